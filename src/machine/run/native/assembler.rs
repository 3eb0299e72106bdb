//! What the generator asks of a processor. A back end is one implementation of [`Assembler`].
//!
//! Each keeps these in registers of its own: the [`Context`](super::context::Context), the heap, position 0 of the
//! nursery and of the stack, and the fuel at the anchor. A temporary is 32 bits wide, and the rest of its register is 0.

use dynasmrt::relocations::Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmLabelApi, VecAssembler};

use super::registers::Register;
use super::trace::Tags;

/// Where a word is. Offsets are in bytes.
#[derive(Clone, Copy)]
pub(super) enum Address {
    /// In the object that a register points to.
    Object(Register, i32),
    /// From position 0 of the nursery.
    Nursery(i32),
    /// From position 0 of the machine's stack.
    Stack(i32),
    /// Among the machine's registers.
    Registers(i32),
    /// In the context.
    Context(i8),
    /// A slot on the processor's stack.
    Spilled(u8),
}

/// What a path uses up. Each has a register and a limit.
#[derive(Clone, Copy)]
pub(super) enum Resource {
    Nursery,
    Stack,
    Fuel,
}

/// What a register is compared with. Unless it is a number, the outcome is only equal or unequal.
#[derive(Clone, Copy)]
pub(super) enum Comparand {
    Number(u32),
    /// Equal if these bits of the lowest byte are clear.
    Clear(u8),
    /// Equal if the lowest byte is this.
    Byte(u8),
    /// The lowest object that is old.
    OldStart,
}

/// The outcome of a comparison. All but `Less` are unsigned.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Always,
    Equal,
    Unequal,
    Below,
    NotBelow,
    Above,
    Less,
}

/// How far the action of a frame is below its end.
pub(super) const ACTION_BYTES: i8 = 8;

/// A table in the bytecode that has a counter for each anchor, and how a word finds its own.
#[derive(Clone, Copy)]
pub(super) enum Anchors {
    /// By the action of the topmost frame.
    Cases,
    /// By the header of the value.
    Blocks,
}

pub(super) trait Assembler: Default {
    type Relocation: Relocation;

    /// The registers for temporaries. At an anchor the first has the value, and the second the bytes of arguments.
    const TEMPORARIES: &[Register];
    /// One more. Only loads from the machine's registers, tests of tags and limits, and what ends a path change it unasked.
    const SCRATCH: Register;
    /// Where the routines that follow the trampoline are, and where the first trace goes.
    const LEAVE: usize;
    const REMEMBER: usize;
    const FIRST_TRACE: usize;
    /// Whether a conditional jump reaches across the arena. If not, a side trace is attached to the stub instead.
    const CONDITIONS_REACH: bool;

    fn buffer(&mut self) -> &mut VecAssembler<Self::Relocation>;

    /// The three routines that an arena starts with: the trampoline, which enters native code; its undoing; and one
    /// that adds the object in the scratch register to the remembered set.
    fn routines(&mut self);

    fn set(&mut self, to: Register, number: u32);

    fn sum(&mut self, to: Register, from: Register, number: i32);

    fn add(&mut self, register: Register, number: i32);

    /// Makes a pointer to so many bytes after position 0 of the nursery.
    fn fresh(&mut self, to: Register, bytes: i32);

    /// Clears some bits, which are the lowest.
    fn clear(&mut self, register: Register, bits: u8);

    fn xor(&mut self, register: Register, other: Register);

    fn load(&mut self, to: Register, from: Address);

    fn store(&mut self, to: Address, from: Register);

    fn store_number(&mut self, to: Address, number: u32);

    fn compare(&mut self, register: Register, with: Comparand);

    /// Gives the condition on which a register, whose tag is in `before`, has one that is not in `after`.
    fn test_tag(&mut self, register: Register, before: Tags, after: Tags) -> Condition;

    /// Gives the condition on which using so many bytes or steps would pass a limit.
    fn test_limit(&mut self, resource: Resource, amount: i32) -> Condition;

    /// Moves position 0, or the fuel, by so many bytes or steps.
    fn advance(&mut self, resource: Resource, amount: i32);

    /// Its length does not depend on the label, so it can be pointed elsewhere later.
    fn jump(&mut self, condition: Condition, label: DynamicLabel);

    /// Puts the scratch register where an anchor has its value, and a number where it has the bytes of arguments.
    fn hand_over(&mut self, arguments: Option<i32>);

    /// Goes to an anchor's code, unless it has none yet.
    fn dispatch(&mut self, anchors: Anchors);

    /// Calls the routine that remembers an object.
    fn remember(&mut self, object: Register, routine: DynamicLabel);

    /// Goes to the routine that leaves, with the number of an exit.
    fn leave(&mut self, exit: u32, routine: DynamicLabel);

    /// Pads to where another trace may start.
    fn align(&mut self);

    fn label(&mut self) -> DynamicLabel {
        self.buffer().new_dynamic_label()
    }

    fn bind(&mut self, label: DynamicLabel) {
        self.buffer().dynamic_label(label);
    }

    /// A label for an offset in the arena, in code that will be at `origin`.
    fn outside(&mut self, origin: usize, target: usize) -> DynamicLabel {
        let (label, offset) = (self.label(), AssemblyOffset(target.wrapping_sub(origin)));
        self.buffer().labels_mut().define_dynamic(label, offset).expect("the label is new");
        label
    }

    /// `None` if a jump does not reach.
    fn finish(mut self) -> Option<Vec<u8>> {
        std::mem::replace(self.buffer(), VecAssembler::new(0)).finalize().ok()
    }
}
