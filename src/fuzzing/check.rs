//! Checking a normaliser that is a Rust closure.

use std::fmt::{self, Debug, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::Sample;
use crate::compare::{Bounds, read_answer, shrink};
use crate::generate::names;
use crate::{Engine, Error, Layer, Limits, Normaliser, Notation, Options, Store, Term};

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
}

impl Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Failure { term, expected, actual, .. } = self;
        write!(out, "a wrong normal form\n  term     {term}\n  expected {expected}\n  actual   {actual}")
    }
}

impl Debug for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl std::error::Error for Failure {}

/// The term, the expected result and the actual one, if those differ.
type Fault = Option<[String; 3]>;

/// A call's value, or the message of its panic.
fn caught<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("a panic: {}", message.unwrap_or("with no message"))
    })
}

impl Sample {
    /// Checks a normaliser that takes text such as `\x. \x'. x (f x')`, and gives its β-normal form with names or with
    /// indices from 0. A panic counts as a wrong answer, and a failure is shrunk.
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
        self.check_by(true, |store, term, expected| {
            let text = super::text_of(store, term)?;
            let answer = caught(|| normalise(&text));
            let is_right = |answer: &String| {
                [Notation::Named, Notation::DeBruijn].into_iter().any(|notation| {
                    let found = read_answer(store, answer.trim(), notation, Limits::default());
                    found.and_then(|found| store.alpha_equal(found, expected)) == Ok(true)
                })
            };
            if answer.as_ref().is_ok_and(is_right) {
                return Ok(None);
            }
            Ok(Some([text, super::text_of(store, expected)?, answer.unwrap_or_else(|panic| panic)]))
        })
    }

    /// The same for a normaliser on a type of its own, with indices, whose `==` is α-equality. `build` makes one node
    /// of that type, as for [`Store::fold`]. No lambda has a name.
    pub fn check_fold<T: Clone + PartialEq + Debug>(
        &self,
        mut build: impl FnMut(Layer<T>) -> T,
        mut normalise: impl FnMut(T) -> T,
    ) -> Result<bool, Failure> {
        self.check_by(false, |store, term, expected| {
            let (input, expected) = (store.fold(term, &mut build)?, store.fold(expected, &mut build)?);
            let actual = match caught(|| normalise(input.clone())) {
                Ok(actual) if actual == expected => return Ok(None),
                Ok(actual) => format!("{actual:?}"),
                Err(panic) => panic,
            };
            Ok(Some([format!("{input:?}"), format!("{expected:?}"), actual]))
        })
    }

    fn check_by(
        &self,
        has_names: bool,
        mut judge: impl FnMut(&mut Store, Term, Term) -> Result<Fault, Error>,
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
            let Some(fault) = judge(&mut store, term, normal)? else { return Ok(Ok(true)) };
            let mut fault_of = |store: &mut Store, term: Term| {
                normal_form(store, term).and_then(|normal| judge(store, term, normal).ok()?)
            };
            let bounds = Bounds { may_open: self.may_be_open, changes: CHANGES, time: Duration::MAX };
            let small = shrink(&mut store, term, Some(normal), &bounds, |store, term| {
                Some(fault_of(store, term).is_some())
            })?;
            // A normaliser need not do the same twice.
            let (smallest, [term, expected, actual]) =
                fault_of(&mut store, small).map_or((term, fault), |fault| (small, fault));
            let nodes = store.size(smallest)?.to_u64().unwrap_or(u64::MAX);
            Ok(Err(Failure { term, nodes, expected, actual }))
        };
        search().expect("a sample is far smaller than any limit")
    }
}
