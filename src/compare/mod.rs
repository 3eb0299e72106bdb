//! Testing and timing another normaliser against this one.

mod peer;
mod shrink;

use std::ffi::OsString;
use std::time::{Duration, Instant};

use self::peer::{Process, Reply};
use crate::reference::{self, Symbol};
use crate::syntax::named_enum;
use crate::{Canceller, Error, Format, Normaliser, Notation, Options, Status, Stop, Store, Syntax, Term};

/// The longest answer that is always read. A longer one is read if the normal form may need it.
const LONG_ANSWER: u64 = 16 << 20;
/// The most questions for one shrinking, and the most of them that may time out.
const SHRINK_QUESTIONS: usize = 5000;
const SHRINK_TIMEOUTS: usize = 3;
/// The largest term that is shrunk, in nodes, and the gas for each smaller one.
const SHRINK_NODES: u64 = 100_000;
const SHRINK_GAS: u64 = 1_000_000;

named_enum! {
    /// How a peer did on one term.
    Agreement {
        /// It gave the normal form.
        Agrees = "agrees",
        /// It gave something else, or gave a normal form for a term that has none.
        Differs = "differs",
        /// Its output ended before it answered.
        Crashed = "crashed",
        /// It did not answer in time.
        Timeout = "timeout",
        /// Neither side gave a normal form, or lamnf met a limit.
        #[default]
        Unchecked = "unchecked",
    }
}

/// Another normaliser: a program that reads a term from each line, and answers each with a line.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// The program, which is run directly and never through a shell.
    pub program: OsString,
    /// Its arguments.
    pub arguments: Vec<OsString>,
    /// How terms are written for it: by default with indices from 0.
    pub send: Format,
    /// How its answers are read: by default the same. It may not be left to recognition.
    pub expect: Notation,
    /// Its time for each term: by default ten seconds.
    pub timeout: Duration,
    /// Whether it is started afresh for each term, with its input closed after that.
    pub each: bool,
}

impl Peer {
    /// A peer with no arguments and the usual settings.
    pub fn new(program: impl Into<OsString>) -> Peer {
        let (send, expect, timeout) = (Format::DeBruijn, Notation::DeBruijn, Duration::from_secs(10));
        Peer { program: program.into(), arguments: Vec::new(), send, expect, timeout, each: false }
    }
}

/// What became of one term.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The verdict.
    pub verdict: Agreement,
    /// The normal form, in the store of the term, or why lamnf has none.
    pub expected: Result<Term, Stop>,
    /// The peer's line, if it gave one.
    pub actual: Option<String>,
    /// Why the line is no term, or how the peer ended.
    pub remark: Option<String>,
    /// The time that lamnf took to normalise.
    pub time: Duration,
    /// The time from writing the term until the answer came, with any start of the peer.
    pub peer_time: Duration,
}

/// Puts terms to a [`Peer`] and to lamnf. The peer is started when it is needed, again after it fails, and is ended
/// with this value.
///
/// ```
/// # #[cfg(unix)] {
/// use lamnf::{Agreement, Comparison, Format, Options, Peer, Store};
///
/// // `cat` reduces nothing.
/// let (mut store, mut comparison) = (Store::new(), Comparison::new(Peer::new("cat"), Options::default())?);
/// let term = store.parse("2 2")?;
/// assert_eq!(comparison.judge(&mut store, term)?.verdict, Agreement::Differs);
/// let smallest = comparison.shrink(&mut store, term)?;
/// assert_eq!(store.print(smallest, Format::DeBruijn)?, "(λ 0) (λ 0)");
/// # }
/// # Ok::<(), lamnf::Error>(())
/// ```
pub struct Comparison {
    peer: Peer,
    normaliser: Normaliser,
    /// The process, and the longest line that is read from it.
    process: Option<(Process, u64)>,
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Comparison").field("peer", &self.peer).finish_non_exhaustive()
    }
}

impl Comparison {
    /// A comparison in which lamnf has these options.
    pub fn new(peer: Peer, options: Options) -> Result<Comparison, Error> {
        if matches!(peer.expect, Notation::Auto | Notation::Blc8) {
            return Err(Error::Invalid(format!("a peer's answers cannot be read as {}", peer.expect)));
        }
        peer.send.require_text()?;
        Ok(Comparison { peer, normaliser: Normaliser::new(options), process: None })
    }

    /// A handle that stops either side from another thread.
    pub fn canceller(&self) -> Canceller {
        self.normaliser.canceller()
    }

    /// Has both sides normalise a term. It is an error if the term cannot be sent, and [`Error::Input`] if the peer
    /// cannot be started.
    pub fn judge(&mut self, store: &mut Store, term: Term) -> Result<Trial, Error> {
        let (question, start) = (store.print(term, self.peer.send)?, Instant::now());
        let expected = match self.normaliser.normalise(store, term) {
            Err(Error::Stopped(stop)) if stop != Stop::Cancelled => Err(stop),
            result => Ok(result?),
        };
        let (verdict, time, peer_time) = (Agreement::Unchecked, start.elapsed(), Duration::ZERO);
        let mut trial = Trial { verdict, expected, actual: None, remark: None, time, peer_time };
        let nodes = expected.map_or(Ok(Some(0)), |normal| store.size(normal).map(|size| size.to_u64()))?;
        if nodes.is_none_or(|nodes| nodes > self.normaliser.options.limits.output) {
            trial.expected = Err(Stop::TooLarge);
        }
        if let Ok(_) | Err(Stop::Diverges) = trial.expected {
            let longest = nodes.unwrap_or(0).saturating_mul(64).min(self.normaliser.options.limits.output);
            self.consult(store, &question, longest.max(LONG_ANSWER), &mut trial)?;
        }
        Ok(trial)
    }

