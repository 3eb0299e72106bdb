//! Confirming an answer by other means: the other engine, or the checker of proofs.

use super::Engines;
use crate::machine::Stats;
use crate::syntax::build_literals;
use crate::term::{Graph, Id, Meter, forget_binder_names};
use crate::{Canceller, Check, Engine, Limits, Normal, Options, Stop, Store, reference};

pub(crate) struct Checker {
    /// The other engine, with neither the prover nor powers.
    other: Engines,
    canceller: Canceller,
}

impl Checker {
    /// Checks answers that were found under `options`, with this much gas for each.
    pub(crate) fn new(options: Options, gas: u64, canceller: Canceller) -> Checker {
        let engine = if options.engine == Engine::Graph { Engine::Reference } else { Engine::Graph };
        let limits = Limits { gas, size: None, ..options.limits };
        Checker {
            other: Engines::new(Options { engine, limits, prove: false, powers: false, ..options }),
            canceller,
        }
    }

    /// Checks what `engines` have just made of a term: its normal form, or `None` for a claim that it has none. The only
    /// error is [`Stop::Cancelled`].
    pub(crate) fn confirm(
        &mut self,
        engines: &mut Engines,
        store: &mut Store,
        term: Id,
        claim: Option<&Normal>,
    ) -> Result<Check, Stop> {
        let mut meter = self.other.options.limits.meter(Some(&self.canceller));
        let mut agrees = || {
            if let Some(normal) = claim {
                return self.other.finds(normal, store, term, &mut meter);
            }
            match engines.is_proof_right(&store.graph, term, &mut meter) {
                Ok(Some(is_right)) => Ok(is_right),
                Err(Stop::Cancelled) => Err(Stop::Cancelled),
                Ok(None) | Err(_) => self.other.normalise(&mut store.graph, term, &mut meter).map(|_| false),
            }
        };
        match agrees() {
            Ok(true) => Ok(Check::Agrees),
            Ok(false) => Ok(Check::Differs),
            Err(Stop::Diverges) if claim.is_some() => Ok(Check::Differs),
            Err(Stop::Cancelled) => Err(Stop::Cancelled),
            Err(_) => Ok(Check::Unchecked),
        }
    }
}

impl Engines {
    /// Whether these engines find the same normal form. A huge one is built only once they have finished.
    fn finds(
        &mut self,
        normal: &Normal,
        store: &mut Store,
        term: Id,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let claim = super::Answer::of(normal, store).expect("the normal form is in this store");
        let graph = &mut store.graph;
        claim.expect_room(graph)?;
        // The reference would take far longer to work a literal out from its digits.
        let term = build_literals(graph, term, meter)?;
        let found = self.normalise(graph, term, meter)?.intern(graph, meter)?;
        let claim = claim.intern(graph, meter)?;
        Ok(forget_binder_names(graph, found, meter)? == forget_binder_names(graph, claim, meter)?)
    }

    /// Whether the prover's proof holds, if it has one. The machine can find a loop by itself, and then the prover
    /// looks for a proof now.
    fn is_proof_right(&mut self, graph: &Graph, term: Id, meter: &mut Meter) -> Result<Option<bool>, Stop> {
        let Some(prover) = &mut self.schedule.prover else { return Ok(None) };
        if prover.proof.is_none() {
            let aside = meter.aside(meter.memory.saturating_sub(graph.bytes()));
            match prover.take_last_turn(graph, &aside, &mut Stats::default()) {
                Ok(()) | Err(Stop::Diverges) => {}
                Err(stop) => return Err(stop),
            }
        }
        prover.proof.as_ref().map(|proof| reference::confirms(graph, term, proof, meter)).transpose()
    }
}
