//! Systems on which a peer is known only by its process group.

use std::io;
use std::process::{Child, Command};

pub(crate) struct Descendants;

impl Descendants {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Descendants)> {
        Ok((command.spawn()?, Descendants))
    }

    pub(crate) fn peak_bytes(&self) -> Option<u64> {
        None
    }

    pub(crate) fn cpu_seconds(&self) -> Option<f64> {
        None
    }

    pub(crate) fn end(&self) {}
}
