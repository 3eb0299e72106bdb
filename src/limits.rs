//! What one term may use, and stopping it from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use crate::term::{Instant, Meter};

/// Limits for each term. Meeting one is a [`Stop`](crate::Stop).
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The most β-steps: by default ten billion. The reference counts normal-order steps exactly, and the machine
    /// counts its own, the same way on every run.
    pub gas: u64,
    /// The most time: by default no limit. It is never reached where there is no clock, as in WebAssembly in a browser;
    /// a [watcher](crate::Store::watch) can keep the time there.
    pub timeout: Option<Duration>,
    /// The most bytes for the heap, the stacks, the store and the tables: by default 4 GiB.
    pub memory: u64,
    /// The most bytes of a printed result: by default 1 GiB.
    pub output: u64,
    /// The most nodes in the tree of a result: by default no limit. It is tested when the result has been found.
    pub size: Option<u64>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { gas: 10_000_000_000, timeout: None, memory: 4 << 30, output: 1 << 30, size: None }
    }
}

impl Limits {
    pub(crate) fn memory(&self) -> usize {
        usize::try_from(self.memory).unwrap_or(usize::MAX)
    }

    /// A meter whose clock starts now.
    #[inline]
    pub(crate) fn meter<'a>(&self, canceller: Option<&'a Canceller>) -> Meter<'a> {
        let mut meter = Meter::new(self.gas, self.memory());
        meter.deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        meter.cancelled = canceller.map(|canceller| &*canceller.0);
        meter
    }
}

/// Stops work from another thread, or from a signal handler. Clones stop the same work.
///
/// ```
/// use lamnf::{Error, Normaliser, Stop, Store};
///
/// let (mut store, mut normaliser) = (Store::new(), Normaliser::default());
/// let endless = store.parse(r"let count = \n. count (\s z. s n) in count 0")?;
/// let canceller = normaliser.canceller();
/// std::thread::spawn(move || canceller.cancel()).join().unwrap();
/// assert!(matches!(normaliser.normalise(&mut store, endless), Err(Error::Stopped(Stop::Cancelled))));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Canceller(pub(crate) Arc<AtomicBool>);

impl Canceller {
    /// Stops the work in progress, or else the next that runs for more than a moment.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether there is a request to stop.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Withdraws any request to stop. A [`Normaliser`](crate::Normaliser) does this when it has stopped.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// Shows another thread how far a [`Normaliser`](crate::Normaliser) has got.
#[derive(Clone, Debug, Default)]
pub struct Odometer(pub(crate) Arc<AtomicU64>);

impl Odometer {
    /// The β-steps of the job in progress, as of a moment ago.
    pub fn steps(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}
