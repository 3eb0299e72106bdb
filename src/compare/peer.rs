//! Another program, asked some lines at a time. Whatever it does, asking ends in time and in bounded memory.

use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use flume::{Receiver, RecvTimeoutError, Sender, TryRecvError};

use super::descendants::Descendants;
use super::{Agreement, Peer};
use crate::term::Instant;
use crate::{Canceller, Error, Stop, thread};

/// How much of the end of its standard error is kept.
const LAST_WORDS: usize = 400;
/// How long it has to end by itself once its output has, so that its own exit code is known.
const GRACE: Duration = Duration::from_secs(2);
pub(super) const NAP: Duration = Duration::from_millis(20);
/// A nap that lasts this much too long shows that lamnf was suspended, and is not the peer's time.
const OVERSLEPT: Duration = Duration::from_millis(250);
/// The extra time for a peer's first answer, while it may be loading or compiling itself.
pub(super) const FIRST_START: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(super) struct Question {
    pub(super) text: Arc<[u8]>,
    /// The lines of the answer, unless that is all of its output.
    pub(super) lines: Option<usize>,
    /// Whether its input is closed after this.
    pub(super) is_last: bool,
    /// The most bytes of the answer, and the most time for it.
    pub(super) longest: u64,
    pub(super) patience: Duration,
}

/// Why there is no answer: the verdict, and more about it.
pub(super) type Lapse = (Agreement, Option<String>);

/// A running peer. Dropping it ends it, and whatever it has started.
pub(super) struct Process {
    child: Child,
    pub(super) descendants: Descendants,
    has_ended: bool,
    /// Whether lamnf itself was suspended during the last question, as by Ctrl-Z.
    pub(super) was_suspended: bool,
    /// Each pipe has a thread, so that one that is full holds up nothing.
    questions: Option<Sender<Arc<[u8]>>>,
    output: Receiver<Vec<u8>>,
    errors: Arc<Mutex<Vec<u8>>>,
    /// Whether it wrote more than the last answer.
    has_overrun: bool,
}

impl Process {
    /// Runs a peer's program directly.
    pub(super) fn start(peer: &Peer) -> Result<Process, Error> {
        Process::spawn(peer)
            .map_err(|cause| Error::input(&format!("the peer `{}`", peer.program.display()), cause))
    }

