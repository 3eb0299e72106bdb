//! The machine's heap: one array of words, in four areas.
//!
//! ```text
//! | survivors, or empty | nursery | empty, or survivors | old objects … |
//! ```
//!
//! Objects are bump-allocated in the nursery. An object that outlives a collection waits among the survivors, and
//! becomes old only after a second collection. Without that wait, the end of every lazy list would be promoted, and
//! updating that end would get each later cell promoted too. An object that only old objects reach does not wait, since
//! it would outlive the next minor collection anyway.

use std::ops::Range;

use super::words::{AMPLE, cover};
use crate::machine::code::{Code, block};
use crate::machine::value::{Header, Kind, Value};
use crate::machine::{Threshold, Tuning};
use crate::term::{Graph, Id, Node, Stop, recycle};

/// The limits and the needs that a job sets for its heap.
#[derive(Clone, Copy)]
pub(crate) struct Space {
    /// The most bytes that the heap may take.
    pub(crate) room: usize,
    /// The bytes that the heap sizes its areas for. Unless `room` is short, this does not depend on what is in the
    /// store.
    pub(crate) planned: usize,
    /// The words at the end of the nursery that only the last transition before a pause may use.
    pub(crate) margin: usize,
    /// The fewest words of the nursery, not counting the `margin`.
    pub(crate) least_nursery: usize,
}

/// Where the young areas lie.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The words in each survivor area. The nursery has twice as many.
    half: usize,
}

impl Layout {
    /// The layout for a nursery of the usual size, or of `wanted` words if that is more.
    #[inline]
    pub(super) fn new(tuning: &Tuning, space: Space, wanted: usize) -> Layout {
        let usual = tuning.at(Threshold::Nursery).min(space.planned / 32);
        Layout { half: (space.margin + usual.max(wanted).max(space.least_nursery)).div_ceil(2) }
    }

    pub(super) fn nursery(self) -> Range<usize> {
        self.half..3 * self.half
    }

    /// The survivor area that does not begin at `start`.
    pub(super) fn other_survivors(self, start: usize) -> Range<usize> {
        if start == 0 { 3 * self.half..4 * self.half } else { 0..self.half }
    }

    pub(super) fn old_start(self) -> usize {
        4 * self.half
    }
}

/// An evaluated value, as read-back and conversion see it.
#[derive(Clone, Copy)]
pub(crate) enum View {
    Variable,
    Neutral(Value, Value),
    /// A function that takes this many arguments before it reduces.
    Function(u32),
}

/// The arrays of a heap, kept from one job to the next for their allocations. Their contents are garbage.
#[derive(Default)]
pub(crate) struct HeapArrays {
    words: Vec<Value>,
    spare: Vec<Value>,
    remembered: Vec<u32>,
}

pub(crate) struct Heap {
    /// The heap's array. It covers at least the young areas and the old objects.
    pub(super) words: Vec<Value>,
    pub(super) layout: Layout,
    /// The next free word of the nursery.
    pub(crate) top: usize,
    pub(super) survivors: Range<usize>,
    /// The address just past the last old object.
    pub(super) old_top: usize,
    /// A major collection is due once `old_top` passes this address.
    pub(super) old_limit: usize,
    /// The words that the last minor collection made old.
    pub(super) promoted: usize,
    /// The remembered set: the addresses of the words in old objects that may point to young objects.
    pub(super) remembered: Vec<u32>,
    /// The length that `remembered` may reach in this run of the evaluator.
    pub(super) remembered_end: usize,
    /// The words allocated in the nursery before the last collection.
    pub(super) collected: u64,
    /// The array that the last major collection left unused, if it is small enough to keep for the next.
    pub(super) spare: Vec<Value>,
    pub(super) tuning: Tuning,
}

