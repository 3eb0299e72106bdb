//! Testing and timing another normaliser against this one.

mod answer;
mod chart;
mod descendants;
mod peer;
mod race;
mod shrink;
mod table;
mod wording;

use std::ffi::OsString;
use std::time::Duration;

use self::answer::{Expectation, LONG_ANSWER};
#[cfg(feature = "arbitrary")]
pub(crate) use self::answer::{LIKELY, read_answer};
use self::peer::{FIRST_START, NAP, Process, Question};
pub use self::race::{Race, Row, Timing};
pub(crate) use self::shrink::{Bounds, shrink};
pub use self::table::Table;
pub use self::wording::{Names, Setting};
use crate::syntax::named_enum;
use crate::term::Instant;
use crate::{Canceller, Error, Format, Normaliser, Notation, Options, Stop, Store, Term};

/// The gas for each smaller term, in shrinking.
const SHRINK_GAS: u64 = 1_000_000;
const SHRINK_BOUNDS: Bounds = Bounds { may_open: false, changes: 20_000, time: Duration::from_secs(3) };
/// The time after which shrinking tries no further term.
const SHRINK_TIME: Duration = Duration::from_secs(10);
/// In shrinking, the peer gets so many times what it takes to start and answer, and this much more.
const SHRINK_PATIENCE: (u32, Duration) = (3, Duration::from_millis(100));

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
    /// Its time for each term: by default ten seconds. Its first start gets up to five seconds more.
    pub timeout: Duration,
    /// Whether it is started afresh for each term, with its input closed after that.
    pub each: bool,
    /// Whether each term is put under a lambda for each of its free variables.
    pub close: bool,
    /// The names of binders, if terms are sent as [`Format::Named`].
    pub names: Names,
}

impl Peer {
    /// A peer with no arguments and the usual settings.
    pub fn new(program: impl Into<OsString>) -> Peer {
        let (send, expect, timeout) = (Format::DeBruijn, Notation::DeBruijn, Duration::from_secs(10));
        Peer {
            program: program.into(),
            arguments: Vec::new(),
            send,
            expect,
            timeout,
            each: false,
            close: false,
            names: Names::Any,
        }
    }

    /// The line that the peer is sent for a term.
    pub fn write(&self, store: &mut Store, term: Term) -> Result<String, Error> {
        self.prepare(store, term).and_then(|term| self.write_prepared(store, term))
    }

    fn write_prepared(&self, store: &mut Store, term: Term) -> Result<String, Error> {
        if self.names == Names::Any { store.print(term, self.send) } else { self.names.write(store, term) }
    }

    /// The term that the peer is asked about.
    fn prepare(&self, store: &mut Store, term: Term) -> Result<Term, Error> {
        if self.close { wording::close(store, term) } else { Ok(term) }
    }

    fn validate(&self) -> Result<(), Error> {
        if matches!(self.expect, Notation::Auto | Notation::Blc8) {
            return Err(Error::Invalid(format!("a peer's answers cannot be read as {}", self.expect)));
        } else if self.names != Names::Any && self.send != Format::Named {
            return Err(Error::Invalid(format!(
                "terms that are sent as {} have no names to choose",
                self.send
            )));
        }
        self.send.require_text()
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
    /// Another notation than the one expected, in which the line is right, or can at least be read.
    pub notation: Option<Notation>,
    /// Whether the term had nothing to reduce, so that a failure is likelier to be in reading or printing.
    pub was_normal: bool,
    /// The setting to try, if the peer has failed on such a term.
    pub setting: Option<Setting>,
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
    process: Option<Process>,
    has_started: bool,
    has_answered: bool,
}

impl std::fmt::Debug for Comparison {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Comparison").field("peer", &self.peer).finish_non_exhaustive()
    }
}

impl Comparison {
    /// A comparison in which lamnf has these options.
    pub fn new(peer: Peer, options: Options) -> Result<Comparison, Error> {
        peer.validate()?;
        Ok(Comparison {
            peer,
            normaliser: Normaliser::new(options),
            process: None,
            has_started: false,
            has_answered: false,
        })
    }

    /// A handle that stops either side from another thread.
    pub fn canceller(&self) -> Canceller {
        self.normaliser.canceller()
    }

    /// Whether the peer has ever given a line. One that has not may be failing to flush.
    pub fn has_answered(&self) -> bool {
        self.has_answered
    }

