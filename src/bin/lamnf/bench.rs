//! `lamnf bench`

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use lamnf::{
    Agreement, Error, Family, Format, Location, Notation, Peer, Race, Reader, Row, Stop, Table, Timing,
};
use serde_json::json;

use crate::arguments::one_of;
use crate::compare::Harness;
use crate::console::{Console, Exit, print};
use crate::{advice, signals};

const OWN_NAME: &str = "lamnf";

#[derive(Args)]
pub struct Bench {
    /// Another normaliser; may be repeated. The command is split into words, and run without a shell
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = named_command)]
    peers: Vec<(String, Vec<String>)>,
    /// Take the built-in families for input, each until its peers pass their time limit
    #[arg(long, conflicts_with_all = ["files", "terms", "shard"])]
    suite: bool,
    /// Take only this family; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with_all = ["files", "terms", "shard"], value_parser = one_of::<Family>(Family::NAMES))]
    family: Vec<Family>,
    /// The timed runs of each peer on each term, after one to warm up
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Write a chart
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write a table
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    #[command(flatten)]
    harness: Harness,
}

fn named_command(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (name, command) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=COMMAND")?;
    let words = shlex::split(command).ok_or("a quote in the command is never closed")?;
    if words.is_empty() { Err("the command is empty") } else { Ok((name.into(), words)) }
}

/// Opens a file at once, so that a bad path does not cost a whole race.
fn create(path: Option<&PathBuf>) -> Result<Option<File>, Error> {
    let named = |path: &PathBuf, error: io::Error| {
        io::Error::new(error.kind(), format!("{}: {error}", path.display()))
    };
    path.map(|path| File::create(path).map_err(|error| Error::Output(named(path, error)))).transpose()
}

/// What has been found so far.
struct Results<'a> {
    console: &'a mut Console,
    is_json: bool,
    each: bool,
    table: Table,
    /// The peers that have given an answer, and the verdicts that have been explained for each.
    answered: Vec<String>,
    explained: Vec<(String, Agreement)>,
}

impl Bench {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let mut race = Race::default();
        (race.peers, race.runs, race.options) = (self.peers()?, self.runs.into(), self.harness.options());
        let (svg, markdown) = (create(self.svg.as_ref())?, create(self.markdown.as_ref())?);
        signals::cancel_on(signals::ENDINGS, &race.canceller);
        let (table, answered, explained) = Default::default();
        let (is_json, each) = (self.harness.json, race.peers[0].1.each);
        let results = RefCell::new(Results { console, is_json, each, table, answered, explained });
        let ending = match (self.suite, self.family.is_empty()) {
            (false, true) => self.race_on_input(&race, &results),
            (_, false) => self.family.iter().try_for_each(|&family| race_on_family(&race, family, &results)),
            (true, true) => Family::all().try_for_each(|family| race_on_family(&race, family, &results)),
        };
        let Results { console, table, .. } = results.into_inner();
        for (file, text) in [(svg, Table::svg as fn(&Table) -> String), (markdown, Table::markdown)] {
            file.map_or(Ok(()), |mut file| file.write_all(text(&table).as_bytes())).map_err(Error::Output)?;
        }
        if signals::has_come() {
            console.raise(Exit::Interrupted);
            return Ok(());
        }
        ending
    }

    /// lamnf, and then the others.
    fn peers(&self) -> Result<Vec<(String, Peer)>, Error> {
        let program =
            std::env::current_exe().map_err(|error| Error::Invalid(format!("cannot find lamnf: {error}")))?;
        let mut own = self.harness.peer(program.into(), Vec::new());
        if own.expect == Notation::Letters {
            own.expect = Notation::Named;
        }
        let from = match own.send {
            Format::Latex => Notation::Named,
            send => send
                .to_string()
                .parse()
                .map_err(|_| Error::Invalid(format!("--send {send} is not a term")))?,
        };
        let words = format!("nf --lines --quiet --from {from} --to {}", own.expect);
        own.arguments = words
            .split(' ')
            .map(Into::into)
            .chain(self.harness.flags().into_iter().map(Into::into))
            .collect();
        let mut peers = vec![(OWN_NAME.to_owned(), own)];
        for (name, words) in &self.peers {
            if peers.iter().any(|(taken, _)| taken == name) {
                return Err(Error::Invalid(format!("there is already a peer called `{name}`")));
            }
            let arguments = words[1..].iter().map(Into::into).collect();
            peers.push((name.clone(), self.harness.peer(words[0].clone().into(), arguments)));
        }
        Ok(peers)
    }

    fn race_on_input(&mut self, race: &Race, results: &RefCell<Results>) -> Result<(), Error> {
        let mut store = self.harness.store(results.borrow_mut().console)?;
        let mut reader = Reader::new(self.harness.sources());
        reader.stop_at(race.canceller.clone());
        let mut own = self.harness.shard().numbers().peekable();
        for number in 0.. {
            store.clear();
            let Some((location, term)) = results.borrow_mut().console.next_term(&mut reader, &mut store)
            else {
                break;
            };
            if own.next_if_eq(&number).is_none() {
                continue;
            }
            let name = format!("{}:{}", location.source, location.line);
            let progress = |peer: &str| results.borrow_mut().console.status(format_args!("{name}: {peer}"));
            match term.and_then(|term| race.on_terms(&name, &mut store, &[term], progress)) {
                Ok(row) => results.borrow_mut().add(row, Some(&location))?,
                Err(error @ (Error::Input { .. } | Error::Stopped(Stop::Cancelled))) => return Err(error),
                Err(error) => self.harness.fail(results.borrow_mut().console, &location, &error)?,
            }
        }
        Ok(())
    }
}

