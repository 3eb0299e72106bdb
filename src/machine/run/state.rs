//! The machine's state as raw pointers, for the evaluator's inner loop. This is where bounds checks are left out.
//!
//! # Invariants
//!
//! The `unsafe` calls here all rely on these, and the evaluator keeps them:
//!
//! 1. **Room.** After [`State::must_pause`] says no, `margin` words can be allocated and `margin` words pushed. The
//!    compiler works out the margin from the longest path between two such checks. There is also room to
//!    remember three updates, and no path makes more.
//! 2. **Values.** Each value on the stack, in a field, or in a register that running code reads is a variable or
//!    points to a whole object or an indirection. The collector keeps this so, and debug builds check that it does.
//! 3. **Code.** Addresses and registers come from the compiler, and are in range.
//! 4. **Frames.** There is a stop frame at the bottom, and nothing is popped from below the topmost frame.
//!
//! Debug builds also check every access against the bounds of its array.

use crate::machine::compile::code::Op;
use crate::machine::memory::heap::REMEMBERED_ROOM;
use crate::machine::memory::stack::Link;
use crate::machine::memory::value::{Header, Value};
use crate::machine::{Fidelity, Machine};

/// The part of the state that is used too seldom to deserve a processor register.
pub(crate) struct Gauges {
    next_limit: usize,
    top_limit: usize,
    /// The β-steps left before the machine must pause.
    fuel: i64,
    old_start: u32,
    is_by_name: bool,
    code: *const u32,
    /// The last function called with one argument, and its block.
    callee: (Header, Address),
    /// The end of the remembered set, and how many more it may take before the machine must pause.
    remembered: *mut u32,
    remembered_room: usize,
}

impl Gauges {
    #[inline(always)]
    pub(crate) fn of(machine: &mut Machine) -> Gauges {
        let margin = machine.margin();
        let Machine { heap, stack, code, fuel, fidelity, .. } = machine;
        Gauges {
            is_by_name: *fidelity == Fidelity::Steps,
            next_limit: 4 * (heap.layout.nursery().end - margin),
            top_limit: stack.words.as_ptr().addr() + 4 * stack.end.saturating_sub(margin),
            fuel: *fuel,
            old_start: Value::pointer(heap.layout.old_start()).0,
            code: code.words.as_ptr(),
            callee: (Header::NEUTRAL, Address(code.words.as_ptr())),
            remembered: heap.remembered.spare_capacity_mut()[..REMEMBERED_ROOM].as_mut_ptr().cast(),
            remembered_room: REMEMBERED_ROOM,
        }
    }
}

pub(crate) struct State<'a> {
    heap: *mut Value,
    /// The next free place in the nursery, in bytes like any pointer.
    next: usize,
    top: *mut Value,
    frame: *mut Value,
    registers: *mut Value,
    gauges: &'a mut Gauges,
    #[cfg(debug_assertions)]
    bounds: Bounds,
}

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

/// A place in the code.
#[derive(Clone, Copy)]
pub(crate) struct Address(*const u32);

impl Address {
    #[inline(always)]
    pub(crate) fn skip(self, words: usize) -> Address {
        Address(self.0.wrapping_add(words))
    }

    /// The place at a distance that may be negative, as an operand gives it.
    #[inline(always)]
    pub(crate) fn leap(self, distance: usize) -> Address {
        Address(self.0.wrapping_offset(distance as i32 as isize))
    }
}

