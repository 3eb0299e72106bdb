//! The check of the heap that debug builds make after a collection, and after native code.

use crate::machine::Machine;
use crate::machine::value::{Kind, Value};
use crate::term::tally;

impl Machine {
    /// In a debug build, checks the heap while it is small. `value` is the one root that the machine does not hold.
    #[inline(always)]
    pub(crate) fn debug_check(&self, value: Value) {
        let young = self.heap.top - self.heap.layout.nursery().start;
        if cfg!(debug_assertions) && young + self.heap.old_words() + self.stack.top < 1 << 10 {
            self.check_invariants(value);
        }
    }

    /// Panics unless every root and field is a variable or points to the start of an object, and every pointer
    /// from an old object to a young one is remembered.
    fn check_invariants(&self, value: Value) {
        let Machine { heap, stack, code, registers, .. } = self;
        let (nursery, old) = (heap.layout.nursery().start..heap.top, heap.layout.old_start()..heap.old_top);
        let mut areas = [nursery, heap.survivors.clone(), old].map(|area| (vec![false; area.len()], area));
        let mut waiting = [&[value], &stack.words[..stack.top]].concat();
        waiting.extend(code.all_globals().map(|global| registers[global]));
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
            let words = match heap.words[start].header() {
                Some(header) if header.is(Kind::Moved) => panic!("a pointer leads to a moved object"),
                Some(header) => start + 1..start + code.size(header),
                None => start..start + 1,
            };
            for word in words {
                let forgotten = !heap.is_young(value)
                    && heap.is_young(heap.words[word])
                    && !heap.remembered.contains(&(word as u32));
                assert!(!forgotten, "a pointer from old to young is not remembered");
                waiting.push(heap.words[word]);
            }
        }
    }
}
