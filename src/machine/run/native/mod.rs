//! The native tier: machine code for the paths that a job takes often.
//!
//! ```text
//! rules ─ record, follow ─▶ trace ─ registers, x64 ─▶ code in the arena
//! ```
//!
//! The interpreter counts its visits to each *head*: entering a closure of some block, entering an application, or
//! giving a value to a frame of some case instruction. From a hot head, the path that the machine is about to take is
//! recorded as a [`trace`]. Where another path would part from it there is a guard, and a guard that often fails gets a
//! side trace of its own.
//!
//! Native code allocates the same words and takes the same steps as the interpreter. It runs only while every limit is
//! some *slack* away, and leaves the rest to the interpreter. So the machine pauses and collects at the very same
//! moments, and nothing but the time tells the two apart.

mod arena;
mod context;
mod facts;
mod follow;
mod record;
mod registers;
mod trace;
mod x64;

use self::arena::{Arena, CAPACITY};
use self::registers::Locations;
use self::trace::{Point, Snapshot, Trace};
use self::x64::{Branch, FIRST_TRACE};
use super::processor::{Next, Processor};
use super::state::{Gauges, State};
use super::{Heat, Pause};
use crate::machine::Machine;
use crate::machine::compile::code::{APPLICATION_HEAT, block, case};
use crate::machine::memory::stack::case_of;
use crate::machine::memory::value::{Kind, Value};
use crate::term::{Graph, TryPush};

/// A counter holds a number of visits below this, or else this plus the offset of its code in the arena.
const BIAS: u32 = 1 << 16;
/// The most paths that are tried in turn from one point.
const MOST_RETRIES: u32 = 24;
/// The memory that native code may take beside an eighth of the job's own.
const LEAST_SHARE: usize = 6 << 20;
/// For each so many bytes that it has taken, further code must be one visit hotter.
const BYTES_PER_VISIT: usize = 1 << 9;
/// About the most memory that making one trace takes.
const WORKING_BYTES: usize = 1 << 18;

fn entry(counter: u32) -> Option<usize> {
    counter.checked_sub(BIAS).map(|offset| offset as usize)
}

#[derive(Clone, Copy)]
struct Head {
    point: Point,
    /// The address of its counter in the code.
    counter: usize,
}

impl Head {
    /// The head at a point, given the first word of the object entered or the action of the frame given to.
    #[inline(always)]
    fn of(point: Point, word: Value) -> Option<Head> {
        let counter = match (point, word.header()) {
            (Point::Enter, Some(header)) if header.has_code() => header.block() + block::HEAT,
            (Point::Enter, Some(header)) if header.is(Kind::Application) => APPLICATION_HEAT,
            (Point::Give, _) => case_of(word)? + case::HEAT,
            _ => return None,
        };
        Some(Head { point, counter })
    }
}

/// A way out of native code.
struct Exit {
    point: Point,
    visits: u32,
    /// Whether it is where a guard fails.
    is_guard: bool,
    /// What a side trace from here needs, while one may yet be made.
    fork: Option<Box<Fork>>,
}

struct Fork {
    snapshot: Snapshot,
    locations: Locations,
    branches: Vec<Branch>,
}

/// The generated code of one job.
#[derive(Default)]
pub(crate) struct Native {
    pub(crate) is_on: bool,
    pub(crate) heat: Heat,
    least_visits: u32,
    /// Whether the system has refused executable memory. It is not asked again.
    is_refused: bool,
    arena: Option<Arena>,
    length: usize,
    exits: Vec<Exit>,
    /// The counters that hold entries.
    heads: Vec<usize>,
    /// The memory in use, and the most that may be.
    bytes: usize,
    room: usize,
}

