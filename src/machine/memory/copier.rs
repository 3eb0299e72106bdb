//! The collector's inner loop: Cheney's copying, on raw pointers.
//!
//! Like the evaluator, every `unsafe` function here requires that each value given to it, or reached from such a value,
//! is a variable or points to a whole object or an indirection. An object has at least two words, and any block that
//! its header names is in the code given. Debug builds also check every access against the capacity of its array.

#![allow(unsafe_op_in_unsafe_fn)]

use std::marker::PhantomData;
use std::ops::Range;

use crate::machine::code::{Code, block};
use crate::machine::value::{Header, Kind, Value};
use crate::term::{Id, TryPush, prefault};

const MOVED: Header = Header::new(Kind::Moved, 0);

/// A raw view of an array, up to its capacity.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    start: *mut Value,
    capacity: usize,
    borrow: PhantomData<&'a mut [Value]>,
}

impl<'a> Words<'a> {
    pub(super) fn of(words: &'a mut Vec<Value>) -> Words<'a> {
        Words { start: words.as_mut_ptr(), capacity: words.capacity(), borrow: PhantomData }
    }

    /// A pointer to the word at an offset of `bytes`.
    #[inline(always)]
    unsafe fn at(self, bytes: usize) -> *mut Value {
        debug_assert!(bytes / 4 < self.capacity);
        self.start.byte_add(bytes)
    }
}

/// A range of addresses, in the form that is quickest to test a word against.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    words: u32,
}

impl Span {
    fn new(addresses: Range<usize>) -> Span {
        Span { start: addresses.start as u32, words: addresses.len() as u32 }
    }

    /// Whether `word` points into the range. The rotation turns any tag but a pointer's into a high bit, so the word
    /// may even be a header.
    #[inline(always)]
    fn has(self, word: Value) -> bool {
        word.0.rotate_right(2).wrapping_sub(self.start) < self.words
    }
}

/// An area that is being filled with copies: Cheney's scan pointer and allocation pointer, as offsets in bytes.
#[derive(Clone, Copy)]
struct Area {
    scanned: usize,
    top: usize,
}

impl Area {
    fn at(address: usize) -> Area {
        Area { scanned: 4 * address, top: 4 * address }
    }
}

/// Where a collection takes objects from, and where it puts them.
pub(super) struct Plan {
    /// The from-space: live objects at these addresses are copied.
    pub(super) condemned: Range<usize>,
    /// Objects from these addresses are copied to `young` while it has room. All other copies become old.
    pub(super) nursery: Range<usize>,
    pub(super) young: Range<usize>,
    /// The old objects that stay where they are. Copies that become old go after them.
    pub(super) old: Range<usize>,
}

/// The lists that a collection builds as it copies.
#[derive(Default)]
pub(super) struct Worklists {
    /// The new remembered set: the addresses of the words in old objects that still point to young objects.
    pub(super) remembered: Vec<u32>,
    /// In a major collection, whether each site is known to be live.
    pub(super) marked: Vec<bool>,
    /// The marked sites whose references have yet to be followed.
    pub(super) sites: Vec<u32>,
    /// In a major collection of a library job, the nodes of the live closures over the graph that have yet to be searched
    /// for constants.
    pub(super) nodes: Option<Vec<Id>>,
    /// Whether one of the lists could not grow. The heap is then unusable.
    pub(super) is_incomplete: bool,
}

impl Worklists {
    #[cold]
    #[inline(never)]
    fn remember(&mut self, address: usize) {
        self.is_incomplete |= self.remembered.try_push(address as u32).is_err();
    }

    #[cold]
    #[inline(never)]
    fn add_node(&mut self, node: Id) {
        self.is_incomplete |= self.nodes.as_mut().is_some_and(|nodes| nodes.try_push(node).is_err());
    }

    #[cold]
    #[inline(never)]
    pub(super) fn mark(&mut self, site: u32) {
        if !std::mem::replace(&mut self.marked[site as usize], true) {
            self.is_incomplete |= self.sites.try_push(site).is_err();
        }
    }
}

