//! The two kinds of 32-bit word on the heap: values, and the headers that begin objects.
//!
//! The low two bits tell them apart: `00` points to an object, `01` is a bound variable or a plain number, `11`
//! is a free variable, and `10` is a header. A value in a header's place is an indirection.

use crate::term::{Id, Stop};

/// A variable, a plain number, or a pointer to an object. A pointer is the object's offset in the heap, in bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub(crate) struct Value(pub(crate) u32);

// SAFETY: a `Value` is a `u32`, for which zero is valid.
unsafe impl bytemuck::Zeroable for Value {}

/// A de Bruijn level: how many binders lie outside a variable's binder. Unlike an index, a level is the same wherever
/// the variable occurs.
pub(crate) type Level = u32;

/// What [value numbering](super::results::value_numbers) knows of an object. Objects with one value number are equal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ValueNumber {
    /// The same for objects that differ only by one amount added to all their inner levels.
    pub(crate) class: u32,
    /// One more than the object's greatest inner level, or 0 if it has none.
    pub(crate) reach: Level,
}

impl Value {
    /// The tag bit that is set in variables and numbers, and clear in pointers.
    pub(crate) const NO_POINTER: u32 = 1;
    /// The tag bit that tells a header from a pointer.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const HEADER_BIT: u32 = 2;
    /// The number of tag bits below the address in a pointer.
    pub(crate) const ADDRESS_SHIFT: u32 = 2;
    /// The number of tag bits below a number.
    pub(crate) const NUMBER_SHIFT: u32 = 1;
    /// Fills an unused word, and ends an environment.
    pub(crate) const NOTHING: Value = Value(1);
    /// A sentinel that looks like a variable to the collector, but is beyond every level.
    pub(crate) const NO_VARIABLE: Value = Value(u32::MAX - 2);

    #[inline(always)]
    pub(crate) fn pointer(word: usize) -> Value {
        Value((word << Value::ADDRESS_SHIFT) as u32)
    }

    #[inline(always)]
    pub(crate) fn level(level: Level) -> Value {
        Value(level << 2 | 1)
    }

    /// The token that stands for constructors with this header as successors of a numeral. It is beyond every level.
    #[inline(always)]
    pub(crate) fn successor(constructor: Header) -> Value {
        Value::level(Id::MAX_INDEX + 1 + constructor.payload() as u32)
    }

    /// A free variable: a name, or an index that points outside the whole term.
    #[inline(always)]
    pub(crate) fn free(variable: Id) -> Value {
        Value(variable.bits() << 2 | 3)
    }

    /// A number below 2³¹, tagged so that the collector skips it.
    #[inline(always)]
    pub(crate) const fn number(number: usize) -> Value {
        Value((number as u32) << Value::NUMBER_SHIFT | Value::NO_POINTER)
    }

    #[inline(always)]
    pub(crate) fn as_number(self) -> usize {
        (self.0 >> Value::NUMBER_SHIFT) as usize
    }

    /// A reference to a lambda or application of the graph, stored as a number.
    #[inline(always)]
    pub(crate) fn node(node: Id) -> Value {
        Value::number(node.position().expect("a variable has no closure"))
    }

    #[inline(always)]
    pub(crate) fn as_node(self) -> Id {
        Id::at(self.as_number())
    }

    #[inline(always)]
    pub(crate) fn is_pointer(self) -> bool {
        self.0 & Value::NO_POINTER == 0
    }

    /// The object's offset in the heap, in words.
    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        (self.0 >> Value::ADDRESS_SHIFT) as usize
    }

    /// The level of this variable, or `None` if it is free.
    pub(crate) fn as_level(self) -> Option<Level> {
        (self.0 & 2 == 0).then_some(self.0 >> 2)
    }

    /// This variable as a term under `depth` binders.
    #[inline(always)]
    pub(crate) fn variable(self, depth: Level) -> Result<Id, Stop> {
        let payload = self.0 >> 2;
        if self.0 & 2 == 0 {
            return Id::index(depth - 1 - payload);
        }
        let free = Id::from_bits(payload);
        free.as_index().map_or(Ok(free), |index| Id::index(index + depth))
    }

    /// An object's first word as a header, or `None` if the word is an indirection.
    #[inline(always)]
    pub(crate) fn header(self) -> Option<Header> {
        (self.0 & 3 == 2).then_some(Header(self.0))
    }
}

/// What an object is. Thunks come first. Every word after the header is a value, and there is at least one.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub(crate) enum Kind {
    /// Compiled code not yet run. Payload: its block. Fields: the captured values.
    CompiledThunk,
    /// One value applied to another, not yet run. Fields: the function and the argument.
    Application,
    /// An application of the graph not yet run, or a [`Header::DEFINED`]. Fields: an environment and the node.
    Delayed,
    /// The part of a program's input not yet read.
    Input,
    /// A unit that has not been compiled. Payload: the unit's number, which is also the number of its site.
    Unit,
    /// A thunk that is being evaluated, or that was not updated in speculation.
    BlackHole,
    /// A compiled lambda of one or more parameters. Payload: its block. Fields: the captured values.
    Function,
    /// `λx₁…xₙ. xᵢ a₁…aₖ`, which needs no code. Payload: n, i and k. Fields: the `a`s.
    Constructor,
    /// A function or constructor applied to too few arguments. Payload: the number of arguments. Fields: the function
    /// or constructor, then the arguments in reverse order.
    Partial,
    /// A variable applied to arguments. Fields: a variable or neutral, and its argument.
    Neutral,
    /// A lambda of the graph. Fields: an environment and the node.
    Lambda,
    /// One binding of an environment. Payload: n, where the far cell is 2ⁿ − 1 cells on. Fields: value, next cell, far
    /// cell.
    Cell,
    /// A forwarding pointer that a major collection leaves behind. Field: the copy.
    Moved,
}

