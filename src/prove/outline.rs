//! The term as the search sees it: its nodes numbered from 0, each with the indices that point outside it.

use std::ops::Range;

use crate::term::{Graph, Id, Meter, Node, Stop, Subgraph, TryPush, bytes_of};

#[derive(Default)]
pub(super) struct Outline {
    /// Each node's id in the graph, the node with its children renumbered, and its part of `indices`.
    parts: Vec<(Id, Node, Range<u32>)>,
    indices: Vec<u32>,
    /// The whole term, in the outline's numbering.
    pub(super) root: Id,
}

impl Outline {
    /// `None` if making the outline would take more than `most_work`.
    pub(super) fn of(
        graph: &Graph,
        term: Id,
        most_work: usize,
        meter: &mut Meter,
    ) -> Result<Option<Outline>, Stop> {
        let Some(subgraph) = Subgraph::within(graph, term, most_work, meter)? else { return Ok(None) };
        let renumber = |id: Id| subgraph.rank(id).map_or(id, Id::at);
        let mut outline = Outline { root: renumber(term), ..Outline::default() };
        let mut loose = Vec::new();
        for &id in &subgraph.nodes {
            let node = match graph.node(id) {
                Node::Lambda(body) => Node::Lambda(renumber(body)),
                Node::Apply(function, argument) => Node::Apply(renumber(function), renumber(argument)),
                variable => variable,
            };
            let binders = u32::from(matches!(node, Node::Lambda(_)));
            loose.clear();
            for child in node.children() {
                let own = child.as_index();
                let indices = child.position().map_or(own.as_slice(), |part| outline.loose(part));
                indices
                    .iter()
                    .filter_map(|index| index.checked_sub(binders))
                    .try_for_each(|index| loose.try_push(index))?;
            }
            loose.sort_unstable();
            loose.dedup();
            let start = outline.indices.len() as u32;
            loose.iter().try_for_each(|&index| outline.indices.try_push(index))?;
            outline.parts.try_push((id, node, start..outline.indices.len() as u32))?;
            meter.work(1 + loose.len(), || outline.bytes())?;
            if outline.indices.len() > 4 * most_work {
                return Ok(None);
            }
        }
        Ok(Some(outline))
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<(Id, Node, Range<u32>)>(self.parts.len()) + bytes_of::<u32>(self.indices.len())
    }

    pub(super) fn id(&self, part: usize) -> Id {
        self.parts[part].0
    }

    pub(super) fn node(&self, part: usize) -> Node {
        self.parts[part].1
    }

    /// The body of a lambda, or the argument of an application.
    pub(super) fn last_child(&self, part: usize) -> Id {
        self.node(part).children().next_back().expect("no part is a variable")
    }

    pub(super) fn uses_variable(&self, lambda: usize) -> bool {
        let body = self.last_child(lambda);
        body.position().map_or(body == Id::ZERO, |part| self.loose(part).first() == Some(&0))
    }

    /// In ascending order.
    pub(super) fn loose(&self, part: usize) -> &[u32] {
        let Range { start, end } = self.parts[part].2;
        &self.indices[start as usize..end as usize]
    }
}
