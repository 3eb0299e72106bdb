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
/// A link has 31 bits for a distance in bytes.
const WORD_LIMIT: usize = 1 << 29;

/// The distance in bytes down to the previous frame, and two flags that count the collections this frame has seen.
#[derive(Clone, Copy)]
pub(super) struct Link(pub(super) Value);

impl Link {
    const SEEN_ONCE: u32 = 2;
    const SEEN_TWICE: u32 = 1 << 31;

    #[inline(always)]
    pub(super) fn new(bytes: usize) -> Link {
        Link(Value(bytes as u32 + 1))
    }

    #[inline(always)]
    pub(super) fn bytes(self) -> usize {
        (self.0.0 & !(Link::SEEN_TWICE | Link::SEEN_ONCE | 1)) as usize
    }

    /// The link after one more collection, unless it has seen two.
    fn older(self) -> Option<Link> {
        let flag = if self.0.0 & Link::SEEN_ONCE == 0 { Link::SEEN_ONCE } else { Link::SEEN_TWICE };
        (self.0.0 & flag == 0).then_some(Link(Value(self.0.0 | flag)))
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

    /// Pushes a stop frame, and then some arguments.
    #[inline(always)]
    pub(super) fn push_stop(&mut self, arguments: impl ExactSizeIterator<Item = Value>) -> Result<(), Stop> {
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

    /// Counts a collection against each frame, and gives the height below which everything is old.
    ///
    /// Nothing under a frame changes while it stands, and two collections make all that it points to old.
    pub(super) fn age_frames(&mut self) -> usize {
        let mut frame = self.frame;
        while let Some(link) = frame.checked_sub(1).and_then(|top| Link(self.words[top]).older()) {
            self.words[frame - 1] = link.0;
            frame -= link.bytes() / 4;
        }
        frame
    }

    /// The instruction of each case frame.
    pub(super) fn cases(&self) -> impl Iterator<Item = usize> {
        let below = |&frame: &usize| (frame > 0).then(|| frame - Link(self.words[frame - 1]).bytes() / 4);
        std::iter::successors(Some(self.frame), below)
            .filter(|&frame| frame > 0)
            .map(|frame| self.words[frame - 2])
            .filter(|&word| !word.is_pointer() && word != STOP)
            .map(Value::as_number)
    }
}
