//! The light tier, on which every normal form and comparison is tried first.
//!
//! Most terms of a batch take a few thousand steps at most. For them it costs more to collect, to compile, or to look
//! for repeats than it could save. So this tier has a few arrays of fixed length, and gives up when one is full or the
//! gas runs out. Then no step is counted, and the term gets a [job](super::job).

mod evaluate;
mod translate;

use std::cell::RefCell;

pub(super) use self::evaluate::CAPACITY;
use self::evaluate::{Evaluator, Pause};
use self::translate::Translation;
use super::{Counter, Reason, Stats, Threshold, Tuning};
use crate::prove::Prover;
use crate::term::{Graph, Id, Instruction, Meter, Postfix, Stop};

/// What the tier holds for each place in its arrays: the four items, and the code that one push can ask for.
const BYTES_PER_PLACE: usize = 128;

/// Its memory, and the code of definitions. Neither has any effect on a result or on a count of steps.
#[derive(Default)]
pub(super) struct Memory {
    /// Once they have been wanted. The second is for the right side of a comparison.
    evaluators: [Option<Box<Evaluator>>; 2],
    translation: Translation,
}

/// The tier, for one term.
pub(crate) struct Light<'a> {
    pub(super) memory: &'a mut Memory,
    pub(super) tuning: &'a Tuning,
    pub(super) stats: &'a mut Stats,
}

/// What came of a tape.
pub(crate) enum Outcome<'a> {
    /// Its normal form, which is closed.
    Normal(Postfix<'a>),
    /// The term needs a job.
    Abandoned,
    /// It needs the graph, but may yet finish on this tier: it is open, or has taken the steps that it was given.
    Undecided,
}

