//! One run of one term on one tier, and what the job does between runs of the evaluator: collecting, growing the stack,
//! checking limits and calling its [`Supervisor`]. To start again is to make a new job.
//!
//! # Speculation
//!
//! Church's predecessor and its kin build chains such as `((g a) b) c`, each link of which is used once. Updating a
//! link takes a frame, and a partial application for its value, which together cost more than the rest of its
//! evaluation. The code cannot show that a link is unshared, since the same few numerals call every function.
//!
//! So a job that pauses deep in such a chain speculates: it leaves each link a black hole that nothing will fill. If
//! the job ever enters such a black hole, or wants its value number, the job *deoptimises*: the term starts again in a
//! job that does not speculate. Starting again at most doubles the time. Evaluating the link again instead would be
//! quadratic where a recursion shares a link at each level.

mod context;
mod life;
mod load;
mod room;

use std::ops::Range;

pub(crate) use self::context::{Context, Program, Supervisor, Task, Unsupervised};
use super::memory::{Constants, HeapArrays};
use super::results::value_numbers::ValueNumbers;
use super::run::native::Native;
use super::run::{Evaluator, Pause, Profiler};
use super::value::{Kind, Level, Value};
use super::{Counter, Stats, Threshold};
use crate::term::{Id, Stop};

/// Why a job did not finish.
pub(crate) enum Halt {
    Stopped(Stop),
    /// The job's supervisor has ended it.
    Interrupted,
    /// A speculation has failed: the job met a black hole, or a comparison ran too far down one side. The term should
    /// start again without speculation.
    Deoptimise,
}

