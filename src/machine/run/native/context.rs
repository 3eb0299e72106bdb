//! Handing the machine to generated code, and taking it back.

use super::anchor::BIAS;
use super::back_end::Trampoline;
use crate::machine::run::state::{LEAST_ROOM, State};
use crate::machine::value::Value;

/// What generated code reads and writes beside the heap, the stack and the registers.
#[repr(C)]
pub(super) struct Context {
    pub(super) heap: *mut Value,
    pub(super) registers: *mut Value,
    pub(super) code: *mut u32,
    /// What to add to a counter that holds an entry, to get the address of the trace.
    pub(super) entries: *const u8,
    /// For each exit, how many more times it is taken before the driver is told.
    pub(super) countdowns: *mut u32,
    pub(super) next: usize,
    pub(super) top: *mut Value,
    pub(super) fuel: i64,
    /// `next_limit` and `top_limit` are the interpreter's limits, less the slack. When `remembered` passes
    /// `remembered_limit`, generated code sets its limit on the nursery to 0, so that the next check fails.
    pub(super) next_limit: usize,
    pub(super) top_limit: usize,
    /// The next free place in the remembered set.
    pub(super) remembered: *mut u32,
    pub(super) remembered_limit: *mut u32,
    pub(super) old_start: u32,
    pub(super) is_speculating: u32,
    pub(super) value: Value,
    /// The bytes of arguments above the topmost frame.
    pub(super) arguments: u32,
}

/// The offset of a field of the context.
macro_rules! at {
    ($field:ident) => {
        std::mem::offset_of!(Context, $field) as i8
    };
}
pub(super) use at;

const _: () = assert!(size_of::<Context>() <= i8::MAX as usize);

impl State<'_, false> {
    /// Runs generated code from an anchor, and gives the exit that it took and the value there.
    ///
    /// # Safety
    ///
    /// The arena holds code for this machine's bytecode, and each of its exits has a countdown. The machine stands at
    /// the anchor whose trace is at `entry`, and every limit is at least the slack away.
    #[inline(always)]
    pub(super) unsafe fn run_natively(
        &mut self,
        arena: *const u8,
        entry: usize,
        countdowns: &mut [u32],
        value: Value,
    ) -> (usize, Value) {
        let slack = self.cold.hotness.slack;
        debug_assert!(self.has_slack());
        let mut context = Context {
            heap: self.heap,
            registers: self.registers,
            code: self.cold.code,
            entries: arena.wrapping_sub(BIAS as usize),
            countdowns: countdowns.as_mut_ptr(),
            next: self.next,
            top: self.top,
            fuel: self.cold.fuel,
            next_limit: self.cold.next_limit - 4 * slack,
            top_limit: self.cold.top_limit - 4 * slack,
            remembered: self.cold.barrier.next,
            remembered_limit: self.cold.barrier.end.wrapping_sub(LEAST_ROOM + slack),
            old_start: self.cold.barrier.old_start,
            is_speculating: self.cold.is_speculating.into(),
            value,
            arguments: (self.top.addr() - self.frame.addr()) as u32,
        };
        // SAFETY: the caller's promise. Each trace does what the rules would, and checks the limits before it could
        // reach them.
        let exit =
            unsafe { std::mem::transmute::<*const u8, Trampoline>(arena)(&mut context, arena.add(entry)) };
        (self.next, self.top, self.cold.fuel) = (context.next, context.top, context.fuel);
        self.frame = context.top.wrapping_byte_sub(context.arguments as usize);
        self.cold.barrier.next = context.remembered;
        (exit as usize, context.value)
    }
}
