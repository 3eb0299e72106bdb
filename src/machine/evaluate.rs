//! Evaluation to weak head normal form: a push/enter machine with call by need.
//!
//! The machine *enters* a value, to apply it to the arguments on the stack, or *runs* a block of code.
//!
//! | entering | with | becomes |
//! | --- | --- | --- |
//! | a suspension | anything | push an update frame, leave a hole, run its code |
//! | a hole | anything | no normal form: the suspension needs itself |
//! | a function | enough arguments | pop them into registers, run its code |
//! | a constructor | enough arguments | pop them, push its fields, enter the one that it selects |
//! | either | too few | enter a partial application that holds them |
//! | a partial application | arguments | push those that it holds, enter its function |
//! | a variable or neutral | an argument | enter a neutral that holds both |
//! | any evaluated value | an update frame | overwrite the suspension, enter the value again |
//! | any evaluated value | a case frame | restore the registers, run the case instruction again |
//! | any evaluated value | a stop frame | the result |
//!
//! Running a block allocates its closures, pushes the arguments of its call, and enters the head. Every `unsafe`
//! function here requires and keeps the invariants listed in [`cpu`](super::cpu).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Machine;
use super::code::{Op, block, case};
use super::cpu::{Address, Cpu, repeat};
use super::stack::STOP;
use super::value::{Header, Kind, Value};
use crate::term::{Graph, TryPush};

/// Why the evaluator handed back a value. Unless it is done, entering that value goes on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pause {
    Done,
    /// The nursery, the stack or the fuel is used up.
    Limit,
    /// The value is input not yet read.
    Input,
    /// The value needs itself.
    Loop,
    OutOfMemory,
}

/// Where control goes next.
enum Next {
    Enter(Value),
    Run(Address),
    Pause(Pause, Value),
}

impl Machine {
    /// Enters `value`, and goes on until the topmost stop frame or a limit. There must be such a frame.
    #[inline(never)]
    pub(super) fn evaluate(&mut self, graph: &Graph, mut value: Value) -> (Pause, Value) {
        assert!(self.stack.frame > 0);
        let mut cpu = Cpu::load(self);
        let remembered = &mut self.heap.remembered;
        // SAFETY: the invariants hold of a machine just loaded, and each transition and collection keeps them.
        let paused = unsafe {
            'machine: loop {
                let mut address = match cpu.enter(graph, value, remembered) {
                    Next::Run(address) => address,
                    Next::Pause(pause, value) => break (pause, value),
                    Next::Enter(next) => {
                        value = next;
                        continue;
                    }
                };
                value = loop {
                    match cpu.execute(address) {
                        Next::Run(next) => address = next,
                        Next::Enter(next) => break next,
                        Next::Pause(pause, value) => break 'machine (pause, value),
                    }
                };
            }
        };
        cpu.store(self);
        paused
    }
}

impl Cpu {
    #[inline(always)]
    unsafe fn enter(&mut self, graph: &Graph, value: Value, remembered: &mut Vec<u32>) -> Next {
        if self.must_pause() {
            return Next::Pause(Pause::Limit, value);
        }
        let (value, header) = self.resolve(value);
        let Some(header) = header else { return self.enter_neutral(value, remembered) };
        if header.is(Kind::Thunk) {
            let body = self.restore(value, self.address(header.payload()));
            return if self.begin_update(value, remembered) { Next::Run(body) } else { out_of_memory() };
        }
        if header.is(Kind::Neutral) {
            return self.enter_neutral(value, remembered);
        }
        if !self.has_arguments() && !header.is_suspension() {
            return self.give(value, remembered);
        }
        match header.kind() {
            Kind::Function => self.enter_function(value, header, remembered),
            Kind::Constructor if self.arguments() >= header.arity() => {
                let selected = self.argument(header.selected());
                self.drop_arguments(header.arity());
                self.fuel -= header.arity() as i64;
                self.push_fields(value, header.fields());
                Next::Enter(selected)
            }
            Kind::Constructor => self.give_partial(value, remembered),
            Kind::Partial => {
                repeat(header.payload(), |number| self.push(self.word(value, 2 + number)));
                Next::Enter(self.word(value, 1))
            }
            Kind::Delayed | Kind::Lambda => {
                let (environment, node) = (self.word(value, 1), self.word(value, 2).as_node());
                if header.is(Kind::Delayed) && !self.begin_update(value, remembered) {
                    return out_of_memory();
                }
                Next::Enter(self.interpret(graph, node, environment))
            }
            Kind::Input => Next::Pause(Pause::Input, value),
            kind => {
                debug_assert_eq!(kind, Kind::Hole);
                Next::Pause(Pause::Loop, value)
            }
        }
    }