    fn spawn(peer: &Peer) -> io::Result<Process> {
        let mut command = Command::new(&peer.program);
        command.args(&peer.arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let (mut child, descendants) = Descendants::spawn(&mut command)?;
        let ((questions, asked), (written, output)) = (flume::unbounded::<Arc<[u8]>>(), flume::bounded(16));
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (questions, errors) = (Some(questions), Arc::<Mutex<Vec<u8>>>::default());
        let process = Process {
            child,
            descendants,
            has_ended: false,
            was_suspended: false,
            questions,
            output,
            errors: errors.clone(),
            has_overrun: false,
        };
        let (Some(mut input), Some(answers), Some(complaints)) = pipes else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        thread::spawn("lamnf peer", move || {
            drop(asked.iter().try_for_each(|question| input.write_all(&question)))
        })?;
        thread::spawn("lamnf peer", move || {
            for_each_block(answers, |block| written.send(block.to_vec()).is_ok())
        })?;
        thread::spawn("lamnf peer", move || {
            for_each_block(complaints, |block| {
                let mut kept = errors.lock().unwrap_or_else(PoisonError::into_inner);
                kept.extend_from_slice(block);
                let excess = kept.len().saturating_sub(LAST_WORDS);
                kept.drain(..excess);
                true
            })
        })?;
        Ok(process)
    }

    /// Whether it can take another question: it has not ended, nor written what nobody asked for.
    pub(super) fn is_ready(&self) -> bool {
        let is_silent = self.output.try_recv().is_err_and(|error| error == TryRecvError::Empty);
        self.questions.is_some() && !self.has_overrun && is_silent
    }

    /// Writes a question, and waits for the answer. Meanwhile it calls `watch` after each `nap`.
    pub(super) fn ask(
        &mut self,
        question: &Question,
        canceller: &Canceller,
        nap: Duration,
        watch: &mut dyn FnMut(&Process),
    ) -> Result<Result<Vec<u8>, Lapse>, Stop> {
        self.questions.as_ref().map(|questions| questions.send(question.text.clone()));
        self.questions.take_if(|_| question.is_last);
        let (mut last_look, mut waited, mut watched) = (Instant::now(), Duration::ZERO, Duration::ZERO);
        self.was_suspended = false;
        let (mut answer, mut wanted) = (Vec::new(), question.lines.unwrap_or(usize::MAX));
        while let Some(left) = question.patience.checked_sub(waited) {
            let received = self.output.recv_timeout(nap.min(left));
            match std::mem::replace(&mut last_look, Instant::now()).elapsed() {
                gap if gap > nap + OVERSLEPT => self.was_suspended = true,
                gap => waited += gap,
            }
            match received {
                _ if canceller.is_cancelled() => return Err(Stop::Cancelled),
                Ok(block) => {
                    let end = memchr::memchr_iter(b'\n', &block).find(|_| {
                        wanted -= 1;
                        wanted == 0
                    });
                    answer.try_reserve(block.len())?;
                    answer.extend_from_slice(&block[..end.map_or(block.len(), |end| end + 1)]);
                    if let Some(end) = end {
                        self.has_overrun = end + 1 < block.len();
                        return Ok(Ok(answer));
                    } else if answer.len() as u64 > question.longest {
                        let remark = format!("it wrote {} bytes with no end to its answer", question.longest);
                        return Ok(Err((Agreement::Differs, Some(remark))));
                    }
                }
                // A program whose input has ended need not end its last line.
                Err(RecvTimeoutError::Disconnected) if question.is_last && !answer.is_empty() => {
                    return Ok(Ok(answer));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(Err((Agreement::Crashed, Some(self.epitaph()))));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if waited >= watched + nap {
                watch(self);
                watched = waited;
                // A slow look at a large peer must not pass for a suspension, or the time would never be up.
                waited += std::mem::replace(&mut last_look, Instant::now()).elapsed().min(OVERSLEPT);
            }
        }
        Ok(Err((Agreement::Timeout, None)))
    }

    /// Ends it, and says how it went and what it last wrote to its standard error.
    pub(super) fn epitaph(&mut self) -> String {
        self.questions = None;
        let has_exited = wait_for(GRACE, || self.has_exited());
        let status = match self.end() {
            _ if !has_exited => "it closed its output, and went on running".into(),
            Ok(status) => status.to_string(),
            Err(error) => error.to_string(),
        };
        wait_for(NAP, || Arc::strong_count(&self.errors) == 1);
        let errors = self.errors.lock().unwrap_or_else(PoisonError::into_inner);
        match String::from_utf8_lossy(&errors).lines().rfind(|line| !line.trim().is_empty()) {
            Some(last) => format!("{status}; {last:?}"),
            None => status,
        }
    }

    /// Its group is known by its own number, which is not used again until it has been waited for. So this only looks.
    #[cfg(unix)]
    fn has_exited(&mut self) -> bool {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(Pid::from_child(&self.child)), options), Ok(None))
    }

    #[cfg(not(unix))]
    fn has_exited(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    fn end(&mut self) -> io::Result<std::process::ExitStatus> {
        if !std::mem::replace(&mut self.has_ended, true) {
            self.descendants.end();
            #[cfg(unix)]
            rustix::process::kill_process_group(
                rustix::process::Pid::from_child(&self.child),
                rustix::process::Signal::KILL,
            )
            .ok();
            self.child.kill().ok();
        }
        self.child.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end().ok();
    }
}

/// Whether something came to hold in time.
fn wait_for(most: Duration, mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > most {
            return false;
        }
        std::thread::sleep(start.elapsed().min(NAP) / 4);
    }
    true
}

/// Reads a pipe until it ends, or `take` wants no more.
fn for_each_block(mut pipe: impl Read, mut take: impl FnMut(&[u8]) -> bool) {
    let mut block = vec![0; 1 << 16];
    loop {
        match pipe.read(&mut block) {
            Ok(length @ 1..) if take(&block[..length]) => {}
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => return,
        }
    }
}
