//! The machine's heap: one array of words, in four areas.
//!
//! ```text
//! | survivors, or empty | nursery | empty, or survivors | old objects … |
//! ```
//!
//! Objects are bump-allocated in the nursery. One that outlives a collection waits among the survivors, and only
//! after a second is it old. Without that wait, the end of every lazy list would be promoted, and updating it
//! would drag each later cell after it.

use std::ops::Range;

use crate::machine::code::{Code, block};
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Graph, Id, Node, Stop, TryPush, prefault, recycle};

/// Pointers are 32-bit byte offsets.
pub(super) const WORD_LIMIT: usize = 1 << 30;
/// The least growth of the old area between two major collections, in words.
pub(crate) const LEAST_GROWTH: usize = 1 << 18;

/// The room for old objects in a new array.
const FIRST_OLD_WORDS: usize = 1 << 12;

/// The most updates of old objects that the evaluator makes in one run.
pub(crate) const REMEMBERED_ROOM: usize = 1 << 12;

/// The most of a run of lambdas in the graph that a [`View`] counts.
const BINDERS_AT_ONCE: usize = 32;

/// Where the young areas lie.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Layout {
    /// The words in each survivor area. The nursery has twice as many.
    half: usize,
}

impl Layout {
    pub(crate) fn with_nursery(words: usize) -> Layout {
        Layout { half: words.div_ceil(2) }
    }

    pub(crate) fn nursery(self) -> Range<usize> {
        self.half..3 * self.half
    }

    /// The survivor area that does not begin at `start`.
    pub(crate) fn other_survivors(self, start: usize) -> Range<usize> {
        if start == 0 { 3 * self.half..4 * self.half } else { 0..self.half }
    }

    pub(crate) fn old_start(self) -> usize {
        4 * self.half
    }
}

/// An evaluated value, as read-back and conversion see it.
#[derive(Clone, Copy)]
pub(crate) enum View {
    Variable,
    Neutral(Value, Value),
    /// Something that takes this many arguments before it reduces.
    Function(u32),
}

#[derive(Default)]
pub(crate) struct Heap {
    /// Covers at least the young areas and the old objects.
    pub(crate) words: Vec<Value>,
    pub(crate) layout: Layout,
    /// The next free word of the nursery.
    pub(crate) top: usize,
    pub(crate) survivors: Range<usize>,
    pub(crate) old_top: usize,
    /// A major collection is due when the old objects reach here.
    pub(crate) old_limit: usize,
    /// The words of old objects that may point to young ones.
    pub(crate) remembered: Vec<u32>,
    /// The length that it may reach in this run of the evaluator.
    pub(crate) remembered_end: usize,
    /// The words allocated in the nursery before the last collection.
    pub(crate) collected: u64,
    /// The other array of the last major collection, if it is small enough to keep for the next.
    pub(crate) spare: Vec<Value>,
}

impl Heap {
    /// Forgets every object.
    #[inline]
    pub(crate) fn reset(&mut self, layout: Layout) -> Result<(), Stop> {
        if self.words.capacity() > 16 * LEAST_GROWTH {
            self.words = Vec::new();
        }
        recycle(&mut self.remembered);
        self.layout = layout;
        self.top = layout.nursery().start;
        (self.survivors, self.collected) = (0..0, 0);
        self.old_top = layout.old_start();
        self.old_limit = self.old_top + LEAST_GROWTH;
        if self.words.len() < self.old_top {
            // Zeroed pages cost nothing until they are used, and a small job uses few.
            self.words =
                bytemuck::try_zeroed_vec(self.old_top + FIRST_OLD_WORDS).map_err(|()| Stop::OutOfMemory)?;
        }
        Ok(())
    }

    /// Old objects count twice, since a major collection copies them.
    pub(crate) fn bytes(&self) -> usize {
        4 * (self.layout.old_start() + 2 * (self.old_words() + self.remembered.len()))
    }

    pub(crate) fn old_words(&self) -> usize {
        self.old_top - self.layout.old_start()
    }

    #[inline]
    pub(crate) fn is_young(&self, value: Value) -> bool {
        value.is_pointer() && value.address() < self.layout.old_start()
    }

    /// Allocates in the nursery, which must have room.
    #[inline]
    pub(crate) fn allocate<const N: usize>(&mut self, header: Header, fields: [Value; N]) -> Value {
        let object = self.top;
        self.top += 1 + N;
        assert!(self.top <= self.layout.nursery().end);
        self.words[object] = header.word();
        self.words[object + 1..self.top].copy_from_slice(&fields);
        Value::pointer(object)
    }

