//! Knowing a fixed-point combinator by what it does, however it is spelled.
//!
//! If `F f` head-reduces to `f X₁`, `X₁` to `f X₂`, and so on until an `X` comes back up to β, then `F` unfolds as
//! Curry's `Y` does. Terms that unfold alike give the same normal form in every context, or none. They need not be
//! β-equal.

use super::{Machine, Tuning};
use crate::term::{Graph, Id, Meter, Node, Stop, copy};

/// The most β-steps, bytes and unfoldings of one trial.
const GAS: u64 = 200;
const MEMORY: usize = 1 << 16;
const UNFOLDINGS: usize = 4;
/// The most arguments of an unfolding that are tidied.
const ARGUMENTS: usize = 8;

/// Tries terms out, apart from the job.
pub(super) struct Trial {
    graph: Graph,
    machine: Machine,
}

impl Trial {
    /// Its machine never compiles, since that compiler would hold a trial of the same term.
    pub(super) fn new() -> Trial {
        let tuning = Tuning { compile: Some(false), ..Tuning::default() };
        Trial { graph: Graph::default(), machine: Machine { tuning, ..Machine::default() } }
    }

    /// Whether a small closed term is certainly a fixed-point combinator.
    pub(super) fn is_fixed_point(&mut self, graph: &Graph, term: Id) -> bool {
        self.graph.rewind(Default::default());
        self.unfolds_for_ever(graph, term) == Ok(true)
    }

    fn unfolds_for_ever(&mut self, source: &Graph, term: Id) -> Result<bool, Stop> {
        let (Trial { graph, machine }, mut meter) = (self, Meter::new(GAS, MEMORY));
        let combinator = copy(source, term, graph, &mut meter)?;
        let mut seen = [graph.apply(combinator, Id::ZERO)?; UNFOLDINGS + 1];
        for count in 1..=UNFOLDINGS {
            let unfolded = machine.head_reduce(graph, seen[count - 1], false, &mut meter)?;
            let Node::Apply(Id::ZERO, rest) = graph.node(unfolded) else { break };
            let tidied = tidy(graph, machine, rest)?;
            if seen[..count].contains(&tidied) {
                return Ok(true);
            }
            seen[count] = tidied;
        }
        Ok(false)
    }
}

/// A call with its function and its arguments in normal form, where that is soon found. Reduction by name leaves
/// redexes in them that would differ at each unfolding.
fn tidy(graph: &mut Graph, machine: &mut Machine, call: Id) -> Result<Id, Stop> {
    let (mut function, mut arguments) = (call, Vec::new());
    while let Node::Apply(inner, argument) = graph.node(function)
        && arguments.len() < ARGUMENTS
    {
        arguments.push(argument);
        function = inner;
    }
    let mut normal = |graph: &mut Graph, term: Id| {
        machine.normalise(graph, term, &mut Meter::new(GAS, MEMORY)).unwrap_or(term)
    };
    function = normal(graph, function);
    for argument in arguments.into_iter().rev() {
        let argument = normal(graph, argument);
        function = graph.apply(function, argument)?;
    }
    Ok(function)
}
