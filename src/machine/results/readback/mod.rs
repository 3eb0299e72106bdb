//! Read-back: from a value to the interned term of its normal form.
//!
//! It forces the value, goes under a function by applying it to fresh variables, and visits the parts of a neutral
//! from left to right, which is normal order. Arguments that wait their turn are on the machine's stack.
//!
//! While the [`Windows`] allows, each value is looked up by its value number. One that was read before is reused, shifted
//! to the present depth. One that is still being read contains itself, so it has no finite normal form.

mod descend;

use super::value_numbers::{Objects, ValueNumber};
use super::windows::{REPEAT, Windows};
use crate::machine::value::{Header, Level, Value};
use crate::machine::{Fidelity, Halt, Machine, direct};
use crate::term::{Graph, Id, Meter, Rewriter, Stop, TryPush, bytes_of, recycle};

/// The most values that are read between two checks of the limits.
const RUN: u16 = 512;
const ATOMS: usize = 16;
/// Shifting so many nodes costs a step, so that gas ends an endless result that is nearly all reused.
const NODES_PER_STEP: u64 = 1 << 10;

/// What to do with the term being read. A run of equal continuations is one continuation with a count.
#[derive(Clone, Copy)]
pub(crate) enum Continuation {
    Lambdas(u32),
    /// It is a function: read its argument next.
    Function,
    /// It is an argument: apply this function to it, so many times.
    Argument(Id, u16),
    /// It is a field of a constructor, or one of the two arguments of a variable: apply this function to it. Then read
    /// those that are left, and put the whole under so many lambdas.
    Field {
        function: Id,
        left: u8,
        lambdas: u8,
    },
    /// It is the one field of a constructor, which is the field of another like it, so many times.
    Wrapped {
        arity: u8,
        index: u8,
        count: u32,
    },
    Remember(ValueNumber),
}

#[derive(Clone, Copy)]
enum Memo {
    Unread,
    /// Begun when the result had this many nodes.
    Begun(u64),
    Done {
        term: Id,
        depth: Level,
        nodes: u32,
    },
}

struct ReadBack<'a> {
    machine: &'a mut Machine,
    graph: &'a mut Graph,
    depth: Level,
    /// The applications that await the term being read. Each will be a node of its own.
    pending: usize,
    windows: Windows,
    memos: Vec<Memo>,
    shifter: Option<Rewriter>,
    /// The terms of some constructors that have no fields.
    atoms: [Option<(Header, Id)>; ATOMS],
    /// The nodes of the result so far, as a tree, with a cap on what each reused value adds.
    nodes: u64,
    /// For the windows: the values visited, and the nodes that were in the graph already.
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
        if self.tuning.compile.is_none()
            && !graph.keeps_binder_names
            && let Some(sketch) = self.pad.copy_from(graph, term)
            && let Some(normal) = direct::normalise(&mut self.pad, sketch, meter)
        {
            return self.pad.copy_to(graph, normal);
        }
        self.read_back(graph, term, meter)
    }

    #[inline(never)]
    fn read_back(&mut self, graph: &mut Graph, term: Id, meter: &mut Meter) -> Result<Id, Stop> {
        self.attempt(graph, term, Fidelity::Unfolding, meter, |machine, graph, value, meter| {
            recycle(&mut machine.continuations);
            let windows = match (machine.tuning.share, machine.is_compiled()) {
                (true, _) => Windows::eager(1 << 40),
                (false, true) => Windows::eager(256),
                (false, false) => Windows::patient(machine.horizon),
            };
            let (memos, shifter) = (Vec::new(), None);
            ReadBack {
                machine,
                graph,
                depth: 0,
                pending: 0,
                windows,
                memos,
                shifter,
                atoms: [None; ATOMS],
                nodes: 0,
                work: 0,
                next_check: RUN.into(),
            }
            .read(value, meter)
        })
    }
}

