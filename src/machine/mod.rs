//! The fast engine: strong call by need on a collected heap.
//!
//! This file loads a term, and looks after the evaluator between its runs: collecting, growing the stack, checking
//! limits, and compiling a job once it has run long enough to pay for that.

mod compile;
mod memory;
mod results;
mod run;

pub(crate) use results::head::head_reduce;
pub(crate) use results::stream::{Port, StreamError};

use self::compile::code::{Code, block};
use self::memory::heap::{Heap, Layout};
use self::memory::stack::Stack;
use self::memory::value::{Kind, Level, Value};
use self::results::readback;
use self::results::tickets::Tickets;
use self::run::Pause;
use crate::term::{Graph, Id, Meter, Stop, filled};

/// The usual nursery, in words: half of a core's second-level cache.
const NURSERY: usize = 1 << 17;
/// The words that any transition may allocate or push beyond what compiled code asks for.
const LEAST_MARGIN: usize = 40;
/// The β-steps between two looks at the clock.
const SLICE: u64 = 1 << 16;
/// The β-steps that a job runs on the graph before the first attempt to compile it.
const WARM_UP: u64 = 1 << 12;

/// Settings for testing. None of them changes a result.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning {
    /// Compile at once, or never, instead of after a while.
    pub(crate) compile: Option<bool>,
    /// Collect at nearly every allocation.
    pub(crate) stress: bool,
    /// Look for repeated values always, instead of when that seems to pay.
    pub(crate) share: bool,
}

/// What a job needs to be kept of its term.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) enum Fidelity {
    /// Its unfolding, and so its normal form if it has one.
    #[default]
    Unfolding,
    /// Its β-equality class. That is stricter: Curry's and Turing's fixed points unfold alike, and are not β-equal.
    Equality,
}

/// Why a job did not finish.
enum Halt {
    Stopped(Stop),
    /// Its term is compiled now, and it should start again.
    Compiled,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

#[derive(Default)]
pub(crate) struct Machine {
    pub(crate) tuning: Tuning,
    fidelity: Fidelity,
    heap: Heap,
    stack: Stack,
    code: Code,
    registers: Vec<Value>,
    tickets: Tickets,
    frames: Vec<readback::Frame>,
    /// The steps that the evaluator may take before it pauses, and the step count when it has taken them.
    fuel: i64,
    horizon: u64,
    /// The term, and the step count at which to try compiling it.
    compile_at: Option<(Id, u64)>,
    /// The memory held by the job itself, beside the machine and the graph.
    job_bytes: usize,
}

impl Machine {
    /// Runs a job on the value of `term`, starting it again if the term gets compiled.
    #[inline]
    fn attempt<T>(
        &mut self,
        graph: &mut Graph,
        term: Id,
        fidelity: Fidelity,
        meter: &mut Meter,
        mut job: impl FnMut(&mut Machine, &mut Graph, Value, &mut Meter) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        self.begin(graph, term, fidelity, self.tuning.compile, meter);
        let result = loop {
            match self
                .load(graph, term, meter)
                .map_err(Halt::from)
                .and_then(|value| job(self, graph, value, meter))
            {
                Ok(result) => break Ok(result),
                Err(Halt::Stopped(stop)) => break Err(stop),
                Err(Halt::Compiled) => {}
            }
        };
        self.end(graph, meter).and(result)
    }

    #[inline]
    fn begin(
        &mut self,
        graph: &Graph,
        term: Id,
        fidelity: Fidelity,
        compile: Option<bool>,
        meter: &mut Meter,
    ) {
        self.fidelity = fidelity;
        if self.is_compiled() {
            (self.code, self.registers) = Default::default();
        }
        self.compile_at = compile.is_none().then_some((term, meter.steps + WARM_UP));
        if compile == Some(true) {
            self.code = compile::compile(graph, term, fidelity, u64::MAX, meter).unwrap_or_default();
        }
        (self.horizon, self.fuel) = (meter.steps, 0);
        self.refuel(meter);
    }

    /// Settles the step count, which may have overrun the gas since the last check.
    #[inline]
    fn end(&mut self, graph: &mut Graph, meter: &mut Meter) -> Result<(), Stop> {
        graph.ceiling = meter.memory;
        meter.steps = self.steps().min(meter.gas);
        if self.steps() > meter.gas { Err(Stop::OutOfGas) } else { Ok(()) }
    }

    /// The bytes that the last job allocated on the heap.
    #[cfg(feature = "arbitrary")]
    pub(crate) fn allocated(&self) -> u64 {
        4 * (self.heap.collected + (self.heap.top - self.heap.layout.nursery().start) as u64)
    }

    fn is_compiled(&self) -> bool {
        !self.code.words.is_empty()
    }

    #[inline(always)]
    fn margin(&self) -> usize {
        self.code.margin + LEAST_MARGIN
    }

    /// The young areas for a heap that may take `room` bytes.
    #[inline]
    fn layout(&self, least_nursery: usize, room: usize) -> Layout {
        let nursery = if self.tuning.stress { 4 } else { NURSERY.min(room / 32).max(least_nursery) };
        Layout::with_nursery(self.margin() + nursery.max(4))
    }