fn race_on_family(race: &Race, family: Family, results: &RefCell<Results>) -> Result<(), Error> {
    race.on_family(
        family,
        |words| results.borrow_mut().console.status(words),
        |row| results.borrow_mut().add(row, None),
    )
}

impl Results<'_> {
    fn add(&mut self, row: Row, location: Option<&Location>) -> Result<(), Error> {
        self.console.hide_progress();
        if self.is_json {
            row.timings.iter().try_for_each(|timing| print(self.object(&row, timing, location)))?;
        } else {
            if self.table.rows.is_empty() {
                print(Row::HEADING)?;
            }
            print(row.lines(OWN_NAME))?;
        }
        for timing in &row.timings {
            self.explain(timing);
        }
        self.table.rows.push(row);
        Ok(())
    }

    fn object(&self, row: &Row, timing: &Timing, location: Option<&Location>) -> serde_json::Value {
        let mut object = match location {
            Some(location) => json!({"source": &*location.source, "line": location.line}),
            None => json!({"family": row.name, "size": row.size, "line": self.table.rows.len() + 1}),
        };
        (object["peer"], object["verdict"]) = (json!(timing.peer), json!(timing.verdict.to_string()));
        if timing.verdict == Agreement::Agrees {
            (object["seconds"], object["peak_bytes"]) = (json!(timing.seconds), json!(timing.peak_bytes));
            (object["median"], object["spread"]) = (json!(timing.median()), json!(timing.spread()));
            object["ratio"] = json!(row.ratio(&timing.peer, OWN_NAME));
        } else if let Some(remark) = &timing.remark {
            object["message"] = json!(remark);
        }
        object
    }

    /// Says what is known of a peer's first failure of each kind.
    fn explain(&mut self, Timing { peer, verdict, remark, notation, .. }: &Timing) {
        if matches!(verdict, Agreement::Agrees | Agreement::Differs) && !self.answered.contains(peer) {
            self.answered.push(peer.clone());
        }
        if matches!(verdict, Agreement::Agrees | Agreement::Unchecked)
            || self.explained.contains(&(peer.clone(), *verdict))
        {
            return;
        }
        self.console.raise(Exit::No);
        self.explained.push((peer.clone(), *verdict));
        let may_not_flush = *verdict == Agreement::Timeout && !self.each && !self.answered.contains(peer);
        for note in advice::on_peer(remark.as_deref(), *notation, may_not_flush) {
            self.console.say(format_args!("note: {peer}: {note}"));
        }
        if *verdict == Agreement::Differs && notation.is_none() {
            self.console.say(format_args!(
                "note: {peer}: `lamnf compare` shows a wrong answer, and shrinks its term"
            ));
        }
    }
}
