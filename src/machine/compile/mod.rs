//! From a term to [`Code`].
//!
//! ```text
//! graph ─ units, import ─▶ expressions ─ simplify ─▶ expressions ─ blocks ─▶ blocks ─ captures, shapes, emit ─▶ code
//! ```
//!
//! Every rewrite is a β-step, a β-expansion or the tying of a knot, never η, so it keeps the normal form, and whether
//! there is one. No rewrite duplicates the evaluation of a thunk. Each pass takes time about linear in its input, and
//! its memory counts toward the limit.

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
mod units;
mod usage;

use self::expr::Program;
use self::import::import;
pub(super) use self::units::Units;
use super::code::{Code, Footprint, Reference, UnitSetup};
use super::{Counter, Fidelity, Mechanism, Reason, Stats, Threshold, Tuning};
use crate::term::{Graph, Id, Meter, Stop, TryPush};

/// The code of a term's outermost unit, and the plan of its other units.
pub(crate) struct Compiled {
    pub(super) code: Code,
    pub(super) setup: UnitSetup,
    pub(super) units: Units,
}

/// Tests whether a small closed term is a fixed-point combinator, and so may be replaced by a knot.
pub(super) type FixedPointTest<'a> = dyn FnMut(Id, &mut Stats) -> bool + 'a;

/// The settings and the limits of one attempt to compile, which every pass is given.
pub(super) struct Compiler<'a> {
    pub(super) graph: &'a Graph,
    pub(super) fidelity: Fidelity,
    pub(super) tuning: Tuning,
    pub(super) stats: &'a mut Stats,
    pub(super) is_fixed_point: &'a mut FixedPointTest<'a>,
    /// Holds the job's deadline, and the bytes that the compiler has room for.
    pub(super) meter: Meter<'a>,
    /// The job's whole memory limit. The compiler's choices follow this limit and not the meter's room, since the room
    /// depends on what else is in the store.
    pub(super) limit: usize,
    /// The bytes that the passes have been charged so far.
    pub(super) held: usize,
}

impl Compiler<'_> {
    /// The bytes that all the passes together hold for each node, each block, and each variable that a closure
    /// captures.
    const NODE_BYTES: usize = 96;
    const BLOCK_BYTES: usize = 512;
    const CAPTURE_BYTES: usize = 32;

    /// Compiles the outermost unit of a term. `None` if the term has more than about `nodes` nodes.
    pub(super) fn compile(&mut self, term: Id, nodes: usize) -> Result<Option<Compiled>, Stop> {
        let (size, mut units) = (self.unit_size(), Units::default());
        let mut program = import(self, term, None, &units, nodes.min(size))?;
        if program.is_none() && nodes >= size {
            let Some(plan) = Units::plan(self, term, size, nodes)? else { return Ok(None) };
            units = plan;
            self.held = 0;
            self.hold(units.bytes())?;
            program = import(self, term, None, &units, nodes)?;
        }
        let Some(program) = program else { return Ok(None) };
        // Each unit's object is in a global, and keeps the objects of its callees alive until the unit is compiled.
        let mut code = Code::new();
        // Moving a long array needs memory for both copies, and unused room needs none. A node seldom makes two words.
        code.words.try_reserve((2 * units.nodes).min(self.limit / 16)).ok();
        code.registers += units.list.len();
        code.globals.try_push(1..code.registers)?;
        for unit in &units.list {
            let start = code.references.len() as u32;
            for &callee in &unit.callees {
                code.references.try_push(Reference::Global(Code::unit_register(callee)))?;
            }
            code.sites.try_push(start..code.references.len() as u32)?;
        }
        let (globals, references) = (1..code.registers, code.references.len());
        code.load(&Footprint { globals, references, bytes: code.bytes(), ..Footprint::default() })?;
        let setup = self.finish(program, true, &mut code)?;
        code.load(&setup.footprint)?;
        self.stats[Counter::Compilations] += 1;
        Ok(Some(Compiled { code, setup, units }))
    }

    /// Compiles a unit and appends it to its term's code. After an error, `code` must be dropped.
    pub(super) fn compile_unit(
        &mut self,
        units: &Units,
        unit: usize,
        code: &mut Code,
    ) -> Result<UnitSetup, Stop> {
        let unit = &units.list[unit];
        let program = import(self, unit.term, Some(&unit.parameters), units, usize::MAX)?;
        self.stats[Counter::Units] += 1;
        let setup = self.finish(program.expect("no program has that many nodes"), false, code)?;
        code.load(&setup.footprint).map(|()| setup)
    }

    /// Compiles a closed term and appends it to a library's code, unloaded. `None` if the term is larger than a unit.
    /// After an error, `code` must be dropped.
    pub(super) fn compile_for_library(
        &mut self,
        term: Id,
        code: &mut Code,
    ) -> Result<Option<UnitSetup>, Stop> {
        let nodes = self.unit_size();
        let Some(program) = import(self, term, None, &Units::of_library(), nodes)? else {
            self.stats[Reason::DefinitionTooLarge] += 1;
            return Ok(None);
        };
        self.stats[Counter::LibraryUnits] += 1;
        self.finish(program, false, code).map(Some)
    }

    /// Runs the passes after import. `is_whole` says that the program is the outermost unit of the term.
    fn finish(&mut self, mut program: Program, is_whole: bool, code: &mut Code) -> Result<UnitSetup, Stop> {
        simplify::simplify(self, &mut program)?;
        let mut blocks = blocks::lower(self, &program, is_whole)?;
        captures::find(self, &mut blocks)?;
        emit::emit(self, &blocks, &program, code)
    }

    /// The number of nodes that a unit should have under the job's memory limit.
    fn unit_size(&self) -> usize {
        if !self.tuning.has(Mechanism::Units) {
            return usize::MAX;
        }
        let affordable = self.limit / self.tuning.at(Threshold::MemoryPerUnitNode);
        affordable.max(self.tuning.at(Threshold::LeastUnitNodes)).min(self.tuning.at(Threshold::UnitNodes))
    }

    #[inline]
    fn work(&mut self, units: usize) -> Result<(), Stop> {
        self.meter.work(units, || 0)
    }

    /// Charges `bytes` to the compiler, and fails if they do not fit.
    #[inline]
    fn hold(&mut self, bytes: usize) -> Result<(), Stop> {
        self.held += bytes;
        self.meter.fits(self.held)?;
        self.work(1)
    }

    /// How many more nodes the optimiser may make.
    fn spare_nodes(&self) -> usize {
        let room = self.meter.memory.min(self.limit / 2);
        room.saturating_sub(self.held) / (Compiler::NODE_BYTES + Compiler::BLOCK_BYTES) / 2
    }
}
