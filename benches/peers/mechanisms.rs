//! What each mechanism of the machine gains in instructions, when it is switched off.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use lamnf::tuning::Mechanism;

use crate::instructions::measure;
use crate::{Bench, LAMNF, NAMED_SIZES, Result, inputs, libraries, powers};

/// Most jobs are for the mechanisms of a term that is compiled as a whole, though they name the prelude's definitions.
const WHOLE_SIZES: &[&str] =
    &[LAMNF, "nf", "--no-powers", "--without", "library", "--prelude", "--to", "size"];

/// The name of a job that a mechanism is for.
fn job_for(mechanism: Mechanism) -> &'static str {
    match mechanism {
        Mechanism::Sketch => "small-terms",
        Mechanism::Light => "arithmetic",
        Mechanism::Tapes => "generated-large",
        Mechanism::KeptCode => "gates",
        Mechanism::Library => "sort-100",
        Mechanism::Bytecode | Mechanism::Inlining | Mechanism::Shapes | Mechanism::Memoisation => {
            "twin closures"
        }
        Mechanism::Units => "idle code",
        Mechanism::Data | Mechanism::Digits | Mechanism::Statics => "long data",
        Mechanism::Floating => "costly constant",
        Mechanism::Trials => "queens by Tromp's fixed point",
        Mechanism::Native | Mechanism::SideTraces => "queens",
        Mechanism::Onward => "parser",
        Mechanism::Knots => "collatz",
        Mechanism::Constructors | Mechanism::Runs => "scott-numeral",
        Mechanism::Cases => "ski-interpreter",
        Mechanism::Globals => "outer variables",
        Mechanism::Records => "wide closure",
        Mechanism::Speculation => "church-subtract",
        Mechanism::Generations => "merge-sort",
        Mechanism::Watermark => "deep stack",
        Mechanism::DeadGlobals => "list at the top",
        Mechanism::InPlace => "normal data",
        Mechanism::Powers | Mechanism::Induction => powers::NEEDS_INDUCTION,
        Mechanism::Squaring => powers::NEEDS_SQUARING,
    }
}

/// Whether the point of a mechanism is caches or the kernel, which a count of instructions does not show.
fn is_for_memory(mechanism: Mechanism) -> bool {
    matches!(mechanism, Mechanism::Generations | Mechanism::DeadGlobals)
}

/// Without its mechanism, a job gets three times as long and this much more. If it is stopped, its count is a lower bound.
const PATIENCE: Duration = Duration::from_secs(5);

fn row(bench: &Bench, mechanism: Mechanism, name: &str, on: &[&str], input: &str) -> Result<String> {
    let off = [on, &["--without", mechanism.name()]].concat();
    let start = Instant::now();
    let with = measure(on, input)?;
    let timeout = format!("--timeout={}", (3 * start.elapsed() + PATIENCE).as_secs());
    let without = measure(&[&off[..], &[&timeout]].concat(), input)?;
    if !with.is_finished || (without.is_finished && with.output != without.output) {
        return Err(format!("{name} has no answer, or another without {}", mechanism.name()).into());
    }
    let mut time = String::new();
    if is_for_memory(mechanism) {
        let race = bench.race(name, &[("with", on), ("without", &off)], input.as_bytes())?;
        time = format!("{} against {}", race.timings[0], race.timings[1]);
    }
    let over = if without.is_finished { "" } else { "over " };
    Ok(format!(
        "| `{}` | {name} | {:.0} | {over}{:.0} | **{over}{:.2}×** | {time} |",
        mechanism.name(),
        with.instructions / 1e6,
        without.instructions / 1e6,
        without.instructions / with.instructions,
    ))
}

/// The first fifth of a long batch, since counting is slow. Any other input stays whole.
fn first_part(input: &str) -> &str {
    let lines = input.lines().count();
    let end = input.match_indices('\n').nth(lines / 5).filter(|_| lines > 500);
    end.map_or(input, |(end, _)| &input[..=end])
}

pub fn table(bench: &Bench) -> Result<()> {
    let mut jobs: HashMap<String, (&[&str], String)> = HashMap::new();
    jobs.extend(inputs::all()?.into_iter().map(|(name, text)| (name, (WHOLE_SIZES, text))));
    jobs.extend(inputs::shapes().map(|(name, text)| (name.into(), (WHOLE_SIZES, text))));
    jobs.extend(libraries::all().map(|library| (library.name.into(), (NAMED_SIZES, library.text))));
    jobs.extend(powers::beyond_iterating().map(|(name, text)| (name.into(), (powers::NUMBERS, text))));
    println!("\n| mechanism | job | with | without | gain | time |\n|{}", " --- |".repeat(6));
    for &mechanism in Mechanism::ALL.iter().filter(|it| bench.is_wanted("mechanisms", it.name())) {
        for name in bench.paths.get("on").copied().unwrap_or(job_for(mechanism)).split(',') {
            let (command, input) = jobs.get(name).ok_or_else(|| format!("there is no job `{name}`"))?;
            println!("{}", row(bench, mechanism, name, command, first_part(input))?);
        }
    }
    Ok(())
}
