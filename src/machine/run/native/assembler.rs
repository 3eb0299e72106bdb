//! What the generator asks of a processor. A back end is one implementation of [`Assembler`].
//!
//! Each back end keeps these in dedicated registers: the [`Context`](super::context::Context), the heap, the machine's
//! registers, and position 0 of the nursery and of the stack. A temporary is 32 bits wide, and the rest of its register
//! is 0.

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

/// What a path uses up. Each has a limit.
#[derive(Clone, Copy)]
pub(super) enum Resource {
    Nursery,
    Stack,
    Fuel,
}

/// What a register is compared with. With `Clear`, `Byte` and `Header`, the outcome is only equal or unequal.
#[derive(Clone, Copy)]
pub(super) enum Comparand {
    Number(u32),
    /// Equal if these bits of the lowest byte are clear.
    Clear(u8),
    /// Equal if the register's lowest byte is this byte.
    Byte(u8),
    /// Equal if the register points to an object with this header.
    Header(u32),
    /// The lowest pointer to an old object.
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

pub(super) trait Assembler: Default {
    type Relocation: Relocation;

    /// The registers for temporaries. At an anchor the first has the value, and the second the bytes of arguments.
    const TEMPORARIES: &[Register];
    /// A register that holds no temporary. A back end may clobber it only in a `store_number`, a test of tags or
    /// limits, `remember` and `leave`.
    const SCRATCH: Register;
    /// The offsets in the arena of the two routines that follow the trampoline, and of the end of those routines.
    const LEAVE: usize;
    const REMEMBER: usize;
    const ROUTINES_END: usize;
    /// Whether a conditional jump reaches across the arena. If not, a side trace is attached to the stub instead.
    const CONDITIONS_REACH: bool;

    fn buffer(&mut self) -> &mut VecAssembler<Self::Relocation>;

    /// Emits the three routines that an arena starts with: the trampoline, which enters native code; the routine that
    /// leaves native code; and the routine that adds the object in the scratch register to the remembered set.
    fn routines(&mut self);

    fn set(&mut self, to: Register, number: u32);

    fn sum(&mut self, to: Register, from: Register, number: i32);

    fn add(&mut self, register: Register, number: i32);

    /// Sets `to` to a pointer `bytes` bytes after position 0 of the nursery.
    fn fresh(&mut self, to: Register, bytes: i32);

    /// Clears `bits` in a register. The mask must be a run of the lowest bits.
    fn clear(&mut self, register: Register, bits: u8);

    fn xor(&mut self, register: Register, other: Register);

    fn load(&mut self, to: Register, from: Address);

    fn store(&mut self, to: Address, from: Register);

    fn store_number(&mut self, to: Address, number: u32);

    fn compare(&mut self, register: Register, with: Comparand);

    /// Tests a register whose tag is known to be in `before`. Gives the condition that holds if the tag is not in
    /// `after`.
    fn test_tag(&mut self, register: Register, before: Tags, after: Tags) -> Condition;

    /// Tests a limit. Gives the condition that holds if using `amount` more bytes or steps would pass the limit.
    fn test_limit(&mut self, resource: Resource, amount: i32) -> Condition;

    /// Moves position 0, or the fuel, by `amount` bytes or steps.
    fn advance(&mut self, resource: Resource, amount: i32);

    /// Emits a jump whose length does not depend on the label, so that the jump can be patched later.
    fn jump(&mut self, condition: Condition, label: DynamicLabel);

    /// Replaces a register's number n by the word of bytecode at the address `(n >> shift) + offset`. Clobbers the
    /// fourth temporary.
    fn look_up(&mut self, register: Register, shift: u32, offset: usize);

    /// Jumps to the trace whose [entry](super::anchor::BIAS) is in a register.
    fn jump_to_entry(&mut self, entry: Register);

    /// Takes one off the countdown of the exit whose number is in the scratch register, and compares the rest with 0.
    /// Clobbers the fourth temporary.
    fn count_down(&mut self);

    /// Calls the routine that remembers an object.
    fn remember(&mut self, object: Register, routine: DynamicLabel);

    /// Jumps to a routine with the number of an exit in the scratch register.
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

    /// The assembled code. `None` if a jump does not reach its target.
    fn finish(mut self) -> Option<Vec<u8>> {
        std::mem::replace(self.buffer(), VecAssembler::new(0)).finalize().ok()
    }
}
