//! A walk that yields each subterm after its children, from left to right.

use super::{Graph, Id, Stop, TryPush, recycle};

/// The state of a walk. The caller remembers the nodes that have been yielded, so each node is entered only once.
#[derive(Default)]
pub(crate) struct PostOrder {
    /// Subterms to visit, each with whether its children are done.
    waiting: Vec<(Id, bool)>,
}

impl PostOrder {
    pub(crate) fn start(&mut self, root: Id) -> Result<(), Stop> {
        self.waiting.try_push((root, false))
    }

    pub(crate) fn clear(&mut self) {
        recycle(&mut self.waiting);
    }

    pub(crate) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// The next subterm, with the value that `known` has for it. A known node is not entered. The value is `None` for
    /// an unknown variable, and for a node that is met for the first time, whose children have just been yielded.
    #[inline(always)]
    pub(crate) fn next<T>(
        &mut self,
        graph: &Graph,
        known: impl Fn(Id) -> Option<T>,
    ) -> Result<Option<(Id, Option<T>)>, Stop> {
        while let Some((id, are_children_done)) = self.waiting.pop() {
            let known = if are_children_done { None } else { known(id) };
            if are_children_done || known.is_some() || id.is_variable() {
                return Ok(Some((id, known)));
            }
            self.waiting.try_push((id, true))?;
            graph.node(id).children().rev().try_for_each(|child| self.waiting.try_push((child, false)))?;
        }
        Ok(None)
    }
}
