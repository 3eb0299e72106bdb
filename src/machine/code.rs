//! Compiled code: the one format between the compiler and whatever runs its output.
//!
//! Every variable of a program has a register of its own. A closure saves the registers that its block needs,
//! and entering it restores them. So a block can also be entered without a closure, by a jump from its parent,
//! where those registers are in place already; [`Op::Case`] does that. Variables that are bound only once are
//! *global*: their registers are never captured.
//!
//! A block is the words listed in [`block`] and then its instructions, the last of which is a call and never returns.
//! The registers that it captures come before it, last first, so that finding its body takes no load.

use std::ops::Range;

use crate::machine::value::Header;
use crate::term::{Id, bytes_of};

/// The first word of an instruction.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub(crate) enum Op {
    /// `register header field`: allocates an object.
    Make1,
    /// `register header field field`
    Make2,
    /// `register header field field field`
    Make3,
    /// `register header field field field field`
    Make4,
    /// `count register header field…`
    Make,
    /// `register function argument`: allocates an application, which needs no block.
    Defer,
    /// `record block`: puts the members of a record back in their registers.
    Unpack,
    /// `head`: enters a value.
    Call0,
    /// `head argument`: applies a value.
    Call1,
    /// `head argument argument`
    Call2,
    /// `head argument argument argument`
    Call3,
    /// `head argument argument argument argument`
    Call4,
    /// `count head argument…`
    Call,
    /// A call that evaluates its head first. If that is a constructor, it jumps into the argument selected and
    /// allocates none of the others. The operands are listed in [`case`].
    Case,
}

impl Op {
    /// Every one, in order.
    pub(crate) const ALL: [Op; Op::Case as usize + 1] = {
        use Op::*;
        [Make1, Make2, Make3, Make4, Make, Defer, Unpack, Call0, Call1, Call2, Call3, Call4, Call, Case]
    };
}

/// The code starts with this many words that are in no block. They hold the hot count of applications, and zeros
/// where stop and run frames would have theirs.
pub(crate) const PREAMBLE: usize = case::HOT_COUNT + 2;
pub(crate) const APPLICATION_HOT_COUNT: usize = 0;

/// Offsets within a block.
pub(crate) mod block {
    /// The header of its closures.
    pub(crate) const HEADER: usize = 0;
    /// How many registers it captures: at least one.
    pub(crate) const CAPTURES: usize = 1;
    pub(crate) const ARITY: usize = 2;
    /// The register of its first parameter. The others follow.
    pub(crate) const PARAMETERS: usize = 3;
    pub(crate) const SITE: usize = 4;
    /// A number shared by blocks that compute the same function of what they capture.
    pub(crate) const SHAPE: usize = 5;
    /// How often its closures have been entered, or where the native code for that is.
    pub(crate) const HOT_COUNT: usize = 6;
    /// Its first instruction.
    pub(crate) const BODY: usize = 7;
}

/// Offsets within a case instruction.
pub(crate) mod case {
    pub(crate) const HEAD: usize = 1;
    pub(crate) const COUNT: usize = 2;
    pub(crate) const SITE: usize = 3;
    /// How many registers to save while the head is evaluated. They are listed after the arguments.
    pub(crate) const SAVED: usize = 4;
    /// How often its frames have been returned a value, or where the native code for that is.
    pub(crate) const HOT_COUNT: usize = 5;
    pub(crate) const ARGUMENTS: usize = 6;

    /// Where the entry for an argument is. The saved registers are where one more would be.
    #[inline(always)]
    pub(crate) fn entry(number: usize) -> usize {
        ARGUMENTS + super::branch::LENGTH * number
    }
}

/// Offsets within the entry that a case instruction has for each argument.
pub(crate) mod branch {
    /// How many parameters its block has, or [`NO_BODY`].
    pub(crate) const ARITY: usize = 0;
    pub(crate) const PARAMETERS: usize = 1;
    /// The distance in words from this entry to the first instruction of its block.
    pub(crate) const BODY: usize = 2;
    /// Twice its register; or, if it has yet to be allocated, one more than twice the address of its block.
    pub(crate) const VALUE: usize = 3;
    pub(crate) const LENGTH: usize = 4;
    /// The arity of an argument that cannot be jumped to: a variable or a constructor.
    pub(crate) const NO_BODY: u32 = u32::MAX;
}

/// What a piece of code may need later. The collector follows these to find the globals that are still alive.
#[derive(Clone, Copy)]
pub(crate) enum Reference {
    Global(u32),
    Site(u32),
}

/// What a unit needs loaded before it runs.
#[derive(Default)]
pub(crate) struct Entrance {
    /// Registers to load with a free variable, or with data left as it is in the graph.
    pub(crate) constants: Vec<(u32, Id)>,
    /// Registers to load, in order, with the only closure of a block.
    pub(crate) statics: Vec<(u32, u32)>,
    /// The block of the whole unit.
    pub(crate) root: usize,
}

/// A program, as far as it has been compiled.
#[derive(Default)]
pub(crate) struct Code {
    pub(crate) words: Vec<u32>,
    /// Register 0 holds nothing, and pads a closure that captures nothing. The units' objects are in the next.
    pub(crate) registers: usize,
    /// The registers that are not local, in ascending order. A *static* holds an old function, and no instruction
    /// writes to it.
    pub(crate) statics: Vec<Range<usize>>,
    pub(crate) globals: Vec<Range<usize>>,
    /// The blocks of closed functions whose normal forms are in the graph, in ascending order.
    pub(crate) normal_forms: Vec<(u32, Id)>,
    /// The most words that a block allocates, or pushes, before the next check of the limits.
    pub(crate) block_margin: usize,
    /// For each site, its part of `references`. The first are the units', and there are two for each block.
    pub(crate) sites: Vec<Range<u32>>,
    pub(crate) references: Vec<Reference>,
}

impl Code {
    /// The most words that are allocated, or pushed, between two checks of the limits.
    #[inline(always)]
    pub(crate) fn margin(&self) -> usize {
        /// What any transition may take beside its block.
        const TRANSITION: usize = 40;
        self.block_margin + TRANSITION
    }

    pub(crate) fn unit_register(unit: u32) -> u32 {
        1 + unit
    }

    pub(crate) fn statics_and_globals(&self) -> impl Iterator<Item = Range<usize>> {
        self.statics.iter().chain(&self.globals).cloned()
    }

    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) fn is_global(&self, register: usize) -> bool {
        let has = |ranges: &[Range<usize>]| {
            let next = ranges.partition_point(|range| range.end <= register);
            ranges.get(next).is_some_and(|range| range.contains(&register))
        };
        has(&self.statics) || has(&self.globals)
    }

    /// The normal form of an object with this header, if that is known.
    #[inline]
    pub(crate) fn normal_form(&self, header: Header) -> Option<Id> {
        let place =
            self.normal_forms.binary_search_by_key(&header.block(), |&(block, _)| block as usize).ok()?;
        header.has_code().then_some(self.normal_forms[place].1)
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<u32>(self.words.len() + self.registers)
            + bytes_of::<u64>(self.sites.len() + self.references.len() + self.normal_forms.len())
    }

    /// The length in words of an object with this header.
    #[inline(always)]
    pub(crate) fn size(&self, header: Header) -> usize {
        if header.has_code() {
            1 + self.words[header.block() + block::CAPTURES] as usize
        } else {
            header.plain_size()
        }
    }

    pub(crate) fn captured(&self, block: usize) -> impl ExactSizeIterator<Item = &u32> {
        self.words[block - self.words[block + block::CAPTURES] as usize..block].iter().rev()
    }
}
