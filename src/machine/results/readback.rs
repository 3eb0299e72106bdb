//! Read-back: from a value to the interned term of its normal form.
//!
//! It forces the value, goes under a function by applying it to fresh variables, and visits the parts of a neutral
//! from left to right, which is normal order. Arguments that wait their turn are on the machine's stack.
//!
//! While the [`Schedule`] allows, each value is looked up by its ticket. One that was read before is reused, shifted
//! to the present depth. One that is still being read contains itself, so it has no finite normal form.

use super::context::Context;
use super::schedule::{REPEAT, Schedule};
use super::tickets::{Objects, Ticket};
use crate::machine::memory::heap::View;
use crate::machine::memory::value::{Header, Kind, Level, Value};
use crate::machine::run::graph::look_up;
use crate::machine::{Fidelity, Halt, Machine};
use crate::term::{Graph, Id, Meter, Rewriter, Stop, TryPush, bytes_of, recycle};

/// The most values that are read between two checks of the limits.
const RUN: u16 = 512;
/// The most bindings that are looked at to see that a term is its own normal form.
const NEAR: u32 = 8;
/// Shifting so many nodes costs a step, so that gas ends an endless result that is nearly all reused.
const NODES_PER_STEP: u64 = 1 << 10;
/// After so many applications of one variable, more are expected.
const LONG_RUN: u16 = 16;

/// What to do with the term being read. A run of equal frames is one frame with a count.
#[derive(Clone, Copy)]
pub(crate) enum Frame {
    Lambdas(u32),
    /// It is a function: read its argument next.
    Function,
    /// It is an argument: apply this function to it, so many times.
    Argument(Id, u16),
    /// It is the one field of a constructor, which is the field of another like it, so many times.
    Wrapped {
        arity: u8,
        index: u8,
        count: u32,
    },
    Remember(Ticket),
}

#[derive(Clone, Copy)]
enum Reading {
    Unread,
    /// Begun when the result had this many nodes.
    Begun(u64),
    Done {
        term: Id,
        depth: Level,
        nodes: u32,
    },
}

struct Reader<'a> {
    machine: &'a mut Machine,
    graph: &'a mut Graph,
    depth: Level,
    /// The applications that await the term being read. Each will be a node of its own.
    pending: usize,
    schedule: Schedule,
    readings: Vec<Reading>,
    shifter: Option<Rewriter>,
    /// The nodes of the result so far, as a tree, with a cap on what each reused value adds.
    nodes: u64,
    /// For the schedule: the values visited, and the nodes that were in the graph already.
    work: u64,
    /// The work at which the limits are next checked.
    next_check: u64,
}

impl Machine {
    /// The β-normal form of a term.
    #[inline]
    pub(crate) fn normalise(&mut self, graph: &mut Graph, term: Id, meter: &mut Meter) -> Result<Id, Stop> {
        if graph.is_normal(term) {
            return Ok(term);
        }
        let (context, term) = Context::of(graph, term);
        let normal =
            self.attempt(graph, term, Fidelity::Unfolding, meter, |machine, graph, value, meter| {
                recycle(&mut machine.frames);
                let schedule = match (machine.tuning.share, machine.is_compiled()) {
                    (true, _) => Schedule::eager(1 << 40),
                    (false, true) => Schedule::eager(256),
                    (false, false) => Schedule::patient(machine.horizon),
                };
                let (readings, shifter) = (Vec::new(), None);
                Reader {
                    machine,
                    graph,
                    depth: 0,
                    pending: 0,
                    schedule,
                    readings,
                    shifter,
                    nodes: 0,
                    work: 0,
                    next_check: RUN.into(),
                }
                .read(value, meter)
            })?;
        context.around(graph, normal)
    }
}

