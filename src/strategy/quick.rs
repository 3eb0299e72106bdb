//! The rungs below a job: substitution on a sketch, and the light tier. They work in memory of a fixed size.

use super::attempt::Attempt;
use super::{Answer, Engines, Input};
use crate::Store;
use crate::machine::{self, Counter, LightPause, Mechanism, Reason, Threshold};
use crate::term::{Graph, Id, Meter, Postfix, Sketch, Stop, eta_reduce};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TapeOutcome {
    /// The light tier holds the normal form.
    Normal,
    /// The light tier would give up on the graph too.
    NeedsJob,
    /// The text is not bits, the term is open, or the prover is due.
    NeedsGraph,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LightOutcome {
    /// The light tier holds the normal form.
    Normal,
    /// The light tier has paused after this many steps, in this many bytes, so that the library can try the term.
    Paused {
        steps: u64,
        bytes: usize,
    },
    GaveUp,
}

impl Engines {
    /// Whether a quick tier may be tried. None of them keeps the names of binders.
    #[inline(always)]
    fn may_try(&self, tier: Mechanism, graph: &Graph) -> bool {
        self.tuning.has(tier) && !graph.keeps_binder_names
    }

    #[inline(always)]
    pub(super) fn try_sketch(
        &mut self,
        store: &mut Store,
        input: &Input,
        meter: &mut Meter,
    ) -> Option<Sketch> {
        if !self.may_try(Mechanism::Sketch, &store.graph) {
            return None;
        }
        let term =
            store.parser.sketch(&mut self.sketches, input.chunk.text(input.entry), input.entry, meter)?;
        let start = meter.steps;
        let attempt = match machine::normalise_sketch(&mut self.sketches, term, meter) {
            Some(normal) => {
                self.stats[Counter::Sketches] += 1;
                Attempt::Done(normal)
            }
            None => Attempt::GaveUp(Reason::SketchAbandoned),
        };
        attempt.charge(start, meter, &mut self.stats).expect("substitution never stops a term")
    }

    #[inline(always)]
    pub(super) fn try_tape(&mut self, store: &mut Store, input: &Input, meter: &mut Meter) -> TapeOutcome {
        if !self.tuning.has(Mechanism::Tapes) || !self.may_try(Mechanism::Light, &store.graph) {
            return TapeOutcome::NeedsGraph;
        }
        let Some(tape) = store.parser.tape(input.chunk.text(input.entry), input.entry, meter) else {
            return TapeOutcome::NeedsGraph;
        };
        let due =
            if self.options.prove { self.tuning.at(Threshold::FirstProverTurn) as u64 } else { u64::MAX };
        let start = meter.steps;
        let pause = self.light.run_tape(tape, due.min(meter.gas), &store.graph, &self.tuning, meter);
        let needs_graph =
            matches!(pause, LightPause::At(_)) || (pause == LightPause::Fuel && due < meter.gas);
        let (attempt, outcome) = match pause {
            LightPause::Done => (Attempt::Done(()), TapeOutcome::Normal),
            _ if needs_graph => (Attempt::GaveUp(Reason::TapeNeedsGraph), TapeOutcome::NeedsGraph),
            _ => (Attempt::GaveUp(Reason::LightAbandoned), TapeOutcome::NeedsJob),
        };
        self.stats[Counter::Tapes] += u64::from(outcome == TapeOutcome::Normal);
        self.charge_light(attempt, start, meter).expect("a tape never stops a term");
        outcome
    }

    /// Whether the light tier may try a term. It cannot use kept values, so it leaves their terms to the library.
    #[inline(always)]
    fn may_try_light(&self, graph: &Graph, term: Id) -> bool {
        self.may_try(Mechanism::Light, graph)
            && !(self.options.keep_values && self.question_size(graph, term).is_some())
    }

    #[inline]
    pub(super) fn try_light(
        &mut self,
        graph: &Graph,
        term: Id,
        meter: &mut Meter,
    ) -> Result<LightOutcome, Stop> {
        if !self.may_try_light(graph, term) {
            return Ok(LightOutcome::GaveUp);
        }
        let start = meter.steps;
        let Some(bytes) = self.light.load(graph, &[term], &self.tuning, meter) else {
            return self.end_light(Attempt::GaveUp(Reason::LightAbandoned), start, meter);
        };
        let library_due = start + self.tuning.at(Threshold::LibraryStart) as u64;
        let attempt = match self.run_light(graph, bytes, library_due, meter) {
            Some(attempt) => attempt,
            None if self.question_size(graph, term).is_some() => {
                let steps = std::mem::replace(&mut meter.steps, start) - start;
                return Ok(LightOutcome::Paused { steps, bytes });
            }
            None => self.finish_light(graph, bytes, meter),
        };
        self.end_light(attempt, start, meter)
    }

    /// Goes on from a pause, if `outcome` is one.
    pub(super) fn resume_light(
        &mut self,
        graph: &Graph,
        outcome: LightOutcome,
        meter: &mut Meter,
    ) -> Result<LightOutcome, Stop> {
        let LightOutcome::Paused { steps, bytes } = outcome else { return Ok(outcome) };
        let start = meter.steps;
        meter.steps += steps;
        let attempt = self.finish_light(graph, bytes, meter);
        self.end_light(attempt, start, meter)
    }

    /// Runs the loaded term in `bytes`, and gives the prover its turns on the way. `None` if the steps reach `pause`.
    #[inline(always)]
    fn run_light(
        &mut self,
        graph: &Graph,
        bytes: usize,
        pause: u64,
        meter: &mut Meter,
    ) -> Option<Attempt<()>> {
        loop {
            let horizon = self.schedule.due().min(pause).clamp(meter.steps, meter.gas);
            match self.light.run(0, horizon, graph, &self.tuning, meter, &mut self.stats) {
                LightPause::Done => return Some(Attempt::Done(())),
                LightPause::Fuel if horizon < meter.gas => {}
                _ => return Some(Attempt::GaveUp(Reason::LightAbandoned)),
            }
            if horizon >= pause {
                return None;
            }
            let room = meter.memory.saturating_sub(graph.bytes() + bytes);
            if let Err(stop) = self.schedule.give_prover_turn(graph, room, meter, &mut self.stats) {
                return Some(Attempt::Stopped(stop));
            }
        }
    }

    #[inline(never)]
    fn finish_light(&mut self, graph: &Graph, bytes: usize, meter: &mut Meter) -> Attempt<()> {
        self.run_light(graph, bytes, u64::MAX, meter).expect("the gas ends before the last step count")
    }

    #[inline(always)]
    fn end_light(
        &mut self,
        attempt: Attempt<()>,
        start: u64,
        meter: &mut Meter,
    ) -> Result<LightOutcome, Stop> {
        Ok(self.charge_light(attempt, start, meter)?.map_or(LightOutcome::GaveUp, |()| LightOutcome::Normal))
    }

    /// Whether two terms are equal, or `None` if it takes a job to tell.
    pub(super) fn try_light_comparison(
        &mut self,
        graph: &mut Graph,
        terms: [Id; 2],
        eta: bool,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Stop> {
        if !terms.iter().all(|&term| self.may_try_light(graph, term)) {
            return Ok(None);
        }
        let start = meter.steps;
        let verdict = match self.light.compare(graph, terms, !eta, &self.tuning, meter, &mut self.stats) {
            Some(false) if eta => {
                let mut shortest = |side: usize| {
                    let normal =
                        Postfix { symbols: self.light.result(side), is_closed: false }.intern(graph)?;
                    eta_reduce(graph, normal, meter)
                };
                match shortest(0).and_then(|left| Ok(left == shortest(1)?)) {
                    Err(Stop::OutOfMemory) => None,
                    verdict => Some(verdict?),
                }
            }
            verdict => verdict,
        };
        let attempt = verdict.map_or(Attempt::GaveUp(Reason::LightAbandoned), Attempt::Done);
        self.charge_light(attempt, start, meter)
    }

    #[inline(always)]
    fn charge_light<T>(
        &mut self,
        attempt: Attempt<T>,
        start: u64,
        meter: &mut Meter,
    ) -> Result<Option<T>, Stop> {
        let result = attempt.charge(start, meter, &mut self.stats);
        self.stats[Counter::LightSteps] += meter.steps - start;
        result
    }

    /// The normal form that the light tier has just found.
    #[inline(always)]
    pub(super) fn light_answer(&self, is_closed: bool) -> Answer<'_> {
        Answer::Postfix(Postfix { symbols: self.light.result(0), is_closed })
    }
}