/// The state of one collection. A minor collection copies within one array, and a major collection from one array to
/// another.
#[derive(Clone, Copy)]
pub(super) struct Copier<'a, const MAJOR: bool> {
    from: Words<'a>,
    to: Words<'a>,
    code: &'a [u32],
    condemned: Span,
    nursery: Span,
    below_old: Span,
    young: Area,
    young_end: usize,
    old: Area,
}

impl<'a, const MAJOR: bool> Copier<'a, MAJOR> {
    /// `to` must hold the young area of the plan, and have room after the old objects for every condemned object. In a
    /// minor collection `from` is `to`, and the plan's young area is not condemned.
    pub(super) unsafe fn new(from: Words<'a>, to: Words<'a>, code: &'a Code, plan: Plan) -> Self {
        Copier {
            from,
            to,
            code: &code.words,
            condemned: Span::new(plan.condemned),
            nursery: Span::new(plan.nursery),
            below_old: Span::new(0..plan.old.start),
            young: Area::at(plan.young.start),
            young_end: 4 * plan.young.end,
            old: Area::at(plan.old.end),
        }
    }

    /// The addresses just past the last young copy and the last old copy.
    pub(super) fn tops(&self) -> (usize, usize) {
        (self.young.top / 4, self.old.top / 4)
    }

    /// Makes all further copies old.
    pub(super) fn promote_the_rest(&mut self) {
        self.young_end = self.young.top;
    }

    #[inline(always)]
    unsafe fn source(&self, object: Value, word: usize) -> *mut Value {
        (if MAJOR { self.from } else { self.to }).at(object.0 as usize + 4 * word)
    }

    /// Follows indirections and forwarding pointers, and gives the value reached. The header is `Some` only if that
    /// value is a condemned object that has yet to be copied.
    #[inline(always)]
    unsafe fn locate(&self, mut value: Value) -> (Value, Option<Header>) {
        while self.condemned.has(value) {
            let word = *self.source(value, 0);
            match word.header() {
                Some(MOVED) if MAJOR => return (*self.source(value, 1), None),
                Some(header) => return (value, Some(header)),
                None => value = word,
            }
        }
        (value, None)
    }

    /// Where an object is after the collection, or `None` if it is dead or has become a variable.
    pub(super) unsafe fn survivor(&self, value: Value) -> Option<Value> {
        let (value, uncopied) = self.locate(value);
        (uncopied.is_none() && value.is_pointer()).then_some(value)
    }

    /// The length of an object in words. A major collection also marks the object's site, or lists its node.
    #[inline(always)]
    unsafe fn measure(&self, object: Value, header: Header, worklists: &mut Worklists) -> usize {
        if !header.has_code() {
            if MAJOR && header.is(Kind::Unit) {
                worklists.mark(header.payload() as u32);
            } else if MAJOR && header.has_node() && worklists.nodes.is_some() {
                worklists.add_node((*self.source(object, 2)).as_node());
            }
            return header.plain_size();
        }
        let site = *self.code.get_unchecked(header.block() + block::SITE);
        if MAJOR && !worklists.marked[site as usize] {
            worklists.mark(site);
        }
        1 + *self.code.get_unchecked(header.block() + block::CAPTURES) as usize
    }

    /// Where a value is after the collection, copying it if need be.
    #[inline(always)]
    unsafe fn evacuate(&mut self, value: Value, worklists: &mut Worklists) -> Value {
        let (object, header) = self.locate(value);
        let Some(header) = header else { return object };
        let size = self.measure(object, header, worklists);
        let copy;
        if self.nursery.has(object) && self.young.top + 4 * size <= self.young_end {
            (copy, self.young.top) = (self.young.top, self.copy(object, header, size, self.young.top));
        } else {
            (copy, self.old.top) = (self.old.top, self.copy(object, header, size, self.old.top));
        }
        let copy = Value(copy as u32);
        if MAJOR {
            (*self.source(object, 0), *self.source(object, 1)) = (MOVED.word(), copy);
        } else {
            // The copy is not condemned, so a plain indirection serves as the forwarding pointer.
            *self.source(object, 0) = copy;
        }
        copy
    }

