//! Tests of the command, as a process.

mod cases;
mod compare;
mod manual;
mod pipes;

use std::io::Write;
use std::process::{Child, Command, Stdio};

const BINARY: &str = env!("CARGO_BIN_EXE_lamnf");

fn start(arguments: &[&str]) -> Child {
    Command::new(BINARY)
        .args(arguments)
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// The exit code, standard output and standard error.
fn lamnf(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut child = start(arguments);
    // A command that refuses its arguments reads nothing.
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn the_earliest_row_of_exit_codes_wins() {
    let code = |input: &str| lamnf(&["nf", "--to", "church", "--gas", "1"], input).0;
    assert_eq!(["2", "2\n2 2", "2 2\na", "(\n2 2\na", ""].map(code), [0, 3, 1, 2, 0]);
}

#[test]
fn a_syntax_error_shows_its_line_with_a_mark() {
    let (code, output, errors) = lamnf(&["nf"], "a\nλx. x )\n");
    assert_eq!((code, output.as_str()), (2, "a\n! error\n"));
    assert_eq!(errors, "error: <stdin>:2:7: this bracket closes nothing\n  |\n2 | λx. x )\n  |       ^\n");
}

#[test]
fn a_warning_is_given_once() {
    let (code, _, errors) = lamnf(&["convert"], "λ λ 1\nλ λ λ 1\n");
    assert_eq!((code, errors.matches("--from debruijn1").count()), (0, 1));
}

#[test]
fn inputs_are_taken_in_the_order_given() {
    assert_eq!(lamnf(&["nf", "-e", "a", "-", "-e", "c"], "b").1, "a\nb\nc\n");
}

#[test]
fn each_side_of_a_comparison_has_its_own_definitions() {
    let (code, output, _) = lamnf(&["eq", "-", "-e", "x = b; b; a; c"], "x = a\nx\nx");
    assert_eq!((code, output.as_str()), (2, "different\nequal\n! error\n"));
}

#[test]
fn bad_options_are_named() {
    for (option, value) in [
        ("--shard", "3/2"),
        ("--timeout", "soon"),
        ("--max-memory", "lots"),
        ("--context", "a,a"),
        ("--context", "1"),
    ] {
        let (code, _, errors) = lamnf(&["nf", option, value], "a");
        assert!(code == 2 && errors.contains(option), "{errors}");
    }
}

#[test]
fn the_manual_page_and_completions_cover_the_options() {
    for arguments in
        [&["man"][..], &["completions", "bash"], &["completions", "zsh"], &["completions", "fish"]]
    {
        let (code, output, _) = lamnf(arguments, "");
        assert!(code == 0 && output.contains("strategy") && output.contains("shard"), "{arguments:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_bytecode_runs_where_executable_memory_is_refused() {
    use std::os::unix::process::CommandExt;
    unsafe extern "C" {
        fn prctl(option: i32, ...) -> i32;
    }
    // Linux has had this since 6.3. An older one leaves native code on.
    const SET_MDWE: i32 = 65;
    const REFUSE_EXEC_GAIN: usize = 1;
    let answer = |refusal: usize| {
        let mut command = Command::new(BINARY);
        command.args(["nf", "--json", "--to", "church", "--prelude", "-e", "sub 1200 1197"]);
        // SAFETY: the call takes plain numbers, and is safe to make between a fork and an exec.
        unsafe {
            command.pre_exec(move || {
                prctl(SET_MDWE, refusal, 0usize, 0usize, 0usize);
                Ok(())
            })
        };
        let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
        output.split(",\"micros\"").next().unwrap().to_owned()
    };
    let refused = answer(REFUSE_EXEC_GAIN);
    assert!(refused.contains(r#""result":"3""#) && refused == answer(0), "{refused}");
}

#[test]
fn a_thread_that_cannot_start_is_named() {
    let mut command = Command::new(BINARY);
    // No system has a stack so large to give.
    let output = command
        .args(["nf", "--jobs", "2", "-e", "a"])
        .env("RUST_MIN_STACK", (usize::MAX / 4).to_string())
        .output()
        .unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(2) && errors.starts_with("error: cannot start a thread"),
        "{errors}"
    );
}
