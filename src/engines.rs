//! Reducing one term on the engine that the options ask for, by turns with the prover and the reducer on powers.

use crate::machine::{Machine, Mechanism, Tuning, Turns};
use crate::powers::Huge;
use crate::reference::{self, Order};
use crate::term::{Count, Graph, Id, Meter, TreeMeasurer, eta_reduce};
use crate::{Engine, Form, Options, Stop};

/// What one thread reduces with. The reference keeps nothing between terms, so it has no part here.
#[derive(Default)]
pub(crate) struct Engines {
    pub(crate) machine: Machine,
    pub(crate) turns: Turns,
}

/// An engine's answer, or a normal form that the reducer on powers found first.
pub(crate) enum Reduced<T = Id> {
    Plain(T),
    Powers(Box<Huge>),
}

impl Reduced {
    fn size(&self, graph: &Graph, meter: &mut Meter) -> Result<Count, Stop> {
        match self {
            Reduced::Plain(id) => TreeMeasurer::default().exact(graph, *id, meter, |_| 1),
            Reduced::Powers(huge) => Ok(huge.size()),
        }
    }

    /// The same as an ordinary term, if that fits.
    #[inline]
    pub(crate) fn built(self, graph: &mut Graph, meter: &mut Meter) -> Result<Reduced, Stop> {
        let Reduced::Powers(huge) = &self else { return Ok(self) };
        Ok(huge.build(graph, meter)?.map_or(self, Reduced::Plain))
    }
}

impl Options {
    pub(crate) fn full_tuning(&self) -> Tuning {
        let has_powers = self.powers && self.engine == Engine::Graph;
        self.tuning.allowing(Mechanism::Native, self.native).allowing(Mechanism::Powers, has_powers)
    }
}

impl Engines {
    pub(crate) fn new(options: &Options) -> Engines {
        Engines { machine: Machine::new(options.full_tuning()), turns: Turns::default() }
    }

    /// Reduces a term on one engine alone.
    #[inline(always)]
    pub(crate) fn reduce_alone(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        reduce(&mut self.machine, None, graph, term, options, meter)
    }

    #[inline(always)]
    pub(crate) fn reduce(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Reduced, Stop> {
        let reduced = self.reduce_to_any_size(graph, term, options, meter)?;
        match options.limits.size {
            Some(most) if reduced.size(graph, meter)? > most.into() => Err(Stop::TooLarge),
            _ => Ok(reduced),
        }
    }

    #[inline(always)]
    fn reduce_to_any_size(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Reduced, Stop> {
        if options.form != Form::Normal {
            return self.reduce_alone(graph, term, options, meter).map(Reduced::Plain);
        }
        self.race(graph, term, options, meter, |machine, turns, graph, meter| {
            // The reference cannot pause, so the early turns come before it starts.
            while options.engine == Engine::Reference
                && let Some(prover) = turns.prover().filter(|prover| prover.is_early())
            {
                prover.take_turn(
                    graph,
                    &meter.aside(meter.memory.saturating_sub(graph.bytes())),
                    &mut machine.stats,
                )?;
            }
            reduce(machine, Some(turns), graph, term, options, meter)
        })
    }

    /// The machine's β-normal form of a term that the light tier has given up.
    pub(crate) fn reduce_in_job(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Reduced, Stop> {
        self.race(graph, term, options, meter, |machine, turns, graph, meter| {
            machine.normalise_in_job(graph, term, Some(turns), meter)
        })
    }

    /// Whether the machine finds two terms equal.
    pub(crate) fn convertible(
        &mut self,
        graph: &mut Graph,
        [left, right]: [Id; 2],
        options: &Options,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let unused = Id::index(graph.loose(left).max(graph.loose(right)))?;
        let both = graph.apply(unused, left).and_then(|half| graph.apply(half, right))?;
        let verdict = self.race(graph, both, options, meter, |machine, turns, graph, meter| {
            machine.convertible(graph, [left, right], options.eta, Some(turns), meter)
        })?;
        Ok(match verdict {
            Reduced::Plain(verdict) => verdict,
            Reduced::Powers(both) => both.has_equal_arguments(),
        })
    }

    /// Does a job that gives turns on a term, and gives the last ones if it meets a limit.
    #[inline(always)]
    fn race<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
        job: impl FnOnce(&mut Machine, &mut Turns, &mut Graph, &mut Meter) -> Result<T, Stop>,
    ) -> Result<Reduced<T>, Stop> {
        let (Engines { machine, turns }, mark) = (self, graph.mark());
        turns.start(term, options.prove, options.eta, options.full_tuning());
        let mut result = job(machine, turns, graph, meter);
        if let Err(stop @ (Stop::OutOfGas | Stop::OutOfMemory)) = result {
            graph.rewind(mark);
            if stop == Stop::OutOfMemory || options.prove {
                machine.release();
            }
            result = turns.take_last(stop, graph, meter, &mut machine.stats).and(Err(stop));
        }
        if cfg!(debug_assertions)
            && let Some(proof) = turns.prover().and_then(|prover| prover.proof.as_ref())
        {
            assert!(
                reference::confirms(graph, term, proof, &mut Meter::new(0, usize::MAX))?,
                "a proof is wrong"
            );
        }
        let Some((normal, work)) = turns.end() else { return result.map(Reduced::Plain) };
        graph.rewind(mark);
        meter.steps = meter.gas.min(meter.steps + work);
        Ok(Reduced::Powers(normal))
    }
}

#[inline(always)]
fn reduce(
    machine: &mut Machine,
    turns: Option<&mut Turns>,
    graph: &mut Graph,
    term: Id,
    options: &Options,
    meter: &mut Meter,
) -> Result<Id, Stop> {
    if options.engine == Engine::Reference {
        return reduce_naively(graph, term, options, meter);
    }
    let result = match options.form {
        Form::Normal => machine.normalise(graph, term, turns, meter)?,
        form => machine.head_reduce(graph, term, form == Form::Head, meter)?,
    };
    if options.eta { eta_reduce(graph, result, meter) } else { Ok(result) }
}

#[inline(never)]
fn reduce_naively(graph: &mut Graph, term: Id, options: &Options, meter: &mut Meter) -> Result<Id, Stop> {
    let tree = reference::unfold(graph, term, meter)?;
    let tree = match options.form {
        Form::Normal => reference::normalise(tree, meter)?,
        Form::Head => reference::reduce(tree, Order::Head, meter)?,
        Form::Weak => reference::reduce(tree, Order::Name, meter)?,
    };
    reference::fold(graph, &if options.eta { reference::eta_normalise(tree, meter)? } else { tree })
}
