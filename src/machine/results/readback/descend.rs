//! Going down into a value, and leaving continuations that say how to build its term on the way back.

use super::{Continuation, ReadBack};
use crate::machine::job::Halt;
use crate::machine::memory::View;
use crate::machine::run::Evaluator;
use crate::machine::run::graph::look_up;
use crate::machine::value::{Header, Kind, Value};
use crate::machine::{Counter, Mechanism, Threshold};
use crate::term::{Id, Stop, TryPush};

impl ReadBack<'_, '_, '_> {
    /// Goes down the leftmost path of a value's normal form, to the first subterm that needs no reading.
    #[inline(always)]
    pub(super) fn descend(&mut self, mut value: Value) -> Result<Id, Halt> {
        // The class of the thunk that `value` came from, whose number `value` may have inherited. Meeting that class again
        // is not a cycle.
        let mut opened = None;
        loop {
            let (mut object, header) = self.job.evaluator.heap.resolve(value);
            let Some(mut header) = header else { return Ok(object.variable(self.depth)?) };
            if header.has_node() {
                let node = self.job.evaluator.heap.field(object, 1).as_node();
                if self.job.context.graph.is_normal(node)
                    && self.is_in_place(node, self.job.evaluator.heap.field(object, 0))
                {
                    self.job.context.stats[Counter::TermsInPlace] += 1;
                    return Ok(node);
                }
            }
            if self.work >= self.next_check {
                value = self.check_limits(value)?;
                continue;
            }
            self.work += 1;
            let clock = self.work + self.job.horizon();
            let is_sharing = self.windows.is_open(&mut self.job.context, clock);
            if is_sharing && let Some(term) = self.recall(value, &mut opened)? {
                return Ok(term);
            }
            if header.is_thunk() {
                value = self.job.force(object, 0..0)?;
                match self.job.evaluator.heap.resolve(value) {
                    (result, Some(its)) if !is_sharing && !its.has_node() => (object, header) = (result, its),
                    _ => continue,
                }
            }
            opened = None;
            value = if header.is(Kind::Constructor) && self.job.evaluator.fuel >= header.arity() as i64 {
                // Opening a constructor needs no evaluator, but is charged the steps that the evaluator would take.
                self.job.evaluator.fuel -= header.arity() as i64;
                if header.fields() == 0 {
                    return Ok(self.atom(header)?);
                }
                self.open_constructor(object, header, !is_sharing)?
            } else {
                match self.job.evaluator.view(object, self.job.context.graph) {
                    View::Neutral(function, argument) if function.is_pointer() => {
                        self.open_spine(function, argument)?
                    }
                    View::Neutral(variable, argument) => {
                        self.open_neutral(variable, argument, !is_sharing)?
                    }
                    View::Function(_) if let Some(term) = self.job.evaluator.code.normal_form(header) => {
                        self.job.context.stats[Counter::TermsInPlace] += 1;
                        return Ok(term);
                    }
                    View::Function(arity) => {
                        self.continuations.try_push(Continuation::Lambdas(arity))?;
                        self.depth += arity;
                        if self.pending == 0 {
                            self.inner = self.depth;
                        }
                        self.job.force(object, self.depth - arity..self.depth)?
                    }
                    View::Variable => object,
                }
            };
        }
    }

    /// Whether an environment plainly binds each loose index of a term to the variable that the index means here.
    #[inline(always)]
    fn is_in_place(&self, term: Id, environment: Value) -> bool {
        let (heap, loose) = (&self.job.evaluator.heap, self.job.context.graph.loose(term));
        let tuning = &self.job.context.tuning;
        loose as usize <= tuning.at(Threshold::NearBindings)
            && tuning.has(Mechanism::InPlace)
            && (0..loose).all(|index| {
                let value = look_up(environment, index, |cell, word| heap.word(cell, word));
                !value.is_pointer()
                    && value.variable(self.depth).is_ok_and(|variable| variable.bits() == index)
            })
    }

    /// Leaves the argument of a neutral to be read after its function, and gives what to read next.
    #[inline(always)]
    fn open_spine(&mut self, function: Value, argument: Value) -> Result<Value, Stop> {
        let Evaluator { heap, stack, .. } = &mut self.job.evaluator;
        stack.push(argument)?;
        match heap.resolve(function) {
            (inner, Some(Header::NEUTRAL)) if !heap.field(inner, 0).is_pointer() => {
                let function = heap.field(inner, 0).variable(self.depth)?;
                self.pending += 1;
                self.continuations
                    .try_push(Continuation::Field { function, left: 1, lambdas: 0 })
                    .map(|()| heap.field(inner, 1))
            }
            _ => self.continuations.try_push(Continuation::Function).map(|()| function),
        }
    }

    /// The term of a constructor that has no fields. The term does not count as a repeat, since a window could not save
    /// building it.
    #[inline(always)]
    fn atom(&mut self, header: Header) -> Result<Id, Stop> {
        let arity = header.arity() as u32;
        let variable = Id::index(arity - 1 - header.selected() as u32)?;
        self.nodes += u64::from(arity);
        let place = (header.arity() + 3 * header.selected()) % self.atoms.len();
        if self.atoms[place].0 != header {
            self.atoms[place] =
                (header, self.with_room(|this| this.job.context.graph.lambdas(arity, variable))?);
        }
        Ok(self.atoms[place].1)
    }

    /// Goes into a constructor that has fields, and gives what to read next.
    #[inline(always)]
    fn open_constructor(
        &mut self,
        constructor: Value,
        header: Header,
        may_skip: bool,
    ) -> Result<Value, Halt> {
        let Evaluator { heap, stack, .. } = &mut self.job.evaluator;
        let shape @ (arity, index) = (header.arity() as u8, (header.arity() - 1 - header.selected()) as u8);
        (self.depth, self.pending) = (self.depth + u32::from(arity), self.pending + 1);
        Id::index(self.depth)?;
        match (header.fields(), self.continuations.last_mut()) {
            (1, Some(Continuation::Wrapped { arity, index, count })) if (*arity, *index) == shape => {
                *count += 1;
                if *count > self.long_run && may_skip {
                    let predecessor = heap.field(constructor, 0);
                    return self.skip_constructors(predecessor, header);
                }
            }
            (1, _) => self.continuations.try_push(Continuation::Wrapped { arity, index, count: 1 })?,
            (fields, _) => {
                for field in (1..fields).rev() {
                    stack.push(heap.field(constructor, field))?;
                }
                let function = Id::index(index.into())?;
                self.continuations.try_push(Continuation::Field {
                    function,
                    left: fields as u8 - 1,
                    lambdas: arity,
                })?;
            }
        }
        Ok(heap.field(constructor, 0))
    }

    /// Has the evaluator go down a run of the constructor in the last continuation. Gives the value under the run.
    fn skip_constructors(&mut self, predecessor: Value, header: Header) -> Result<Value, Halt> {
        let (more, rest) = self.skip(predecessor, Value::successor(header))?;
        let Some(Continuation::Wrapped { arity, count, .. }) = self.continuations.last_mut() else {
            unreachable!("a run is of wrappings")
        };
        *count += more as u32;
        (self.depth, self.pending) = (self.depth + u32::from(*arity) * more as u32, self.pending + more);
        Id::index(self.depth)?;
        Ok(rest)
    }

    /// Has the evaluator go down a run of `successor`. Gives the length of the run, and the value under it.
    #[inline(always)]
    fn skip(&mut self, value: Value, successor: Value) -> Result<(usize, Value), Halt> {
        let most = self.job.context.tuning.at(Threshold::RunLength);
        self.job.run_down(value, successor, most, u64::MAX).inspect(|&(count, _)| self.work += count as u64)
    }

    /// How many times in a row the result has just applied this function.
    #[inline(always)]
    fn run_length(&self, function: Id) -> u16 {
        match self.continuations.last() {
            Some(&Continuation::Argument(last, count)) if last == function => count,
            _ => 0,
        }
    }

    /// Leaves a continuation for the neutral `variable argument`, and gives what to read next. The evaluator itself
    /// goes down the rest of a long run.
    #[inline(always)]
    fn open_neutral(&mut self, variable: Value, mut argument: Value, may_skip: bool) -> Result<Value, Halt> {
        let (function, mut more) = (variable.variable(self.depth)?, 0);
        if u32::from(self.run_length(function)) >= self.long_run && may_skip {
            (more, argument) = self.skip(argument, variable)?;
        }
        self.await_argument(function, 1 + more as u16)?;
        Ok(argument)
    }
}
