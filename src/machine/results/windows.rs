//! When to look for repeated values.
//!
//! Value numbers cost several times what plain read-back does, so they are used in windows. A window lasts while it pays.
//! The next is twice as long, and starts when enough other work has been done to hide its cost; work that was
//! evidently repeated counts for most. So a result that repeats itself takes time in proportion to its graph, and
//! one that does not hardly notices.

/// What one repeated node counts for on the clock, where a β-step or a new node counts for one.
pub(super) const REPEAT: u64 = 64;
/// The work between two windows, for each value number of the second.
const WORK_PER_NUMBER: u64 = 2048;

pub(super) struct Windows {
    /// The objects that may yet be looked at in this window.
    pub(super) allowance: i64,
    /// The length of the next window.
    length: u64,
    /// When it starts, or 0 during a window.
    start: u64,
}

impl Windows {
    /// Starts with a window of this length.
    pub(super) fn eager(length: u64) -> Windows {
        Windows { allowance: length as i64, length: 2 * length, start: 0 }
    }

    /// Starts with a wait, for jobs that are mostly over before it ends.
    pub(super) fn patient(clock: u64) -> Windows {
        Windows { allowance: 0, length: 64, start: clock + 64 * WORK_PER_NUMBER }
    }

    #[inline(always)]
    pub(super) fn is_on(&mut self, clock: u64) -> bool {
        clock >= self.start && self.advance(clock)
    }

    fn advance(&mut self, clock: u64) -> bool {
        if self.start > 0 {
            *self = Windows::eager(self.length);
        } else if self.allowance <= 0 {
            self.start = clock + self.length * WORK_PER_NUMBER;
        }
        self.start == 0
    }

    /// Lengthens the window, because a value number saved going through this many nodes.
    pub(super) fn reward(&mut self, nodes: u64) {
        self.allowance += (nodes / 16).min(1 << 12) as i64;
    }
}
