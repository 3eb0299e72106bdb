//! What each instruction of compiled code means, for every tier. A block allocates its closures, pushes the arguments
//! of its call, and enters the head.
//!
//! Every `unsafe` function here requires and keeps the invariants listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::rules::Rules;
use super::semantics::{Address, Class, Next, Semantics, repeat};
use crate::machine::code::{Op, block, branch, case};
use crate::machine::value::{Header, Kind, Value};

impl<S: Semantics> Instructions for S {}

pub(crate) trait Instructions: Semantics {
    /// Runs one instruction.
    #[inline(always)]
    unsafe fn execute(&mut self, address: Address) -> Next<Self::Word> {
        match self.op(address) {
            Op::Make1 => self.execute_make(address, 1),
            Op::Make2 => self.execute_make(address, 2),
            Op::Make3 => self.execute_make(address, 3),
            Op::Make4 => self.execute_make(address, 4),
            Op::Make => self.execute_make(address.skip(1), self.operand(address, 1)),
            Op::Defer => {
                let application = self.defer(address);
                self.set_register(self.operand(address, 1), application);
                Next::Run(address.skip(4))
            }
            Op::Unpack => {
                let record = self.read(address, 1);
                self.restore(record, self.address(self.operand(address, 2)));
                Next::Run(address.skip(3))
            }
            Op::Call0 => Next::Enter(self.read(address, 1)),
            Op::Call1 => self.execute_call::<1>(address),
            Op::Call2 => self.execute_call::<2>(address),
            Op::Call3 => self.execute_call::<3>(address),
            Op::Call4 => self.execute_call::<4>(address),
            Op::Call => {
                let count = self.operand(address, 1);
                repeat(count, |number| self.push_operand(address, 2 + count - number));
                Next::Enter(self.read(address, 2))
            }
            Op::Case => self.execute_case(address),
        }
    }

    #[inline(always)]
    unsafe fn push_operand(&mut self, address: Address, offset: usize) {
        let value = self.read(address, offset);
        self.push(value);
    }

    #[inline(always)]
    unsafe fn execute_make(&mut self, address: Address, count: usize) -> Next<Self::Word> {
        // The register is set first, so that a recursive closure captures itself.
        let object = self.next_object();
        self.set_register(self.operand(address, 1), object);
        self.make(Value(self.operand(address, 2) as u32), count, |this, number| {
            this.read(address, 3 + number)
        });
        Next::Run(address.skip(3 + count))
    }

    /// Allocates operand 2 applied to operand 3. The object is a thunk, unless it is plainly a neutral or a partial
    /// application.
    #[inline(always)]
    unsafe fn defer(&mut self, address: Address) -> Self::Word {
        let (function, argument) = (self.read(address, 2), self.read(address, 3));
        let mut header = Header::NEUTRAL;
        if self.is(function, Class::Pointer) {
            let first = self.word(function, 0);
            let is_short = self.is(first, Class::Kind(Kind::Function)) && {
                let inner = self.header(first);
                self.arity(inner) > 1
            };
            header = if is_short { Header::PARTIAL } else { Header::APPLICATION };
        }
        self.allocate(header, [function, argument])
    }

    #[inline(always)]
    unsafe fn execute_call<const N: usize>(&mut self, address: Address) -> Next<Self::Word> {
        let (head, arguments) =
            (self.read(address, 1), std::array::from_fn(|number| self.read(address, 2 + number)));
        self.call::<N>(head, arguments)
    }

    #[inline(always)]
    unsafe fn execute_case(&mut self, address: Address) -> Next<Self::Word> {
        let head = self.read(address, case::HEAD);
        if self.is(head, Class::Pointer) {
            let first = self.word(head, 0);
            if self.is(first, Class::Kind(Kind::Constructor)) {
                let header = self.header(first);
                return self.select(address, head, header);
            } else if !self.is(first, Class::Header) {
                return self.replace_head(address, first);
            } else if self.is(first, Class::Thunk) {
                let (saved, count) = self.saved_registers(address);
                repeat(count, |number| self.push_operand(saved, number));
                let action = self.constant(Value::number(self.offset(address)));
                self.push_frame(action);
                return Next::Enter(head);
            }
        }
        self.call_with_all(address, head)
    }