/// The first word of an object: its kind, and a payload of 24 bits.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Header(u32);

impl Header {
    /// The number of bits below the payload.
    pub(crate) const PAYLOAD_SHIFT: u32 = 8;
    /// Every block starts at a multiple of this many words, so that a 24-bit payload can address more code.
    pub(crate) const BLOCK_ALIGNMENT: usize = 8;
    /// Shifting a header that has code by this many bits gives its block, since the bits of its tag are all lower.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const BLOCK_SHIFT: u32 = {
        let shift = Header::PAYLOAD_SHIFT - Header::BLOCK_ALIGNMENT.ilog2();
        assert!(Header::new(Kind::Function, 0).0 >> shift == 0);
        shift
    };
    /// The words of code that a payload can address.
    pub(crate) const CODE_LIMIT: usize = Header::BLOCK_ALIGNMENT << 24;
    /// The most parameters, and the most fields, of a constructor.
    pub(crate) const CONSTRUCTOR_LIMIT: usize = 16;
    pub(crate) const NEUTRAL: Header = Header::new(Kind::Neutral, 0);
    pub(crate) const APPLICATION: Header = Header::new(Kind::Application, 0);
    pub(crate) const BLACK_HOLE: Header = Header::new(Kind::BlackHole, 0);
    /// A closed part of a definition, in a library job. Its node may be a lambda too, which has then yet to be loaded.
    pub(crate) const DEFINED: Header = Header::new(Kind::Delayed, 1);
    /// A partial application with one argument.
    pub(crate) const PARTIAL: Header = Header::new(Kind::Partial, 1);

    #[inline(always)]
    pub(crate) const fn new(kind: Kind, payload: usize) -> Header {
        Header((payload as u32) << Header::PAYLOAD_SHIFT | (kind as u32) << 2 | 2)
    }

    pub(crate) const fn constructor(arity: usize, selected: usize, fields: usize) -> Header {
        Header::new(Kind::Constructor, arity << 16 | selected << 8 | fields)
    }

    /// Treats an object's first word as a header, unchecked. An indirection [`is`](Header::is) of no kind.
    #[inline(always)]
    pub(crate) fn assume(word: Value) -> Header {
        Header(word.0)
    }

    #[inline(always)]
    pub(crate) const fn word(self) -> Value {
        Value(self.0)
    }

    #[inline(always)]
    pub(crate) fn is(self, kind: Kind) -> bool {
        self.0 as u8 == Header::new(kind, 0).0 as u8
    }

    /// Whether the object has yet to be evaluated.
    #[inline(always)]
    pub(crate) fn is_thunk(self) -> bool {
        self.0 as u8 <= Header::new(Kind::BlackHole, 0).0 as u8
    }

    /// Whether the payload is a block of compiled code.
    #[inline(always)]
    pub(crate) fn has_code(self) -> bool {
        self.is(Kind::CompiledThunk) || self.is(Kind::Function)
    }

    /// Whether the object is a closure over a node of the graph.
    #[inline(always)]
    pub(crate) fn has_node(self) -> bool {
        self.is(Kind::Delayed) || self.is(Kind::Lambda)
    }

    /// The length in words of an object that has no code.
    #[inline(always)]
    pub(crate) fn plain_size(self) -> usize {
        /// For each kind, the words that its objects always have, and a mask for the bits of the payload that count any
        /// further words. A `match` would be a jump that is hard to predict.
        const SIZES: [(u32, u32); 16] = {
            let mut sizes = [(3, 0); 16];
            (sizes[Kind::Input as usize], sizes[Kind::Unit as usize]) = ((2, 0), (2, 0));
            (sizes[Kind::BlackHole as usize], sizes[Kind::Cell as usize]) = ((2, 0), (4, 0));
            (sizes[Kind::Constructor as usize], sizes[Kind::Partial as usize]) = ((1, 0xff), (2, u32::MAX));
            sizes
        };
        let (least, counted) = SIZES[(self.0 >> 2) as usize % 16];
        (least as usize + (self.payload() & counted as usize)).max(2)
    }

    #[inline(always)]
    pub(crate) fn payload(self) -> usize {
        (self.0 >> Header::PAYLOAD_SHIFT) as usize
    }

    /// The address of the block of a thunk or function.
    #[inline(always)]
    pub(crate) fn block(self) -> usize {
        self.payload() * Header::BLOCK_ALIGNMENT
    }

    pub(crate) fn with_payload(self, payload: usize) -> Header {
        Header((payload as u32) << Header::PAYLOAD_SHIFT | self.0 & 0xff)
    }

    /// The number of a constructor's parameters: the n of `λx₁…xₙ. xᵢ a₁…aₖ`.
    #[inline(always)]
    pub(crate) fn arity(self) -> usize {
        (self.0 >> 24) as usize
    }

    /// Which parameter a constructor applies to its fields, counting from 0.
    #[inline(always)]
    pub(crate) fn selected(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }

    /// The number of a constructor's fields.
    #[inline(always)]
    pub(crate) fn fields(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }
}