    #[inline(always)]
    fn steps(&self) -> u64 {
        self.horizon.saturating_add_signed(-self.fuel)
    }

    #[inline]
    fn refuel(&mut self, meter: &Meter) {
        let steps = self.steps();
        let compile_at = self.compile_at.map_or(u64::MAX, |(_, at)| at);
        self.horizon = meter.gas.min(compile_at).min(steps + SLICE).max(steps);
        self.fuel = (self.horizon - steps) as i64;
    }

    /// Empties the heap, and gives the term as a value.
    #[inline]
    fn load(&mut self, graph: &Graph, term: Id, meter: &Meter) -> Result<Value, Stop> {
        self.heap.reset(self.layout(0, meter.memory))?;
        self.stack.reset();
        self.stack.reserve(2 * self.margin())?;
        self.tickets.reset();
        self.job_bytes = 0;
        if !self.is_compiled() {
            return self.quote(graph, term);
        }
        self.registers = filled(Value::NOTHING, self.code.registers)?;
        for number in 0..self.code.constants.len() {
            let (register, term) = self.code.constants[number];
            self.registers[register as usize] = self.quote(graph, term)?;
        }
        for number in 0..self.code.statics.len() {
            let (register, block) = self.code.statics[number];
            self.registers[register as usize] = self.heap.next_old();
            self.allocate_closure(block as usize)?;
        }
        self.allocate_closure(self.code.root)
    }

    /// A term of the graph as a value, in the empty environment.
    #[inline]
    fn quote(&mut self, graph: &Graph, term: Id) -> Result<Value, Stop> {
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

    /// The memory in use outside the heap and the graph.
    fn bytes_beside_heap(&self) -> usize {
        self.stack.bytes() + self.code.bytes() + self.tickets.bytes() + self.job_bytes
    }

    fn bytes(&self, graph: &Graph) -> usize {
        self.heap.bytes() + self.bytes_beside_heap() + graph.bytes()
    }

    /// Checks the memory limit, and leaves the graph whatever the rest does not use.
    fn share_memory(&self, graph: &mut Graph, meter: &Meter) -> Result<(), Stop> {
        graph.ceiling = meter.memory.saturating_sub(self.heap.bytes() + self.bytes_beside_heap());
        meter.fits(self.bytes(graph))
    }

    /// The weak head normal form of `value` applied to the variables at `levels`.
    #[inline(always)]
    fn force(
        &mut self,
        graph: &mut Graph,
        mut value: Value,
        levels: std::ops::Range<Level>,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        self.begin_force(value, levels)?;
        loop {
            let pause;
            (pause, value) = self.evaluate(graph, value)?;
            if pause == Pause::Done {
                return Ok(value);
            }
            value = self.attend(graph, pause, value, meter)?;
        }
    }

    #[inline(always)]
    fn begin_force(&mut self, value: Value, levels: std::ops::Range<Level>) -> Result<(), Stop> {
        if !levels.is_empty() {
            Id::index(levels.end)?;
            // Going under a lambda of the input is no β-step. Compiled code can be cyclic, so there it must cost.
            if self.heap.resolve(value).1.is_some_and(|header| header.is(Kind::Lambda)) {
                self.fuel += levels.len() as i64;
            }
        }
        self.stack.push_stop(levels.rev().map(Value::level))
    }

    /// Deals with whatever made the evaluator pause, and gives the value to enter next.
    #[cold]
    fn attend(
        &mut self,
        graph: &mut Graph,
        pause: Pause,
        mut value: Value,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        if pause == Pause::Loop {
            return Err(Stop::Diverges.into());
        }
        if self.steps() > meter.gas {
            return Err(Stop::OutOfGas.into());
        }
        meter.steps = self.steps();
        if self.fuel < 0 {
            let compiled = self.try_compiling(graph, meter);
            self.refuel(meter);
            meter.poll()?;
            if compiled {
                return Err(Halt::Compiled);
            }
        }
        self.stack.reserve(self.margin())?;
        if self.heap.top + self.margin() > self.heap.layout.nursery().end || self.bytes(graph) > meter.memory
        {
            let room = meter.memory.saturating_sub(self.bytes_beside_heap() + graph.bytes());
            value = self.collect(value, room)?;
            meter.work(self.heap.layout.nursery().len() / 16, || 0)?;
        }
        self.share_memory(graph, meter)?;
        Ok(value)
    }

    /// Compiles the term if it is time to. The effort allowed grows with the steps taken, so that attempts
    /// that fail cost a small part of the whole.
    fn try_compiling(&mut self, graph: &Graph, meter: &Meter) -> bool {
        let Some((term, at)) = self.compile_at.filter(|&(_, at)| self.steps() >= at) else { return false };
        match compile::compile(graph, term, self.fidelity, at / 4, meter) {
            Ok(code) => (self.code, self.compile_at) = (code, None),
            Err(_) => self.compile_at = Some((term, at.saturating_mul(3))),
        }
        self.is_compiled()
    }
}
