//! When to look for repeated values.
//!
//! Value numbers cost several times what plain read-back does, so they are used in *memoisation windows*. A window
//! lasts while it pays. The next window is twice as long, and opens when enough other work has been done to hide its
//! cost; work that was evidently repeated counts for most. So a result that repeats itself takes time in proportion to
//! its graph, and a result without repeats is hardly slowed.

use crate::machine::job::Context;
use crate::machine::{Counter, Mechanism, Reason, Threshold};

pub(super) struct Windows {
    /// How many more objects may be looked at for value numbers in this window.
    pub(super) allowance: i64,
    /// The length of the next window.
    length: u64,
    /// The reading of the caller's `clock` at which the next window opens, or 0 while a window is open.
    opening: u64,
}

impl Windows {
    /// The first window has the given `length`. It opens at once if `wait_from` is `None`, and otherwise after the
    /// usual wait from that reading of the clock.
    #[inline(always)]
    pub(super) fn new(context: &mut Context, length: Threshold, wait_from: Option<u64>) -> Windows {
        let tuning = context.tuning;
        let length = if tuning.memoises_always { 1 << 40 } else { tuning.at(length) as u64 };
        let mut windows = Windows { allowance: 0, length, opening: u64::MAX };
        match wait_from {
            _ if !tuning.has(Mechanism::Memoisation) => {}
            Some(clock) if !tuning.memoises_always => windows.wait(context, clock),
            _ => windows.open(context),
        }
        windows
    }

    /// Whether a window is open, after opening or closing one if that is due. `clock` is the caller's measure of its
    /// work.
    #[inline(always)]
    pub(super) fn is_open(&mut self, context: &mut Context, clock: u64) -> bool {
        clock >= self.opening && self.advance(context, clock)
    }

    /// What [`Windows::is_open`] last said.
    #[inline(always)]
    pub(super) fn was_open(&self) -> bool {
        self.opening == 0
    }

    fn advance(&mut self, context: &mut Context, clock: u64) -> bool {
        if self.opening > 0 {
            self.open(context);
        } else if self.allowance <= 0 {
            context.stats[Reason::WindowClosed] += 1;
            self.wait(context, clock);
        }
        self.opening == 0
    }

    fn open(&mut self, context: &mut Context) {
        context.stats[Counter::Windows] += 1;
        *self = Windows { allowance: self.length as i64, length: 2 * self.length, opening: 0 };
    }

    #[inline(always)]
    fn wait(&mut self, context: &Context, clock: u64) {
        self.opening = clock + self.length * context.tuning.at(Threshold::WorkPerNumber) as u64;
    }

    /// Lengthens the window, because a value number saved going through `nodes` nodes.
    pub(super) fn reward(&mut self, Context { tuning, stats, .. }: &mut Context, nodes: u64) {
        stats[Counter::Reuses] += 1;
        let earned = nodes / tuning.at(Threshold::NodesPerReward) as u64;
        self.allowance += earned.min(tuning.at(Threshold::MostReward) as u64) as i64;
    }
}