    /// The place of the next old object.
    pub(crate) fn next_old(&self) -> Value {
        Value::pointer(self.old_top)
    }

    /// Allocates an old object.
    pub(crate) fn allocate_old(
        &mut self,
        header: Value,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Value, Stop> {
        let (object, size) = (self.old_top, 1 + fields.len());
        cover(&mut self.words, object + size)?;
        for (word, value) in self.words[object..].iter_mut().zip([header].into_iter().chain(fields)) {
            *word = value;
        }
        for word in object + 1..object + size {
            if self.is_young(self.words[word]) {
                self.remembered.try_push(word as u32)?;
            }
        }
        self.old_top += size;
        self.old_limit += size;
        Ok(Value::pointer(object))
    }

    /// Overwrites a thunk with its value.
    pub(crate) fn update(&mut self, thunk: Value, value: Value) -> Result<(), Stop> {
        self.words[thunk.address()] = value;
        if self.is_young(thunk) { Ok(()) } else { self.remembered.try_push(thunk.address() as u32) }
    }

    /// Follows indirections. The header is that of the object reached, unless a variable is reached.
    #[inline(always)]
    pub(crate) fn resolve(&self, mut value: Value) -> (Value, Option<Header>) {
        while value.is_pointer() {
            let word = self.words[value.address()];
            if let Some(header) = word.header() {
                return (value, Some(header));
            }
            value = word;
        }
        (value, None)
    }

    #[inline(always)]
    pub(crate) fn field(&self, object: Value, field: usize) -> Value {
        self.words[object.address() + 1 + field]
    }

    pub(crate) fn fields(&self, object: Value, header: Header, code: &Code) -> &[Value] {
        &self.words[object.address() + 1..object.address() + code.size(header)]
    }

    /// Looks at a value in weak head normal form.
    #[inline(always)]
    pub(crate) fn view(&self, value: Value, code: &Code, graph: &Graph) -> View {
        let (object, Some(header)) = self.resolve(value) else { return View::Variable };
        let arity = |header: Header| match header.is(Kind::Function) {
            true => code.words[header.block() + block::ARITY],
            false => header.arity() as u32,
        };
        debug_assert!(!header.is_thunk());
        if header.is(Kind::Neutral) {
            View::Neutral(self.field(object, 0), self.field(object, 1))
        } else if header.is(Kind::Partial) {
            View::Function(self.resolve(self.field(object, 0)).1.map_or(0, arity) - header.payload() as u32)
        } else if header.is(Kind::Lambda) {
            let body = |&term: &Id| if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None };
            let bodies = std::iter::successors(Some(self.field(object, 1).as_node()), body);
            View::Function(bodies.take(1 + BINDERS_AT_ONCE).count() as u32 - 1)
        } else {
            View::Function(arity(header))
        }
    }
}

/// Makes room for `length` words, without touching the memory.
pub(crate) fn reserve(words: &mut Vec<Value>, length: usize) -> Result<(), Stop> {
    if length > WORD_LIMIT {
        return Err(Stop::OutOfMemory);
    }
    Ok(words.try_reserve(length.saturating_sub(words.len()))?)
}

/// Makes `words` at least `length` long.
#[inline]
pub(crate) fn cover(words: &mut Vec<Value>, length: usize) -> Result<(), Stop> {
    if words.len() < length {
        if words.capacity().min(WORD_LIMIT) < length {
            grow(words, length)?;
        }
        let more = length - words.len();
        prefault(&mut words.spare_capacity_mut()[..more]);
        words.resize(length, Value::NOTHING);
    }
    Ok(())
}

/// Moving an array takes fresh pages for all of it. So a small one takes them at once, and gets ample room.
#[cold]
fn grow(words: &mut Vec<Value>, length: usize) -> Result<(), Stop> {
    let mut larger = Vec::new();
    if length > 4 * LEAST_GROWTH || reserve(&mut larger, 3 * length).is_err() {
        return reserve(words, length);
    }
    prefault(&mut larger.spare_capacity_mut()[..words.len()]);
    larger.extend_from_slice(words);
    *words = larger;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_with_room_beyond_the_reach_of_pointers_does_not_use_it() {
        let mut words = Vec::new();
        words.try_reserve(WORD_LIMIT + 1).ok();
        assert_eq!(cover(&mut words, WORD_LIMIT + 1), Err(Stop::OutOfMemory));
    }
}