impl<'a> State<'a> {
    /// Takes over the machine's arrays, which may not be used again until [`State::store`].
    #[inline(always)]
    pub(crate) fn load(machine: &mut Machine, gauges: &'a mut Gauges) -> State<'a> {
        // This keeps the gauges in memory. Left to choose, the compiler spills the hotter fields instead.
        std::hint::black_box(&mut *gauges);
        let Machine { heap, stack, registers, .. } = machine;
        let bottom = stack.words.as_mut_ptr();
        State {
            next: 4 * heap.top,
            top: bottom.wrapping_add(stack.top),
            frame: bottom.wrapping_add(stack.frame),
            gauges,
            #[cfg(debug_assertions)]
            bounds: Bounds {
                heap: heap.old_top,
                nursery: heap.layout.nursery().end,
                stack: bottom..bottom.wrapping_add(stack.words.len()),
                registers: registers.len(),
                code: machine.code.words.as_ptr_range(),
            },
            heap: heap.words.as_mut_ptr(),
            registers: registers.as_mut_ptr(),
        }
    }

    #[inline(always)]
    pub(crate) fn store(self, machine: &mut Machine) {
        let height = |place: *mut Value| (place.addr() - machine.stack.words.as_ptr().addr()) / 4;
        (machine.stack.top, machine.stack.frame) = (height(self.top), height(self.frame));
        machine.heap.top = self.next / 4;
        machine.fuel = self.gauges.fuel;
        let remembered = &mut machine.heap.remembered;
        // SAFETY: `update` has written that many entries to the spare capacity, which `load` checked.
        unsafe { remembered.set_len(remembered.len() + REMEMBERED_ROOM - self.gauges.remembered_room) };
    }

    #[inline(always)]
    pub(crate) fn must_pause(&self) -> bool {
        self.next > self.gauges.next_limit || self.stack_is_full() || self.gauges.fuel < 0
    }

    #[inline(always)]
    pub(crate) fn stack_is_full(&self) -> bool {
        self.top.addr() > self.gauges.top_limit
    }

    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: usize) {
        self.gauges.fuel -= steps as i64;
    }

    /// Whether a suspension of the graph is left as it is when it is evaluated.
    #[inline(always)]
    pub(crate) fn is_by_name(&self) -> bool {
        self.gauges.is_by_name
    }

    /// How many arguments lie above the topmost frame.
    #[inline(always)]
    pub(crate) fn arguments(&self) -> usize {
        (self.top.addr() - self.frame.addr()) / 4
    }

    #[inline(always)]
    pub(crate) fn has_arguments(&self) -> bool {
        self.top != self.frame
    }

    #[inline(always)]
    pub(crate) fn address(&self, offset: usize) -> Address {
        Address(self.gauges.code.wrapping_add(offset))
    }

    /// The block of a function that is likely to have the code of the last one, as in any iteration. The processor
    /// can then run ahead on a predicted branch, where it would otherwise wait for the header to be loaded.
    #[inline(always)]
    pub(crate) fn likely_block(&mut self, header: Header) -> Address {
        if header != self.gauges.callee.0 {
            self.gauges.callee = (header, self.address(header.block()));
        }
        self.gauges.callee.1
    }

    #[inline(always)]
    pub(crate) fn offset(&self, address: Address) -> usize {
        (address.0.addr() - self.gauges.code.addr()) / 4
    }

    /// The place of the next object.
    #[inline(always)]
    pub(crate) fn next_object(&self) -> Value {
        Value(self.next as u32)
    }
}

