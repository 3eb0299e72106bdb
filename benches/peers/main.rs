//! Whole-process time and memory beside other normalisers, as the tables and the chart of PERF.md.
//!
//! ```sh
//! cargo bench --bench peers -- nf=PATH uni=PATH hvm4=PATH lambdalisp=FOLDER chart=FILE runs=N
//! ```
//!
//! `tables=` picks from `peers`, `programs`, `sweep`, `powers`, `equality`, `mechanisms`, `growth`, `scaling` and
//! `jobs`. `mechanisms=` picks the rows of that table, and `on=` names other jobs for them. `families=` picks the rows of
//! `scaling`. Each argument is optional, and a peer whose path is not given is left out. The yardstick is built here, which
//! takes `ghc` and `python3`.
//!
//! The timing is that of `lamnf bench`.

mod inputs;
mod instructions;
mod libraries;
mod mechanisms;
mod powers;
mod scaling;
mod short;
mod yardstick;

use std::collections::HashMap;
use std::error::Error;
use std::fs;
use std::time::Duration;

use lamnf::{Agreement, Family, Format, Peer, Race, Row, Store, Table};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// A program and its arguments, with a name.
type Command<'a> = (&'a str, &'a [&'a str]);

const LAMNF: &str = env!("CARGO_BIN_EXE_lamnf");
const SIZES: &[&str] = &[LAMNF, "nf", "--no-powers", "--from", "blc", "--to", "size"];
const NAMED_SIZES: &[&str] = &[LAMNF, "nf", "--no-powers", "--prelude", "--to", "size"];
const TIMEOUT: Duration = Duration::from_secs(8);
/// The argument that makes this program the `lambda_calculus` crate's runner.
const AS_CRATE: &str = "as-crate";

struct Bench<'a> {
    paths: HashMap<&'a str, &'a str>,
    runs: usize,
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    if arguments.iter().any(|argument| argument == AS_CRATE) {
        return run_crate();
    }
    let paths: HashMap<&str, &str> =
        arguments.iter().filter_map(|argument| argument.split_once('=')).collect();
    let bench = Bench { runs: paths.get("runs").map_or(Ok(5), |runs| runs.parse())?, paths };
    type Maker = fn(&Bench) -> Result<()>;
    let tables: [(&str, Maker); 9] = [
        ("peers", normalisers),
        ("programs", lambdalisp),
        ("sweep", short::sweep),
        ("powers", powers::table),
        ("equality", short::equality),
        ("mechanisms", mechanisms::table),
        ("growth", growth),
        ("scaling", scaling::table),
        ("jobs", jobs),
    ];
    tables
        .into_iter()
        .filter(|(name, _)| bench.is_wanted("tables", name))
        .try_for_each(|(_, table)| table(&bench))
}

/// Races some commands on one input. `is_right` is given the name and output of each, and the output of the first.
fn race_with(
    runs: usize,
    name: &str,
    commands: &[Command],
    input: &[u8],
    is_right: impl Fn(&str, &[u8], &[u8]) -> bool,
) -> Result<Row> {
    let (mut race, mut first) = (Race::default(), None);
    race.runs = runs;
    for &(name, words) in commands {
        let mut peer = Peer::new(words[0]);
        (peer.arguments, peer.timeout) = (words[1..].iter().map(Into::into).collect(), TIMEOUT);
        race.peers.push((name.into(), peer));
    }
    Ok(race.on_bytes(name, input, |peer, output| {
        let is_stopped = output.starts_with(b"! ");
        !is_stopped && is_right(peer, output, first.get_or_insert_with(|| output.to_vec()))
    })?)
}

impl Bench<'_> {
    /// Whether an argument that is a list has a name, or is not given.
    fn is_wanted(&self, key: &str, name: &str) -> bool {
        self.paths.get(key).is_none_or(|names| names.split(',').any(|it| it == name))
    }

    /// Races some commands that must all finish, with the same output.
    fn race(&self, name: &str, commands: &[Command], input: &[u8]) -> Result<Row> {
        let row = race_with(self.runs, name, commands, input, |_, output, first| output == first)?;
        match row.timings.iter().find(|timing| timing.verdict != Agreement::Agrees) {
            Some(timing) => Err(format!("{} on {name}: {timing}", timing.peer).into()),
            None => Ok(row),
        }
    }
}

