//! Timing whole processes against each other.

use std::fmt;
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crate::Result;

pub static ROUNDS: AtomicUsize = AtomicUsize::new(7);
pub const SECONDS_ALLOWED: &str = "8";

pub struct Outcome {
    pub seconds: f64,
    peak_kibibytes: u64,
    pub output: Vec<u8>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.3} s, {} MiB", self.seconds, self.peak_kibibytes / 1024)
    }
}

/// The fastest run of each command on one input, taking them in turns. `None` for one that is empty or that fails.
pub fn race(commands: &[&[&str]], input: &[u8]) -> Result<Vec<Option<Outcome>>> {
    race_for(ROUNDS.load(Ordering::Relaxed), commands, input)
}

pub fn race_for(rounds: usize, commands: &[&[&str]], input: &[u8]) -> Result<Vec<Option<Outcome>>> {
    let folder = tempfile::tempdir()?;
    let [source, sink, usage] = ["input", "output", "usage"].map(|name| folder.path().join(name));
    fs::write(&source, input)?;
    let run = |command: &[&str]| -> Result<Option<Outcome>> {
        let mut process = Command::new("time");
        process.args(["-f", "%M", "-o"]).arg(&usage).args(["timeout", SECONDS_ALLOWED]).args(command);
        process.stdin(File::open(&source)?).stdout(File::create(&sink)?).stderr(Stdio::null());
        let start = Instant::now();
        if command.is_empty() || !process.status()?.success() {
            return Ok(None);
        }
        let seconds = start.elapsed().as_secs_f64();
        Ok(Some(Outcome {
            seconds,
            peak_kibibytes: fs::read_to_string(&usage)?.trim().parse()?,
            output: fs::read(&sink)?,
        }))
    };
    let mut best = commands.iter().map(|command| run(command)).collect::<Result<Vec<_>>>()?;
    for _ in 1..rounds {
        for (command, best) in commands.iter().zip(&mut best).filter(|(_, best)| best.is_some()) {
            *best = best
                .take()
                .into_iter()
                .chain(run(command)?)
                .min_by(|one, other| one.seconds.total_cmp(&other.seconds));
        }
    }
    Ok(best)
}