    /// Copies an object to the byte offset `top`, and gives the offset just past the copy.
    #[inline(always)]
    unsafe fn copy(&self, object: Value, header: Header, size: usize, mut top: usize) -> usize {
        *self.to.at(top) = header.word();
        *self.to.at(top + 4) = *self.source(object, 1);
        top += 8;
        let mut word = 2;
        while word < size {
            *self.to.at(top) = *self.source(object, word);
            (top, word) = (top + 4, word + 1);
            // Objects are tiny, so this loop must be neither unrolled nor vectorised.
            std::hint::black_box(());
        }
        top
    }

    /// Evacuates the word of an old object at the byte offset `place`, and remembers the word if it still points to a
    /// young object.
    #[inline(always)]
    unsafe fn evacuate_old(&mut self, place: usize, worklists: &mut Worklists) {
        let word = *self.to.at(place);
        if self.condemned.has(word) {
            let value = self.evacuate(word, worklists);
            *self.to.at(place) = value;
            if self.below_old.has(value) {
                worklists.remember(place / 4);
            }
        }
    }

    // Each of the loops below works on a copy of `self`, which can then live in registers.

    #[inline(never)]
    pub(super) unsafe fn evacuate_roots(&mut self, roots: &mut [Value], worklists: &mut Worklists) {
        let mut copier = *self;
        for root in roots {
            if copier.condemned.has(*root) {
                *root = copier.evacuate(*root, worklists);
            }
        }
        (self.young.top, self.old.top) = (copier.young.top, copier.old.top);
    }

    /// Evacuates the words in the remembered set. A word may be listed twice: the second time, its value is not
    /// condemned.
    #[inline(never)]
    pub(super) unsafe fn evacuate_remembered(&mut self, addresses: &[u32], worklists: &mut Worklists) {
        let mut copier = *self;
        for &address in addresses {
            copier.evacuate_old(4 * address as usize, worklists);
        }
        (self.young.top, self.old.top) = (copier.young.top, copier.old.top);
    }

    /// Scans the copies until none is left, and gives true. A major collection stops early and gives false once the old
    /// copies reach the address `pause`.
    pub(super) unsafe fn scan(&mut self, pause: usize, worklists: &mut Worklists) -> bool {
        let pause = pause.saturating_mul(4);
        while self.young.scanned < self.young.top || self.old.scanned < self.old.top {
            if MAJOR && self.old.top >= pause {
                return false;
            }
            self.scan_young(worklists);
            self.scan_old(pause, worklists);
        }
        true
    }

    #[inline(never)]
    unsafe fn scan_young(&mut self, worklists: &mut Worklists) {
        let mut copier = *self;
        while copier.young.scanned < copier.young.top {
            let place = copier.to.at(copier.young.scanned);
            if copier.condemned.has(*place) {
                *place = copier.evacuate(*place, worklists);
            }
            copier.young.scanned += 4;
        }
        (self.young, self.old.top) = (copier.young, copier.old.top);
    }

    #[inline(never)]
    unsafe fn scan_old(&mut self, pause: usize, worklists: &mut Worklists) {
        let mut copier = *self;
        while copier.old.scanned < copier.old.top && !(MAJOR && copier.old.top >= pause) {
            copier.evacuate_old(copier.old.scanned, worklists);
            copier.old.scanned += 4;
        }
        (self.young.top, self.old) = (copier.young.top, copier.old);
    }

    /// Hints to the system that the words from the last old copy up to the address `end` will be written.
    pub(super) fn prefault(&self, end: usize) {
        let at = |address: usize| self.to.start.wrapping_add(address.min(self.to.capacity)).cast_const();
        let top = at(self.old.top / 4);
        prefault(top..at(end), top..at(self.to.capacity));
    }
}
