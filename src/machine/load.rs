//! When a job is compiled, and putting its term, its code and its units on the heap.

use super::code::{Code, Entrance, block};
use super::compile::Compiler;
use super::fixed_point::Trial;
use super::run::{self, Heat};
use super::value::{Header, Kind, Value};
use super::{Fidelity, Machine};
use crate::term::{Graph, Id, Meter, Stop};

/// The β-steps that pay for compiling one node.
const STEPS_PER_NODE: u64 = 4;

impl Machine {
    fn compiler(&self) -> Compiler {
        let (fidelity, mut trial) = (self.fidelity, Trial::new());
        let test = move |graph: &Graph, term: Id| {
            fidelity == Fidelity::Unfolding && trial.is_fixed_point(graph, term)
        };
        Compiler { fidelity, is_cramped: self.tuning.cramp, is_fixed_point: Box::new(test) }
    }

    /// Compiles a term, unless it has more than about `nodes` nodes, which gives false. If there is no room for the
    /// compiler, the term stays on the graph.
    pub(super) fn compile(
        &mut self,
        graph: &Graph,
        term: Id,
        nodes: usize,
        room: usize,
        meter: &Meter,
    ) -> Result<bool, Stop> {
        match self.compiler().compile(graph, term, nodes, room, meter) {
            Ok(Some(code)) => self.code = code,
            Ok(None) => return Ok(false),
            Err(Stop::OutOfMemory) => {}
            Err(stop) => return Err(stop),
        }
        Ok(true)
    }

    /// Compiles the term if it is time to. The size allowed grows with the steps taken, so that attempts that fail
    /// cost a small part of the whole.
    pub(super) fn try_compiling(&mut self, graph: &Graph, meter: &Meter) -> Result<bool, Stop> {
        let Some((term, at)) = self.compile_at.filter(|&(_, at)| self.steps() >= at) else {
            return Ok(false);
        };
        let nodes = usize::try_from(at / STEPS_PER_NODE).unwrap_or(usize::MAX);
        let is_settled = self.compile(graph, term, nodes, self.spare(graph, meter), meter)?;
        self.compile_at = (!is_settled).then_some((term, at.saturating_mul(3)));
        Ok(self.is_compiled())
    }

    /// For a job that has run out of memory: moves it to the other tier if it might fit there. Compiled code keeps less
    /// alive than the graph's environments do, but takes room itself.
    #[cold]
    pub(super) fn change_tier(&mut self, graph: &Graph, meter: &Meter) -> bool {
        let is_code_a_burden = self.is_unit_too_large || self.code.bytes() > meter.memory / 16;
        (self.heap, self.stack) = Default::default();
        if let Some((term, _)) = self.compile_at.take() {
            self.compile(graph, term, usize::MAX, meter.memory.saturating_sub(graph.bytes()), meter).ok();
            return self.is_compiled();
        }
        self.forget_code();
        is_code_a_burden
    }

    pub(super) fn forget_code(&mut self) {
        self.discard_native_code();
        (self.code, self.registers, self.is_unit_too_large) = Default::default();
    }

    /// Empties the heap, and gives the term as a value.
    #[inline]
    pub(super) fn load(&mut self, graph: &Graph, term: Id, meter: &Meter) -> Result<Value, Stop> {
        self.heap.reset(self.layout(0, meter.memory))?;
        self.stack.reset();
        self.stack.reserve(2 * self.margin())?;
        self.numbers.reset();
        (self.job_bytes, self.lent, self.loaded_at) = (0, 0, self.steps());
        if !self.is_compiled() {
            return self.value_of(graph, term);
        }
        let heat = if self.tuning.hasten { Heat::HASTY } else { Heat::USUAL };
        self.discard_native_code();
        self.confine_native_code(graph, meter);
        self.native.set(!self.shuns_native, heat);
        self.load_code(graph)
    }

    fn load_code(&mut self, graph: &Graph) -> Result<Value, Stop> {
        self.add_registers()?;
        for unit in 0..self.code.units.list.len() {
            let object =
                self.heap.allocate_old(Header::new(Kind::Unit, unit).word(), [Value::NOTHING].into_iter())?;
            self.registers[Code::unit_register(unit as u32) as usize] = object;
        }
        let entrance = std::mem::take(&mut self.code.entrance);
        self.enter(graph, &entrance)
    }

    /// Compiles the unit that an object stands for, and overwrites the object with its value.
    pub(super) fn load_unit(
        &mut self,
        graph: &mut Graph,
        mut object: Value,
        meter: &Meter,
    ) -> Result<Value, Stop> {
        let unit = self.heap.resolve(object).1.map_or(0, Header::payload);
        if self.bytes(graph) > meter.memory / 4 * 3 {
            object = self.make_room(graph, object, 0, meter)?;
        }
        let room = self.spare(graph, meter);
        let entrance = self.compiler().compile_unit(graph, &mut self.code, unit, room, meter);
        self.is_unit_too_large = entrance.is_err();
        self.add_registers()?;
        let value = self.enter(graph, &entrance?)?;
        self.heap.update(object, value).map(|()| value)
    }

    fn add_registers(&mut self) -> Result<(), Stop> {
        self.registers.try_reserve(self.code.registers - self.registers.len())?;
        self.registers.resize(self.code.registers, Value::NOTHING);
        Ok(())
    }

    /// Loads the globals of a unit, and gives it as a value.
    fn enter(&mut self, graph: &Graph, entrance: &Entrance) -> Result<Value, Stop> {
        for &(register, term) in &entrance.constants {
            self.registers[register as usize] = self.value_of(graph, term)?;
        }
        for &(register, block) in &entrance.statics {
            self.registers[register as usize] = self.heap.next_old();
            self.allocate_closure(block as usize)?;
        }
        self.allocate_closure(entrance.root)
    }

    /// A term of the graph as a value, in the empty environment.
    #[inline]
    fn value_of(&mut self, graph: &Graph, term: Id) -> Result<Value, Stop> {
        if term.is_variable() {
            return Ok(Value::free(term));
        }
        let (header, fields) = run::graph::closure(graph, term, Value::NOTHING);
        self.heap.allocate_old(header.word(), fields.into_iter())
    }

    fn allocate_closure(&mut self, block: usize) -> Result<Value, Stop> {
        let fields = self.code.captured(block).map(|&register| self.registers[register as usize]);
        self.heap.allocate_old(Value(self.code.words[block + block::HEADER]), fields)
    }
}
