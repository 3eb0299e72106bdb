//! The back end for AArch64, on Linux and macOS.
//!
//! Generated code follows Arm's
//! [procedure call standard](https://github.com/ARM-software/abi-aa/blob/main/aapcs64/aapcs64.rst) and
//! [Apple's rules](https://developer.apple.com/documentation/xcode/writing-arm64-code-for-apple-platforms): `x18` is
//! left alone, `x29` points to a frame record, and the stack stays aligned to 16 bytes.
//!
//! An instruction has little room for an immediate, so the limits and the bases have registers of their own. A number
//! that does not fit goes through `x17`. No addressing mode has a base, an index and an offset at once, so the register
//! `object` keeps the heap's base plus a pointer from one field to the next.

// The macro converts each register number, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::aarch64::{Aarch64Relocation, encode_logical_immediate_64bit};
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use super::assembler::{Address, Assembler, Comparand, Condition, Resource};
use super::context::{Context, at};
use super::registers::{Register, SPILL_BYTES};
use super::trace::Tags;
use crate::machine::Threshold;
use crate::machine::value::Value;

/// The routine at the start of an arena. It takes the address of an anchor's trace, and gives the number of an exit.
pub(super) type Trampoline = unsafe extern "C" fn(&mut Context, *const u8) -> u32;

// `nursery` is the offset of position 0, as a pointer holds it, and `allocated` is its address.
macro_rules! a64 {
    ($assembler:expr; $($instructions:tt)*) => {
        dynasmrt::dynasm!($assembler.code; .arch aarch64;
            .alias scratch, w0; .alias value, w1; .alias arguments, w2; .alias object, x15;
            .alias context, x19; .alias heap, x20; .alias nursery, x21; .alias allocated, x22; .alias stack, x23;
            .alias fuel, x24; .alias registers, x25; .alias next_limit, x26; .alias top_limit, x27;
            .alias old_start, w28;
            $($instructions)*
        )
    };
}

const OBJECT: Register = 15;
/// The back end's two private scratch registers. Neither holds anything from one call of the back end to the next.
const WORK: Register = 16;
const NUMBER: Register = 17;
const CONTEXT: Register = 19;
const NURSERY: Register = 21;
const ALLOCATED: Register = 22;
const STACK: Register = 23;
const FUEL: Register = 24;
const REGISTERS: Register = 25;
const PROCESSOR_STACK: Register = 31;

/// The immediate of an addition or a comparison must be below this bound.
const SMALL: u32 = 1 << 12;

// A plain jump reaches 128 MiB.
const _: () = assert!(Threshold::ArenaBytes.row().0 <= 128 << 20 && SPILL_BYTES < SMALL as usize);

pub(super) struct BackEnd {
    code: VecAssembler<Aarch64Relocation>,
    /// The register whose pointer `object` holds as an address, on every path to this place in the code.
    located: Option<Register>,
}

impl Default for BackEnd {
    fn default() -> BackEnd {
        BackEnd { code: VecAssembler::new(0), located: None }
    }
}

/// Loads or stores a word, in the form that its offset fits.
macro_rules! access {
    ($code:expr; $scaled:ident / $unscaled:ident $register:expr, $address:expr) => {
        match $code.base_and_offset($address) {
            (base, offset @ 0..16384) => a64!($code; $scaled W($register), [XSP(base), offset as u32]),
            (base, offset @ -256..0) => a64!($code; $unscaled W($register), [XSP(base), offset]),
            (base, offset) => {
                $code.set(NUMBER, offset as u32);
                a64!($code; $scaled W($register), [XSP(base), w17, sxtw]);
            }
        }
    };
}

impl BackEnd {
    /// Notes that a register is about to change.
    fn overwrite(&mut self, register: Register) {
        self.located.take_if(|located| *located == register);
    }

    fn base_and_offset(&mut self, address: Address) -> (Register, i32) {
        match address {
            Address::Object(pointer, offset) => {
                if self.located.replace(pointer) != Some(pointer) {
                    a64!(self; add object, heap, X(pointer));
                }
                (OBJECT, offset)
            }
            Address::Nursery(offset) => (ALLOCATED, offset),
            Address::Stack(offset) => (STACK, offset),
            Address::Registers(offset) => (REGISTERS, offset),
            Address::Context(offset) => (CONTEXT, offset.into()),
            Address::Spilled(slot) => (PROCESSOR_STACK, 4 * i32::from(slot)),
        }
    }

    /// [`Assembler::sum`] on all 64 bits.
    fn wide_sum(&mut self, to: Register, from: Register, number: i32) {
        match number.unsigned_abs() {
            size @ ..SMALL if number < 0 => a64!(self; sub XSP(to), XSP(from), size),
            size @ ..SMALL => a64!(self; add XSP(to), XSP(from), size),
            _ => {
                self.set(NUMBER, number as u32);
                a64!(self; add XSP(to), XSP(from), w17, sxtw);
            }
        }
    }

