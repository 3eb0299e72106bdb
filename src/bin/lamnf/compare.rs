//! `lamnf compare`

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use lamnf::{
    Agreement, Comparison, Error, Format, Location, Names, Notation, Options, Peer, Reader, Shard, Source,
    Stop, Store, Term, Trial,
};
use nojson::Json;

use crate::arguments::{Bounds, Inputs, Reading, one_of, seconds};
use crate::console::{Console, Exit, print};
use crate::{advice, signals};

/// The most characters of a term in a message, unless it is the smallest found.
const SHOWN: usize = 200;

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    harness: Harness,
    /// The peer and its arguments: it reads a term from each line, and answers each with a line
    #[arg(last = true, required = true, value_name = "COMMAND", help_heading = None::<&str>)]
    command: Vec<OsString>,
}

/// The options that `bench` has too.
#[derive(Args)]
pub struct Harness {
    #[command(flatten)]
    inputs: Inputs,
    /// How terms are written for the peer
    #[arg(long, value_name = "FORMAT", default_value_t, value_parser = sendable())]
    send: Format,
    /// How its answers are read
    #[arg(long, value_name = "NOTATION", default_value_t = Notation::DeBruijn, value_parser = one_of::<Notation>(&Notation::NAMES[1..]))]
    expect: Notation,
    /// Put each term under a lambda for each of its free variables
    #[arg(long)]
    close: bool,
    /// The names of binders under --send named
    #[arg(long, default_value_t, value_parser = one_of::<Names>(Names::NAMES))]
    names: Names,
    /// Its time for each term; its first start gets up to five seconds more
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    peer_timeout: Duration,
    /// Start it afresh for each term, and close its input after that
    #[arg(long)]
    each: bool,
    /// Expect βη-normal forms
    #[arg(long)]
    eta: bool,
    /// Accepted for symmetry: proving is always on here
    #[arg(long, hide = true)]
    prove: bool,
    /// Print a JSON object for each term
    #[arg(long)]
    pub json: bool,
    /// Take terms I, I+N, I+2N, … counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

/// Any format is taken, and the help lists those that are terms.
fn sendable() -> impl TypedValueParser<Value = Format> {
    let value =
        |&name: &&'static str| PossibleValue::new(name).hide(!name.parse().is_ok_and(Format::is_term));
    PossibleValuesParser::new(Format::NAMES.iter().map(value)).try_map(|name| name.parse::<Format>())
}

impl Harness {
    pub fn peer(&self, program: OsString, arguments: Vec<OsString>) -> Peer {
        let mut peer = Peer::new(program);
        (peer.arguments, peer.send, peer.expect) = (arguments, self.send, self.expect);
        (peer.timeout, peer.each) = (self.peer_timeout, self.each);
        (peer.close, peer.names) = (self.close, self.names);
        peer
    }

    pub fn options(&self) -> Options {
        let mut options = self.bounds.options();
        (options.eta, options.prove) = (self.eta, true);
        options
    }

    /// The flags that give `nf` the same options.
    pub fn flags(&self) -> Vec<String> {
        let Options { limits, eta, native, powers, .. } = self.options();
        let switches = [("--eta", eta), ("--no-native", !native), ("--no-powers", !powers)];
        let mut flags: Vec<String> =
            switches.into_iter().filter(|(_, is_on)| *is_on).map(|(flag, _)| flag.into()).collect();
        flags.extend([
            format!("--gas={}", limits.gas),
            format!("--max-memory={}", limits.memory),
            format!("--max-output={}", limits.output),
        ]);
        flags.extend(self.reading.context.iter().map(|name| format!("--context={name}")));
        flags
    }

    /// It keeps the names of binders if they are to be sent.
    pub fn store(&self, console: &mut Console) -> Result<Store, Error> {
        self.reading.store(self.bounds.limits(), matches!(self.send, Format::Named | Format::Latex), console)
    }

    /// The files that will be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.inputs.paths(&self.reading)
    }

    pub fn sources(&mut self) -> Vec<Source> {
        std::mem::take(&mut self.inputs).sources()
    }

    pub fn shard(&self) -> Shard {
        self.shard.unwrap_or_default()
    }

    /// Reports a term that could not be read or sent.
    pub fn fail(&self, console: &mut Console, location: &Location, error: &Error) -> Result<(), Error> {
        let members = format!(
            r#","source":{},"line":{},"verdict":"unchecked""#,
            Json(&*location.source),
            location.line
        );
        console.fail_line(location, error, self.json.then_some(&members))
    }
}

#[derive(Default)]
struct Totals {
    verdicts: [u64; Agreement::NAMES.len()],
    /// Over the terms on which the two agree.
    time: Duration,
    peer_time: Duration,
}

impl std::fmt::Display for Totals {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let counts: Vec<String> = self
            .verdicts
            .iter()
            .zip(Agreement::NAMES)
            .map(|(count, name)| format!("{count} {name}"))
            .collect();
        let (ours, theirs) = (self.time.as_secs_f64(), self.peer_time.as_secs_f64());
        write!(
            out,
            "{}\nwhere they agree, lamnf took {ours:.6} s and the peer {theirs:.6} s",
            counts.join(", ")
        )
    }
}

