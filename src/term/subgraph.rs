//! The nodes of one term, children first: the basis of passes that take time in proportion to the graph.

use std::collections::BinaryHeap;

use super::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, filled};

#[derive(Default)]
pub(crate) struct Subgraph {
    /// Ascending, so each node follows its children. Variables are not listed.
    pub(crate) nodes: Vec<Id>,
}

/// The values that a [fold](Subgraph::fold) has computed for a node's children.
pub(crate) enum Children<T> {
    /// The node is a variable, or is otherwise not in the subgraph.
    None,
    Body(T),
    FunctionAndArgument(T, T),
}

impl<T> Children<T> {
    #[inline]
    pub(super) fn of(node: Node, mut value: impl FnMut(Id) -> Result<T, Stop>) -> Result<Children<T>, Stop> {
        Ok(match node {
            Node::Index(_) | Node::Free(_) => Children::None,
            Node::Lambda(body) => Children::Body(value(body)?),
            Node::Apply(function, argument) => {
                Children::FunctionAndArgument(value(function)?, value(argument)?)
            }
        })
    }
}

impl Subgraph {
    pub(crate) fn of(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Subgraph, Stop> {
        Subgraph::above(graph, root, 0, meter)
    }

    /// The subgraph of `root`, without the nodes at positions below `oldest`.
    pub(super) fn above(graph: &Graph, root: Id, oldest: usize, meter: &mut Meter) -> Result<Subgraph, Stop> {
        Subgraph::collect(graph, root, Id::at(oldest), usize::MAX, meter)?.ok_or(Stop::OutOfMemory)
    }

    /// The subgraph of `root`, or `None` if it has more than `most` nodes.
    pub(crate) fn within(
        graph: &Graph,
        root: Id,
        most: usize,
        meter: &mut Meter,
    ) -> Result<Option<Subgraph>, Stop> {
        Subgraph::collect(graph, root, Id::at(0), most, meter)
    }

    fn collect(
        graph: &Graph,
        root: Id,
        first: Id,
        most: usize,
        meter: &mut Meter,
    ) -> Result<Option<Subgraph>, Stop> {
        // Popping the youngest node first makes all the visits to a node consecutive, so no visited set is needed.
        let mut waiting = BinaryHeap::from([root]);
        let mut nodes = Vec::new();
        while let Some(id) = waiting.pop().filter(|&id| id >= first) {
            if nodes.last() == Some(&id) {
                continue;
            }
            if nodes.len() == most {
                return Ok(None);
            }
            meter.work(1, || graph.bytes() + bytes_of::<Id>(nodes.len() + waiting.len()))?;
            nodes.try_push(id)?;
            waiting.try_reserve(2)?;
            waiting.extend(graph.node(id).children().filter(|&child| child >= first));
        }
        nodes.reverse();
        Ok(Some(Subgraph { nodes }))
    }

    /// The index of `id` in [`Subgraph::nodes`], or `None` if `id` is a variable or is not in the subgraph.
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

    /// Computes a value for each node from the values of its children, and returns the root's. `make` is called once
    /// for each node of the subgraph, and once for each use of a variable or of a node that was left out.
    #[inline]
    pub(crate) fn fold<T: Clone>(
        &self,
        graph: &Graph,
        root: Id,
        meter: &Meter,
        mut make: impl FnMut(Id, Children<T>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut values: Vec<T> = self.table(graph, meter)?;
        for &id in &self.nodes {
            let children = Children::of(graph.node(id), |child| match self.rank(child) {
                Some(rank) => Ok(values[rank].clone()),
                None => make(child, Children::None),
            })?;
            values.push(make(id, children)?);
        }
        values.pop().map_or_else(|| make(root, Children::None), Ok)
    }

    /// For each node, whether it has more than one parent, or is both children of one parent.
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

    /// For each node, the rank of its youngest parent. Past that rank, a pass can drop the value computed for the node.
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
