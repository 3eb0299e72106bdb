//! The machine's stack: arguments, with frames between them. It grows upward, and the first argument is on top.
//!
//! A frame ends in two words: what to do with a value, then a [`Link`] to the frame below.
//!
//! - An *update* frame has a pointer to the suspension to overwrite.
//! - A *case* frame has the address of its instruction, as a number, above the registers that it saved.
//! - A *stop* frame has [`STOP`], and hands the value back to the caller of the evaluator.

use super::heap::cover;
use super::value::Value;
use crate::term::{Stop, bytes_of, recycle};

/// The number 0, at which there is no instruction.
pub(super) const STOP: Value = Value::NOTHING;
/// A link has 29 bits for a distance.
const WORD_LIMIT: usize = 1 << 29;

/// The distance down to the previous frame, and how many collections this frame has seen, up to two.
#[derive(Clone, Copy)]
pub(super) struct Link(pub(super) Value);

impl Link {
    #[inline(always)]
    pub(super) fn new(distance: usize) -> Link {
        Link(Value::number(distance << 2))
    }

    #[inline(always)]
    pub(super) fn distance(self) -> usize {
        self.0.as_number() >> 2
    }

    fn age(self) -> usize {
        self.0.as_number() & 3
    }
}

#[derive(Default)]
pub(super) struct Stack {
    pub(super) words: Vec<Value>,
    pub(super) top: usize,
    /// Just above the link of the topmost frame, or 0.
    pub(super) frame: usize,
    /// The height that may be used before the stack must be extended. It is within `words`.
    pub(super) end: usize,
}

impl Stack {
    #[inline]
    pub(super) fn reset(&mut self) {
        if self.words.len() > 1 << 18 {
            recycle(&mut self.words);
        }
        (self.top, self.frame, self.end) = (0, 0, 0);
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<Value>(self.end)
    }

    /// Makes sure that `words` more can be pushed.
    #[inline(always)]
    pub(super) fn reserve(&mut self, words: usize) -> Result<(), Stop> {
        if self.top + words <= self.end { Ok(()) } else { self.extend(words) }
    }

    fn extend(&mut self, words: usize) -> Result<(), Stop> {
        let end = self.top + words + (self.top / 16).clamp(1 << 10, 1 << 18);
        if end >= WORD_LIMIT {
            return Err(Stop::OutOfMemory);
        }
        cover(&mut self.words, end)?;
        self.end = end;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) -> Result<(), Stop> {
        self.reserve(1)?;
        self.words[self.top] = value;
        self.top += 1;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Value {
        self.top -= 1;
        self.words[self.top]
    }

    #[inline(always)]
    pub(super) fn push_stop(&mut self) -> Result<(), Stop> {
        self.reserve(2)?;
        let top = self.top + 2;
        self.words[top - 2..top].copy_from_slice(&[STOP, Link::new(top - self.frame).0]);
        (self.top, self.frame) = (top, top);
        Ok(())
    }

    /// Counts a collection against each frame, and gives the height below which everything is old.
    ///
    /// Nothing under a frame changes while it stands, and two collections make all that it points to old.
    pub(super) fn age_frames(&mut self) -> usize {
        let mut frame = self.frame;
        while frame > 0 {
            let link = Link(self.words[frame - 1]);
            if link.age() == 2 {
                break;
            }
            self.words[frame - 1] = Value::number(link.0.as_number() + 1);
            frame -= link.distance();
        }
        frame
    }

    /// The instruction of each case frame.
    pub(super) fn cases(&self) -> impl Iterator<Item = usize> {
        let below = |&frame: &usize| (frame > 0).then(|| frame - Link(self.words[frame - 1]).distance());
        std::iter::successors(Some(self.frame), below)
            .filter(|&frame| frame > 0)
            .map(|frame| self.words[frame - 2])
            .filter(|&word| !word.is_pointer() && word != STOP)
            .map(Value::as_number)
    }
}
