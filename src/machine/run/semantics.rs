//! The operations that the rules of evaluation perform on a machine, and the questions that they ask about its state.
//!
//! [`rules`](super::rules) and [`instructions`](super::instructions) are written once, against this interface. The
//! interpreter carries out each operation at once. The native tier records the operation instead, and turns the answer
//! to each question into a guard.
//!
//! Every `unsafe` function here requires and keeps the invariants listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Pause;
use crate::machine::code::{Op, block};
use crate::machine::value::{Header, Kind, Value};

/// Where control goes next.
#[derive(Clone, Copy)]
pub(crate) enum Next<Word> {
    Enter(Word),
    /// Enter an evaluated value that has no arguments.
    Return(Word),
    Run(Address),
    Pause(Pause, Word),
}

/// A place in the code.
#[derive(Clone, Copy)]
pub(crate) struct Address(pub(super) *mut u32);

impl Address {
    #[inline(always)]
    pub(crate) fn skip(self, words: usize) -> Address {
        Address(self.0.wrapping_add(words))
    }

    /// The place `distance` words away. The distance is an operand, and is read as a signed 32-bit number.
    #[inline(always)]
    pub(crate) fn leap(self, distance: usize) -> Address {
        Address(self.0.wrapping_offset(distance as i32 as isize))
    }
}

/// What can be told of a word from its low six bits.
#[derive(Clone, Copy)]
pub(crate) enum Class {
    /// A value that is not a variable.
    Pointer,
    /// The first word of an object that is not an indirection.
    Header,
    /// A header of an object that has yet to be evaluated.
    Thunk,
    Kind(Kind),
}

impl Class {
    #[inline(always)]
    pub(crate) fn holds(self, word: Value) -> bool {
        match self {
            Class::Pointer => word.is_pointer(),
            Class::Header => word.header().is_some(),
            Class::Thunk => word.header().is_some_and(Header::is_thunk),
            Class::Kind(kind) => Header::assume(word).is(kind),
        }
    }
}

/// Within one transition, all questions come before any thunk is overwritten.
/// So a transition can be abandoned at any question, and begun again.
pub(crate) trait Semantics: Sized {
    /// A value or a header in the interpreter, and a symbol for one in the recorder.
    type Word: Copy;

    fn address(&self, offset: usize) -> Address;
    fn offset(&self, address: Address) -> usize;
    unsafe fn operand(&self, address: Address, offset: usize) -> usize;

    fn constant(&mut self, word: Value) -> Self::Word;
    unsafe fn register(&mut self, register: usize) -> Self::Word;
    unsafe fn set_register(&mut self, register: usize, value: Self::Word);
    /// Charges `steps` β-steps to the fuel.
    fn spend(&mut self, steps: usize);

    /// Word `offset` of an object: 0 is the header, and the fields follow.
    unsafe fn word(&mut self, object: Self::Word, offset: usize) -> Self::Word;
    /// A pointer to the object that will be allocated next.
    fn next_object(&mut self) -> Self::Word;
    /// Allocates an object, and fills it with what `field` gives for 0, 1, ….
    unsafe fn make(
        &mut self,
        header: Value,
        count: usize,
        field: impl Fn(&mut Self, usize) -> Self::Word,
    ) -> Self::Word;
    /// Overwrites a thunk with a value.
    unsafe fn update(&mut self, thunk: Self::Word, value: Self::Word);
    /// Overwrites a thunk with a black hole.
    unsafe fn black_hole(&mut self, thunk: Self::Word);

    unsafe fn push(&mut self, value: Self::Word);
    /// The argument with `depth` others above it.
    unsafe fn argument(&mut self, depth: usize) -> Self::Word;
    unsafe fn drop_arguments(&mut self, count: usize);
    unsafe fn push_frame(&mut self, action: Self::Word);
    /// The action of the topmost frame, which has no arguments above it.
    unsafe fn action(&mut self) -> Self::Word;
    unsafe fn pop_frame(&mut self);

    fn is(&mut self, word: Self::Word, class: Class) -> bool;
    /// The exact bits of a header, or of the action of a frame that is not an update frame.
    fn exact(&mut self, word: Self::Word) -> Value;
    fn is_same(&mut self, one: Self::Word, other: Self::Word) -> bool;
    /// Whether at least `count` arguments lie above the topmost frame.
    fn has_arguments(&mut self, count: usize) -> bool;
    /// The number of arguments above the topmost frame.
    fn arguments(&mut self) -> usize;
    /// Whether [speculation](crate::machine::job) is on. The answer changes only during a pause.
    fn is_speculating(&mut self) -> bool;
    /// Whether the nursery, the stack, the remembered set or the fuel is used up.
    fn must_pause(&self) -> bool;

    /// Counts a visit to the code that has this counter, and says whether native code should take over.
    unsafe fn is_hot(&mut self, counter: Address) -> bool;
    /// Enters a closure over the graph, or an object that only a pause can deal with.
    unsafe fn enter_uncompiled(&mut self, object: Self::Word, first: Self::Word) -> Next<Self::Word>;

    // A tier may take a short cut through `begin`, `call` or `revisit`, if the machine ends up exactly the same.

    /// Starts on a block whose registers are set.
    #[inline(always)]
    fn begin(&mut self, body: Address) -> Next<Self::Word> {
        Next::Run(body)
    }

    /// Applies `head` to `arguments`.
    #[inline(always)]
    unsafe fn call<const N: usize>(
        &mut self,
        head: Self::Word,
        arguments: [Self::Word; N],
    ) -> Next<Self::Word> {
        self.push_and_enter(head, arguments)
    }

    /// Runs a case instruction again, now that more is known of its head.
    #[inline(always)]
    unsafe fn revisit(&mut self, address: Address, _head: Self::Word) -> Next<Self::Word> {
        Next::Run(address)
    }

    #[inline(always)]
    unsafe fn push_and_enter<const N: usize>(
        &mut self,
        head: Self::Word,
        arguments: [Self::Word; N],
    ) -> Next<Self::Word> {
        repeat(N, |number| self.push(arguments[N - 1 - number]));
        Next::Enter(head)
    }

    #[inline(always)]
    unsafe fn pop(&mut self) -> Self::Word {
        let argument = self.argument(0);
        self.drop_arguments(1);
        argument
    }

    #[inline(always)]
    unsafe fn allocate<const N: usize>(&mut self, header: Header, fields: [Self::Word; N]) -> Self::Word {
        self.make(header.word(), N, |_, number| fields[number])
    }

    #[inline(always)]
    fn header(&mut self, word: Self::Word) -> Header {
        Header::assume(self.exact(word))
    }

    #[inline(always)]
    unsafe fn op(&self, address: Address) -> Op {
        debug_assert!(self.operand(address, 0) <= Op::Case as usize);
        std::mem::transmute(self.operand(address, 0) as u32)
    }

    /// The register that a field of a block's closures is captured from and restored to.
    #[inline(always)]
    unsafe fn captured(&self, block: Address, field: usize) -> usize {
        self.operand(Address(block.0.wrapping_sub(1 + field)), 0)
    }

    #[inline(always)]
    unsafe fn arity(&self, function: Header) -> usize {
        self.operand(self.address(function.block()), block::ARITY)
    }

    /// The value of the register that an operand names.
    #[inline(always)]
    unsafe fn read(&mut self, address: Address, offset: usize) -> Self::Word {
        self.register(self.operand(address, offset))
    }
}

/// Calls `action` on `0..count`. Counts are tiny, so the first few calls are unrolled, and the rest are kept from being
/// vectorised: setting up a vector loop costs more than all the calls.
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
