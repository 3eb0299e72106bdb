//! The back end for x86-64. Generated code follows the System V convention on every system.

// The macro converts each register number, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use super::assembler::{Address, Assembler, Comparand, Condition, Resource};
use super::context::{Context, at};
use super::registers::{Register, SPILL_BYTES};
use super::trace::Tags;
use crate::machine::value::Value;

/// The routine at the start of an arena. It takes the address of an anchor's trace, and gives the number of an exit.
pub(super) type Trampoline = unsafe extern "sysv64" fn(&mut Context, *const u8) -> u32;

macro_rules! x64 {
    ($assembler:expr; $($instructions:tt)*) => {
        dynasmrt::dynasm!($assembler.0; .arch x64;
            .alias context, rbp; .alias heap, r15; .alias nursery, r13; .alias stack, r14; .alias registers, r12;
            .alias scratch, eax; .alias wide_scratch, rax; .alias value, ecx; .alias arguments, edx;
            $($instructions)*
        )
    };
}

/// An instruction on the word at `base + offset`, in the short form if the offset fits a byte.
macro_rules! near {
    ($code:expr; ($($before:tt)+) [$($base:tt)+] + ($offset:expr) $($after:tt)*) => {
        match i8::try_from($offset) {
            Ok(offset) => x64!($code; $($before)+ [BYTE $($base)+ + offset] $($after)*),
            Err(_) => x64!($code; $($before)+ [$($base)+ + ($offset)] $($after)*),
        }
    };
}

/// An instruction whose last operand is a number, in the short form if the number fits a byte.
macro_rules! short {
    ($code:expr; ($($before:tt)+), $number:expr) => {
        match i8::try_from($number) {
            Ok(number) => x64!($code; $($before)+, BYTE number),
            Err(_) => x64!($code; $($before)+, $number),
        }
    };
}

const NURSERY: Register = 13;
const STACK: Register = 14;

pub(super) struct BackEnd(VecAssembler<X64Relocation>);

impl Default for BackEnd {
    fn default() -> BackEnd {
        BackEnd(VecAssembler::new(0))
    }
}

impl Assembler for BackEnd {
    type Relocation = X64Relocation;

    /// `rcx`, `rdx`, `rbx`, `rsi`, `rdi` and `r8` to `r11`.
    const TEMPORARIES: &[Register] = &[1, 2, 3, 6, 7, 8, 9, 10, 11];
    const SCRATCH: Register = 0;
    const LEAVE: usize = 96;
    const REMEMBER: usize = 160;
    const ROUTINES_END: usize = 256;
    const CONDITIONS_REACH: bool = true;

    fn buffer(&mut self) -> &mut VecAssembler<X64Relocation> {
        &mut self.0
    }

    fn routines(&mut self) {
        x64!(self;
            push rbx; push context; push registers; push nursery; push stack; push heap; sub rsp, SPILL_BYTES as i32;
            mov context, rdi; mov heap, [BYTE context + at!(heap)]; mov nursery, [BYTE context + at!(next)];
            mov stack, [BYTE context + at!(top)]; mov registers, [BYTE context + at!(registers)];
            mov value, [BYTE context + at!(value)]; mov arguments, [BYTE context + at!(arguments)];
            jmp rsi;

            .align Self::LEAVE;
            mov [BYTE context + at!(next)], nursery; mov [BYTE context + at!(top)], stack;
            mov [BYTE context + at!(value)], value; mov [BYTE context + at!(arguments)], arguments;
            add rsp, SPILL_BYTES as i32; pop heap; pop stack; pop nursery; pop registers; pop context; pop rbx;
            ret;

            .align Self::REMEMBER;
            push rcx; mov rcx, [BYTE context + at!(remembered)];
            shr scratch, Value::ADDRESS_SHIFT as i8; mov [rcx], scratch;
            add rcx, 4; mov [BYTE context + at!(remembered)], rcx;
            cmp rcx, [BYTE context + at!(remembered_limit)]; jbe >done;
            mov QWORD [BYTE context + at!(next_limit)], 0;
            done:; pop rcx;
            ret;

            .align Self::ROUTINES_END
        );
    }

    fn set(&mut self, to: Register, number: u32) {
        x64!(self; mov Rd(to), number as i32);
    }

    fn sum(&mut self, to: Register, from: Register, number: i32) {
        match number {
            0 => x64!(self; mov Rd(to), Rd(from)),
            _ => near!(self; (lea Rd(to),) [Rq(from)] + (number)),
        }
    }

    fn add(&mut self, register: Register, number: i32) {
        short!(self; (add Rd(register)), number);
    }

    fn fresh(&mut self, to: Register, bytes: i32) {
        self.sum(to, NURSERY, bytes);
    }

    fn clear(&mut self, register: Register, bits: u8) {
        x64!(self; and Rd(register), BYTE !bits as i8);
    }

    fn xor(&mut self, register: Register, other: Register) {
        x64!(self; xor Rd(register), Rd(other));
    }

