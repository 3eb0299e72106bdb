//! `bench`. No test looks at how long anything took.

#![cfg(unix)]

use lamnf::{Agreement, Row, Table, Timing};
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

#[cfg(target_os = "linux")]
#[test]
fn a_wrapped_peer_is_measured_and_its_forks_share_their_pages() {
    let hoard = "x=$(head -c 50000000 /dev/zero | tr '\\0' a)";
    let alone = peer("alone", &format!("{hoard}; cat"));
    let forks = peer("forks", &format!("{hoard}; for i in 1 2 3 4 5 6 7 8; do (sleep 100; :) & done; cat"));
    let wrapped = peer(
        "wrapped",
        &format!("timeout 100 sh -c {}; :", shlex::try_quote(&format!("{hoard}; cat")).unwrap()),
    );
    let (_, rows) = rows(&[&alone, &forks, &wrapped, "--baseline", "alone", "--runs", "1", "-e", "a"]);
    let [alone, forks, wrapped] = [0, 1, 2].map(|place| rows[place]["peak_bytes"].as_u64().unwrap() >> 20);
    assert!(alone > 45 && forks < 2 * alone && wrapped > 45 && rows[2]["cpu_seconds"].is_f64(), "{rows:?}");
}

#[test]
fn a_gate_fails_for_a_wrong_answer_or_a_mean_over_its_ratio() {
    // No time is a billion times another, so no verdict here depends on a time.
    let hangs = peer("new", "read -r term; echo a; sleep 100");
    let cases = [
        ("--peer=new=cat", "1e9", 0),
        ("--peer=new=cat", "1e-9", 1),
        ("--peer=new=yes b", "1e9", 1),
        (&hangs, "1e9", 0),
        (&hangs, "1e-9", 1),
    ];
    crate::each_at_once(cases, |(new, ratio, code)| {
        let arguments = [
            "bench",
            new,
            "--peer=old=cat",
            "--baseline=old",
            "--peer-timeout=1",
            "--fail-over",
            ratio,
            "-e",
            "a",
        ];
        let (found, output, _) = lamnf(&arguments, "");
        assert!(
            found == code && output.lines().last().unwrap().starts_with("geometric mean: old 1.0×, new"),
            "{new} {ratio}: {output}"
        );
    });
    assert_eq!(rows(&["--peer=a=cat", "--baseline=b", "-e", "a"]).0, 2);
    let (_, found) = rows(&["--whole", "--runs", "1", "-e", "a; b; c", "-e", "d"]);
    assert_eq!(found.iter().map(|row| &row["source"]).collect::<Vec<_>>(), ["-e#1", "-e#2"]);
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
fn a_table_shows_noise_and_kinds_of_failure_and_links_to_nothing() {
    let timing = |peer: &str, verdict: Agreement, seconds: &[f64]| {
        let mut timing = Timing::default();
        (timing.peer, timing.verdict, timing.seconds) = (peer.into(), verdict, seconds.into());
        timing
    };
    let table = |last: Timing| {
        let (mut table, mut row) = (Table::default(), Row::default());
        row.timings = vec![timing("www.a.com", Agreement::Agrees, &[1.0, 1.2]), last];
        table.rows.push(row);
        table
    };
    let [near, far] = [1.15, 2.0].map(|time| table(timing("$x$", Agreement::Agrees, &[time])));
    assert!(near.to_string().contains("(within noise)") && !far.to_string().contains("noise"));
    assert!(near.markdown().starts_with("| input | ` www.a.com ` | ` $x$ ` |"));
    let [wrong, late] =
        [Agreement::Differs, Agreement::Timeout].map(|verdict| table(timing("b", verdict, &[])).svg());
    assert_ne!(wrong, late);
}

#[test]
fn a_bad_term_costs_only_its_own_row_and_a_bad_peer_is_bad_usage() {
    let (code, found) = rows(&["-e", "(", "-e", "a", "--runs", "1"]);
    assert_eq!((code, verdicts(&found)), (2, vec!["unchecked", "agrees"]));
    for peer in ["--peer=cat", "--peer=a=", "--peer=a='cat", "--peer=lamnf=cat", "--peer=a=cat; cat"] {
        assert_eq!(rows(&[peer, "-e", "a"]), (2, Vec::new()), "{peer}");
    }
}
