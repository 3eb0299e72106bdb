//! Child processes that cannot hang a test, or outlive it. Every test of the command starts its processes here.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// No process of a test needs a tenth of this, even under an emulator.
const DEADLINE: Duration = Duration::from_secs(120);

/// A running process, with pipes to and from it. It is ended at its deadline, and when this is dropped.
pub struct Process {
    child: Arc<Mutex<Child>>,
    input: Option<ChildStdin>,
    output: Option<BufReader<ChildStdout>>,
    errors: mpsc::Receiver<Vec<u8>>,
    deadline: Instant,
    /// Dropping this tells the watchdog to go.
    _watchdog: mpsc::Sender<()>,
}

/// What a process left when it ended.
pub struct Ending {
    pub status: ExitStatus,
    pub output: String,
    pub errors: String,
}

impl Process {
    pub fn start(command: &mut Command) -> Process {
        Process::with_deadline(command, DEADLINE)
    }

    fn with_deadline(command: &mut Command, patience: Duration) -> Process {
        system::isolate(command);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let input = child.stdin.take();
        let output = child.stdout.take().map(BufReader::new);
        let mut stderr = child.stderr.take().unwrap();
        let errors = in_background(move || {
            let mut errors = Vec::new();
            stderr.read_to_end(&mut errors).unwrap();
            errors
        });

        let deadline = Instant::now() + patience;
        let child = Arc::new(Mutex::new(child));
        let watched = child.clone();
        let (_watchdog, dropped) = mpsc::channel();
        thread::spawn(move || {
            if dropped.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
                system::end(&mut watched.lock().unwrap());
            }
        });
        Process { child, input, output, errors, deadline, _watchdog }
    }

    pub fn write(&mut self, text: &str) {
        // A command that refuses its arguments reads nothing.
        self.input.as_mut().unwrap().write_all(text.as_bytes()).ok();
    }

    /// Writes a question, and gives the next line of output.
    pub fn ask(&mut self, question: &str) -> String {
        self.write(question);
        self.output.as_mut().unwrap().lines().next().expect("no answer came").unwrap()
    }

    /// Reads a few bytes of output, and closes that pipe.
    pub fn stop_listening(&mut self) {
        self.output.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: i32) {
        // SAFETY: the call takes plain numbers.
        assert_eq!(unsafe { libc::kill(self.child.lock().unwrap().id() as i32, signal) }, 0);
    }

    /// Closes the input, and waits for the end.
    pub fn finish(mut self) -> Ending {
        self.input = None;
        self.wait()
    }

    /// Waits for the end, with the input left open.
    pub fn wait(mut self) -> Ending {
        let stdout = self.output.take();
        let output = in_background(|| stdout.map_or(Ok(String::new()), std::io::read_to_string));
        let time_left = || self.deadline.saturating_duration_since(Instant::now());
        let output = output.recv_timeout(time_left()).expect("the output did not end in time").unwrap();
        let errors = self.errors.recv_timeout(time_left()).expect("standard error did not end in time");
        loop {
            assert!(!time_left().is_zero(), "the process did not end in time");
            if let Some(status) = self.child.lock().unwrap().try_wait().unwrap() {
                return Ending { status, output, errors: String::from_utf8(errors).unwrap() };
            }
            thread::sleep(Duration::from_micros(200));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        system::end(&mut self.child.lock().unwrap());
    }
}

/// Runs a command that gets no input.
pub fn run(command: &mut Command) -> Ending {
    Process::start(command).finish()
}

fn in_background<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> mpsc::Receiver<T> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(work()).ok());
    receiver
}

/// A named pipe, which shows when the last process that holds it has ended.
#[cfg(unix)]
pub struct Lifeline {
    pub path: std::path::PathBuf,
    contents: mpsc::Receiver<Vec<u8>>,
    _folder: tempfile::TempDir,
}

#[cfg(unix)]
impl Lifeline {
    pub fn new() -> Lifeline {
        let _folder = tempfile::tempdir().unwrap();
        let path = _folder.path().join("pipe");
        assert!(run(Command::new("mkfifo").arg(&path)).status.success());
        let pipe = path.clone();
        Lifeline { path, contents: in_background(|| std::fs::read(pipe).unwrap()), _folder }
    }

    /// Panics unless some process has opened the pipe, and all that did have ended.
    pub fn assert_released(self) {
        assert_eq!(self.contents.recv_timeout(DEADLINE).expect("a process still holds the pipe"), b"");
    }
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};
    use std::time::Duration;

    /// Gives the child a process group of its own, and the usual response to each signal. A shell that starts the tests
    /// in the background has SIGINT and SIGQUIT ignored, and a child would inherit that.
    pub fn isolate(command: &mut Command) {
        let seconds = super::DEADLINE.as_secs() as libc::rlim_t;
        let reset = move || {
            // SAFETY: these calls take plain numbers, and are safe to make between a fork and an exec.
            unsafe {
                for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                // These hold even if the tests themselves are killed.
                libc::setrlimit(libc::RLIMIT_CPU, &libc::rlimit { rlim_cur: seconds, rlim_max: seconds });
                libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            }
            Ok(())
        };
        // SAFETY: as above.
        unsafe { command.process_group(0).pre_exec(reset) };
    }

    /// Ends the child's whole group. SIGTERM comes first, so that lamnf can end a peer, which has a group of its own.
    pub fn end(child: &mut Child) {
        let group = child.id() as i32;
        // SAFETY: the call takes plain numbers.
        let signal_group = |signal| unsafe { libc::killpg(group, signal) == 0 };
        if signal_group(libc::SIGTERM) {
            std::thread::sleep(Duration::from_millis(300));
            signal_group(libc::SIGKILL);
        }
        child.wait().unwrap();
    }
}

#[cfg(not(unix))]
mod system {
    use std::process::{Child, Command};

    pub fn isolate(_: &mut Command) {}

    pub fn end(child: &mut Child) {
        child.kill().unwrap();
        child.wait().unwrap();
    }
}

#[test]
#[should_panic(expected = "no answer came")]
fn a_process_that_never_answers_is_ended_at_its_deadline() {
    let mut command = crate::command(&["nf", "--gas", "unlimited"]);
    Process::with_deadline(&mut command, Duration::from_millis(300)).ask(&format!("{}\n", crate::ENDLESS));
}

#[cfg(unix)]
#[test]
fn a_process_that_is_dropped_is_ended_with_its_children() {
    let lifeline = Lifeline::new();
    let script = r#"trap '' TERM; exec 3> "$0"; sleep 1000 & echo started; wait"#;
    let mut process = Process::start(Command::new("sh").args(["-c", script]).arg(&lifeline.path));
    assert_eq!(process.ask(""), "started");
    drop(process);
    lifeline.assert_released();
}
