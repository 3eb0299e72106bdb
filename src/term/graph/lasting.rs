//! The *lasting* nodes, which stay from term to term, such as those of definitions. Results for them can be cached.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Graph;
use crate::term::Id;

/// A period of one graph's life in which no lasting node is removed. Eras are unique, even across graphs.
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
    /// The number of lasting nodes. They are the oldest in the graph.
    pub(super) nodes: usize,
    era: Era,
}

impl Lasting {
    /// Notes that the graph is cut back to `nodes` nodes. If that removes a lasting node, a new era begins.
    #[inline]
    pub(super) fn rewind(&mut self, nodes: usize) {
        if nodes < self.nodes {
            *self = Lasting { nodes, era: Era::default() };
        }
    }
}

impl Graph {
    /// Marks all the nodes so far as lasting. This is a hint: a rewind may still remove them.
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
