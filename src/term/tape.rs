//! A term as code for the machine's light tier. A reader can write it without going through the graph.
//!
//! The code of `λ…λ h a₁ … aₖ` is a *block*: its lambdas, a push for each argument from the last to the first, and then
//! the code of `h`. Binary lambda calculus has the same order, with the block of each argument coming later.

/// The code of one whole term: [`Instruction::OUTSIDE`], then the term's own block, then the other blocks.
pub(crate) type Tape = Vec<Instruction>;

/// An opcode. Each is a single bit, since a few bit tests cost less than a jump through a table.
#[derive(Clone, Copy)]
pub(crate) enum Op {
    /// Binds an argument.
    Lambda = 1,
    /// Pushes the value of an index.
    PushIndex = 1 << 1,
    /// Pushes a closure of the block at an [`Entry`].
    Push = 1 << 2,
    /// Enters the value of an index.
    Index = 1 << 3,
    /// Enters the free variable with this id.
    Free = 1 << 4,
    /// Goes on at an [`Entry`].
    Jump = 1 << 5,
    /// A `Push` of the term with this id, which has no code yet.
    PushTerm = 1 << 6,
    /// A `Jump` to the term with this id, which has no code yet.
    JumpToTerm = 1 << 7,
}

#[derive(Clone, Copy)]
pub(crate) struct Instruction(u64);

impl Instruction {
    pub(crate) const LAMBDA: Instruction = Instruction::new(Op::Lambda, 0);
    /// The code that a loose index of the whole term leads to. It has no opcode, so the evaluator cannot go on.
    pub(crate) const OUTSIDE: Instruction = Instruction(0);

    #[inline(always)]
    pub(crate) const fn new(op: Op, operand: u32) -> Instruction {
        Instruction((operand as u64) << 32 | op as u64)
    }

    #[inline(always)]
    pub(crate) fn is(self, op: Op) -> bool {
        self.0 & op as u64 != 0
    }

    #[inline(always)]
    pub(crate) fn operand(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The address of a block, and whether a closure of the block is a thunk. The lowest bit is always clear.
#[derive(Clone, Copy)]
pub(crate) struct Entry(pub(crate) u32);

impl Entry {
    const THUNK: u32 = 2;

    #[inline(always)]
    pub(crate) fn new(address: usize, is_lambda: bool) -> Entry {
        Entry((address as u32) << 2 | (u32::from(!is_lambda) * Entry::THUNK))
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub(crate) fn is_thunk(self) -> bool {
        self.0 & Entry::THUNK != 0
    }
}
