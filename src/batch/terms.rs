//! A batch of terms that are in a store already.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::check::Checking;
use super::{Batch, Check};
use crate::engines::{Engines, Reduced};
use crate::term::{Instant, filled};
use crate::{Error, Huge, Stats, Stop, Store, Term};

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
        let (mut own, mut engines) = (Store::new(), Engines::new(&self.options));
        own.set_limits(self.options.limits);
        own.graph.keeps_binder_names = lock().store.graph.keeps_binder_names;
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for number in numbers.take_while(|&number| number < terms.len() && !self.canceller.is_cancelled()) {
            own.rewind();
            let term = own.import(lock().store, terms[number]).and_then(|term| own.id(term));
            let (start, mut meter) = (Instant::now(), self.options.limits.meter(Some(&self.canceller)));
            let mut checking = Checking::default();
            let reduced = term.and_then(|term| {
                let reduced = self.reduce(&mut engines, &mut own, term, &mut checking, &mut meter)?;
                Ok(reduced.built(&mut own.graph, &mut meter)?)
            });
            let (result, huge) = match reduced {
                Ok(Reduced::Plain(normal)) => (Ok(normal), None),
                Ok(Reduced::Powers(huge)) => (Err(Stop::OutOfMemory.into()), Some(huge)),
                Err(error) => (Err(error), None),
            };
            let time = start.elapsed().saturating_sub(checking.time);
            let Shared { store, outcomes } = &mut *lock();
            let result = result.and_then(|normal| store.import(&own, own.term(normal)));
            outcomes[number] = Outcome {
                result,
                huge,
                steps: meter.steps,
                time,
                check: checking.check,
                stats: self.take_stats(&mut engines),
            };
        }
    }
}
