//! Talking to a running process. A test here hangs if an answer does not come.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};

use crate::start;

#[cfg(unix)]
const ENDLESS: &str = r"let spin = \n. n (\p. spin p) (spin (\s z. s n)) in spin 0";

fn converse(arguments: &[&str]) -> (Child, BufReader<ChildStdout>) {
    let mut child = start(arguments);
    let output = BufReader::new(child.stdout.take().unwrap());
    (child, output)
}

fn ask(child: &mut Child, output: &mut BufReader<ChildStdout>, question: &str) -> String {
    child.stdin.as_mut().unwrap().write_all(question.as_bytes()).unwrap();
    output.lines().next().unwrap().unwrap()
}

#[test]
fn a_harness_gets_each_answer_before_it_asks_again() {
    for jobs in ["1", "2"] {
        let (mut child, mut output) = converse(&["nf", "--jobs", jobs]);
        let exchanges = [
            ("a\n", "a"),
            ("i = \\x. x\ni\n  b\n", "b"),
            ("0010\n", "λ 0"),
            ("(c\n", "! error"),
            ("d\n", "d"),
            ("  late\n", "! error"),
        ];
        for (question, answer) in exchanges {
            assert_eq!(ask(&mut child, &mut output, question), answer);
        }
        assert_eq!(child.wait().unwrap().code(), Some(2));
    }
}

#[test]
fn with_lines_every_line_is_answered_alone() {
    for jobs in ["1", "2"] {
        let (mut child, mut output) = converse(&["nf", "--lines", "--quiet", "--jobs", jobs]);
        let exchanges = [
            ("i = \\x. x", ""),
            ("", ""),
            ("(i", "! error"),
            ("-- a", ""),
            ("  i a", "a"),
            ("01", "! error"),
            ("/* b", "! error"),
            ("j = (", "! error"),
            ("! timeout", "! timeout"),
        ];
        for (question, answer) in exchanges {
            assert_eq!(ask(&mut child, &mut output, &format!("{question}\n")), answer, "{question}");
        }
        assert_eq!(child.wait_with_output().unwrap().stderr, b"");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_finished_lines() {
    for jobs in ["1", "2"] {
        let (mut child, mut output) = converse(&["nf", "--jobs", jobs, "--gas", "unlimited"]);
        assert_eq!(ask(&mut child, &mut output, &format!("a\nb\n{ENDLESS}\nc\n")), "a");
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let mut rest = String::new();
        output.read_to_string(&mut rest).unwrap();
        let signal = std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap());
        assert_eq!((rest.as_str(), signal), ("b\n", Some(2)));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let primes = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/primes.lam");
    for arguments in [
        &["nf", "-e", "1000000"][..],
        &["nf", "-j2", "-e", "1000000"],
        // A term that came back would get a note, if it did so before the pipe closed.
        &["trace", "-e", r"(\x. x x x) (\x. x x x)"],
        &["run", primes],
    ] {
        let mut child = start(arguments);
        child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{arguments:?}");
    }
}

#[test]
fn a_program_answers_before_its_input_ends() {
    let (mut child, mut output) = converse(&["run", "-e", r"\x. x"]);
    assert_eq!(
        [ask(&mut child, &mut output, "one\n"), ask(&mut child, &mut output, "two\n")],
        ["one", "two"]
    );
    assert!(child.wait().unwrap().success());
}
