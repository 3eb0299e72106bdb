//! The code for each operation of a trace, and for each way out of it, on any processor.

use dynasmrt::{DynamicLabel, DynasmApi};

use super::arena::Piece;
use super::assembler::{Address, Assembler, Comparand, Condition, Resource};
use super::context::{Context, at};
use super::facts::{EVEN, POINTERS};
use super::onward::{self, Onward};
use super::registers::{Allocator, Location, Locations, Register};
use super::trace::{
    ARGUMENTS, End, Operand, Operation, Place, Snapshot, Tags, Temporary, Test, Trace, VALUE,
};
use crate::machine::memory::stack::Link;
use crate::machine::value::Value;
use crate::machine::{Threshold, Tuning};

/// The out-of-line code for an exit from a trace. Only a stub for guards has `branches`, which are the jumps to patch
/// when a side trace is attached.
pub(super) struct Stub {
    pub(super) snapshot: usize,
    pub(super) locations: Locations,
    pub(super) branches: Vec<Branch>,
    label: DynamicLabel,
}

/// A jump that can be pointed elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) offset: usize,
    pub(super) condition: Condition,
}

impl Branch {
    /// The patch that points this jump at the offset `target` in the arena.
    pub(super) fn to<A: Assembler>(self, target: usize) -> Option<Piece> {
        let mut code = A::default();
        let label = code.outside(self.offset, target);
        code.jump(self.condition, label);
        Some(Piece { offset: self.offset, code: code.finish()? })
    }
}

/// Where the temporaries are at an anchor.
pub(super) fn at_anchor<A: Assembler>() -> Locations {
    let [value, arguments] = [0, 1].map(|place| Location::Register(A::TEMPORARIES[place]));
    Locations(vec![(VALUE, value), (ARGUMENTS, arguments)])
}

/// The code of a trace for the offset `origin`, and the stubs of its exits, which are numbered from `first_exit`.
pub(super) fn assemble<A: Assembler>(
    trace: &Trace,
    locations: Locations,
    origin: usize,
    first_exit: usize,
    onward: &Onward,
    tuning: &Tuning,
) -> Option<(Vec<u8>, Vec<Stub>)> {
    let allocator = Allocator::new(trace, A::TEMPORARIES, locations, tuning);
    let slack = tuning.at(Threshold::Slack) as i32;
    let (code, stubs, slow_paths) = Default::default();
    let mut generator = Generator::<A> { code, trace, allocator, origin, slack, stubs, slow_paths };
    for (number, &operation) in trace.operations.iter().enumerate() {
        generator.allocator.release(number);
        generator.operation(operation, number)?;
    }
    generator.finish(first_exit, onward)
}

/// The lowest byte of the headers of one kind, if `tags` holds just their tag. The tag of a header fills that byte.
fn header_byte(tags: Tags) -> Option<Comparand> {
    let tag = Value(tags.trailing_zeros());
    (tags.is_power_of_two() && tag.header().is_some()).then_some(Comparand::Byte(tag.0 as u8))
}

struct Generator<'a, A> {
    code: A,
    trace: &'a Trace,
    allocator: Allocator<'a>,
    origin: usize,
    slack: i32,
    stubs: Vec<Stub>,
    /// For each update of an object that may be old: the object's register, the label of the slow path, and the label
    /// to come back to.
    slow_paths: Vec<(Register, DynamicLabel, DynamicLabel)>,
}