    /// Follows indirections. The header is that of the object reached, unless a variable is reached.
    #[inline(always)]
    unsafe fn resolve(&self, mut value: Value) -> (Value, Option<Header>) {
        while value.is_pointer() {
            let word = self.word(value, 0);
            if let Some(header) = word.header() {
                return (value, Some(header));
            }
            value = word;
        }
        (value, None)
    }

    #[inline(always)]
    unsafe fn enter_function(&mut self, function: Value, header: Header, remembered: &mut Vec<u32>) -> Next {
        let block = self.address(header.payload());
        let arity = self.operand(block, block::ARITY);
        if self.arguments() < arity {
            return self.give_partial(function, remembered);
        }
        self.pop_parameters(block, arity);
        Next::Run(self.restore(function, block))
    }

    #[inline(always)]
    unsafe fn enter_neutral(&mut self, mut neutral: Value, remembered: &mut Vec<u32>) -> Next {
        while self.has_arguments() {
            let argument = self.pop();
            neutral = self.allocate(Header::new(Kind::Neutral, 0), [neutral, argument]);
            if self.has_arguments() && self.must_pause() {
                return Next::Enter(neutral);
            }
        }
        self.give(neutral, remembered)
    }

    #[inline(always)]
    unsafe fn give_partial(&mut self, function: Value, remembered: &mut Vec<u32>) -> Next {
        let count = self.arguments();
        let field =
            |cpu: &Cpu, number: usize| if number == 0 { function } else { cpu.argument(count - number) };
        let partial = self.make(Header::new(Kind::Partial, count).word(), 1 + count, field);
        self.drop_arguments(count);
        self.give(partial, remembered)
    }

    /// Hands an evaluated value, which has no arguments, to the frames.
    #[inline(always)]
    unsafe fn give(&mut self, value: Value, remembered: &mut Vec<u32>) -> Next {
        let mut action = self.pop_frame();
        if action.is_pointer() {
            if !self.update(action, value, remembered) {
                return out_of_memory();
            }
            if self.has_arguments() {
                return Next::Enter(value);
            }
            // Update frames are never adjacent, so this is not another.
            action = self.pop_frame();
        }
        if action == STOP {
            return Next::Pause(Pause::Done, value);
        }
        let address = self.address(action.as_number());
        let (saved, count) = self.saved_registers(address);
        repeat(count, |number| {
            self.set_register(self.operand(saved, number), self.argument(count - 1 - number))
        });
        self.drop_arguments(count);
        self.set_register(self.operand(address, case::HEAD), value);
        Next::Run(address)
    }

    /// Arranges for a suspension to be overwritten with its value. False if memory ran out.
    #[inline(always)]
    unsafe fn begin_update(&mut self, suspension: Value, remembered: &mut Vec<u32>) -> bool {
        if !self.has_arguments() && self.action().is_pointer() {
            // It will have the value of the suspension below, so a loop through suspensions needs no stack.
            return self.update(suspension, self.action(), remembered);
        }
        self.set_word(suspension, 0, Header::new(Kind::Hole, 0).word());
        self.set_word(suspension, 1, Value::NOTHING);
        self.push_frame(suspension);
        true
    }

    #[inline(always)]
    unsafe fn update(&mut self, suspension: Value, value: Value, remembered: &mut Vec<u32>) -> bool {
        self.set_word(suspension, 0, value);
        !self.is_old(suspension)
            || self.is_old(value)
            || remembered.try_push(suspension.address() as u32).is_ok()
    }

    /// Puts a closure's captured values back in their registers, and gives its first instruction.
    #[inline(always)]
    unsafe fn restore(&mut self, closure: Value, block: Address) -> Address {
        let count = self.operand(block, block::CAPTURES);
        std::hint::assert_unchecked(count > 0);
        repeat(count, |number| {
            self.set_register(self.operand(block, block::REGISTERS + number), self.word(closure, 1 + number));
        });
        block.skip(block::REGISTERS + count)
    }

    #[inline(always)]
    unsafe fn pop_parameters(&mut self, block: Address, arity: usize) {
        let first = self.operand(block, block::PARAMETERS);
        repeat(arity, |number| self.set_register(first + number, self.argument(number)));
        self.drop_arguments(arity);
        self.fuel -= arity as i64;
    }

    #[inline(always)]
    unsafe fn push_fields(&mut self, constructor: Value, count: usize) {
        repeat(count, |number| self.push(self.word(constructor, count - number)));
    }

