//! The machine's state as raw pointers, for the evaluator's inner loop. This is where bounds checks are left out.
//!
//! # Invariants
//!
//! The `unsafe` calls here all rely on these invariants, which the evaluator keeps:
//!
//! 1. **Room.** After [`Semantics::must_pause`] returns false, `margin` words can be allocated and `margin` words
//!    pushed. The compiler works out the margin from the longest path between two such checks. There is also room to
//!    remember three updates, and no such path makes more than three.
//! 2. **Values.** Each value on the stack, in a field, or in a register that running code reads is a variable or points
//!    to a whole object or an indirection. The collector keeps this invariant, and debug builds check it.
//! 3. **Code.** Addresses and registers come from the compiler, and are in range.
//! 4. **Frames.** There is a stop frame at the bottom, and nothing is popped from below the topmost frame.
//! 5. **Constants.** The pointer to the table of constants is followed only if it is not null. The evaluator owns the
//!    table, and does not use it until [`State::store`].
//!
//! Debug builds also check every access against the bounds of its array.

#![allow(unsafe_op_in_unsafe_fn)]

use super::semantics::{Address, Class, Next, Semantics, repeat};
use super::{Evaluator, Hotness};
use crate::machine::memory::stack::Link;
use crate::machine::memory::{Barrier, Constants};
use crate::machine::value::{Header, Value};
use crate::term::Graph;

/// The machine pauses when the remembered set has room for fewer updates than this.
pub(super) const LEAST_ROOM: usize = 4;

/// The part of the state that is used too seldom to deserve a processor register.
pub(super) struct ColdState<'a> {
    /// The machine pauses once the nursery's next free place is past this byte offset. 0 forces a pause.
    pub(super) next_limit: usize,
    /// The machine pauses once the top of the stack is past this address.
    pub(super) top_limit: usize,
    /// The β-steps left before the machine must pause.
    pub(super) fuel: i64,
    pub(super) is_by_name: bool,
    pub(super) is_speculating: bool,
    pub(super) graph: &'a Graph,
    pub(super) code: *mut u32,
    /// The evaluator's table of closed terms, or null if it has none.
    pub(super) constants: *mut Constants,
    pub(super) graph_entries: usize,
    /// The header and the block of the last function that was called with one argument.
    callee: (Header, Address),
    pub(super) barrier: Barrier,
    pub(super) hotness: Hotness,
}

impl<'a> ColdState<'a> {
    #[inline(always)]
    pub(super) fn of(evaluator: &mut Evaluator, graph: &'a Graph, hotness: Hotness) -> ColdState<'a> {
        let Evaluator { heap, stack, code, constants, .. } = evaluator;
        let (margin, barrier, code) = (code.margin(), heap.open_barrier(), code.words.as_mut_ptr());
        ColdState {
            next_limit: if barrier.room() < LEAST_ROOM { 0 } else { 4 * (heap.nursery().end - margin) },
            top_limit: stack.words.as_ptr().addr() + 4 * stack.end.saturating_sub(margin),
            fuel: evaluator.fuel,
            is_by_name: evaluator.is_by_name,
            is_speculating: evaluator.is_speculating,
            graph,
            code,
            constants: constants.as_deref_mut().map_or(std::ptr::null_mut(), std::ptr::from_mut),
            graph_entries: evaluator.graph_entries,
            callee: (Header::NEUTRAL, Address(code)),
            barrier,
            hotness,
        }
    }
}

/// The interpreter's state. With `COUNTS`, the interpreter counts its visits to each anchor, and pauses at a hot one.
pub(super) struct State<'a, const COUNTS: bool> {
    pub(super) heap: *mut Value,
    /// The next free place in the nursery, as a byte offset into the heap like any pointer value.
    pub(super) next: usize,
    pub(super) top: *mut Value,
    pub(super) frame: *mut Value,
    pub(super) registers: *mut Value,
    pub(super) cold: &'a mut ColdState<'a>,
    #[cfg(debug_assertions)]
    bounds: Bounds,
}

/// The bounds of each array, against which debug builds check every access.
#[cfg(debug_assertions)]
struct Bounds {
    heap: usize,
    nursery: usize,
    stack: std::ops::Range<*mut Value>,
    registers: usize,
    code: std::ops::Range<*const u32>,
}

