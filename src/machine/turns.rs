//! Turns for the two methods that may settle a term before the machine does: the prover, and the reducer on powers.
//!
//! Each is *due* at some point of the machine's run, and its next turn comes a fixed number of times later. Its effort
//! is paid for by what the machine has counted, so all is the same on every run. It works in the memory that the
//! machine is not using. If the machine runs out of gas or memory, each has one last, longer turn.
//!
//! The prover goes by steps. The reducer goes by the [clock](Turns::advance), since one step of a large numeral can
//! stand for thousands of nodes. It takes its turn when the machine pauses anyway, and so changes nothing that the
//! machine does.

use super::{Counter, Mechanism, Reason, Stats, Threshold, Tuning};
use crate::powers::{Huge, Reducer, Tally};
use crate::prove::Prover;
use crate::term::{Graph, Id, Meter, Stop};

#[derive(Default)]
pub(crate) struct Turns {
    /// Once one has been wanted. It is left with its last proof.
    pub(crate) prover: Option<Box<Prover>>,
    is_proving: bool,
    powers: Option<Powers>,
}

/// The reducer's part in one term.
struct Powers {
    /// The term, and whether η is wanted.
    goal: (Id, bool),
    tuning: Tuning,
    clock: u64,
    due: u64,
    reducer: Option<Box<Reducer>>,
    /// That of all its turns.
    work: u64,
    /// The largest count that it has met, roughly, or the most that fits.
    count: u64,
    normal: Option<Box<Huge>>,
}

impl Turns {
    #[inline]
    pub(crate) fn start(&mut self, term: Id, proves: bool, eta: bool, tuning: Tuning) {
        self.is_proving = proves;
        if proves {
            self.prover.get_or_insert_default().start(term, tuning);
        }
        self.powers = tuning.has(Mechanism::Powers).then(|| Powers {
            goal: (term, eta),
            tuning,
            due: tuning.at(Threshold::FirstPowersTurn) as u64,
            reducer: None,
            work: 0,
            clock: 0,
            count: 0,
            normal: None,
        });
    }

    /// The prover, if it takes part.
    #[inline]
    pub(crate) fn prover(&mut self) -> Option<&mut Prover> {
        self.prover.as_deref_mut().filter(|_| self.is_proving)
    }

    /// The step count at which the machine must pause for a turn.
    pub(super) fn due(&self) -> u64 {
        self.prover.as_ref().filter(|_| self.is_proving).map_or(u64::MAX, |prover| prover.due)
    }

    /// Moves the clock on. A *tick* is a nanosecond or two of the machine's work.
    pub(super) fn advance(&mut self, ticks: u64) {
        if let Some(powers) = &mut self.powers {
            powers.clock += ticks;
        }
    }

    /// Takes the turns that are due, in `room` bytes. A proof is [`Stop::Diverges`], and a normal form cancels the job.
    pub(super) fn take(
        &mut self,
        graph: &Graph,
        room: usize,
        job: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        if let Some(prover) = self.prover().filter(|prover| prover.due <= job.steps) {
            prover.take_turn(graph, &job.aside(room), stats)?;
        }
        let Some(powers) = self.powers.as_mut().filter(|powers| powers.due <= powers.clock) else {
            return Ok(());
        };
        powers.due =
            powers.clock.saturating_mul(powers.tuning.at(Threshold::PowersTurnGrowth) as u64) / 2 + 1;
        powers.take_turn(graph, 0, room, job, stats)
    }

    /// The same once the machine has run out of gas or memory.
    pub(crate) fn take_last(
        &mut self,
        stop: Stop,
        graph: &Graph,
        job: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        if let Some(powers) = &mut self.powers {
            let at = |threshold: Threshold| powers.tuning.at(threshold) as u64;
            let earned = if stop == Stop::OutOfGas {
                powers.clock / at(Threshold::TicksPerLastWork)
            } else {
                u64::MAX
            };
            // A job with very little gas is a short one.
            if earned >= at(Threshold::FirstPowersWork) / 2 {
                let more = earned.min(at(Threshold::LastPowersWork));
                powers.take_turn(graph, more, job.memory.saturating_sub(graph.bytes()), job, stats)?;
            }
        }
        self.prover().map_or(Ok(()), |prover| {
            prover.take_last_turn(graph, &job.aside(job.memory.saturating_sub(graph.bytes())), stats)
        })
    }

    /// Frees the reducer. Gives the normal form that it found, if any, and its work.
    #[inline]
    pub(crate) fn end(&mut self) -> Option<(Box<Huge>, u64)> {
        self.powers.take().and_then(|powers| Some((powers.normal?, powers.work)))
    }
}

impl Powers {
    /// The work that is paid for, by what the machine has done or by a count that it has yet to get through.
    fn earned(&self) -> u64 {
        let at = |threshold: Threshold| self.tuning.at(threshold) as u64;
        let early = at(Threshold::EarlyPowersWork).min(self.clock / at(Threshold::TicksPerEarlyWork));
        let late = self.clock.max(self.count) / at(Threshold::TicksPerPowersWork);
        at(Threshold::FirstPowersWork) + early.max(late).min(self.clock / at(Threshold::TicksPerEqualWork))
    }

    /// Brings its work up to what it has earned, and so much more.
    fn take_turn(
        &mut self,
        graph: &Graph,
        more: u64,
        room: usize,
        job: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let (tuning, mut done) = (self.tuning, 0);
        // A turn that meets a larger count goes on, if that has earned enough to pay for starting again.
        while let allowed = self.earned() + more
            && allowed > 2 * done
        {
            let most_bytes =
                usize::try_from(self.count).unwrap_or(usize::MAX).max(tuning.at(Threshold::PowersBytes));
            let (mut meter, mut tally) = (job.aside(room.min(most_bytes)), Tally::default());
            (meter.gas, done) = (allowed.min(job.gas).saturating_sub(self.work), allowed);
            let reducer = self.reducer.get_or_insert_default();
            let result = reducer.take_turn(graph, self.goal, &tuning, meter, &mut tally);
            self.count =
                self.count.max(u64::MAX >> u64::from(u64::BITS).saturating_sub(reducer.longest_count()));
            // The machine does not allow for what is kept from turn to turn.
            if result.is_err() || reducer.bytes() > job.memory / tuning.at(Threshold::PowersShare) {
                self.reducer = None;
            }
            self.work += tally.work;
            stats[Counter::PowersWork] += tally.work;
            stats[Counter::Squarings] += tally.squarings;
            stats[Counter::Inductions] += tally.inductions;
            match result {
                Ok(Some(normal)) => {
                    stats[Counter::PowersResults] += 1;
                    self.normal = Some(Box::new(normal));
                    return Err(Stop::Cancelled);
                }
                Ok(None) => {}
                Err(Stop::OutOfMemory) => stats[Reason::NoRoomForPowers] += 1,
                Err(stop) => return Err(stop),
            }
        }
        Ok(())
    }
}
