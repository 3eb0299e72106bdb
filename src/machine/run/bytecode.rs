//! The bytecode interpreter, which follows the rules directly, with short cuts through the commonest calls.
//!
//! A short cut leaves the machine exactly as the rules would, and pauses exactly where they would. Every `unsafe`
//! function here requires and keeps the invariants listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Pause;
use super::instructions::Instructions;
use super::rules::Rules;
use super::semantics::{Address, Next, Semantics};
use super::state::State;
use crate::machine::code::block;
use crate::machine::value::{Header, Kind, Value};

impl<const COUNTS: bool> State<'_, COUNTS> {
    /// Enters `value` and runs until a pause. No loop begins by matching on a [`Next`], so the Rust compiler can make
    /// each transition a plain jump.
    #[inline(always)]
    pub(super) unsafe fn run(&mut self, mut value: Value) -> (Pause, Value) {
        loop {
            let next = self.enter(value);
            value = match self.settle(next) {
                Next::Enter(value) | Next::Return(value) => value,
                Next::Pause(pause, value) => return (pause, value),
                Next::Run(mut address) => loop {
                    let next = self.execute(address);
                    match self.settle(next) {
                        Next::Run(following) => address = following,
                        Next::Enter(value) | Next::Return(value) => break value,
                        Next::Pause(pause, value) => return (pause, value),
                    }
                },
            };
        }
    }

    /// Runs from `next` until there is a value to enter or a pause. The first transition is taken even if its anchor is
    /// hot.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(super) unsafe fn advance(&mut self, mut next: Next<Value>) -> (Option<Pause>, Value) {
        // An anchor is hot only if the limits are the slack away, so a huge slack keeps every anchor cold.
        let slack = std::mem::replace(&mut self.cold.hotness.slack, u32::MAX as usize);
        next = match next {
            Next::Enter(value) => self.enter(value),
            Next::Return(value) => self.return_to_frame(value),
            _ => next,
        };
        self.cold.hotness.slack = slack;
        loop {
            next = match self.settle(next) {
                Next::Run(address) => self.execute(address),
                Next::Enter(value) | Next::Return(value) => return (None, value),
                Next::Pause(pause, value) => return (Some(pause), value),
            };
        }
    }

    /// Carries out a [`Next::Return`] by returning its value to the topmost frames. Any other `next` is left as it is.
    #[inline(always)]
    unsafe fn settle(&mut self, next: Next<Value>) -> Next<Value> {
        let Next::Return(value) = next else { return next };
        let mut action = self.action();
        if action.is_pointer() {
            if let Next::Enter(value) = self.return_to_update(action, value) {
                return Next::Enter(value);
            }
            // Update frames are never adjacent, so the frame now on top is of another kind.
            action = self.action();
        }
        self.return_to_other(action, value)
    }

    /// The short cut for a call: a function of arity `N` gets its arguments straight into its registers.
    #[inline(always)]
    pub(super) unsafe fn call_directly<const N: usize>(
        &mut self,
        head: Value,
        arguments: [Value; N],
    ) -> Next<Value> {
        if head.is_pointer()
            && let header = Header::assume(self.word(head, 0))
            && header.is(Kind::Function)
            && self.has_room_for(N)
        {
            let block = if N == 1 { self.likely_block(header) } else { self.address(header.block()) };
            let arity = self.operand(block, block::ARITY);
            if arity == N && !self.is_hot(block.skip(block::HOT_COUNT)) {
                self.set_parameters(self.operand(block, block::PARAMETERS), N, |_, number| arguments[number]);
                self.restore(head, block);
                return Next::Run(block.skip(block::BODY));
            } else if N == 1 && arity > 1 && !self.has_arguments(1) {
                return Next::Return(self.allocate(Header::PARTIAL, [head, arguments[0]]));
            }
        }
        self.push_and_enter(head, arguments)
    }

    /// The short cut for running a case instruction again: a head that has just been evaluated is nearly always a
    /// constructor.
    #[inline(always)]
    pub(super) unsafe fn select_directly(&mut self, address: Address, head: Value) -> Next<Value> {
        if head.is_pointer()
            && let header = Header::assume(self.word(head, 0))
            && header.is(Kind::Constructor)
        {
            return self.select(address, head, header);
        }
        Next::Run(address)
    }
}
