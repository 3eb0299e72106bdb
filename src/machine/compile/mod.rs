//! From a term to [`Code`].
//!
//! ```text
//! graph ─ units, import ─▶ expressions ─ simplify ─▶ expressions ─ blocks ─▶ blocks ─ captures, shapes, emit ─▶ code
//! ```
//!
//! Every rewrite is a β-step or the folding of one, never η, so the normal form is kept, and whether there is one.
//! None copies a thunk's work. Each pass takes time about linear in its input, and is charged its memory.

mod blocks;
mod captures;
mod census;
mod emit;
mod expr;
mod import;
mod knot;
mod numeral;
mod shapes;
mod simplify;
pub(super) mod units;

use self::expr::Program;
use self::units::Units;
use super::Fidelity;
use crate::machine::code::{Code, Entrance, PREAMBLE, Reference};
use crate::term::{Graph, Id, Meter, Stop, TryPush};

/// The usual size of a unit in nodes, and the least that a small limit on memory makes it.
const UNIT: usize = 1 << 16;
const LEAST_UNIT: usize = 1 << 9;
/// The most variables that a closure holds directly.
const WIDTH: usize = 32;

/// What an attempt to compile may use.
struct Budget<'a> {
    meter: Meter<'a>,
    /// The bytes held so far.
    held: usize,
}

impl Budget<'_> {
    /// What all the passes together hold for each node, each block, and each variable that a closure captures.
    const NODE_BYTES: usize = 96;
    const BLOCK_BYTES: usize = 512;
    const CAPTURE_BYTES: usize = 32;

    #[inline]
    fn work(&mut self, units: usize) -> Result<(), Stop> {
        self.meter.work(units, || 0)
    }

    #[inline]
    fn hold(&mut self, bytes: usize) -> Result<(), Stop> {
        self.held += bytes;
        self.meter.fits(self.held)?;
        self.work(1)
    }

    /// How many more nodes there is room for.
    fn spare_nodes(&self) -> usize {
        self.meter.memory.saturating_sub(self.held) / (Budget::NODE_BYTES + Budget::BLOCK_BYTES)
    }
}

pub(crate) type FixedPointTest = dyn FnMut(&Graph, Id) -> bool;

/// How to compile, for one job.
pub(crate) struct Compiler {
    pub(crate) fidelity: Fidelity,
    /// For testing: tiny units and narrow closures, so that small terms have several of each.
    pub(crate) is_cramped: bool,
    /// Whether a small closed term may be replaced by a knot.
    pub(crate) is_fixed_point: Box<FixedPointTest>,
}

/// A meter for the compiler, with the job's deadline and `room` bytes.
fn budget<'a>(job: &Meter<'a>, room: usize) -> Budget<'a> {
    Budget { meter: job.aside(room), held: 0 }
}

impl Compiler {
    /// Compiles the outermost unit of a term, with `room` bytes to work in. Nothing if the term has more than about
    /// `nodes` nodes.
    pub(crate) fn compile(
        mut self,
        graph: &Graph,
        term: Id,
        nodes: usize,
        room: usize,
        job: &Meter,
    ) -> Result<Option<Code>, Stop> {
        let size = if self.is_cramped { 24 } else { (job.memory >> 13).clamp(LEAST_UNIT, UNIT) };
        let mut code = Code { words: vec![0; PREAMBLE], ..Code::default() };
        let mut attempt = budget(job, room);
        let mut program = import::import(
            graph,
            term,
            None,
            &code.units,
            nodes.min(size),
            &mut *self.is_fixed_point,
            &mut attempt,
        )?;
        if program.is_none() && nodes >= size {
            attempt = budget(job, room);
            let Some(units) = Units::plan(graph, term, size, nodes, &mut attempt.meter)? else {
                return Ok(None);
            };
            code.units = units;
            attempt.hold(code.units.bytes())?;
            program = import::import(
                graph,
                term,
                None,
                &code.units,
                nodes,
                &mut *self.is_fixed_point,
                &mut attempt,
            )?;
        }
        let Some(program) = program else { return Ok(None) };
        // The object of each unit is in a global, and keeps those of its callees alive until it is compiled.
        code.registers = 1 + code.units.list.len();
        for unit in &code.units.list {
            let start = code.references.len() as u32;
            unit.callees.iter().try_for_each(|&callee| {
                code.references.try_push(Reference::Global(Code::unit_register(callee)))
            })?;
            code.sites.try_push(start..code.references.len() as u32)?;
        }
        code.globals.try_push(1..code.registers)?;
        code.entrance = self.finish(program, true, &mut code, &mut attempt)?;
        Ok(Some(code))
    }

    /// Adds a unit to the code of its term. If that fails, the code is fit only to be dropped.
    pub(crate) fn compile_unit(
        mut self,
        graph: &Graph,
        code: &mut Code,
        unit: usize,
        room: usize,
        job: &Meter,
    ) -> Result<Entrance, Stop> {
        let (mut budget, unit) = (budget(job, room), &code.units.list[unit]);
        let program = import::import(
            graph,
            unit.term,
            Some(&unit.parameters),
            &code.units,
            usize::MAX,
            &mut *self.is_fixed_point,
            &mut budget,
        )?;
        self.finish(program.ok_or(Stop::OutOfMemory)?, false, code, &mut budget)
    }

    fn finish(
        self,
        mut program: Program,
        is_whole: bool,
        code: &mut Code,
        budget: &mut Budget,
    ) -> Result<Entrance, Stop> {
        simplify::simplify(&mut program, self.fidelity, budget)?;
        let mut blocks = blocks::lower(&program, is_whole, budget)?;
        captures::find(&mut blocks, if self.is_cramped { 2 } else { WIDTH }, budget)?;
        emit::emit(&blocks, &program.constants, code)
    }
}