impl Reader<'_> {
    fn read(mut self, mut value: Value, meter: &mut Meter) -> Result<Id, Halt> {
        loop {
            let mut term = self.descend(value, meter)?;
            loop {
                match self.machine.frames.pop() {
                    None => return Ok(term),
                    Some(Frame::Lambdas(count)) => {
                        self.depth -= count;
                        term = self.wrap(count, meter, |graph| {
                            (0..count).try_fold(term, |body, _| graph.lambda(body))
                        })?;
                    }
                    Some(Frame::Argument(function, count)) => {
                        self.pending -= usize::from(count);
                        let count = count.into();
                        term =
                            self.wrap(count, meter, |graph| graph.wrap_repeatedly(0, function, term, count))?;
                    }
                    Some(Frame::Wrapped { arity, index, count }) => {
                        let (arity, variable) = (u32::from(arity), Id::index(index.into())?);
                        (self.depth, self.pending) =
                            (self.depth - arity * count, self.pending - count as usize);
                        term = self.wrap((arity + 1) * count, meter, |graph| {
                            graph.wrap_repeatedly(arity, variable, term, count)
                        })?;
                    }
                    Some(Frame::Function) => break,
                    Some(Frame::Remember(ticket)) => self.remember(ticket, term),
                }
            }
            self.push_argument_frame(term, 1)?;
            value = self.machine.stack.pop();
        }
    }

    #[inline(always)]
    fn wrap(
        &mut self,
        count: u32,
        meter: &mut Meter,
        build: impl Fn(&mut Graph) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        let before = self.graph.len();
        let term = self.with_room(meter, |reader, _| build(reader.graph))?;
        self.nodes += u64::from(count);
        self.work += REPEAT * (u64::from(count) - (self.graph.len() - before) as u64);
        Ok(term)
    }

    /// Builds a term, and if the graph has no room for it, again after a collection. No value may be at hand.
    #[inline(always)]
    fn with_room(
        &mut self,
        meter: &mut Meter,
        build: impl Fn(&mut Self, &mut Meter) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        let mut is_retry = false;
        loop {
            match build(self, meter) {
                Err(Stop::OutOfMemory) if self.machine.shed_native_code(self.graph) => continue,
                Err(Stop::OutOfMemory) if !is_retry => self.make_room(Value::NOTHING, 0, meter)?,
                result => return result,
            };
            is_retry = true;
        }
    }

    /// Frees what is dead, and what is only remembered to save time.
    #[cold]
    fn make_room(&mut self, value: Value, wanted: usize, meter: &Meter) -> Result<Value, Stop> {
        self.shifter = None;
        self.machine.job_bytes = self.bytes();
        self.machine.make_room(self.graph, value, wanted, meter)
    }

    fn bytes(&self) -> usize {
        bytes_of::<Frame>(self.machine.frames.len())
            + bytes_of::<Reading>(self.readings.len())
            + self.shifter.as_ref().map_or(0, Rewriter::bytes)
    }

    /// Goes down the leftmost path of a value's normal form, to the first subterm that needs no reading.
    #[inline(always)]
    fn descend(&mut self, mut value: Value, meter: &mut Meter) -> Result<Id, Halt> {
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

    #[inline(always)]
    fn push_argument_frame(&mut self, function: Id, times: u16) -> Result<(), Stop> {
        self.pending += usize::from(times);
        if let Some(Frame::Argument(last, count)) = self.machine.frames.last_mut()
            && *count < u16::MAX - times
            && *last == function
        {
            *count += times;
            return Ok(());
        }
        self.machine.frames.try_push(Frame::Argument(function, times))
    }

    /// Gives the new place of `value`, if it took a collection to stay within the limit on memory.
    #[inline]
    fn check_limits(&mut self, value: Value, meter: &mut Meter) -> Result<Option<Value>, Stop> {
        self.machine.job_bytes = self.bytes();
        // A result that is too deep to build is given up on the way down.
        let unbuilt =
            (self.pending + self.depth as usize).saturating_sub(self.graph.len()) * Graph::NODE_BYTES;
        match meter.work(RUN.into(), || self.machine.bytes(self.graph) + unbuilt) {
            Err(Stop::OutOfMemory) => self.make_room(value, unbuilt, meter).map(Some),
            result => result.map(|()| None),
        }
    }

    /// The term of a value that was read before. If it was not, arranges for it to be remembered.
    #[inline(never)]
    fn recall(
        &mut self,
        value: Value,
        opened: &mut Option<Ticket>,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Stop> {
        let Machine { heap, code, tickets, frames, .. } = &mut *self.machine;
        let objects = Objects { heap, code, graph: self.graph, fidelity: Fidelity::Unfolding };
        let ticket = tickets.of(&objects, value, &mut self.schedule.allowance)?;
        let Some(ticket) = ticket.filter(|&ticket| Some(ticket) != *opened) else { return Ok(None) };
        while self.readings.len() <= ticket as usize {
            self.readings.try_push(Reading::Unread)?;
        }
        match self.readings[ticket as usize] {
            Reading::Unread => {
                self.readings[ticket as usize] = Reading::Begun(self.nodes);
                *opened = Some(ticket);
                frames.try_push(Frame::Remember(ticket))?;
                Ok(None)
            }
            Reading::Begun(_) => Err(Stop::Diverges),
            Reading::Done { term, depth, nodes } => {
                self.nodes += u64::from(nodes);
                self.schedule.reward(nodes.into());
                let amount = self.depth as i32 - depth as i32;
                self.with_room(meter, |reader, meter| {
                    let shifter = reader.shifter.get_or_insert_default();
                    let shifted = shifter.shift(reader.graph, term, amount, meter);
                    reader.machine.fuel -= (shifter.visits / NODES_PER_STEP) as i64;
                    shifter.visits %= NODES_PER_STEP;
                    shifted
                })
                .map(Some)
            }
        }
    }

    fn remember(&mut self, ticket: Ticket, term: Id) {
        let reading = &mut self.readings[ticket as usize];
        if let Reading::Begun(start) = *reading {
            *reading =
                Reading::Done { term, depth: self.depth, nodes: (self.nodes - start).min(1 << 20) as u32 };
        }
    }
}
