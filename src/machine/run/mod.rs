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
//! Running a block allocates its closures, pushes the arguments of its call, and enters the head; that is in
//! [`bytecode`]. Every `unsafe` function here requires and keeps the invariants listed in
//! [`state`].

#![allow(unsafe_op_in_unsafe_fn)]

mod bytecode;
pub(super) mod graph;
pub(super) mod state;

use self::state::{Address, Gauges, State, repeat};
use crate::machine::Machine;
use crate::machine::compile::code::block;
use crate::machine::memory::heap::REMEMBERED_ROOM;
use crate::machine::memory::stack::STOP;
use crate::machine::memory::value::{Header, Kind, Value};
use crate::term::{Graph, Stop};

/// Why the evaluator handed back a value. Unless it is done, entering that value goes on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pause {
    Done,
    /// The nursery, the stack, the remembered set or the fuel is used up.
    Limit,
    /// The value is input not yet read.
    Input,
    /// The value is a unit not yet compiled.
    Unit,
    /// The value needs itself.
    Loop,
}

/// Where control goes next.
pub(crate) enum Next {
    Enter(Value),
    /// Enter an evaluated value that has no arguments.
    Give(Value),
    Run(Address),
    Pause(Pause, Value),
}

impl Machine {
    /// Enters `value`, and goes on until the topmost stop frame or a limit. There must be such a frame.
    #[inline(never)]
    pub(crate) fn evaluate(&mut self, graph: &Graph, value: Value) -> Result<(Pause, Value), Stop> {
        assert!(self.stack.frame > 0);
        self.heap.remembered.try_reserve(REMEMBERED_ROOM)?;
        let mut gauges = Gauges::of(self);
        let mut state = State::load(self, &mut gauges);
        // SAFETY: the invariants hold of a machine just loaded, and each transition and collection keeps them.
        let paused = unsafe { state.run(graph, value) };
        state.store(self);
        Ok(paused)
    }
}

