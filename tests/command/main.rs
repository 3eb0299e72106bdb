//! Tests of the command, as a process.

mod bench;
mod cases;
mod census;
mod compare;
mod manual;
mod pipes;
mod process;

use std::process::Command;

use self::process::{Ending, Process};

const BINARY: &str = env!("CARGO_BIN_EXE_lamnf");
const ENDLESS: &str = r"let spin = \n. n (\p. spin p) (spin (\s z. s n)) in spin 0";

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests"));
    command
}

fn start(arguments: &[&str]) -> Process {
    Process::start(&mut command(arguments))
}

/// The exit code, standard output and standard error.
fn lamnf(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut process = start(arguments);
    process.write(input);
    let Ending { status, output, errors } = process.finish();
    (status.code().unwrap(), output, errors)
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
    // Linux has had this since 6.3. An older one leaves native code on.
    const SET_MDWE: i32 = 65;
    const REFUSE_EXEC_GAIN: usize = 1;
    let answer = |refusal: usize| {
        let mut command =
            command(&["nf", "--json", "--to", "church", "--prelude", "--stats", "-e", "sub 1200 1197"]);
        // SAFETY: the call takes plain numbers, and is safe to make between a fork and an exec.
        unsafe {
            command.pre_exec(move || {
                libc::prctl(SET_MDWE, refusal, 0usize, 0usize, 0usize);
                Ok(())
            })
        };
        process::run(&mut command).output.parse::<serde_json::Value>().unwrap()
    };
    let (refused, allowed) = (answer(REFUSE_EXEC_GAIN), answer(0));
    assert!(refused["result"] == "3" && refused["steps"] == allowed["steps"], "{refused}");
    if refused["stats"]["native_steps"] != allowed["stats"]["native_steps"] {
        assert_eq!(refused["stats"]["gave_up"]["executable_memory_refused"], 1);
    }
}

#[test]
fn help_has_an_example_and_each_heading_once() {
    for command in
        ["nf", "convert", "eq", "trace", "info", "run", "repl", "compare", "bench", "verify", "draw"]
    {
        assert_eq!(
            lamnf(&[command, "--help"], "").1.lines().filter(|&line| line == "Options:").count(),
            1,
            "{command}"
        );
    }
    assert!(lamnf(&["--help"], "").1.contains("Examples:\n  lamnf nf"));
}

#[test]
fn a_thread_that_cannot_start_is_named() {
    let mut command = command(&["nf", "--jobs", "2", "-e", "a"]);
    // No system has a stack so large to give.
    command.env("RUST_MIN_STACK", (usize::MAX / 4).to_string());
    let Ending { status, errors, .. } = process::run(&mut command);
    assert!(status.code() == Some(2) && errors.starts_with("error: cannot start a thread"), "{errors}");
}

#[test]
fn the_machine_has_two_names() {
    assert_eq!(lamnf(&["nf", "--engine", "machine", "--to", "church"], "2 3").1, "9\n");
    assert_eq!(lamnf(&["eq", "--engine", "machine", "-e", "2 3", "-e", "9"], "").1, "equal\n");
}

#[test]
fn statistics_go_to_standard_error_or_into_each_object() {
    let steps = |errors: &str| {
        let line = errors.lines().find_map(|line| line.strip_suffix("light_steps")).expect(errors);
        line.trim().parse::<u64>().unwrap()
    };
    let (_, output, errors) = lamnf(&["nf", "--stats", "--json"], "4 4\n5 4");
    let objects: Vec<serde_json::Value> = output.lines().map(|line| line.parse().unwrap()).collect();
    assert!(
        errors.is_empty() && objects.iter().all(|it| it["stats"]["light_steps"] == it["steps"]),
        "{output}"
    );
    assert_eq!(objects[0]["stats"]["native_steps"], 0);
    let sum: u64 = objects.iter().map(|object| object["steps"].as_u64().unwrap()).sum();
    for jobs in ["1", "2"] {
        assert_eq!(steps(&lamnf(&["nf", "--stats", "--jobs", jobs], "4 4\n5 4").2), sum);
    }
    assert!(steps(&lamnf(&["eq", "--stats", "-e", "2 3", "-e", "9"], "").2) > 0);
    let pair: serde_json::Value =
        lamnf(&["eq", "--stats", "--json", "-e", "2 3", "-e", "9"], "").1.parse().unwrap();
    assert!(pair["stats"]["light_steps"].as_u64() > Some(0));
    assert!(lamnf(&["run", "--stats", "-e", r"\i. i"], "a").2.contains("1  compilations"));
}

#[test]
fn a_dump_lists_each_block_and_each_trace() {
    let (code, output, errors) =
        lamnf(&["nf", "--dump", "--stats", "--json", "../benches/workloads/queens.lam"], "");
    let stats = &output.parse::<serde_json::Value>().unwrap()["stats"];
    assert_eq!(code, 0);
    for (counter, words) in
        [("cases", "  Case r"), ("traces", "\ntrace from"), ("side_traces", "\nside trace from")]
    {
        assert_eq!(stats[counter], errors.matches(words).count(), "{counter}");
    }
}

/// Checks each case on a thread of its own. It is for checks that spend seconds waiting, and so need no core each.
fn each_at_once<T: Send, const N: usize>(cases: [T; N], check: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(|| check(case));
        }
    });
}