impl ReadBack<'_> {
    fn read(mut self, mut value: Value, meter: &mut Meter) -> Result<Id, Halt> {
        loop {
            let mut term = self.descend(value, meter)?;
            loop {
                match self.machine.continuations.pop() {
                    None => return Ok(term),
                    Some(Continuation::Lambdas(count)) => {
                        self.depth -= count;
                        term = self.wrap(
                            count,
                            meter,
                            #[inline(always)]
                            move |graph| graph.lambdas(count, term),
                        )?;
                    }
                    Some(Continuation::Argument(function, count)) => {
                        self.pending -= usize::from(count);
                        let count = count.into();
                        term = self.wrap(
                            count,
                            meter,
                            #[inline(always)]
                            move |graph| graph.wrap_repeatedly(0, function, term, count),
                        )?;
                    }
                    Some(Continuation::Wrapped { arity, index, count }) => {
                        let (arity, variable) = (u32::from(arity), Id::index(index.into())?);
                        (self.depth, self.pending) =
                            (self.depth - arity * count, self.pending - count as usize);
                        term = self.wrap(
                            (arity + 1) * count,
                            meter,
                            #[inline(always)]
                            move |graph| graph.wrap_repeatedly(arity, variable, term, count),
                        )?;
                    }
                    Some(Continuation::Field { function, left: 0, lambdas }) => {
                        let lambdas = u32::from(lambdas);
                        (self.depth, self.pending) = (self.depth - lambdas, self.pending - 1);
                        term = self.wrap(
                            1 + lambdas,
                            meter,
                            #[inline(always)]
                            move |graph| {
                                let body = graph.apply(function, term)?;
                                graph.lambdas(lambdas, body)
                            },
                        )?;
                    }
                    Some(Continuation::Field { function, left, lambdas }) => {
                        let function = self.wrap(
                            1,
                            meter,
                            #[inline(always)]
                            move |graph| graph.apply(function, term),
                        )?;
                        break self.machine.continuations.try_push(Continuation::Field {
                            function,
                            left: left - 1,
                            lambdas,
                        })?;
                    }
                    Some(Continuation::Function) => break self.await_argument(term, 1)?,
                    Some(Continuation::Remember(number)) => self.remember(number, term),
                }
            }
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
        let term = self.with_room(
            meter,
            #[inline(always)]
            move |this, _| build(this.graph),
        )?;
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
        match build(self, meter) {
            Err(Stop::OutOfMemory) => self.build_again(meter, build),
            result => result,
        }
    }

    #[cold]
    #[inline(never)]
    fn build_again(
        &mut self,
        meter: &mut Meter,
        build: impl Fn(&mut Self, &mut Meter) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        if self.machine.shed_native_code(self.graph) {
            return self.with_room(meter, build);
        }
        self.make_room(Value::NOTHING, 0, meter)?;
        match build(self, meter) {
            Err(Stop::OutOfMemory) if self.machine.shed_native_code(self.graph) => build(self, meter),
            result => result,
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
        bytes_of::<Continuation>(self.machine.continuations.len())
            + bytes_of::<Memo>(self.memos.len())
            + self.shifter.as_ref().map_or(0, Rewriter::bytes)
    }

    #[inline(always)]
    fn await_argument(&mut self, function: Id, times: u16) -> Result<(), Stop> {
        self.pending += usize::from(times);
        if let Some(Continuation::Argument(last, count)) = self.machine.continuations.last_mut()
            && *count < u16::MAX - times
            && *last == function
        {
            *count += times;
            return Ok(());
        }
        self.machine.continuations.try_push(Continuation::Argument(function, times))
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
        opened: &mut Option<ValueNumber>,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Halt> {
        let Machine { heap, code, numbers, continuations, .. } = &mut *self.machine;
        let objects = Objects { heap, code, graph: self.graph, fidelity: Fidelity::Unfolding };
        let number = numbers.of(&objects, value, &mut self.windows.allowance)?;
        let Some(number) = number.filter(|&number| Some(number) != *opened) else { return Ok(None) };
        while self.memos.len() <= number as usize {
            self.memos.try_push(Memo::Unread)?;
        }
        match self.memos[number as usize] {
            Memo::Unread => {
                self.memos[number as usize] = Memo::Begun(self.nodes);
                *opened = Some(number);
                continuations.try_push(Continuation::Remember(number))?;
                Ok(None)
            }
            Memo::Begun(_) => Err(Stop::Diverges.into()),
            Memo::Done { term, depth, nodes } => {
                self.nodes += u64::from(nodes);
                self.windows.reward(nodes.into());
                let amount = self.depth as i32 - depth as i32;
                Ok(Some(self.with_room(meter, |this, meter| {
                    let shifter = this.shifter.get_or_insert_default();
                    let shifted = shifter.shift(this.graph, term, amount, meter);
                    this.machine.fuel -= (shifter.visits / NODES_PER_STEP) as i64;
                    shifter.visits %= NODES_PER_STEP;
                    shifted
                })?))
            }
        }
    }

    fn remember(&mut self, number: ValueNumber, term: Id) {
        let memo = &mut self.memos[number as usize];
        if let Memo::Begun(start) = *memo {
            *memo = Memo::Done { term, depth: self.depth, nodes: (self.nodes - start).min(1 << 20) as u32 };
        }
    }
}
