//! What entering a value means: the transitions of a push/enter machine with call by need, for every tier.
//!
//! The machine *enters* a value, to apply it to the arguments on the stack, or *runs* a block of code.
//!
//! | entering | with | becomes |
//! | --- | --- | --- |
//! | a thunk | anything | push an update frame, leave a black hole, run its code |
//! | a chain's link, in [speculation] | arguments | leave a black hole, push its argument, enter its function |
//! | a black hole | anything | no normal form: the thunk needs itself |
//! | a function | enough arguments | pop them into registers, run its code |
//! | a constructor | enough arguments | pop them, push its fields, enter the argument that it selects |
//! | a function or constructor | too few arguments | enter a partial application that holds them |
//! | a partial application | arguments | push the arguments that it holds, enter its function |
//! | a variable or neutral | an argument | enter a neutral that holds both |
//! | any evaluated value | an update frame | overwrite the thunk, enter the value again |
//! | any evaluated value | a case frame | restore the registers, run the case instruction again |
//! | a numeral's successor | a run frame over that successor | pop the successor, enter the predecessor |
//! | any other evaluated value | a run frame | the result |
//! | any evaluated value | a stop frame | the result |
//!
//! Every `unsafe` function here requires and keeps the invariants listed in [`state`](super::state).
//!
//! [speculation]: crate::machine::job

#![allow(unsafe_op_in_unsafe_fn)]

use super::Pause;
use super::instructions::Instructions;
use super::semantics::{Address, Class, Next, Semantics, repeat};
use crate::machine::code::{block, case, preamble};
use crate::machine::memory::stack::{RUN, STOP};
use crate::machine::value::{Header, Kind, Value};

impl<S: Semantics> Rules for S {}

pub(crate) trait Rules: Semantics {
    #[inline(always)]
    unsafe fn enter(&mut self, value: Self::Word) -> Next<Self::Word> {
        if self.must_pause() {
            return Next::Pause(Pause::Limit, value);
        }
        if !self.is(value, Class::Pointer) {
            return self.enter_neutral(value);
        }
        let first = self.word(value, 0);
        // The commonest kinds are tested for first, since a few tests cost less than a jump through a table.
        if self.is(first, Class::Kind(Kind::CompiledThunk)) {
            let header = self.header(first);
            self.enter_compiled_thunk(value, self.address(header.block()))
        } else if self.is(first, Class::Kind(Kind::Application)) {
            self.enter_application(value)
        } else if !self.is(first, Class::Header) {
            Next::Enter(first)
        } else if self.is(first, Class::Kind(Kind::Constructor)) {
            self.enter_constructor(value, first)
        } else if self.is(first, Class::Kind(Kind::Function)) {
            self.enter_function(value, first)
        } else if self.is(first, Class::Kind(Kind::Partial)) {
            self.enter_partial(value, first)
        } else if self.is(first, Class::Kind(Kind::Neutral)) {
            self.enter_neutral(value)
        } else {
            self.enter_uncompiled(value, first)
        }
    }

    #[inline(always)]
    unsafe fn enter_compiled_thunk(&mut self, thunk: Self::Word, block: Address) -> Next<Self::Word> {
        if self.is_hot(block.skip(block::HOT_COUNT)) {
            return Next::Pause(Pause::HotObject, thunk);
        }
        self.restore(thunk, block);
        self.begin_update(thunk);
        self.begin(block.skip(block::BODY))
    }

    #[inline(always)]
    unsafe fn enter_application(&mut self, application: Self::Word) -> Next<Self::Word> {
        if self.is_hot(self.address(preamble::APPLICATION)) {
            return Next::Pause(Pause::HotObject, application);
        }
        let (function, argument) = (self.word(application, 1), self.word(application, 2));
        if self.is_speculating() && self.has_arguments(1) && self.starts_chain(function) {
            self.black_hole(application);
        } else {
            self.begin_update(application);
        }
        self.push_and_enter(function, [argument])
    }

