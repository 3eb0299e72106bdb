//! A batch of terms that need no parsing: terms of a store, or parcels.
//!
//! A worker copies each term into its own store, reduces it there, and copies the result out.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::pool::Pool;
use super::worker::{Outlet, SHARING_PERIOD, Worker};
use super::{Batch, Check, Direct, Job};
use crate::term::{Instant, collected, filled};
use crate::{Error, Huge, Limits, Normal, Parcel, Stats, Stop, Store, Syntax, Term};

/// What became of one term of [`Batch::normalise`] or [`Batch::normalise_parcels`].
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Outcome<T = Term> {
    /// The normal form. A [`Term`] is in the store that the input came from.
    pub result: Result<T, Error>,
    /// The normal form, if it was found but is too large to build. `result` is then [`Stop::OutOfMemory`].
    pub huge: Option<Box<Huge>>,
    /// The β-steps taken.
    pub steps: u64,
    /// The time taken to normalise.
    pub time: Duration,
    /// The outcome of the check, if one was asked for.
    pub check: Option<Check>,
    /// The machine's counters for this term, if they were asked for.
    pub stats: Option<Box<Stats>>,
}

/// A function that normalises the term with a given number on a given worker, and stores the outcome. Its last argument
/// is the observer, which is called with the step count while a term takes long.
pub(super) type TermAction = Arc<dyn Fn(&mut Worker, usize, &mut dyn FnMut(u64)) + Send + Sync>;

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A store that has been moved behind a mutex, since the pool's threads cannot borrow. It goes back to its owner when
/// the loan is dropped, even by a panic.
struct Loan<'a> {
    owner: &'a mut Store,
    lent: Arc<Mutex<Store>>,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        std::mem::swap(self.owner, &mut lock(&self.lent));
    }
}

impl Batch {
    /// Normalises terms without going through text, and gives an outcome for each, in order. The store needs room for
    /// all the results.
    ///
    /// Only five of the batch's fields count here: `options`, `check`, `stats`, `threads` and `canceller`. The
    /// others are ignored.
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
        let terms = collected(terms.iter().copied())?;
        let syntax = Syntax { keep_names: store.graph.keeps_binder_names, ..Syntax::default() };
        let loan = Loan { lent: Arc::new(Mutex::new(std::mem::take(store))), owner: store };
        let (source, target) = (loan.lent.clone(), loan.lent.clone());
        self.outcomes(
            terms.len(),
            syntax,
            move |own, number| own.import(&lock(&source), terms[number]),
            move |own, normal| lock(&target).import(own, normal),
            &mut || {},
        )
    }

    /// [`Batch::normalise`] for terms that are in no store. `waiting` is called often on the caller's thread, and may
    /// cancel the batch through its `canceller`.
    pub fn normalise_parcels(
        &self,
        terms: Vec<Parcel>,
        mut waiting: impl FnMut(),
    ) -> Result<Vec<Outcome<Parcel>>, Error> {
        let count = terms.len();
        self.outcomes(
            count,
            Syntax::default(),
            move |own, number| own.unpack(&terms[number]),
            Store::pack,
            &mut waiting,
        )
    }

    /// The outcomes of `count` terms. `load` copies the term with a given number into a worker's store, and `save`
    /// copies a normal form out of that store.
    fn outcomes<T: Clone + Send + 'static>(
        &self,
        count: usize,
        syntax: Syntax,
        load: impl Fn(&mut Store, usize) -> Result<Term, Error> + Send + Sync + 'static,
        save: impl Fn(&mut Store, Term) -> Result<T, Error> + Send + Sync + 'static,
        waiting: &mut dyn FnMut(),
    ) -> Result<Vec<Outcome<T>>, Error> {
        let result = Err(Stop::Cancelled.into());
        let untried =
            Outcome { result, huge: None, steps: 0, time: Duration::ZERO, check: None, stats: None };
        let outcomes = Arc::new(Mutex::new(filled(untried, count)?));
        let shared = outcomes.clone();
        let action: TermAction = Arc::new(move |worker, number, observer| {
            let Outcome { result, mut huge, steps, time, check, stats } =
                worker.outcome(&|own| load(own, number), None, observer);
            let (limits, is_found) = (worker.batch.options.limits, result.is_ok());
            worker
                .store
                .set_limits(Limits { timeout: limits.timeout.map(|it| it.saturating_sub(time)), ..limits });
            let result = result.and_then(|normal| save(&mut worker.store, normal));
            // A result of powers that does not fit twice can still be given unbuilt.
            if is_found && matches!(result, Err(Error::Stopped(Stop::OutOfMemory))) {
                huge = worker.outcome(&|own| load(own, number), Some(0), observer).huge;
            }
            lock(&shared)[number] = Outcome { result, huge, steps, time, check, stats };
        });
        self.run_actions(action, count, Store::with_syntax(syntax), waiting);
        Ok(std::mem::take(&mut lock(&outcomes)))
    }

    /// Runs `action` for each number below `count`: on a pool, or on this thread if one thread is enough or the pool
    /// cannot start.
    fn run_actions(&self, action: TermAction, count: usize, store: Store, waiting: &mut dyn FnMut()) {
        let batch = Batch { job: Job::Normalise, threads: self.threads().min(count), ..self.clone() };
        if batch.threads > 1
            && !self.canceller.is_cancelled()
            && let Ok(pool) = Pool::start(&batch, &store, false)
        {
            let mut replies = pool.queue().submit_terms(action, count);
            let mut idle = || {
                waiting();
                Ok(())
            };
            while let Ok(Some(_)) = replies.next(&pool, &self.canceller, &mut idle) {}
        } else {
            let (mut nowhere, mut on_event) = (std::io::sink(), |_| waiting());
            let mut outlet = Direct::new(&mut nowhere, &mut on_event);
            Worker::new(batch, store, false).run_actions(&action, 0..count, &mut outlet);
        }
    }
}

impl Worker {
    /// Runs `action` for each number in `rest` that is not handed on to another worker, until the batch is cancelled.
    pub(super) fn run_actions(
        &mut self,
        action: &TermAction,
        mut rest: Range<usize>,
        outlet: &mut dyn Outlet,
    ) {
        while let Some(number) = rest.next().filter(|_| !self.batch.canceller.is_cancelled()) {
            if number % SHARING_PERIOD == 0 {
                rest = outlet.share(rest, 0, false);
                outlet.progress(0, 0);
            }
            action(self, number, &mut |steps| {
                rest = outlet.share(rest.clone(), 0, true);
                outlet.progress(0, steps);
            });
        }
    }

    /// Loads a term into the worker's store, and normalises it there. The limits apply only to normalising. A
    /// result of powers is built only if it has at most `most_built` nodes.
    fn outcome(
        &mut self,
        load: &dyn Fn(&mut Store) -> Result<Term, Error>,
        most_built: Option<u64>,
        observer: &mut dyn FnMut(u64),
    ) -> Outcome {
        let Worker { batch, store, engines, .. } = self;
        store.rewind();
        store.set_limits(Limits { memory: u64::MAX, ..Limits::default() });
        let term = load(store).and_then(|term| store.id(term));
        let start = Instant::now();
        let mut meter = batch.options.limits.meter(Some(&batch.canceller));
        meter.observer = Some(observer);
        store.graph.ceiling = meter.memory;
        let normal = term.clone().and_then(|term| {
            Ok(engines
                .normalise(&mut store.graph, term, &mut meter)?
                .into_normal(store, most_built, &mut meter)?)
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
