//! Between the graph and plain trees.

use super::tree::{Symbol, Tree, allocate};
use crate::term::{Graph, Id, Meter, Node, Stop, TreeMeasurer, TryPush, one_each};

/// The tree of a term, unless it would not fit in memory.
pub(crate) fn unfold(graph: &Graph, root: Id, meter: &mut Meter) -> Result<Tree, Stop> {
    let size = TreeMeasurer::default().saturating(graph, root, meter, one_each)?;
    let mut tree = allocate(usize::try_from(size).unwrap_or(usize::MAX), 0, meter)?;
    let mut waiting = vec![root];
    while let Some(id) = waiting.pop() {
        meter.work(1, || 0)?;
        let node = graph.node(id);
        tree.push(match node {
            Node::Index(index) => Symbol::Index(index),
            Node::Free(name) => Symbol::Free(name),
            Node::Lambda(_) => Symbol::Lambda(graph.binder_name(id)),
            Node::Apply(..) => Symbol::Apply,
        });
        node.children().rev().try_for_each(|child| waiting.try_push(child))?;
    }
    Ok(tree)
}

pub(crate) fn fold(graph: &mut Graph, tree: &[Symbol]) -> Result<Id, Stop> {
    fold_within(graph, tree, &mut Meter::new(0, usize::MAX))
}

/// [`fold`] for a tree that may be large enough to need watching.
pub(crate) fn fold_within(graph: &mut Graph, tree: &[Symbol], meter: &mut Meter) -> Result<Id, Stop> {
    let mut terms = Vec::new();
    for &symbol in tree.iter().rev() {
        meter.work(1, || 0)?;
        let mut next = || terms.pop().expect("a symbol comes before its children");
        let term = match symbol {
            Symbol::Index(index) => Id::index(index)?,
            Symbol::Free(name) => Id::free(name),
            Symbol::Lambda(name) => graph.named_lambda(name, next())?,
            Symbol::Apply => graph.apply(next(), next())?,
        };
        terms.try_push(term)?;
    }
    Ok(terms[0])
}
