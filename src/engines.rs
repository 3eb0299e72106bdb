//! Reducing one term on the engine that the options ask for, with the prover if they ask for that.

use crate::machine::Machine;
use crate::prove::Prover;
use crate::reference::{self, Order};
use crate::term::{Graph, Id, Meter, eta_reduce};
use crate::{Engine, Form, Options, Stop};

/// What one thread reduces with. The reference keeps nothing between terms, so it has no part here.
#[derive(Default)]
pub(crate) struct Engines {
    pub(crate) machine: Machine,
    /// Once one has been wanted. It is left with its last proof.
    pub(crate) prover: Option<Box<Prover>>,
}

impl Engines {
    pub(crate) fn new(options: &Options) -> Engines {
        Engines { machine: Machine::new(options.tuning.with_native(options.native)), prover: None }
    }

    /// Reduces a term, and proves nothing.
    #[inline(always)]
    pub(crate) fn reduce(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        reduce(&mut self.machine, None, graph, term, options, meter)
    }

    /// Reduces a term, by turns with the prover if the options ask for that.
    #[inline(always)]
    pub(crate) fn reduce_or_prove(
        &mut self,
        graph: &mut Graph,
        term: Id,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        if !options.prove || options.form != Form::Normal {
            return self.reduce(graph, term, options, meter);
        }
        let (mark, prover) = (graph.mark(), self.prover.get_or_insert_default());
        prover.start(term);
        // The reference cannot pause, so the early turns come before it starts.
        while options.engine == Engine::Reference && prover.is_early() {
            prover.take_turn(graph, meter.memory.saturating_sub(graph.bytes()), meter)?;
        }
        let mut result = reduce(&mut self.machine, Some(prover), graph, term, options, meter);
        if let Err(stop @ (Stop::OutOfGas | Stop::OutOfMemory)) = result {
            graph.rewind(mark);
            self.machine.release();
            result = prover.take_last_turn(graph, meter).and(Err(stop));
        }
        if cfg!(debug_assertions)
            && let Some(proof) = &prover.proof
        {
            assert!(
                reference::confirms(graph, term, proof, &mut Meter::new(0, usize::MAX))?,
                "a proof is wrong"
            );
        }
        result
    }
}

#[inline(always)]
fn reduce(
    machine: &mut Machine,
    prover: Option<&mut Prover>,
    graph: &mut Graph,
    term: Id,
    options: &Options,
    meter: &mut Meter,
) -> Result<Id, Stop> {
    if options.engine == Engine::Reference {
        return reduce_naively(graph, term, options, meter);
    }
    let result = match options.form {
        Form::Normal => machine.normalise(graph, term, prover, meter)?,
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
