//! Conversion: whether two terms are β-equal or βη-equal, evaluating no more of them than it takes to tell.
//!
//! Pairs of values wait on the machine's stack. Values with one value number are equal unevaluated, and a pair of value numbers
//! is compared once. A pair that turns up inside itself has the same infinite unfolding, which does not make the
//! terms equal, so the answer is then "diverges" unless a difference is found elsewhere.

use hashbrown::HashMap;

use super::value_numbers::{Objects, ValueNumber};
use super::windows::{REPEAT, Windows};
use crate::machine::memory::heap::View;
use crate::machine::value::{Header, Level, Value};
use crate::machine::{Fidelity, Halt, Machine};
use crate::term::{Graph, Id, Meter, Stop, TryPush, bytes_of, try_insert};

type Pair = (ValueNumber, ValueNumber);

enum Task {
    /// Compare the top two values of the stack, which lie under this many binders.
    Compare(Level),
    /// The pair is equal. It was begun when so many pairs had been seen.
    Settle(Pair, u64),
}

struct Converter<'a> {
    machine: &'a mut Machine,
    graph: &'a mut Graph,
    eta: bool,
    tasks: Vec<Task>,
    windows: Windows,
    /// For each pair begun, how many pairs it took to compare, once it is settled.
    pairs: HashMap<Pair, Option<u32>>,
    /// The pairs compared, and those that settled pairs stood for.
    visits: u64,
    saved: u64,
    cyclic: bool,
}

impl Machine {
    pub(crate) fn convertible(
        &mut self,
        graph: &mut Graph,
        [left, right]: [Id; 2],
        eta: bool,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        // As arguments of one free variable, the two are loaded and compiled together.
        let half = graph.apply(Id::ZERO, left)?;
        let both = graph.apply(half, right)?;
        self.attempt(graph, both, Fidelity::Equality, meter, |machine, graph, value, meter| {
            let both = machine.force(graph, value, 0..0, meter)?;
            let half = machine.heap.field(both, 0);
            machine.stack.push(machine.heap.field(both, 1))?;
            machine.stack.push(machine.heap.field(half, 1))?;
            let windows = Windows::eager(if machine.tuning.share { 1 << 40 } else { 1 << 12 });
            let (tasks, pairs) = (vec![Task::Compare(0)], HashMap::new());
            Converter { machine, graph, eta, tasks, windows, pairs, visits: 0, saved: 0, cyclic: false }
                .run(meter)
        })
    }
}

impl Converter<'_> {
    fn run(mut self, meter: &mut Meter) -> Result<bool, Halt> {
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
                    self.machine.job_bytes =
                        bytes_of::<Task>(self.tasks.len()) + bytes_of::<[u32; 4]>(2 * self.pairs.len());
                    match meter.tick(|| self.machine.bytes(self.graph)) {
                        Err(Stop::OutOfMemory) => {
                            self.machine.make_room(self.graph, Value::NOTHING, 0, meter).map(drop)?
                        }
                        result => result?,
                    }
                    let (left, right) = (self.machine.stack.pop(), self.machine.stack.pop());
                    if !self.is_known(left, right)? && !self.compare(left, right, depth, meter)? {
                        return Ok(false);
                    }
                }
            }
        }
        if self.cyclic { Err(Stop::Diverges.into()) } else { Ok(true) }
    }

    /// Whether a pair needs no comparing.
    fn is_known(&mut self, left: Value, right: Value) -> Result<bool, Halt> {
        let clock = self.visits * REPEAT / 4 + self.machine.steps();
        let Machine { heap, code, numbers, .. } = &mut *self.machine;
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
        if !self.windows.is_on(clock) {
            return Ok(false);
        }
        let objects = Objects { heap, code, graph: self.graph, fidelity: Fidelity::Equality };
        let mut number = |value: Value| numbers.of(&objects, value, &mut self.windows.allowance);
        let Some(pair) = number(left)?.zip(number(right)?) else { return Ok(false) };
        match self.pairs.get(&pair) {
            _ if pair.0 == pair.1 => self.windows.reward(256),
            Some(None) => self.cyclic = true,
            Some(&Some(visits)) => {
                self.saved += u64::from(visits);
                self.windows.reward(visits.into());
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
    fn compare(&mut self, left: Value, right: Value, depth: Level, meter: &mut Meter) -> Result<bool, Halt> {
        let (left, right) = self.force_both(left, right, 0..0, meter)?;
        let Machine { heap, code, .. } = &*self.machine;
        let binders = match (heap.view(left, code, self.graph), heap.view(right, code, self.graph)) {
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
        let (left, right) = self.force_both(left, right, depth..depth + binders, meter)?;
        self.push(left, right, depth + binders)?;
        Ok(true)
    }

    fn push(&mut self, left: Value, right: Value, depth: Level) -> Result<(), Stop> {
        self.machine.stack.push(right)?;
        self.machine.stack.push(left)?;
        self.tasks.try_push(Task::Compare(depth))
    }

    /// Forces each value while the other waits on the stack, where the collector sees it.
    fn force_both(
        &mut self,
        left: Value,
        right: Value,
        levels: std::ops::Range<Level>,
        meter: &mut Meter,
    ) -> Result<(Value, Value), Halt> {
        self.machine.stack.push(right)?;
        let left = self.machine.force(self.graph, left, levels.clone(), meter)?;
        let right = self.machine.stack.pop();
        self.machine.stack.push(left)?;
        let right = self.machine.force(self.graph, right, levels, meter)?;
        Ok((self.machine.stack.pop(), right))
    }
}
