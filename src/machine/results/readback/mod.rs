//! Read-back: from a value to the interned term of its normal form.
//!
//! Read-back forces the value, goes under a function by applying it to fresh variables, and visits the parts of a
//! neutral from left to right, which is normal order. Arguments that wait their turn are on the machine's stack.
//!
//! While a [window](Windows) is open, each value is looked up by its value number. The term of a value that was read
//! before is reused, shifted to the present depth. A value that is still being read contains itself, so it has no
//! finite normal form.

mod descend;

use super::value_numbers::{LEAST_INNER, number_of};
use super::windows::Windows;
use crate::machine::job::{Context, Halt, Job};
use crate::machine::value::{Header, Level, Value};
use crate::machine::{Mechanism, Threshold};
use crate::term::{Graph, Id, Rewriter, Stop, TryPush, bytes_of};

/// What to do with the term being read. A run of equal continuations is stored once, with a count.
#[derive(Clone, Copy)]
pub(crate) enum Continuation {
    Lambdas(u32),
    /// The term is a function: read its argument next.
    Function,
    /// The term is an argument: apply this function to it, this many times.
    Argument(Id, u16),
    /// The term is a field of a constructor, or one of the two arguments of a variable: apply `function` to it. Then
    /// read the `left` remaining fields, and put the whole under `lambdas` lambdas.
    Field {
        function: Id,
        left: u8,
        lambdas: u8,
    },
    /// The term is inside `count` nested constructors of one field. Each has `arity` lambdas, and applies the variable
    /// `index` to its field.
    Wrapped {
        arity: u8,
        index: u8,
        count: u32,
    },
    /// Record the term in this memo, for a value of this reach.
    Remember {
        memo: u32,
        reach: Level,
    },
}

/// How far the values of some class have been read.
#[derive(Clone, Copy)]
enum Memo {
    Unread,
    /// The value is being read. Reading began when the result had this many nodes.
    Begun(u64),
    /// A value of this `reach` was read as `term`, under `depth` binders. `nodes` is the size of the term's tree, up to a
    /// cap.
    Done {
        term: Id,
        depth: Level,
        reach: Level,
        nodes: u32,
    },
}

struct ReadBack<'j, 'a, 'm> {
    job: &'j mut Job<'a, 'm>,
    continuations: &'j mut Vec<Continuation>,
    depth: Level,
    /// The applications that await the term being read. Each will be a node of its own.
    pending: usize,
    windows: Windows,
    /// The least inner level, as value numbers count them.
    inner: Level,
    /// Indexed by the class of a value number.
    memos: Vec<Memo>,
    /// The terms of some constructors that have no fields, such as the booleans.
    atoms: [(Header, Id); 8],
    /// Shifts reused terms to the present depth.
    shifter: Option<Rewriter>,
    /// The nodes of the result so far, as a tree, with a cap on what each reused value adds.
    nodes: u64,
    /// The work that times the windows: one unit for each value visited, and `repeat_weight` for each node that repeats
    /// an earlier one of this result.
    work: u64,
    /// The work that a repeated node counts for. The weight is 0 until the graph counts distinct nodes, which a short
    /// job has no use for.
    repeat_weight: u64,
    /// The work at which the limits are next checked.
    next_check: u64,
    /// The number of successors in a row after which the evaluator goes down the rest of the run. The threshold is
    /// copied here because nearly every value needs it.
    long_run: u32,
}

/// The normal form of a value.
pub(crate) fn read_back(job: &mut Job, value: Value) -> Result<Id, Halt> {
    let continuations = &mut Vec::new();
    let (length, wait_from) = match job.evaluator.is_compiled() {
        true => (Threshold::FirstWindow, None),
        false => (Threshold::FirstGraphWindow, Some(job.horizon())),
    };
    let tuning = job.context.tuning;
    let read_back = ReadBack {
        long_run: if tuning.has(Mechanism::Runs) { tuning.at(Threshold::LongRun) as u32 } else { u32::MAX },
        windows: Windows::new(&mut job.context, length, wait_from),
        next_check: tuning.at(Threshold::ValuesPerCheck) as u64,
        job,
        continuations,
        depth: 0,
        pending: 0,
        inner: LEAST_INNER,
        memos: Vec::new(),
        atoms: [(Header::NEUTRAL, Id::ZERO); 8],
        shifter: None,
        nodes: 0,
        work: 0,
        repeat_weight: 0,
    };
    read_back.read(value)
}

