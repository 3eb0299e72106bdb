//! A copying, generational collector.
//!
//! A minor collection copies the live young objects within the heap's array. A major one copies everything live
//! to a new array, and clears the globals that no live code mentions.

use std::cell::Cell;
use std::ops::Range;

use super::heap::{Heap, LEAST_GROWTH, Layout, cover, extend, reserve};
use super::value::{Header, Kind, Value};
use crate::machine::Machine;
use crate::machine::compile::code::{Code, Reference, block, case};
use crate::machine::run::processor::repeat;
use crate::term::{Stop, TryPush, filled};

const MOVED: Header = Header::new(Kind::Moved, 0);

/// While a major collection finds fewer words alive than this, the next is major too. That costs no more than a minor
/// one, which would keep all of a lazy list that hangs from one dead old suspension.
const TINY: usize = 1 << 11;

/// An area that is being filled with copies, and how far their fields have been followed.
struct Area {
    scanned: usize,
    top: usize,
}

impl Area {
    fn at(start: usize) -> Area {
        Area { scanned: start, top: start }
    }
}

struct Copier<'a, const MAJOR: bool> {
    /// The previous array, in a major collection.
    from: &'a mut [Value],
    to: Vec<Value>,
    code: &'a Code,
    /// The addresses that a minor collection empties.
    condemned: Range<usize>,
    /// Objects from these addresses stay young, while there is room.
    nursery: Range<usize>,
    young: Area,
    young_end: usize,
    old: Area,
    old_start: usize,
    remembered: Vec<u32>,
    /// The sites known to be live, and those of them whose references have yet to be followed.
    marked: Vec<bool>,
    sites: Vec<u32>,
}

impl<'a, const MAJOR: bool> Copier<'a, MAJOR> {
    /// Sets out to copy `heap`'s objects, and gives it its new bounds. Its `words` are taken as the destination.
    fn new(heap: &mut Heap, from: &'a mut [Value], layout: Layout, code: &'a Code) -> Self {
        let nursery = heap.layout.nursery();
        let condemned = nursery.start.min(heap.survivors.start)..nursery.end.max(heap.survivors.end);
        let young = layout.other_survivors(heap.survivors.start);
        heap.survivors = young.start..young.start;
        heap.layout = layout;
        heap.top = layout.nursery().start;
        Copier {
            old: Area::at(if MAJOR { layout.old_start() } else { heap.old_top }),
            from,
            to: std::mem::take(&mut heap.words),
            code,
            condemned,
            nursery,
            young: Area::at(young.start),
            young_end: young.end,
            old_start: layout.old_start(),
            remembered: Vec::new(),
            marked: Vec::new(),
            sites: Vec::new(),
        }
    }

    #[inline(always)]
    fn source(&mut self) -> &mut [Value] {
        if MAJOR { self.from } else { &mut self.to }
    }

    /// Follows indirections and moves. The header is that of the object reached, if it is yet to be copied.
    #[inline(always)]
    fn locate(&mut self, mut value: Value) -> (Value, Option<Header>) {
        while value.is_pointer() && (MAJOR || self.condemned.contains(&value.address())) {
            let word = self.source()[value.address()];
            match word.header() {
                Some(MOVED) if MAJOR => return (self.from[value.address() + 1], None),
                Some(header) => return (value, Some(header)),
                None => value = word,
            }
        }
        (value, None)
    }

    /// Where a value is after the collection, copying it if need be.
    #[inline(always)]
    fn evacuate(&mut self, value: Value) -> Value {
        let (value, header) = self.locate(value);
        let Some(header) = header else { return value };
        let (address, size) = (value.address(), self.code.size(header));
        let stays_young = self.nursery.contains(&address) && self.young.top + size <= self.young_end;
        let copy;
        if stays_young {
            copy = self.young.top;
            self.young.top += size;
        } else {
            copy = self.old.top;
            self.old.top += size;
        }
        if MAJOR && self.to.len() < copy + size {
            self.touch(copy + size);
        }
        self.copy(address, copy, size);
        if MAJOR {
            self.from[address..address + 2].copy_from_slice(&[MOVED.word(), Value::pointer(copy)]);
        } else {
            // The copy is outside the condemned range, so an indirection serves to forward.
            self.to[address] = Value::pointer(copy);
        }
        Value::pointer(copy)
    }