impl Native {
    pub(crate) fn set(&mut self, is_wanted: bool, heat: Heat) {
        (self.is_on, self.heat, self.least_visits) = (is_wanted && !self.is_refused, heat, heat.visits);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Keeps within `spare` bytes, and in proportion to those `used`. Native code lives in memory that the job has no other use for, so it never
    /// decides whether the job fits.
    #[inline]
    pub(crate) fn confine(&mut self, used: usize, spare: usize, code: &mut [u32]) {
        self.room = (spare / 2).min(LEAST_SHARE + used / 8);
        if self.bytes > spare {
            self.discard(code);
        }
    }

    #[cold]
    fn discard(&mut self, code: &mut [u32]) {
        for counter in std::mem::take(&mut self.heads) {
            code[counter] = 0;
        }
        (self.arena, self.exits, self.length, self.bytes) = Default::default();
    }

    fn has_room(&self) -> bool {
        self.is_on && self.bytes + WORKING_BYTES <= self.room
    }

    /// Adds a trace, points some branches at it, and gives its offset.
    fn install(
        &mut self,
        trace: &Trace,
        locations: Locations,
        branches: &[Branch],
        code: &mut [u32],
    ) -> Option<usize> {
        let origin = self.length.max(FIRST_TRACE);
        let (bytes, stubs) = x64::assemble(trace, locations, origin, self.exits.len(), self.heat.slack)?;
        let patches: Vec<_> =
            branches.iter().map(|branch| Some((branch.offset, branch.to(origin)?))).collect::<Option<_>>()?;
        if origin + bytes.len() > CAPACITY || self.exits.try_reserve(stubs.len()).is_err() {
            // What is hot now will be generated again.
            self.discard(code);
            return None;
        }
        (self.length, self.bytes) = (origin + bytes.len(), self.bytes + bytes.len());
        if self.write([(origin, bytes)].into_iter().chain(patches)).is_none() {
            (self.is_refused, self.is_on) = (true, false);
            self.discard(code);
            return None;
        }
        for x64::Stub { snapshot, locations, branches, .. } in stubs {
            let (snapshot, is_guard) = (&trace.snapshots[snapshot], !branches.is_empty());
            let fork = (is_guard && snapshot.retries < MOST_RETRIES)
                .then(|| Box::new(Fork { snapshot: snapshot.clone(), locations, branches }));
            self.bytes += 2 * size_of::<Exit>() + fork.as_ref().map_or(0, |fork| fork.bytes());
            self.exits.push(Exit { point: snapshot.point, visits: 0, is_guard, fork });
        }
        if self.least_visits > 0 {
            self.heat.visits = (self.least_visits + (self.bytes / BYTES_PER_VISIT) as u32).min(BIAS - 1);
        }
        Some(origin)
    }

    fn write(&mut self, mut pieces: impl Iterator<Item = (usize, Vec<u8>)>) -> Option<()> {
        if self.arena.is_none() {
            self.arena.insert(Arena::new().ok()?).write(0, &x64::routines()?).ok()?;
        }
        let arena = self.arena.as_mut()?;
        pieces.try_for_each(|(offset, bytes)| arena.write(offset, &bytes).ok())
    }
}

impl Fork {
    fn bytes(&self) -> usize {
        size_of::<Fork>()
            + size_of_val(&*self.snapshot.held)
            + size_of_val(&*self.locations.0)
            + 4 * size_of::<Branch>()
    }
}

impl Machine {
    /// [`Machine::evaluate`], by turns in the interpreter and in native code.
    #[inline(always)]
    pub(super) fn evaluate_natively(&mut self, graph: &Graph, value: Value) -> (Pause, Value) {
        // Read-back comes here for each node of a result, and mostly needs nothing but native code.
        let head =
            value.is_pointer().then(|| Head::of(Point::Enter, self.heap.words[value.address()])).flatten();
        match head.and_then(|head| self.run_from(graph, head, value)) {
            Some((exit, value)) if self.native.exits[exit].point == Point::Done => {
                self.debug_check(value);
                (Pause::Done, value)
            }
            Some((exit, value)) => self.alternate(graph, Some(exit), value),
            None => self.alternate(graph, None, value),
        }
    }