impl Halt {
    /// The [`Stop`] of a job that did not speculate and that no supervisor interrupted.
    pub(crate) fn into_stop(self) -> Stop {
        match self {
            Halt::Stopped(stop) => stop,
            Halt::Interrupted | Halt::Deoptimise => unreachable!("the job has no reason to start again"),
        }
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

/// The arrays that one job leaves for the next to reuse. Their contents mean nothing.
#[derive(Default)]
pub(crate) struct Arrays {
    heap: HeapArrays,
    stack: Vec<Value>,
}

pub(crate) struct Job<'a, 'm> {
    pub(crate) context: Context<'a, 'm>,
    pub(crate) evaluator: Evaluator,
    /// The value numbers. `None` until the first is wanted.
    pub(crate) numbers: Option<Box<ValueNumbers>>,
    /// The bytes that the job's task holds, such as read-back's continuations.
    pub(crate) held: usize,
    supervisor: &'a mut dyn Supervisor,
    /// What the job runs on. The evaluator has taken the code out of it.
    program: Program,
    /// The native tier. `None` until the job has run for long enough.
    native: Option<Box<Native>>,
    /// The bytes by which the graph's ceiling has been lowered to make room for native code.
    native_reserve: usize,
    /// The step count at the start of the job.
    start: u64,
    /// The step count at which the evaluator's fuel runs out.
    horizon: u64,
    /// The words that earlier jobs had allocated on the job's heap.
    allocated_before: u64,
    /// The job's [`ticks`] at the last pause.
    ticks: u64,
    /// Whether a unit could not be compiled for lack of memory.
    is_unit_too_large: bool,
}

/// The job's clock: an estimate of the time since an arbitrary origin, made from counts that are the same on every run.
fn ticks(steps: u64, allocated: u64, stats: &Stats) -> u64 {
    steps / 4 + allocated / 2 + 2 * stats[Counter::CopiedWords]
}

impl Job<'_, '_> {
    #[inline(always)]
    pub(crate) fn steps(&self) -> u64 {
        self.horizon.saturating_add_signed(-self.evaluator.fuel)
    }

    /// The step count at which the fuel runs out. It is near enough to [`Job::steps`] to measure progress, and cheaper
    /// to get.
    #[inline(always)]
    pub(crate) fn horizon(&self) -> u64 {
        self.horizon
    }

    /// Gives the evaluator fuel for one slice, or less if the gas ends or the supervisor is due sooner.
    #[inline]
    fn refuel(&mut self) {
        let (steps, Context { meter, tuning, .. }) = (self.steps(), &self.context);
        let slice_end = steps + tuning.at(Threshold::Slice) as u64;
        self.horizon = slice_end.min(meter.gas).min(self.supervisor.due()).max(steps);
        self.evaluator.fuel = (self.horizon - steps) as i64;
    }

    /// The weak head normal form of `value` applied to the variables at `levels`.
    #[inline(always)]
    pub(crate) fn force(&mut self, value: Value, levels: Range<Level>) -> Result<Value, Halt> {
        self.begin_force(value, levels)?;
        self.finish_force(value)
    }

    /// Pushes a stop frame, and the variables at `levels` as arguments for `value`.
    #[inline(always)]
    pub(crate) fn begin_force(&mut self, value: Value, levels: Range<Level>) -> Result<(), Stop> {
        if !levels.is_empty() {
            Id::index(levels.end)?;
            // Going under a lambda of the graph is not a β-step, so its fuel is refunded. Compiled code can be cyclic,
            // so going under a compiled lambda must cost a step.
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

    /// Goes down a run of at most `most` copies of one [successor](super::memory::Heap::successor), for less than forcing each would
    /// cost. Gives the length of the run, and the value under it. If the run takes more than `patience` steps, the job
    /// deoptimises.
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
        let Job { context: Context { graph, stats, .. }, evaluator, native, horizon, .. } = self;
        stats[Counter::Evaluations] += 1;
        evaluator.heap.renew_barrier()?;
        Ok(match native {
            Some(native) => native.evaluate(evaluator, graph, stats, value),
            None if evaluator.profiler.is_some() => {
                evaluator.evaluate_profiled(graph, value, horizon.wrapping_sub(evaluator.fuel as u64))?
            }
            None => evaluator.evaluate(graph, value),
        })
    }

    /// Does a task with a profiler. The job must be on the graph, and must have evaluated nothing yet.
    pub(crate) fn profile<T>(&mut self, profiler: &mut Box<Profiler>, task: impl FnOnce(&mut Job) -> T) -> T {
        profiler.charged = self.steps();
        self.evaluator.constants = Some(Box::new(Constants::new(false, self.context.tuning)));
        self.evaluator.profiler = Some(std::mem::take(profiler));
        let result = task(self);
        *profiler = self.evaluator.profiler.take().expect("the job still has its profiler");
        result
    }

    /// Deals with whatever made the evaluator pause, and gives the value to enter next.
    #[cold]
    pub(crate) fn attend(&mut self, pause: Pause, mut value: Value) -> Result<Value, Halt> {
        if pause == Pause::Loop {
            return Err(if self.evaluator.is_speculating { Halt::Deoptimise } else { Stop::Diverges.into() });
        }
        let ticks = ticks(self.steps(), self.evaluator.heap.allocated(), self.context.stats).max(self.ticks);
        self.supervisor.advance(ticks - std::mem::replace(&mut self.ticks, ticks));
        if self.steps() > self.context.meter.gas {
            return Err(Stop::OutOfGas.into());
        }
        self.context.meter.steps = self.steps();
        self.consider_speculating();
        if pause == Pause::Question {
            self.evaluator.graph_entries = self.context.tuning.at(Threshold::EntriesPerPause);
            self.context.stats[Counter::GraphEntries] += self.evaluator.graph_entries as u64;
        }
        if self.evaluator.fuel < 0 {
            self.context.meter.poll()?;
        }
        let room = self.spare();
        self.supervisor.attend(&mut self.context, room)?;
        if self.evaluator.fuel < 0 {
            self.refuel();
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

    /// Starts to speculate, if the evaluator has paused in a chain. The topmost frames need not be links, so this looks
    /// at twice as many frames as it needs links.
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
