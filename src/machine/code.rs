//! Bytecode: the format that the compiler emits, and that the evaluator and the collector read.
//!
//! Every variable of a program has a register of its own. A closure saves the registers that its block needs, and
//! entering the closure restores them. So a block can also be entered without a closure, by a jump from its parent,
//! where those registers are in place already; [`Op::Case`] does that. Variables that are bound only once are *global*:
//! their registers are never captured.
//!
//! A block is the words listed in [`block`] and then its instructions, the last of which is a call and never returns.
//! The registers that a block captures are listed before it, in reverse order, so that finding its body takes no load.

use std::ops::Range;

use crate::machine::value::{Header, Value};
use crate::term::{Id, Stop, TryPush, bytes_of};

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
    /// A call that evaluates its head first. If the head is a constructor, the call jumps into the argument that the
    /// constructor selects, and allocates none of the other arguments. The operands are listed in [`case`].
    Case,
}

impl Op {
    /// Every opcode, in numerical order.
    pub(crate) const ALL: [Op; Op::Case as usize + 1] = {
        use Op::*;
        [Make1, Make2, Make3, Make4, Make, Defer, Unpack, Call0, Call1, Call2, Call3, Call4, Call, Case]
    };
}

/// The words at the start of the code, which are in no block. They hold the hot counts of the anchors that have no code.
pub(crate) mod preamble {
    pub(crate) const APPLICATION: usize = 0;
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const CONSTRUCTOR: usize = 1;
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const PARTIAL: usize = 2;
    /// Entering a neutral or a variable.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const NEUTRAL: usize = 3;
    /// Returning to an update frame.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) const UPDATE: usize = 4;
    /// The last two words are the hot counts of stop and run frames, as if those were the frames of case instructions at
    /// the addresses 0 and 1.
    pub(crate) const LENGTH: usize = super::case::HOT_COUNT + 2;
}

/// Offsets within a block.
pub(crate) mod block {
    /// The header of the block's closures.
    pub(crate) const HEADER: usize = 0;
    /// How many registers the block captures: at least one.
    pub(crate) const CAPTURES: usize = 1;
    pub(crate) const ARITY: usize = 2;
    /// The register of the block's first parameter. The other parameters have the registers after it.
    pub(crate) const PARAMETERS: usize = 3;
    /// The block's *site*: the index in `Code::sites` of the globals and other sites that its code refers to.
    pub(crate) const SITE: usize = 4;
    /// A number shared by blocks that compute the same function of what they capture.
    pub(crate) const SHAPE: usize = 5;
    /// How often the block's closures have been entered, or where the native code for entering them is.
    pub(crate) const HOT_COUNT: usize = 6;
    /// The block's first instruction.
    pub(crate) const BODY: usize = 7;
}

/// Offsets within a case instruction.
pub(crate) mod case {
    pub(crate) const HEAD: usize = 1;
    /// The number of arguments.
    pub(crate) const COUNT: usize = 2;
    /// The site that lists what the case's frame still needs while the head is evaluated.
    pub(crate) const SITE: usize = 3;
    /// How many registers to save while the head is evaluated. They are listed after the arguments.
    pub(crate) const SAVED: usize = 4;
    /// How often a value has been returned to the case's frames, or where the native code for that return is.
    pub(crate) const HOT_COUNT: usize = 5;
    /// How often native code has failed at this instruction, or where the native code that starts from it is.
    pub(crate) const START_COUNT: usize = 6;
    pub(crate) const ARGUMENTS: usize = START_COUNT + 1;

    /// The offset of the entry for argument `number`. The saved registers start at `entry(count)`.
    #[inline(always)]
    pub(crate) fn entry(number: usize) -> usize {
        ARGUMENTS + super::branch::LENGTH * number
    }
}

/// Offsets within the entry that a case instruction has for each argument.
pub(crate) mod branch {
    /// How many parameters the argument's block has, or [`NO_BODY`].
    pub(crate) const ARITY: usize = 0;
    /// The register of the first parameter of the argument's block.
    pub(crate) const PARAMETERS: usize = 1;
    /// The distance in words from this entry to the first instruction of the argument's block.
    pub(crate) const BODY: usize = 2;
    /// `2 * register` if the argument is in a register, or `2 * block + 1` if its closure has yet to be allocated.
    pub(crate) const VALUE: usize = 3;
    pub(crate) const LENGTH: usize = 4;
    /// The arity of an argument that cannot be jumped to: a variable or a constructor.
    pub(crate) const NO_BODY: u32 = u32::MAX;
}

/// A global or a site that a piece of code may need later. The collector follows references to find the live globals.
#[derive(Clone, Copy)]
pub(crate) enum Reference {
    Global(u32),
    Site(u32),
}

