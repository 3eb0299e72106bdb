//! How one tier's attempt at a term ends, and what its steps cost.
//!
//! An attempt counts its steps on the term's meter as it goes. If it gives up, they are refunded, with one exception: a
//! job that moves between the graph and compiled code keeps its steps, since they are what pays for the move. The
//! reducer on powers is charged one step for each unit of its work, and only when it finds the answer.

use crate::machine::{Reason, Stats};
use crate::term::{Meter, Stop};

#[must_use]
pub(super) enum Attempt<T> {
    Done(T),
    /// The term should start again on another tier.
    GaveUp(Reason),
    /// The term has no result.
    Stopped(Stop),
}

impl<T> Attempt<T> {
    /// Settles the steps taken since the meter stood at `start`. `None` if the attempt gave up.
    #[inline(always)]
    pub(super) fn charge(self, start: u64, meter: &mut Meter, stats: &mut Stats) -> Result<Option<T>, Stop> {
        match self {
            Attempt::Done(result) => Ok(Some(result)),
            Attempt::Stopped(stop) => Err(stop),
            Attempt::GaveUp(reason) => {
                stats[reason] += 1;
                if !matches!(reason, Reason::Compiled | Reason::TierOutOfMemory) {
                    meter.steps = start;
                }
                Ok(None)
            }
        }
    }
}

pub(super) fn charge_powers(work: u64, meter: &mut Meter) {
    meter.steps = meter.gas.min(meter.steps + work);
}