impl State<'_> {
    /// No loop begins by matching on a [`Next`], so the compiler can make each transition a plain jump.
    #[inline(always)]
    unsafe fn run(&mut self, graph: &Graph, mut value: Value) -> (Pause, Value) {
        loop {
            let next = self.enter(graph, value);
            value = match self.settle(next) {
                Next::Enter(value) | Next::Give(value) => value,
                Next::Pause(pause, value) => return (pause, value),
                Next::Run(mut address) => loop {
                    let next = self.execute(address);
                    match self.settle(next) {
                        Next::Run(following) => address = following,
                        Next::Enter(value) | Next::Give(value) => break value,
                        Next::Pause(pause, value) => return (pause, value),
                    }
                },
            };
        }
    }

    #[inline(always)]
    unsafe fn settle(&mut self, next: Next) -> Next {
        if let Next::Give(value) = next { self.give(value) } else { next }
    }

    #[inline(always)]
    unsafe fn enter(&mut self, graph: &Graph, mut value: Value) -> Next {
        if self.must_pause() {
            return Next::Pause(Pause::Limit, value);
        }
        while value.is_pointer() {
            let word = self.word(value, 0);
            let header = Header::assume(word);
            // The commonest kinds are tested for first: that costs less than a jump through a table.
            if header.is(Kind::Thunk) {
                let body = self.restore(value, self.address(header.block()));
                self.begin_update(value);
                return Next::Run(body);
            } else if header.is(Kind::Application) {
                return self.unwind(value);
            } else if word.header().is_none() {
                value = word;
            } else if header.is(Kind::Constructor) {
                return self.enter_constructor(value, header);
            } else if header.is(Kind::Function) {
                return self.enter_function(value, header);
            } else if header.is(Kind::Partial) {
                return self.enter_partial(value, header);
            } else if header.is(Kind::Neutral) {
                break;
            } else {
                return self.enter_uncompiled(graph, value, header);
            }
        }
        self.enter_neutral(value)
    }

    /// Enters an application, and its function as long as that is another. Only the stack can fill up meanwhile.
    #[inline(always)]
    unsafe fn unwind(&mut self, mut application: Value) -> Next {
        loop {
            let (function, argument) = (self.word(application, 1), self.word(application, 2));
            self.begin_update(application);
            self.push(argument);
            if self.stack_is_full()
                || !function.is_pointer()
                || !Header::assume(self.word(function, 0)).is(Kind::Application)
            {
                return Next::Enter(function);
            }
            application = function;
        }
    }

    #[inline(always)]
    unsafe fn enter_constructor(&mut self, constructor: Value, header: Header) -> Next {
        if self.arguments() < header.arity() {
            return self.fall_short(constructor);
        }
        let selected = self.argument(header.selected());
        self.drop_arguments(header.arity());
        self.spend(header.arity());
        self.push_fields(constructor, header.fields());
        Next::Enter(selected)
    }

    #[inline(always)]
    pub(crate) unsafe fn enter_function(&mut self, function: Value, header: Header) -> Next {
        let block = self.address(header.block());
        let arity = self.operand(block, block::ARITY);
        if self.arguments() < arity {
            return self.fall_short(function);
        }
        std::hint::assert_unchecked(arity > 0);
        self.pop_parameters(self.operand(block, block::PARAMETERS), arity);
        Next::Run(self.restore(function, block))
    }

    #[inline(always)]
    unsafe fn enter_partial(&mut self, partial: Value, header: Header) -> Next {
        if !self.has_arguments() {
            return Next::Give(partial);
        }
        let function = self.word(partial, 1);
        let inner = Header::assume(self.word(function, 0));
        if header == Header::PARTIAL && inner.is(Kind::Function) {
            let block = self.address(inner.block());
            if self.operand(block, block::ARITY) == 2 {
                let arguments = [self.word(partial, 2), self.pop()];
                return self.jump(function, block, arguments);
            }
        }
        repeat(header.payload(), |number| self.push(self.word(partial, 2 + number)));
        Next::Enter(function)
    }

    #[inline(always)]
    unsafe fn enter_neutral(&mut self, mut neutral: Value) -> Next {
        while self.has_arguments() {
            if self.must_pause() {
                return Next::Pause(Pause::Limit, neutral);
            }
            let argument = self.pop();
            neutral = self.allocate(Header::NEUTRAL, [neutral, argument]);
        }
        Next::Give(neutral)
    }

    #[inline(always)]
    unsafe fn enter_uncompiled(&mut self, graph: &Graph, value: Value, header: Header) -> Next {
        if !header.has_node() {
            std::hint::cold_path();
            let pause = match () {
                () if header.is(Kind::Input) => Pause::Input,
                () if header.is(Kind::Unit) => Pause::Unit,
                () => Pause::Loop,
            };
            return Next::Pause(pause, value);
        }
        let (environment, node) = (self.word(value, 1), self.word(value, 2).as_node());
        if header.is(Kind::Delayed) {
            if !self.is_by_name() {
                self.begin_update(value);
            }
        } else if !self.has_arguments() {
            return Next::Give(value);
        }
        Next::Enter(self.interpret(graph, node, environment))
    }

    /// A function or constructor has too few arguments.
    #[inline(always)]
    unsafe fn fall_short(&mut self, function: Value) -> Next {
        let count = self.arguments();
        if count == 0 {
            return Next::Give(function);
        }
        let field = |state: &State, number: usize| {
            if number == 0 { function } else { state.argument(count - number) }
        };
        let partial = self.make(Header::new(Kind::Partial, count).word(), 1 + count, field);
        self.drop_arguments(count);
        Next::Give(partial)
    }

    /// A function of several parameters has just one argument. That is often the value of a suspension that has the
    /// next argument waiting, and then the function is entered at once.
    #[inline(always)]
    pub(crate) unsafe fn give_partial(&mut self, function: Value, block: Address, argument: Value) -> Next {
        let partial = self.allocate(Header::PARTIAL, [function, argument]);
        if !self.action().is_pointer() {
            return Next::Give(partial);
        }
        let suspension = self.pop_frame();
        self.update(suspension, partial);
        if self.has_arguments() && self.operand(block, block::ARITY) == 2 && !self.must_pause() {
            let arguments = [argument, self.pop()];
            return self.jump(function, block, arguments);
        }
        Next::Enter(partial)
    }

    /// Hands a value to the frames.
    #[inline(always)]
    unsafe fn give(&mut self, value: Value) -> Next {
        let mut action = self.pop_frame();
        if action.is_pointer() {
            self.update(action, value);
            if self.has_arguments() {
                return Next::Enter(value);
            }
            // Update frames are never adjacent, so this is not another.
            action = self.pop_frame();
        }
        if action == STOP {
            return Next::Pause(Pause::Done, value);
        }
        if self.must_pause() {
            self.push_frame(action);
            return Next::Pause(Pause::Limit, value);
        }
        self.resume_case(self.address(action.as_number()), value)
    }

    /// Arranges for a suspension to be overwritten with its value.
    #[inline(always)]
    unsafe fn begin_update(&mut self, suspension: Value) {
        if !self.has_arguments() && self.action().is_pointer() {
            // It will have the value of the suspension below, so a loop through suspensions needs no stack.
            return self.update(suspension, self.action());
        }
        self.set_word(suspension, 0, Header::new(Kind::Hole, 0).word());
        self.set_word(suspension, 1, Value::NOTHING);
        self.push_frame(suspension);
    }

    /// Enters a function with just its arguments.
    #[inline(always)]
    pub(crate) unsafe fn jump<const N: usize>(
        &mut self,
        function: Value,
        block: Address,
        arguments: [Value; N],
    ) -> Next {
        self.set_parameters(self.operand(block, block::PARAMETERS), N, |_, number| arguments[number]);
        Next::Run(self.restore(function, block))
    }

    /// Puts a closure's captured values back in their registers, and gives its first instruction.
    #[inline(always)]
    pub(crate) unsafe fn restore(&mut self, closure: Value, block: Address) -> Address {
        let count = self.operand(block, block::CAPTURES);
        std::hint::assert_unchecked(count > 0);
        repeat(count, |number| {
            self.set_register(self.captured(block, number), self.word(closure, 1 + number));
        });
        block.skip(block::BODY)
    }

    /// Takes a β-step for each parameter.
    #[inline(always)]
    pub(crate) unsafe fn set_parameters(
        &mut self,
        first: usize,
        arity: usize,
        argument: impl Fn(&State, usize) -> Value,
    ) {
        repeat(arity, |number| self.set_register(first + number, argument(self, number)));
        self.spend(arity);
    }

    #[inline(always)]
    pub(crate) unsafe fn pop_parameters(&mut self, first: usize, arity: usize) {
        self.set_parameters(first, arity, |state, number| state.argument(number));
        self.drop_arguments(arity);
    }

    #[inline(always)]
    pub(crate) unsafe fn push_fields(&mut self, constructor: Value, count: usize) {
        repeat(count, |number| self.push(self.word(constructor, count - number)));
    }
}
