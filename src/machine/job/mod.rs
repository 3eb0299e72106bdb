//! One run of one term on one tier, and what it does between runs of the evaluator: collecting, growing the stack,
//! checking limits and compiling. To start again is to make a new job.
//!
//! # Speculation
//!
//! Church's predecessor and its kin build chains such as `((g a) b) c`, each link of which is used once. Updating a
//! link takes a frame, and a partial application for its value, which is more than the rest of the work. That no one
//! else holds it cannot be seen in the code, since the same few numerals call every function.
//!
//! So a job that is found deep in such a chain speculates: it leaves each link a black hole that nothing will fill. If
//! it ever enters one, or wants its value number, it *deoptimises*: it starts again and does not speculate. That at
//! most doubles the time. To evaluate the link again instead would be quadratic where a recursion shares one at each
//! level.

mod context;
mod load;
mod room;

use std::ops::Range;

pub(super) use self::context::Context;
use self::context::{Ending, Tier};
use super::code::Code;
use super::memory::stack::Stack;
use super::memory::{Heap, HeapArrays};
use super::results::value_numbers::ValueNumbers;
use super::run::native::Native;
use super::run::{Evaluator, Pause};
use super::value::{Kind, Level, Value};
use super::{Counter, Fidelity, Reason, Stats, Threshold};
use crate::term::{Id, Stop};

/// Why a job did not finish.
pub(crate) enum Halt {
    Stopped(Stop),
    /// Its term has been compiled, and should start again on the code.
    Compiled,
    /// It has met a black hole while it speculated, and should start again without.
    Deoptimise,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

/// The memory that one job leaves for the next. What it holds means nothing.
#[derive(Default)]
pub(crate) struct Arrays {
    heap: HeapArrays,
    stack: Vec<Value>,
}

pub(crate) struct Job<'a, 'm> {
    pub(crate) context: Context<'a, 'm>,
    pub(crate) evaluator: Evaluator,
    /// Once any have been wanted.
    pub(crate) numbers: Option<Box<ValueNumbers>>,
    /// The memory that its task holds.
    pub(crate) held: usize,
    tier: Tier,
    /// Once it has run for long enough.
    native: Option<Box<Native>>,
    /// What the graph's ceiling has been lowered by, for native code.
    lent: usize,
    /// The step count at its start, and when the evaluator's fuel is used up.
    start: u64,
    horizon: u64,
    /// Its [`ticks`] at the last pause.
    ticks: u64,
    /// Whether a unit could not be compiled for lack of memory.
    is_unit_too_large: bool,
}

/// The time that a job has taken, from some start, as well as counts that are the same on every run can tell it.
fn ticks(steps: u64, allocated: u64, stats: &Stats) -> u64 {
    steps / 4 + allocated / 2 + 2 * stats[Counter::CopiedWords]
}

impl<'a, 'm> Job<'a, 'm> {
    #[inline(always)]
    fn new(context: Context<'a, 'm>, arrays: &mut Arrays, mut tier: Tier) -> Result<Self, Stop> {
        let (tuning, start) = (context.tuning, context.meter.steps);
        let code = match &mut tier {
            Tier::Compiled(compiled) => std::mem::take(&mut compiled.code),
            Tier::Graph { .. } => Code::default(),
        };
        let evaluator = Evaluator {
            heap: Heap::new(&mut arrays.heap, room::space(&context, &code, context.meter.memory, 0), tuning)?,
            stack: Stack::new(std::mem::take(&mut arrays.stack), tuning),
            registers: Vec::new(),
            fuel: 0,
            is_by_name: context.fidelity == Fidelity::Steps,
            is_speculating: context.may_speculate && tuning.speculates_first && !code.words.is_empty(),
            code,
        };
        Ok(Job {
            ticks: ticks(start, 0, context.stats),
            context,
            evaluator,
            numbers: None,
            held: 0,
            tier,
            native: None,
            lent: 0,
            start,
            horizon: start,
            is_unit_too_large: false,
        })
    }

