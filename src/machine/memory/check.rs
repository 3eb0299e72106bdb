//! The check of the heap that debug builds make after a collection, and after native code.

use super::heap::Heap;
use super::roots::Roots;
use crate::machine::value::{Kind, Value};
use crate::term::tally;

/// The heap is checked only while fewer words than this are in use, since the check takes as long as a major
/// collection. A stream's tables alone take half of this number.
const CHECKED_WORDS: usize = 1 << 12;

impl Heap {
    /// In a debug build, checks the heap while it is small.
    #[inline(always)]
    pub(crate) fn debug_check(&self, roots: Roots) {
        let young = self.top - self.layout.nursery().start;
        if cfg!(debug_assertions) && young + self.old_words() + roots.stack.top < CHECKED_WORDS {
            self.check_invariants(roots);
        }
    }

    /// Panics unless every root and field is a variable or points to the start of an object, and a minor collection
    /// would find every pointer to a young object.
    fn check_invariants(&self, mut roots: Roots) {
        let (nursery, old) = (self.layout.nursery().start..self.top, self.layout.old_start()..self.old_top);
        let mut areas = [nursery, self.survivors.clone(), old].map(|area| (vec![false; area.len()], area));
        let (code, mut waiting) = (roots.code, roots.live(0).concat());
        waiting.extend(roots.lasting_registers().map(|register| roots.registers[register]));
        waiting.extend(roots.constants.iter().flat_map(|constants| &constants.values));
        let count_young = |values: &[Value]| values.iter().filter(|&&value| self.is_young(value)).count();
        let mut visited = 0;
        roots.visit_young(roots.stack.watermark(), |values| visited += count_young(values));
        assert_eq!(visited, count_young(&waiting), "a young root is where a minor collection does not look");
        while let Some(value) = waiting.pop() {
            tally(1);
            assert!(value.header().is_none(), "a header stands for a value");
            if !value.is_pointer() {
                continue;
            }
            let start = value.address();
            let (seen, area) =
                areas.iter_mut().find(|(_, area)| area.contains(&start)).expect("a pointer was not moved");
            if std::mem::replace(&mut seen[start - area.start], true) {
                continue;
            }
            let words = match self.words[start].header() {
                Some(header) if header.is(Kind::Moved) => panic!("a pointer leads to a moved object"),
                Some(header) => start + 1..start + code.size(header),
                None => start..start + 1,
            };
            for word in words {
                let forgotten = !self.is_young(value)
                    && self.is_young(self.words[word])
                    && !self.remembered.contains(&(word as u32));
                assert!(!forgotten, "a pointer from old to young is not remembered");
                waiting.push(self.words[word]);
            }
        }
    }
}
