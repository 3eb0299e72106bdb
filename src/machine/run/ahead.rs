//! The frames by which the evaluator goes on ahead of read-back, for every tier. [`rules`](super::rules) lists their
//! transitions with the others.
//!
//! Every `unsafe` function here requires and keeps the invariants listed in [`state`](super::state).

#![allow(unsafe_op_in_unsafe_fn)]

use super::Pause;
use super::rules::Rules;
use super::semantics::{Class, Next, Semantics};
use crate::machine::memory::stack::{DEEP_FORCE, RUN};
use crate::machine::value::{Kind, Value};

impl<S: Semantics> Ahead for S {}

pub(crate) trait Ahead: Semantics {
    /// Counts off one application of a numeral and goes on to its argument, or else stops.
    #[inline(always)]
    unsafe fn return_to_run(&mut self, value: Self::Word) -> Next<Self::Word> {
        self.pop_frame();
        if self.is(value, Class::Pointer)
            && let first = self.word(value, 0)
            && self.is(first, Class::Kind(Kind::Neutral))
            && let (function, expected) = (self.word(value, 1), self.argument(0))
            && self.is_same(function, expected)
        {
            self.drop_arguments(1);
            let action = self.constant(RUN);
            self.push_frame(action);
            return Next::Enter(self.word(value, 2));
        }
        Next::Pause(Pause::Done, value)
    }

    /// Goes on to the next value in prefix order. It stops at a function, since read-back must go under that first.
    #[inline(always)]
    unsafe fn deep_force(&mut self, value: Self::Word) -> Next<Self::Word> {
        let (count, [zero, bottom]) =
            (self.pop(), [Value::number(0), Value::NO_VARIABLE].map(|word| self.constant(word)));
        if self.is_same(count, zero) {
            return Next::Pause(Pause::Done, value);
        }
        if self.is(value, Class::Pointer) {
            let first = self.word(value, 0);
            let fields = if self.is(first, Class::Kind(Kind::Constructor)) {
                self.header(first).fields()
            } else if self.is(first, Class::Kind(Kind::Neutral)) {
                2
            } else {
                return Next::Pause(Pause::Done, value);
            };
            self.push_fields(value, fields);
            if fields > 0 {
                return self.deep_force_next(count);
            }
        }
        let next = self.argument(0);
        if self.is_same(next, bottom) { Next::Pause(Pause::Done, value) } else { self.deep_force_next(count) }
    }

    #[inline(always)]
    unsafe fn deep_force_next(&mut self, count: Self::Word) -> Next<Self::Word> {
        let (next, count, action) = (self.pop(), self.count_down(count), self.constant(DEEP_FORCE));
        self.push(count);
        self.push_frame(action);
        Next::Enter(next)
    }
}
