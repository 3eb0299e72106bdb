//! The code of definitions, which lasts from term to term, and their values if those are kept.
//!
//! In a *library job* the term itself, the *question*, stays on the graph. Each closed lambda or knot of a definition is
//! a *unit*, which is compiled when it first runs. A unit reaches its large or costly closed subterms through the job's
//! [`Constants`], so its code depends on its term alone.
//!
//! Unless values are kept, each job starts on an empty heap and loads the units that it enters. The collector, the
//! limits and the job's clock go by the [loaded](super::code::Loaded) units only. So a job does the same whether it
//! compiles a unit or finds the code there.

use hashbrown::HashMap;

use super::code::{Code, UnitSetup};
use super::memory::{Constants, Heap};
use super::run::native::Native;
use super::value::Value;
use super::{Context, Counter, Fidelity, Reason, Threshold, Tuning, closed};
use crate::term::{Era, Graph, Id, Stop, bytes_of, try_insert};

/// All that a unit's code and a kept value depend on, beside their terms.
#[derive(Clone, Copy, PartialEq)]
struct Settings {
    era: Era,
    tuning: Tuning,
    fidelity: Fidelity,
    memory: usize,
    keeps_values: bool,
}

struct Unit {
    /// `None` if the term is too large to compile at once, and so runs on the graph.
    setup: Option<UnitSetup>,
    /// The number of the last heap that the unit was loaded onto.
    heap: u64,
}

/// The bytes for a unit's entry in a table that is copied when it grows, and for the ranges of its registers.
const ENTRY_BYTES: usize = 4 * size_of::<(Id, Unit)>();

/// Adds what a library keeps beside a unit's code to the unit's footprint, and gives the footprint's bytes.
fn charge_entry(UnitSetup { constants, links, statics, footprint, .. }: &mut UnitSetup) -> usize {
    footprint.bytes += ENTRY_BYTES + bytes_of::<u64>(constants.len() + links.len() + statics.len());
    footprint.bytes
}

/// What a job borrows of a library, and gives back.
#[derive(Default)]
pub(super) struct Parts {
    pub(super) code: Code,
    pub(super) registers: Vec<Value>,
    pub(super) native: Option<Box<Native>>,
    /// The heap and the table that the last job left, if values are kept.
    pub(super) values: Option<(Heap, Box<Constants>)>,
}

pub(crate) struct Library {
    settings: Settings,
    /// `None` while a job has the parts.
    parts: Option<Parts>,
    /// The units of lasting terms.
    units: HashMap<Id, Unit>,
    /// The units of the current question. Their code stays, unused, until the library is dropped.
    question_units: HashMap<Id, Unit>,
    /// The memory of all the units that have been compiled, with their entries.
    code_bytes: usize,
    /// The number of the current heap, from 1.
    heap: u64,
    /// The steps of all the library's jobs, which pay for native code.
    pub(super) progress: u64,
    /// Whether the current job has compiled a unit.
    has_grown: bool,
    /// Whether the compiler failed, and may have left half a unit in the code.
    is_broken: bool,
    /// Whether the current job runs its question as a definition, so that its closed lambdas are compiled too.
    pub(crate) compiles_question: bool,
}

impl Library {
    /// The library for a job: `kept` if that is still valid, and otherwise an empty one.
    pub(crate) fn renew(kept: Option<Box<Library>>, context: &Context, keeps_values: bool) -> Box<Library> {
        let settings = Settings {
            era: context.graph.era(),
            tuning: context.tuning,
            fidelity: context.fidelity,
            memory: context.meter.memory,
            keeps_values,
        };
        kept.filter(|kept| kept.settings == settings).unwrap_or_else(|| {
            let parts = Parts { code: Code::for_library(), ..Parts::default() };
            Box::new(Library {
                settings,
                parts: Some(parts),
                units: HashMap::new(),
                question_units: HashMap::new(),
                code_bytes: 0,
                heap: 1,
                progress: 0,
                has_grown: false,
                is_broken: false,
                compiles_question: false,
            })
        })
    }

    pub(super) fn keeps_values(&self) -> bool {
        self.settings.keeps_values
    }

    /// Whether an earlier job has left values.
    pub(crate) fn has_values(&self) -> bool {
        self.parts.as_ref().is_some_and(|parts| parts.values.is_some())
    }

