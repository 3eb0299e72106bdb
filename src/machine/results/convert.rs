//! Conversion: whether two terms are β-equal or βη-equal, evaluating no more of them than it takes to tell.
//!
//! Pairs of values wait on the machine's stack. Values with one value number are equal unevaluated, and a pair of value
//! numbers is compared once. A pair that turns up inside itself has the same infinite unfolding, which does not make
//! the terms equal, so the answer is then "diverges" unless a difference is found elsewhere.
//!
//! Numerals are compared by [runs](Job::run_down): down the left, and then as far down the right. So the left may be
//! evaluated past the first difference. Running ahead is a speculation, and if it could change the answer the job
//! deoptimises.

use hashbrown::HashMap;

use super::value_numbers::{LEAST_INNER, number_of};
use super::windows::Windows;
use crate::machine::job::{Halt, Job};
use crate::machine::memory::View;
use crate::machine::run::Evaluator;
use crate::machine::value::{Header, Kind, Level, Value};
use crate::machine::{Mechanism, Threshold};
use crate::term::{Stop, TryPush, bytes_of, try_insert};

/// The classes of two values, and the difference of their reaches if both have inner levels. Values with one pair are all
/// equal, or all different.
type Pair = (u32, u32, Level);

enum Task {
    /// Compare the top two values of the stack, which lie under this many binders.
    Compare(Level),
    /// Record that the pair is equal. The number is `visits + saved` when the pair's comparison began.
    Settle(Pair, u64),
}

struct Converter<'j, 'a, 'm> {
    job: &'j mut Job<'a, 'm>,
    eta: bool,
    tasks: Vec<Task>,
    windows: Windows,
    /// For each pair begun: `None` while it is being compared, and then the number of pairs that comparing it took.
    pairs: HashMap<Pair, Option<u32>>,
    /// The number of pairs compared.
    visits: u64,
    /// The number of pairs that were skipped by reusing settled pairs.
    saved: u64,
    /// Whether a pair has turned up inside itself.
    cyclic: bool,
    /// The last successor that both sides had, and how many times in a row.
    run: (Value, usize),
    /// Whether the left has been evaluated further than the right has agreed with it.
    is_ahead: bool,
}

/// Whether `a` and `b` are equal, given a value `x a b` whose head is a variable.
pub(crate) fn compare_arguments(job: &mut Job, value: Value, eta: bool) -> Result<bool, Halt> {
    let both = job.force(value, 0..0)?;
    let Evaluator { heap, stack, .. } = &mut job.evaluator;
    stack.push(heap.field(both, 1))?;
    stack.push(heap.field(heap.field(both, 0), 1))?;
    let windows = Windows::new(&mut job.context, Threshold::FirstComparisonWindow, None);
    let (tasks, pairs) = (vec![Task::Compare(0)], HashMap::new());
    let run = (Value::NO_VARIABLE, 0);
    let mut converter = Converter {
        job,
        eta,
        tasks,
        windows,
        pairs,
        visits: 0,
        saved: 0,
        cyclic: false,
        run,
        is_ahead: false,
    };
    let verdict = converter.run();
    let is_stopped =
        matches!(verdict, Err(Halt::Stopped(Stop::OutOfGas | Stop::OutOfMemory | Stop::Diverges)));
    if converter.is_ahead && (is_stopped || job.steps() > job.context.meter.gas) {
        Err(Halt::Deoptimise)
    } else {
        verdict
    }
}