impl<A: Assembler> Generator<'_, A> {
    fn assign(&mut self, temporary: Temporary, number: usize) -> Option<Register> {
        let (register, spill) = self.allocator.assign(temporary, number)?;
        if let Some(slot) = spill {
            self.code.store(Address::Spilled(slot), register);
        }
        Some(register)
    }

    /// The register of a temporary. A spilled temporary is first loaded into a register.
    fn fetch(&mut self, temporary: Temporary, number: usize) -> Option<Register> {
        match self.allocator.locations.of(temporary) {
            Location::Register(register) => Some(register),
            Location::Spilled(slot) => {
                let register = self.assign(temporary, number)?;
                self.code.load(register, Address::Spilled(slot));
                Some(register)
            }
        }
    }

    /// Sets `to` to `from` plus a number, with no code if that changes nothing.
    fn sum(&mut self, to: Register, from: Register, number: i32) {
        if number != 0 || from != to {
            self.code.sum(to, from, number);
        }
    }

    /// Puts an operand in a register.
    fn put(&mut self, to: Register, operand: Operand) {
        match operand {
            Operand::Constant(word) => self.code.set(to, word.0),
            Operand::Fresh(position) => self.code.fresh(to, 4 * position as i32),
            Operand::Sum(temporary, number) => match self.allocator.locations.of(temporary) {
                Location::Register(from) => self.sum(to, from, number),
                Location::Spilled(slot) => {
                    self.code.load(to, Address::Spilled(slot));
                    if number != 0 {
                        self.code.add(to, number);
                    }
                }
            },
        }
    }

    /// A register that holds an operand: the register of its temporary, or else the scratch register.
    fn hold(&mut self, operand: Operand) -> Register {
        if let Operand::Sum(temporary, 0) = operand
            && let Location::Register(register) = self.allocator.locations.of(temporary)
        {
            return register;
        }
        self.put(A::SCRATCH, operand);
        A::SCRATCH
    }

    fn locate(&mut self, place: Place, number: usize) -> Option<Address> {
        Some(match place {
            Place::Heap(Operand::Fresh(position), word) => Address::Nursery(4 * (position + word) as i32),
            Place::Heap(object, word) => {
                Address::Object(self.fetch(object.temporary()?, number)?, 4 * word as i32)
            }
            Place::Stack(position) => Address::Stack(4 * position),
            Place::Register(register) => Address::Registers(i32::try_from(4 * u64::from(register)).ok()?),
        })
    }

    fn store(&mut self, place: Place, value: Operand, number: usize) -> Option<()> {
        let address = self.locate(place, number)?;
        if let Operand::Constant(word) = value {
            self.code.store_number(address, word.0);
        } else {
            let value = self.hold(value);
            self.code.store(address, value);
        }
        Some(())
    }

    fn operation(&mut self, operation: Operation, number: usize) -> Option<()> {
        match operation {
            Operation::Load(to, place) => {
                let address = self.locate(place, number)?;
                // The loaded word may reuse the register that points to its object.
                self.allocator.release(number + 1);
                let to = self.assign(to, number)?;
                self.code.load(to, address);
            }
            Operation::Distance(to, link) => {
                let link = self.fetch(link, number)?;
                self.allocator.release(number + 1);
                let to = self.assign(to, number)?;
                self.sum(to, link, 0);
                self.code.clear(to, Link::FLAGS as u8);
            }
            Operation::Difference(to, one, other) => {
                let to = self.assign(to, number)?;
                self.put(to, one);
                let other = self.hold(other);
                self.code.xor(to, other);
            }
            Operation::Speculation(to) => {
                let to = self.assign(to, number)?;
                self.code.load(to, Address::Context(at!(is_speculating)));
            }
            Operation::Store(place, value) => self.store(place, value, number)?,
            Operation::Remember(object) => {
                let (object, there, back) =
                    (self.fetch(object, number)?, self.code.label(), self.code.label());
                self.code.compare(object, Comparand::OldStart);
                self.code.jump(Condition::NotBelow, there);
                self.code.bind(back);
                self.slow_paths.push((object, there, back));
            }
            Operation::Guard(temporary, test, exit) => {
                let register = self.fetch(temporary, number)?;
                let condition = self.test(register, test);
                self.branch(condition, exit, true);
            }
            Operation::CheckLimits(exit) => {
                let used = self.trace.snapshots[exit].used;
                for (resource, amount) in [
                    (Resource::Nursery, 4 * used.allocated as i32),
                    (Resource::Stack, 4 * used.top),
                    (Resource::Fuel, used.steps as i32 + self.slack),
                ] {
                    let condition = self.code.test_limit(resource, amount);
                    self.branch(condition, exit, false);
                }
            }
        }
        Some(())
    }

    /// Emits a test, and gives the condition that holds if the test fails.
    fn test(&mut self, register: Register, test: Test) -> Condition {
        let (comparand, condition) = match test {
            Test::Tag { before, after } if after == before & EVEN || after == before & !EVEN => {
                let condition = if after & EVEN == 0 { Condition::Equal } else { Condition::Unequal };
                (Comparand::Clear(Value::NO_POINTER as u8), condition)
            }
            Test::Tag { after: POINTERS, .. } => {
                (Comparand::Clear((Value::NO_POINTER | Value::HEADER_BIT) as u8), Condition::Unequal)
            }
            Test::Tag { after, .. } if let Some(byte) = header_byte(after) => (byte, Condition::Unequal),
            Test::Tag { before, after } if let Some(byte) = header_byte(before & !after) => {
                (byte, Condition::Equal)
            }
            Test::Tag { before, after } => return self.code.test_tag(register, before, after),
            Test::Equal(number) => (Comparand::Number(number), Condition::Unequal),
            Test::Header(header) => (Comparand::Header(header), Condition::Unequal),
            Test::AtLeast(number) => (Comparand::Number(number), Condition::Below),
            Test::Below(number) => (Comparand::Number(number), Condition::NotBelow),
        };
        self.code.compare(register, comparand);
        condition
    }

    /// A branch at the next instruction.
    fn here(&mut self, condition: Condition) -> Branch {
        Branch { offset: self.origin + self.code.buffer().offset().0, condition }
    }

    /// Emits a jump that leaves by a snapshot if `condition` holds. Neighbouring branches share a stub where they can.
    fn branch(&mut self, condition: Condition, snapshot: usize, is_guard: bool) {
        let locations = self.allocator.locations.for_snapshot(&self.trace.snapshots[snapshot]);
        let is_same = |stub: &Stub| {
            (stub.snapshot, &stub.locations, stub.branches.is_empty()) == (snapshot, &locations, !is_guard)
        };
        if !self.stubs.last().is_some_and(is_same) {
            self.stubs.push(Stub { snapshot, locations, branches: Vec::new(), label: self.code.label() });
        }
        let (branch, last) = (self.here(condition), self.stubs.len() - 1);
        self.code.jump(condition, self.stubs[last].label);
        self.stubs[last].branches.extend(is_guard.then_some(branch));
    }

    /// Emits code that writes a snapshot back to the machine, and leaves the processor's registers as an anchor expects
    /// them.
    fn restore(&mut self, snapshot: &Snapshot) -> Option<()> {
        snapshot.held.iter().try_for_each(|&(place, known)| self.store(place, known.operand, 0))?;
        self.hand_over(snapshot);
        let used = snapshot.used;
        for (resource, amount) in [
            (Resource::Nursery, 4 * used.allocated as i32),
            (Resource::Stack, 4 * used.top),
            (Resource::Fuel, -(used.steps as i32)),
        ] {
            if amount != 0 {
                self.code.advance(resource, amount);
            }
        }
        Some(())
    }

    /// Emits code that puts a snapshot's value, and its bytes of arguments, in the registers that an anchor has for them.
    fn hand_over(&mut self, Snapshot { value, frame, used, .. }: &Snapshot) {
        let [for_value, for_arguments] = [0, 1].map(|place| A::TEMPORARIES[place]);
        let certain = 4 * (used.top - frame.base);
        let (arguments, is_in_the_way) = match frame.distance {
            None => (Operand::Constant(Value(certain as u32)), false),
            Some(distance) => {
                let location = self.allocator.locations.of(distance);
                (Operand::Sum(distance, certain), location == Location::Register(for_value))
            }
        };
        let holder = if is_in_the_way { A::SCRATCH } else { for_value };
        self.put(holder, value.operand);
        self.put(for_arguments, arguments);
        self.sum(for_value, holder, 0);
    }

    /// Emits a jump to the routine for an exit by a snapshot that has been written back.
    fn exit(&mut self, number: usize, snapshot: &Snapshot, onward: &Onward) {
        let routine = self.code.outside(self.origin, onward.routine(snapshot));
        self.code.leave(number as u32, routine);
    }

    /// Assembles the end of the trace, and then the slow paths and the stubs. The last stub returned stands for the end
    /// of the trace.
    fn finish(mut self, first_exit: usize, onward: &Onward) -> Option<(Vec<u8>, Vec<Stub>)> {
        let (trace, origin, mut stubs) = (self.trace, self.origin, std::mem::take(&mut self.stubs));
        let remember = self.code.outside(origin, A::REMEMBER);
        self.restore(trace.last())?;
        let anchor = match trace.end {
            End::Loop => Some(origin),
            End::Link(anchor) => Some(anchor),
            End::Leave => None,
            End::Dispatch => {
                onward::dispatch_at(&mut self.code, trace.last().point);
                None
            }
        };
        match anchor.map(|anchor| self.code.outside(origin, anchor)) {
            Some(anchor) => self.code.jump(Condition::Always, anchor),
            None => self.exit(first_exit + stubs.len(), trace.last(), onward),
        }
        for (object, there, back) in std::mem::take(&mut self.slow_paths) {
            self.code.bind(there);
            self.code.remember(object, remember);
            self.code.jump(Condition::Always, back);
        }
        for (number, stub) in stubs.iter_mut().enumerate() {
            self.code.bind(stub.label);
            if !A::CONDITIONS_REACH && !stub.branches.is_empty() {
                stub.branches = vec![self.here(Condition::Always)];
            }
            self.allocator.locations.clone_from(&stub.locations);
            self.restore(&trace.snapshots[stub.snapshot])?;
            self.exit(first_exit + number, &trace.snapshots[stub.snapshot], onward);
        }
        self.code.align();
        let snapshot = trace.snapshots.len() - 1;
        stubs.push(Stub {
            snapshot,
            locations: Locations::default(),
            branches: Vec::new(),
            label: self.code.label(),
        });
        Some((self.code.finish()?, stubs))
    }
}
