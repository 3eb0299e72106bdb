//! Each stage on its own, and every workload from term to normal form.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lamnf::{Batch, Equivalence, Error, Format, Job, Normaliser, Options, Source, Store, Term};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn workloads() -> Vec<(&'static str, String)> {
    let names =
        include_str!("workloads/expected.tsv").lines().skip(1).filter_map(|row| row.split('\t').next());
    let path = |name: &str| format!("{}/benches/workloads/{name}.lam", env!("CARGO_MANIFEST_DIR"));
    names.map(|name| (name, std::fs::read_to_string(path(name)).expect("a workload is missing"))).collect()
}

/// The workloads as terms: ordinary programs to read and print.
fn programs(store: &mut Store) -> Vec<Term> {
    workloads().iter().map(|(_, text)| store.parse(text).expect("a workload does not parse")).collect()
}

fn reading(criterion: &mut Criterion) {
    let (mut group, mut store) = (criterion.benchmark_group("read"), Store::new());
    let terms = programs(&mut store);
    let mut batch = Batch::default();
    (batch.job, batch.format) = (Job::Convert, Format::Size);
    for format in [Format::Named, Format::DeBruijn, Format::Blc, Format::Dag, Format::Ski] {
        let text = terms
            .iter()
            .map(|&term| store.print(term, format).unwrap() + "\n")
            .collect::<String>()
            .repeat(100);
        group.throughput(Throughput::BytesDecimal(text.len() as u64));
        group.bench_function(format.to_string(), |bencher| {
            bencher.iter(|| {
                batch
                    .run(Store::new(), [Source::text("terms", text.as_str())], std::io::sink(), drop)
                    .unwrap()
            });
        });
    }
}

fn printing(criterion: &mut Criterion) {
    let (mut group, mut store) = (criterion.benchmark_group("print"), Store::new());
    let terms = programs(&mut store).repeat(100);
    let list = store.list(&terms).unwrap();
    for format in [Format::Named, Format::DeBruijn, Format::Blc, Format::Latex] {
        group.throughput(Throughput::BytesDecimal(store.print(list, format).unwrap().len() as u64));
        group.bench_function(format.to_string(), |bencher| {
            bencher.iter(|| store.write(list, format, std::io::sink()).unwrap())
        });
    }
}

fn interning(criterion: &mut Criterion) {
    const NODES: u32 = 100_000;
    let (mut group, mut store) = (criterion.benchmark_group("intern"), Store::new());
    group.throughput(Throughput::Elements(NODES.into()));
    for (name, is_chain) in [("chain", true), ("table", false)] {
        let mut build = || -> Result<Term, Error> {
            store.clear();
            let zero = store.index(0)?;
            (0..NODES).try_fold(zero, |last, index| {
                store.apply(store.index(index)?, if is_chain { last } else { zero })
            })
        };
        group.bench_function(name, |bencher| bencher.iter(|| build().unwrap()));
    }
}

/// With no gas, the machine compiles its term and stops at the first step.
fn compiling(criterion: &mut Criterion) {
    let (mut store, mut options) = (Store::new(), Options::default());
    (options.limits.gas, options.tuning.compiles_first) = (0, true);
    let (terms, mut machine) = (programs(&mut store), Normaliser::new(options));
    criterion.bench_function("compile/workloads", |bencher| {
        bencher.iter(|| terms.iter().for_each(|&term| drop(black_box(machine.normalise(&mut store, term)))));
    });
}

fn normalise(criterion: &mut Criterion, name: &str, text: &str) {
    let (mut store, mut machine) = (Store::new(), Normaliser::default());
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| {
            store.clear();
            store.parse(text).and_then(|term| machine.normalise(&mut store, term)).unwrap()
        });
    });
}

fn reducing(criterion: &mut Criterion) {
    workloads().iter().for_each(|(name, text)| normalise(criterion, &format!("reduce/{name}"), text));
}

/// Large results that take few steps.
fn reading_back(criterion: &mut Criterion) {
    normalise(criterion, "read-back/chain", r"\f. 1000 (1000 f)");
    normalise(criterion, "read-back/binders", r"\x. 1000 (300 (\n s z. s n)) x");
    normalise(criterion, "read-back/shared", r"1000 (\t l n. n (t l n) (t l n)) (\l n. l)");
}

fn comparing(criterion: &mut Criterion) {
    let pairs = [
        ("chain", r"\f. 1000 (1000 f)", r"\f. 100 (10000 f)"),
        ("shared", r"\x. 1000 (\y. y y) x", r"\x. 500 (\y. y y (y y)) x"),
    ];
    let (mut store, mut machine) = (Store::new(), Normaliser::default());
    for (name, left, right) in pairs {
        let [left, right] = [left, right].map(|text| store.parse(text).unwrap());
        criterion.bench_function(&format!("eq/{name}"), |bencher| {
            bencher.iter(|| assert!(machine.equal(&mut store, left, right, Equivalence::Beta).unwrap()));
        });
    }
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = reading, interning, compiling, reducing, reading_back, printing, comparing
}
criterion_main!(stages);
