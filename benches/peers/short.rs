//! Jobs of every length, and comparing beside normalising.

use lamnf::tuning::Mechanism;
use lamnf::{Format, Normaliser, Options, Store};

use crate::race::race;
use crate::{LAMNF, Result, SIZES, inputs};

/// Terms, with the prelude, that take about so many steps times the square of `N`.
const KINDS: [(&str, &str, f64); 3] = [
    ("Church subtraction", "sub N N", 1.05),
    ("lists", "foldr xor false (N (map not) (N (cons true) nil))", 13.0),
    ("Scott multiplication", "scottMul (N scottSuc scottZero) (N scottSuc scottZero)", 8.0),
];
/// A batch repeats its term until it has about so many steps.
const STEPS: u64 = 10_000_000;

/// Each cell has the steps of plain call by need, lamnf's time for each, and the yardstick's time over lamnf's. Then
/// comes lamnf's time over that of the better of two fixed choices: no light tier, and no compiler.
pub fn sweep(yardstick: &str) -> Result<()> {
    let names = KINDS.map(|(name, ..)| name).join(" | ");
    println!("\n| steps | {names} |\n|{}", " --- |".repeat(1 + KINDS.len()));
    let (mut store, mut options) = (Store::new(), Options::default());
    options.tuning = options.tuning.without(Mechanism::Bytecode).without(Mechanism::Powers);
    store.load_prelude()?;
    for target in [10, 100, 1000, 10_000, 30_000, 100_000, 1_000_000, 10_000_000] {
        print!("| {target} |");
        for (_, text, factor) in KINDS {
            let size = (f64::from(target) / factor).sqrt() as u32;
            let (term, mut counter) =
                (store.parse(&text.replace('N', &size.to_string()))?, Normaliser::new(options));
            counter.normalise(&mut store, term)?;
            let repeats = STEPS.div_ceil(counter.steps() + 200);
            let batch = (store.print(term, Format::Blc)? + "\n").repeat(repeats as usize);
            let [heavy, plain] = ["light", "bytecode"].map(|name| [SIZES, &["--without", name]].concat());
            let outcomes = race(&[SIZES, &[yardstick], &heavy, &plain], batch.as_bytes())?;
            let [Some(ours), Some(theirs), Some(heavy), Some(plain)] = &outcomes[..] else {
                return Err(format!("`{text}` was not finished at {size}").into());
            };
            if ours.output != theirs.output {
                return Err(format!("the yardstick disagrees on `{text}` at {size}").into());
            }
            print!(
                " {}: {:.1} ns, **{:.1}×**, {:.2} |",
                counter.steps(),
                1e9 * ours.seconds / (repeats * counter.steps()) as f64,
                theirs.seconds / ours.seconds,
                ours.seconds / heavy.seconds.min(plain.seconds).min(ours.seconds)
            );
        }
        println!();
    }
    Ok(())
}

pub fn equality() -> Result<()> {
    println!("\n| terms | `eq` | `nf` of both |\n| --- | --- | --- |");
    for (name, [left, right]) in inputs::EQUAL {
        let terms = ["--no-powers", "--prelude", "-e", left, "-e", right];
        let [compare, normalise] =
            [&[LAMNF, "eq"][..], &[LAMNF, "nf", "--to", "size"]].map(|it| [it, &terms].concat());
        let [Some(eq), Some(nf)] = &race(&[&compare, &normalise], &[])?[..] else {
            return Err(format!("{name} were not found equal").into());
        };
        println!("| {name} | {eq} | **{:.1}×** {nf} |", nf.seconds / eq.seconds);
    }
    Ok(())
}
