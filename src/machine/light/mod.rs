//! The light tier, on which a normal form or a comparison is tried before it gets a job.
//!
//! Most terms of a batch take a few thousand steps at most. For them it costs more to collect, to compile, or to look
//! for repeats than it could save. So this tier has a few arrays of fixed length, and gives up when an array is full or
//! the gas runs out.

mod evaluate;
mod translate;

use std::cell::RefCell;

pub(super) use self::evaluate::CAPACITY;
use self::evaluate::Evaluator;
pub(crate) use self::evaluate::Pause;
use self::translate::Translation;
use super::{Stats, Threshold, Tuning};
use crate::term::{Graph, Id, Instruction, Meter, Symbol};

/// The bytes charged for each place in the arrays: an item in each of the four, and the code that one push can ask for.
const BYTES_PER_PLACE: usize = 128;

/// The tier's memory, and the code of definitions. Neither has any effect on a result or on a count of steps.
#[derive(Default)]
pub(crate) struct Light {
    /// The evaluator of each *side*, or `None` until that side is first used. Side 1 is only for the right of a
    /// comparison.
    evaluators: [Option<Box<Evaluator>>; 2],
    translation: Translation,
}

thread_local! {
    /// The evaluators of a [`Light`] that has been dropped. An allocator clears memory that it hands out again, and
    /// clearing these arrays takes as long as a thousand small terms. So without spares, making a normaliser for each
    /// term would be very slow.
    #[allow(clippy::vec_box, reason = "the tier holds them boxed")]
    static SPARES: RefCell<Vec<Box<Evaluator>>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Light {
    fn drop(&mut self) {
        let keep = |spares: &RefCell<Vec<_>>| {
            let mut spares = spares.borrow_mut();
            spares.extend(self.evaluators.iter_mut().filter_map(Option::take));
            spares.truncate(self.evaluators.len());
        };
        // The access fails only while the thread is ending.
        SPARES.try_with(keep).ok();
    }
}

/// The evaluator in `place`, which is first filled with a spare or a new one if it is empty. `None` if allocation
/// fails.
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

/// The places in each array, when `sides` evaluators run. As in a job, the arrays are planned for half of the memory
/// limit.
#[inline(always)]
fn room(sides: usize, graph: &Graph, tuning: &Tuning, meter: &Meter) -> usize {
    let bytes = meter.memory.saturating_sub(graph.bytes()).min(meter.memory / 2);
    tuning.at(Threshold::LightRoom).min(bytes / sides / BYTES_PER_PLACE)
}

impl Light {
    /// Runs a tape on side 0, until the meter's steps reach `horizon`. [`Pause::At`] means that the term is open.
    #[inline(always)]
    pub(crate) fn run_tape(
        &mut self,
        tape: &[Instruction],
        horizon: u64,
        graph: &Graph,
        tuning: &Tuning,
        meter: &mut Meter,
    ) -> Pause {
        let Some(evaluator) = evaluator(&mut self.evaluators[0]) else { return Pause::Full };
        evaluator.fuel = horizon - meter.steps;
        let pause =
            evaluator.load(1, 0, room(1, graph, tuning, meter)).map_or(Pause::Full, |()| evaluator.run(tape));
        meter.steps = horizon - evaluator.fuel;
        pause
    }

    /// Gets a side ready for each term. Gives the bytes that the tier may then use, or `None` if a term does not fit.
    #[inline(always)]
    pub(crate) fn load(
        &mut self,
        graph: &Graph,
        terms: &[Id],
        tuning: &Tuning,
        meter: &Meter,
    ) -> Option<usize> {
        let room = room(terms.len(), graph, tuning, meter);
        self.translation.begin(graph, tuning).ok()?;
        for (&term, place) in terms.iter().zip(&mut self.evaluators) {
            evaluator(place)?.load(self.translation.add(term).ok()?, graph.loose(term), room)?;
        }
        Some(terms.len() * room * BYTES_PER_PLACE)
    }

    /// Runs a loaded side until the meter's steps reach `horizon`, and translates the terms that it comes to.
    #[inline(always)]
    pub(crate) fn run(
        &mut self,
        side: usize,
        horizon: u64,
        graph: &Graph,
        tuning: &Tuning,
        meter: &mut Meter,
        stats: &mut Stats,
    ) -> Pause {
        let evaluator = self.evaluators[side].as_mut().expect("the side is loaded");
        evaluator.fuel = horizon - meter.steps;
        let pause = loop {
            match evaluator.run(&self.translation.code) {
                Pause::At(address) if self.translation.extend(graph, address, tuning, stats).is_ok() => {}
                Pause::At(_) => break Pause::Full,
                pause => break pause,
            }
        };
        meter.steps = horizon - evaluator.fuel;
        pause
    }

    /// What a side has [written](Evaluator::result) of its normal form.
    #[inline(always)]
    pub(crate) fn result(&self, side: usize) -> &[Symbol] {
        self.evaluators[side].as_ref().expect("the side has run").result()
    }

    /// Whether two terms have the same β-normal form. `None` if an array fills or the gas runs out first.
    ///
    /// The sides take turns that double in length. No later step changes what a side has written, so with `is_lazy` the
    /// comparison ends at the first difference. Without it, a verdict comes only once both normal forms are complete.
    pub(crate) fn compare(
        &mut self,
        graph: &Graph,
        terms: [Id; 2],
        is_lazy: bool,
        tuning: &Tuning,
        meter: &mut Meter,
        stats: &mut Stats,
    ) -> Option<bool> {
        self.load(graph, &terms, tuning, meter)?;
        let mut pauses = [Pause::Fuel; 2];
        let mut turn = tuning.at(Threshold::FirstComparisonTurn) as u64;
        loop {
            for (side, pause) in pauses.iter_mut().enumerate().filter(|(_, pause)| **pause == Pause::Fuel) {
                *pause = self.run(side, meter.gas.min(meter.steps + turn), graph, tuning, meter, stats);
            }
            let (left, right) = (self.result(0), self.result(1));
            let is_alike = left.ends_with(right) || right.ends_with(left);
            if pauses == [Pause::Done; 2] || (is_lazy && !is_alike) {
                return Some(is_alike);
            } else if pauses.contains(&Pause::Full) || meter.steps == meter.gas {
                return None;
            }
            turn *= 2;
        }
    }
}