// The safety contract of each of these is the module's list of invariants.
#[allow(unsafe_op_in_unsafe_fn)]
impl State<'_> {
    /// Word `offset` of an object: 0 is the header, and the fields follow.
    #[inline(always)]
    pub(crate) unsafe fn word(&self, object: Value, offset: usize) -> Value {
        check!(object.0 & 3 == 0 && object.address() + offset < self.bounds.heap);
        *self.heap.byte_add(object.0 as usize).add(offset)
    }

    #[inline(always)]
    pub(crate) unsafe fn set_word(&mut self, object: Value, offset: usize, word: Value) {
        check!(object.0 & 3 == 0 && object.address() + offset < self.bounds.heap);
        *self.heap.byte_add(object.0 as usize).add(offset) = word;
    }

    /// Overwrites a suspension with a value.
    #[inline(always)]
    pub(crate) unsafe fn update(&mut self, suspension: Value, value: Value) {
        self.set_word(suspension, 0, value);
        if suspension.0 >= self.gauges.old_start {
            std::hint::cold_path();
            check!(self.gauges.remembered_room > 0);
            *self.gauges.remembered = suspension.address() as u32;
            self.gauges.remembered = self.gauges.remembered.add(1);
            self.gauges.remembered_room -= 1;
            // There are at most three updates between checks of the limits.
            if self.gauges.remembered_room < 4 {
                self.gauges.next_limit = 0;
            }
        }
    }

    /// Allocates an object, and fills it with what `field` gives for 0, 1, ….
    #[inline(always)]
    pub(crate) unsafe fn make(
        &mut self,
        header: Value,
        count: usize,
        field: impl Fn(&State, usize) -> Value,
    ) -> Value {
        check!(self.next / 4 + 1 + count <= self.bounds.nursery);
        let (object, place) = (self.next_object(), self.heap.byte_add(self.next));
        *place = header;
        repeat(count, |number| *place.add(1 + number) = field(self, number));
        self.next += 4 * (1 + count);
        object
    }

    #[inline(always)]
    pub(crate) unsafe fn allocate<const N: usize>(&mut self, header: Header, fields: [Value; N]) -> Value {
        self.make(header.word(), N, |_, number| fields[number])
    }

    #[inline(always)]
    pub(crate) unsafe fn push(&mut self, value: Value) {
        check!(self.bounds.stack.contains(&self.top));
        *self.top = value;
        self.top = self.top.add(1);
    }

    #[inline(always)]
    pub(crate) unsafe fn pop(&mut self) -> Value {
        check!(self.top > self.frame);
        self.top = self.top.sub(1);
        *self.top
    }

    /// The argument with `depth` others above it.
    #[inline(always)]
    pub(crate) unsafe fn argument(&self, depth: usize) -> Value {
        check!(depth < self.arguments());
        *self.top.sub(1 + depth)
    }

    /// A word that [`State::drop_arguments`] has just dropped, counting from the lowest.
    #[inline(always)]
    pub(crate) unsafe fn popped(&self, number: usize) -> Value {
        check!(self.bounds.stack.contains(&self.top.add(number)));
        *self.top.add(number)
    }

    #[inline(always)]
    pub(crate) unsafe fn drop_arguments(&mut self, count: usize) {
        check!(count <= self.arguments());
        self.top = self.top.sub(count);
    }

    #[inline(always)]
    pub(crate) unsafe fn push_frame(&mut self, action: Value) {
        self.push(action);
        self.push(Link::new(self.top.addr() + 4 - self.frame.addr()).0);
        self.frame = self.top;
    }

    /// The action of the topmost frame.
    #[inline(always)]
    pub(crate) unsafe fn action(&self) -> Value {
        check!(self.frame > self.bounds.stack.start);
        *self.frame.sub(2)
    }

    /// Pops the topmost frame, which has no arguments above it, and gives its action.
    #[inline(always)]
    pub(crate) unsafe fn pop_frame(&mut self) -> Value {
        check!(!self.has_arguments());
        let action = self.action();
        self.top = self.frame.sub(2);
        self.frame = self.frame.byte_sub(Link(*self.frame.sub(1)).bytes());
        action
    }

    #[inline(always)]
    pub(crate) unsafe fn operand(&self, address: Address, offset: usize) -> usize {
        check!(self.bounds.code.contains(&address.skip(offset).0));
        *address.0.add(offset) as usize
    }

    #[inline(always)]
    pub(crate) unsafe fn op(&self, address: Address) -> Op {
        check!(self.operand(address, 0) <= Op::Case as usize);
        *address.0.cast()
    }

    #[inline(always)]
    pub(crate) unsafe fn register(&self, register: usize) -> Value {
        check!(register < self.bounds.registers);
        *self.registers.add(register)
    }

    #[inline(always)]
    pub(crate) unsafe fn set_register(&mut self, register: usize, value: Value) {
        check!(register < self.bounds.registers);
        *self.registers.add(register) = value;
    }

    /// The register for a field of a block's closures.
    #[inline(always)]
    pub(crate) unsafe fn captured(&self, block: Address, field: usize) -> usize {
        self.operand(Address(block.0.sub(1 + field)), 0)
    }

    /// The value of the register that an operand names.
    #[inline(always)]
    pub(crate) unsafe fn read(&self, address: Address, offset: usize) -> Value {
        self.register(self.operand(address, offset))
    }
}

/// Calls `action` on `0..count`. Counts are tiny, so this is spelled out for the first few, and kept from being
/// vectorised after that: a vector loop's set-up costs more than the whole job.
#[inline(always)]
pub(crate) fn repeat(count: usize, mut action: impl FnMut(usize)) {
    for number in 0..4 {
        if number >= count {
            return;
        }
        action(number);
    }
    let mut number = 4;
    while number < count {
        action(number);
        number += 1;
        std::hint::black_box(());
    }
}
