//! The nodes of one term, children first: the basis of passes that take time in proportion to the graph.

use std::collections::BinaryHeap;

use super::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, filled};

#[derive(Default)]
pub(crate) struct Subgraph {
    /// Ascending, so each node follows its children. Variables are not listed.
    pub(crate) nodes: Vec<Id>,
}

impl Subgraph {
    pub(crate) fn of(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Subgraph, Stop> {
        Subgraph::within(graph, root, usize::MAX, meter)?.ok_or(Stop::OutOfMemory)
    }

    /// Nothing if there are more than `most` nodes.
    pub(crate) fn within(
        graph: &Graph,
        root: Id,
        most: usize,
        meter: &mut Meter,
    ) -> Result<Option<Subgraph>, Stop> {
        // Taking the youngest first brings all the visits to one node together, so no set is needed.
        let mut waiting = BinaryHeap::from([root]);
        let mut nodes = Vec::new();
        while let Some(id) = waiting.pop().filter(|id| !id.is_variable()) {
            if nodes.last() == Some(&id) {
                continue;
            }
            if nodes.len() == most {
                return Ok(None);
            }
            meter.work(1, || graph.bytes() + bytes_of::<Id>(nodes.len() + waiting.len()))?;
            nodes.try_push(id)?;
            waiting.try_reserve(2)?;
            waiting.extend(graph.node(id).children().filter(|child| !child.is_variable()));
        }
        nodes.reverse();
        Ok(Some(Subgraph { nodes }))
    }

    /// The place of `id` in [`Subgraph::nodes`], unless it is a variable.
    pub(crate) fn rank(&self, id: Id) -> Option<usize> {
        // Nodes are often consecutive, which gives the rank at once.
        let guess = id.position()?.checked_sub(self.nodes.first()?.position()?)?;
        if self.nodes.get(guess) == Some(&id) { Some(guess) } else { self.nodes.binary_search(&id).ok() }
    }

    /// An empty vector with room for one `T` for each node.
    pub(crate) fn table<T>(&self, graph: &Graph, meter: &Meter) -> Result<Vec<T>, Stop> {
        meter.fits(graph.bytes() + self.nodes.len() * (size_of::<Id>() + size_of::<T>()))?;
        let mut table = Vec::new();
        table.try_reserve_exact(self.nodes.len())?;
        Ok(table)
    }

    /// For each node, whether it has more than one parent, or is both children of one.
    pub(crate) fn shared(&self, graph: &Graph) -> Result<Vec<bool>, Stop> {
        let (mut has_parent, mut is_shared) =
            (filled(false, self.nodes.len())?, filled(false, self.nodes.len())?);
        for child in
            self.nodes.iter().flat_map(|&id| graph.node(id).children()).filter_map(|child| self.rank(child))
        {
            is_shared[child] = std::mem::replace(&mut has_parent[child], true);
        }
        Ok(is_shared)
    }

    /// For each node, the rank of its youngest parent: after that, what was worked out for it can go.
    pub(crate) fn last_uses(&self, graph: &Graph, meter: &Meter) -> Result<Vec<usize>, Stop> {
        let mut last_uses = self.table(graph, meter)?;
        for (rank, &id) in self.nodes.iter().enumerate() {
            last_uses.push(usize::MAX);
            for child in graph.node(id).children().filter_map(|child| self.rank(child)) {
                last_uses[child] = rank;
            }
        }
        Ok(last_uses)
    }
}

impl Node {
    pub(crate) fn children(self) -> impl DoubleEndedIterator<Item = Id> {
        let children = match self {
            Node::Index(_) | Node::Free(_) => [None, None],
            Node::Lambda(body) => [Some(body), None],
            Node::Apply(function, argument) => [Some(function), Some(argument)],
        };
        children.into_iter().flatten()
    }
}
