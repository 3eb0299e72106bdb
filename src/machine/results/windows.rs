//! When to look for repeated values.
//!
//! Value numbers cost several times what plain read-back does, so they are used in *memoisation windows*. A window
//! lasts while it pays. The next is twice as long, and opens when enough other work has been done to hide its cost;
//! work that was evidently repeated counts for most. So a result that repeats itself takes time in proportion to its
//! graph, and one that does not hardly notices.

use crate::machine::job::Context;
use crate::machine::{Counter, Mechanism, Reason, Threshold};

pub(super) struct Windows {
    /// The objects that may yet be looked at in this window.
    pub(super) allowance: i64,
    /// The length of the next window.
    length: u64,
    /// When it opens, or 0 while one is open.
    opening: u64,
}

impl Windows {
    /// With a first window of this length, which opens at once or, given the time, after the usual wait.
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

    /// Lengthens the window, because a value number saved going through this many nodes.
    pub(super) fn reward(&mut self, Context { tuning, stats, .. }: &mut Context, nodes: u64) {
        stats[Counter::Reuses] += 1;
        let earned = nodes / tuning.at(Threshold::NodesPerReward) as u64;
        self.allowance += earned.min(tuning.at(Threshold::MostReward) as u64) as i64;
    }
}
