//! The machine's stack: arguments, with frames between them. It grows upward, and the first argument is on top.
//!
//! A frame ends in two words: what to do with a value, then a [`Link`] to the frame below.
//!
//! - An *update* frame has a pointer to the thunk to overwrite.
//! - A *case* frame has the address of its instruction, as a number, above the registers that it saved.
//! - A *run* frame has [`RUN`], above copies of a [successor](super::Heap::successor) and under them a word that no value
//!   equals. It takes one copy for each such successor that it goes down, and then acts as a stop frame.
//! - A *stop* frame has [`STOP`], and hands the value back to the caller of the evaluator.

use super::words::{WORD_LIMIT, cover};
use crate::machine::value::Value;
use crate::machine::{Threshold, Tuning};
use crate::term::{Stop, bytes_of};

/// The numbers 0 and 1, at which there are no instructions.
pub(crate) const STOP: Value = Value::number(0);
pub(crate) const RUN: Value = Value::number(1);

/// The address of the instruction, if this is the action of a case frame.
#[inline(always)]
pub(crate) fn case_of(action: Value) -> Option<usize> {
    (!action.is_pointer() && action.0 > RUN.0).then(|| action.as_number())
}

/// The distance in bytes down to the previous frame, and a flag: everything from here down is old.
#[derive(Clone, Copy)]
pub(crate) struct Link(pub(crate) Value);

impl Link {
    const OLD: u32 = 2;
    /// The bits that are no part of the distance.
    pub(crate) const FLAGS: u32 = Link::OLD | Value::NO_POINTER;

    #[inline(always)]
    pub(crate) fn new(bytes: usize) -> Link {
        Link(Value(bytes as u32 + 1))
    }

    #[inline(always)]
    pub(crate) fn bytes(self) -> usize {
        (self.0.0 & !Link::FLAGS) as usize
    }

    fn is_old(self) -> bool {
        self.0.0 & Link::OLD != 0
    }

    fn with_old(self, is_old: bool) -> Link {
        Link(Value(self.0.0 & !Link::OLD | if is_old { Link::OLD } else { 0 }))
    }
}

pub(crate) struct Stack {
    pub(crate) words: Vec<Value>,
    pub(crate) top: usize,
    /// Just above the link of the topmost frame, or 0.
    pub(crate) frame: usize,
    /// The height that may be used before the stack must be extended. It is within `words`.
    pub(crate) end: usize,
    tuning: Tuning,
}

impl Stack {
    /// An empty stack, in an array whose contents mean nothing.
    #[inline]
    pub(crate) fn new(words: Vec<Value>, tuning: Tuning) -> Stack {
        Stack { words, top: 0, frame: 0, end: 0, tuning }
    }

    /// Gives up its array, if that is small enough to keep.
    #[inline]
    pub(crate) fn into_array(self) -> Vec<Value> {
        if self.words.len() > self.tuning.at(Threshold::KeptStack) { Vec::new() } else { self.words }
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<Value>(self.end)
    }

    /// Gives back what a deep recursion has left unused, but for room for `words` more.
    pub(crate) fn shrink(&mut self, words: usize) {
        self.end = self.end.min(self.top + self.top / 16 + words + self.tuning.at(Threshold::LeastStackStep));
        if self.words.len() > 2 * self.end + self.tuning.at(Threshold::SpareStack) {
            self.words.truncate(self.end);
            self.words.shrink_to_fit();
        }
    }

    /// Makes sure that `words` more can be pushed.
    #[inline(always)]
    pub(crate) fn reserve(&mut self, words: usize) -> Result<(), Stop> {
        if self.top + words <= self.end { Ok(()) } else { self.extend(words) }
    }

    fn extend(&mut self, words: usize) -> Result<(), Stop> {
        let step = (self.top / 16).min(self.tuning.at(Threshold::MostStackStep));
        let end = self.top + words + step.max(self.tuning.at(Threshold::LeastStackStep));
        if end >= WORD_LIMIT {
            return Err(Stop::OutOfMemory);
        }
        cover(&mut self.words, end, &self.tuning)?;
        self.end = end;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: Value) -> Result<(), Stop> {
        self.reserve(1)?;
        self.words[self.top] = value;
        self.top += 1;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Value {
        self.top -= 1;
        self.words[self.top]
    }

    /// Pushes a stop frame, and then some arguments.
    #[inline(always)]
    pub(crate) fn push_stop(&mut self, arguments: impl ExactSizeIterator<Item = Value>) -> Result<(), Stop> {
        self.reserve(2 + arguments.len())?;
        let frame = self.top + 2;
        self.top = frame + arguments.len();
        let words = &mut self.words[frame - 2..self.top];
        words[..2].copy_from_slice(&[STOP, Link::new(4 * (frame - self.frame)).0]);
        for (word, argument) in words[2..].iter_mut().zip(arguments) {
            *word = argument;
            // There are too few to be worth vectorising.
            std::hint::black_box(());
        }
        self.frame = frame;
        Ok(())
    }

    /// Pushes a run frame for at most so many of a successor.
    pub(crate) fn push_run(&mut self, successor: Value, most: usize) -> Result<(), Stop> {
        self.reserve(most + 3)?;
        self.words[self.top] = Value::NO_VARIABLE;
        self.words[self.top + 1..][..most].fill(successor);
        self.top += 1 + most;
        self.push_stop(std::iter::empty())?;
        self.words[self.frame - 2] = RUN;
        Ok(())
    }

    /// The top of each frame, from the topmost down.
    fn frames(&self) -> impl Iterator<Item = usize> {
        let below = |&frame: &usize| (frame > 0).then(|| frame - Link(self.words[frame - 1]).bytes() / 4);
        std::iter::successors(Some(self.frame), below).filter(|&frame| frame > 0)
    }

    /// The height below which everything is old, so that a minor collection need not look there. Nothing under a
    /// frame changes while it stands.
    pub(crate) fn watermark(&self) -> usize {
        self.frames().find(|&frame| Link(self.words[frame - 1]).is_old()).unwrap_or(0)
    }

    /// Sets the flags of the frames above `floor`, after a collection that has been through them.
    ///
    /// Counting collections would not do: skipping an indirection can turn an old pointer into a young one.
    pub(crate) fn set_watermark(&mut self, floor: usize, is_young: impl Fn(Value) -> bool) {
        let old_below =
            floor + self.words[floor..self.top].iter().take_while(|&&word| !is_young(word)).count();
        let mut frame = self.frame;
        while frame > floor {
            let link = Link(self.words[frame - 1]).with_old(frame <= old_below);
            self.words[frame - 1] = link.0;
            frame -= link.bytes() / 4;
        }
    }

    /// For each frame from the topmost down, whether it is an update with just one argument under it.
    pub(crate) fn links(&self) -> impl Iterator<Item = bool> {
        self.frames()
            .map(|frame| self.words[frame - 2].is_pointer() && Link(self.words[frame - 1]).bytes() == 4 * 3)
    }

    /// The instruction of each case frame.
    pub(crate) fn cases(&self) -> impl Iterator<Item = usize> {
        self.frames().filter_map(|frame| case_of(self.words[frame - 2]))
    }
}
