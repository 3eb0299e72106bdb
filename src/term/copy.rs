//! Rebuilding a term node by node: from another graph, from its own, or from outside any.

use super::{Graph, Id, Meter, Node, Stop, Subgraph};

/// The same term in another graph.
pub(crate) fn copy(from: &Graph, root: Id, to: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
    let subgraph = Subgraph::of(from, root, meter)?;
    let mut copies: Vec<Id> = subgraph.table(from, meter)?;
    let of = |to: &mut Graph, copies: &[Id], id: Id| match from.node(id) {
        Node::Free(name) => to.name(from.text(name)).map(Id::free),
        _ => Ok(subgraph.rank(id).map_or(id, |rank| copies[rank])),
    };
    for &id in &subgraph.nodes {
        let result = match from.node(id) {
            Node::Lambda(body) => {
                let name =
                    from.binder_name(id).map_or(Ok(None), |name| to.binder(|| from.text(name).into()))?;
                of(to, &copies, body).and_then(|body| to.named_lambda(name, body))?
            }
            Node::Apply(function, argument) => {
                let (function, argument) = (of(to, &copies, function)?, of(to, &copies, argument)?);
                to.apply(function, argument)?
            }
            Node::Index(_) | Node::Free(_) => id,
        };
        copies.push(result);
    }
    of(to, &copies, root)
}

/// The term with anonymous binders, so that its id decides α-equality.
pub(crate) fn forget_binder_names(graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
    if !graph.keeps_binder_names {
        return Ok(root);
    }
    let mut anonymous = Graph::default();
    let root = copy(graph, root, &mut anonymous, meter)?;
    copy(&anonymous, root, graph, meter)
}