    /// Whether a value is an unevaluated application whose function is one too. A shorter chain is often shared.
    #[inline(always)]
    unsafe fn starts_chain(&mut self, value: Self::Word) -> bool {
        self.is_application(value) && {
            let function = self.word(value, 1);
            self.is_application(function)
        }
    }

    #[inline(always)]
    unsafe fn is_application(&mut self, value: Self::Word) -> bool {
        self.is(value, Class::Pointer) && {
            let first = self.word(value, 0);
            self.is(first, Class::Kind(Kind::Application))
        }
    }

    #[inline(always)]
    unsafe fn enter_constructor(&mut self, constructor: Self::Word, first: Self::Word) -> Next<Self::Word> {
        if !self.has_arguments(1) {
            return Next::Return(constructor);
        }
        let header = self.header(first);
        if !self.has_arguments(header.arity()) {
            return self.return_partial(constructor);
        }
        let selected = self.argument(header.selected());
        self.drop_arguments(header.arity());
        self.spend(header.arity());
        self.push_fields(constructor, header.fields());
        Next::Enter(selected)
    }

    #[inline(always)]
    unsafe fn enter_function(&mut self, function: Self::Word, first: Self::Word) -> Next<Self::Word> {
        if !self.has_arguments(1) {
            return Next::Return(function);
        }
        let header = self.header(first);
        let block = self.address(header.block());
        if self.is_hot(block.skip(block::HOT_COUNT)) {
            return Next::Pause(Pause::HotObject, function);
        }
        let arity = self.operand(block, block::ARITY);
        if !self.has_arguments(arity) {
            return self.return_partial(function);
        }
        std::hint::assert_unchecked(arity > 0);
        self.pop_parameters(self.operand(block, block::PARAMETERS), arity);
        self.restore(function, block);
        self.begin(block.skip(block::BODY))
    }

    #[inline(always)]
    unsafe fn enter_partial(&mut self, partial: Self::Word, first: Self::Word) -> Next<Self::Word> {
        if !self.has_arguments(1) {
            return Next::Return(partial);
        }
        let (held, function) = (self.header(first).payload(), self.word(partial, 1));
        if held == 1 {
            let arguments = [self.word(partial, 2), self.pop()];
            return self.call(function, arguments);
        }
        repeat(held, |number| {
            let argument = self.word(partial, 2 + number);
            self.push(argument);
        });
        Next::Enter(function)
    }

    #[inline(always)]
    unsafe fn enter_neutral(&mut self, neutral: Self::Word) -> Next<Self::Word> {
        if !self.has_arguments(1) {
            return Next::Return(neutral);
        }
        let argument = self.pop();
        let longer = self.allocate(Header::NEUTRAL, [neutral, argument]);
        self.enter_or_return(longer)
    }

    /// Returns a partial application of a function or constructor that has too few arguments.
    #[inline(always)]
    unsafe fn return_partial(&mut self, function: Self::Word) -> Next<Self::Word> {
        let count = self.arguments();
        let field = |this: &mut Self, number: usize| {
            if number == 0 { function } else { this.argument(count - number) }
        };
        let partial = self.make(Header::new(Kind::Partial, count).word(), 1 + count, field);
        self.drop_arguments(count);
        Next::Return(partial)
    }

    /// Enters an evaluated value if it has arguments, and otherwise returns it.
    #[inline(always)]
    fn enter_or_return(&mut self, value: Self::Word) -> Next<Self::Word> {
        if self.has_arguments(1) { Next::Enter(value) } else { Next::Return(value) }
    }

    /// Returns a value to the topmost frame.
    #[allow(dead_code, reason = "only native code needs it")]
    #[inline(always)]
    unsafe fn return_to_frame(&mut self, value: Self::Word) -> Next<Self::Word> {
        let action = self.action();
        if self.is(action, Class::Pointer) {
            self.return_to_update(action, value)
        } else {
            self.return_to_other(action, value)
        }
    }