macro_rules! check {
    ($condition:expr) => {
        #[cfg(debug_assertions)]
        assert!($condition);
    };
}

impl<'a, const COUNTS: bool> State<'a, COUNTS> {
    /// Takes over the evaluator's arrays, which may not be used again until [`State::store`].
    #[inline(always)]
    pub(super) fn load(evaluator: &mut Evaluator, cold: &'a mut ColdState<'a>) -> Self {
        let Evaluator { heap, stack, registers, .. } = evaluator;
        let bottom = stack.words.as_mut_ptr();
        State {
            next: 4 * heap.top,
            top: bottom.wrapping_add(stack.top),
            frame: bottom.wrapping_add(stack.frame),
            cold,
            #[cfg(debug_assertions)]
            bounds: Bounds {
                heap: heap.next_old().address(),
                nursery: heap.nursery().end,
                stack: bottom..bottom.wrapping_add(stack.words.len()),
                registers: registers.len(),
                code: evaluator.code.words.as_ptr_range(),
            },
            heap: heap.as_mut_ptr(),
            registers: registers.as_mut_ptr(),
        }
    }

    /// Writes the state back to the evaluator.
    #[inline(always)]
    pub(super) fn store(self, evaluator: &mut Evaluator) {
        let Evaluator { heap, stack, fuel, graph_entries, .. } = evaluator;
        let height = |place: *mut Value| (place.addr() - stack.words.as_ptr().addr()) / 4;
        (stack.top, stack.frame) = (height(self.top), height(self.frame));
        heap.top = self.next / 4;
        *fuel = self.cold.fuel;
        *graph_entries = self.cold.graph_entries;
        // SAFETY: the barrier was opened with the cold state, and the heap has not been used since.
        unsafe { heap.close_barrier(&self.cold.barrier) };
    }

    /// Whether the machine would still be within its limits after pushing `words` words.
    #[inline(always)]
    pub(super) fn has_room_for(&self, words: usize) -> bool {
        self.next <= self.cold.next_limit
            && self.top.addr() + 4 * words <= self.cold.top_limit
            && self.cold.fuel >= 0
    }

    /// Whether the limits are far enough off for native code to start.
    #[inline(always)]
    pub(super) fn has_slack(&self) -> bool {
        let slack = self.cold.hotness.slack;
        self.next + 4 * slack <= self.cold.next_limit
            && self.has_room_for(slack)
            && self.cold.fuel >= slack as i64
            && self.cold.barrier.room() >= LEAST_ROOM + slack
    }

    /// The block of a function, by way of a cache of the last callee, which in a loop usually has the same code. The
    /// processor can then run ahead on a predicted branch, where it would otherwise wait for the header to be loaded.
    #[inline(always)]
    pub(crate) fn likely_block(&mut self, header: Header) -> Address {
        if header != self.cold.callee.0 {
            self.cold.callee = (header, self.address(header.block()));
        }
        self.cold.callee.1
    }

    #[inline(always)]
    unsafe fn place(&self, object: Value, offset: usize) -> *mut Value {
        check!(object.0 & 3 == 0 && object.address() + offset < self.bounds.heap);
        self.heap.byte_add(object.0 as usize).add(offset)
    }
}

