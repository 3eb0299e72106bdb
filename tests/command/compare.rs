//! `compare`, against peers that behave in every way.

#![cfg(unix)]

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::process::{self, Lifeline};
use crate::{BINARY, command, lamnf};

const TERMS: &str = "2 2\n\\x. (\\y. y) (f x)\n";

/// The exit code, the verdicts and standard error, with a shell script for the peer.
fn against(options: &[&str], script: &str, terms: &str) -> (i32, String, String) {
    let (code, output, errors) =
        lamnf(&[&["compare"], options, &["--", "sh", "-c", script, BINARY]].concat(), terms);
    (code, output.trim().replace('\n', " "), errors)
}

#[test]
fn each_kind_of_peer_gets_its_verdict() {
    let peers = [
        (r#""$0" nf --lines --from debruijn"#, "agrees agrees"),
        (r#"yes | head -c 1000000 >&2; "$0" nf --lines"#, "agrees agrees"),
        ("cat", "differs differs"),
        ("yes ')'", "differs differs"),
        ("cat /dev/zero", "differs differs"),
        ("while read -r term; do echo '! out-of-gas'; done", "differs differs"),
        ("exit 3", "crashed crashed"),
        (r#"read -r term; case "$term" in *f*) echo 'λ f 0';; *) kill -SEGV $$;; esac"#, "crashed agrees"),
    ];
    for (script, verdicts) in peers {
        let (code, output, _) = against(&[], script, TERMS);
        assert_eq!((code, output.as_str()), (i32::from(verdicts != "agrees agrees"), verdicts), "{script}");
    }
}

#[test]
fn peers_that_keep_compare_waiting() {
    let checks = [
        a_silent_peer_leaves_no_process_behind,
        a_slow_first_start_and_a_suspension_are_no_time_out,
        a_crash_and_a_time_out_are_shrunk,
        a_difference_is_shrunk_past_terms_on_which_the_peer_hangs,
        the_notes_fit_the_fault,
    ];
    crate::each_at_once(checks, |check| check());
}

fn a_silent_peer_leaves_no_process_behind() {
    let lifeline = Lifeline::new();
    let script = format!("sleep 1000 > '{}' & wait", lifeline.path.display());
    assert_eq!(against(&["--peer-timeout", "2"], &script, "2 2").1, "timeout");
    lifeline.assert_released();
}

#[cfg(target_os = "linux")]
#[test]
fn a_peer_that_leaves_its_group_or_its_parent_is_ended_too() {
    for wrapper in ["timeout 1000", "setsid -f"] {
        let lifeline = Lifeline::new();
        let path = lifeline.path.display();
        let script = format!(
            r#"mkfifo {path}2; {wrapper} sh -c 'exec 3> {path}; : > {path}2; sleep 1000' & cat {path}2 -"#
        );
        assert_eq!(against(&[], &script, "a").1, "agrees");
        lifeline.assert_released();
    }
}

fn a_slow_first_start_and_a_suspension_are_no_time_out() {
    assert_eq!(against(&["--peer-timeout", "0.5"], "sleep 1; cat", "a").1, "agrees");
    let suspends =
        "read -r term; echo a; read -r term; kill -STOP $PPID; sleep 2; kill -CONT $PPID; sleep 0.1; echo b";
    assert_eq!(against(&["--peer-timeout", "1.5"], suspends, "a\nb").1, "agrees agrees");
}

#[test]
fn terms_are_fitted_to_a_reader_and_a_failure_on_a_normal_term_names_the_flag() {
    let (options, term) = (["--send", "named", "--expect", "named"], r"\x'. \item. \x'. free item x'");
    for (reader, flags, note) in [
        ("--closed", &[][..], "try --close"),
        ("--closed --from letters", &["--close", "--names", "letters"], ""),
        ("--to debruijn1", &[], "try --expect debruijn1"),
    ] {
        let script = format!(
            r#""$0" nf --lines {reader} {}"#,
            if reader.contains("--to") { "" } else { "--to named" }
        );
        let (code, _, errors) = against(&[&options, flags].concat(), &script, term);
        assert!(code == i32::from(!note.is_empty()) && errors.contains(note), "{reader}: {errors}");
    }
    let (_, _, errors) = against(&[&options[..], &["--names", "plain"]].concat(), "yes a", term);
    assert!(errors.contains("sent     λa. λitem. λa. free item a"), "{errors}");
}

#[test]
fn the_smallest_term_is_printed_whole() {
    let name = "long".repeat(100);
    let (_, _, errors) = against(&[], "while read -r term; do echo 'λ 0'; done", &name);
    assert!(errors.contains(&format!("sent     {name}\n")), "{errors}");
}

#[test]
fn the_first_difference_is_shrunk() {
    let (_, output, errors) =
        against(&["--json"], r#""$0" nf --lines --eta"#, "3 (\\g x. g (2 (\\i. i) x)) (\\a b. a b)");
    let object: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert_eq!((&object["verdict"], &object["smallest"]), (&"differs".into(), &"λ λ 1 0".into()));
    assert!(errors.contains("0 agrees, 1 differs"), "{errors}");
    assert_eq!(against(&["--eta"], r#""$0" nf --lines --eta"#, TERMS).1, "agrees agrees");
}

fn a_crash_and_a_time_out_are_shrunk() {
    for (fault, verdict) in [("exit 7", "crashed"), ("sleep 100", "timeout")] {
        // It fails on any term with a variable applied to itself, and otherwise says what lamnf does not.
        let script =
            format!(r#"while read -r term; do case "$term" in *"0 0"*) {fault};; esac; echo a; done"#);
        let (_, output, errors) =
            against(&["--json", "--peer-timeout", "1"], &script, r"\f. f (\x y. y y) f");
        let object: serde_json::Value = serde_json::from_str(&output).unwrap();
        assert_eq!((&object["verdict"], &object["smallest"]), (&verdict.into(), &"λ 0 0".into()));
        assert!(!errors.contains("flush"), "{errors}");
    }
}

fn a_difference_is_shrunk_past_terms_on_which_the_peer_hangs() {
    let script = r#"while read -r term; do case "$term" in *"0 0"*) echo a;; *) sleep 100;; esac; done"#;
    let (_, output, _) = against(&["--json", "--peer-timeout", "3"], script, r"\f. f (\x y. y y) f");
    let object: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert_eq!((&object["verdict"], &object["smallest"]), (&"differs".into(), &"λ 0 0".into()));
}

#[test]
fn names_are_sent_as_they_were_written() {
    let (_, _, errors) = against(&["--send", "named", "--expect", "named"], "cat", r"(\x. \y. x y y') y");
    assert!(errors.contains("actual   (λx. λy. x y y') y"), "{errors}");
}

fn the_notes_fit_the_fault() {
    let notes = [
        (r#"read -r term; exec > /dev/null; sleep 0.2; exit 9"#, "exit status: 9"),
        (r#""$0" nf --lines --to named"#, "use --expect named"),
        (r#""$0" nf --lines --to debruijn1"#, "use --expect debruijn1"),
        ("sort", "it must flush"),
    ];
    crate::each_at_once(notes, |(script, note)| {
        let (_, _, errors) = against(&["--peer-timeout", "1"], script, "2 2");
        assert!(errors.contains(note), "{script}: {errors}");
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_peer_inherits_ignored_signals_and_not_the_refusal_of_huge_pages() {
    // The first digits of the mask are left out: they include two signals that the C library keeps for itself.
    let report = r"sed -n 's/^\(SigIgn:\s*.\{9\}\|THP_enabled:\s*\)/n/p' /proc/self/status | xargs";
    let run = |rest: &str| {
        let script = format!("trap '' HUP INT; {rest}");
        process::run(Command::new("sh").args(["-c", &script, BINARY, report])).output
    };
    let (own, peers) = (run(r#"sh -c "$1""#), run(r#""$0" compare --json -e a -- sh -c "$1""#));
    assert!(own.len() > 7 && peers.contains(&format!(r#""actual":"{}""#, own.trim())), "{own} and {peers}");
}

#[test]
fn a_quit_signal_ends_the_peer_too() {
    let lifeline = Lifeline::new();
    let peer = format!("exec 3> '{}'; kill -QUIT $PPID; sleep 1000", lifeline.path.display());
    let mut command = command(&["compare", "--peer-timeout", "1000", "-e", "a", "--", "sh", "-c", &peer]);
    assert_eq!(process::run(&mut command).status.signal(), Some(libc::SIGQUIT));
    lifeline.assert_released();
}

#[test]
fn a_peer_that_reads_to_the_end_is_started_for_each_term() {
    let script = r#"sort | "$0" nf --from blc --to debruijn1"#;
    let options = ["--each", "--send", "blc", "--expect", "debruijn1"];
    assert_eq!(against(&options, script, "2 2\n2 3\nf\n").1, "agrees agrees ! error");
}

#[test]
fn a_term_with_no_normal_form_is_unchecked_unless_the_peer_claims_one() {
    let omega = r"(\x. x x) (\x. x x)";
    assert_eq!(against(&[], "cat", omega), (0, "unchecked".into(), against(&[], "exit 1", omega).2));
    assert_eq!(against(&[], "yes 'λ 0'", omega).1, "differs");
    assert_eq!(against(&["--gas", "1"], "cat", "2 2").1, "unchecked");
}

#[test]
fn the_command_is_not_given_to_a_shell() {
    let (code, _, errors) = lamnf(&["compare", "-e", "a", "--", "echo a; echo b"], "");
    assert!(code == 2 && errors.contains("the peer `echo a; echo b`"), "{errors}");
}

/// The message goes to standard error, so the check runs in a copy of this process.
#[test]
fn a_check_that_takes_too_long_names_its_sample() {
    const NAME: &str = "compare::a_check_that_takes_too_long_names_its_sample";
    const IS_COPY: &str = "LAMNF_TEST_IS_COPY";
    if std::env::var_os(IS_COPY).is_some() {
        let hang = |term: &str| {
            println!("\nasked {term}");
            std::thread::sleep(std::time::Duration::from_secs(2));
            std::process::exit(0)
        };
        // A sample with no normal form is not offered.
        for sample in (0..100).map(lamnf::fuzzing::Sample::seeded) {
            sample.patience(std::time::Duration::from_millis(10)).check(hang).unwrap();
        }
        return;
    }
    let mut copy = std::process::Command::new(std::env::current_exe().unwrap());
    let ending = crate::process::run(copy.args(["--exact", "--nocapture", NAME]).env(IS_COPY, "1"));
    let term = ending.output.lines().find_map(|line| line.strip_prefix("asked ")).unwrap();
    assert!(
        ending.errors.contains(&format!("the normaliser is still working on {term}")),
        "{}",
        ending.errors
    );
}