    /// Goes on from an exit, or else from a value to enter.
    #[inline(never)]
    fn alternate(&mut self, graph: &Graph, exit: Option<usize>, value: Value) -> (Pause, Value) {
        let (mut pause, mut value) = match exit {
            Some(number) => self.leave(graph, number, value),
            None => self.interpret::<true>(graph, value),
        };
        loop {
            self.debug_check(value);
            let head = match pause {
                Pause::HotObject => Head::of(Point::Enter, self.heap.words[value.address()]),
                Pause::HotFrame => Head::of(Point::Give, self.stack.words[self.stack.frame - 2]),
                _ => None,
            };
            let Some(head) = head else { return (pause, value) };
            if entry(self.code.words[head.counter]).is_none() {
                self.generate_head(head, value);
            }
            (pause, value) = match self.run_from(graph, head, value) {
                Some((number, value)) => self.leave(graph, number, value),
                None => self.resume(graph, head.point, value),
            };
        }
    }

    /// Interprets from an exit to the next pause.
    #[inline(always)]
    fn leave(&mut self, graph: &Graph, number: usize, value: Value) -> (Pause, Value) {
        let Exit { point, is_guard, .. } = self.native.exits[number];
        if is_guard {
            self.count_failure(number, value);
        }
        match point {
            Point::Done => (Pause::Done, value),
            Point::Enter | Point::Give if !is_guard => self.interpret::<true>(graph, value),
            _ => self.resume(graph, point, value),
        }
    }

    /// Runs native code from the head at which the machine stands, if it has code and the limits are far enough off.
    #[inline(always)]
    fn run_from(&mut self, graph: &Graph, head: Head, value: Value) -> Option<(usize, Value)> {
        let (entry, arena) = (entry(self.code.words[head.counter])?, self.native.arena.as_mut()?.start());
        let (slack, mut gauges) = (self.native.heat.slack, Gauges::of(self, graph));
        let mut state = State::<false>::load(self, &mut gauges);
        // SAFETY: an entry is that of its head, in the arena of this job.
        let left = state.has_slack().then(|| unsafe { state.run_natively(arena, entry, value, slack) });
        state.store(self);
        left
    }

    /// Interprets from a point at which native code has failed, and would only fail again.
    #[inline(never)]
    fn resume(&mut self, graph: &Graph, point: Point, value: Value) -> (Pause, Value) {
        let mut gauges = Gauges::of(self, graph);
        let mut state = State::<true>::load(self, &mut gauges);
        let next = match point {
            Point::Enter => Next::Enter(value),
            Point::Give | Point::Done => Next::Give(value),
            Point::Run(offset) => Next::Run(state.address(offset)),
        };
        // SAFETY: the machine is as the interpreter would have it at this point.
        let (pause, value) = unsafe { state.advance(next) };
        state.store(self);
        pause.map_or_else(|| self.interpret::<true>(graph, value), |pause| (pause, value))
    }

    #[cold]
    fn generate_head(&mut self, head: Head, value: Value) {
        self.code.words[head.counter] = 0;
        if self.native.has_room()
            && let Some(trace) = follow::from_head(self, head, value)
            && let Some(entry) = self.native.install(&trace, x64::at_head(), &[], &mut self.code.words)
            && self.native.heads.try_push(head.counter).is_ok()
        {
            self.code.words[head.counter] = BIAS + entry as u32;
        }
    }

    /// Makes a side trace for a guard, once it has failed often enough.
    fn count_failure(&mut self, number: usize, value: Value) {
        let exit = &mut self.native.exits[number];
        exit.visits += 1;
        if exit.visits <= self.native.heat.visits / 4 {
            return;
        }
        exit.visits = 0;
        let Some(fork) = exit.fork.take() else { return };
        let trace = self.native.has_room().then(|| follow::from_exit(self, &fork.snapshot, value)).flatten();
        let Machine { native, code, .. } = self;
        match trace
            .and_then(|trace| native.install(&trace, fork.locations.clone(), &fork.branches, &mut code.words))
        {
            Some(_) => native.bytes -= fork.bytes(),
            None => native
                .exits
                .get_mut(number)
                .into_iter()
                .zip([fork])
                .for_each(|(exit, fork)| exit.fork = Some(fork)),
        }
    }
}
