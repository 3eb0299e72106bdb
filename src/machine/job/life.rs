//! Beginning and ending a job: what it takes from its program and from earlier jobs, and what it leaves to later ones.

use super::{Arrays, Context, Halt, Job, Program, Supervisor, room, ticks};
use crate::machine::library::{Library, Parts};
use crate::machine::memory::stack::Stack;
use crate::machine::memory::{Constants, Heap};
use crate::machine::run::Evaluator;
use crate::machine::value::Value;
use crate::machine::{Counter, Fidelity, Reason, Threshold};
use crate::term::Stop;

impl<'a, 'm> Job<'a, 'm> {
    pub(super) fn new(
        context: Context<'a, 'm>,
        arrays: &mut Arrays,
        mut program: Program,
        supervisor: &'a mut dyn Supervisor,
    ) -> Result<Self, Stop> {
        let (tuning, start) = (context.tuning, context.meter.steps);
        let Parts { code, registers, native, values } = match &mut program {
            Program::Graph => Parts::default(),
            Program::Compiled(compiled) => {
                Parts { code: std::mem::take(&mut compiled.code), ..Parts::default() }
            }
            Program::Library(library) => library.lend(),
        };
        let (heap, mut constants) = match values {
            Some((heap, constants)) => (heap, Some(constants)),
            None => {
                let space = room::space(&context, &code, context.meter.memory, 0);
                (Heap::new(&mut arrays.heap, space, tuning)?, None)
            }
        };
        if let Program::Library(library) = &program {
            let fresh = || Box::new(Constants::new(library.keeps_values(), tuning));
            constants.get_or_insert_with(fresh).compiles_question = library.compiles_question;
        }
        let evaluator = Evaluator {
            heap,
            stack: Stack::new(std::mem::take(&mut arrays.stack), tuning),
            registers,
            constants,
            profiler: None,
            graph_entries: tuning.at(Threshold::EntriesPerPause),
            fuel: 0,
            is_by_name: context.fidelity == Fidelity::Steps,
            is_speculating: context.may_speculate && tuning.speculates_first && !code.words.is_empty(),
            code,
        };
        Ok(Job {
            ticks: ticks(start, evaluator.heap.allocated(), context.stats),
            allocated_before: evaluator.heap.allocated(),
            context,
            evaluator,
            numbers: None,
            held: 0,
            supervisor,
            program,
            native,
            native_reserve: 0,
            start,
            horizon: start,
            is_unit_too_large: false,
        })
    }

    /// Ends the job, which `halt` has cut short if it is given. Gives back the job's library, if that is still of use.
    pub(super) fn end(mut self, arrays: &mut Arrays, halt: Option<&Halt>) -> Option<Box<Library>> {
        let (steps, progress) = (self.steps(), self.progress());
        let keeps_values = matches!(&self.program, Program::Library(library) if library.keeps_values())
            && halt.is_none_or(|halt| self.has_whole_values(halt));
        let Job { mut context, evaluator, native, program, .. } = self;
        let Context { graph, meter, stats, .. } = &mut context;
        let counter = if evaluator.is_compiled() { Counter::CompiledSteps } else { Counter::GraphSteps };
        stats[counter] += steps.saturating_sub(self.start);
        stats[Counter::AllocatedWords] += evaluator.heap.allocated() - self.allocated_before;
        graph.ceiling = meter.memory;
        graph.stop_counting();
        meter.steps = steps.min(meter.gas);
        let Evaluator { heap, stack, code, registers, constants, .. } = evaluator;
        arrays.stack = stack.into_array();
        let mut parts = Parts { code, registers, native, values: None };
        match constants.filter(|_| keeps_values) {
            Some(constants) => parts.values = Some((heap, constants)),
            None => arrays.heap = heap.into_arrays(),
        }
        let Program::Library(mut library) = program else { return None };
        library.progress += progress;
        library.take_back(parts, &mut context)
    }

    /// Whether a job that was cut short has left no value of a definition half evaluated. This empties the stack.
    fn has_whole_values(&mut self, halt: &Halt) -> bool {
        self.numbers = None;
        self.held = 0;
        self.evaluator.stack.top = 0;
        self.evaluator.stack.frame = 0;
        if let Some(constants) = &mut self.evaluator.constants {
            constants.retain_lasting(self.context.graph);
        }
        // Running out of memory may have left the heap unusable.
        let is_whole = !matches!(halt, Halt::Stopped(Stop::OutOfMemory))
            && self.collect(Value::NOTHING, self.room(), true).is_ok()
            && !self.evaluator.heap.has_black_hole();
        self.context.stats[Reason::ValuesDropped] += u64::from(!is_whole);
        is_whole
    }
}
