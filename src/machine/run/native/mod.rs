//! The native tier: machine code for the paths that a job takes often.
//!
//! ```text
//! rules ─ record, follow ─▶ trace ─ generate, registers ─▶ a back end's assembler ─▶ code in the arena
//! ```
//!
//! The interpreter counts its visits to each [`anchor`]. From a hot anchor, the path that the machine is about to take is
//! recorded as a [`trace`]. Wherever another run could leave that path there is a guard. A guard that often fails gets a
//! side trace of its own, and any other goes [`onward`] to the trace of the anchor at which it has failed.
//!
//! Native code allocates the same words and takes the same steps as the interpreter. It runs only while every limit is
//! some *slack* away, and leaves the rest to the interpreter. So the machine pauses and collects at the very same
//! moments, and nothing but the time tells the two apart.

mod anchor;
mod arena;
mod assembler;
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x64.rs")]
mod back_end;
mod context;
mod drive;
mod facts;
mod follow;
mod generate;
mod onward;
mod record;
mod registers;
#[cfg(test)]
mod tests;
mod trace;

use self::anchor::{Anchor, BIAS};
use self::arena::{Arena, Piece};
use self::back_end::BackEnd;
use self::generate::{Branch, Stub};
use self::onward::Onward;
use self::registers::Locations;
use self::trace::{Point, Snapshot, Trace};
use super::{Evaluator, Hotness, Pause};
use crate::machine::dump::dump;
use crate::machine::value::Value;
use crate::machine::{Counter, Mechanism, Reason, Stats, Threshold, Tuning};
use crate::term::{Graph, tally};

/// A way out of native code.
struct Exit {
    point: Point,
    /// Whether the exit [goes on](onward) to another anchor's trace, if there is one.
    goes_on: bool,
    /// What a side trace from this exit needs. `None` if no side trace may be made, or one has been.
    side_exit: Option<Box<SideExit>>,
}

struct SideExit {
    snapshot: Snapshot,
    locations: Locations,
    branches: Vec<Branch>,
}

/// The generated code of one job, or of a library.
pub(crate) struct Native {
    tuning: Tuning,
    hotness: Hotness,
    /// Whether the system has refused executable memory. The job does not ask again.
    is_refused: bool,
    arena: Option<Arena>,
    /// The bytes of the arena that hold code.
    length: usize,
    onward: Onward,
    exits: Vec<Exit>,
    /// For each exit, how many more times it is taken before the next attempt at a side trace.
    countdowns: Vec<u32>,
    /// The bytecode addresses of the counters that hold entries.
    anchors: Vec<usize>,
    /// The memory that the code and its exits take.
    bytes: usize,
    /// The limit on `bytes`, beyond which no trace is made.
    room: usize,
}

/// A job's native code together with its evaluator, for the length of one evaluation.
struct Driver<'a> {
    native: &'a mut Native,
    evaluator: &'a mut Evaluator,
    graph: &'a Graph,
    stats: &'a mut Stats,
}

impl Native {
    pub(crate) const IS_BUILT: bool = true;

    /// `None` in a build that has no native tier.
    pub(crate) fn new(tuning: Tuning) -> Option<Box<Native>> {
        let hotness =
            Hotness { count: tuning.at(Threshold::HotCount) as u32, slack: tuning.at(Threshold::Slack) };
        Some(Box::new(Native {
            tuning,
            hotness,
            is_refused: false,
            arena: None,
            length: 0,
            onward: Onward::default(),
            exits: Vec::new(),
            countdowns: Vec::new(),
            anchors: Vec::new(),
            bytes: 0,
            room: 0,
        }))
    }

    /// [`Evaluator::evaluate`], by turns in the interpreter and in native code.
    #[inline(always)]
    pub(crate) fn evaluate(
        &mut self,
        evaluator: &mut Evaluator,
        graph: &Graph,
        stats: &mut Stats,
        value: Value,
    ) -> (Pause, Value) {
        if self.is_refused {
            return evaluator.evaluate(graph, value);
        }
        Driver { native: self, evaluator, graph, stats }.evaluate(value)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Keeps native code within `spare` bytes, and in proportion to the bytes that the job has `used`. Native code
    /// lives in memory that the job has no other use for, so it never decides whether the job fits.
    #[inline]
    pub(crate) fn confine(&mut self, used: usize, spare: usize, code: &mut [u32], stats: &mut Stats) {
        self.room = (spare / 2).min(self.tuning.at(Threshold::NativeShare) + used / 8);
        if self.bytes > spare {
            stats[Reason::NativeCodeEvicted] += 1;
            self.discard(code);
        }
    }

    /// Drops all native code if it has half of its usual share of memory.
    pub(crate) fn discard_if_large(&mut self, code: &mut [u32], stats: &mut Stats) {
        if self.bytes > self.tuning.at(Threshold::NativeShare) / 2 {
            stats[Reason::NativeCodeEvicted] += 1;
            self.discard(code);
        }
    }

    /// Must be called before code that an earlier job made is run, since that job may have had another thread.
    pub(crate) fn move_to_this_thread(&mut self) {
        if let Some(arena) = &self.arena {
            arena.move_to_this_thread();
        }
    }

    /// Drops all native code, and resets the counters that held entries.
    #[cold]
    fn discard(&mut self, code: &mut [u32]) {
        for counter in std::mem::take(&mut self.anchors) {
            code[counter] = 0;
        }
        (self.arena, self.exits, self.countdowns, self.length, self.bytes) = Default::default();
    }

    /// Writes pieces to the arena, which is mapped on first use. `None` if the system refuses.
    fn write(&mut self, pieces: &[Piece]) -> Option<()> {
        if self.arena.is_none() {
            self.arena = Some(Arena::new(self.tuning).ok()?);
        }
        self.arena.as_mut()?.write(pieces).ok()
    }

    /// How far the code has outgrown the processor's caches, from 0.
    fn crowding(&self) -> usize {
        self.bytes / self.tuning.at(Threshold::CrowdingBytes)
    }

    /// How many times an exit is taken before an attempt at a side trace. An exit that goes on costs little, so in a large
    /// program it waits far longer than the others.
    fn countdown(&self, exit: &Exit) -> u32 {
        if exit.side_exit.is_none() {
            return u32::MAX;
        }
        let wait = if exit.goes_on { self.bytes / self.tuning.at(Threshold::BytesPerVisit) } else { 0 };
        1 + self.hotness.count / 4 + wait as u32
    }
}

impl Driver<'_> {
    /// Whether another trace may be made.
    fn has_room(&mut self) -> bool {
        let has_room = self.native.bytes + self.native.tuning.at(Threshold::WorkingBytes) <= self.native.room;
        self.stats[Reason::NoRoomForTrace] += u64::from(!has_room);
        has_room && !self.native.is_refused
    }

