//! Putting a job's term, its code and its units on the heap.

use super::Job;
use crate::machine::code::{Code, UnitSetup, block};
use crate::machine::run::{self, Evaluator};
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Graph, Id, Stop};

impl Job<'_, '_> {
    /// Loads the job's term onto the heap, and gives its value.
    pub(super) fn load(&mut self) -> Result<Value, Stop> {
        self.refuel();
        self.evaluator.stack.reserve(2 * self.evaluator.code.margin())?;
        if self.compiled.is_some() {
            self.confine_native_code();
        }
        let (Some(compiled), evaluator) = (&mut self.compiled, &mut self.evaluator) else {
            return value_of(&mut self.evaluator, self.context.graph, self.context.term);
        };
        add_registers(evaluator)?;
        for unit in 0..compiled.units.list.len() {
            let header = Header::new(Kind::Unit, unit);
            let object = evaluator.heap.allocate_old(header.word(), [Value::NOTHING].into_iter())?;
            evaluator.registers[Code::unit_register(unit as u32) as usize] = object;
        }
        enter(evaluator, self.context.graph, &std::mem::take(&mut compiled.setup))
    }

    /// Compiles the unit that an object stands for, and overwrites the object with the unit's value.
    pub(super) fn load_unit(&mut self, mut object: Value) -> Result<Value, Stop> {
        let unit = Header::assume(self.evaluator.heap.word(object, 0)).payload();
        if self.bytes() > self.context.meter.memory / 4 * 3 {
            object = self.make_room(object, 0)?;
        }
        let room = self.spare();
        let Job { context, evaluator, compiled: Some(compiled), .. } = self else {
            unreachable!("only a compiled job has units")
        };
        let setup = context.with_compiler(room, |compiler| {
            compiler.compile_unit(&compiled.units, unit, &mut evaluator.code)
        });
        self.is_unit_too_large = setup.is_err();
        add_registers(evaluator)?;
        let value = enter(evaluator, context.graph, &setup?)?;
        evaluator.heap.write(object, 0, value)?;
        Ok(value)
    }
}

fn add_registers(Evaluator { code, registers, .. }: &mut Evaluator) -> Result<(), Stop> {
    registers.try_reserve(code.registers - registers.len())?;
    registers.resize(code.registers, Value::NOTHING);
    Ok(())
}

/// Loads the globals of a unit, and gives the unit as a value.
fn enter(evaluator: &mut Evaluator, graph: &Graph, setup: &UnitSetup) -> Result<Value, Stop> {
    for &(register, term) in &setup.constants {
        evaluator.registers[register as usize] = value_of(evaluator, graph, term)?;
    }
    for &(register, block) in &setup.statics {
        evaluator.registers[register as usize] = evaluator.heap.next_old();
        allocate_closure(evaluator, block as usize)?;
    }
    allocate_closure(evaluator, setup.root)
}

/// A term of the graph as a value, in the empty environment.
#[inline]
fn value_of(evaluator: &mut Evaluator, graph: &Graph, term: Id) -> Result<Value, Stop> {
    if term.is_variable() {
        return Ok(Value::free(term));
    }
    let (header, fields) = run::graph::closure(graph, term, Value::NOTHING);
    evaluator.heap.allocate_old(header.word(), fields.into_iter())
}

fn allocate_closure(
    Evaluator { heap, code, registers, .. }: &mut Evaluator,
    block: usize,
) -> Result<Value, Stop> {
    let fields = code.captured(block).map(|&register| registers[register as usize]);
    heap.allocate_old(Value(code.words[block + block::HEADER]), fields)
}
