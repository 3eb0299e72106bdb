//! The instructions for each operation of a trace, and for each way out of it.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::{Assembler, Branch, Condition, FREE_REGISTERS, LEAVE, REMEMBER, SCRATCH, Stub, outside};
use crate::machine::code::{block, case};
use crate::machine::run::native::BIAS;
use crate::machine::run::native::context::Context;
use crate::machine::run::native::facts::EVEN;
use crate::machine::run::native::registers::{Allocator, Location, Locations};
use crate::machine::run::native::trace::{
    End, Operand, Operation, Place, Point, Snapshot, Temporary, Test, Trace,
};
use crate::machine::value::Header;
use crate::machine::{Threshold, Tuning};

struct Generator<'a> {
    code: Assembler,
    trace: &'a Trace,
    allocator: Allocator<'a>,
    origin: usize,
    slack: i32,
    stubs: Vec<Stub>,
    /// For each update of an object that may be old: its register, and the labels to go to and come back to.
    slow_paths: Vec<(u8, DynamicLabel, DynamicLabel)>,
}

/// The code of a trace for the offset `origin`, and its ways out, which are numbered from `first_exit`.
pub(in super::super) fn assemble(
    trace: &Trace,
    locations: Locations,
    origin: usize,
    first_exit: usize,
    tuning: &Tuning,
) -> Option<(Vec<u8>, Vec<Stub>)> {
    let (code, allocator) = (Assembler::new(0), Allocator::new(trace, &FREE_REGISTERS, locations, tuning));
    let slack = tuning.at(Threshold::Slack) as i32;
    let (stubs, slow_paths) = Default::default();
    let mut generator = Generator { code, trace, allocator, origin, slack, stubs, slow_paths };
    for (number, &operation) in trace.operations.iter().enumerate() {
        generator.allocator.release(number);
        generator.operation(operation, number)?;
    }
    generator.finish(first_exit)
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

impl Generator<'_> {
    fn assign(&mut self, temporary: Temporary, number: usize) -> Option<u8> {
        let (register, spill) = self.allocator.assign(temporary, number)?;
        if let Some(slot) = spill {
            x64!(self.code; mov [rsp + 4 * i32::from(slot)], Rd(register));
        }
        Some(register)
    }

    /// The register of a temporary, which is given one if it was spilled.
    fn fetch(&mut self, temporary: Temporary, number: usize) -> Option<u8> {
        match self.allocator.locations.of(temporary) {
            Location::Register(register) => Some(register),
            Location::Spilled(slot) => {
                let register = self.assign(temporary, number)?;
                x64!(self.code; mov Rd(register), [rsp + 4 * i32::from(slot)]);
                Some(register)
            }
        }
    }

    /// Puts an operand in a register.
    fn put(&mut self, to: u8, operand: Operand) {
        match operand {
            Operand::Constant(word) => x64!(self.code; mov Rd(to), word.0 as i32),
            Operand::Fresh(position) => x64!(self.code; lea Rd(to), [r13 + 4 * position as i32]),
            Operand::Sum(temporary, number) => match self.allocator.locations.of(temporary) {
                Location::Register(from) if number == 0 && from == to => {}
                Location::Register(from) if number == 0 => x64!(self.code; mov Rd(to), Rd(from)),
                Location::Register(from) => x64!(self.code; lea Rd(to), [Rq(from) + number]),
                Location::Spilled(slot) => {
                    x64!(self.code; mov Rd(to), [rsp + 4 * i32::from(slot)]);
                    if number != 0 {
                        x64!(self.code; add Rd(to), number);
                    }
                }
            },
        }
    }

    /// A register that holds an operand: its own, or else the scratch register.
    fn hold(&mut self, operand: Operand) -> u8 {
        if let Operand::Sum(temporary, 0) = operand
            && let Location::Register(register) = self.allocator.locations.of(temporary)
        {
            return register;
        }
        self.put(SCRATCH, operand);
        SCRATCH
    }

    /// The register and the offset in bytes to add to the heap's address, for a word of an object.
    fn locate(&mut self, object: Operand, word: u32, number: usize) -> Option<(u8, i32)> {
        match object {
            Operand::Fresh(position) => Some((13, 4 * (position + word) as i32)),
            _ => Some((self.fetch(object.temporary()?, number)?, 4 * word as i32)),
        }
    }

    fn store(&mut self, place: Place, value: Operand, number: usize) -> Option<()> {
        match (place, value) {
            (Place::Heap(object, word), _) => {
                let (index, offset) = self.locate(object, word, number)?;
                if let Operand::Constant(word) = value {
                    near!(self.code; (mov DWORD) [r15 + Rq(index)] + (offset), word.0 as i32);
                } else {
                    let value = self.hold(value);
                    near!(self.code; (mov) [r15 + Rq(index)] + (offset), Rd(value));
                }
            }
            (Place::Stack(position), Operand::Constant(word)) => {
                near!(self.code; (mov DWORD) [r14] + (4 * position), word.0 as i32)
            }
            (Place::Stack(position), _) => {
                let value = self.hold(value);
                near!(self.code; (mov) [r14] + (4 * position), Rd(value));
            }
            // The registers are an array apart, so `rbp` stands in for its address for a moment.
            (Place::Register(register), _) => {
                let (value, offset) = (self.hold(value), i32::try_from(4 * u64::from(register)).ok()?);
                x64!(self.code; push rbp; mov rbp, [BYTE rbp + at!(registers)]; mov [rbp + offset], Rd(value); pop rbp);
            }
        }
        Some(())
    }

    fn operation(&mut self, operation: Operation, number: usize) -> Option<()> {
        match operation {
            Operation::Load(to, Place::Heap(object, word)) => {
                let (index, offset) = self.locate(object, word, number)?;
                self.allocator.release(number + 1);
                let to = self.assign(to, number)?;
                near!(self.code; (mov Rd(to),) [r15 + Rq(index)] + (offset));
            }
            Operation::Load(to, Place::Stack(position)) => {
                let to = self.assign(to, number)?;
                near!(self.code; (mov Rd(to),) [r14] + (4 * position));
            }
            Operation::Load(to, Place::Register(register)) => {
                let (to, offset) = (self.assign(to, number)?, i32::try_from(4 * u64::from(register)).ok()?);
                x64!(self.code; mov rax, [BYTE rbp + at!(registers)]; mov Rd(to), [rax + offset]);
            }
            Operation::Distance(to, link) => {
                let to = self.assign(to, number)?;
                self.put(to, Operand::Sum(link, 0));
                x64!(self.code; and Rd(to), BYTE -4);
            }
            Operation::Difference(to, one, other) => {
                let to = self.assign(to, number)?;
                self.put(to, one);
                let other = self.hold(other);
                x64!(self.code; xor Rd(to), Rd(other));
            }
            Operation::Speculation(to) => {
                let to = self.assign(to, number)?;
                x64!(self.code; mov Rd(to), [BYTE rbp + at!(is_speculating)]);
            }
            Operation::Store(place, value) => self.store(place, value, number)?,
            Operation::Remember(object) => {
                let object = self.fetch(object, number)?;
                let (there, back) = (self.code.new_dynamic_label(), self.code.new_dynamic_label());
                x64!(self.code; cmp Rd(object), [BYTE rbp + at!(old_start)]; jae =>there; =>back);
                self.slow_paths.push((object, there, back));
            }
            Operation::Guard(temporary, test, exit) => {
                let register = self.fetch(temporary, number)?;
                let condition = self.test(register, test);
                self.branch(condition, exit, true);
            }
            Operation::CheckLimits(exit) => {
                let used = self.trace.snapshots[exit].used;
                x64!(self.code; lea rax, [r13 + 4 * used.allocated as i32]; cmp rax, [BYTE rbp + at!(next_limit)]);
                self.branch(Condition::Above, exit, false);
                x64!(self.code; lea rax, [r14 + 4 * used.top]; cmp rax, [BYTE rbp + at!(top_limit)]);
                self.branch(Condition::Above, exit, false);
                x64!(self.code; cmp r12, used.steps as i32 + self.slack);
                self.branch(Condition::Less, exit, false);
            }
        }
        Some(())
    }

    /// Sets the flags for a test, and gives the condition on which it fails.
    fn test(&mut self, register: u8, test: Test) -> Condition {
        match test {
            Test::Tag { before, after } if after == before & EVEN || after == before & !EVEN => {
                x64!(self.code; test Rb(register), 1);
                if after & EVEN == 0 { Condition::Equal } else { Condition::Unequal }
            }
            // That is the tag of a header, whose next two bits are clear.
            Test::Tag { after, .. } if after.is_power_of_two() && after.trailing_zeros() % 4 == 2 => {
                x64!(self.code; cmp Rb(register), after.trailing_zeros() as i8);
                Condition::Unequal
            }
            Test::Tag { after, .. } => {
                x64!(self.code; mov rax, QWORD after as i64; bt rax, Rq(register));
                Condition::NotBelow
            }
            Test::Equal(number) | Test::AtLeast(number) | Test::Below(number) => {
                x64!(self.code; cmp Rd(register), number as i32);
                match test {
                    Test::Equal(_) => Condition::Unequal,
                    Test::AtLeast(_) => Condition::Below,
                    _ => Condition::NotBelow,
                }
            }
        }
    }

    /// Leaves by a snapshot on a condition. Neighbouring branches share a stub where they can.
    fn branch(&mut self, condition: Condition, snapshot: usize, is_guard: bool) {
        let locations = self.allocator.locations.for_snapshot(&self.trace.snapshots[snapshot]);
        let is_same = |stub: &Stub| {
            (stub.snapshot, &stub.locations, stub.branches.is_empty()) == (snapshot, &locations, !is_guard)
        };
        if !self.stubs.last().is_some_and(is_same) {
            self.stubs.push(Stub {
                snapshot,
                locations,
                branches: Vec::new(),
                label: self.code.new_dynamic_label(),
            });
        }
        let (branch, last) =
            (Branch { offset: self.origin + self.code.offset().0, condition }, self.stubs.len() - 1);
        branch.assemble(&mut self.code, self.stubs[last].label);
        self.stubs[last].branches.extend(is_guard.then_some(branch));
    }

    /// Makes the machine what a snapshot says, with the registers as they are at an anchor.
    fn restore(&mut self, snapshot: &Snapshot) -> Option<()> {
        snapshot.held.iter().try_for_each(|&(place, known)| self.store(place, known.operand, 0))?;
        let (used, certain) = (snapshot.used, 4 * (snapshot.used.top - snapshot.frame.base));
        self.put(SCRATCH, snapshot.value.operand);
        match snapshot.frame.distance {
            Some(distance) => self.put(2, Operand::Sum(distance, certain)),
            None => x64!(self.code; mov edx, certain),
        }
        x64!(self.code; mov ecx, eax);
        for (register, amount) in
            [(13, 4 * used.allocated as i32), (14, 4 * used.top), (12, -(used.steps as i32))]
        {
            if amount != 0 {
                x64!(self.code; add Rq(register), amount);
            }
        }
        Some(())
    }

    /// Goes to the anchor whose counter lies `4 * rax + offset` bytes into the code, unless it has none yet.
    fn dispatch(&mut self, point: Point) {
        let hot_count = if point == Point::Return {
            x64!(self.code; mov eax, [r14 - 8]; shr eax, 1);
            case::HOT_COUNT
        } else {
            x64!(self.code; mov eax, [r15 + rcx]; shr eax, 8; shl eax, Header::BLOCK_ALIGNMENT.ilog2() as i8);
            block::HOT_COUNT
        };
        x64!(self.code;
            mov rbx, [BYTE rbp + at!(code)]; mov eax, [rbx + rax * 4 + 4 * hot_count as i32];
            cmp eax, BIAS as i32; jb >cold;
            add rax, [BYTE rbp + at!(entries)]; jmp rax;
            cold:
        );
    }

    /// Assembles the end of the trace, and then all that is seldom run. The end has the last stub.
    fn finish(mut self, first_exit: usize) -> Option<(Vec<u8>, Vec<Stub>)> {
        let trace = self.trace;
        let [leave, remember] =
            [LEAVE, REMEMBER].map(|routine| outside(&mut self.code, self.origin, routine));
        self.restore(trace.last())?;
        if let End::Dispatch = trace.end {
            self.dispatch(trace.last().point);
        }
        let target = match trace.end {
            End::Loop => outside(&mut self.code, self.origin, self.origin),
            End::Link(anchor) => outside(&mut self.code, self.origin, anchor),
            End::Leave | End::Dispatch => {
                x64!(self.code; mov eax, (first_exit + self.stubs.len()) as i32);
                leave
            }
        };
        x64!(self.code; jmp =>target);
        for (object, there, back) in std::mem::take(&mut self.slow_paths) {
            x64!(self.code; =>there; mov eax, Rd(object); call =>remember; jmp =>back);
        }
        let mut stubs = std::mem::take(&mut self.stubs);
        for (number, stub) in stubs.iter().enumerate() {
            x64!(self.code; =>stub.label);
            self.allocator.locations.clone_from(&stub.locations);
            self.restore(&trace.snapshots[stub.snapshot])?;
            x64!(self.code; mov eax, (first_exit + number) as i32; jmp =>leave);
        }
        x64!(self.code; .align 16);
        let snapshot = trace.snapshots.len() - 1;
        stubs.push(Stub { snapshot, locations: Locations::default(), branches: Vec::new(), label: leave });
        Some((self.code.finalize().ok()?, stubs))
    }
}
