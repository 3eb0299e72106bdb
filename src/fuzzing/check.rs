//! Checking a normaliser that is a Rust closure.

use std::cell::LazyCell;
use std::fmt::{self, Debug, Display};
use std::io::{Write, stderr};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use flume::{RecvTimeoutError, Sender};

use super::Sample;
use crate::compare::{Bounds, LIKELY, read_answer, shrink};
use crate::generate::names;
use crate::{Engine, Error, Format, Layer, Limits, Normaliser, Notation, Options, Setting, Store, Term};

/// A term is offered if plain normal order takes at most so many steps, and its trees fit in so many bytes. That keeps
/// them to some thousands of nodes.
const STEPS: u64 = 1000;
const TREE_BYTES: u64 = 1 << 16;

/// The random changes that shrinking tries. There is no limit on time, so a failure is the same on every run.
const CHANGES: usize = 20_000;

/// The smallest term found on which a normaliser is wrong. It prints as the term and both results, also from `unwrap`.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The term, as the normaliser got it.
    pub term: String,
    /// The number of its nodes.
    pub nodes: u64,
    /// Its normal form.
    pub expected: String,
    /// What the normaliser gave, or the message of its panic.
    pub actual: String,
    /// Whether the term had nothing to reduce, so that reading or printing is the likelier cause.
    pub was_normal: bool,
    /// The setting to try, if so.
    pub setting: Option<Setting>,
}

impl Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Failure { term, expected, actual, .. } = self;
        let title = if self.was_normal {
            "a wrong answer for a term that is normal already"
        } else {
            "a wrong normal form"
        };
        write!(out, "{title}\n  term     {term}\n  expected {expected}\n  actual   {actual}")?;
        let call = match self.setting {
            _ if !self.was_normal => return Ok(()),
            Some(Setting::Expect(notation)) => format!("; try `sample.expect(Notation::{notation:?})`"),
            Some(Setting::Names(names)) => format!("; try `sample.names(Names::{names:?})`"),
            Some(Setting::Close) => "; try `sample.close()`".into(),
            None => String::new(),
        };
        write!(out, "\n  reading or printing is the likelier cause{call}")
    }
}

impl Debug for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl std::error::Error for Failure {}

/// What a normaliser made of a term.
enum Verdict {
    NotOffered,
    Right,
    /// The term, the expected result and the actual one; and the setting to try if the term is normal.
    Wrong([String; 3], Option<Setting>),
}

/// Starts a thread that names the term on which a normaliser is taking long. The thread is sent each term, and then `None`
/// when the answer comes. It writes past the capture of a test's output, which would be shown only when the test ends.
fn watchdog(patience: Duration) -> Sender<Option<String>> {
    let (sender, terms) = flume::unbounded();
    let watch = move || {
        while let Ok(Some(term)) = terms.recv() {
            if terms.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
                writeln!(stderr(), "lamnf: after {patience:?} the normaliser is still working on {term}")
                    .ok();
                terms.recv().ok();
            }
        }
    };
    // Without a thread, a slow term is only not named.
    crate::thread::spawn("lamnf watchdog", watch).ok();
    sender
}

/// The value of a call on a term, or the message of its panic.
fn caught<T>(watchdog: &Sender<Option<String>>, term: &str, call: impl FnOnce() -> T) -> Result<T, String> {
    watchdog.send(Some(term.into())).ok();
    let result = catch_unwind(AssertUnwindSafe(call));
    watchdog.send(None).ok();
    result.map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("a panic: {}", message.unwrap_or("with no message"))
    })
}