    /// Makes the low bit of `x16` say whether a register's tag is in `tags`.
    fn select_tag(&mut self, register: Register, tags: Tags) {
        if encode_logical_immediate_64bit(tags).is_some() {
            a64!(self; orr x17, xzr, tags);
        } else {
            let quarter = |number: u32| u32::from((tags >> (16 * number)) as u16);
            a64!(self; movz x17, quarter(0));
            for number in (1..4).filter(|&number| quarter(number) != 0) {
                a64!(self; movk x17, quarter(number), lsl 16 * number);
            }
        }
        a64!(self; lsr x16, x17, X(register));
    }
}

impl Assembler for BackEnd {
    type Relocation = Aarch64Relocation;

    const TEMPORARIES: &[Register] = &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14];
    const SCRATCH: Register = 0;
    const LEAVE: usize = 96;
    const REMEMBER: usize = 160;
    const ROUTINES_END: usize = 256;
    // A conditional jump reaches 1 MiB.
    const CONDITIONS_REACH: bool = false;

    fn buffer(&mut self) -> &mut VecAssembler<Aarch64Relocation> {
        &mut self.code
    }

    fn routines(&mut self) {
        a64!(self;
            stp x29, x30, [sp, -96]!; mov x29, sp;
            stp x19, x20, [sp, 16]; stp x21, x22, [sp, 32]; stp x23, x24, [sp, 48]; stp x25, x26, [sp, 64];
            stp x27, x28, [sp, 80]; sub sp, sp, SPILL_BYTES as u32;
            mov context, x0; mov x16, x1;
            ldr heap, [context, at!(heap) as u32]; ldr nursery, [context, at!(next) as u32];
            add allocated, heap, nursery; ldr stack, [context, at!(top) as u32];
            ldr fuel, [context, at!(fuel) as u32]; ldr registers, [context, at!(registers) as u32];
            ldr next_limit, [context, at!(next_limit) as u32]; ldr top_limit, [context, at!(top_limit) as u32];
            ldr old_start, [context, at!(old_start) as u32];
            ldr value, [context, at!(value) as u32]; ldr arguments, [context, at!(arguments) as u32];
            br x16;

            .align Self::LEAVE;
            str nursery, [context, at!(next) as u32]; str stack, [context, at!(top) as u32];
            str fuel, [context, at!(fuel) as u32];
            str value, [context, at!(value) as u32]; str arguments, [context, at!(arguments) as u32];
            mov sp, x29;
            ldp x19, x20, [sp, 16]; ldp x21, x22, [sp, 32]; ldp x23, x24, [sp, 48]; ldp x25, x26, [sp, 64];
            ldp x27, x28, [sp, 80]; ldp x29, x30, [sp], 96;
            ret;

            .align Self::REMEMBER;
            ldr x16, [context, at!(remembered) as u32]; ldr x17, [context, at!(remembered_limit) as u32];
            lsr scratch, scratch, Value::ADDRESS_SHIFT; str scratch, [x16], 4;
            str x16, [context, at!(remembered) as u32];
            cmp x16, x17; csel next_limit, next_limit, xzr, ls;
            ret;

            .align Self::ROUTINES_END
        );
    }

    fn set(&mut self, to: Register, number: u32) {
        self.overwrite(to);
        match (number >> 16, number & 0xffff) {
            (0, low) => a64!(self; movz W(to), low),
            (0xffff, low) => a64!(self; movn W(to), low ^ 0xffff),
            (high, 0) => a64!(self; movz W(to), high, lsl 16),
            (high, low) => a64!(self; movz W(to), low; movk W(to), high, lsl 16),
        }
    }

    fn sum(&mut self, to: Register, from: Register, number: i32) {
        self.overwrite(to);
        match number.unsigned_abs() {
            0 => a64!(self; mov W(to), W(from)),
            size @ ..SMALL if number < 0 => a64!(self; sub WSP(to), WSP(from), size),
            size @ ..SMALL => a64!(self; add WSP(to), WSP(from), size),
            _ => {
                self.set(NUMBER, number as u32);
                a64!(self; add W(to), W(from), w17);
            }
        }
    }

    fn add(&mut self, register: Register, number: i32) {
        self.sum(register, register, number);
    }

    fn fresh(&mut self, to: Register, bytes: i32) {
        self.sum(to, NURSERY, bytes);
    }

    fn clear(&mut self, register: Register, bits: u8) {
        self.overwrite(register);
        a64!(self; and WSP(register), W(register), !u32::from(bits));
    }

    fn xor(&mut self, register: Register, other: Register) {
        self.overwrite(register);
        a64!(self; eor W(register), W(register), W(other));
    }

    fn load(&mut self, to: Register, from: Address) {
        match from {
            Address::Object(pointer, 0) => a64!(self; ldr W(to), [heap, X(pointer)]),
            _ => access!(self; ldr / ldur to, from),
        }
        self.overwrite(to);
    }

    fn store(&mut self, to: Address, from: Register) {
        match to {
            Address::Object(pointer, 0) => a64!(self; str W(from), [heap, X(pointer)]),
            _ => access!(self; str / stur from, to),
        }
    }

    fn store_number(&mut self, to: Address, number: u32) {
        self.set(WORK, number);
        self.store(to, WORK);
    }

    fn compare(&mut self, register: Register, with: Comparand) {
        match with {
            Comparand::Number(number @ ..SMALL) => a64!(self; cmp WSP(register), number),
            Comparand::Number(number) => {
                self.set(NUMBER, number);
                a64!(self; cmp W(register), w17);
            }
            Comparand::Clear(bits) => a64!(self; tst W(register), u32::from(bits)),
            Comparand::Byte(byte) => a64!(self; and w16, W(register), 0xff; cmp w16, u32::from(byte)),
            Comparand::Header(header) => {
                self.load(WORK, Address::Object(register, 0));
                self.compare(WORK, Comparand::Number(header));
            }
            Comparand::OldStart => a64!(self; cmp W(register), old_start),
        }
    }

    fn test_tag(&mut self, register: Register, before: Tags, after: Tags) -> Condition {
        // The test can use the tags that pass or the tags that fail, so it takes the set that needs fewer instructions
        // to load.
        let instructions = |tags: Tags| match encode_logical_immediate_64bit(tags) {
            Some(_) => 1,
            None => 1 + (1..4).filter(|number| (tags >> (16 * number)) as u16 != 0).count(),
        };
        let sets = [(after, Condition::Equal), (before & !after, Condition::Unequal)];
        let (tags, condition) = sets[usize::from(instructions(sets[1].0) < instructions(after))];
        self.select_tag(register, tags);
        a64!(self; tst w16, 1);
        condition
    }

    fn test_limit(&mut self, resource: Resource, amount: i32) -> Condition {
        let mut reached = |register: Register| {
            if amount == 0 {
                return register;
            }
            self.wide_sum(WORK, register, amount);
            WORK
        };
        match (resource, u32::try_from(amount)) {
            (Resource::Nursery, _) => {
                let next = reached(NURSERY);
                a64!(self; cmp X(next), next_limit);
            }
            (Resource::Stack, _) => {
                let top = reached(STACK);
                a64!(self; cmp X(top), top_limit);
            }
            (Resource::Fuel, Ok(steps @ ..SMALL)) => a64!(self; cmp fuel, steps),
            (Resource::Fuel, _) => {
                self.set(NUMBER, amount as u32);
                a64!(self; cmp fuel, w17, sxtw);
            }
        }
        if let Resource::Fuel = resource { Condition::Less } else { Condition::Above }
    }

    fn advance(&mut self, resource: Resource, amount: i32) {
        match resource {
            Resource::Nursery => {
                self.wide_sum(NURSERY, NURSERY, amount);
                a64!(self; add allocated, heap, nursery);
            }
            Resource::Stack => self.wide_sum(STACK, STACK, amount),
            Resource::Fuel => self.wide_sum(FUEL, FUEL, amount),
        }
    }

    fn jump(&mut self, condition: Condition, label: DynamicLabel) {
        match condition {
            Condition::Always => a64!(self; b =>label),
            Condition::Equal => a64!(self; b.eq =>label),
            Condition::Unequal => a64!(self; b.ne =>label),
            Condition::Below => a64!(self; b.lo =>label),
            Condition::NotBelow => a64!(self; b.hs =>label),
            Condition::Above => a64!(self; b.hi =>label),
            Condition::Less => a64!(self; b.lt =>label),
        }
    }

    fn look_up(&mut self, register: Register, shift: u32, offset: usize) {
        self.overwrite(register);
        a64!(self;
            lsr w16, W(register), shift; ldr x17, [context, at!(code) as u32]; add x17, x17, x16, lsl 2;
            ldr W(register), [x17, 4 * offset as u32]
        );
    }

    fn jump_to_entry(&mut self, entry: Register) {
        a64!(self; ldr x17, [context, at!(entries) as u32]; add x16, x17, X(entry); br x16);
    }

    fn count_down(&mut self) {
        a64!(self;
            ldr x17, [context, at!(countdowns) as u32]; add x17, x17, x0, lsl 2;
            ldr w16, [x17]; subs w16, w16, 1; str w16, [x17]
        );
    }

    fn remember(&mut self, pointer: Register, routine: DynamicLabel) {
        a64!(self; mov scratch, W(pointer); bl =>routine);
    }

    fn leave(&mut self, exit: u32, routine: DynamicLabel) {
        self.set(Self::SCRATCH, exit);
        self.jump(Condition::Always, routine);
    }

    /// Every instruction is aligned already.
    fn align(&mut self) {}

    fn bind(&mut self, label: DynamicLabel) {
        self.located = None;
        self.code.dynamic_label(label);
    }
}
