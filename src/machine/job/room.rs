//! Sharing the limit on memory between the heap, the graph and native code.

use super::{Context, Job, Program};
use crate::machine::code::Code;
use crate::machine::memory::Space;
use crate::machine::run::native::Native;
use crate::machine::value::Value;
use crate::machine::{Mechanism, Threshold, Tuning};
use crate::term::Stop;

/// Whether a compiled job has run long enough for native code, given its [`Job::progress`]. This ignores whether native
/// code is switched on, since the heap must be the same either way.
#[inline(always)]
fn is_warm(tuning: &Tuning, code: &Code, progress: u64) -> bool {
    !code.words.is_empty() && progress >= tuning.at(Threshold::NativeDelay) as u64
}

/// The space for a job's heap, given the bytes that the heap may take and the job's [`Job::progress`].
#[inline(always)]
pub(super) fn space(
    Context { tuning, meter, .. }: &Context,
    code: &Code,
    room: usize,
    progress: u64,
) -> Space {
    let least_nursery = if is_warm(tuning, code, progress) { 2 * tuning.at(Threshold::Slack) } else { 4 };
    Space { room, planned: room.min(meter.memory / 2), margin: code.margin(), least_nursery }
}

impl Job<'_, '_> {
    /// How long the job has run, in steps. The optimiser can leave a long job with few steps, so this is at least one
    /// for every four words allocated.
    pub(super) fn progress(&self) -> u64 {
        self.steps()
            .saturating_sub(self.start)
            .max((self.evaluator.heap.allocated() - self.allocated_before) / 4)
    }

    fn code_bytes(&self) -> usize {
        let units = if let Program::Compiled(compiled) = &self.program { compiled.units.bytes() } else { 0 };
        self.evaluator.code.loaded.bytes + units
    }

    /// Whether the job's code takes so much memory that the term might fit on the graph.
    #[inline(always)]
    pub(super) fn is_code_a_burden(&self) -> bool {
        let Context { tuning, meter, .. } = &self.context;
        self.evaluator.is_compiled()
            && (self.is_unit_too_large || self.code_bytes() > meter.memory / tuning.at(Threshold::CodeShare))
    }

    /// The memory in use outside the heap and the graph.
    fn bytes_beside_heap(&self) -> usize {
        let numbers = self.numbers.as_ref().map_or(0, |numbers| numbers.bytes());
        let constants = self.evaluator.constants.as_ref().map_or(0, |constants| constants.bytes());
        let profile = self.evaluator.profiler.as_ref().map_or(0, |profiler| profiler.profile.bytes());
        self.evaluator.stack.bytes() + self.code_bytes() + constants + profile + numbers + self.held
    }

    pub(crate) fn bytes(&self) -> usize {
        self.evaluator.heap.bytes() + self.bytes_beside_heap() + self.context.graph.bytes()
    }

    /// The bytes that are left under the limit.
    pub(super) fn spare(&self) -> usize {
        self.context.meter.memory.saturating_sub(self.bytes())
    }

    /// The bytes that the heap may take.
    pub(super) fn room(&self) -> usize {
        self.context.meter.memory.saturating_sub(self.bytes_beside_heap() + self.context.graph.bytes())
    }

    /// Checks the deadline and cancellation, and that `wanted` more bytes would fit. That may take a collection, so
    /// this gives the new place of `value`.
    pub(crate) fn check_limits(&mut self, value: Value, wanted: usize) -> Result<Value, Stop> {
        self.context.meter.poll()?;
        if self.bytes() + wanted <= self.context.meter.memory {
            Ok(value)
        } else {
            self.make_room(value, wanted)
        }
    }

    /// Checks the memory limit, and sets the graph's ceiling to the memory that the rest of the job does not use.
    pub(super) fn share_memory(&mut self) -> Result<(), Stop> {
        self.confine_native_code();
        self.native_reserve = self.native.as_ref().map_or(0, |native| native.bytes());
        let others = self.evaluator.heap.bytes() + self.bytes_beside_heap();
        self.context.graph.ceiling = self.context.meter.memory.saturating_sub(others) - self.native_reserve;
        self.context.meter.fits(self.bytes())
    }

    /// Starts the native tier if it is time to, and keeps it within the memory that the job has no other use for.
    pub(super) fn confine_native_code(&mut self) {
        let tuning = self.context.tuning;
        let earlier = if let Program::Library(library) = &self.program { library.progress } else { 0 };
        if self.native.is_none()
            && tuning.has(Mechanism::Native)
            && is_warm(&tuning, &self.evaluator.code, earlier + self.progress())
        {
            self.native = Native::new(tuning);
        }
        self.confine_native_code_to(self.spare());
    }

    fn confine_native_code_to(&mut self, spare: usize) {
        let used = self.bytes();
        if let Some(native) = &mut self.native {
            native.confine(used, spare, &mut self.evaluator.code.words, self.context.stats);
        }
    }

    /// Drops the native code, and raises the graph's ceiling by the bytes that were reserved for it. False if none were
    /// reserved.
    #[cold]
    pub(crate) fn shed_native_code(&mut self) -> bool {
        let bytes = std::mem::take(&mut self.native_reserve);
        self.confine_native_code_to(0);
        self.context.graph.ceiling += bytes;
        bytes > 0
    }

    /// Collects garbage, with `room` bytes for the heap. `value` is the one root that the job does not hold. Gives its
    /// new place.
    pub(super) fn collect(&mut self, mut value: Value, room: usize, is_major: bool) -> Result<Value, Stop> {
        let space = space(&self.context, &self.evaluator.code, room, self.progress());
        let weak = self.numbers.as_mut().map(|numbers| &mut numbers.objects);
        let (heap, roots) = self.evaluator.roots(&mut value, weak);
        heap.collect(roots, self.context.graph, space, is_major, self.context.stats)?;
        Ok(value)
    }

    /// Shrinks the stack and does a major collection, so that `wanted` more bytes may fit. A job does this before it
    /// gives up for lack of memory.
    #[cold]
    pub(crate) fn make_room(&mut self, value: Value, wanted: usize) -> Result<Value, Stop> {
        self.evaluator.stack.shrink(self.evaluator.code.margin());
        let value = self.collect(value, self.room().saturating_sub(wanted), true)?;
        self.share_memory()?;
        Ok(value)
    }
}
