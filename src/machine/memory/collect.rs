//! A copying, generational collector.
//!
//! A minor collection copies the live young objects within the heap's array. A major one copies everything live to
//! another array, and clears the globals that no live code mentions.

use std::ops::Range;

use super::copier::{Copier, Findings, Plan, Words};
use super::heap::{Heap, LEAST_GROWTH, Layout, WORD_LIMIT, cover, reserve};
use crate::machine::Machine;
use crate::machine::code::{Code, Reference, case};
use crate::machine::value::Value;
use crate::term::{Stop, filled};

/// While a major collection finds fewer words alive than this, the next is major too. That costs no more than a minor
/// one, which would keep all of a lazy list that hangs from one dead old thunk.
const TINY: usize = 1 << 11;

/// The words of fresh memory that a major collection takes from the system at a time.
const FRESH: usize = 1 << 15;

impl Heap {
    /// Takes the bounds that a collection has left.
    fn settle(
        &mut self,
        layout: Layout,
        young: Range<usize>,
        old_top: usize,
        findings: Findings,
    ) -> Result<(), Stop> {
        (self.layout, self.top) = (layout, layout.nursery().start);
        (self.survivors, self.old_top, self.remembered) = (young, old_top, findings.remembered);
        if findings.is_incomplete { Err(Stop::OutOfMemory) } else { Ok(()) }
    }

    /// Takes the objects that a major collection has copied to another array.
    fn adopt(&mut self, mut copies: Vec<Value>) {
        // The present array needs no fresh pages, so they go back to it if it is about the size that will be needed.
        let old = self.layout.old_start()..self.old_top;
        let needed = self.old_limit.max(old.end) + self.layout.old_start();
        let fitting = old.end + old.len() / 4..=needed + 2 * LEAST_GROWTH;
        if fitting.contains(&self.words.len()) && (needed <= self.words.capacity() || self.old_limit == 0) {
            for area in [self.survivors.clone(), old] {
                self.words[area.clone()].copy_from_slice(&copies[area]);
            }
        } else {
            std::mem::swap(&mut self.words, &mut copies);
        }
        if copies.capacity() <= 16 * LEAST_GROWTH {
            self.spare = copies;
        }
    }
}

/// Scans, evacuating the globals that live code mentions, and clears the rest.
///
/// # Safety
///
/// As for [`Copier::scan`]. `ready` is the address up to which the destination has been used before.
unsafe fn scan_with_globals(
    copier: &mut Copier<true>,
    mut ready: usize,
    code: &Code,
    globals: &mut [Value],
    findings: &mut Findings,
) -> Result<(), Stop> {
    let mut live = filled(false, globals.len())?;
    loop {
        // SAFETY: the caller's.
        while !unsafe { copier.scan(ready, findings) } {
            ready = copier.tops().1 + FRESH;
            // SAFETY: the caller's.
            unsafe { copier.prefault(ready) };
        }
        let Some(site) = findings.sites.pop() else { break };
        let Range { start, end } = code.sites[site as usize];
        for &reference in &code.references[start as usize..end as usize] {
            match reference {
                Reference::Site(site) => findings.mark(site),
                Reference::Global(global) => {
                    if !std::mem::replace(&mut live[global as usize], true) {
                        // SAFETY: live code mentions it, so it holds a value.
                        unsafe { copier.evacuate_roots(&mut globals[global as usize..][..1], findings) };
                    }
                }
            }
        }
    }
    let dead = code.all_globals().filter(|&global| !live[global]);
    dead.for_each(|global| globals[global] = Value::NOTHING);
    Ok(())
}

impl Machine {
    /// Empties the nursery. `value` is the one root that the machine does not hold; its new place is returned. If the
    /// heap then takes more than `room` bytes, or if `is_major`, nothing dead is left. After an error the roots may
    /// point anywhere, so the heap must be reset before it is used again.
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

