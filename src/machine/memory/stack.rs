//! The machine's stack: arguments, with frames between them. It grows upward, and the first argument is on top.
//!
//! A frame ends in two words: an *action*, which says what to do with a value, then a [`Link`] to the frame below.
//!
//! - An *update* frame has a pointer to the thunk to overwrite.
//! - A *case* frame has the address of its instruction, as a number, above the registers that it saved.
//! - A *run* frame has [`RUN`], above copies of a [successor](super::Heap::successor), with a sentinel under the copies
//!   that no value equals. The frame pops one copy for each matching successor that the evaluator goes down, and then
//!   acts as a stop frame.
//! - A *stop* frame has [`STOP`], and hands the value back to the caller of the evaluator.

use super::words::{WORD_LIMIT, cover};
use crate::machine::value::Value;
use crate::machine::{Threshold, Tuning};
use crate::term::{Stop, bytes_of};

/// The actions of stop and run frames are the numbers 0 and 1, since no instruction has those addresses.
pub(crate) const STOP: Value = Value::number(0);
pub(crate) const RUN: Value = Value::number(1);

/// The address of the case instruction, if `action` is that of a case frame.
#[inline(always)]
pub(crate) fn case_of(action: Value) -> Option<usize> {
    (!action.is_pointer() && action.0 > RUN.0).then(|| action.as_number())
}

/// The distance in bytes down to the previous frame, and a flag that says that no word from this frame down points to a
/// young object.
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
    /// The height just above the link of the topmost frame, or 0 if there is no frame.
    pub(crate) frame: usize,
    /// The height that may be used before the stack must be extended. It is at most the length of `words`.
    pub(crate) end: usize,
    tuning: Tuning,
}

impl Stack {
    /// An empty stack, in an array whose contents are garbage.
    #[inline]
    pub(crate) fn new(words: Vec<Value>, tuning: Tuning) -> Stack {
        Stack { words, top: 0, frame: 0, end: 0, tuning }
    }

    /// Returns the stack's array for reuse, or an empty array if the stack's is too large to keep.
    #[inline]
    pub(crate) fn into_array(self) -> Vec<Value> {
        if self.words.len() > self.tuning.at(Threshold::KeptStack) { Vec::new() } else { self.words }
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<Value>(self.end)
    }

    /// Gives back the memory that a deep recursion has left unused, but keeps room to push `words` more words.
    pub(crate) fn shrink(&mut self, words: usize) {
        self.end = self.end.min(self.top + self.top / 16 + words + self.tuning.at(Threshold::LeastStackStep));
        if self.words.len() > 2 * self.end + self.tuning.at(Threshold::MostStackStep) {
            self.words.truncate(self.end);
            self.words.shrink_to_fit();
        }
    }

    /// Makes sure that `words` more words can be pushed.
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
            // There are too few arguments for vectorising to pay.
            std::hint::black_box(());
        }
        self.frame = frame;
        Ok(())
    }

    /// Pushes a run frame that goes down at most `most` applications of `successor`.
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

    /// The height below which no word points to a young object, so that a minor collection need not look there. Nothing
    /// under a frame changes while the frame is on the stack.
    pub(crate) fn watermark(&self) -> usize {
        self.frames().find(|&frame| Link(self.words[frame - 1]).is_old()).unwrap_or(0)
    }

    /// Sets the old flag in the link of each frame above `floor`, after a collection that has scanned those frames.
    ///
    /// Counting the collections that a frame has survived would not do: skipping an indirection can turn an old pointer
    /// into a young one.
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

    /// For each frame from the topmost down, whether it belongs to a chain of thunks: an update frame with just one
    /// argument under it.
    pub(crate) fn links(&self) -> impl Iterator<Item = bool> {
        self.frames()
            .map(|frame| self.words[frame - 2].is_pointer() && Link(self.words[frame - 1]).bytes() == 4 * 3)
    }

    /// The address of the instruction of each case frame.
    pub(crate) fn cases(&self) -> impl Iterator<Item = usize> {
        self.frames().filter_map(|frame| case_of(self.words[frame - 2]))
    }
}
