//! Confirming an answer by other means.

use std::time::Duration;

use super::{Batch, Check};
use crate::engines::{Engines, Reduced};
use crate::prove::Prover;
use crate::term::{Graph, Id, Instant, Meter, forget_binder_names};
use crate::{Engine, Limits, Options, Stats, Stop, Store, reference};

/// The outcome of a check, if one was made, and the time that it took.
#[derive(Default)]
pub(super) struct Checking {
    pub(super) check: Option<Check>,
    pub(super) time: Duration,
}

impl Batch {
    /// What the machine has done since the last term, if that is asked for.
    pub(super) fn take_stats(&self, engines: &mut Engines) -> Option<Box<Stats>> {
        self.stats.then(|| Box::new(engines.machine.take_stats()))
    }

    /// Reduces a term, and checks the answer if that is asked for. The check's time is not the term's.
    #[inline(always)]
    pub(super) fn reduce(
        &self,
        engines: &mut Engines,
        store: &mut Store,
        term: Id,
        checking: &mut Checking,
        meter: &mut Meter,
    ) -> Result<Reduced, Stop> {
        let result = engines.reduce(&mut store.graph, term, &self.options, meter);
        if let Some(gas) = self.check {
            let start = Instant::now();
            let check = confirm(engines, store, term, &result, gas, self);
            checking.time = start.elapsed();
            checking.check = Some(check?);
            meter.deadline = meter.deadline.and_then(|deadline| deadline.checked_add(checking.time));
        }
        result
    }
}

/// Checks the proof that a term has no normal form, or else runs the other engine, if the first came to an answer.
fn confirm(
    engines: &mut Engines,
    store: &mut Store,
    term: Id,
    result: &Result<Reduced, Stop>,
    gas: u64,
    batch: &Batch,
) -> Result<Check, Stop> {
    if !matches!(result, Ok(_) | Err(Stop::Diverges)) {
        return Ok(Check::Unchecked);
    }
    let engine = if batch.options.engine == Engine::Graph { Engine::Reference } else { Engine::Graph };
    let mut meter: Meter = Limits { gas, ..batch.options.limits }.meter(Some(&batch.canceller));
    if let (Err(Stop::Diverges), Some(prover)) = (result, engines.turns.prover()) {
        match check_proof(prover, &store.graph, term, &mut meter) {
            Ok(Some(is_right)) => return Ok(if is_right { Check::Agrees } else { Check::Differs }),
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            Ok(None) | Err(_) => {}
        }
    }
    let other =
        engines.reduce_alone(&mut store.graph, term, &Options { engine, ..batch.options }, &mut meter);
    let result = match result {
        Ok(Reduced::Plain(normal)) => Ok(*normal),
        Ok(Reduced::Powers(huge)) if other.is_ok() => match huge.build(&mut store.graph, &mut meter) {
            Ok(Some(normal)) => Ok(normal),
            Ok(None) | Err(Stop::Timeout) => return Ok(Check::Unchecked),
            Err(stop) => return Err(stop),
        },
        Ok(Reduced::Powers(_)) if other == Err(Stop::Cancelled) => return Err(Stop::Cancelled),
        Ok(Reduced::Powers(_)) => return Ok(Check::Unchecked),
        Err(stop) => Err(*stop),
    };
    let mut anonymous = |id: Id| forget_binder_names(&mut store.graph, id, &mut meter);
    Ok(match (result, other) {
        (_, Err(Stop::Cancelled)) => return Err(Stop::Cancelled),
        (Ok(first), Ok(second)) if anonymous(first)? == anonymous(second)? => Check::Agrees,
        (_, Ok(_)) | (Ok(_), Err(Stop::Diverges)) => Check::Differs,
        (_, Err(_)) => Check::Unchecked,
    })
}

/// Whether the proof holds, if there is one. The machine can find a loop by itself, and then one is looked for now.
fn check_proof(
    prover: &mut Prover,
    graph: &Graph,
    term: Id,
    meter: &mut Meter,
) -> Result<Option<bool>, Stop> {
    if prover.proof.is_none() {
        prover
            .take_last_turn(
                graph,
                &meter.aside(meter.memory.saturating_sub(graph.bytes())),
                &mut Stats::default(),
            )
            .or_else(|stop| if stop == Stop::Diverges { Ok(()) } else { Err(stop) })?;
    }
    prover.proof.as_ref().map(|proof| reference::confirms(graph, term, proof, meter)).transpose()
}
