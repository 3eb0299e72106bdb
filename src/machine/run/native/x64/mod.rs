//! From a trace to x86-64 code. Another processor would need only another folder like this.
//!
//! | register | holds |
//! | --- | --- |
//! | `rbp` | the [`Context`] |
//! | `r15`, `r13` | the heap, and the offset of position 0 in the nursery |
//! | `r14`, `r12` | position 0 of the stack, and the fuel at the anchor |
//! | `ecx`, `edx` | at an anchor or on leaving, the value and the bytes of arguments |
//! | `rax` | scratch; on leaving, the number of the exit |

// The macro converts each register number, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::x64::X64Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

pub(super) use self::generate::assemble;
use super::context::Context;
use super::registers::{Location, Locations, SPILL_SLOTS};
use super::trace::{ARGUMENTS, VALUE};

type Assembler = VecAssembler<X64Relocation>;

macro_rules! x64 {
    ($assembler:expr; $($instructions:tt)*) => {
        dynasmrt::dynasm!($assembler; .arch x64; $($instructions)*)
    };
}

macro_rules! at {
    ($field:ident) => {
        std::mem::offset_of!(Context, $field) as i8
    };
}

// It comes after the macros, which it uses.
mod generate;

/// `rcx`, `rdx`, `rbx`, `rsi`, `rdi` and `r8` to `r11`.
const FREE_REGISTERS: [u8; 9] = [1, 2, 3, 6, 7, 8, 9, 10, 11];
const SCRATCH: u8 = 0;
const SPILL_BYTES: i32 = 4 * SPILL_SLOTS as i32;
/// Where the routines that follow the trampoline are, and where the first trace goes.
const LEAVE: usize = 96;
const REMEMBER: usize = 160;
pub(super) const FIRST_TRACE: usize = 256;

/// Where the temporaries are at an anchor.
pub(super) fn at_anchor() -> Locations {
    Locations(vec![(VALUE, Location::Register(1)), (ARGUMENTS, Location::Register(2))])
}

/// The routines that an arena starts with.
pub(super) fn routines() -> Option<Vec<u8>> {
    let mut code = Assembler::new(0);
    x64!(code;
        push rbx; push rbp; push r12; push r13; push r14; push r15; sub rsp, SPILL_BYTES;
        mov rbp, rdi; mov r15, [BYTE rbp + at!(heap)]; mov r13, [BYTE rbp + at!(next)];
        mov r14, [BYTE rbp + at!(top)]; mov r12, [BYTE rbp + at!(fuel)];
        mov ecx, [BYTE rbp + at!(value)]; mov edx, [BYTE rbp + at!(arguments)];
        jmp rsi; .align LEAVE;
        mov [BYTE rbp + at!(next)], r13; mov [BYTE rbp + at!(top)], r14; mov [BYTE rbp + at!(fuel)], r12;
        mov [BYTE rbp + at!(value)], ecx; mov [BYTE rbp + at!(arguments)], edx;
        add rsp, SPILL_BYTES; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx;
        ret; .align REMEMBER;
        // Remembers the object in `eax`.
        push rcx; mov rcx, [BYTE rbp + at!(remembered)];
        shr eax, 2; mov [rcx], eax; add rcx, 4; mov [BYTE rbp + at!(remembered)], rcx;
        cmp rcx, [BYTE rbp + at!(remembered_limit)]; jbe >done;
        mov QWORD [BYTE rbp + at!(next_limit)], 0;
        done:; pop rcx;
        ret; .align FIRST_TRACE
    );
    code.finalize().ok().filter(|code| code.len() == FIRST_TRACE)
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Equal,
    Unequal,
    Below,
    NotBelow,
    Above,
    Less,
}

/// A conditional jump of six bytes, which can be pointed elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) offset: usize,
    condition: Condition,
}

impl Branch {
    fn assemble(self, code: &mut Assembler, label: DynamicLabel) {
        match self.condition {
            Condition::Equal => x64!(code; je =>label),
            Condition::Unequal => x64!(code; jne =>label),
            Condition::Below => x64!(code; jb =>label),
            Condition::NotBelow => x64!(code; jae =>label),
            Condition::Above => x64!(code; ja =>label),
            Condition::Less => x64!(code; jl =>label),
        }
    }

    /// The same jump, to this offset in the arena.
    pub(super) fn to(self, target: usize) -> Option<Vec<u8>> {
        let mut code = Assembler::new(0);
        let label = outside(&mut code, self.offset, target);
        self.assemble(&mut code, label);
        code.finalize().ok()
    }
}

/// A label for an offset in the arena, in code that will be at `origin`.
fn outside(code: &mut Assembler, origin: usize, target: usize) -> DynamicLabel {
    let label = code.new_dynamic_label();
    code.labels_mut().define_dynamic(label, AssemblyOffset(target.wrapping_sub(origin))).ok();
    label
}

/// A way out of a trace. If it has branches, they are guards, and a side trace can be attached to them.
pub(super) struct Stub {
    pub(super) snapshot: usize,
    pub(super) locations: Locations,
    pub(super) branches: Vec<Branch>,
    label: DynamicLabel,
}
