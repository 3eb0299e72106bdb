//! The nodes that last from term to term, such as those of definitions. What is worked out for them can be kept.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Graph;
use crate::term::Id;

/// A stretch of one graph's life in which no lasting node is forgotten. No two are equal, even in different graphs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Era(u64);

impl Default for Era {
    fn default() -> Era {
        static ERAS: AtomicU64 = AtomicU64::new(0);
        Era(ERAS.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Default)]
pub(super) struct Lasting {
    /// They are the oldest so many.
    pub(super) nodes: usize,
    era: Era,
}

impl Lasting {
    /// Notes that only the oldest so many nodes are left.
    #[inline]
    pub(super) fn rewind(&mut self, nodes: usize) {
        if nodes < self.nodes {
            *self = Lasting { nodes, era: Era::default() };
        }
    }
}

impl Graph {
    /// Says that all the nodes so far are likely to stay.
    pub(crate) fn make_lasting(&mut self) {
        self.lasting.nodes = self.len();
    }

    pub(in crate::term) fn lasting_nodes(&self) -> usize {
        self.lasting.nodes
    }

    #[inline(always)]
    pub(crate) fn is_lasting(&self, term: Id) -> bool {
        term.position().is_some_and(|position| position < self.lasting.nodes)
    }

    #[inline(always)]
    pub(crate) fn era(&self) -> Era {
        self.lasting.era
    }
}