    /// The bytes that a library job must leave unused: for the compiler, and for the code that the job has not loaded.
    /// The reserve does not depend on what is kept.
    pub(crate) fn reserve(&self) -> usize {
        self.compiler_room() + self.most_code()
    }

    fn compiler_room(&self) -> usize {
        self.settings.memory / self.settings.tuning.at(Threshold::LibraryShare)
    }

    fn most_code(&self) -> usize {
        self.settings.tuning.at(Threshold::LibraryBytes).min(self.compiler_room() / 2)
    }

    /// The memory that the library takes between jobs.
    pub(crate) fn bytes(&self) -> usize {
        let Some(Parts { native, values, .. }) = &self.parts else { return 0 };
        let values = values.as_ref().map_or(0, |(heap, constants)| heap.bytes() + constants.bytes());
        self.code_bytes + native.as_ref().map_or(0, |native| native.bytes()) + values
    }

    /// Gives the parts to a job.
    pub(super) fn lend(&mut self) -> Parts {
        let mut parts = self.parts.take().expect("a library has one job at a time");
        if let Some(native) = &mut parts.native {
            native.move_to_this_thread();
        }
        parts
    }

    /// Takes the parts back from a job. `None` if the library is of no further use, or has outgrown its bound.
    pub(super) fn take_back(
        mut self: Box<Self>,
        mut parts: Parts,
        context: &mut Context,
    ) -> Option<Box<Library>> {
        if self.is_broken || self.code_bytes > self.most_code() {
            context.stats[Reason::LibraryDropped] += 1;
            return None;
        }
        if let Some((_, constants)) = &mut parts.values {
            constants.retain_lasting(context.graph);
        } else {
            parts.code.unload(&mut parts.registers);
            self.heap += 1;
        }
        // Old definitions must not use up the room for the native code of new ones.
        if std::mem::take(&mut self.has_grown)
            && let Some(native) = &mut parts.native
        {
            native.discard_if_large(&mut parts.code.words, context.stats);
        }
        self.question_units.clear();
        self.parts = Some(parts);
        Some(self)
    }

    /// Compiles a term's unit unless `code` has it, and marks the unit as loaded. `None` if the term must run on the
    /// graph.
    pub(super) fn link(
        &mut self,
        term: Id,
        context: &mut Context,
        code: &mut Code,
    ) -> Result<Option<&UnitSetup>, Stop> {
        if closed::is_long_data(context.graph, term, &context.tuning) {
            return Ok(None);
        }
        let room = self.compiler_room();
        let units = if context.graph.is_lasting(term) { &mut self.units } else { &mut self.question_units };
        if units.contains_key(&term) {
            context.stats[Counter::ReusedUnits] += 1;
        } else {
            // The job's own meter must not show whether the unit was kept.
            context.meter.aside(room).poll()?;
            self.is_broken = true;
            let mut setup =
                context.with_compiler(room, |compiler| compiler.compile_for_library(term, code))?;
            self.code_bytes += setup.as_mut().map_or(ENTRY_BYTES, charge_entry);
            try_insert(units, term, Unit { setup, heap: 0 })?;
            self.is_broken = false;
            self.has_grown = true;
        }
        let Unit { setup, heap } = units.get_mut(&term).expect("the unit is there now");
        if let Some(setup) = setup
            && std::mem::replace(heap, self.heap) != self.heap
        {
            context.stats[Counter::LoadedBytes] += setup.footprint.bytes as u64;
            code.load(&setup.footprint)?;
        }
        Ok(setup.as_ref())
    }
}

/// The nodes of a term's tree outside its definitions, as far as they are surveyed. `None` if those name no definition.
pub(crate) fn question_size(graph: &Graph, term: Id, tuning: &Tuning) -> Option<usize> {
    if !graph.has_definitions() {
        return None;
    }
    // The survey is breadth-first, so that long data cannot hide a definition near the root.
    let mut nodes = vec![term];
    let mut has_definition = false;
    for next in 0..tuning.at(Threshold::SurveyedNodes) {
        match nodes.get(next) {
            None => break,
            Some(&node) if graph.is_definition(node) => has_definition = true,
            Some(&node) => nodes.extend(graph.node(node).children().filter(|child| !child.is_variable())),
        }
    }
    has_definition.then_some(nodes.len())
}