    #[inline(always)]
    fn end(self, arrays: &mut Arrays) -> Ending {
        let (steps, is_code_a_burden) = (self.steps(), self.is_code_a_burden());
        let Job { context: Context { graph, meter, stats, .. }, evaluator, .. } = self;
        let counter = if evaluator.is_compiled() { Counter::CompiledSteps } else { Counter::GraphSteps };
        stats[counter] += steps.saturating_sub(self.start);
        stats[Counter::AllocatedWords] += evaluator.heap.allocated();
        graph.ceiling = meter.memory;
        graph.stop_counting();
        meter.steps = steps.min(meter.gas);
        *arrays = Arrays { heap: evaluator.heap.into_arrays(), stack: evaluator.stack.into_array() };
        Ending { steps, tier: self.tier, is_code_a_burden }
    }

    #[inline(always)]
    pub(crate) fn steps(&self) -> u64 {
        self.horizon.saturating_add_signed(-self.evaluator.fuel)
    }

    /// The step count at the next pause for fuel: near enough to the present one for a clock, and cheaper to get.
    #[inline(always)]
    pub(crate) fn horizon(&self) -> u64 {
        self.horizon
    }

    #[inline]
    fn refuel(&mut self) {
        let (steps, Context { meter, turns, tuning, .. }) = (self.steps(), &self.context);
        let mut horizon = meter.gas.min(steps + tuning.at(Threshold::Slice) as u64);
        if let Tier::Graph { compile_at: Some(at) } = self.tier {
            horizon = horizon.min(at);
        }
        if let Some(turns) = turns {
            horizon = horizon.min(turns.due());
        }
        self.horizon = horizon.max(steps);
        self.evaluator.fuel = (self.horizon - steps) as i64;
    }

    /// The weak head normal form of `value` applied to the variables at `levels`.
    #[inline(always)]
    pub(crate) fn force(&mut self, value: Value, levels: Range<Level>) -> Result<Value, Halt> {
        self.begin_force(value, levels)?;
        self.finish_force(value)
    }

    #[inline(always)]
    pub(crate) fn begin_force(&mut self, value: Value, levels: Range<Level>) -> Result<(), Stop> {
        if !levels.is_empty() {
            Id::index(levels.end)?;
            // Going under a lambda of the input is no β-step. Compiled code can be cyclic, so there it must cost.
            if self.evaluator.heap.resolve(value).1.is_some_and(|header| header.is(Kind::Lambda)) {
                self.evaluator.fuel += levels.len() as i64;
            }
        }
        self.evaluator.stack.push_stop(levels.rev().map(Value::level))
    }

    /// Evaluates up to the topmost stop frame.
    #[inline(always)]
    pub(crate) fn finish_force(&mut self, mut value: Value) -> Result<Value, Halt> {
        loop {
            let pause;
            (pause, value) = self.evaluate(value)?;
            if pause == Pause::Done {
                return Ok(value);
            }
            value = self.attend(pause, value)?;
        }
    }

    /// Goes down at most so many of one [successor](Heap::successor), for less than forcing each would cost. Gives how
    /// many there were, and the value under them. If that takes more steps than `patience`, the job deoptimises.
    pub(crate) fn run_down(
        &mut self,
        mut value: Value,
        successor: Value,
        most: usize,
        patience: u64,
    ) -> Result<(usize, Value), Halt> {
        let (bottom, start) = (self.evaluator.stack.top, self.steps());
        self.context.stats[Counter::Runs] += 1;
        self.evaluator.stack.push_run(successor, most)?;
        loop {
            let pause;
            (pause, value) = self.evaluate(value)?;
            if pause == Pause::Done {
                let left = std::mem::replace(&mut self.evaluator.stack.top, bottom) - (bottom + 1);
                return Ok((most - left, value));
            } else if self.steps().saturating_sub(start) > patience {
                return Err(Halt::Deoptimise);
            }
            value = self.attend(pause, value)?;
        }
    }