    /// Goes on with a case instruction whose head has been evaluated.
    #[inline(always)]
    unsafe fn resume_case(&mut self, address: Address, head: Self::Word) -> Next<Self::Word> {
        let (saved, count) = self.saved_registers(address);
        repeat(count, |number| {
            let value = self.argument(count - 1 - number);
            self.set_register(self.operand(saved, number), value);
        });
        self.drop_arguments(count);
        self.replace_head(address, head)
    }

    /// Puts `head` in the case's head register, so that later uses skip the indirection, and runs the case again.
    #[inline(always)]
    unsafe fn replace_head(&mut self, address: Address, head: Self::Word) -> Next<Self::Word> {
        self.set_register(self.operand(address, case::HEAD), head);
        self.revisit(address, head)
    }

    /// Applies the argument that a constructor selects to the constructor's fields. If that argument has a block and
    /// gets enough arguments, this is a jump into the block.
    #[inline(always)]
    unsafe fn select(
        &mut self,
        address: Address,
        constructor: Self::Word,
        header: Header,
    ) -> Next<Self::Word> {
        let count = self.operand(address, case::COUNT);
        if header.arity() != count {
            if header.arity() > count {
                return self.call_with_all(address, constructor);
            }
            self.push_case_arguments(address, header.arity());
        }
        self.spend(header.arity());
        let entry = case_entry(address, header.selected());
        let (arity, fields) = (self.operand(entry, branch::ARITY), header.fields());
        if arity == fields {
            let field = |this: &mut Self, number: usize| this.word(constructor, 1 + number);
            self.set_parameters(self.operand(entry, branch::PARAMETERS), arity, field);
        } else {
            self.push_fields(constructor, fields);
            if arity == branch::NO_BODY as usize || !self.has_arguments(arity) {
                return Next::Enter(self.case_argument(entry));
            }
            self.pop_parameters(self.operand(entry, branch::PARAMETERS), arity);
        }
        self.begin(entry.leap(self.operand(entry, branch::BODY)))
    }

    /// Runs a case instruction as a plain call: pushes all its arguments, and enters the head.
    #[inline(always)]
    unsafe fn call_with_all(&mut self, address: Address, head: Self::Word) -> Next<Self::Word> {
        self.push_case_arguments(address, 0);
        Next::Enter(head)
    }

    #[inline(always)]
    unsafe fn push_case_arguments(&mut self, address: Address, first: usize) {
        for number in (first..self.operand(address, case::COUNT)).rev() {
            let argument = self.case_argument(case_entry(address, number));
            self.push(argument);
        }
    }

    /// An argument of a case instruction as a value, whose closure is allocated now if it has none yet.
    #[inline(always)]
    unsafe fn case_argument(&mut self, entry: Address) -> Self::Word {
        let value = self.operand(entry, branch::VALUE);
        if value.is_multiple_of(2) {
            return self.register(value / 2);
        }
        let block = self.address(value / 2);
        let (header, count) = (self.operand(block, block::HEADER), self.operand(block, block::CAPTURES));
        std::hint::assert_unchecked(count > 0);
        self.make(Value(header as u32), count, |this, number| this.register(this.captured(block, number)))
    }

    /// The address and the length of the list of registers that a case instruction saves in its frame.
    #[inline(always)]
    unsafe fn saved_registers(&self, address: Address) -> (Address, usize) {
        (case_entry(address, self.operand(address, case::COUNT)), self.operand(address, case::SAVED))
    }
}

#[inline(always)]
fn case_entry(address: Address, number: usize) -> Address {
    address.skip(case::entry(number))
}