    #[inline(always)]
    fn copy(&mut self, source: usize, destination: usize, size: usize) {
        if MAJOR {
            let (from, to) = (&self.from[source..][..size], &mut self.to[destination..][..size]);
            repeat(size, |offset| to[offset] = from[offset]);
        } else {
            let words = Cell::from_mut(&mut self.to[..]).as_slice_of_cells();
            let (from, to) = (&words[source..][..size], &words[destination..][..size]);
            repeat(size, |offset| to[offset].set(from[offset].get()));
        }
    }

    /// Extends the destination within its capacity, which was reserved for the worst case.
    #[cold]
    fn touch(&mut self, length: usize) {
        let length = (length + (1 << 14)).min(self.to.capacity());
        extend(&mut self.to, length);
    }

    fn evacuate_all(&mut self, roots: &mut [Value]) {
        for root in roots {
            *root = self.evacuate(*root);
        }
    }

    /// Evacuates a word of an old object, and remembers it if it is still young.
    #[inline(always)]
    fn evacuate_old(&mut self, word: usize) -> Result<(), Stop> {
        let value = self.evacuate(self.to[word]);
        self.to[word] = value;
        if value.is_pointer() && value.address() < self.old_start {
            self.remembered.try_push(word as u32)?;
        }
        Ok(())
    }

