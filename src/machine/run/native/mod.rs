//! The native tier: machine code for the paths that a job takes often.
//!
//! ```text
//! rules ─ record, follow ─▶ trace ─ registers, x64 ─▶ code in the arena
//! ```
//!
//! The interpreter counts its visits to each *anchor*: entering a closure of some block, entering an application, or
//! returning a value to a deep-force frame or to a frame of some case instruction. From a hot anchor, the path that the machine
//! is about to take is recorded as a [`trace`]. Where another path would part from it there is a guard, and a guard
//! that often fails gets a side trace of its own.
//!
//! Native code allocates the same words and takes the same steps as the interpreter. It runs only while every limit is
//! some *slack* away, and leaves the rest to the interpreter. So the machine pauses and collects at the very same
//! moments, and nothing but the time tells the two apart.

mod arena;
mod context;
mod drive;
mod facts;
mod follow;
mod record;
mod registers;
mod trace;
mod x64;

use self::arena::{Arena, CAPACITY, Piece};
use self::registers::Locations;
use self::trace::{Point, Snapshot, Trace};
use self::x64::{Branch, FIRST_TRACE};
use super::Heat;
use crate::machine::code::{APPLICATION_HOT_COUNT, block, case};
use crate::machine::memory::stack::{DEEP_FORCE, case_of};
use crate::machine::value::{Kind, Value};
use crate::term::tally;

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
struct Anchor {
    point: Point,
    /// The address of its counter in the code.
    counter: usize,
}

impl Anchor {
    /// The anchor at a point, given the first word of the object entered or the action of the frame returned to.
    #[inline(always)]
    fn of(point: Point, word: Value) -> Option<Anchor> {
        let counter = match (point, word.header()) {
            (Point::Enter, Some(header)) if header.has_code() => header.block() + block::HOT_COUNT,
            (Point::Enter, Some(header)) if header.is(Kind::Application) => APPLICATION_HOT_COUNT,
            (Point::Return, _) if word == DEEP_FORCE => DEEP_FORCE.as_number() + case::HOT_COUNT,
            (Point::Return, _) => case_of(word)? + case::HOT_COUNT,
            _ => return None,
        };
        Some(Anchor { point, counter })
    }
}

/// A way out of native code.
struct Exit {
    point: Point,
    visits: u32,
    /// Whether it is where a guard fails.
    is_guard: bool,
    /// What a side trace from here needs, while one may yet be made.
    side_exit: Option<Box<SideExit>>,
}

struct SideExit {
    snapshot: Snapshot,
    locations: Locations,
    branches: Vec<Branch>,
}

/// The generated code of one job.
#[derive(Default)]
pub(crate) struct Native {
    is_allowed: bool,
    /// Whether the job has gone on for long enough to be watched for hot code.
    is_due: bool,
    pub(crate) heat: Heat,
    least_visits: u32,
    /// Whether the system has refused executable memory. It is not asked again.
    is_refused: bool,
    arena: Option<Arena>,
    length: usize,
    exits: Vec<Exit>,
    /// The counters that hold entries.
    anchors: Vec<usize>,
    /// The memory in use, and the most that may be.
    bytes: usize,
    room: usize,
}

impl Native {
    pub(crate) fn set(&mut self, is_wanted: bool, heat: Heat) {
        (self.is_allowed, self.heat, self.least_visits) = (is_wanted && !self.is_refused, heat, heat.visits);
        self.note_work(0);
    }

    /// Takes all the work that the job has done, in steps.
    #[inline]
    pub(crate) fn note_work(&mut self, work: u64) {
        self.is_due = work >= self.heat.delay.into();
    }

    #[inline]
    pub(crate) fn is_on(&self) -> bool {
        self.is_allowed && self.is_due
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Keeps within `spare` bytes, and in proportion to those `used`. Native code lives in memory that the job has no
    /// other use for, so it never decides whether the job fits.
    #[inline]
    pub(crate) fn confine(&mut self, used: usize, spare: usize, code: &mut [u32]) {
        self.room = (spare / 2).min(LEAST_SHARE + used / 8);
        if self.bytes > spare {
            self.discard(code);
        }
    }

    #[cold]
    fn discard(&mut self, code: &mut [u32]) {
        for counter in std::mem::take(&mut self.anchors) {
            code[counter] = 0;
        }
        (self.arena, self.exits, self.length, self.bytes) = Default::default();
    }

    fn has_room(&self) -> bool {
        self.is_allowed && self.bytes + WORKING_BYTES <= self.room
    }

    /// Adds a trace, points some branches at it, and gives its offset.
    fn install(
        &mut self,
        trace: &Trace,
        locations: Locations,
        branches: &[Branch],
        code: &mut [u32],
    ) -> Option<usize> {
        tally(4 * trace.operations.len());
        let origin = self.length.max(FIRST_TRACE);
        let (bytes, stubs) = x64::assemble(trace, locations, origin, self.exits.len(), self.heat.slack)?;
        let patch = |branch: &Branch| Some(Piece { offset: branch.offset, code: branch.to(origin)? });
        let mut pieces: Vec<Piece> = branches.iter().map(patch).collect::<Option<_>>()?;
        if origin + bytes.len() > CAPACITY || self.exits.try_reserve(stubs.len()).is_err() {
            // What is hot now will be generated again.
            self.discard(code);
            return None;
        }
        (self.length, self.bytes) = (origin + bytes.len(), self.bytes + bytes.len());
        pieces.push(Piece { offset: origin, code: bytes });
        if self.write(pieces).is_none() {
            (self.is_refused, self.is_allowed) = (true, false);
            self.discard(code);
            return None;
        }
        for x64::Stub { snapshot, locations, branches, .. } in stubs {
            let (snapshot, is_guard) = (&trace.snapshots[snapshot], !branches.is_empty());
            let side_exit = (is_guard && snapshot.retries < MOST_RETRIES)
                .then(|| Box::new(SideExit { snapshot: snapshot.clone(), locations, branches }));
            self.bytes += 2 * size_of::<Exit>() + side_exit.as_ref().map_or(0, |side_exit| side_exit.bytes());
            self.exits.push(Exit { point: snapshot.point, visits: 0, is_guard, side_exit });
        }
        if self.least_visits > 0 {
            self.heat.visits = (self.least_visits + (self.bytes / BYTES_PER_VISIT) as u32).min(BIAS - 1);
        }
        Some(origin)
    }

    fn write(&mut self, mut pieces: Vec<Piece>) -> Option<()> {
        if self.arena.is_none() {
            self.arena = Some(Arena::new().ok()?);
            pieces.insert(0, Piece { offset: 0, code: x64::routines()? });
        }
        self.arena.as_mut()?.write(&pieces).ok()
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