impl Converter<'_, '_, '_> {
    fn run(&mut self) -> Result<bool, Halt> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Settle(pair, start) => {
                    let visits = (self.visits + self.saved - start).min(1 << 20) as u32;
                    if let Some(settled) = self.pairs.get_mut(&pair) {
                        *settled = Some(visits);
                    }
                }
                Task::Compare(depth) => {
                    self.visits += 1;
                    self.job.held =
                        bytes_of::<Task>(self.tasks.len()) + bytes_of::<[u32; 5]>(2 * self.pairs.len());
                    if self.job.context.meter.is_due_after(1) {
                        self.job.check_limits(Value::NOTHING, 0)?;
                    }
                    let (left, right) = (self.job.evaluator.stack.pop(), self.job.evaluator.stack.pop());
                    if !self.is_known(left, right)? && !self.compare(left, right, depth)? {
                        return Ok(false);
                    }
                }
            }
        }
        if self.cyclic { Err(Stop::Diverges.into()) } else { Ok(true) }
    }

    /// Whether a pair needs no comparing, because it is known to be equal or is already being compared.
    fn is_known(&mut self, left: Value, right: Value) -> Result<bool, Halt> {
        let weight = self.job.context.tuning.at(Threshold::RepeatWeight) as u64;
        let clock = self.visits * weight / 4 + self.job.steps();
        let Evaluator { heap, code, .. } = &self.job.evaluator;
        match (heap.resolve(left), heap.resolve(right)) {
            ((one, Some(header)), (other, Some(same))) => {
                // The black holes that speculation leaves all look alike.
                if header == same
                    && header != Header::BLACK_HOLE
                    && heap.fields(one, header, code) == heap.fields(other, header, code)
                {
                    return Ok(true);
                }
            }
            ((one, _), (other, _)) => return Ok(one == other),
        }
        if !self.windows.is_open(&mut self.job.context, clock) {
            return Ok(false);
        }
        let mut number = |value: Value| number_of(self.job, value, LEAST_INNER, &mut self.windows.allowance);
        let Some((left, right)) = number(left)?.zip(number(right)?) else { return Ok(false) };
        let offset = if left.reach.min(right.reach) > 0 { left.reach.wrapping_sub(right.reach) } else { 0 };
        let pair = (left.class, right.class, offset);
        match self.pairs.get(&pair) {
            _ if left == right => self.windows.reward(&mut self.job.context, 256),
            Some(None) => self.cyclic = true,
            Some(&Some(visits)) => {
                self.saved += u64::from(visits);
                self.windows.reward(&mut self.job.context, visits.into());
            }
            None => {
                try_insert(&mut self.pairs, pair, None)?;
                self.tasks.try_push(Task::Settle(pair, self.visits + self.saved))?;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Compares the outermost constructors, and leaves their parts as tasks. False if they differ.
    fn compare(&mut self, left: Value, right: Value, depth: Level) -> Result<bool, Halt> {
        let (left, right) = self.evaluate_both(left, right)?;
        let Evaluator { heap, fuel, .. } = &mut self.job.evaluator;
        let ((left, Some(header)), (right, Some(other))) = (heap.resolve(left), heap.resolve(right)) else {
            return self.compare_shapes(left, right, depth);
        };
        if left == right {
            return Ok(true);
        } else if header != other || (header.is(Kind::Constructor) && *fuel < 2 * header.arity() as i64) {
            return self.compare_shapes(left, right, depth);
        } else if header.is(Kind::Constructor) {
            // Opening two constructors needs no evaluator, but is charged the steps that the evaluator would take.
            *fuel -= 2 * header.arity() as i64;
        }
        match heap.successor(left, header).zip(heap.successor(right, header)) {
            Some(((successor, left), (same, right))) if successor == same => {
                let (left, right) = self.skip_run(successor, left, right)?;
                self.push(left, right, depth)?;
            }
            _ if header.is(Kind::Constructor) => {
                for field in (0..header.fields()).rev() {
                    let heap = &self.job.evaluator.heap;
                    self.push(heap.field(left, field), heap.field(right, field), depth)?;
                }
            }
            _ => return self.compare_shapes(left, right, depth),
        }
        Ok(true)
    }

    /// Like [`Converter::compare`], for evaluated values of any kind.
    #[inline(always)]
    fn compare_shapes(&mut self, left: Value, right: Value, depth: Level) -> Result<bool, Halt> {
        let (evaluator, graph) = (&self.job.evaluator, &*self.job.context.graph);
        let binders = match (evaluator.view(left, graph), evaluator.view(right, graph)) {
            _ if left == right => return Ok(true),
            (View::Neutral(one, first), View::Neutral(other, second)) => {
                self.push(first, second, depth)?;
                self.push(one, other, depth)?;
                return Ok(true);
            }
            (View::Function(one), View::Function(other)) => one.min(other),
            (View::Function(arity), _) | (_, View::Function(arity)) if self.eta => arity,
            _ => return Ok(false),
        };
        let (left, right) = self.both(left, right, |job, value| job.force(value, depth..depth + binders))?;
        self.push(left, right, depth + binders)?;
        Ok(true)
    }

    /// Given the predecessors of two values with the same successor, gives the next pair that needs comparing. In a
    /// long run, the evaluator skips the further successors that both sides share.
    #[inline(always)]
    fn skip_run(&mut self, successor: Value, left: Value, right: Value) -> Result<(Value, Value), Halt> {
        let (tuning, length) =
            (self.job.context.tuning, if self.run.0 == successor { self.run.1 + 1 } else { 1 });
        self.run = (successor, length);
        let may_skip =
            tuning.has(Mechanism::Runs) && self.job.context.may_speculate && !self.windows.was_open();
        if length <= tuning.at(Threshold::LongRun) || !may_skip {
            return Ok((left, right));
        }
        let (most, patience) = (tuning.at(Threshold::RunLength), tuning.at(Threshold::RunPatience) as u64);
        let was_ahead = std::mem::replace(&mut self.is_ahead, true);
        self.job.evaluator.stack.push(left)?;
        self.job.evaluator.stack.push(right)?;
        let (count, end) = self.job.run_down(left, successor, most, patience)?;
        let right = self.job.evaluator.stack.pop();
        self.job.evaluator.stack.push(end)?;
        let (agreed, right) = self.job.run_down(right, successor, count, patience)?;
        let Evaluator { heap, stack, .. } = &mut self.job.evaluator;
        let (end, mut left) = (stack.pop(), stack.pop());
        self.visits += agreed as u64;
        if agreed < most {
            self.run.1 = 0;
        }
        if agreed == count {
            self.is_ahead = was_ahead;
            return Ok((end, right));
        }
        for _ in 0..agreed {
            let (object, header) = heap.resolve(left);
            (_, left) = header.and_then(|it| heap.successor(object, it)).expect("a run has been down it");
        }
        Ok((left, right))
    }

    #[inline(always)]
    fn push(&mut self, left: Value, right: Value, depth: Level) -> Result<(), Stop> {
        self.job.evaluator.stack.push(right)?;
        self.job.evaluator.stack.push(left)?;
        self.tasks.try_push(Task::Compare(depth))
    }

    #[inline(always)]
    fn evaluate_both(&mut self, left: Value, right: Value) -> Result<(Value, Value), Halt> {
        self.both(left, right, |job, value| match job.evaluator.heap.resolve(value) {
            (thunk, Some(header)) if header.is_thunk() => job.force(thunk, 0..0),
            (value, _) => Ok(value),
        })
    }

    /// Calls `work` on each value while the other waits on the stack, where the collector sees it.
    #[inline(always)]
    fn both(
        &mut self,
        left: Value,
        right: Value,
        work: impl Fn(&mut Job, Value) -> Result<Value, Halt>,
    ) -> Result<(Value, Value), Halt> {
        self.job.evaluator.stack.push(right)?;
        let left = work(self.job, left)?;
        let right = self.job.evaluator.stack.pop();
        self.job.evaluator.stack.push(left)?;
        let right = work(self.job, right)?;
        Ok((self.job.evaluator.stack.pop(), right))
    }
}
