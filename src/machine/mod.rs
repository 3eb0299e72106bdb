//! The fast engine: strong call by need on a collected heap.
//!
//! A [`Machine`] is what lasts from one term to the next, and all that the rest of the crate sees. A term is tried on
//! the [`light`] tier, and gets a [`job`] of its own if that gives up. A batch first tries to [`substitute`] in one
//! that is tiny.

mod code;
mod compile;
mod dump;
mod fixed_point;
mod job;
mod light;
mod memory;
mod results;
mod run;
mod stats;
mod substitute;
mod table;
mod thresholds;
mod tuning;
mod turns;
mod value;

use self::job::{Arrays, Context};
pub(crate) use self::light::{Light, Outcome};
use self::results::readback::{self, Continuation};
pub(crate) use self::results::stream::{Port, StreamError};
use self::results::{convert, head, stream};
pub(crate) use self::run::native::Native;
pub use self::stats::{Counter, Reason, Stats};
pub use self::thresholds::Threshold;
pub use self::tuning::{Mechanism, Tuning};
pub(crate) use self::turns::Turns;
use crate::term::{Apart, Graph, Id, Meter, Sketch, SketchBuffer, Stop};

/// What a job needs to be kept of its term.
#[derive(Clone, Copy, PartialEq)]
enum Fidelity {
    /// Its unfolding, and so its normal form if it has one.
    Unfolding,
    /// Its β-equality class. That is stricter: Curry's and Turing's fixed points unfold alike, and are not β-equal.
    Equality,
    /// Each step of reduction by name. Nothing is shared or compiled.
    Steps,
}

/// Its settings, its counts, and some empty memory. Nothing here has any effect on what a later job does.
#[derive(Default)]
pub(crate) struct Machine {
    tuning: Tuning,
    pub(crate) stats: Stats,
    light: light::Memory,
    arrays: Arrays,
    continuations: Vec<Continuation>,
}

impl Machine {
    pub(crate) fn new(tuning: Tuning) -> Machine {
        Machine { tuning, ..Machine::default() }
    }

    /// What it has done since the last call.
    pub(crate) fn take_stats(&mut self) -> Stats {
        std::mem::take(&mut self.stats)
    }

    /// Frees the memory that it keeps for the next job.
    pub(crate) fn release(&mut self) {
        self.light = light::Memory::default();
        self.arrays = Arrays::default();
        self.continuations = Vec::new();
    }

    /// The β-normal form of a sketch. If that is not near, no step is counted.
    #[inline(always)]
    pub(crate) fn normalise_sketch(
        &mut self,
        buffer: &mut SketchBuffer,
        term: Sketch,
        meter: &mut Meter,
    ) -> Option<Sketch> {
        substitute::normalise(buffer, term, meter, &mut self.stats)
    }

    /// The light tier, unless it is off, or would lose names that the graph keeps.
    #[inline(always)]
    pub(crate) fn light(&mut self, graph: &Graph) -> Option<Light<'_>> {
        let Machine { tuning, stats, light, .. } = self;
        let is_on = tuning.has(Mechanism::Light) && !tuning.compiles_first && !graph.keeps_binder_names;
        is_on.then_some(Light { memory: light, tuning, stats })
    }

    /// The β-normal form of a term. It gives turns, if there are any to give.
    #[inline]
    pub(crate) fn normalise(
        &mut self,
        graph: &mut Graph,
        term: Id,
        mut turns: Option<&mut Turns>,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        if graph.is_normal(term) {
            return Ok(term);
        }
        if let Some(light) = self.light(graph)
            && let Some(normal) =
                light.normalise(graph, term, turns.as_deref_mut().and_then(Turns::prover), meter)?
        {
            return normal.intern(graph);
        }
        self.normalise_in_job(graph, term, turns, meter)
    }

    /// The same for a term that the light tier has given up.
    #[inline(never)]
    pub(crate) fn normalise_in_job(
        &mut self,
        graph: &mut Graph,
        term: Id,
        turns: Option<&mut Turns>,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        let Machine { tuning, stats, arrays, continuations, .. } = self;
        let mut context = Context::new(graph, term, Fidelity::Unfolding, *tuning, stats, meter);
        context.turns = turns;
        context.run(arrays, |job, value| readback::read_back(job, value, continuations))
    }

    /// Contracts the head redex until there is none, or, unless `under_binders`, until the term is a lambda.
    pub(crate) fn head_reduce(
        &mut self,
        graph: &mut Graph,
        term: Id,
        under_binders: bool,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        Context::new(graph, term, Fidelity::Steps, self.tuning, &mut self.stats, meter)
            .run(&mut self.arrays, |job, value| head::head_form(job, value, under_binders))
    }

    /// Whether two terms are β-equal, or with `eta` βη-equal.
    pub(crate) fn convertible(
        &mut self,
        graph: &mut Graph,
        [left, right]: [Id; 2],
        eta: bool,
        turns: Option<&mut Turns>,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        if let Some(light) = self.light(graph)
            && let Some(verdict) = light.compare(graph, [left, right], eta, meter)?
        {
            return Ok(verdict);
        }
        // As arguments of one free variable, the two are loaded and compiled together.
        let half = graph.apply(Id::ZERO, left)?;
        let both = graph.apply(half, right)?;
        let mut context = Context::new(graph, both, Fidelity::Equality, self.tuning, &mut self.stats, meter);
        context.turns = turns;
        context.run(&mut self.arrays, |job, value| convert::compare_arguments(job, value, eta))
    }

    /// Runs a program on a port's input, as bytes or as bits.
    pub(crate) fn stream(
        &mut self,
        graph: &mut Graph,
        program: Id,
        bits: bool,
        port: &mut dyn Port,
        meter: &mut Meter,
    ) -> Result<(), StreamError> {
        Context::new(graph, program, Fidelity::Unfolding, self.tuning, &mut self.stats, meter)
            .run_once(&mut self.arrays, |job, value| stream::run(job, value, bits, port))?
    }
}
