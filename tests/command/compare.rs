//! `compare`, against peers that behave in every way.

#![cfg(unix)]

use crate::{BINARY, lamnf};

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
fn a_silent_peer_leaves_no_process_behind() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let script = format!("sleep 1000 > '{}' & wait", pipe.display());
    let peer = std::thread::spawn(move || against(&["--peer-timeout", "2"], &script, "2 2"));
    // This ends only when the process that holds the pipe does.
    assert_eq!(std::fs::read(pipe).unwrap(), b"");
    assert_eq!(peer.join().unwrap().1, "timeout");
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
