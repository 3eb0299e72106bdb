//! Whole-process time and memory beside other normalisers, as the tables and the chart of PERF.md.
//!
//! ```sh
//! cargo bench --bench peers -- yardstick=PATH ghc=FOLDER nf=PATH uni=PATH hvm4=PATH lambdalisp=FOLDER chart=FILE rounds=N
//! ```
//!
//! `ghc` is a folder with a program compiled for each input, under its name. `tables=` picks from `peers`, `programs`,
//! `sweep`, `powers`, `equality`, `mechanisms`, `growth` and `jobs`. Each argument is optional; a peer that is not given
//! is left out. GNU `time` and `timeout` must be on the path.

mod chart;
mod inputs;
mod mechanisms;
mod powers;
mod race;
mod short;

use std::collections::HashMap;
use std::error::Error;
use std::fs;

use lamnf::{Format, Store};

use self::race::{Outcome, race};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const LAMNF: &str = env!("CARGO_BIN_EXE_lamnf");
const SIZES: &[&str] = &[LAMNF, "nf", "--no-powers", "--from", "blc", "--to", "size"];
/// The argument that makes this program the `lambda_calculus` crate's runner.
const AS_CRATE: &str = "as-crate";

fn main() -> Result<()> {
    if std::env::args().any(|argument| argument == AS_CRATE) {
        return run_crate();
    }
    let arguments: Vec<String> = std::env::args().collect();
    let paths: HashMap<&str, &str> =
        arguments.iter().filter_map(|argument| argument.split_once('=')).collect();
    if let Some(rounds) = paths.get("rounds") {
        race::ROUNDS.store(rounds.parse()?, std::sync::atomic::Ordering::Relaxed);
    }
    let tables: [(&str, &dyn Fn() -> Result<()>); 8] = [
        ("peers", &|| normalisers(&paths)),
        ("programs", &|| {
            paths
                .get("uni")
                .zip(paths.get("lambdalisp"))
                .map_or(Ok(()), |(uni, folder)| lambdalisp(uni, folder))
        }),
        ("sweep", &|| paths.get("yardstick").map_or(Ok(()), |path| short::sweep(path))),
        ("powers", &|| paths.get("hvm4").map_or(Ok(()), |path| powers::table(path))),
        ("equality", &short::equality),
        ("mechanisms", &|| mechanisms::table(paths.get("lambdalisp").copied())),
        ("growth", &growth),
        ("jobs", &jobs),
    ];
    let is_wanted =
        |name: &str| paths.get("tables").is_none_or(|names| names.split(',').any(|it| it == name));
    tables.into_iter().filter(|(name, _)| is_wanted(name)).try_for_each(|(_, table)| table())
}

/// Prints the size of each normal form, as the other normalisers do.
fn run_crate() -> Result<()> {
    use lambda_calculus::{NOR, Term, abs, app, beta};
    fn read(bits: &mut std::str::Bytes) -> Term {
        match (bits.next(), bits.clone().next()) {
            (Some(b'1'), _) => Term::Var(1 + bits.take_while(|&bit| bit == b'1').count()),
            (_, second) => {
                bits.next();
                if second == Some(b'0') { abs(read(bits)) } else { app(read(bits), read(bits)) }
            }
        }
    }
    fn size(term: &Term) -> usize {
        1 + match term {
            Term::Var(_) => 0,
            Term::Abs(body) => size(body),
            Term::App(parts) => size(&parts.0) + size(&parts.1),
        }
    }
    let input = std::io::read_to_string(std::io::stdin())?;
    let work = move || {
        input
            .lines()
            .map(|line| format!("{}\n", size(&beta(read(&mut line.bytes()), NOR, 0))))
            .collect::<String>()
    };
    print!(
        "{}",
        std::thread::Builder::new()
            .stack_size(4 << 30)
            .spawn(work)?
            .join()
            .map_err(|_| "the crate panicked")?
    );
    Ok(())
}

