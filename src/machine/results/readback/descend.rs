//! Going down into a value, and leaving frames that say how to build its term on the way back.

use super::{Frame, RUN, Reader};
use crate::machine::Halt;
use crate::machine::memory::heap::View;
use crate::machine::memory::value::{Header, Kind, Value};
use crate::machine::run::graph::look_up;
use crate::term::{Id, Meter, Stop, TryPush};

/// The most bindings that are looked at to see that a term is its own normal form.
const NEAR: u32 = 8;
/// After so many applications of one variable, more are expected.
const LONG_RUN: u16 = 16;

impl Reader<'_> {
    /// Goes down the leftmost path of a value's normal form, to the first subterm that needs no reading.
    #[inline(always)]
    pub(super) fn descend(&mut self, mut value: Value, meter: &mut Meter) -> Result<Id, Halt> {
        // The ticket of the suspension that `value` came from, which may have passed to it.
        let mut opened = None;
        loop {
            let (object, header) = self.machine.heap.resolve(value);
            let Some(header) = header else { return Ok(object.variable(self.depth)?) };
            if header.has_node() {
                let node = self.machine.heap.field(object, 1).as_node();
                if self.graph.is_normal(node) && self.is_in_place(node, self.machine.heap.field(object, 0)) {
                    return Ok(node);
                }
            }
            self.work += 1;
            if self.work >= self.next_check {
                self.next_check = self.work + u64::from(RUN);
                if let Some(moved) = self.check_limits(value, meter)? {
                    value = moved;
                    continue;
                }
            }
            // The horizon is near enough to the step count, and cheaper to get.
            let is_sharing = self.schedule.is_on(self.work + self.machine.horizon);
            if is_sharing && let Some(term) = self.recall(value, &mut opened, meter)? {
                return Ok(term);
            }
            if header.is_suspension() {
                value = self.machine.force(self.graph, object, 0..0, meter)?;
                continue;
            }
            opened = None;
            value = if header.is(Kind::Constructor) && self.machine.fuel >= header.arity() as i64 {
                self.open_constructor(object, header)?
            } else {
                match self.machine.heap.view(object, &self.machine.code, self.graph) {
                    View::Neutral(function, argument) if function.is_pointer() => {
                        self.postpone(argument).map(|()| function)?
                    }
                    View::Neutral(variable, argument) => {
                        self.open_neutral(variable, argument, !is_sharing, meter)?
                    }
                    View::Function(arity) => {
                        self.machine.frames.try_push(Frame::Lambdas(arity))?;
                        self.depth += arity;
                        self.machine.force(self.graph, object, self.depth - arity..self.depth, meter)?
                    }
                    View::Variable => object,
                }
            };
        }
    }

    /// Whether an environment plainly binds each loose index of a term to the variable that the index means here.
    #[inline(always)]
    fn is_in_place(&self, term: Id, environment: Value) -> bool {
        let (heap, loose) = (&self.machine.heap, self.graph.loose(term));
        loose <= NEAR
            && (0..loose).all(|index| {
                let value = look_up(environment, index, |cell, word| heap.words[cell.address() + word]);
                !value.is_pointer()
                    && value.variable(self.depth).is_ok_and(|variable| variable.bits() == index)
            })
    }

    /// Leaves an argument to be read after its function.
    #[inline(always)]
    fn postpone(&mut self, argument: Value) -> Result<(), Stop> {
        self.machine.stack.push(argument)?;
        self.machine.frames.try_push(Frame::Function)
    }

    /// Goes into a constructor without the evaluator, for the steps that it would take. Gives what to read next.
    #[inline(always)]
    fn open_constructor(&mut self, constructor: Value, header: Header) -> Result<Value, Stop> {
        let (arity, selected) = (header.arity() as u32, self.depth + header.selected() as u32);
        self.machine.fuel -= i64::from(arity);
        self.depth += arity;
        Id::index(self.depth)?;
        if header.fields() == 1 {
            let shape = (arity as u8, (self.depth - 1 - selected) as u8);
            self.pending += 1;
            match self.machine.frames.last_mut() {
                Some(Frame::Wrapped { arity, index, count }) if (*arity, *index) == shape => *count += 1,
                _ => self.machine.frames.try_push(Frame::Wrapped {
                    arity: shape.0,
                    index: shape.1,
                    count: 1,
                })?,
            }
            return Ok(self.machine.heap.field(constructor, 0));
        }
        self.machine.frames.try_push(Frame::Lambdas(arity))?;
        if header.fields() == 0 {
            return Ok(Value::level(selected));
        }
        for field in (1..header.fields()).rev() {
            self.postpone(self.machine.heap.field(constructor, field))?;
        }
        self.push_argument_frame(Id::index(self.depth - 1 - selected)?, 1)?;
        Ok(self.machine.heap.field(constructor, 0))
    }

    /// How many times in a row the result has just applied this function.
    #[inline(always)]
    fn run_length(&self, function: Id) -> u16 {
        match self.machine.frames.last() {
            Some(&Frame::Argument(last, count)) if last == function => count,
            _ => 0,
        }
    }

    /// Notes `variable argument`, and gives what to read next. The evaluator itself goes down the rest of a long run.
    #[inline(always)]
    fn open_neutral(
        &mut self,
        variable: Value,
        mut argument: Value,
        may_skip: bool,
        meter: &mut Meter,
    ) -> Result<Value, Halt> {
        let (function, mut count) = (variable.variable(self.depth)?, 1);
        if may_skip && self.run_length(function) >= LONG_RUN {
            let (bottom, most) = (self.machine.stack.top, usize::from(RUN));
            self.machine.stack.push_run(variable, most)?;
            argument = self.machine.finish_force(self.graph, argument, meter)?;
            count += (bottom + 1 + most - std::mem::replace(&mut self.machine.stack.top, bottom)) as u16;
            self.work += u64::from(count) - 1;
        }
        self.push_argument_frame(function, count)?;
        Ok(argument)
    }
}
