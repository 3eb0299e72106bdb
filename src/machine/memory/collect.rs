//! A copying, generational collector.
//!
//! A minor collection copies the live young objects within the heap's array. A major collection copies everything live
//! to another array, and clears the globals that no live code mentions.

use std::ops::Range;

use super::constants::Marking;
use super::copier::{Copier, Plan, Words, Worklists};
use super::heap::{Heap, Layout, Space};
use super::roots::Roots;
use super::words::{AMPLE, WORD_LIMIT, cover, make_room, reserve};
use crate::machine::code::{Reference, case};
use crate::machine::value::{Header, Value};
use crate::machine::{Counter, Mechanism, Stats, Threshold};
use crate::term::{Graph, Stop, filled};

impl Heap {
    /// Collects, which empties the nursery. A major collection, which leaves nothing dead, is certain if `is_major` or
    /// if the heap would otherwise exceed its room. After an error the roots may point anywhere, so the heap is
    /// unusable.
    pub(crate) fn collect(
        &mut self,
        mut roots: Roots,
        graph: &Graph,
        space: Space,
        is_major: bool,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let tuning = self.tuning;
        self.collected += (self.top - self.layout.nursery().start) as u64;
        let mut floor = if tuning.has(Mechanism::Watermark) { roots.stack.watermark() } else { 0 };
        let mut count = 0;
        roots.visit_young(floor, |values| count += values.len());
        let for_roots = (tuning.at(Threshold::NurseryPerRoot) * count).min(space.planned / 64);
        let (layout, nursery) = (Layout::new(&tuning, space, for_roots), self.layout.nursery().len());
        let is_outgrown = layout.nursery().len() - space.margin > 2 * nursery.saturating_sub(space.margin);
        let is_due = is_major
            || is_outgrown
            || self.old_top > self.old_limit
            || self.bytes() > space.room
            || !tuning.has(Mechanism::Generations);
        if !is_due {
            self.collect_minor(&mut roots, floor, stats)?;
        }
        if is_due || self.bytes() > space.room {
            self.collect_major(&mut roots, graph, layout, stats)?;
            floor = 0;
            // With less than an eighth of the old objects' bytes to spare, the machine would do little but collect.
            if self.bytes() + self.old_words() > space.room {
                return Err(Stop::OutOfMemory);
            }
        }
        roots.stack.set_watermark(floor, |value| self.is_young(value));
        self.debug_check(roots);
        Ok(())
    }

    /// Whether a thunk is half evaluated. This is exact only straight after a major collection, which leaves nothing dead.
    pub(crate) fn has_black_hole(&self) -> bool {
        let areas = [self.survivors.clone(), self.layout.old_start()..self.old_top];
        areas.into_iter().any(|area| self.words[area].contains(&Header::BLACK_HOLE.word()))
    }

    fn collect_minor(&mut self, roots: &mut Roots, floor: usize, stats: &mut Stats) -> Result<(), Stop> {
        let (layout, nursery) = (self.layout, self.layout.nursery());
        // There must be room to promote everything, but fresh pages are taken ahead only for as much as last time.
        make_room(&mut self.words, self.old_top + nursery.len() + self.survivors.len(), &self.tuning)?;
        cover(&mut self.words, self.old_top + self.promoted, &self.tuning)?;
        let young = layout.other_survivors(self.survivors.start);
        let plan = Plan {
            condemned: nursery.start.min(self.survivors.start)..nursery.end.max(self.survivors.end),
            nursery,
            young: young.clone(),
            old: layout.old_start()..self.old_top,
        };
        let (words, mut worklists) = (Words::of(&mut self.words), Worklists::default());
        // SAFETY: there is room to promote every young object, and the roots are valid values. The old copies are
        // written without a gap, so `set_len` covers only initialised words.
        let (young_top, old_top) = unsafe {
            let mut copier = Copier::<false>::new(words, words, roots.code, plan);
            roots.visit_young(floor, |values| copier.evacuate_roots(values, &mut worklists));
            copier.scan(WORD_LIMIT, &mut worklists);
            copier.promote_the_rest();
            copier.evacuate_remembered(&self.remembered, &mut worklists);
            copier.scan(WORD_LIMIT, &mut worklists);
            if let Some(weak) = &mut roots.weak {
                weak.relocate(false, layout.old_start(), |object| copier.survivor(object))?;
            }
            let tops = copier.tops();
            self.words.set_len(self.words.len().max(tops.1));
            tops
        };
        self.promoted = old_top - self.old_top;
        stats[Counter::MinorCollections] += 1;
        stats[Counter::SkippedStackWords] += floor as u64;
        stats[Counter::ScannedStackWords] += (roots.stack.top - floor) as u64;
        stats[Counter::CopiedWords] += (young_top - young.start + self.promoted) as u64;
        self.settle(layout, young.start..young_top, old_top, worklists)
    }

