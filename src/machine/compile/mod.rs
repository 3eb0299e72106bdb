//! From a term to [`Code`].
//!
//! ```text
//! graph ─ import ─▶ expressions ─ simplify ─▶ expressions ─ blocks ─▶ blocks ─ captures, shapes, emit ─▶ code
//! ```
//!
//! Every rewrite is a β-step or the folding of one, never η, so the normal form is kept, and whether there is one.
//! None copies a suspension's work. All passes draw on one budget, and the whole attempt is dropped if it runs out.

mod blocks;
mod captures;
mod census;
pub(super) mod code;
mod emit;
mod expr;
mod import;
mod knot;
mod shapes;
mod simplify;

use self::code::Code;
use super::Fidelity;
use crate::term::{Graph, Id, Meter, Stop};

/// Roughly what the compiler holds for each node at its peak.
const BYTES_PER_NODE: usize = 256;
/// The largest program compiled, in nodes.
const NODE_LIMIT: u64 = 1 << 21;
/// The work allowed for each node. It bounds the total width of closures, which can be quadratic.
const WORK_PER_NODE: u64 = 256;

/// What an attempt to compile may use.
struct Budget<'a> {
    nodes: usize,
    meter: Meter<'a>,
}

impl Budget<'_> {
    #[inline]
    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.meter.steps += work as u64;
        self.meter.step()?;
        self.meter.work(work, || 0)
    }

    fn allow(&self, nodes: usize) -> Result<(), Stop> {
        if nodes <= self.nodes { Ok(()) } else { Err(Stop::OutOfGas) }
    }
}

/// Compiles a term if it has at most about `nodes` nodes.
pub(super) fn compile(
    graph: &Graph,
    term: Id,
    fidelity: Fidelity,
    nodes: u64,
    job: &Meter,
) -> Result<Code, Stop> {
    let nodes = nodes.min(NODE_LIMIT).min((job.memory / BYTES_PER_NODE) as u64);
    let mut meter = Meter::new(nodes * WORK_PER_NODE, job.memory);
    (meter.deadline, meter.cancelled) = (job.deadline, job.cancelled);
    let mut budget = Budget { nodes: nodes as usize, meter };
    let mut program = import::import(graph, term, &mut budget)?;
    simplify::simplify(&mut program, fidelity, &mut budget)?;
    let mut blocks = blocks::lower(&program, &mut budget)?;
    captures::find(&mut blocks, &mut budget)?;
    emit::emit(&blocks, &program.constants)
}