impl Sample {
    /// Checks a normaliser that takes text such as `\x. \x'. x (f x')`, and gives its β-normal form with names or with
    /// indices from 0. [`Sample::close`], [`Sample::names`] and [`Sample::expect`] suit other readers and printers. A panic counts as a wrong answer, and a failure is shrunk.
    ///
    /// It is offered only terms that plain normal order finishes in 1,000 steps, on trees of some thousands of nodes.
    /// `Ok(false)` means that this sample is not one.
    ///
    /// ```
    /// use lamnf::fuzzing::Sample;
    ///
    /// // This one reduces nothing.
    /// let failure = (0..100).find_map(|seed| Sample::seeded(seed).check(str::to_owned).err()).unwrap();
    /// assert_eq!((failure.nodes, &failure.actual), (4, &failure.term));
    /// ```
    pub fn check(&self, mut normalise: impl FnMut(&str) -> String) -> Result<bool, Failure> {
        let watchdog = LazyCell::new(|| watchdog(self.patience));
        self.check_by(true, |store, term, expected| {
            let Ok(text) = self.names.write(store, term).map(|text| text.replace('λ', r"\")) else {
                return Ok(Verdict::NotOffered);
            };
            let answer = caught(&watchdog, &text, || normalise(&text));
            let mut is_right = |&notation: &Notation| {
                let found = answer
                    .as_ref()
                    .map(|answer| read_answer(store, answer.trim(), notation, Limits::default()));
                found
                    .is_ok_and(|found| found.and_then(|found| store.alpha_equal(found, expected)) == Ok(true))
            };
            if self
                .expect
                .map_or([Notation::Named, Notation::DeBruijn], |it| [it; 2])
                .iter()
                .any(&mut is_right)
            {
                return Ok(Verdict::Right);
            }
            // What is right with indices from 1 and has no space was likely printed as digits.
            let is_unspaced = answer.as_ref().is_ok_and(|answer| !answer.contains(' '));
            let notation = is_unspaced.then_some(Notation::Digits).into_iter().chain(LIKELY).find(is_right);
            let setting = Setting::for_term(store, store.id(term)?, Some(&text), notation);
            let expected = store.print(expected, Format::Named)?.replace('λ', r"\");
            Ok(Verdict::Wrong([text, expected, answer.unwrap_or_else(|panic| panic)], setting))
        })
    }

    /// The same for a normaliser on a type of its own, with indices, whose `==` is α-equality. `build` makes one node
    /// of that type, as for [`Store::fold`]. No lambda has a name.
    pub fn check_fold<T: Clone + PartialEq + Debug>(
        &self,
        mut build: impl FnMut(Layer<T>) -> T,
        mut normalise: impl FnMut(T) -> T,
    ) -> Result<bool, Failure> {
        let watchdog = LazyCell::new(|| watchdog(self.patience));
        self.check_by(false, |store, term, expected| {
            let (input, expected) = (store.fold(term, &mut build)?, store.fold(expected, &mut build)?);
            let text = store.print(term, Format::DeBruijn)?;
            let actual = match caught(&watchdog, &text, || normalise(input.clone())) {
                Ok(actual) if actual == expected => return Ok(Verdict::Right),
                Ok(actual) => format!("{actual:?}"),
                Err(panic) => panic,
            };
            let setting = Setting::for_term(store, store.id(term)?, None, None);
            Ok(Verdict::Wrong([format!("{input:?}"), format!("{expected:?}"), actual], setting))
        })
    }

    fn check_by(
        &self,
        has_names: bool,
        mut judge: impl FnMut(&mut Store, Term, Term) -> Result<Verdict, Error>,
    ) -> Result<bool, Failure> {
        let mut options = Options { engine: Engine::Reference, ..Options::default() };
        (options.limits.gas, options.limits.memory) = (STEPS, TREE_BYTES);
        let (mut store, mut reference) = (names::store(has_names), Normaliser::new(options));
        // The reference has a store of its own, so that its limit is on the term alone.
        let mut normal_form = |store: &mut Store, term: Term| {
            let mut own = names::store(has_names);
            let normal = own.import(store, term).and_then(|term| reference.normalise(&mut own, term));
            normal.and_then(|normal| store.import(&own, normal)).ok()
        };
        let mut search = || -> Result<Result<bool, Failure>, Error> {
            let term = self.build(&mut store)?;
            let Some(normal) = normal_form(&mut store, term) else { return Ok(Ok(false)) };
            let fault = match judge(&mut store, term, normal)? {
                Verdict::Wrong(texts, setting) => (texts, setting),
                verdict => return Ok(Ok(matches!(verdict, Verdict::Right))),
            };
            let mut fault_of = |store: &mut Store, term: Term| match normal_form(store, term)
                .and_then(|normal| judge(store, term, normal).ok())?
            {
                Verdict::Wrong(texts, setting) => Some((texts, setting)),
                _ => None,
            };
            let bounds = Bounds { may_open: self.may_be_open, changes: CHANGES, time: Duration::MAX };
            let small = shrink(&mut store, term, Some(normal), &bounds, |store, term| {
                Some(fault_of(store, term).is_some())
            })?;
            // A normaliser need not do the same twice.
            let (smallest, ([term, expected, actual], setting)) =
                fault_of(&mut store, small).map_or((term, fault), |fault| (small, fault));
            let nodes = store.size(smallest)?.to_u64().unwrap_or(u64::MAX);
            let was_normal = store.is_normal(smallest)?;
            Ok(Err(Failure {
                term,
                nodes,
                expected,
                actual,
                was_normal,
                setting: setting.filter(|_| was_normal),
            }))
        };
        search().expect("a sample is far smaller than any limit")
    }
}