    /// Has both sides normalise a term. It is an error if the term cannot be sent, and [`Error::Input`] if the peer
    /// cannot be started. Binders are sent with their names if the store [keeps them](crate::Syntax::keep_names).
    pub fn judge(&mut self, store: &mut Store, term: Term) -> Result<Trial, Error> {
        self.judge_within(store, term, self.peer.timeout)
    }

    fn judge_within(
        &mut self,
        store: &mut Store,
        term: Term,
        mut patience: Duration,
    ) -> Result<Trial, Error> {
        let term = self.peer.prepare(store, term)?;
        let (text, start) = (self.peer.write_prepared(store, term)?, Instant::now());
        let expectation = Expectation::of(&mut self.normaliser, store, term)?;
        let mut trial = Trial {
            verdict: Agreement::Unchecked,
            expected: expectation.normal,
            actual: None,
            remark: None,
            notation: None,
            was_normal: expectation.normal == Ok(term),
            setting: None,
            time: start.elapsed(),
            peer_time: Duration::ZERO,
        };
        if !expectation.is_known() {
            return Ok(trial);
        }
        if !std::mem::replace(&mut self.has_started, true) {
            patience = patience.saturating_add(FIRST_START);
        }
        let (is_last, longest) = (self.peer.each, expectation.longest.max(LONG_ANSWER));
        let question = Question {
            text: format!("{text}\n").into_bytes().into(),
            lines: Some(1),
            is_last,
            longest,
            patience,
        };
        let start = Instant::now();
        let mut process =
            self.process.take().filter(Process::is_ready).map_or_else(|| Process::start(&self.peer), Ok)?;
        let reply = process.ask(&question, &self.canceller(), NAP, &mut |_| {})?;
        trial.peer_time = start.elapsed();
        match reply {
            Err((verdict, remark)) => {
                (trial.verdict, trial.remark) = (expectation.without_answer(verdict), remark)
            }
            Ok(line) => {
                let line = trial.actual.insert(String::from_utf8_lossy(line.trim_ascii()).into_owned());
                let judgement = expectation.judge(store, &self.peer, line)?;
                // After nonsense, there is no telling what its next line answers.
                self.process = (judgement.remark.is_none() && !is_last).then_some(process);
                self.has_answered = true;
                (trial.verdict, trial.remark, trial.notation) =
                    (judgement.verdict, judgement.remark, judgement.notation);
            }
        }
        if trial.was_normal && matches!(trial.verdict, Agreement::Differs | Agreement::Crashed) {
            let named = (self.peer.send == Format::Named).then_some(text.as_str());
            trial.setting = Setting::for_term(store, store.id(term)?, named, trial.notation);
        }
        Ok(trial)
    }

    /// The smallest term found, by changing this one, on which the peer still differs. The search ends after about ten
    /// seconds. A closed term stays closed.
    pub fn shrink(&mut self, store: &mut Store, term: Term) -> Result<Term, Error> {
        self.shrink_for(Agreement::Differs, store, term)
    }

    /// The same for any verdict that the term has, such as a crash or a time-out.
    pub fn shrink_for(&mut self, verdict: Agreement, store: &mut Store, term: Term) -> Result<Term, Error> {
        // A faulty peer hangs on many of the smaller terms, and its whole time for each would soon end the search.
        let is_timeout = verdict == Agreement::Timeout;
        let probe =
            if is_timeout { store.index(0).and_then(|variable| store.lambda(variable))? } else { term };
        self.process = None;
        let trial = self.judge(store, probe)?;
        if is_timeout && trial.verdict == verdict {
            return Ok(probe);
        }
        let patience = self.peer.timeout.min(trial.peer_time * SHRINK_PATIENCE.0 + SHRINK_PATIENCE.1);
        let options = *self.normaliser.engines.options();
        let normal = self.normaliser.normalise(store, term).ok();
        let mut brief = options;
        brief.limits.gas = options.limits.gas.min(SHRINK_GAS.max(2 * self.normaliser.steps()));
        self.normaliser.set_options(brief);
        let start = Instant::now();
        let smallest = shrink(store, term, normal, &SHRINK_BOUNDS, |store, candidate| {
            let found = self.judge_within(store, candidate, patience).map(|trial| trial.verdict);
            let goes_on = found != Err(Stop::Cancelled.into()) && start.elapsed() < SHRINK_TIME;
            goes_on.then_some(found == Ok(verdict))
        });
        self.normaliser.set_options(options);
        match smallest? {
            // It may only have been slow, and not as slow as the term that it came from.
            small
                if is_timeout
                    && patience < self.peer.timeout
                    && self.judge(store, small)?.verdict != verdict =>
            {
                Ok(term)
            }
            small => Ok(small),
        }
    }
}
