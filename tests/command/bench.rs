//! `bench`. No test looks at how long anything took.

#![cfg(unix)]

use serde_json::Value;

use crate::{BINARY, lamnf};

/// A peer that is a shell script, in which `$0` is lamnf.
fn peer(name: &str, script: &str) -> String {
    format!("--peer={name}={}", shlex::try_join(["sh", "-c", script, BINARY]).unwrap())
}

fn rows(arguments: &[&str]) -> (i32, Vec<Value>) {
    let (code, output, _) = lamnf(&[&["bench", "--json"], arguments].concat(), "");
    (code, output.lines().map(|line| line.parse().unwrap()).collect())
}

fn verdicts(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["verdict"].as_str().unwrap()).collect()
}

#[test]
fn every_answer_of_every_peer_is_checked() {
    let peers = [
        peer("right", r#""$0" nf --lines --engine reference"#),
        peer("later", "for run in 1 2 3; do read -r term; echo a; done; read -r term; echo b"),
        peer("gone", "exit 4"),
    ];
    let (code, rows) = rows(&[&peers[0], &peers[1], &peers[2], "--runs", "3", "-e", r"(\x. x) a"]);
    assert_eq!((code, verdicts(&rows)), (1, vec!["agrees", "agrees", "differs", "crashed"]));
    assert_eq!((&rows[0]["peer"], &rows[0]["ratio"]), (&"lamnf".into(), &1.0.into()));
    assert_eq!(rows[1]["seconds"].as_array().unwrap().len(), 3);
    assert!(rows[2]["seconds"].is_null() && rows[3]["message"] == "exit status: 4");
}

#[test]
fn runs_are_taken_in_turns_after_a_warm_up() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let [one, two] = ["1", "2"].map(|name| {
        peer(
            name,
            &format!("while read -r term; do printf {name} >> '{}'; echo a; done", log.path().display()),
        )
    });
    assert_eq!(rows(&[&one, &two, "--runs", "2", "-e", "a"]).0, 0);
    assert_eq!(std::fs::read_to_string(log).unwrap(), "121212");
}

#[cfg(target_os = "linux")]
#[test]
fn peak_memory_is_the_peers_own_with_that_of_its_children() {
    let large = peer("large", r#""$0" nf --no-powers --to size -e '7 10' > /dev/null; cat"#);
    for each in ["--quiet", "--each"] {
        let (_, rows) = rows(&[&large, "--peer=small=cat", each, "--runs", "1", "-e", "a"]);
        let mebibytes = |row: &Value| row["peak_bytes"].as_u64().unwrap() >> 20;
        assert!(mebibytes(&rows[1]) > 100 && mebibytes(&rows[2]) < 4, "{rows:?}");
    }
}

#[test]
fn a_family_grows_until_its_last_peer_fails() {
    let limited =
        |name: &str, gas: u32| peer(name, &format!(r#""$0" nf --lines --engine reference --gas {gas}"#));
    let (_, rows) =
        rows(&["--family", "church-product", "--runs", "1", &limited("weak", 1), &limited("strong", 1000)]);
    let of = |name: &str| rows.iter().filter(|row| row["peer"] == name).cloned().collect::<Vec<_>>();
    let (ours, strong) = (of("lamnf"), of("strong"));
    assert_eq!(verdicts(&of("weak")), ["differs"]);
    assert!(strong.len() > 2 && verdicts(&strong).ends_with(&["agrees", "differs"]));
    assert_eq!(verdicts(&ours), vec!["agrees"; strong.len()]);
    assert_eq!((&ours[1]["family"], &ours[1]["size"]), (&"church-product".into(), &4.into()));
}

#[test]
fn a_name_stays_text_in_the_chart_and_the_table() {
    let folder = tempfile::tempdir().unwrap();
    let [svg, markdown] = ["svg", "md"].map(|name| folder.path().join(name).display().to_string());
    for input in [["-e", "a"], ["--family", "tree"]] {
        let arguments = ["bench", "--peer=<b>|&=cat", "--runs", "1", "--svg", &svg, "--markdown", &markdown];
        assert!(lamnf(&[&arguments[..], &input].concat(), "").1.contains("<b>|&"));
        assert!(std::fs::read_to_string(&svg).unwrap().contains(">&lt;b&gt;|&amp;<"));
        assert!(std::fs::read_to_string(&markdown).unwrap().starts_with(r"| input | lamnf | \<b\>\|\& |"));
    }
}

#[test]
fn a_bad_term_costs_only_its_own_row_and_a_bad_peer_is_bad_usage() {
    let (code, found) = rows(&["-e", "(", "-e", "a", "--runs", "1"]);
    assert_eq!((code, verdicts(&found)), (2, vec!["unchecked", "agrees"]));
    for peer in ["--peer=cat", "--peer=a=", "--peer=a='cat", "--peer=lamnf=cat", "--peer=a=cat; cat"] {
        assert_eq!(rows(&[peer, "-e", "a"]), (2, Vec::new()), "{peer}");
    }
}
