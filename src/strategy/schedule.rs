//! Turns for the two methods that may settle a term before the machine does: the prover, and the reducer on powers.
//!
//! Each method is *due* at some point of the machine's run, and its next turn comes a fixed factor later. What the
//! machine has counted pays for a turn's work, so the turns are the same on every run. A turn works in the memory that
//! the machine is not using. If the machine runs out of gas or memory, each method has one last, longer turn.
//!
//! The prover is due by steps. The reducer is due by [ticks](crate::machine::Supervisor::advance), since one step of a
//! large numeral can stand for thousands of nodes. The reducer takes its turn when the machine pauses anyway, and so
//! changes nothing that the machine does.

use super::Engines;
use super::attempt::charge_powers;
use crate::machine::{Counter, Halt, Mechanism, Reason, Stats, Threshold, Tuning};
use crate::powers::{Huge, Reducer, TurnStats};
use crate::prove::Prover;
use crate::term::{Graph, Id, Mark, Meter, Stop};
use crate::{Form, Options, reference};

#[derive(Default)]
pub(super) struct Schedule {
    term: Id,
    /// The graph as it was before the term was reduced.
    mark: Mark,
    /// The prover, if it takes part. It keeps its tables from term to term, and its last proof for a check.
    pub(super) prover: Option<Box<Prover>>,
    powers: Option<Powers>,
}

/// The part of the reducer on powers in one term.
#[derive(Default)]
struct Powers {
    /// The term, and whether its βη-normal form is wanted.
    goal: (Id, bool),
    tuning: Tuning,
    /// The machine's ticks so far, and the tick of the next turn.
    clock: u64,
    due: u64,
    reducer: Option<Box<Reducer>>,
    /// The work done in all turns so far.
    work: u64,
    /// The largest count that the reducer has met, rounded up to a power of two, and saturating.
    largest_count: u64,
    /// The inductions that the reducer has proved.
    inductions: u64,
    normal: Option<Box<Huge>>,
}

/// Who has answered a term.
pub(super) enum Winner<T> {
    Engine(T),
    Powers(Box<Huge>),
}

impl Schedule {
    /// Plans the turns for a term. A head form gets none.
    #[inline]
    pub(super) fn start(&mut self, graph: &Graph, term: Id, options: &Options, tuning: Tuning) {
        let has_turns = options.form == Form::Normal;
        self.term = term;
        self.mark = graph.mark();
        if has_turns && options.prove {
            self.prover.get_or_insert_default().start(term, tuning);
        } else {
            self.prover = None;
        }
        let due = tuning.at(Threshold::FirstPowersTurn) as u64;
        self.powers = (has_turns && tuning.has(Mechanism::Powers)).then(|| Powers {
            goal: (term, options.eta),
            tuning,
            due,
            ..Powers::default()
        });
    }

    /// The step count of the prover's next turn.
    #[inline]
    pub(super) fn due(&self) -> u64 {
        self.prover.as_ref().map_or(u64::MAX, |prover| prover.due)
    }

    pub(super) fn advance(&mut self, ticks: u64) {
        if let Some(powers) = &mut self.powers {
            powers.clock += ticks;
        }
    }

    /// Gives the prover one turn, in `room` bytes. A proof is [`Stop::Diverges`].
    pub(super) fn give_prover_turn(
        &mut self,
        graph: &Graph,
        room: usize,
        meter: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let Some(prover) = &mut self.prover else { return Ok(()) };
        let result = prover.take_turn(graph, &meter.aside(room), stats);
        self.debug_check_proof(graph).and(result)
    }

