//! The fast engine: strong call by need on a collected heap.
//!
//! This file looks after the evaluator between its runs: collecting, growing the stack and checking limits.
//! [`load`] decides when a job is compiled, and puts its term or its code on the heap. A tiny term may need none of
//! that: see [`direct`].

mod code;
mod compile;
pub(crate) mod direct;
mod fixed_point;
mod load;
mod memory;
mod results;
mod room;
mod run;
mod speculation;
mod value;

pub(crate) use results::stream::{Port, StreamError};

use self::code::Code;
use self::memory::heap::{Heap, Layout};
use self::memory::stack::Stack;
use self::results::readback;
use self::results::value_numbers::ValueNumbers;
use self::run::native::Native;
use self::run::{Heat, Pause};
use self::speculation::Speculation;
use self::value::{Kind, Level, Value};
use crate::prove::Prover;
use crate::term::{Graph, Id, Meter, Pad, Stop};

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
    /// Compile in tiny units, with records for all but the narrowest closures.
    pub(crate) cramp: bool,
    /// Generate native code from the first step, if at all, and speculate from the first step.
    pub(crate) hasten: bool,
}

/// What a job needs to be kept of its term.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) enum Fidelity {
    /// Its unfolding, and so its normal form if it has one.
    #[default]
    Unfolding,
    /// Its β-equality class. That is stricter: Curry's and Turing's fixed points unfold alike, and are not β-equal.
    Equality,
    /// Each step of reduction by name. Nothing is shared or compiled.
    Steps,
}

/// Why a job did not finish.
enum Halt {
    Stopped(Stop),
    /// It should start again, on the other tier.
    Restart,
    /// It has met a black hole while it speculated, and should start again without.
    Deoptimise,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

#[derive(Default)]
pub(crate) struct Machine {
    pub(crate) tuning: Tuning,
    /// Whether to leave hot code to the interpreter.
    shuns_native: bool,
    native: Native,
    /// What the graph's ceiling has been lowered by, for native code.
    lent: usize,
    fidelity: Fidelity,
    speculation: Speculation,
    pub(crate) pad: Pad,
    heap: Heap,
    stack: Stack,
    code: Code,
    registers: Vec<Value>,
    numbers: ValueNumbers,
    continuations: Vec<readback::Continuation>,
    /// The steps that the evaluator may take before it pauses, and the step count when it has taken them.
    fuel: i64,
    horizon: u64,
    /// The step count when the job last started.
    loaded_at: u64,
    /// The term, and the step count at which to try compiling it.
    compile_at: Option<(Id, u64)>,
    /// The prover, once one has been wanted, and whether it takes turns with the present job.
    pub(crate) prover: Option<Box<Prover>>,
    pub(crate) is_proving: bool,
    /// Whether a unit could not be compiled for lack of memory.
    is_unit_too_large: bool,
    /// The memory held by the job itself, beside the machine and the graph.
    job_bytes: usize,
}

impl Machine {
    pub(crate) fn new(may_use_native: bool) -> Machine {
        Machine { shuns_native: !may_use_native, ..Machine::default() }
    }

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
        let compile = if fidelity == Fidelity::Steps { Some(false) } else { self.tuning.compile };
        self.begin(graph, term, fidelity, compile, meter)?;
        self.speculation = if self.tuning.hasten { Speculation::On } else { Speculation::Allowed };
        let result = loop {
            match self
                .load(graph, term, meter)
                .map_err(Halt::from)
                .and_then(|value| job(self, graph, value, meter))
            {
                Ok(result) => break Ok(result),
                Err(Halt::Stopped(Stop::OutOfMemory)) if self.change_tier(graph, meter) => {}
                Err(Halt::Stopped(stop)) => break Err(stop),
                Err(Halt::Restart) => {}
                Err(Halt::Deoptimise) => {
                    if let Err(stop) = self.deoptimise(graph, term, meter) {
                        break Err(stop);
                    }
                }
            }
            graph.ceiling = meter.memory;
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
    ) -> Result<(), Stop> {
        (self.fidelity, self.speculation) = (fidelity, Speculation::Barred);
        if self.is_compiled() {
            self.forget_code();
        }
        self.compile_at = compile.is_none().then_some((term, meter.steps + WARM_UP));
        (self.horizon, self.fuel) = (meter.steps, 0);
        if compile == Some(true) {
            self.compile(graph, term, usize::MAX, meter.memory.saturating_sub(graph.bytes()), meter)?;
        }
        self.refuel(meter);
        Ok(())
    }

