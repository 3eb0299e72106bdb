//! `lamnf bench`

use std::cell::RefCell;
use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use lamnf::{
    Agreement, Error, Family, Format, Location, Notation, Peer, Race, Reader, Row, Stop, Store, Table, Term,
    Timing,
};
use nojson::{DisplayJson, JsonFormatter};

use crate::arguments::one_of;
use crate::compare::Harness;
use crate::console::{Console, Exit, print};
use crate::{advice, files, signals};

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
    /// Time each input file as one job
    #[arg(long, conflicts_with_all = ["suite", "family"])]
    whole: bool,
    /// Take the ratios against this peer, and leave lamnf out of the race
    #[arg(long, value_name = "NAME")]
    baseline: Option<String>,
    /// Exit with 1 only for a wrong answer, a crash, or a peer whose geometric mean is over this
    #[arg(long, value_name = "RATIO", value_parser = ratio)]
    fail_over: Option<f64>,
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
    // On Windows a backslash parts folders and escapes nothing. No argument has a null character.
    let command = if cfg!(windows) { command.replace('\\', "\0") } else { command.into() };
    let words = shlex::split(&command).ok_or("a quote in the command is never closed")?;
    let words: Vec<String> = words.iter().map(|word| word.replace('\0', "\\")).collect();
    if words.is_empty() { Err("the command is empty") } else { Ok((name.into(), words)) }
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&ratio: &f64| ratio > 0.0).ok_or("expected a positive number, as in 1.2")
}

/// What has been found so far.
struct Results<'a> {
    console: &'a mut Console,
    is_json: bool,
    each: bool,
    /// Whether a time-out counts only through the geometric mean.
    is_gate: bool,
    baseline: String,
    table: Table,
    /// The peers that have given an answer, and the verdicts that have been explained for each.
    answered: Vec<String>,
    explained: Vec<(String, Agreement)>,
}