impl Compare {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let peer = self.harness.peer(self.command.remove(0), std::mem::take(&mut self.command));
        let mut comparison = Comparison::new(peer, self.harness.options())?;
        let mut store = self.harness.store(console)?;
        // The peer is in a process group of its own, so lamnf must outlive a signal to end it.
        signals::cancel_on(signals::ENDINGS, &comparison.canceller());
        let mut reader = Reader::new(self.harness.sources());
        reader.stop_at(comparison.canceller());
        let (mut totals, mut own) = (Totals::default(), self.harness.shard().numbers().peekable());
        for number in 0.. {
            store.clear();
            let Some((location, term)) = console.next_term(&mut reader, &mut store) else { break };
            if own.next_if_eq(&number).is_none() {
                continue;
            }
            match term.and_then(|term| {
                self.judge(&mut comparison, &mut store, term, &location, &mut totals, console)
            }) {
                Ok(()) => console.progress(totals.verdicts.iter().sum(), 0),
                Err(Error::Stopped(Stop::Cancelled)) => break,
                Err(error @ (Error::Input { .. } | Error::Output(_))) => return Err(error),
                Err(error) => {
                    totals.verdicts[Agreement::Unchecked as usize] += 1;
                    self.harness.fail(console, &location, &error)?;
                }
            }
        }
        console.say(&totals);
        console.raise(if signals::has_come() { Exit::Interrupted } else { Exit::Success });
        Ok(())
    }

    fn judge(
        &self,
        comparison: &mut Comparison,
        store: &mut Store,
        term: Term,
        location: &Location,
        totals: &mut Totals,
        console: &mut Console,
    ) -> Result<(), Error> {
        let trial = comparison.judge(store, term)?;
        totals.verdicts[trial.verdict as usize] += 1;
        let is_first = totals.verdicts[trial.verdict as usize] == 1;
        let mut smallest = None;
        match trial.verdict {
            Agreement::Agrees => {
                (totals.time, totals.peer_time) =
                    (totals.time + trial.time, totals.peer_time + trial.peer_time)
            }
            Agreement::Unchecked => {}
            _ => console.raise(Exit::No),
        }
        if is_first && !matches!(trial.verdict, Agreement::Agrees | Agreement::Unchecked) {
            // Shrinking comes first, since it shows whether a silent peer answers anything.
            console.status(format_args!("{location}: {}; shrinking", trial.verdict));
            let small = comparison.shrink_for(trial.verdict, store, term);
            console.say(format_args!("{location}: {}", trial.verdict));
            self.explain(comparison, store, SHOWN, term, &trial, console);
            let small = small?;
            smallest = store.print(small, Format::DeBruijn).ok();
            let again = comparison.judge(store, small)?;
            let fault = match trial.verdict {
                Agreement::Differs => "differs",
                Agreement::Crashed => "makes it crash",
                _ => "makes it time out",
            };
            console.say(format_args!("the smallest term found that {fault}"));
            self.explain(comparison, store, usize::MAX, small, &again, console);
        }
        console.hide_progress();
        if !self.harness.json {
            return print(trial.verdict);
        }
        let expected = self.show(store, trial.expected);
        print(nojson::object(|object| {
            object.member("actual", &trial.actual)?;
            object.member("expected", &expected)?;
            object.member("line", location.line)?;
            if let Some(remark) = &trial.remark {
                object.member("message", remark)?;
            }
            object.member("micros", trial.time.as_micros())?;
            object.member("peer_micros", trial.peer_time.as_micros())?;
            if let Some(smallest) = &smallest {
                object.member("smallest", smallest)?;
            }
            object.member("source", &*location.source)?;
            object.member("verdict", trial.verdict.to_string())
        }))
    }

    /// A result as the peer should write it.
    fn show(&self, store: &mut Store, result: Result<Term, Stop>) -> String {
        let format = self.harness.expect.to_string().parse().unwrap_or(Format::Named);
        let text = result.map_err(Error::from).and_then(|term| store.print(term, format));
        text.unwrap_or_else(|error| format!("! {}", error.status()))
    }

    /// Shows a trial, with at most `longest` characters of the term.
    fn explain(
        &self,
        comparison: &Comparison,
        store: &mut Store,
        longest: usize,
        term: Term,
        trial: &Trial,
        console: &mut Console,
    ) {
        let may_not_flush =
            trial.verdict == Agreement::Timeout && !self.harness.each && !comparison.has_answered();
        let mut notes = advice::on_peer(trial.remark.as_deref(), trial.notation, may_not_flush);
        if trial.was_normal && matches!(trial.verdict, Agreement::Differs | Agreement::Crashed) {
            notes.push(advice::on_normal_term(trial.setting));
        }
        let rows = [
            ("sent", self.harness.peer(OsString::new(), Vec::new()).write(store, term).ok()),
            ("expected", Some(self.show(store, trial.expected))),
            ("actual", trial.actual.clone()),
        ];
        let rows = rows.into_iter().filter_map(|(name, text)| Some((name, text?)));
        for (name, text) in rows.chain(notes.into_iter().map(|note| ("note", note))) {
            let most = if name == "sent" { longest } else { SHOWN };
            let brief: String =
                text.chars().take(most).map(|it| if it.is_control() { '�' } else { it }).collect();
            console.say(format_args!(
                "  {name:8} {brief}{}",
                if text.chars().nth(most).is_some() { "…" } else { "" }
            ));
        }
    }
}
