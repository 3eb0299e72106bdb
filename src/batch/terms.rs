//! A batch of terms that are in a store already.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::worker::Worker;
use super::{Batch, Check};
use crate::term::{Instant, filled};
use crate::{Error, Huge, Normal, Stats, Stop, Store, Syntax, Term};

/// What became of one term of [`Batch::normalise`].
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The normal form, in the store that the term came from.
    pub result: Result<Term, Error>,
    /// The normal form, if it was found but is too large to build. The result is then [`Stop::OutOfMemory`].
    pub huge: Option<Box<Huge>>,
    /// The β-steps taken.
    pub steps: u64,
    /// The time taken to normalise.
    pub time: Duration,
    /// The outcome of the check, if one was asked for.
    pub check: Option<Check>,
    /// What the machine did, if that was asked for.
    pub stats: Option<Box<Stats>>,
}

/// What the threads share. Each term is copied out, reduced apart, and its result copied back.
struct Shared<'a> {
    store: &'a mut Store,
    outcomes: Vec<Outcome>,
}

impl Batch {
    /// Normalises terms without going through text, and gives an outcome for each, in order. It heeds the batch's
    /// `options`, `check`, `stats`, `threads` and `canceller`. The store needs room for all the results.
    ///
    /// ```
    /// use lamnf::{Batch, Numerals, Store};
    ///
    /// let (mut batch, mut store) = (Batch::default(), Store::new());
    /// batch.threads = 2;
    /// let terms = [store.parse("2 3")?, store.parse("3 2")?];
    /// let outcomes = batch.normalise(&mut store, &terms)?;
    /// assert_eq!(outcomes[1].result, store.numeral(8, Numerals::Church));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn normalise(&self, store: &mut Store, terms: &[Term]) -> Result<Vec<Outcome>, Error> {
        let untried = Outcome {
            result: Err(Stop::Cancelled.into()),
            huge: None,
            steps: 0,
            time: Duration::ZERO,
            check: None,
            stats: None,
        };
        let (shared, next) =
            (Mutex::new(Shared { store, outcomes: filled(untried, terms.len())? }), AtomicUsize::new(0));
        std::thread::scope(|scope| {
            // If a thread cannot be had, the others do its share.
            for _ in 1..self.threads().min(terms.len()) {
                std::thread::Builder::new().spawn_scoped(scope, || self.work(terms, &next, &shared)).ok();
            }
            self.work(terms, &next, &shared);
        });
        Ok(shared.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner).outcomes)
    }

    fn work(&self, terms: &[Term], next: &AtomicUsize, shared: &Mutex<Shared>) {
        let lock = || shared.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let keep_names = lock().store.graph.keeps_binder_names;
        let mut worker = Worker::new(
            Batch { job: super::Job::Normalise, ..self.clone() },
            Store::with_syntax(Syntax { keep_names, ..Syntax::default() }),
            false,
        );
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for number in numbers.take_while(|&number| number < terms.len() && !self.canceller.is_cancelled()) {
            worker.store.rewind();
            let term = worker.store.import(lock().store, terms[number]);
            let mut outcome = worker.outcome(term);
            let Shared { store, outcomes } = &mut *lock();
            outcome.result = outcome.result.and_then(|normal| store.import(&worker.store, normal));
            outcomes[number] = outcome;
        }
    }
}

impl Worker {
    /// The outcome for a term of the worker's own store.
    fn outcome(&mut self, term: Result<Term, Error>) -> Outcome {
        let Worker { batch, store, engines, .. } = self;
        let term = term.and_then(|term| store.id(term));
        let start = Instant::now();
        let mut meter = batch.options.limits.meter(Some(&batch.canceller));
        let normal = term.clone().and_then(|term| {
            Ok(engines.normalise(&mut store.graph, term, &mut meter)?.into_normal(store, None, &mut meter)?)
        });
        let (steps, time) = (meter.steps, start.elapsed());
        drop(meter);
        let check = self.check(normal.as_ref().map_err(Error::status), |_| term);
        let (result, huge) = match check.map_err(Error::from).and(normal) {
            Ok(Normal::Term(normal)) => (Ok(normal), None),
            Ok(Normal::Huge(huge)) => (Err(Stop::OutOfMemory.into()), Some(huge)),
            Err(error) => (Err(error), None),
        };
        Outcome { result, huge, steps, time, check: check.ok().flatten(), stats: self.take_stats() }
    }
}
