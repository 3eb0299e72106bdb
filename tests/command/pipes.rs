//! Talking to a running process.

use crate::start;

#[test]
fn a_harness_gets_each_answer_before_it_asks_again() {
    crate::each_at_once(["1", "2"], |jobs| {
        let mut process = start(&["nf", "--jobs", jobs]);
        let exchanges = [
            ("a\n", "a"),
            ("i = \\x. x\ni\n  b\n", "b"),
            ("0010\n", "λ 0"),
            ("(c\n", "! error"),
            ("d\n", "d"),
            ("  late\n", "! error"),
        ];
        for (question, answer) in exchanges {
            assert_eq!(process.ask(question), answer);
        }
        assert_eq!(process.finish().status.code(), Some(2));
    });
}

#[test]
fn with_lines_every_line_is_answered_alone() {
    for jobs in ["1", "2"] {
        let mut process = start(&["nf", "--lines", "--quiet", "--jobs", jobs]);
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
            assert_eq!(process.ask(&format!("{question}\n")), answer, "{question}");
        }
        assert_eq!(process.finish().errors, "");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_finished_lines() {
    for jobs in ["1", "2"] {
        let mut process = start(&["nf", "--jobs", jobs, "--gas", "unlimited"]);
        assert_eq!(process.ask(&format!("a\nb\n{}\nc\n", crate::ENDLESS)), "a");
        process.signal(libc::SIGINT);
        let ending = process.wait();
        let signal = std::os::unix::process::ExitStatusExt::signal(&ending.status);
        assert_eq!((ending.output.as_str(), signal), ("b\n", Some(libc::SIGINT)));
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
        let mut process = start(arguments);
        process.stop_listening();
        let ending = process.finish();
        assert_eq!((ending.status.code(), ending.errors.as_str()), (Some(0), ""), "{arguments:?}");
    }
}

#[test]
fn a_program_answers_before_its_input_ends() {
    let mut process = start(&["run", "-e", r"\x. x"]);
    assert_eq!([process.ask("one\n"), process.ask("two\n")], ["one", "two"]);
    assert!(process.finish().status.success());
}