    #[inline(always)]
    unsafe fn return_to_update(&mut self, thunk: Self::Word, value: Self::Word) -> Next<Self::Word> {
        self.pop_frame();
        let next = self.enter_or_return(value);
        self.update(thunk, value);
        next
    }

    /// Returns a value to a stop, run or case frame.
    #[inline(always)]
    unsafe fn return_to_other(&mut self, action: Self::Word, value: Self::Word) -> Next<Self::Word> {
        let action = self.exact(action);
        if action == STOP {
            self.pop_frame();
            return Next::Pause(Pause::Done, value);
        } else if action == RUN {
            return self.return_to_run(value);
        }
        let address = self.address(action.as_number());
        if self.must_pause() {
            return Next::Pause(Pause::Limit, value);
        } else if self.is_hot(address.skip(case::HOT_COUNT)) {
            return Next::Pause(Pause::HotFrame, value);
        }
        self.pop_frame();
        self.resume_case(address, value)
    }

    /// Counts off one successor of a numeral and goes on to its predecessor, or else stops.
    #[inline(always)]
    unsafe fn return_to_run(&mut self, value: Self::Word) -> Next<Self::Word> {
        self.pop_frame();
        let done = Next::Pause(Pause::Done, value);
        if !self.is(value, Class::Pointer) {
            return done;
        }
        let first = self.word(value, 0);
        let (successor, predecessor, steps) = if self.is(first, Class::Kind(Kind::Neutral)) {
            (self.word(value, 1), self.word(value, 2), 0)
        } else if self.is(first, Class::Kind(Kind::Constructor)) {
            let header = self.header(first);
            (self.constant(Value::successor(header)), self.word(value, 1), header.arity())
        } else {
            return done;
        };
        let expected = self.argument(0);
        if !self.is_same(successor, expected) {
            return done;
        }
        self.drop_arguments(1);
        self.spend(steps);
        let action = self.constant(RUN);
        self.push_frame(action);
        Next::Enter(predecessor)
    }

    /// Arranges for a thunk to be overwritten with its value.
    #[inline(always)]
    unsafe fn begin_update(&mut self, thunk: Self::Word) {
        if !self.has_arguments(1)
            && let action = self.action()
            && self.is(action, Class::Pointer)
        {
            // The thunk will have the same value as the thunk of the topmost update frame, so it becomes an indirection
            // to that thunk. A loop through thunks then needs no stack.
            return self.update(thunk, action);
        }
        self.black_hole(thunk);
        self.push_frame(thunk);
    }

    /// Puts a closure's captured values back in their registers.
    #[inline(always)]
    unsafe fn restore(&mut self, closure: Self::Word, block: Address) {
        let count = self.operand(block, block::CAPTURES);
        std::hint::assert_unchecked(count > 0);
        repeat(count, |number| {
            let value = self.word(closure, 1 + number);
            self.set_register(self.captured(block, number), value);
        });
    }

    /// Sets `arity` registers from `first` on to the arguments, and takes a β-step for each.
    #[inline(always)]
    unsafe fn set_parameters(
        &mut self,
        first: usize,
        arity: usize,
        argument: impl Fn(&mut Self, usize) -> Self::Word,
    ) {
        repeat(arity, |number| {
            let value = argument(self, number);
            self.set_register(first + number, value);
        });
        self.spend(arity);
    }

    #[inline(always)]
    unsafe fn pop_parameters(&mut self, first: usize, arity: usize) {
        self.set_parameters(first, arity, |this, number| this.argument(number));
        self.drop_arguments(arity);
    }

    #[inline(always)]
    unsafe fn push_fields(&mut self, constructor: Self::Word, count: usize) {
        repeat(count, |number| {
            let field = self.word(constructor, count - number);
            self.push(field);
        });
    }
}