    fn collect_minor(&mut self, mut value: Value, floor: usize) -> Result<Value, Stop> {
        let Machine { heap, stack, code, registers, numbers, .. } = self;
        let (layout, nursery) = (heap.layout, heap.layout.nursery());
        cover(&mut heap.words, heap.old_top + nursery.len() + heap.survivors.len())?;
        let young = layout.other_survivors(heap.survivors.start);
        let plan = Plan {
            condemned: nursery.start.min(heap.survivors.start)..nursery.end.max(heap.survivors.end),
            nursery,
            young: young.clone(),
            old: layout.old_start()..heap.old_top,
        };
        let (words, mut findings) = (Words::of(&mut heap.words), Findings::default());
        // SAFETY: there is room for all that is young, and the roots are values.
        let (young_top, old_top) = unsafe {
            let mut copier = Copier::<false>::new(words, words, code, plan);
            copier.evacuate_roots(std::slice::from_mut(&mut value), &mut findings);
            copier.evacuate_roots(&mut stack.words[floor..stack.top], &mut findings);
            for globals in &code.globals {
                copier.evacuate_roots(&mut registers[globals.clone()], &mut findings);
            }
            copier.evacuate_remembered(&heap.remembered, &mut findings);
            copier.scan(WORD_LIMIT, &mut findings);
            numbers.relocate(false, layout.old_start(), |object| copier.survivor(object))?;
            copier.tops()
        };
        heap.settle(layout, young.start..young_top, old_top, findings).map(|()| value)
    }

    fn collect_major(&mut self, mut value: Value, least_nursery: usize, room: usize) -> Result<Value, Stop> {
        let layout = self.layout(least_nursery, room);
        let Machine { heap, stack, code, registers, numbers, tuning, .. } = self;
        let (mut copies, worst) = (std::mem::take(&mut heap.spare), layout.old_start() + heap.old_top);
        if copies.capacity() < worst {
            // Room to grow as well saves moving the array later, but is not needed.
            copies = Vec::new();
            reserve(&mut copies, 3 * worst).or_else(|_| reserve(&mut copies, worst))?;
        }
        cover(&mut copies, layout.old_start())?;
        let (young, ready) = (layout.other_survivors(heap.survivors.start), copies.len());
        let plan = Plan {
            condemned: 0..WORD_LIMIT,
            nursery: heap.layout.nursery(),
            young: young.clone(),
            old: layout.old_start()..layout.old_start(),
        };
        let mut findings = Findings { marked: filled(false, code.sites.len())?, ..Findings::default() };
        stack.cases().for_each(|address| findings.mark(code.words[address + case::SITE]));
        // SAFETY: there is room for the whole heap, and the roots are values. The copies are written without a gap.
        let (young_top, old_top) = unsafe {
            let mut copier = Copier::new(Words::of(&mut heap.words), Words::of(&mut copies), code, plan);
            copier.evacuate_roots(std::slice::from_mut(&mut value), &mut findings);
            copier.evacuate_roots(&mut stack.words[..stack.top], &mut findings);
            scan_with_globals(&mut copier, ready, code, registers, &mut findings)?;
            numbers.relocate(true, layout.old_start(), |object| copier.survivor(object))?;
            let tops = copier.tops();
            copies.set_len(ready.max(tops.1));
            tops
        };
        heap.settle(layout, young.start..young_top, old_top, findings)?;
        let cost = heap.old_words() + heap.survivors.len() + stack.top + code.references.len();
        heap.old_limit = match tuning.stress {
            true => heap.old_top + 64 + 2 * cost,
            false if cost < TINY => 0,
            false => heap.old_top + LEAST_GROWTH + heap.old_words() + cost,
        };
        heap.adopt(copies);
        // With less than an eighth to spare, the machine would do little but collect.
        if heap.bytes() + heap.old_words() > room { Err(Stop::OutOfMemory) } else { Ok(value) }
    }
}
