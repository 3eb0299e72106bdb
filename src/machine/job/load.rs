//! Putting a job's term, its code and its units on the heap.

use super::{Context, Job, Program};
use crate::machine::code::{Code, UnitSetup, block};
use crate::machine::run::{self, Evaluator};
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Graph, Id, Stop};

impl Job<'_, '_> {
    /// Loads the job's term onto the heap, and gives its value.
    pub(super) fn load(&mut self) -> Result<Value, Stop> {
        self.refuel();
        self.evaluator.stack.reserve(2 * self.evaluator.code.margin())?;
        if self.evaluator.is_compiled() {
            self.confine_native_code();
        }
        let Job { context: Context { graph, term, .. }, evaluator, program, .. } = self;
        let Program::Compiled(compiled) = program else {
            return match evaluator.constants.as_ref().and_then(|constants| constants.header_for(graph, *term))
            {
                Some(header) => constant_object(evaluator, *term, header),
                None => value_of(evaluator, graph, *term),
            };
        };
        add_registers(evaluator)?;
        for unit in 0..compiled.units.list.len() {
            let header = Header::new(Kind::Unit, unit);
            let object = evaluator.heap.allocate_old(header.word(), [Value::NOTHING].into_iter())?;
            evaluator.registers[Code::unit_register(unit as u32) as usize] = object;
        }
        let setup = std::mem::take(&mut compiled.setup);
        load_globals(evaluator, graph, &setup)?;
        allocate_closure(evaluator, setup.root)
    }

    /// Compiles the unit that an object stands for, and overwrites the object with the unit's value.
    pub(super) fn load_unit(&mut self, mut object: Value) -> Result<Value, Stop> {
        if let Program::Library(_) = self.program {
            return self.load_library_unit(object).map(|()| object);
        }
        let unit = Header::assume(self.evaluator.heap.word(object, 0)).payload();
        if self.bytes() > self.context.meter.memory / 4 * 3 {
            object = self.make_room(object, 0)?;
        }
        let room = self.spare();
        let Job { context, evaluator, program: Program::Compiled(compiled), .. } = self else {
            unreachable!("only a compiled job has units")
        };
        let setup = context.with_compiler(room, |compiler| {
            compiler.compile_unit(&compiled.units, unit, &mut evaluator.code)
        });
        self.is_unit_too_large = setup.is_err();
        add_registers(evaluator)?;
        let setup = setup?;
        load_globals(evaluator, context.graph, &setup)?;
        let value = allocate_closure(evaluator, setup.root)?;
        evaluator.heap.write(object, 0, value)?;
        Ok(value)
    }

    /// Loads the unit that a [`Header::DEFINED`] object stands for. The object becomes the unit's closure in place, so no
    /// call of a definition goes through an indirection.
    ///
    /// If values are kept, a unit may be loaded again while its old closures are alive. Its globals then get values that
    /// equal the old ones, and native code takes none of them for fixed.
    fn load_library_unit(&mut self, object: Value) -> Result<(), Stop> {
        let Job { context, evaluator, program: Program::Library(library), .. } = self else {
            unreachable!("the job has a library")
        };
        let term = evaluator.heap.field(object, 1).as_node();
        let setup = library.link(term, context, &mut evaluator.code);
        add_registers(evaluator)?;
        let header = match setup? {
            Some(setup) => {
                load_globals(evaluator, context.graph, setup)?;
                Header::assume(Value(evaluator.code.words[setup.root + block::HEADER]))
            }
            None => run::graph::closure(context.graph, term, Value::NOTHING).0,
        };
        evaluator.heap.set_header(object, header);
        Ok(())
    }
}

fn add_registers(Evaluator { code, registers, .. }: &mut Evaluator) -> Result<(), Stop> {
    registers.try_reserve(code.registers - registers.len())?;
    registers.resize(code.registers, Value::NOTHING);
    Ok(())
}

/// Loads the constants and the statics of a unit.
fn load_globals(evaluator: &mut Evaluator, graph: &Graph, setup: &UnitSetup) -> Result<(), Stop> {
    for &(register, term) in &setup.links {
        evaluator.registers[register as usize] = constant_object(evaluator, term, Header::DEFINED)?;
    }
    for &(register, term) in &setup.constants {
        evaluator.registers[register as usize] = value_of(evaluator, graph, term)?;
    }
    for &(register, block) in &setup.statics {
        evaluator.registers[register as usize] = evaluator.heap.next_old();
        allocate_closure(evaluator, block as usize)?;
    }
    Ok(())
}

/// A library job's one object for a closed term.
fn constant_object(evaluator: &mut Evaluator, term: Id, header: Header) -> Result<Value, Stop> {
    let constants = evaluator.constants.as_mut().expect("a library job has a table of constants");
    if let Some(object) = constants.get(term) {
        return Ok(object);
    }
    let fields = [Value::NOTHING, Value::node(term)];
    let object = evaluator.heap.allocate_old(header.word(), fields.into_iter())?;
    constants.insert(term, object).map(|()| object)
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