fn show(rows: impl IntoIterator<Item = Result<Row>>) -> Result<Table> {
    let mut table = Table::default();
    table.rows = rows.into_iter().collect::<Result<_>>()?;
    print!("\n{}", table.markdown());
    Ok(table)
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

fn normalisers(bench: &Bench) -> Result<()> {
    let this = std::env::current_exe()?.display().to_string();
    // `nf.c` recurses on its result, and writes it η-reduced, a character at a time, in a notation of its own.
    let unhindered = r#"ulimit -s unlimited; "$0" -b > /dev/null && echo done"#;
    let (yardstick, programs) = (yardstick::interpreter()?, inputs::programs()?);
    let row = |(name, bits): &(String, String)| {
        let program = programs.iter().find(|(other, _)| other == name);
        let compiled = program.map(|(_, path)| yardstick::compiled(name, path)).transpose()?;
        let peers = [
            ("lamnf", Some(SIZES.to_vec())),
            ("yardstick", Some(vec![&yardstick])),
            ("GHC", compiled.as_ref().map(|words| words.iter().map(String::as_str).collect())),
            ("nf.c", program.and(bench.paths.get("nf")).map(|&path| vec!["sh", "-c", unhindered, path])),
            ("lambda_calculus", Some(vec![&this, AS_CRATE])),
        ];
        let commands: Vec<Command> =
            peers.iter().filter_map(|(name, words)| Some((*name, words.as_deref()?))).collect();
        race_with(bench.runs, name, &commands, bits.as_bytes(), |peer, output, ours| {
            peer == "nf.c" || output == ours
        })
    };
    // Every peer is given the bits, and lamnf reads its definitions and questions from a file instead.
    let library_row = |library: libraries::Library| {
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, &library.text)?;
        let path = file.path().display().to_string();
        let commands: [Command; 2] =
            [("lamnf", &[LAMNF, "nf", "--no-powers", "--to", "size", &path]), ("yardstick", &[&yardstick])];
        bench.race(library.name, &commands, library.bits()?.as_bytes())
    };
    let table = show(inputs::all()?.iter().map(row).chain(libraries::all().into_iter().map(library_row)))?;
    bench.paths.get("chart").map_or(Ok(()), |path| Ok(fs::write(path, table.svg())?))
}

fn lambdalisp(bench: &Bench) -> Result<()> {
    let Some((uni, folder)) = bench.paths.get("uni").zip(bench.paths.get("lambdalisp")) else {
        return Ok(());
    };
    let (mut store, mut packed) = (Store::new(), Vec::new());
    let program = store.read_program(lamnf::Source::file(format!("{folder}/bin/lambdalisp.blc")))?;
    store.write(program.term, Format::Blc8, &mut packed)?;
    // With less than `-xx` for its first heap, `uni.c` crashes while reading this program.
    let commands: [Command; 2] =
        [("lamnf", &[LAMNF, "run", "--from", "blc8", "-"]), ("uni.c", &[uni, "-xx"])];
    let row = |name: &str| {
        bench.race(
            name,
            &commands,
            &[packed.clone(), fs::read(format!("{folder}/examples/{name}"))?].concat(),
        )
    };
    show(["metacircular.lisp", "object-oriented.lisp"].map(row)).map(drop)
}

/// The three largest members of each family.
fn growth(bench: &Bench) -> Result<()> {
    println!("\n| family | sizes | times |\n| --- | --- | --- |");
    for family in Family::all() {
        let (mut sizes, mut times) = (Vec::new(), Vec::new());
        for &size in family.sizes().last_chunk::<3>().ok_or("a family has few sizes")? {
            let row = bench.race("", &[("lamnf", NAMED_SIZES)], family.texts(size)?.join("\n").as_bytes())?;
            sizes.push(size.to_string());
            times.push(row.timings[0].to_string());
        }
        println!("| {family} | {} | {} |", sizes.join("; "), times.join("; "));
    }
    Ok(())
}

fn jobs(bench: &Bench) -> Result<()> {
    let [two, one] = ["2", "1"].map(|jobs| [NAMED_SIZES, &["--jobs", jobs]].concat());
    let batches = [("mixed sizes", inputs::mixed()), ("small terms", inputs::small_terms()?.repeat(10))];
    show(
        batches.map(|(name, batch)| {
            bench.race(name, &[("--jobs 2", &two), ("--jobs 1", &one)], batch.as_bytes())
        }),
    )
    .map(drop)
}