fn normalisers(paths: &HashMap<&str, &str>) -> Result<()> {
    let this = std::env::current_exe()?.display().to_string();
    let mut peers: Vec<(&str, Vec<&str>)> = Vec::new();
    peers.extend(paths.get("yardstick").map(|&path| ("yardstick", vec![path])));
    peers.extend(paths.get("ghc").map(|&folder| ("GHC", vec![folder])));
    // `nf.c` recurses on its result, and writes it a character at a time.
    let unhindered = r#"ulimit -s unlimited; exec "$0" -b > /dev/null"#;
    peers.extend(paths.get("nf").map(|&path| ("nf.c", vec!["sh", "-c", unhindered, path])));
    peers.push(("lambda_calculus", vec![&this, AS_CRATE]));
    let names: Vec<&str> = peers.iter().map(|&(name, _)| name).collect();
    println!("\n| input | lamnf | {} |\n|{}", names.join(" | "), " --- |".repeat(2 + names.len()));
    let mut rows = Vec::new();
    for (name, bits) in inputs::all()? {
        // `nf.c` reads one term, and prints it η-reduced in a notation of its own.
        let fits = |peer: &str| !matches!(peer, "nf.c" | "GHC") || bits.lines().count() == 1;
        let program = format!("{}/{name}", paths.get("ghc").unwrap_or(&""));
        let compiled = [program.as_str()];
        let commands: Vec<&[&str]> = peers
            .iter()
            .map(|(peer, command)| match *peer {
                _ if !fits(peer) => &[][..],
                "GHC" => &compiled,
                _ => command,
            })
            .collect();
        let outcomes = race(&[&[SIZES], &commands[..]].concat(), bits.as_bytes())?;
        let ours = outcomes[0].as_ref().ok_or("lamnf did not finish")?;
        if name == "arithmetic" {
            let named = alone(&[LAMNF, "nf", "--prelude", "--to", "size"], &inputs::arithmetic())?;
            println!("| arithmetic, by name | {named} |{}", " – |".repeat(names.len()));
        }
        let mut ratios = Vec::new();
        print!("| {name} | {ours} |");
        for (&peer, outcome) in names.iter().zip(&outcomes[1..]) {
            match outcome {
                Some(theirs) if peer != "nf.c" && theirs.output != ours.output => {
                    return Err(format!("{peer} disagrees on {name}").into());
                }
                Some(theirs) => print!(" **{:.1}×** {theirs} |", theirs.seconds / ours.seconds),
                None => print!(" {} |", if fits(peer) { "unfinished" } else { "–" }),
            }
            ratios.push(outcome.as_ref().map(|theirs| theirs.seconds / ours.seconds));
        }
        println!();
        rows.push((name, ratios));
    }
    paths.get("chart").map_or(Ok(()), |path| Ok(fs::write(path, chart::svg(&names, &rows))?))
}

fn alone(command: &[&str], input: &str) -> Result<Outcome> {
    race(&[command], input.as_bytes())?.pop().flatten().ok_or("lamnf did not finish".into())
}

fn both(first: &[&str], second: &[&str], input: &[u8]) -> Result<(Outcome, Outcome)> {
    match <[_; 2]>::try_from(race(&[first, second], input)?) {
        Ok([Some(first), Some(second)]) if first.output == second.output => Ok((first, second)),
        _ => Err(format!("{first:?} and {second:?} did not both finish with the same output").into()),
    }
}

fn lambdalisp(uni: &str, folder: &str) -> Result<()> {
    let (mut store, mut packed) = (Store::new(), Vec::new());
    let program = store.read_program(lamnf::Source::file(format!("{folder}/bin/lambdalisp.blc")))?;
    store.write(program.term, Format::Blc8, &mut packed)?;
    println!("\n| LambdaLisp on | lamnf | uni.c |\n| --- | --- | --- |");
    for name in ["metacircular.lisp", "object-oriented.lisp"] {
        let input = [packed.clone(), fs::read(format!("{folder}/examples/{name}"))?].concat();
        // With less than `-xx` for its first heap, `uni.c` crashes while reading this program.
        let (ours, theirs) = both(&[LAMNF, "run", "--from", "blc8", "-"], &[uni, "-xx"], &input)?;
        println!("| {name} | {ours} | **{:.1}×** {theirs} |", theirs.seconds / ours.seconds);
    }
    Ok(())
}

fn growth() -> Result<()> {
    println!("\n| term | N | at N | at 10 N | time grows |\n| --- | --- | --- | --- | --- |");
    for (text, size) in inputs::GROWING {
        let at = |size: u32| {
            alone(
                &[LAMNF, "nf", "--no-powers", "--prelude", "--to", "size"],
                &text.replace('N', &size.to_string()),
            )
        };
        let (small, large) = (at(size)?, at(10 * size)?);
        println!("| `{text}` | {size} | {small} | {large} | {:.1}× |", large.seconds / small.seconds);
    }
    Ok(())
}

fn jobs() -> Result<()> {
    println!("\n| batch | `--jobs 1` | `--jobs 2` | speed-up |\n| --- | --- | --- | --- |");
    for (name, batch) in
        [("mixed sizes", inputs::mixed()), ("small terms", inputs::small_terms()?.repeat(10))]
    {
        let command = |jobs: &'static str| [LAMNF, "nf", "--prelude", "--to", "size", "--jobs", jobs];
        let (one, two) = both(&command("1"), &command("2"), batch.as_bytes())?;
        println!("| {name} | {one} | {two} | {:.2}× |", one.seconds / two.seconds);
    }
    Ok(())
}