    /// Gives the turns that are due, in `room` bytes. A normal form from powers is [`Halt::Interrupted`].
    pub(super) fn give_turns(
        &mut self,
        graph: &Graph,
        room: usize,
        meter: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Halt> {
        if self.due() <= meter.steps {
            self.give_prover_turn(graph, room, meter, stats)?;
        }
        let Some(powers) = self.powers.as_mut().filter(|powers| powers.due <= powers.clock) else {
            return Ok(());
        };
        powers.due = powers.clock.saturating_mul(powers.at(Threshold::PowersTurnGrowth)) / 2 + 1;
        powers.take_turn(graph, 0, room, meter, stats)
    }

    /// Gives the last turns, after the machine has run out of gas or memory.
    fn give_last_turns(
        &mut self,
        stop: Stop,
        graph: &Graph,
        meter: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Halt> {
        let room = meter.memory.saturating_sub(graph.bytes());
        if let Some(powers) = &mut self.powers {
            let work = powers.last_work(stop);
            // A term with very little gas should end quickly.
            if work >= powers.at(Threshold::FirstPowersWork).min(powers.at(Threshold::LastPowersWork)) / 2 {
                powers.take_turn(graph, work, room, meter, stats)?;
            }
        }
        let Some(prover) = &mut self.prover else { return Ok(()) };
        let result = prover.take_last_turn(graph, &meter.aside(room), stats);
        Ok(self.debug_check_proof(graph).and(result)?)
    }

    /// In a debug build, puts any proof through the reference's checker.
    fn debug_check_proof(&self, graph: &Graph) -> Result<(), Stop> {
        if cfg!(debug_assertions)
            && let Some(proof) = self.prover.as_ref().and_then(|prover| prover.proof.as_ref())
        {
            let mut meter = Meter::new(0, usize::MAX);
            assert!(reference::confirms(graph, self.term, proof, &mut meter)?, "a proof is wrong");
        }
        Ok(())
    }
}

impl Engines {
    /// The reference cannot pause, so the prover's early turns come before it starts.
    pub(super) fn take_early_turns(&mut self, graph: &Graph, meter: &Meter) -> Result<(), Stop> {
        while self.schedule.prover.as_ref().is_some_and(|prover| prover.is_early()) {
            let room = meter.memory.saturating_sub(graph.bytes());
            self.schedule.give_prover_turn(graph, room, meter, &mut self.stats)?;
        }
        Ok(())
    }

    /// Ends the schedule with an engine's result. If the engine has met a limit, the last turns may still settle the term.
    pub(super) fn end_turns<T>(
        &mut self,
        mut result: Result<T, Halt>,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<Winner<T>, Stop> {
        if let Err(Halt::Stopped(stop @ (Stop::OutOfGas | Stop::OutOfMemory))) = result {
            graph.rewind(self.schedule.mark);
            if stop == Stop::OutOfMemory {
                self.library = None;
            }
            if stop == Stop::OutOfMemory || self.schedule.prover.is_some() {
                self.release_memory();
            }
            result = self.schedule.give_last_turns(stop, graph, meter, &mut self.stats).and(result);
        }
        let Some(Powers { normal: Some(normal), work, .. }) = self.schedule.powers.take() else {
            return result.map(Winner::Engine).map_err(Halt::into_stop);
        };
        graph.rewind(self.schedule.mark);
        charge_powers(work, meter);
        Ok(Winner::Powers(normal))
    }
}

impl Powers {
    fn at(&self, threshold: Threshold) -> u64 {
        self.tuning.at(threshold) as u64
    }

    /// The work that has been paid for: by the machine's ticks, or by a count that the machine has yet to get through.
    /// Early in a job an induction pays too, since the reducer has then skipped a loop that the machine must run.
    fn earned(&self) -> u64 {
        let by_inductions = self.inductions * self.at(Threshold::FirstPowersWork);
        let has_met_loop = self.largest_count >= self.at(Threshold::InductedCount);
        let by_ticks = if has_met_loop { self.clock / self.at(Threshold::TicksPerEarlyWork) } else { 0 };
        let early = self.at(Threshold::EarlyPowersWork).min(by_ticks + by_inductions);
        let late = self.clock.max(self.largest_count) / self.at(Threshold::TicksPerPowersWork);
        self.at(Threshold::FirstPowersWork)
            + early.max(late).min(self.clock / self.at(Threshold::TicksPerEqualWork))
    }

    /// The extra work of the last turn, which grows with the time that the machine has had. Running out of gas is routine
    /// in a batch, so a long job then gives up only a twentieth of its time.
    fn last_work(&self, stop: Stop) -> u64 {
        let (usual, brief) =
            (self.clock / self.at(Threshold::TicksPerLastWork), self.at(Threshold::LastPowersWork));
        match stop {
            Stop::OutOfGas => usual.min(brief).max(self.clock / self.at(Threshold::TicksPerEarlyWork)),
            _ => usual.max(brief),
        }
    }

    /// Works in `room` bytes until the total work is what has been earned plus `extra`, or the gas of the `job`.
    fn take_turn(
        &mut self,
        graph: &Graph,
        extra: u64,
        room: usize,
        job: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Halt> {
        let mut last_allowed = 0;
        // A larger count or an induction earns more work. The turn goes on if that pays for starting again from the root.
        while let allowed = self.earned() + extra
            && allowed > 2 * last_allowed
        {
            last_allowed = allowed;
            let count_bytes = usize::try_from(self.largest_count).unwrap_or(usize::MAX);
            let share = count_bytes.max(self.tuning.at(Threshold::PowersBytes));
            // Only the last turn has extra work, and by then the machine has no more use for the memory.
            let mut meter = job.aside(if extra > 0 { room } else { room.min(share) });
            meter.gas = allowed.min(job.gas).saturating_sub(self.work);
            let mut turn_stats = TurnStats::default();
            let reducer = self.reducer.get_or_insert_default();
            let result = reducer.take_turn(graph, self.goal, &self.tuning, meter, &mut turn_stats);
            let largest_count = u64::MAX >> u64::from(u64::BITS).saturating_sub(reducer.longest_count());
            self.largest_count = self.largest_count.max(largest_count);
            // The machine's limit does not count what the reducer keeps between turns, so that must stay small.
            if result.is_err() || reducer.bytes() > job.memory / self.tuning.at(Threshold::PowersShare) {
                self.reducer = None;
            }
            self.work += turn_stats.work;
            self.inductions += turn_stats.inductions;
            stats[Counter::PowersWork] += turn_stats.work;
            stats[Counter::Squarings] += turn_stats.squarings;
            stats[Counter::Inductions] += turn_stats.inductions;
            match result {
                Ok(Some(normal)) => {
                    stats[Counter::PowersResults] += 1;
                    self.normal = Some(Box::new(normal));
                    return Err(Halt::Interrupted);
                }
                Ok(None) => {}
                Err(Stop::OutOfMemory) => stats[Reason::NoRoomForPowers] += 1,
                Err(stop) => return Err(stop.into()),
            }
        }
        Ok(())
    }
}