impl Bench {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let mut race = Race::default();
        (race.peers, race.runs, race.options) = (self.peers()?, self.runs.into(), self.harness.options());
        // The files are opened at once, so that a bad path does not cost a whole race.
        let [svg, markdown] =
            files::open(&self.harness.paths(), [self.svg.as_ref(), self.markdown.as_ref()])?;
        signals::cancel_on(signals::ENDINGS, &race.canceller);
        let (table, answered, explained) = Default::default();
        let (is_json, each) = (self.harness.json, race.peers[0].1.each);
        let (is_gate, baseline) = (self.fail_over.is_some(), race.peers[0].0.clone());
        let results =
            RefCell::new(Results { console, is_json, each, is_gate, baseline, table, answered, explained });
        let ending = match (self.suite, self.family.is_empty()) {
            (false, true) => self.race_on_input(&race, &results),
            (_, false) => self.family.iter().try_for_each(|&family| race_on_family(&race, family, &results)),
            (true, true) => Family::all().try_for_each(|family| race_on_family(&race, family, &results)),
        };
        let Results { console, table, .. } = results.into_inner();
        for (file, text) in [(svg, Table::svg as fn(&Table) -> String), (markdown, Table::markdown)] {
            file.map_or(Ok(()), |mut file| file.write_all(text(&table).as_bytes())).map_err(Error::Output)?;
        }
        match (table.rows.is_empty(), is_json) {
            (true, _) => {}
            (false, true) => console.say(table.means()),
            (false, false) => print(table.means())?,
        }
        if let Some(limit) = self.fail_over {
            self.gate(&table, limit, console);
        }
        if signals::has_come() {
            console.raise(Exit::Interrupted);
            return Ok(());
        }
        ending
    }

    /// Fails for each peer whose geometric mean is over the limit.
    fn gate(&self, table: &Table, limit: f64, console: &mut Console) {
        for (name, _) in &self.peers {
            match table.mean(name) {
                Some(mean) if mean > limit && Some(name) != self.baseline.as_ref() => {
                    console.raise(Exit::No);
                    console.say(format_args!(
                        "error: {name} takes {mean:.2} times as long, which is over {limit}"
                    ));
                }
                Some(_) => {}
                None => console.say(format_args!("warning: {name} has no time to set beside the baseline's")),
            }
        }
    }

    /// The baseline, which by default is lamnf, and then the others.
    fn peers(&self) -> Result<Vec<(String, Peer)>, Error> {
        let baseline = self.baseline.as_deref().unwrap_or(OWN_NAME);
        let is_given = self.baseline.is_some() && self.peers.iter().any(|(name, _)| name == baseline);
        let mut peers = match baseline {
            _ if is_given => Vec::new(),
            OWN_NAME => vec![(OWN_NAME.to_owned(), self.own_peer()?)],
            _ => return Err(Error::Invalid(format!("--baseline names `{baseline}`, and no --peer does"))),
        };
        for (name, words) in &self.peers {
            if peers.iter().any(|(taken, _)| taken == name) {
                return Err(Error::Invalid(format!("there is already a peer called `{name}`")));
            }
            let arguments = words[1..].iter().map(Into::into).collect();
            peers.push((name.clone(), self.harness.peer(words[0].clone().into(), arguments)));
        }
        if let Some(place) = peers.iter().position(|(name, _)| name == baseline) {
            peers[..=place].rotate_right(1);
        }
        Ok(peers)
    }

    fn own_peer(&self) -> Result<Peer, Error> {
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
        Ok(own)
    }

    fn race_on_input(&mut self, race: &Race, results: &RefCell<Results>) -> Result<(), Error> {
        let mut store = self.harness.store(results.borrow_mut().console)?;
        let (mut own, mut numbers) = (self.harness.shard().numbers().peekable(), 0..);
        for source in self.harness.sources() {
            let (mut reader, mut terms, mut first) = (Reader::new([source]), Vec::new(), None);
            reader.stop_at(race.canceller.clone());
            loop {
                let next = results.borrow_mut().console.next_term(&mut reader, &mut store);
                let is_last = next.is_none();
                match next.filter(|_| numbers.next().is_some_and(|number| own.next_if_eq(&number).is_some()))
                {
                    Some((location, Ok(term))) => {
                        first.get_or_insert(location);
                        terms.push(term);
                    }
                    Some((location, Err(error))) => {
                        self.harness.fail(results.borrow_mut().console, &location, &error)?
                    }
                    None => {}
                }
                if let Some(location) = first.take_if(|_| is_last || !self.whole) {
                    self.race_on_terms(race, &mut store, &std::mem::take(&mut terms), &location, results)?;
                }
                if terms.is_empty() {
                    store.clear();
                }
                if is_last {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Races the peers on one job, whose first term starts at `location`.
    fn race_on_terms(
        &self,
        race: &Race,
        store: &mut Store,
        terms: &[Term],
        location: &Location,
        results: &RefCell<Results>,
    ) -> Result<(), Error> {
        let name = if self.whole {
            location.source.to_string()
        } else {
            format!("{}:{}", location.source, location.line)
        };
        let progress = |peer: &str| results.borrow_mut().console.status(format_args!("{name}: {peer}"));
        match race.on_terms(&name, store, terms, progress) {
            Ok(row) => results.borrow_mut().add(row, Some(location)),
            Err(error @ (Error::Input { .. } | Error::Stopped(Stop::Cancelled))) => Err(error),
            Err(error) => self.harness.fail(results.borrow_mut().console, location, &error),
        }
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
            print(row.lines(&self.baseline))?;
        }
        for timing in &row.timings {
            self.explain(timing);
        }
        self.table.rows.push(row);
        Ok(())
    }

    fn object(&self, row: &Row, timing: &Timing, location: Option<&Location>) -> String {
        let (is_timed, is_family) = (timing.verdict == Agreement::Agrees, location.is_none());
        let seconds: Vec<Float> = timing.seconds.iter().copied().map(Float).collect();
        // Each member's name, whether it is present, and its value.
        let members: &[(&str, bool, &dyn DisplayJson)] = &[
            ("cpu_seconds", is_timed, &timing.cpu_seconds.map(Float)),
            ("family", is_family, &row.name),
            ("line", true, &location.map_or(self.table.rows.len() as u64 + 1, |location| location.line)),
            ("median", is_timed, &timing.median().map(Float)),
            ("message", !is_timed && timing.remark.is_some(), &timing.remark),
            ("peak_bytes", is_timed, &timing.peak_bytes),
            ("peer", true, &timing.peer),
            ("ratio", is_timed, &row.ratio(&timing.peer, &self.baseline).map(Float)),
            ("seconds", is_timed, &seconds),
            ("size", is_family, &row.size),
            ("source", !is_family, &location.map(|location| &*location.source)),
            ("spread", is_timed, &timing.spread().map(Float)),
            ("verdict", true, &timing.verdict.to_string()),
            ("within_noise", is_timed, &row.is_within_noise(&timing.peer, &self.baseline)),
        ];
        let present = || members.iter().filter(|member| member.1).map(|&(name, _, value)| (name, value));
        nojson::object(|object| object.members(present())).to_string()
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
        if !(self.is_gate && *verdict == Agreement::Timeout) {
            self.console.raise(Exit::No);
        }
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

/// A number that a reader of JSON takes for a float, even if it is whole.
struct Float(f64);

impl DisplayJson for Float {
    fn fmt(&self, out: &mut JsonFormatter) -> std::fmt::Result {
        if self.0.is_finite() { write!(out.inner_mut(), "{:?}", self.0) } else { out.value(()) }
    }
}