thread_local! {
    /// Those of a machine that has gone. An allocator clears memory that it hands out again, and for these arrays that
    /// takes as long as a thousand small terms. So without this, a normaliser for each term would be very slow.
    #[allow(clippy::vec_box, reason = "a machine holds them boxed")]
    static SPARES: RefCell<Vec<Box<Evaluator>>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Memory {
    fn drop(&mut self) {
        let keep = |spares: &RefCell<Vec<_>>| {
            let mut spares = spares.borrow_mut();
            spares.extend(self.evaluators.iter_mut().filter_map(Option::take));
            spares.truncate(self.evaluators.len());
        };
        // It fails only while the thread ends.
        SPARES.try_with(keep).ok();
    }
}

fn evaluator(place: &mut Option<Box<Evaluator>>) -> Option<&mut Evaluator> {
    #[cold]
    fn find() -> Option<Box<Evaluator>> {
        let spare = SPARES.try_with(|spares| spares.borrow_mut().pop()).ok().flatten();
        spare.or_else(|| Evaluator::new().ok().map(Box::new))
    }
    if place.is_none() {
        *place = find();
    }
    place.as_deref_mut()
}

impl<'a> Light<'a> {
    /// The places in each array, for so many evaluators. As in a job, they are planned for half of the limit.
    #[inline(always)]
    fn room(&self, graph: &Graph, meter: &Meter, evaluators: usize) -> usize {
        let bytes = meter.memory.saturating_sub(graph.bytes()).min(meter.memory / 2);
        self.tuning.at(Threshold::LightRoom).min(bytes / evaluators / BYTES_PER_PLACE)
    }

    /// Counts the steps of an attempt that has finished.
    #[inline(always)]
    fn finish(stats: &mut Stats, meter: &mut Meter, steps: u64) {
        stats[Counter::LightSteps] += steps;
        meter.steps += steps;
    }

    /// Normalises a tape, in at most so many steps.
    #[inline(always)]
    pub(crate) fn normalise_tape(
        self,
        tape: &[Instruction],
        most: u64,
        graph: &Graph,
        meter: &mut Meter,
    ) -> Outcome<'a> {
        let (room, gas) = (self.room(graph, meter, 1), meter.gas - meter.steps);
        let Some(evaluator) = evaluator(&mut self.memory.evaluators[0]) else { return Outcome::Undecided };
        evaluator.fuel = gas.min(most);
        match evaluator.load(1, 0, room).map_or(Pause::Full, |()| evaluator.run(tape)) {
            Pause::Done => {
                self.stats[Counter::Tapes] += 1;
                Light::finish(self.stats, meter, gas.min(most) - evaluator.fuel);
                Outcome::Normal(Postfix { symbols: evaluator.result(), is_closed: true })
            }
            Pause::At(_) => Outcome::Undecided,
            Pause::Fuel if most < gas => Outcome::Undecided,
            Pause::Fuel | Pause::Full => {
                self.stats[Reason::LightAbandoned] += 1;
                Outcome::Abandoned
            }
        }
    }

    /// The normal form of a term, by turns with a prover if one is given. `None` if it needs a job.
    #[inline]
    pub(crate) fn normalise(
        self,
        graph: &Graph,
        term: Id,
        mut prover: Option<&mut Prover>,
        meter: &mut Meter,
    ) -> Result<Option<Postfix<'a>>, Stop> {
        let (room, start, mut steps) = (self.room(graph, meter, 1), meter.steps, 0);
        let Light { memory: Memory { evaluators: [first, _], translation }, tuning, stats } = self;
        let address = translation.begin(graph, term, tuning)?;
        if let Some(evaluator) = evaluator(first)
            && evaluator.load(address, graph.loose(term), room).is_some()
        {
            loop {
                let horizon = prover.as_ref().map_or(meter.gas, |prover| prover.due.clamp(start, meter.gas));
                evaluator.fuel = horizon - start - steps;
                let pause = translation.run(evaluator, graph, tuning, stats);
                steps = horizon - start - evaluator.fuel;
                match (pause, &mut prover) {
                    (Pause::Done, _) => {
                        Light::finish(stats, meter, steps);
                        return Ok(Some(Postfix {
                            symbols: evaluator.result(),
                            is_closed: graph.is_closed(term),
                        }));
                    }
                    (Pause::Fuel, Some(prover)) if horizon < meter.gas => {
                        let spare = meter.memory.saturating_sub(graph.bytes() + room * BYTES_PER_PLACE);
                        prover
                            .take_turn(graph, &meter.aside(spare), stats)
                            .inspect_err(|_| Light::finish(stats, meter, steps))?;
                    }
                    _ => break,
                }
            }
        }
        stats[Reason::LightAbandoned] += 1;
        Ok(None)
    }

    /// Whether two terms are β-equal, or with `eta` βη-equal. `None` if it takes a job to tell.
    ///
    /// The sides take turns that double in length. No later step changes what one has written, so the first place
    /// where they differ settles it, unless η could.
    pub(super) fn compare(
        self,
        graph: &Graph,
        terms: [Id; 2],
        eta: bool,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Stop> {
        let (room, gas) = (self.room(graph, meter, 2), meter.gas - meter.steps);
        let Light { memory: Memory { evaluators, translation }, tuning, stats } = self;
        let addresses = [translation.begin(graph, terms[0], tuning)?, translation.add(terms[1])?];
        let [Some(left), Some(right)] = evaluators.each_mut().map(evaluator) else { return Ok(None) };
        let mut sides = [(left, Pause::Fuel), (right, Pause::Fuel)];
        for (((evaluator, pause), term), address) in sides.iter_mut().zip(terms).zip(addresses) {
            if evaluator.load(address, graph.loose(term), room).is_none() {
                *pause = Pause::Full;
            }
        }
        let (mut steps, mut turn) = (0, tuning.at(Threshold::FirstComparisonTurn) as u64);
        while sides.iter().all(|&(_, pause)| pause != Pause::Full) {
            for (evaluator, pause) in sides.iter_mut().filter(|(_, pause)| *pause == Pause::Fuel) {
                evaluator.fuel = turn.min(gas - steps);
                steps += evaluator.fuel;
                *pause = translation.run(evaluator, graph, tuning, stats);
                steps -= evaluator.fuel;
            }
            let [left, right] = sides.each_ref().map(|(evaluator, _)| evaluator.result());
            let is_alike = left.ends_with(right) || right.ends_with(left);
            let is_done = sides.iter().all(|&(_, pause)| pause == Pause::Done);
            if (is_alike && is_done) || !(is_alike || eta) {
                Light::finish(stats, meter, steps);
                return Ok(Some(is_alike));
            } else if !is_alike || steps == gas {
                break;
            }
            turn *= 2;
        }
        stats[Reason::LightAbandoned] += 1;
        Ok(None)
    }
}

impl Translation {
    /// Runs an evaluator, and translates what it comes to. It never pauses at an instruction.
    #[inline(always)]
    fn run(&mut self, evaluator: &mut Evaluator, graph: &Graph, tuning: &Tuning, stats: &mut Stats) -> Pause {
        loop {
            match evaluator.run(&self.code) {
                Pause::At(address) if self.extend(graph, address, tuning, stats).is_ok() => {}
                Pause::At(_) => return Pause::Full,
                pause => return pause,
            }
        }
    }
}
