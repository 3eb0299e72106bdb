//! Knowing a fixed-point combinator by what it does, however it is spelled.
//!
//! If `F f` head-reduces to `f X₁`, `X₁` to `f X₂`, and so on until an `X` comes back, then `F` unfolds as Curry's `Y`
//! does. Terms that unfold alike give the same normal form in every context, or none. They need not be β-equal.

use super::Machine;
use crate::term::{Graph, Id, Meter, Node, Stop, copy};

/// The most β-steps, bytes and unfoldings of one trial.
const GAS: u64 = 200;
const MEMORY: usize = 1 << 16;
const UNFOLDINGS: usize = 4;

/// Tries terms out, apart from the job.
#[derive(Default)]
pub(super) struct Trial {
    graph: Graph,
    machine: Machine,
}

impl Trial {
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
            match graph.node(unfolded) {
                Node::Apply(Id::ZERO, rest) if seen[..count].contains(&rest) => return Ok(true),
                Node::Apply(Id::ZERO, rest) => seen[count] = rest,
                _ => break,
            }
        }
        Ok(false)
    }
}
