//! Gas, time and memory for one job, and growth of collections that fails instead of aborting.

use std::collections::TryReserveError;
use std::fmt;
use std::hash::Hash;
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hashbrown::HashMap;

use super::Instant;

/// Why work on a term stopped without a result.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
// As wide as an `Id`, so that a `Result<Id, Stop>` stays in two registers.
#[repr(u32)]
pub enum Stop {
    /// The β-steps allowed were used up.
    OutOfGas,
    /// The memory limit was met, an allocation failed, or 32-bit ids ran out.
    OutOfMemory,
    /// The time allowed was used up.
    Timeout,
    /// The result is longer than the limit on output, or has more nodes than the limit on size.
    TooLarge,
    /// The term is proved to have no normal form.
    Diverges,
    /// A canceller or a watcher stopped the work.
    Cancelled,
    /// A numeral in the text has more nodes than any store can hold, whatever the limit on memory. Its status is
    /// `out-of-memory`. Only a store with [`Syntax::blame_numerals`](crate::Syntax::blame_numerals) gives it.
    NumeralTooLarge,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Stop::OutOfGas => "the gas ran out",
            Stop::OutOfMemory => "memory ran out",
            Stop::Timeout => "time ran out",
            Stop::TooLarge => "the result is too large to print",
            Stop::Diverges => "the term has no normal form",
            Stop::Cancelled => "the work was cancelled",
            Stop::NumeralTooLarge => {
                "a numeral is too large to write out as a term: a store holds at most 2³¹ nodes"
            }
        })
    }
}

impl std::error::Error for Stop {}

impl From<TryReserveError> for Stop {
    fn from(_: TryReserveError) -> Stop {
        Stop::OutOfMemory
    }
}

impl From<hashbrown::TryReserveError> for Stop {
    fn from(_: hashbrown::TryReserveError) -> Stop {
        Stop::OutOfMemory
    }
}

/// The user's callback during a long job. It gets the β-steps so far, and cancels the job by returning `Break`.
pub(crate) type Watcher = Arc<dyn Fn(u64) -> ControlFlow<()> + Send + Sync + RefUnwindSafe>;

/// What one job may use, and the steps that it has taken.
///
/// Stages report memory by the lengths of their collections, never by capacity left from an earlier job, so
/// whether a term fits does not depend on what came before it.
pub(crate) struct Meter<'a> {
    pub(crate) steps: u64,
    pub(crate) gas: u64,
    pub(crate) memory: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) cancelled: Option<&'a AtomicBool>,
    /// Called with the step count at each poll, so only once the job has run for a while.
    pub(crate) observer: Option<&'a mut dyn FnMut(u64)>,
    pub(crate) watcher: Option<Watcher>,
    /// In a meter from [`Meter::aside`], the step count of the main job, which is what the watcher is told.
    job_steps: Option<u64>,
    /// The units of work since the last poll.
    unpolled_work: usize,
}

/// The units of work between two polls.
const WORK_PER_POLL: usize = 1 << 14;

impl<'a> Meter<'a> {
    pub(crate) fn new(gas: u64, memory: usize) -> Self {
        let (steps, deadline, cancelled, observer, watcher, job_steps, unpolled_work) = Default::default();
        Meter { steps, gas, memory, deadline, cancelled, observer, watcher, job_steps, unpolled_work }
    }

    /// A meter for work beside the job, such as a turn of the prover. It has `room` bytes and no gas, and shares this
    /// meter's deadline, cancellation flag and watcher.
    pub(crate) fn aside<'b>(&self, room: usize) -> Meter<'b>
    where
        'a: 'b,
    {
        let (watcher, job_steps) = (self.watcher.clone(), self.job_steps.or(Some(self.steps)));
        Meter {
            deadline: self.deadline,
            cancelled: self.cancelled,
            watcher,
            job_steps,
            ..Meter::new(0, room)
        }
    }

    /// Takes one β-step.
    #[inline]
    pub(crate) fn step(&mut self) -> Result<(), Stop> {
        if self.steps >= self.gas {
            return Err(Stop::OutOfGas);
        }
        self.steps += 1;
        Ok(())
    }

    /// Counts units of work. When a poll is due, checks the memory that `bytes` reports and then polls.
    #[inline]
    pub(crate) fn work(&mut self, units: usize, bytes: impl FnOnce() -> usize) -> Result<(), Stop> {
        if !self.is_due_after(units) {
            return Ok(());
        }
        self.fits(bytes())?;
        self.poll()
    }

