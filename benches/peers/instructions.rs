//! Counting the instructions of a command. Valgrind's cachegrind gives the same count as its callgrind, and is faster.

use std::io::{Seek, Write};
use std::process::Command;

use crate::Result;

pub struct Measure {
    pub instructions: f64,
    pub is_finished: bool,
    pub output: Vec<u8>,
}

pub fn measure(command: &[&str], input: &str) -> Result<Measure> {
    let (mut stdin, profile) = (tempfile::tempfile()?, tempfile::NamedTempFile::new()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    let run = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no"])
        // Native code is never written while it is executable, so Valgrind need not watch it.
        .arg("--smc-check=none")
        .arg(format!("--cachegrind-out-file={}", profile.path().display()))
        .args(command)
        .stdin(stdin)
        .output()
        .map_err(|error| format!("this table needs `valgrind`: {error}"))?;
    let profile = std::fs::read_to_string(profile)?;
    let total =
        profile.lines().find_map(|line| line.strip_prefix("summary: ")).ok_or("Valgrind gave no count")?;
    Ok(Measure { instructions: total.parse()?, is_finished: run.status.success(), output: run.stdout })
}