    /// Follows the fields of the copies until none is left. A header is the one word that is not a value.
    #[inline(never)]
    fn scan(&mut self) -> Result<(), Stop> {
        while self.young.scanned < self.young.top || self.old.scanned < self.old.top {
            while self.young.scanned < self.young.top {
                let word = self.young.scanned;
                self.young.scanned += 1;
                match self.to[word].header() {
                    Some(header) => self.mark_block(header)?,
                    None => self.to[word] = self.evacuate(self.to[word]),
                }
            }
            while self.old.scanned < self.old.top {
                let word = self.old.scanned;
                self.old.scanned += 1;
                match self.to[word].header() {
                    Some(header) => self.mark_block(header)?,
                    None => self.evacuate_old(word)?,
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn mark_block(&mut self, header: Header) -> Result<(), Stop> {
        if MAJOR && header.has_code() {
            self.mark(self.code.words[header.block() + block::SITE])
        } else if MAJOR && header.is(Kind::Unit) {
            self.mark(header.payload() as u32)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn mark(&mut self, site: u32) -> Result<(), Stop> {
        if std::mem::replace(&mut self.marked[site as usize], true) {
            Ok(())
        } else {
            self.sites.try_push(site)
        }
    }

    /// Scans, evacuating the globals that live code mentions, and clears the rest.
    fn scan_with_globals(&mut self, globals: &mut [Value]) -> Result<(), Stop> {
        let mut live = filled(false, globals.len())?;
        self.scan()?;
        while let Some(site) = self.sites.pop() {
            let Range { start, end } = self.code.sites[site as usize];
            for &reference in &self.code.references[start as usize..end as usize] {
                match reference {
                    Reference::Site(site) => self.mark(site)?,
                    Reference::Global(global) => {
                        if !std::mem::replace(&mut live[global as usize], true) {
                            globals[global as usize] = self.evacuate(globals[global as usize]);
                        }
                    }
                }
            }
            self.scan()?;
        }
        let dead = self.code.all_globals().filter(|&global| !live[global]);
        dead.for_each(|global| globals[global] = Value::NOTHING);
        Ok(())
    }

    /// Where an object went, if it is alive.
    fn survivor(&mut self, value: Value) -> Option<Value> {
        let (value, uncopied) = self.locate(value);
        (uncopied.is_none() && value.is_pointer()).then_some(value)
    }

    fn finish(self, heap: &mut Heap) {
        (heap.words, heap.remembered) = (self.to, self.remembered);
        (heap.survivors.end, heap.old_top) = (self.young.top, self.old.top);
    }
}

impl Machine {
    /// Empties the nursery. `value` is the one root that the machine does not hold; its new place is returned. If the
    /// heap then takes more than `room` bytes, or if `is_major`, nothing dead is left.
    pub(crate) fn collect(&mut self, mut value: Value, room: usize, is_major: bool) -> Result<Value, Stop> {
        self.heap.collected += (self.heap.top - self.heap.layout.nursery().start) as u64;
        let mut floor = self.stack.watermark();
        // Roots cost the same however little was allocated, so the nursery must be large beside them.
        let globals: usize = self.code.globals.iter().map(Range::len).sum();
        let roots = if self.tuning.stress { 0 } else { self.stack.top - floor + globals };
        let (least_nursery, nursery) = ((3 * roots).min(room / 64), self.heap.layout.nursery().len());
        let is_cramped = least_nursery > 2 * nursery
            || self.layout(0, room).nursery().len() - self.margin()
                > 2 * nursery.saturating_sub(self.margin());
        let is_due =
            is_major || is_cramped || self.heap.old_top > self.heap.old_limit || self.heap.bytes() > room;
        if !is_due {
            value = self.collect_minor(value, floor)?;
        }
        if is_due || self.heap.bytes() > room {
            (value, floor) = (self.collect_major(value, least_nursery, room)?, 0);
        }
        self.stack.set_watermark(floor, |value| self.heap.is_young(value));
        self.debug_check(value);
        Ok(value)
    }

    fn collect_minor(&mut self, value: Value, floor: usize) -> Result<Value, Stop> {
        let Machine { heap, stack, code, registers, tickets, .. } = self;
        let layout = heap.layout;
        cover(&mut heap.words, heap.old_top + layout.nursery().len() + heap.survivors.len())?;
        let remembered = std::mem::take(&mut heap.remembered);
        let mut copier = Copier::<false>::new(heap, &mut [], layout, code);
        let value = copier.evacuate(value);
        copier.evacuate_all(&mut stack.words[floor..stack.top]);
        code.globals.iter().for_each(|globals| copier.evacuate_all(&mut registers[globals.clone()]));
        for word in remembered {
            copier.evacuate_old(word as usize)?;
        }
        copier.scan()?;
        tickets.relocate(false, layout.old_start(), |object| copier.survivor(object))?;
        copier.finish(heap);
        Ok(value)
    }

    fn collect_major(&mut self, value: Value, least_nursery: usize, room: usize) -> Result<Value, Stop> {
        let layout = self.layout(least_nursery, room);
        let Machine { heap, stack, code, registers, tickets, tuning, .. } = self;
        let mut from = std::mem::replace(&mut heap.words, std::mem::take(&mut heap.spare));
        let worst = layout.old_start() + heap.old_top;
        if heap.words.capacity() < worst {
            // Room to grow as well saves moving the array later, but is not needed.
            heap.words = Vec::new();
            reserve(&mut heap.words, 3 * worst).or_else(|_| reserve(&mut heap.words, worst))?;
        }
        cover(&mut heap.words, layout.old_start())?;
        let mut copier = Copier::<true>::new(heap, &mut from, layout, code);
        copier.marked = filled(false, code.sites.len())?;
        let value = copier.evacuate(value);
        copier.evacuate_all(&mut stack.words[..stack.top]);
        stack.cases().try_for_each(|address| copier.mark(code.words[address + case::SITE]))?;
        copier.scan_with_globals(registers)?;
        tickets.relocate(true, layout.old_start(), |object| copier.survivor(object))?;
        copier.finish(heap);
        if from.capacity() <= 16 * LEAST_GROWTH {
            heap.spare = from;
        }
        let cost = heap.old_words() + heap.survivors.len() + stack.top + code.references.len();
        heap.old_limit = match tuning.stress {
            true => heap.old_top + 64 + 2 * cost,
            false if cost < TINY => 0,
            false => heap.old_top + LEAST_GROWTH + heap.old_words() + cost,
        };
        // With less than an eighth to spare, the machine would do little but collect.
        if heap.bytes() + heap.old_words() > room { Err(Stop::OutOfMemory) } else { Ok(value) }
    }
}