    /// Asks the peer, and fills in the rest of the trial.
    fn consult(
        &mut self,
        store: &mut Store,
        question: &str,
        longest: u64,
        trial: &mut Trial,
    ) -> Result<(), Error> {
        let (Peer { program, arguments, timeout, each, .. }, canceller) = (&self.peer, self.canceller());
        let (running, start) = (self.process.take().filter(|&(_, most)| most >= longest), Instant::now());
        let (mut process, longest) = match running.filter(|(process, _)| !process.has_spoken()) {
            Some(running) => running,
            None => match Process::start(program, arguments, longest) {
                Ok(process) => (process, longest),
                Err(cause) => return Err(Error::input(&format!("the peer `{}`", program.display()), cause)),
            },
        };
        let reply = match process.ask(question, *each, *timeout, &canceller) {
            Reply::End(line) if *each && !line.is_empty() => Reply::Line(line),
            reply => reply,
        };
        trial.peer_time = start.elapsed();
        if canceller.is_cancelled() {
            return Err(Stop::Cancelled.into());
        }
        let (mut verdict, mut is_normal) = (Agreement::Differs, false);
        match reply {
            Reply::Silence => verdict = Agreement::Timeout,
            Reply::End(_) => (verdict, trial.remark) = (Agreement::Crashed, Some(process.epitaph())),
            Reply::Flood => trial.remark = Some(format!("it wrote {longest} bytes with no line break")),
            Reply::Line(line) => {
                let line = trial.actual.insert(String::from_utf8_lossy(line.trim_ascii()).into_owned());
                let answer = self.read_answer(store, line);
                // After nonsense, there is no telling what its next line answers.
                let is_in_step =
                    !self.peer.each && !answer.as_ref().is_err_and(|error| error.status() == Status::Error);
                self.process = is_in_step.then_some((process, longest));
                match answer {
                    Ok(answer)
                        if trial
                            .expected
                            .is_ok_and(|normal| store.alpha_equal(normal, answer) == Ok(true)) =>
                    {
                        verdict = Agreement::Agrees;
                    }
                    Ok(answer) => is_normal = store.is_normal(answer)?,
                    Err(error) => trial.remark = (error.status() == Status::Error).then(|| error.to_string()),
                }
            }
        }
        trial.verdict = if trial.expected.is_ok() || is_normal { verdict } else { Agreement::Unchecked };
        Ok(())
    }

    /// The peer knows none of the store's definitions, so its line is read apart from them.
    fn read_answer(&self, store: &mut Store, line: &str) -> Result<Term, Error> {
        let context = store.parser.syntax.context.clone();
        let mut own = Store::with_syntax(Syntax { notation: self.peer.expect, context, ..Syntax::default() });
        own.set_limits(self.normaliser.options.limits);
        let (answer, _) = own.read_one(crate::Source::text("answer", line))?;
        store.import(&own, answer)
    }

    /// The smallest term found, by changing this one, on which the peer still differs. A closed term stays closed.
    pub fn shrink(&mut self, store: &mut Store, term: Term) -> Result<Term, Error> {
        if store.size(term)? > SHRINK_NODES.into() {
            return Ok(term);
        }
        let (mut meter, options) =
            (crate::Limits { timeout: None, ..store.limits }.meter(None), self.normaliser.options);
        let mut tree = reference::unfold(&store.graph, store.id(term)?, &mut meter)?;
        self.normaliser.options.limits.gas =
            options.limits.gas.min(SHRINK_GAS.max(2 * self.normaliser.steps()));
        // A fault may lie in the normal form alone, which is often much smaller.
        let normal = self.normaliser.normalise(store, term).and_then(|normal| store.id(normal));
        let normal = normal.ok().and_then(|id| reference::unfold(&store.graph, id, &mut meter).ok());
        let (mut questions, mut timeouts) = (0, 0);
        let mut differs = |candidate: &[Symbol]| {
            let mark = store.graph.mark();
            let id = reference::fold(&mut store.graph, candidate).map_err(Error::from);
            let verdict = id.and_then(|id| self.judge(store, store.term(id))).map(|trial| trial.verdict);
            store.graph.rewind(mark);
            (questions, timeouts) =
                (questions + 1, timeouts + usize::from(verdict == Ok(Agreement::Timeout)));
            let may_go_on = questions < SHRINK_QUESTIONS && timeouts < SHRINK_TIMEOUTS;
            (may_go_on && verdict != Err(Stop::Cancelled.into())).then_some(verdict == Ok(Agreement::Differs))
        };
        if let Some(normal) =
            normal.filter(|normal| normal.len() < tree.len() && differs(normal) == Some(true))
        {
            tree = normal;
        }
        let tree = shrink::shrink(tree, &mut meter, differs);
        self.normaliser.options = options;
        let id = reference::fold(&mut store.graph, &tree)?;
        Ok(store.term(id))
    }
}
