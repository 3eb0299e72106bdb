//! Long batches: `--echo`, `--summary`, `--unfinished`, `--output` and `--resume`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::lamnf;

/// Terms of every status, among definitions that replace each other.
fn terms(rounds: usize) -> String {
    let round = |round: usize| {
        format!("f = {}\nf g a\n9 f  -- too long\n(\\x. x x)\n  (\\x. x x)\n)\n", 2 + round % 2)
    };
    (0..rounds).map(round).collect()
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[test]
fn a_term_is_echoed_on_one_line() {
    let (_, output, _) = lamnf(&["nf", "--echo", "--quiet"], "f\ta -- one\n  (g {- two -} b)\n(\n0010\n");
    assert_eq!(output, "f a (g b)\tf a (g {- two -} b)\n! error\t(\nλ 0\t0010\n");
    let (_, output, _) = lamnf(&["nf", "--echo", "--json", "--from", "blc8"], " ");
    assert_eq!(output.parse::<Value>().unwrap()["term"], "0010");
}

#[test]
fn a_summary_is_the_same_on_any_number_of_threads_and_has_sizes_of_any_length() {
    let terms = lamnf(&["generate", "--bits", "28"], "").1 + "70 2\n(\\x. x x) (\\x. x x)\n";
    let run =
        |jobs: &str| lamnf(&["nf", "--summary", "--json", "--prove", "--to", "size", "--jobs", jobs], &terms);
    let (code, output, errors) = run("1");
    assert_eq!((code, errors.as_str(), &output), (3, "", &run("3").1));
    let report: Value = output.parse().unwrap();
    let counted: u64 =
        report["sizes"].as_object().unwrap().values().map(|count| count.as_u64().unwrap()).sum();
    assert_eq!(
        (&report["terms"], &report["statuses"]["normal"]),
        (&terms.lines().count().into(), &counted.into())
    );
    assert_eq!(
        (&report["largest"][0]["term"], &report["largest"][0]["result"]),
        (&"70 2".into(), &"2361183241434822606851".into())
    );
    assert_eq!(
        (&report["sizes"]["2^64..2^128-1"], report["slowest"].as_array().unwrap().len()),
        (&1.into(), 10)
    );
}

/// A kill or a full disk leaves any start of each file, and the two need not be in step.
#[test]
fn a_batch_resumes_from_any_point() {
    let folder = tempfile::tempdir().unwrap();
    let [results, again] = ["results", "again"].map(|name| folder.path().join(name));
    let mut random = fastrand::Rng::with_seed(6);
    let micros = regex::Regex::new(r#""micros":\d+"#).unwrap();
    for flags in [&["--echo"][..], &["--jobs", "2", "--shard", "2/3"], &["--json", "--jobs", "2"]] {
        let usual = [
            "nf",
            "--no-powers",
            "--gas",
            "400",
            "--quiet",
            "--output",
            text(&results),
            "--unfinished",
            text(&again),
        ];
        let run = |extra: &[&str]| {
            let code = lamnf(&[&usual, flags, extra].concat(), &terms(6)).0;
            let timeless = micros.replace_all(&fs::read_to_string(&results).unwrap(), "").into_owned();
            (code, timeless, fs::read_to_string(&again).unwrap())
        };
        let whole = run(&[]);
        assert!(whole.0 == 2 && whole.2.contains("f = 3\n9 f"), "{whole:?}");
        for _ in 0..25 {
            for path in [&results, &again] {
                let bytes = fs::read(path).unwrap();
                fs::write(path, &bytes[..random.usize(..=bytes.len())]).unwrap();
            }
            assert_eq!(run(&["--resume"]), whole, "{flags:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_batch_resumes_after_kills_and_after_a_full_disk() {
    use std::process::Command;

    use crate::{BINARY, process};

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("terms"), terms(3000)).unwrap();
    let run = |before: &str, name: &str| {
        let script = format!(
            r#"{before} "$0" nf --no-powers --gas 400 -q -j 2 terms --output {name} --unfinished {name}.lam --resume"#
        );
        process::run(Command::new("sh").args(["-c", &script, BINARY]).current_dir(&folder))
    };
    assert_eq!(run("", "whole").status.code(), Some(2));
    for round in 1..12 {
        run(&format!("timeout -s KILL 0.0{round:02}"), "broken");
        let full = run(&format!("trap '' XFSZ; ulimit -f {};", 3 * round), "full");
        assert!(full.errors.contains("cannot write"), "{}", full.errors);
    }
    for name in ["broken", "full"] {
        assert_eq!(run("", name).status.code(), Some(2));
        for ending in ["", ".lam"] {
            let [one, other] =
                ["whole", name].map(|name| fs::read(folder.path().join(format!("{name}{ending}"))).unwrap());
            assert!(one == other, "{name}{ending}");
        }
    }
}

#[test]
fn a_tab_in_a_string_is_echoed_as_its_escape() {
    let echoed = lamnf(&["nf", "--prelude", "--echo", "--to", "church"], "length\t\"a\tb\"").1;
    assert_eq!(echoed, "3\tlength \"a\\tb\"\n");
}

#[test]
fn no_input_is_overwritten_and_no_other_batch_is_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let [input, link, other] = ["input", "link", "other"].map(|name| folder.path().join(name));
    fs::write(&input, "a\nb\nc").unwrap();
    fs::hard_link(&input, &link).unwrap();
    for arguments in [
        &[text(&input), "--output", text(&link)][..],
        &["-e", "a", "--load", text(&input), "--unfinished", text(&input)],
        &["-e", "a", "--output", text(&other), "--unfinished", text(&other)],
        &["-e", "a", "--output", text(&input), "--resume"],
        &["mistyped", "--output", text(&input)],
        &["-e", "a", "--output", text(&other), "--resume", "--stacks", text(&input)],
    ] {
        assert_eq!(lamnf(&[&["nf"], arguments].concat(), "").0, 2, "{arguments:?}");
        assert_eq!(fs::read_to_string(&input).unwrap(), "a\nb\nc");
    }
}

#[cfg(unix)]
#[test]
fn a_summary_and_a_profile_are_printed_after_an_interrupt() {
    crate::each_at_once(["1", "2"], |jobs| {
        let script = r#"{ echo a; echo "$1"; sleep 1; kill -INT "$(cat pid)"; } | sh -c 'echo $$ > pid; exec "$@"' - "$0" nf --summary --profile -j "$2""#;
        let (folder, mut shell) = (tempfile::tempdir().unwrap(), std::process::Command::new("sh"));
        let ending = crate::process::run(
            shell.args(["-c", script, crate::BINARY, "f n = f n; f a", jobs]).current_dir(&folder),
        );
        assert!(
            ending.output.starts_with("1 terms") && ending.errors.contains("steps are in f"),
            "{}{}",
            ending.output,
            ending.errors
        );
    });
}
