//! Another program, asked one line at a time. Whatever it does, asking ends in time and in bounded memory.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use crate::Canceller;

/// How much of the end of its standard error is kept.
const LAST_WORDS: usize = 400;
const NAP: Duration = Duration::from_millis(20);

pub(super) enum Reply {
    Line(Vec<u8>),
    /// It has written more than an answer could be, with no line break.
    Flood,
    /// Its output has ended, after this much of a line.
    End(Vec<u8>),
    Silence,
}

/// A running peer. Dropping it ends it, and whatever it has started.
pub(super) struct Process {
    child: Child,
    has_ended: bool,
    /// Each pipe has a thread, so that one that is full holds up nothing.
    questions: Option<Sender<Vec<u8>>>,
    replies: Receiver<Reply>,
    errors: Arc<Mutex<Vec<u8>>>,
}

fn spawn(job: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name("lamnf peer".into()).spawn(job).map(drop)
}

impl Process {
    /// Runs a program directly. A line of its output may have `longest` bytes.
    pub(super) fn start(program: &OsString, arguments: &[OsString], longest: u64) -> io::Result<Process> {
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let (mut child, (questions, asked), (answered, replies)) =
            (command.spawn()?, crossbeam_channel::unbounded::<Vec<u8>>(), crossbeam_channel::bounded(1));
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let process =
            Process { child, has_ended: false, questions: Some(questions), replies, errors: Arc::default() };
        let ((Some(mut input), Some(output), Some(complaints)), errors) = (pipes, process.errors.clone())
        else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        spawn(move || drop(asked.iter().try_for_each(|question| input.write_all(&question))))?;
        spawn(move || read_replies(output, longest, &answered))?;
        spawn(move || keep_last_words(complaints, &errors))?;
        Ok(process)
    }

    /// Whether it has ended, or has written a line that nobody asked for and so is out of step.
    pub(super) fn has_spoken(&self) -> bool {
        !self.replies.is_empty()
    }

    /// Writes a line, closes its input if that is the last, and waits for a line.
    pub(super) fn ask(
        &mut self,
        line: &str,
        is_last: bool,
        patience: Duration,
        canceller: &Canceller,
    ) -> Reply {
        self.questions.as_ref().map(|questions| questions.send([line.as_bytes(), b"\n"].concat()));
        self.questions.take_if(|_| is_last);
        let start = Instant::now();
        while start.elapsed() < patience && !canceller.is_cancelled() {
            match self.replies.recv_timeout(NAP.min(patience.saturating_sub(start.elapsed()))) {
                Ok(reply) => return reply,
                Err(RecvTimeoutError::Disconnected) => return Reply::End(Vec::new()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Reply::Silence
    }

    /// Ends it, and says how it went and what it last wrote to its standard error.
    pub(super) fn epitaph(mut self) -> String {
        let (status, start) = (self.end(), Instant::now());
        while Arc::strong_count(&self.errors) > 1 && start.elapsed() < NAP {
            std::thread::yield_now();
        }
        let errors = self.errors.lock().unwrap_or_else(PoisonError::into_inner);
        let words = String::from_utf8_lossy(&errors);
        let status = status.map_or_else(|error| error.to_string(), |status| status.to_string());
        words
            .lines()
            .rfind(|line| !line.trim().is_empty())
            .map_or(status.clone(), |last| format!("{status}; {last:?}"))
    }

    fn end(&mut self) -> io::Result<std::process::ExitStatus> {
        // Its group is known by its own number, which is not used again until it has been waited for.
        #[cfg(unix)]
        if !std::mem::replace(&mut self.has_ended, true) {
            let group = rustix::process::Pid::from_child(&self.child);
            rustix::process::kill_process_group(group, rustix::process::Signal::KILL).ok();
        }
        self.child.kill().ok();
        self.child.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end().ok();
    }
}

fn read_replies(output: impl Read, longest: u64, replies: &Sender<Reply>) {
    let mut output = BufReader::new(output);
    loop {
        let mut line = Vec::new();
        let reply = match (&mut output).take(longest).read_until(b'\n', &mut line) {
            Ok(_) if line.ends_with(b"\n") => Reply::Line(line),
            Ok(length) if length as u64 == longest => Reply::Flood,
            _ => Reply::End(line),
        };
        let is_last = !matches!(reply, Reply::Line(_));
        if replies.send(reply).is_err() || is_last {
            return;
        }
    }
}

fn keep_last_words(mut complaints: impl Read, kept: &Mutex<Vec<u8>>) {
    let mut block = [0; 1 << 13];
    while let Ok(length @ 1..) = complaints.read(&mut block) {
        let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.extend_from_slice(&block[..length]);
        let excess = kept.len().saturating_sub(LAST_WORDS);
        kept.drain(..excess);
    }
}
