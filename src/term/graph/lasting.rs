//! *Lasting* nodes, such as those of definitions, stay in the graph after a term is done. What is worked out for such a
//! node can be cached.

use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashMap;

use super::Graph;
use crate::term::{Id, Stop};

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
    /// For each term that is a definition in force, the number of names that are bound to it.
    pub(super) definitions: HashMap<Id, u32>,
}

impl Lasting {
    /// Notes that the graph is cut back to `nodes` nodes. If that removes a lasting node, a new era begins.
    #[inline]
    pub(super) fn rewind(&mut self, nodes: usize) {
        if nodes < self.nodes {
            self.nodes = nodes;
            self.era = Era::default();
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

    /// Notes that a name is now bound to `term`. A term that is a variable is ignored, since it has nothing to compile.
    pub(crate) fn add_definition(&mut self, term: Id) -> Result<(), Stop> {
        if !term.is_variable() {
            self.lasting.definitions.try_reserve(1)?;
            *self.lasting.definitions.entry(term).or_default() += 1;
        }
        Ok(())
    }

    /// Notes that a name no longer stands for `term`.
    pub(crate) fn remove_definition(&mut self, term: Id) {
        self.lasting
            .definitions
            .entry(term)
            .and_replace_entry_with(|_, names| (names > 1).then(|| names - 1));
    }

    pub(crate) fn has_definitions(&self) -> bool {
        !self.lasting.definitions.is_empty()
    }

    /// Whether a name is bound to the term. A tier must be chosen by this test, and not by [`Graph::is_lasting`], which also
    /// depends on the terms that the graph held earlier.
    #[inline(always)]
    pub(crate) fn is_definition(&self, term: Id) -> bool {
        self.is_lasting(term) && self.lasting.definitions.contains_key(&term)
    }

    #[inline(always)]
    pub(crate) fn era(&self) -> Era {
        self.lasting.era
    }
}