// The safety contract of each of these methods is the module's list of invariants.
impl<const COUNTS: bool> Semantics for State<'_, COUNTS> {
    type Word = Value;

    #[inline(always)]
    fn address(&self, offset: usize) -> Address {
        Address(self.cold.code.wrapping_add(offset))
    }

    #[inline(always)]
    fn offset(&self, address: Address) -> usize {
        (address.0.addr() - self.cold.code.addr()) / 4
    }

    #[inline(always)]
    unsafe fn operand(&self, address: Address, offset: usize) -> usize {
        check!(self.bounds.code.contains(&address.skip(offset).0.cast_const()));
        *address.0.add(offset) as usize
    }

    #[inline(always)]
    fn constant(&mut self, word: Value) -> Value {
        word
    }

    #[inline(always)]
    unsafe fn register(&mut self, register: usize) -> Value {
        check!(register < self.bounds.registers);
        *self.registers.add(register)
    }

    #[inline(always)]
    unsafe fn set_register(&mut self, register: usize, value: Value) {
        check!(register < self.bounds.registers);
        *self.registers.add(register) = value;
    }

    #[inline(always)]
    fn spend(&mut self, steps: usize) {
        self.cold.fuel -= steps as i64;
    }

    #[inline(always)]
    unsafe fn word(&mut self, object: Value, offset: usize) -> Value {
        *self.place(object, offset)
    }

    #[inline(always)]
    fn next_object(&mut self) -> Value {
        Value(self.next as u32)
    }

    #[inline(always)]
    unsafe fn make(
        &mut self,
        header: Value,
        count: usize,
        field: impl Fn(&mut Self, usize) -> Value,
    ) -> Value {
        check!(self.next / 4 + 1 + count <= self.bounds.nursery);
        let (object, place) = (self.next_object(), self.heap.byte_add(self.next));
        *place = header;
        repeat(count, |number| *place.add(1 + number) = field(self, number));
        self.next += 4 * (1 + count);
        object
    }

    #[inline(always)]
    unsafe fn update(&mut self, thunk: Value, value: Value) {
        let word = self.place(thunk, 0);
        if self.cold.barrier.write(word, thunk, value) && self.cold.barrier.room() < LEAST_ROOM {
            self.cold.next_limit = 0;
        }
    }

    #[inline(always)]
    unsafe fn black_hole(&mut self, thunk: Value) {
        *self.place(thunk, 0) = Header::BLACK_HOLE.word();
        *self.place(thunk, 1) = Value::NOTHING;
    }

    #[inline(always)]
    unsafe fn push(&mut self, value: Value) {
        check!(self.bounds.stack.contains(&self.top));
        *self.top = value;
        self.top = self.top.add(1);
    }

    #[inline(always)]
    unsafe fn argument(&mut self, depth: usize) -> Value {
        check!(depth < self.arguments());
        *self.top.sub(1 + depth)
    }

    #[inline(always)]
    unsafe fn drop_arguments(&mut self, count: usize) {
        check!(count <= self.arguments());
        self.top = self.top.sub(count);
    }

    #[inline(always)]
    unsafe fn push_frame(&mut self, action: Value) {
        self.push(action);
        self.push(Link::new(self.top.addr() + 4 - self.frame.addr()).0);
        self.frame = self.top;
    }

    #[inline(always)]
    unsafe fn action(&mut self) -> Value {
        check!(self.frame > self.bounds.stack.start && self.frame == self.top);
        *self.frame.sub(2)
    }

    #[inline(always)]
    unsafe fn pop_frame(&mut self) {
        check!(self.frame > self.bounds.stack.start && self.frame == self.top);
        self.top = self.frame.sub(2);
        self.frame = self.frame.byte_sub(Link(*self.frame.sub(1)).bytes());
    }

    #[inline(always)]
    fn is(&mut self, word: Value, class: Class) -> bool {
        class.holds(word)
    }

    #[inline(always)]
    fn exact(&mut self, word: Value) -> Value {
        word
    }

    #[inline(always)]
    fn is_same(&mut self, one: Value, other: Value) -> bool {
        one == other
    }

    #[inline(always)]
    fn has_arguments(&mut self, count: usize) -> bool {
        if count == 1 { self.top != self.frame } else { self.arguments() >= count }
    }

    #[inline(always)]
    fn arguments(&mut self) -> usize {
        (self.top.addr() - self.frame.addr()) / 4
    }

    #[inline(always)]
    fn is_speculating(&mut self) -> bool {
        self.cold.is_speculating
    }

    #[inline(always)]
    fn must_pause(&self) -> bool {
        !self.has_room_for(0)
    }

    #[inline(always)]
    unsafe fn is_hot(&mut self, counter: Address) -> bool {
        if !COUNTS {
            return false;
        }
        let visits = self.operand(counter, 0) as u32;
        if visits >= self.cold.hotness.count {
            return self.has_slack();
        }
        *counter.0 = visits + 1;
        false
    }

    #[inline(always)]
    unsafe fn enter_uncompiled(&mut self, object: Value, first: Value) -> Next<Value> {
        self.enter_closure(object, Header::assume(first))
    }

    #[inline(always)]
    unsafe fn call<const N: usize>(&mut self, head: Value, arguments: [Value; N]) -> Next<Value> {
        self.call_directly(head, arguments)
    }

    #[inline(always)]
    unsafe fn revisit(&mut self, address: Address, head: Value) -> Next<Value> {
        self.select_directly(address, head)
    }
}
