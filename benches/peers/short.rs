//! Jobs of every length, and comparing beside normalising.

use lamnf::tuning::Mechanism;
use lamnf::{Format, Normaliser, Options, Store};

use crate::{Bench, LAMNF, NAMED_SIZES, Result, SIZES, inputs, race_with, show, yardstick};

/// Terms, with the prelude, that take about so many steps times the square of `N`.
const KINDS: [(&str, &str, f64); 3] = [
    ("Church subtraction", "sub N N", 1.05),
    ("lists", "foldr xor false (N (map not) (N (cons true) nil))", 13.0),
    ("Scott multiplication", "scottMul (N scottSuc scottZero) (N scottSuc scottZero)", 8.0),
];
/// A batch repeats its term until it has about so many steps.
const STEPS: u64 = 10_000_000;

/// Each cell has the steps of plain call by need, lamnf's time for each, and the yardstick's time over lamnf's. Then
/// comes the same ratio when lamnf is given the text of the term, which names the prelude's definitions. Last is lamnf's
/// time over that of the better of two fixed choices: no light tier, and no compiler.
pub fn sweep(bench: &Bench) -> Result<()> {
    let yardstick: &str = &yardstick::interpreter()?;
    let names = KINDS.map(|(name, ..)| name).join(" | ");
    println!("\n| steps | {names} |\n|{}", " --- |".repeat(1 + KINDS.len()));
    let (mut store, mut options) = (Store::new(), Options::default());
    options.tuning = options.tuning.without(Mechanism::Bytecode).without(Mechanism::Powers);
    store.load_prelude()?;
    for target in [10, 100, 1000, 10_000, 30_000, 100_000, 1_000_000, 10_000_000] {
        print!("| {target} |");
        for (_, text, factor) in KINDS {
            let size = (f64::from(target) / factor).sqrt() as u32;
            let question = text.replace('N', &size.to_string());
            let (term, mut counter) = (store.parse(&question)?, Normaliser::new(options));
            counter.normalise(&mut store, term)?;
            let repeats = STEPS.div_ceil(counter.steps() + 200);
            let batch = (store.print(term, Format::Blc)? + "\n").repeat(repeats as usize);
            let [heavy, plain] = ["light", "bytecode"].map(|name| [SIZES, &["--without", name]].concat());
            let file = tempfile::NamedTempFile::new()?;
            std::fs::write(&file, (question + "\n").repeat(repeats as usize))?;
            let path = file.path().display().to_string();
            let named = [NAMED_SIZES, &[&path]].concat();
            let commands = [
                ("lamnf", SIZES),
                ("yardstick", &[yardstick]),
                ("heavy", &heavy),
                ("plain", &plain),
                ("named", &named),
            ];
            let row = bench.race(text, &commands, batch.as_bytes())?;
            let seconds: Vec<f64> = row.timings.iter().filter_map(|timing| timing.median()).collect();
            print!(
                " {}: {:.1} ns, **{:.1}×**, {:.1}×, {:.2} |",
                counter.steps(),
                1e9 * seconds[0] / (repeats * counter.steps()) as f64,
                seconds[1] / seconds[0],
                seconds[1] / seconds[4],
                seconds[0] / seconds[2].min(seconds[3]).min(seconds[0])
            );
        }
        println!();
    }
    Ok(())
}

pub fn equality(bench: &Bench) -> Result<()> {
    let row = |(name, [left, right]): (&str, [&str; 2])| {
        let terms = ["--no-powers", "--prelude", "-e", left, "-e", right];
        let [compare, normalise] =
            [&[LAMNF, "eq"][..], &[LAMNF, "nf", "--to", "size"]].map(|it| [it, &terms].concat());
        let commands = [("eq", &compare[..]), ("nf of both", &normalise)];
        race_with(bench.runs, name, &commands, &[], |peer, output, _| peer != "eq" || output == b"equal\n")
    };
    show(inputs::EQUAL.map(row)).map(drop)
}