/// What a unit needs loaded before it runs.
#[derive(Default)]
pub(crate) struct UnitSetup {
    /// Registers to load with a free variable, or with data left as it is in the graph.
    pub(crate) constants: Vec<(u32, Id)>,
    /// Registers to load with a library job's one object for a closed term.
    pub(crate) links: Vec<(u32, Id)>,
    /// The registers of statics, each with the block of the closure to allocate for it, in order of allocation.
    pub(crate) statics: Vec<(u32, u32)>,
    /// The address of the block of the unit's value. The block captures no register.
    pub(crate) root: usize,
    pub(crate) footprint: Footprint,
}

/// What loading a unit adds to [`Loaded`].
#[derive(Default)]
pub(crate) struct Footprint {
    pub(crate) statics: Range<usize>,
    pub(crate) globals: Range<usize>,
    pub(crate) block_margin: usize,
    pub(crate) references: usize,
    pub(crate) bytes: usize,
}

/// The units of the code that are in use on the heap, in the order in which they were loaded. The rest of the code has
/// no effect on a job.
#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) statics: Vec<Range<usize>>,
    pub(crate) globals: Vec<Range<usize>>,
    /// The most words that a block allocates, or pushes, before the next check of the limits.
    pub(crate) block_margin: usize,
    pub(crate) references: usize,
    pub(crate) bytes: usize,
}

impl Loaded {
    pub(crate) fn statics_and_globals(&self) -> impl Iterator<Item = Range<usize>> {
        self.statics.iter().chain(&self.globals).cloned()
    }
}

/// Whether a register is in one of some ascending ranges.
fn is_among(ranges: &[Range<usize>], register: usize) -> bool {
    let next = ranges.partition_point(|range| range.end <= register);
    ranges.get(next).is_some_and(|range| range.contains(&register))
}

/// A program, as far as it has been compiled.
#[derive(Default)]
pub(crate) struct Code {
    pub(crate) words: Vec<u32>,
    /// The number of registers. Register 0 is unused, and pads a closure that captures nothing. The registers from 1
    /// hold the units' objects.
    pub(crate) registers: usize,
    /// The registers of statics, in ascending order. A *static* holds a function that is an old object, and no
    /// instruction writes to its register.
    pub(crate) statics: Vec<Range<usize>>,
    /// The registers of globals, in ascending order.
    pub(crate) globals: Vec<Range<usize>>,
    /// The block of each closed function whose normal form is in the graph, with that normal form, by ascending
    /// address.
    pub(crate) normal_forms: Vec<(u32, Id)>,
    /// For each site, its range of `references`. A *site* is a piece of code that the collector marks as live. The
    /// first sites are one for each unit, and then each block has two.
    pub(crate) sites: Vec<Range<u32>>,
    pub(crate) references: Vec<Reference>,
    pub(crate) loaded: Loaded,
    /// Whether the code is a library's. Its globals are then set again in each job.
    pub(crate) is_library: bool,
}

impl Code {
    /// Code with no block yet.
    pub(crate) fn new() -> Code {
        Code { words: vec![0; preamble::LENGTH], registers: 1, ..Code::default() }
    }

    pub(crate) fn for_library() -> Code {
        Code { is_library: true, ..Code::new() }
    }

    pub(crate) fn load(&mut self, footprint: &Footprint) -> Result<(), Stop> {
        let loaded = &mut self.loaded;
        loaded.block_margin = loaded.block_margin.max(footprint.block_margin);
        loaded.references += footprint.references;
        loaded.bytes += footprint.bytes;
        loaded.statics.try_push(footprint.statics.clone())?;
        // Each minor collection goes through this list, and most units of a large program have no global.
        if footprint.globals.is_empty() { Ok(()) } else { loaded.globals.try_push(footprint.globals.clone()) }
    }

    /// Unloads every unit and clears its registers, which point into a heap that is gone.
    pub(crate) fn unload(&mut self, registers: &mut [Value]) {
        for range in std::mem::take(&mut self.loaded).statics_and_globals() {
            // There may have been no memory for the registers of the last unit.
            registers.get_mut(range).unwrap_or_default().fill(Value::NOTHING);
        }
    }

    /// The most words that are allocated, or pushed, between two checks of the limits.
    #[inline(always)]
    pub(crate) fn margin(&self) -> usize {
        /// The words that any transition may allocate or push, on top of what its block does.
        const TRANSITION: usize = 40;
        self.loaded.block_margin + TRANSITION
    }

    pub(crate) fn unit_register(unit: u32) -> u32 {
        1 + unit
    }

    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) fn is_global(&self, register: usize) -> bool {
        is_among(&self.statics, register) || is_among(&self.globals, register)
    }

    /// Whether a global register is set only once in the life of the code, or else always to the same function.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(crate) fn is_fixed(&self, register: usize) -> bool {
        !self.is_library || is_among(&self.statics, register)
    }

    /// The normal form of an object with this header, if the compiler recorded one.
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

    /// The registers that a block captures, in the order of its closure's fields.
    pub(crate) fn captured(&self, block: usize) -> impl ExactSizeIterator<Item = &u32> {
        self.words[block - self.words[block + block::CAPTURES] as usize..block].iter().rev()
    }
}
