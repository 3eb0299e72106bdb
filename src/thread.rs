//! Starting a thread.

use std::io;
use std::thread::{Builder, JoinHandle};

/// Runs `job` on a new thread, or says why the system has none to give.
pub(crate) fn spawn(name: &str, job: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    // With the job in a box, the standard library's code is compiled once and not once for each caller.
    let job: Box<dyn FnOnce() + Send> = Box::new(job);
    Builder::new().name(name.into()).spawn(job)
}
