//! The check of the heap that debug builds make after a collection, and after native code.

use super::value::{Kind, Value};
use crate::machine::Machine;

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
        let nursery = heap.layout.nursery().start..heap.top;
        let mut seen = vec![0u64; heap.old_top.div_ceil(64)];
        let mut waiting = [&[value], &stack.words[..stack.top]].concat();
        waiting.extend(code.all_globals().map(|global| registers[global]));
        while let Some(value) = waiting.pop() {
            assert!(value.header().is_none(), "a header stands for a value");
            if !value.is_pointer() {
                continue;
            }
            let start = value.address();
            let old = (heap.layout.old_start()..heap.old_top).contains(&start);
            assert!(
                old || heap.survivors.contains(&start) || nursery.contains(&start),
                "a pointer was not moved"
            );
            if seen[start / 64] >> (start % 64) & 1 == 1 {
                continue;
            }
            seen[start / 64] |= 1 << (start % 64);
            let words = match heap.words[start].header() {
                Some(header) if header.is(Kind::Moved) => panic!("a pointer leads to a moved object"),
                Some(header) => start + 1..start + code.size(header),
                None => start..start + 1,
            };
            for word in words {
                let forgotten =
                    old && heap.is_young(heap.words[word]) && !heap.remembered.contains(&(word as u32));
                assert!(!forgotten, "a pointer from old to young is not remembered");
                waiting.push(heap.words[word]);
            }
        }
    }
}