    /// Counts units of work, and says whether it is time to [`poll`](Meter::poll) and to check the memory.
    #[inline]
    pub(crate) fn is_due_after(&mut self, units: usize) -> bool {
        tally(units);
        self.unpolled_work += units;
        self.unpolled_work >= WORK_PER_POLL
    }

    #[inline]
    pub(crate) fn fits(&self, bytes: usize) -> Result<(), Stop> {
        if bytes <= self.memory { Ok(()) } else { Err(Stop::OutOfMemory) }
    }

    /// Checks for cancellation and the deadline.
    #[cold]
    pub(crate) fn poll(&mut self) -> Result<(), Stop> {
        self.unpolled_work = 0;
        if let Some(observer) = &mut self.observer {
            observer(self.steps);
        }
        let steps = self.job_steps.unwrap_or(self.steps);
        if self.cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.watcher.as_ref().is_some_and(|watcher| watcher(steps).is_break())
        {
            return Err(Stop::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Stop::Timeout);
        }
        Ok(())
    }
}

#[cfg(all(feature = "arbitrary", debug_assertions))]
thread_local! {
    /// The work done on this thread, for the tests of what a job costs.
    pub(crate) static WORK: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// Adds to `WORK`, for the tests of what a job costs. Does nothing in a build without `WORK`.
#[inline(always)]
pub(crate) fn tally(_units: usize) {
    #[cfg(all(feature = "arbitrary", debug_assertions))]
    WORK.set(WORK.get() + _units as u64);
}

/// `push` for vectors whose length the input decides.
pub(crate) trait TryPush<T> {
    fn try_push(&mut self, item: T) -> Result<(), Stop>;
}

impl<T> TryPush<T> for Vec<T> {
    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<(), Stop> {
        #[cold]
        #[inline(never)]
        fn grow<T>(items: &mut Vec<T>) -> Result<(), Stop> {
            Ok(items.try_reserve(1)?)
        }
        // After a loop, unlike an `if`, the Rust compiler knows that `push` has room.
        while self.len() == self.capacity() {
            grow(self)?;
        }
        self.push(item);
        Ok(())
    }
}

/// `insert` for maps whose size the input decides.
pub(crate) fn try_insert<K: Hash + Eq, V>(
    map: &mut HashMap<K, V>,
    key: K,
    value: V,
) -> Result<Option<V>, Stop> {
    map.try_reserve(1)?;
    Ok(map.insert(key, value))
}

/// `vec![item; length]` for lengths that the input decides.
pub(crate) fn filled<T: Clone>(item: T, length: usize) -> Result<Vec<T>, Stop> {
    let mut items = Vec::new();
    items.try_reserve_exact(length)?;
    items.resize(length, item);
    Ok(items)
}

/// The bytes charged for a growing collection of `length` items: twice its contents, since growing copies them.
pub(crate) fn bytes_of<T>(length: usize) -> usize {
    length.saturating_mul(2 * size_of::<T>())
}

/// Empties a scratch vector for the next job. The vector keeps its capacity, unless the capacity is large.
#[inline]
pub(crate) fn recycle<T>(items: &mut Vec<T>) {
    const KEPT_BYTES: usize = 1 << 20;
    items.clear();
    if items.capacity() * size_of::<T>() > KEPT_BYTES {
        *items = Vec::new();
    }
}

/// `collect` for iterators whose length the input decides.
pub(crate) fn collected<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>, Stop> {
    let mut list = Vec::new();
    items.into_iter().try_for_each(|item| list.try_push(item)).map(|()| list)
}

/// Text whose length the input decides. Writing to it fails if it cannot grow, or would pass its limit.
pub(crate) struct Text {
    pub(crate) text: String,
    limit: u64,
}

impl Text {
    pub(crate) fn up_to(limit: u64) -> Text {
        Text { text: String::new(), limit }
    }

    pub(crate) fn put(&mut self, piece: &str) -> Result<(), Stop> {
        if (self.text.len() + piece.len()) as u64 > self.limit {
            return Err(Stop::TooLarge);
        }
        self.text.try_reserve(piece.len())?;
        self.text.push_str(piece);
        Ok(())
    }

    /// Appends the `Display` output of `value`.
    pub(crate) fn put_all(&mut self, value: impl fmt::Display) -> Result<(), Stop> {
        struct Pieces<'a>(&'a mut Text, Result<(), Stop>);

        impl fmt::Write for Pieces<'_> {
            fn write_str(&mut self, piece: &str) -> fmt::Result {
                self.1 = self.0.put(piece);
                self.1.map_err(|_| fmt::Error)
            }
        }

        let mut pieces = Pieces(self, Ok(()));
        fmt::write(&mut pieces, format_args!("{value}")).ok();
        pieces.1
    }
}