    /// Runs one instruction.
    #[inline(always)]
    unsafe fn execute(&mut self, address: Address) -> Next {
        match self.op(address) {
            Op::Make1 => self.execute_make(address, 1),
            Op::Make2 => self.execute_make(address, 2),
            Op::Make3 => self.execute_make(address, 3),
            Op::Make4 => self.execute_make(address, 4),
            Op::Make => self.execute_make(address.skip(1), self.operand(address, 1)),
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
            Op::Case => self.execute_case(address),
        }
    }

    #[inline(always)]
    unsafe fn execute_make(&mut self, address: Address, count: usize) -> Next {
        // The register is set first, so that a recursive closure captures itself.
        self.set_register(self.operand(address, 1), self.next_object());
        self.make(Value(self.operand(address, 2) as u32), count, |cpu, number| cpu.read(address, 3 + number));
        Next::Run(address.skip(3 + count))
    }

    /// A function of just this arity gets its arguments straight into its registers.
    #[inline(always)]
    unsafe fn execute_call<const N: usize>(&mut self, address: Address) -> Next {
        let arguments: [Value; N] = std::array::from_fn(|number| self.read(address, 2 + number));
        let (head, header) = self.resolve(self.read(address, 1));
        if let Some(header) = header.filter(|header| header.is(Kind::Function)) {
            let block = self.address(header.payload());
            if self.operand(block, block::ARITY) == N && !self.must_pause() {
                let first = self.operand(block, block::PARAMETERS);
                repeat(N, |number| self.set_register(first + number, arguments[number]));
                self.fuel -= N as i64;
                return Next::Run(self.restore(head, block));
            }
        }
        repeat(N, |number| self.push(arguments[N - 1 - number]));
        Next::Enter(head)
    }

    #[inline(always)]
    unsafe fn execute_case(&mut self, address: Address) -> Next {
        let count = self.operand(address, case::COUNT);
        let (head, header) = self.resolve(self.read(address, case::HEAD));
        match header {
            Some(header) if header.is(Kind::Constructor) && header.arity() <= count => {
                self.push_case_arguments(address, header.arity(), count);
                self.select(address, head, header)
            }
            Some(header) if header.is_suspension() => {
                let (saved, count) = self.saved_registers(address);
                repeat(count, |number| self.push(self.read(saved, number)));
                self.push_frame(Value::number(self.offset(address)));
                Next::Enter(head)
            }
            _ => {
                self.push_case_arguments(address, 0, count);
                Next::Enter(head)
            }
        }
    }

    /// Applies the argument that a constructor selects to its fields, by a jump if there are enough of them.
    #[inline(always)]
    unsafe fn select(&mut self, address: Address, constructor: Value, header: Header) -> Next {
        let block = self.address(self.operand(address, case::ARGUMENTS + 2 * header.selected() + 1));
        let (arity, fields) = (self.operand(block, block::ARITY), header.fields());
        self.fuel -= header.arity() as i64;
        if arity == fields {
            let first = self.operand(block, block::PARAMETERS);
            repeat(fields, |number| self.set_register(first + number, self.word(constructor, 1 + number)));
            self.fuel -= arity as i64;
            return Next::Run(self.body(block));
        }
        self.push_fields(constructor, fields);
        if arity <= self.arguments() {
            self.pop_parameters(block, arity);
            return Next::Run(self.body(block));
        }
        Next::Enter(self.case_argument(address, header.selected()))
    }

    #[inline(always)]
    unsafe fn push_case_arguments(&mut self, address: Address, first: usize, count: usize) {
        for number in (first..count).rev() {
            let argument = self.case_argument(address, number);
            self.push(argument);
        }
    }

    /// An argument of a case instruction as a value, allocated if it is not yet.
    #[inline(always)]
    unsafe fn case_argument(&mut self, address: Address, number: usize) -> Value {
        let register = self.operand(address, case::ARGUMENTS + 2 * number);
        if register != 0 {
            return self.register(register);
        }
        let block = self.address(self.operand(address, case::ARGUMENTS + 2 * number + 1));
        let (header, count) = (self.operand(block, block::HEADER), self.operand(block, block::CAPTURES));
        self.make(Value(header as u32), count, |cpu, number| cpu.read(block, block::REGISTERS + number))
    }

    #[inline(always)]
    unsafe fn saved_registers(&self, address: Address) -> (Address, usize) {
        (
            address.skip(case::ARGUMENTS + 2 * self.operand(address, case::COUNT)),
            self.operand(address, case::SAVED),
        )
    }
}

#[cold]
fn out_of_memory() -> Next {
    Next::Pause(Pause::OutOfMemory, Value::NOTHING)
}
