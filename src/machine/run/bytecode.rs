//! Running the instructions of compiled code. Every `unsafe` function here requires and keeps the invariants listed
//! in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Next;
use super::state::{Address, State, repeat};
use crate::machine::compile::code::{Op, block, branch, case};
use crate::machine::memory::value::{Header, Kind, Value};

impl State<'_> {
    /// Runs one instruction.
    #[inline(always)]
    pub(super) unsafe fn execute(&mut self, address: Address) -> Next {
        match self.op(address) {
            Op::Make1 => self.execute_make(address, 1),
            Op::Make2 => self.execute_make(address, 2),
            Op::Make3 => self.execute_make(address, 3),
            Op::Make4 => self.execute_make(address, 4),
            Op::Make => self.execute_make(address.skip(1), self.operand(address, 1)),
            Op::Defer => {
                let application = self.defer(self.read(address, 2), self.read(address, 3));
                self.set_register(self.operand(address, 1), application);
                Next::Run(address.skip(4))
            }
            Op::Unpack => {
                self.restore(self.read(address, 1), self.address(self.operand(address, 2)));
                Next::Run(address.skip(3))
            }
            Op::Return1 => self.execute_return(address, 1),
            Op::Return2 => self.execute_return(address, 2),
            Op::Compose => {
                let argument = self.defer(self.read(address, 2), self.read(address, 3));
                self.call(self.read(address, 1), [argument])
            }
            Op::Call0 => Next::Enter(self.read(address, 1)),
            Op::Call1 => self.execute_call::<1>(address),
            Op::Call2 => self.execute_call::<2>(address),
            Op::Call3 => self.execute_call::<3>(address),
            Op::Call4 => self.execute_call::<4>(address),
            Op::Call => {
                let count = self.operand(address, 1);
                repeat(count, |number| self.push(self.read(address, 2 + count - number)));
                Next::Enter(self.read(address, 2))
            }
            Op::Jump1 => self.execute_jump::<1>(address),
            Op::Jump2 => self.execute_jump::<2>(address),
            Op::Jump3 => self.execute_jump::<3>(address),
            Op::Jump4 => self.execute_jump::<4>(address),
            Op::Case => self.execute_case(address),
        }
    }

    #[inline(always)]
    unsafe fn execute_make(&mut self, address: Address, count: usize) -> Next {
        // The register is set first, so that a recursive closure captures itself.
        self.set_register(self.operand(address, 1), self.next_object());
        self.make(Value(self.operand(address, 2) as u32), count, |state, number| {
            state.read(address, 3 + number)
        });
        Next::Run(address.skip(3 + count))
    }

    #[inline(always)]
    unsafe fn execute_return(&mut self, address: Address, count: usize) -> Next {
        let lambda = self.make(Value(self.operand(address, 1) as u32), count, |state, number| {
            state.read(address, 2 + number)
        });
        if self.has_arguments() { Next::Enter(lambda) } else { Next::Give(lambda) }
    }

    /// `function argument` as an object: a suspension, unless it is plain that there is nothing to evaluate.
    #[inline(always)]
    unsafe fn defer(&mut self, function: Value, argument: Value) -> Value {
        let mut header = Header::NEUTRAL;
        if function.is_pointer() {
            let inner = Header::assume(self.word(function, 0));
            let is_short =
                inner.is(Kind::Function) && self.operand(self.address(inner.block()), block::ARITY) > 1;
            header = if is_short { Header::PARTIAL } else { Header::new(Kind::Application, 0) };
        }
        self.allocate(header, [function, argument])
    }

    #[inline(always)]
    unsafe fn execute_call<const N: usize>(&mut self, address: Address) -> Next {
        self.call::<N>(self.read(address, 1), std::array::from_fn(|number| self.read(address, 2 + number)))
    }

    #[inline(always)]
    unsafe fn execute_jump<const N: usize>(&mut self, address: Address) -> Next {
        let arguments: [Value; N] = std::array::from_fn(|number| self.read(address, 4 + number));
        if self.must_pause() {
            std::hint::cold_path();
            repeat(N, |number| self.push(arguments[N - 1 - number]));
            return Next::Enter(self.read(address, 3));
        }
        self.set_parameters(self.operand(address, 1), N, |_, number| arguments[number]);
        Next::Run(address.leap(self.operand(address, 2)))
    }

    /// A function of just this arity gets its arguments straight into its registers.
    #[inline(always)]
    unsafe fn call<const N: usize>(&mut self, head: Value, arguments: [Value; N]) -> Next {
        if head.is_pointer()
            && let header = Header::assume(self.word(head, 0))
            && header.is(Kind::Function)
        {
            let block = if N == 1 { self.likely_block(header) } else { self.address(header.block()) };
            let arity = self.operand(block, block::ARITY);
            if arity == N && !self.must_pause() {
                return self.jump(head, block, arguments);
            } else if N == 1 && arity > 1 && !self.has_arguments() {
                return self.give_partial(head, block, arguments[0]);
            }
        }
        repeat(N, |number| self.push(arguments[N - 1 - number]));
        Next::Enter(head)
    }

    #[inline(always)]
    unsafe fn execute_case(&mut self, address: Address) -> Next {
        let mut head = self.read(address, case::HEAD);
        while head.is_pointer() {
            let word = self.word(head, 0);
            let header = Header::assume(word);
            if header.is(Kind::Constructor) {
                return self.select(address, head, header);
            } else if word.header().is_none() {
                head = word;
            } else if header.is_suspension() {
                let (saved, count) = self.saved_registers(address);
                repeat(count, |number| self.push(self.read(saved, number)));
                self.push_frame(Value::number(self.offset(address)));
                return Next::Enter(head);
            } else {
                break;
            }
        }
        self.call_with_all(address, head)
    }

    /// Goes on with a case instruction whose head has been evaluated.
    #[inline(always)]
    pub(super) unsafe fn resume_case(&mut self, address: Address, head: Value) -> Next {
        let (saved, count) = self.saved_registers(address);
        self.drop_arguments(count);
        repeat(count, |number| self.set_register(self.operand(saved, number), self.popped(number)));
        // Later uses of the head need not go through an indirection.
        self.set_register(self.operand(address, case::HEAD), head);
        if head.is_pointer()
            && let header = Header::assume(self.word(head, 0))
            && header.is(Kind::Constructor)
        {
            return self.select(address, head, header);
        }
        Next::Run(address)
    }

    /// Applies the argument that a constructor selects to its fields, by a jump if there are enough of them.
    #[inline(always)]
    unsafe fn select(&mut self, address: Address, constructor: Value, header: Header) -> Next {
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
            let field = |state: &State, number: usize| state.word(constructor, 1 + number);
            self.set_parameters(self.operand(entry, branch::PARAMETERS), arity, field);
        } else {
            self.push_fields(constructor, fields);
            if arity > self.arguments() {
                return Next::Enter(self.case_argument(entry));
            }
            self.pop_parameters(self.operand(entry, branch::PARAMETERS), arity);
        }
        Next::Run(entry.leap(self.operand(entry, branch::BODY)))
    }

    #[inline(always)]
    unsafe fn call_with_all(&mut self, address: Address, head: Value) -> Next {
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

    /// An argument of a case instruction as a value, allocated if it is not yet.
    #[inline(always)]
    unsafe fn case_argument(&mut self, entry: Address) -> Value {
        let value = self.operand(entry, branch::VALUE);
        if value.is_multiple_of(2) {
            return self.register(value / 2);
        }
        let block = self.address(value / 2);
        let (header, count) = (self.operand(block, block::HEADER), self.operand(block, block::CAPTURES));
        std::hint::assert_unchecked(count > 0);
        self.make(Value(header as u32), count, |state, number| state.register(state.captured(block, number)))
    }

    #[inline(always)]
    unsafe fn saved_registers(&self, address: Address) -> (Address, usize) {
        (case_entry(address, self.operand(address, case::COUNT)), self.operand(address, case::SAVED))
    }
}

#[inline(always)]
fn case_entry(address: Address, number: usize) -> Address {
    address.skip(case::ARGUMENTS + branch::LENGTH * number)
}
