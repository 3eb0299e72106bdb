//! Anchors: the places at which a trace can start. Each has a counter in the bytecode.
//!
//! | anchor | counter | counted by |
//! | --- | --- | --- |
//! | entering a closure of a block | in the block | the interpreter |
//! | entering an application | in the preamble | the interpreter |
//! | returning to a case frame | in the case instruction | the interpreter |
//! | entering a constructor, a partial application or a neutral | in the preamble | the driver |
//! | returning to an update, stop or run frame | in the preamble | the driver |
//! | running a case instruction | in the case instruction | the driver |
//!
//! The first three are the *main* anchors, where hot paths begin and join. The others exist so that a path that has
//! failed a guard can [go on](super::onward) in native code.

use super::trace::Point;
use crate::machine::code::{Op, block, case, preamble};
use crate::machine::memory::stack::case_of;
use crate::machine::run::Evaluator;
use crate::machine::value::{Kind, Value};

/// An anchor's counter holds a number of visits while it is below `BIAS`. Once the anchor has a trace, the counter
/// holds an *entry*: `BIAS` plus the offset of the trace in the arena.
pub(super) const BIAS: u32 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub(super) point: Point,
    /// The address of the anchor's counter in the bytecode.
    pub(super) counter: usize,
    pub(super) is_main: bool,
}

impl Anchor {
    /// The main anchor at a point, given the first word of the object entered or the action of the frame returned to.
    #[inline(always)]
    pub(super) fn main(point: Point, word: Value) -> Option<Anchor> {
        let counter = match (point, word.header()) {
            (Point::Enter, Some(header)) if header.has_code() => header.block() + block::HOT_COUNT,
            (Point::Enter, Some(header)) if header.is(Kind::Application) => preamble::APPLICATION,
            (Point::Return, _) => case_of(word)? + case::HOT_COUNT,
            _ => return None,
        };
        Some(Anchor { point, counter, is_main: true })
    }

    /// The anchor, main or not, at which the machine stands with `value`. This is the choice that
    /// [`onward`](super::onward) makes in native code.
    pub(super) fn at(evaluator: &Evaluator, point: Point, value: Value) -> Option<Anchor> {
        let Evaluator { heap, stack, code, .. } = evaluator;
        let other = |counter: usize| Some(Anchor { point, counter, is_main: false });
        match point {
            Point::Enter => match heap.resolve(value).1 {
                Some(header) if header.is_thunk() => Anchor::main(point, header.word()),
                _ if stack.top == stack.frame => Anchor::at(evaluator, Point::Return, value),
                Some(header) if header.is(Kind::Constructor) => other(preamble::CONSTRUCTOR),
                Some(header) if header.is(Kind::Partial) => other(preamble::PARTIAL),
                Some(header) if !header.is(Kind::Neutral) => Anchor::main(point, header.word()),
                _ => other(preamble::NEUTRAL),
            },
            Point::Return => match stack.words[stack.frame - 2] {
                action if action.is_pointer() => other(preamble::UPDATE),
                action => Anchor::main(point, action).or(other(action.as_number() + case::HOT_COUNT)),
            },
            Point::Run(offset) if code.words[offset] == Op::Case as u32 => other(offset + case::START_COUNT),
            Point::Run(_) | Point::Done => None,
        }
    }

    /// The offset of the anchor's trace in the arena. `None` if the anchor has no trace.
    #[inline(always)]
    pub(super) fn entry(self, code: &[u32]) -> Option<usize> {
        code[self.counter].checked_sub(BIAS).map(|offset| offset as usize)
    }
}