impl ReadBack<'_, '_, '_> {
    fn read(mut self, mut value: Value) -> Result<Id, Halt> {
        loop {
            let mut term = self.descend(value)?;
            loop {
                match self.continuations.pop() {
                    None => return Ok(term),
                    Some(Continuation::Lambdas(count)) => {
                        self.depth -= count;
                        term = self.wrap(
                            count,
                            #[inline(always)]
                            move |graph| graph.lambdas(count, term),
                        )?;
                    }
                    Some(Continuation::Argument(function, count)) => {
                        self.pending -= usize::from(count);
                        let count = count.into();
                        term = self.wrap(
                            count,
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
                            #[inline(always)]
                            move |graph| graph.wrap_repeatedly(arity, variable, term, count),
                        )?;
                    }
                    Some(Continuation::Field { function, left: 0, lambdas }) => {
                        let lambdas = u32::from(lambdas);
                        (self.depth, self.pending) = (self.depth - lambdas, self.pending - 1);
                        term = self.wrap(
                            1 + lambdas,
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
                            #[inline(always)]
                            move |graph| graph.apply(function, term),
                        )?;
                        break self.continuations.try_push(Continuation::Field {
                            function,
                            left: left - 1,
                            lambdas,
                        })?;
                    }
                    Some(Continuation::Function) => break self.await_argument(term, 1)?,
                    Some(Continuation::Remember { memo, reach }) => self.remember(memo, reach, term),
                }
            }
            value = self.job.evaluator.stack.pop();
        }
    }

    /// Builds `count` nodes of the result, and counts the work for those that are repeats.
    #[inline(always)]
    fn wrap(&mut self, count: u32, build: impl Fn(&mut Graph) -> Result<Id, Stop>) -> Result<Id, Stop> {
        let before = self.job.context.graph.distinct();
        let term = self.with_room(
            #[inline(always)]
            move |this| build(this.job.context.graph),
        )?;
        self.nodes += u64::from(count);
        self.work +=
            self.repeat_weight * (u64::from(count) - (self.job.context.graph.distinct() - before) as u64);
        Ok(term)
    }

    /// Starts counting repeated nodes, unless that has begun.
    fn count_repeats(&mut self) -> Result<(), Stop> {
        self.repeat_weight = self.job.context.tuning.at(Threshold::RepeatWeight) as u64;
        self.job.context.graph.start_counting()
    }

    /// Builds a term. If the graph has no room, frees memory and tries again. The caller may hold no heap value, since
    /// a collection would move it.
    #[inline(always)]
    fn with_room(&mut self, build: impl Fn(&mut Self) -> Result<Id, Stop>) -> Result<Id, Stop> {
        match build(self) {
            Err(Stop::OutOfMemory) => self.build_again(build),
            result => result,
        }
    }

    #[cold]
    #[inline(never)]
    fn build_again(&mut self, build: impl Fn(&mut Self) -> Result<Id, Stop>) -> Result<Id, Stop> {
        if self.job.shed_native_code() {
            return self.with_room(build);
        }
        // The shifter's tables only save time, so they are dropped too.
        self.shifter = None;
        self.job.held = self.bytes();
        self.job.make_room(Value::NOTHING, 0)?;
        match build(self) {
            Err(Stop::OutOfMemory) if self.job.shed_native_code() => build(self),
            result => result,
        }
    }

    fn bytes(&self) -> usize {
        bytes_of::<Continuation>(self.continuations.len())
            + bytes_of::<Memo>(self.memos.len())
            + self.shifter.as_ref().map_or(0, Rewriter::bytes)
    }

    #[inline(always)]
    fn await_argument(&mut self, function: Id, times: u16) -> Result<(), Stop> {
        self.pending += usize::from(times);
        if let Some(Continuation::Argument(last, count)) = self.continuations.last_mut()
            && *count < u16::MAX - times
            && *last == function
        {
            *count += times;
            return Ok(());
        }
        self.continuations.try_push(Continuation::Argument(function, times))
    }

    /// Checks the limits on time and memory if a check is due. That may take a collection, so this gives the new place
    /// of `value`.
    #[inline]
    fn check_limits(&mut self, value: Value) -> Result<Value, Stop> {
        let period = self.job.context.tuning.at(Threshold::ValuesPerCheck);
        self.next_check = self.work + period as u64;
        self.count_repeats()?;
        self.job.held = self.bytes();
        if !self.job.context.meter.is_due_after(period) {
            return Ok(value);
        }
        // A result that is too deep to build is given up on the way down.
        let unbuilt = (self.pending + self.depth as usize).saturating_sub(self.job.context.graph.len())
            * Graph::NODE_BYTES;
        if self.job.bytes() + unbuilt > self.job.context.meter.memory {
            self.shifter = None;
            self.job.held = self.bytes();
        }
        self.job.check_limits(value, unbuilt)
    }

    /// The term of a value that was read before. Otherwise gives `None` and, if the value has a number, arranges for
    /// its term to be remembered.
    #[inline(never)]
    fn recall(&mut self, value: Value, opened: &mut Option<u32>) -> Result<Option<Id>, Halt> {
        self.count_repeats()?;
        let number = number_of(self.job, value, self.inner, &mut self.windows.allowance)?;
        let Some(number) = number.filter(|number| Some(number.class) != *opened) else { return Ok(None) };
        let mut memo = number.class;
        // A shift moves all loose indices alike, so a term that has an outer variable serves only values of its own reach.
        if let Some(&Memo::Done { term, depth, reach, .. }) = self.memos.get(memo as usize)
            && reach != number.reach
            && self.job.context.graph.loose(term) > depth.saturating_sub(self.inner)
        {
            memo = self.job.numbers.as_mut().expect("the value has a number").combine(number)?;
        }
        while self.memos.len() <= memo as usize {
            self.memos.try_push(Memo::Unread)?;
        }
        match self.memos[memo as usize] {
            Memo::Unread => {
                self.memos[memo as usize] = Memo::Begun(self.nodes);
                *opened = Some(number.class);
                self.continuations.try_push(Continuation::Remember { memo, reach: number.reach })?;
                Ok(None)
            }
            Memo::Begun(_) => Err(Stop::Diverges.into()),
            Memo::Done { term, depth, reach, nodes } => {
                self.nodes += u64::from(nodes);
                self.windows.reward(&mut self.job.context, nodes.into());
                let amount = (self.depth as i32 - depth as i32) - (number.reach as i32 - reach as i32);
                Ok(Some(self.with_room(|this| this.shift(term, amount))?))
            }
        }
    }

    /// Shifts a reused term by `amount` binders, and charges steps for the nodes visited.
    fn shift(&mut self, term: Id, amount: i32) -> Result<Id, Stop> {
        let (shifter, Context { graph, meter, tuning, .. }) =
            (self.shifter.get_or_insert_default(), &mut self.job.context);
        let shifted = shifter.shift_again(graph, term, amount, meter);
        let nodes_per_step = tuning.at(Threshold::NodesPerStep) as u64;
        self.job.evaluator.fuel -= (shifter.visits / nodes_per_step) as i64;
        shifter.visits %= nodes_per_step;
        shifted
    }

    fn remember(&mut self, memo: u32, reach: Level, term: Id) {
        let memo = &mut self.memos[memo as usize];
        if let Memo::Begun(start) = *memo {
            *memo = Memo::Done {
                term,
                depth: self.depth,
                reach,
                nodes: (self.nodes - start).min(1 << 20) as u32,
            };
        }
    }
}