    fn load(&mut self, to: Register, from: Address) {
        match from {
            Address::Object(object, offset) => near!(self; (mov Rd(to),) [heap + Rq(object)] + (offset)),
            Address::Nursery(offset) => self.load(to, Address::Object(NURSERY, offset)),
            Address::Stack(offset) => near!(self; (mov Rd(to),) [stack] + (offset)),
            Address::Registers(offset) => near!(self; (mov Rd(to),) [registers] + (offset)),
            Address::Context(offset) => x64!(self; mov Rd(to), [BYTE context + offset]),
            Address::Spilled(slot) => x64!(self; mov Rd(to), [rsp + 4 * i32::from(slot)]),
        }
    }

    fn store(&mut self, to: Address, from: Register) {
        match to {
            Address::Object(object, offset) => near!(self; (mov) [heap + Rq(object)] + (offset), Rd(from)),
            Address::Nursery(offset) => self.store(Address::Object(NURSERY, offset), from),
            Address::Stack(offset) => near!(self; (mov) [stack] + (offset), Rd(from)),
            Address::Registers(offset) => near!(self; (mov) [registers] + (offset), Rd(from)),
            Address::Context(offset) => x64!(self; mov [BYTE context + offset], Rd(from)),
            Address::Spilled(slot) => x64!(self; mov [rsp + 4 * i32::from(slot)], Rd(from)),
        }
    }

    fn store_number(&mut self, to: Address, number: u32) {
        match to {
            Address::Object(object, offset) => {
                near!(self; (mov DWORD) [heap + Rq(object)] + (offset), number as i32)
            }
            Address::Nursery(offset) => self.store_number(Address::Object(NURSERY, offset), number),
            Address::Stack(offset) => near!(self; (mov DWORD) [stack] + (offset), number as i32),
            _ => {
                self.set(Self::SCRATCH, number);
                self.store(to, Self::SCRATCH);
            }
        }
    }

    fn compare(&mut self, register: Register, with: Comparand) {
        match with {
            // dynasm-rs never chooses the short form of `cmp`.
            Comparand::Number(number @ ..0x80) => {
                self.0.extend([0x40 | register >> 3, 0x83, 0xf8 | register & 7, number as u8]);
            }
            Comparand::Number(number) => x64!(self; cmp Rd(register), number as i32),
            Comparand::Clear(bits) => x64!(self; test Rb(register), bits as i8),
            Comparand::Byte(byte) => x64!(self; cmp Rb(register), byte as i8),
            Comparand::Header(header) => x64!(self; cmp DWORD [heap + Rq(register)], header as i32),
            Comparand::OldStart => x64!(self; cmp Rd(register), [BYTE context + at!(old_start)]),
        }
    }

    fn test_tag(&mut self, register: Register, _: Tags, after: Tags) -> Condition {
        x64!(self; mov wide_scratch, QWORD after as i64; bt wide_scratch, Rq(register));
        Condition::NotBelow
    }

    fn test_limit(&mut self, resource: Resource, amount: i32) -> Condition {
        let (register, limit) = match resource {
            Resource::Nursery => (NURSERY, at!(next_limit)),
            Resource::Stack => (STACK, at!(top_limit)),
            Resource::Fuel => {
                x64!(self; cmp QWORD [BYTE context + at!(fuel)], amount);
                return Condition::Less;
            }
        };
        if amount == 0 {
            x64!(self; cmp Rq(register), [BYTE context + limit]);
        } else {
            x64!(self; lea wide_scratch, [Rq(register) + amount]; cmp wide_scratch, [BYTE context + limit]);
        }
        Condition::Above
    }

    fn advance(&mut self, resource: Resource, amount: i32) {
        match resource {
            Resource::Nursery => short!(self; (add nursery), amount),
            Resource::Stack => short!(self; (add stack), amount),
            Resource::Fuel => x64!(self; add QWORD [BYTE context + at!(fuel)], amount),
        }
    }

    fn jump(&mut self, condition: Condition, label: DynamicLabel) {
        match condition {
            Condition::Always => x64!(self; jmp =>label),
            Condition::Equal => x64!(self; je =>label),
            Condition::Unequal => x64!(self; jne =>label),
            Condition::Below => x64!(self; jb =>label),
            Condition::NotBelow => x64!(self; jae =>label),
            Condition::Above => x64!(self; ja =>label),
            Condition::Less => x64!(self; jl =>label),
        }
    }

    fn look_up(&mut self, register: Register, shift: u32, offset: usize) {
        x64!(self;
            shr Rd(register), shift as i8; mov rsi, [BYTE context + at!(code)];
            mov Rd(register), [BYTE rsi + Rq(register) * 4 + 4 * offset as i8]
        );
    }

    fn jump_to_entry(&mut self, entry: Register) {
        x64!(self; add Rq(entry), [BYTE context + at!(entries)]; jmp Rq(entry));
    }

    fn count_down(&mut self) {
        x64!(self; mov rsi, [BYTE context + at!(countdowns)]; dec DWORD [rsi + wide_scratch * 4]);
    }

    fn remember(&mut self, object: Register, routine: DynamicLabel) {
        x64!(self; mov scratch, Rd(object); call =>routine);
    }

    fn leave(&mut self, exit: u32, routine: DynamicLabel) {
        x64!(self; mov scratch, exit as i32; jmp =>routine);
    }

    fn align(&mut self) {
        x64!(self; .align 16);
    }
}
