//! The interpreter: it follows the rules as they come, with short cuts through the commonest calls.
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
    /// No loop begins by matching on a [`Next`], so the compiler can make each transition a plain jump.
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

    /// Goes on from anywhere to the next value to enter or pause, and takes the first transition however hot it is.
    #[allow(dead_code, reason = "only native code needs it")]
    pub(super) unsafe fn advance(&mut self, mut next: Next<Value>) -> (Option<Pause>, Value) {
        // With no slack to be had, nothing is hot.
        let slack = std::mem::replace(&mut self.gauges.hotness.slack, u32::MAX as usize);
        next = match next {
            Next::Enter(value) => self.enter(value),
            Next::Return(value) => self.return_to_frame(value),
            _ => next,
        };
        self.gauges.hotness.slack = slack;
        loop {
            next = match self.settle(next) {
                Next::Run(address) => self.execute(address),
                Next::Enter(value) | Next::Return(value) => return (None, value),
                Next::Pause(pause, value) => return (Some(pause), value),
            };
        }
    }

    /// Returns a value to the frames, if that is next.
    #[inline(always)]
    unsafe fn settle(&mut self, next: Next<Value>) -> Next<Value> {
        let Next::Return(value) = next else { return next };
        let mut action = self.action();
        if action.is_pointer() {
            if let Next::Enter(value) = self.return_to_update(action, value) {
                return Next::Enter(value);
            }
            // Update frames are never adjacent, so this is not another.
            action = self.action();
        }
        self.return_to_other(action, value)
    }

    /// A function of just this arity gets its arguments straight into its registers.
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

    /// A head that has just been evaluated is nearly always a constructor.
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