    /// Adds a trace to the arena, points `branches` at it, and gives its offset. `None` if the trace cannot be added.
    fn install(&mut self, trace: &Trace, locations: Locations, branches: &[Branch]) -> Option<usize> {
        tally(4 * trace.operations.len());
        let outcome = self.try_to_install(trace, locations, branches);
        if self.native.tuning.dumps {
            let (kind, start) =
                (if branches.is_empty() { "trace" } else { "side trace" }, trace.snapshots[0].point);
            dump(format_args!("{kind} from {start:?}: {outcome:?}\n{trace}"));
        }
        outcome.inspect_err(|&reason| self.stats[reason] += 1).ok()
    }

    fn try_to_install(
        &mut self,
        trace: &Trace,
        locations: Locations,
        branches: &[Branch],
    ) -> Result<usize, Reason> {
        let (native, code) = (&mut *self.native, &mut self.evaluator.code.words);
        let (tuning, mut pieces) = (native.tuning, Vec::new());
        if native.arena.is_none() {
            let routines;
            (routines, native.onward) = onward::routines::<BackEnd>();
            native.length = routines.code.len();
            pieces.push(routines);
        }
        let (origin, first_exit) = (native.length, native.exits.len());
        let (bytes, stubs) =
            generate::assemble::<BackEnd>(trace, locations, origin, first_exit, &native.onward, &tuning)
                .ok_or(Reason::TraceUnassembled)?;
        for branch in branches {
            pieces.push(branch.to::<BackEnd>(origin).ok_or(Reason::TraceUnassembled)?);
        }
        let length = bytes.len();
        let is_listable = native.exits.try_reserve(stubs.len()).is_ok()
            && native.countdowns.try_reserve(stubs.len()).is_ok()
            && native.anchors.try_reserve(1).is_ok();
        if origin + length > tuning.at(Threshold::ArenaBytes) || !is_listable {
            // The traces that are still hot will be generated again.
            native.discard(code);
            return Err(Reason::ArenaFull);
        }
        if tuning.dumps {
            let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            dump(format_args!("machine code: {digits}\n"));
        }
        pieces.push(Piece { offset: origin, code: bytes });
        if native.write(&pieces).is_none() {
            native.is_refused = true;
            native.discard(code);
            return Err(Reason::ExecutableMemoryRefused);
        }
        (native.length, native.bytes) = (origin + length, native.bytes + length);
        self.stats[Counter::NativeBytes] += length as u64;
        for Stub { snapshot, locations, branches, .. } in stubs {
            let (snapshot, is_guard) = (&trace.snapshots[snapshot], !branches.is_empty());
            let may_retry = (snapshot.retries as usize) < tuning.at(Threshold::Retries);
            self.stats[Reason::TooManyRetries] += u64::from(is_guard && !may_retry);
            let side_exit = (is_guard && may_retry && tuning.has(Mechanism::SideTraces))
                .then(|| Box::new(SideExit { snapshot: snapshot.clone(), locations, branches }));
            native.bytes +=
                2 * size_of::<Exit>() + side_exit.as_ref().map_or(0, |side_exit| side_exit.bytes());
            let exit = Exit { point: snapshot.point, goes_on: snapshot.goes_on, side_exit };
            native.countdowns.push(native.countdown(&exit));
            native.exits.push(exit);
        }
        // The threshold rises ever faster, so that a large program settles. A threshold of 0 stays 0, for tests that want every anchor
        // hot.
        if native.hotness.count > 0 {
            let count = tuning.at(Threshold::HotCount) + (1..=native.crowding()).sum::<usize>();
            native.hotness.count = count.min(BIAS as usize - 1) as u32;
        }
        Ok(origin)
    }
}

impl SideExit {
    fn bytes(&self) -> usize {
        size_of::<SideExit>()
            + size_of_val(&*self.snapshot.held)
            + size_of_val(&*self.locations.0)
            + 4 * size_of::<Branch>()
    }
}