impl Heap {
    /// An empty heap, which takes over the allocations in `arrays`.
    #[inline]
    pub(crate) fn new(arrays: &mut HeapArrays, space: Space, tuning: Tuning) -> Result<Heap, Stop> {
        let layout = Layout::new(&tuning, space, 0);
        if arrays.words.len() < layout.old_start() {
            // Zeroed pages cost nothing until they are used, and a small job uses few. The spare capacity saves moving
            // the array at the first collection.
            let length = layout.old_start() + tuning.at(Threshold::FirstOldWords);
            arrays.words = bytemuck::try_zeroed_vec(AMPLE * length).map_err(|()| Stop::OutOfMemory)?;
            arrays.words.truncate(length);
        }
        let HeapArrays { words, spare, remembered } = std::mem::take(arrays);
        Ok(Heap {
            words,
            layout,
            top: layout.nursery().start,
            survivors: 0..0,
            old_top: layout.old_start(),
            old_limit: layout.old_start() + tuning.at(Threshold::LeastGrowth),
            remembered,
            promoted: 0,
            remembered_end: 0,
            collected: 0,
            spare,
            tuning,
        })
    }

    /// Returns the heap's arrays for reuse, except any that are too large to keep.
    #[inline]
    pub(crate) fn into_arrays(self) -> HeapArrays {
        let Heap { mut words, spare, mut remembered, tuning, .. } = self;
        if words.capacity() > tuning.at(Threshold::KeptHeap) {
            words = Vec::new();
        }
        recycle(&mut remembered);
        HeapArrays { words, spare, remembered }
    }

    /// The start of the heap's array, for the evaluator, which writes a pointer only to a new object or through the
    /// barrier.
    #[inline(always)]
    pub(crate) fn as_mut_ptr(&mut self) -> *mut Value {
        self.words.as_mut_ptr()
    }

    #[inline(always)]
    pub(crate) fn nursery(&self) -> Range<usize> {
        self.layout.nursery()
    }

    /// The words that have ever been allocated in the nursery.
    pub(crate) fn allocated(&self) -> u64 {
        self.collected + (self.top - self.nursery().start) as u64
    }

    /// The bytes that the heap is charged for. Old objects count twice, since a major collection copies them.
    pub(crate) fn bytes(&self) -> usize {
        4 * (self.layout.old_start() + 2 * (self.old_words() + self.remembered.len()))
    }

    pub(super) fn old_words(&self) -> usize {
        self.old_top - self.layout.old_start()
    }

    #[inline]
    pub(super) fn is_young(&self, value: Value) -> bool {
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

    /// The pointer that the next old object to be allocated will have.
    pub(crate) fn next_old(&self) -> Value {
        Value::pointer(self.old_top)
    }

    /// Allocates an old object.
    pub(crate) fn allocate_old(
        &mut self,
        header: Value,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Value, Stop> {
        let (object, size) = (self.next_old(), 1 + fields.len());
        cover(&mut self.words, self.old_top + size, &self.tuning)?;
        self.words[self.old_top] = header;
        for (number, field) in fields.enumerate() {
            self.write(object, 1 + number, field)?;
        }
        self.old_top += size;
        self.old_limit += size;
        Ok(object)
    }

    /// Makes an object one of another kind, which must need no more fields.
    pub(crate) fn set_header(&mut self, object: Value, header: Header) {
        self.words[object.address()] = header.word();
    }

    /// Word `offset` of an object: 0 is the header or an indirection, and the fields follow.
    #[inline(always)]
    pub(crate) fn word(&self, object: Value, offset: usize) -> Value {
        self.words[object.address() + offset]
    }

    /// Follows indirections, and gives the value reached with its header. The header is `None` for a variable.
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

    /// If an object is one layer of a numeral, its *successor* and its predecessor. The successor is what the layer
    /// applies: a variable in a Church numeral, and any constructor with one field in a Scott numeral.
    #[inline(always)]
    pub(crate) fn successor(&self, object: Value, header: Header) -> Option<(Value, Value)> {
        if header.is(Kind::Neutral) && !self.field(object, 0).is_pointer() {
            return Some((self.field(object, 0), self.field(object, 1)));
        }
        (header.is(Kind::Constructor) && header.fields() == 1)
            .then(|| (Value::successor(header), self.field(object, 0)))
    }

    /// Classifies a value that is in weak head normal form.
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
            let function =
                self.resolve(self.field(object, 0)).1.expect("a partial application holds a function");
            View::Function(arity(function) - header.payload() as u32)
        } else if header.is(Kind::Lambda) {
            let body = |&term: &Id| if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None };
            let bodies = std::iter::successors(Some(self.field(object, 1).as_node()), body);
            View::Function(bodies.take(1 + self.tuning.at(Threshold::BindersAtOnce)).count() as u32 - 1)
        } else {
            View::Function(arity(header))
        }
    }
}