    /// Settles the step count, which may have overrun the gas since the last check.
    #[inline]
    fn end(&mut self, graph: &mut Graph, meter: &mut Meter) -> Result<(), Stop> {
        graph.ceiling = meter.memory;
        if self.is_compiled() {
            self.discard_native_code();
        }
        meter.steps = self.steps().min(meter.gas);
        if self.steps() > meter.gas { Err(Stop::OutOfGas) } else { Ok(()) }
    }

    /// Frees what the last job left.
    pub(crate) fn release(&mut self) {
        (self.heap, self.stack, self.numbers, self.continuations) = Default::default();
        self.forget_code();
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
        let nursery = match self.tuning {
            Tuning { stress: true, hasten: true, .. } => 2 * Heat::HASTY.slack,
            Tuning { stress: true, .. } => 4,
            _ => NURSERY.min(room / 32).max(least_nursery),
        };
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
        let prove_at = self.prover.as_ref().filter(|_| self.is_proving).map_or(u64::MAX, |prover| prover.due);
        self.horizon = meter.gas.min(compile_at).min(prove_at).min(steps + SLICE).max(steps);
        self.fuel = (self.horizon - steps) as i64;
    }

    /// The weak head normal form of `value` applied to the variables at `levels`.
    #[inline(always)]
    fn force(
        &mut self,
        graph: &mut Graph,
        value: Value,
        levels: std::ops::Range<Level>,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        self.begin_force(value, levels)?;
        self.finish_force(graph, value, meter)
    }

    /// Evaluates up to the topmost stop, run or deep-force frame.
    #[inline(always)]
    fn finish_force(
        &mut self,
        graph: &mut Graph,
        mut value: Value,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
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
            let may_be_link = self.speculation == Speculation::On && self.is_compiled();
            return Err(if may_be_link { Halt::Deoptimise } else { Stop::Diverges.into() });
        }
        if self.steps() > meter.gas {
            return Err(Stop::OutOfGas.into());
        }
        meter.steps = self.steps();
        self.consider_speculation();
        if self.fuel < 0 {
            let room = self.spare(graph, meter);
            if let Some(prover) =
                self.prover.as_mut().filter(|prover| self.is_proving && prover.due <= meter.steps)
            {
                prover.take_turn(graph, room, meter)?;
            }
            let is_compiled = self.try_compiling(graph, meter)?;
            self.refuel(meter);
            meter.poll()?;
            if is_compiled {
                return Err(Halt::Restart);
            }
        }
        if pause == Pause::Unit {
            value = self.load_unit(graph, value, meter)?;
        }
        // Native code could not run on a stack that stayed just below its end.
        self.stack.reserve(self.margin() + 2 * Heat::USUAL.slack)?;
        if self.bytes(graph) > meter.memory {
            value = self.make_room(graph, value, 0, meter)?;
        } else if self.heap.top + self.margin() > self.heap.layout.nursery().end {
            value = self.collect(value, self.room(graph, meter), false)?;
            meter.work(self.heap.layout.nursery().len() / 16, || 0)?;
        }
        // The optimiser can leave a long job with few steps, so a few words allocated count as one.
        self.native.note_work(meter.steps.saturating_sub(self.loaded_at).max(self.heap.collected / 4));
        self.share_memory(graph, meter)?;
        Ok(value)
    }
}