    fn collect_major(
        &mut self,
        roots: &mut Roots,
        graph: &Graph,
        layout: Layout,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let (tuning, code) = (self.tuning, roots.code);
        let (mut copies, worst) = (std::mem::take(&mut self.spare), layout.old_start() + self.old_top);
        if copies.capacity() < worst {
            copies = Vec::new();
            reserve(&mut copies, AMPLE * worst).or_else(|_| reserve(&mut copies, worst))?;
        }
        cover(&mut copies, layout.old_start(), &tuning)?;
        let (young, ready) = (layout.other_survivors(self.survivors.start), copies.len());
        let plan = Plan {
            condemned: 0..WORD_LIMIT,
            nursery: self.layout.nursery(),
            young: young.clone(),
            old: layout.old_start()..layout.old_start(),
        };
        let mut worklists = Worklists { marked: filled(false, code.sites.len())?, ..Worklists::default() };
        roots.stack.cases().for_each(|address| worklists.mark(code.words[address + case::SITE]));
        if !tuning.has(Mechanism::DeadGlobals) {
            (0..code.sites.len()).for_each(|site| worklists.mark(site as u32));
        }
        let mut marking = Marking::default();
        if let Some(constants) = &roots.constants {
            marking = Marking::new(constants, graph)?;
            worklists.nodes = tuning.has(Mechanism::DeadGlobals).then(Vec::new);
        }
        // SAFETY: `copies` has room for the whole heap, and the roots are valid values. The copies are written without
        // a gap, so `set_len` covers only initialised words.
        let (young_top, old_top) = unsafe {
            let mut copier = Copier::new(Words::of(&mut self.words), Words::of(&mut copies), code, plan);
            for values in roots.live(0) {
                copier.evacuate_roots(values, &mut worklists);
            }
            let mut scan = Scan {
                ready,
                stride: tuning.at(Threshold::PrefaultStride),
                live: filled(false, roots.registers.len())?,
            };
            scan.with_globals(&mut copier, roots, &mut worklists);
            while let Some(constants) = &mut roots.constants {
                if let Some(nodes) = &mut worklists.nodes {
                    marking.search(nodes, constants, graph)?;
                }
                if marking.found.is_empty() {
                    constants.retain_live(&marking);
                    break;
                }
                for place in marking.found.drain(..) {
                    copier.evacuate_roots(&mut constants.values[place..][..1], &mut worklists);
                }
                scan.with_globals(&mut copier, roots, &mut worklists);
            }
            for global in roots.lasting_registers().filter(|&global| !scan.live[global]) {
                let value = std::mem::replace(&mut roots.registers[global], Value::NOTHING);
                stats[Counter::FreedGlobals] +=
                    u64::from(value.is_pointer() && tuning.has(Mechanism::DeadGlobals));
            }
            if let Some(weak) = &mut roots.weak {
                weak.relocate(true, layout.old_start(), |object| copier.survivor(object))?;
            }
            let tops = copier.tops();
            copies.set_len(ready.max(tops.1));
            tops
        };
        self.settle(layout, young.start..young_top, old_top, worklists)?;
        stats[Counter::MajorCollections] += 1;
        stats[Counter::CopiedWords] += (self.old_words() + self.survivors.len()) as u64;
        let cost = self.old_words()
            + self.survivors.len()
            + roots.stack.top
            + code.loaded.references
            + marking.cost();
        let growth = tuning.at(Threshold::LeastGrowth) + self.old_words() + cost;
        self.old_limit = if cost < tuning.at(Threshold::TinyHeap) { 0 } else { self.old_top + growth };
        self.adopt(copies);
        Ok(())
    }

    /// Installs the layout, the bounds of the areas and the remembered set that a collection has produced.
    fn settle(
        &mut self,
        layout: Layout,
        young: Range<usize>,
        old_top: usize,
        worklists: Worklists,
    ) -> Result<(), Stop> {
        (self.layout, self.top) = (layout, layout.nursery().start);
        (self.survivors, self.old_top, self.remembered) = (young, old_top, worklists.remembered);
        if worklists.is_incomplete { Err(Stop::OutOfMemory) } else { Ok(()) }
    }

    /// Makes the objects in `copies` the heap after a major collection, by copying them back or by swapping the arrays.
    fn adopt(&mut self, mut copies: Vec<Value>) {
        // The current array needs no fresh pages, so the objects are copied back if it is about the size that will be
        // needed.
        let old = self.layout.old_start()..self.old_top;
        let needed = self.old_limit.max(old.end) + self.layout.old_start();
        let fitting = old.end + old.len() / 4..=needed + 2 * self.tuning.at(Threshold::LeastGrowth);
        if fitting.contains(&self.words.len()) && (needed <= self.words.capacity() || self.old_limit == 0) {
            for area in [self.survivors.clone(), old] {
                self.words[area.clone()].copy_from_slice(&copies[area]);
            }
        } else {
            std::mem::swap(&mut self.words, &mut copies);
        }
        if copies.capacity() <= self.tuning.at(Threshold::KeptHeap) {
            self.spare = copies;
        }
    }
}

/// The scan of a major collection's copies.
struct Scan {
    /// The address up to which the destination's pages have been touched before.
    ready: usize,
    /// The words of fresh pages to take at a time.
    stride: usize,
    /// For each register, whether live code mentions it.
    live: Vec<bool>,
}

impl Scan {
    /// Scans the copies, and evacuates the globals that live code mentions.
    ///
    /// # Safety
    ///
    /// As for [`Copier::scan`].
    unsafe fn with_globals(
        &mut self,
        copier: &mut Copier<true>,
        Roots { code, registers, .. }: &mut Roots,
        worklists: &mut Worklists,
    ) {
        loop {
            // SAFETY: the caller's.
            while !unsafe { copier.scan(self.ready, worklists) } {
                self.ready = copier.tops().1 + self.stride;
                copier.prefault(self.ready);
            }
            let Some(site) = worklists.sites.pop() else { return };
            let Range { start, end } = code.sites[site as usize];
            for &reference in &code.references[start as usize..end as usize] {
                match reference {
                    Reference::Site(site) => worklists.mark(site),
                    Reference::Global(global) => {
                        if !std::mem::replace(&mut self.live[global as usize], true) {
                            // SAFETY: every global holds a value.
                            unsafe {
                                copier.evacuate_roots(&mut registers[global as usize..][..1], worklists)
                            };
                        }
                    }
                }
            }
        }
    }
}