    /// Enters `value`, and goes on until the topmost stop or run frame, or a pause.
    #[inline(always)]
    pub(crate) fn evaluate(&mut self, value: Value) -> Result<(Pause, Value), Stop> {
        let Job { context: Context { graph, stats, .. }, evaluator, native, .. } = self;
        stats[Counter::Evaluations] += 1;
        evaluator.heap.renew_barrier()?;
        Ok(match native {
            Some(native) => native.evaluate(evaluator, graph, stats, value),
            None => evaluator.evaluate(graph, value),
        })
    }

    /// Deals with whatever made the evaluator pause, and gives the value to enter next.
    #[cold]
    pub(crate) fn attend(&mut self, pause: Pause, mut value: Value) -> Result<Value, Halt> {
        if pause == Pause::Loop {
            return Err(if self.evaluator.is_speculating { Halt::Deoptimise } else { Stop::Diverges.into() });
        }
        let ticks = ticks(self.steps(), self.evaluator.heap.allocated(), self.context.stats).max(self.ticks);
        if let Some(turns) = &mut self.context.turns {
            turns.advance(ticks - std::mem::replace(&mut self.ticks, ticks));
        }
        if self.steps() > self.context.meter.gas {
            return Err(Stop::OutOfGas.into());
        }
        self.context.meter.steps = self.steps();
        self.consider_speculating();
        let room = self.spare();
        if let Context { turns: Some(turns), graph, meter, stats, .. } = &mut self.context {
            turns.take(graph, room, meter, stats)?;
        }
        if self.evaluator.fuel < 0 {
            self.end_slice()?;
        }
        if pause == Pause::Unit {
            value = self.load_unit(value)?;
        }
        // Native code could not run on a stack that stayed just below its end.
        let margin = self.evaluator.code.margin();
        self.evaluator.stack.reserve(margin + 2 * self.context.tuning.at(Threshold::Slack))?;
        let nursery = self.evaluator.heap.nursery();
        if self.bytes() > self.context.meter.memory {
            value = self.make_room(value, 0)?;
        } else if self.evaluator.heap.top + margin > nursery.end {
            value = self.collect(value, self.room(), false)?;
            self.context.meter.work(nursery.len() / 16, || 0)?;
        }
        self.share_memory()?;
        Ok(value)
    }

    /// Looks at the clock, compiles if it is time to, and refuels.
    fn end_slice(&mut self) -> Result<(), Halt> {
        let (steps, room) = (self.steps(), self.spare());
        self.context.meter.poll()?;
        if let Tier::Graph { compile_at: Some(at) } = self.tier
            && at <= steps
        {
            let tuning = self.context.tuning;
            let nodes = usize::try_from(at / tuning.at(Threshold::StepsPerNode) as u64).unwrap_or(usize::MAX);
            self.tier = self.context.compile(nodes, room)?.unwrap_or_else(|| {
                self.context.stats[Reason::TooEarlyToCompile] += 1;
                Tier::Graph {
                    compile_at: Some(at.saturating_mul(tuning.at(Threshold::AttemptGrowth) as u64)),
                }
            });
            if let Tier::Compiled(_) = self.tier {
                return Err(Halt::Compiled);
            }
        }
        self.refuel();
        Ok(())
    }

    /// Starts to speculate, if the evaluator has paused in a chain. Its topmost frames may be for anything.
    fn consider_speculating(&mut self) {
        let Job { context, evaluator, .. } = self;
        let least = context.tuning.at(Threshold::ChainLinks);
        let links = || evaluator.stack.links().take(2 * least).filter(|&is_link| is_link).count();
        if context.may_speculate && !evaluator.is_speculating && evaluator.is_compiled() && links() > least {
            evaluator.is_speculating = true;
            context.stats[Counter::Speculations] += 1;
        }
    }
}
