//! Going down into a value, and leaving continuations that say how to build its term on the way back.

use super::{ATOMS, Continuation, RUN, ReadBack};
use crate::machine::memory::heap::View;
use crate::machine::run::graph::look_up;
use crate::machine::value::{Header, Kind, Value};
use crate::machine::{Halt, Machine};
use crate::term::{Id, Meter, Stop, TryPush};

/// The most bindings that are looked at to see that a term is its own normal form.
const NEAR: u32 = 8;
/// The most values that are evaluated before they are read.
const DEEP_FORCED: usize = 256;
/// After so many applications of one variable, more are expected.
const LONG_RUN: u16 = 16;

impl ReadBack<'_> {
    /// Goes down the leftmost path of a value's normal form, to the first subterm that needs no reading.
    #[inline(always)]
    pub(super) fn descend(&mut self, mut value: Value, meter: &mut Meter) -> Result<Id, Halt> {
        // The value number of the thunk that `value` came from, which may have passed to it.
        let mut opened = None;
        loop {
            let (mut object, header) = self.machine.heap.resolve(value);
            let Some(mut header) = header else { return Ok(object.variable(self.depth)?) };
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
            let is_sharing = self.windows.is_on(self.work + self.machine.horizon);
            if is_sharing && let Some(term) = self.recall(value, &mut opened, meter)? {
                return Ok(term);
            }
            if header.is_thunk() {
                value = match is_sharing || !self.machine.is_compiled() {
                    true => self.machine.force(self.graph, object, 0..0, meter)?,
                    false => self.deep_force(object, meter)?,
                };
                match self.machine.heap.resolve(value) {
                    (result, Some(its)) if !is_sharing && !its.has_node() => (object, header) = (result, its),
                    _ => continue,
                }
            }
            opened = None;
            value = if header.is(Kind::Constructor) && self.machine.fuel >= header.arity() as i64 {
                // This needs no evaluator, but counts the steps that it would take.
                self.machine.fuel -= header.arity() as i64;
                if header.fields() == 0 {
                    return Ok(self.atom(header, meter)?);
                }
                self.open_constructor(object, header)?
            } else {
                match self.machine.heap.view(object, &self.machine.code, self.graph) {
                    View::Neutral(function, argument) if function.is_pointer() => {
                        self.open_spine(function, argument)?
                    }
                    View::Neutral(variable, argument) => {
                        self.open_neutral(variable, argument, !is_sharing, meter)?
                    }
                    View::Function(arity) => {
                        self.machine.continuations.try_push(Continuation::Lambdas(arity))?;
                        self.depth += arity;
                        self.machine.force(self.graph, object, self.depth - arity..self.depth, meter)?
                    }
                    View::Variable => object,
                }
            };
        }
    }

    /// Evaluates a thunk, and the data within it that will be read next. Entering the evaluator costs more than
    /// most such values do.
    #[inline(always)]
    fn deep_force(&mut self, thunk: Value, meter: &mut Meter) -> Result<Value, Halt> {
        let bottom = self.machine.stack.top;
        self.machine.stack.push_deep_force(thunk, DEEP_FORCED)?;
        self.machine.finish_force(self.graph, thunk, meter)?;
        self.machine.stack.top = bottom + 1;
        Ok(self.machine.stack.pop())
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

    /// Leaves the argument of a neutral to be read after its function, and gives what to read next.
    #[inline(always)]
    fn open_spine(&mut self, function: Value, argument: Value) -> Result<Value, Stop> {
        let Machine { heap, stack, continuations, .. } = self.machine;
        stack.push(argument)?;
        match heap.resolve(function) {
            (inner, Some(Header::NEUTRAL)) if !heap.field(inner, 0).is_pointer() => {
                let function = heap.field(inner, 0).variable(self.depth)?;
                self.pending += 1;
                continuations
                    .try_push(Continuation::Field { function, left: 1, lambdas: 0 })
                    .map(|()| heap.field(inner, 1))
            }
            _ => continuations.try_push(Continuation::Function).map(|()| function),
        }
    }

    /// The term of a constructor that has no fields.
    #[inline(always)]
    fn atom(&mut self, header: Header, meter: &mut Meter) -> Result<Id, Stop> {
        let (arity, place) = (header.arity() as u32, (4 * header.arity() + header.selected()) % ATOMS);
        if let Some((known, term)) = self.atoms[place]
            && known == header
        {
            self.nodes += u64::from(arity);
            return Ok(term);
        }
        let variable = Id::index(arity - 1 - header.selected() as u32)?;
        let term = self.wrap(arity, meter, |graph| graph.lambdas(arity, variable))?;
        self.atoms[place] = Some((header, term));
        Ok(term)
    }

    /// Goes into a constructor that has fields, and gives the first.
    #[inline(always)]
    fn open_constructor(&mut self, constructor: Value, header: Header) -> Result<Value, Stop> {
        let Machine { heap, stack, continuations, .. } = self.machine;
        let shape @ (arity, index) = (header.arity() as u8, (header.arity() - 1 - header.selected()) as u8);
        (self.depth, self.pending) = (self.depth + u32::from(arity), self.pending + 1);
        Id::index(self.depth)?;
        match (header.fields(), continuations.last_mut()) {
            (1, Some(Continuation::Wrapped { arity, index, count })) if (*arity, *index) == shape => {
                *count += 1
            }
            (1, _) => continuations.try_push(Continuation::Wrapped { arity, index, count: 1 })?,
            (fields, _) => {
                for field in (1..fields).rev() {
                    stack.push(heap.field(constructor, field))?;
                }
                let function = Id::index(index.into())?;
                continuations.try_push(Continuation::Field {
                    function,
                    left: fields as u8 - 1,
                    lambdas: arity,
                })?;
            }
        }
        Ok(heap.field(constructor, 0))
    }

    /// How many times in a row the result has just applied this function.
    #[inline(always)]
    fn run_length(&self, function: Id) -> u16 {
        match self.machine.continuations.last() {
            Some(&Continuation::Argument(last, count)) if last == function => count,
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
        self.await_argument(function, count)?;
        Ok(argument)
    }
}
