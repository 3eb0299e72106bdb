//! Batches: order, threads, shards, checks and reports.

use std::io::{self, Write};

use lamnf::{Batch, Check, Error, Event, Format, Shard, Source, Status, Store};

use crate::with_prelude;

/// The output, and then the events other than progress.
fn run(batch: &Batch, text: &str) -> (String, Vec<String>) {
    let (mut output, mut events) = (Vec::new(), Vec::new());
    let note = |event: Event| {
        events.extend((!matches!(event, Event::Progress { .. })).then(|| format!("{event:?}")))
    };
    batch.run(with_prelude(), [Source::text("terms", text)], &mut output, note).unwrap();
    (String::from_utf8(output).unwrap(), events)
}

/// Terms of every size and status, with a definition that keeps changing.
fn mixed() -> String {
    let line = |n: usize| match n % 1000 {
        0 => format!("x = {}", n / 1000),
        1 => "(unclosed".into(),
        2 | 3 => "minimise succ".into(),
        4 => "100 (\\y. y y) x'".into(),
        5..9 => "fac 7".into(),
        _ => format!("add x {}", n % 7),
    };
    (0..20_000).map(|n| line(n) + "\n").collect()
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    let mut batch = Batch::default();
    (batch.json, batch.options.limits.gas) = (true, 100_000);
    let untimed = |batch: &Batch| {
        let (output, events) = run(batch, &mixed());
        (
            output
                .lines()
                .map(|line| line.split(",\"micros\"").next().unwrap().to_owned())
                .collect::<Vec<_>>(),
            events,
        )
    };
    let expected = untimed(&batch);
    assert_eq!((expected.0.len(), expected.1.len()), (19_980, 80));
    for threads in [2, 5, 0] {
        batch.threads = threads;
        assert!(untimed(&batch) == expected, "{threads} threads");
    }
}

#[test]
fn an_iterator_gives_what_a_source_does() {
    let mut batch = Batch::default();
    batch.options.limits.gas = 100_000;
    let (text, line) = (mixed(), |report: lamnf::Report| {
        report.result.unwrap_or_else(|error| format!("! {}", error.status())) + "\n"
    });
    let (expected, _) = run(&batch, &text);
    for threads in [1, 3] {
        batch.threads = threads;
        assert!(
            batch.reports(with_prelude(), text.lines()).unwrap().map(line).collect::<String>() == expected
        );
    }
}

#[test]
fn shards_share_out_the_terms_and_all_see_the_definitions() {
    let mut batch = Batch::default();
    let outputs = [1, 2, 3].map(|first| {
        (batch.shard, batch.threads) = (Shard::new(first, 3).unwrap(), first as usize);
        run(&batch, "a\nx = y\nb\n(\nx\ne").0
    });
    assert_eq!(outputs, ["a\ny\n", "b\ne\n", "! error\n"]);
    assert!(["0/3", "4/3", "1/0", "1"].iter().all(|text| text.parse::<Shard>().is_err()));
}

#[test]
fn a_check_agrees_only_if_it_finishes() {
    let mut batch = Batch::default();
    batch.check = Some(20);
    let checks: Vec<_> = batch
        .reports(with_prelude(), ["add 2 2", "fac 4", "Omega"])
        .unwrap()
        .map(|report| report.check)
        .collect();
    assert_eq!(checks, [Check::Agrees, Check::Unchecked, Check::Unchecked].map(Some));
}

#[test]
fn every_line_of_json_parses() {
    let mut batch = Batch::default();
    (batch.json, batch.format) = (true, Format::Latex);
    let mut output = Vec::new();
    batch.run(Store::new(), [Source::text("a\"b\\", "\\x. x\n\"")], &mut output, drop).unwrap();
    let rows: Vec<serde_json::Value> = output
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| serde_json::from_slice(line).unwrap())
        .collect();
    assert_eq!((&rows[0]["source"], &rows[0]["result"]), (&"a\"b\\".into(), &r"\lambda a.\, a".into()));
    assert_eq!((&rows[1]["status"], &rows[1]["line"]), (&"error".into(), &2.into()));
}

#[test]
fn a_missing_file_and_an_overlong_term_cost_only_themselves() {
    let mut batch = Batch::default();
    batch.options.limits.memory = 1 << 20;
    let text = format!("a\n{}\n  more\nb\n", "x ".repeat(1 << 20));
    let mut output = Vec::new();
    let summary = batch
        .run(Store::new(), [Source::file("no-such-file"), Source::text("long", text)], &mut output, drop)
        .unwrap();
    assert_eq!(
        (&output[..], summary.problems(), summary.count(Status::Error)),
        (&b"a\n! error\nb\n"[..], 1, 1)
    );
}

#[test]
fn endless_definitions_meet_the_memory_limit() {
    let mut batch = Batch::default();
    batch.options.limits.memory = 1 << 20;
    let text = "x = a\nx\nx = b\nx\n".repeat(5000);
    let (output, _) = run(&batch, &text);
    assert!(output.starts_with("a\nb\n") && output.ends_with("! out-of-memory\n! out-of-memory\n"));
    batch.threads = 3;
    assert!(run(&batch, &text).0 == output);
}

struct FullDisk;

impl Write for FullDisk {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::StorageFull.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let mut batch = Batch::default();
    for threads in [1, 2] {
        batch.threads = threads;
        assert!(matches!(
            batch.run(Store::new(), [Source::text("", "a")], FullDisk, drop),
            Err(Error::Output(_))
        ));
    }
}

#[test]
fn a_reader_that_panics_is_not_the_end_of_the_input() {
    struct Broken;
    impl std::io::Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            panic!("on purpose")
        }
    }
    for threads in [1, 2] {
        let (mut batch, sources) = (Batch::default(), [Source::stream("pipe", Broken)]);
        batch.threads = threads;
        assert_eq!(batch.run(Store::new(), sources, std::io::sink(), drop).unwrap().problems(), 1);
    }
}
