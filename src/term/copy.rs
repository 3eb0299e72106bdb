//! Copying terms from one graph to another.

use super::{Children, Era, Graph, Id, Meter, Node, Stop, Subgraph, TryPush};

/// The same term in another graph.
pub(crate) fn copy(from: &Graph, root: Id, to: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
    Mirror::default().copy(from, root, to, meter)
}

/// Copies of one graph's [lasting](Graph::is_lasting) nodes in another, so that they need not be copied for each term.
#[derive(Default)]
pub(crate) struct Mirror {
    /// The eras of the two graphs, in which the copies are valid.
    eras: Option<[Era; 2]>,
    /// The copy of the node at each position.
    copies: Vec<Id>,
}

impl Mirror {
    fn valid_copies(&self, from: &Graph, to: &Graph) -> &[Id] {
        if self.eras == Some([from.era(), to.era()]) { &self.copies } else { &[] }
    }

    /// Copies the lasting nodes that are new since the last call, and makes all of `to` lasting. False, with nothing
    /// done, if there are none or they would take over a quarter of the room in `to`.
    pub(crate) fn update(&mut self, from: &Graph, to: &mut Graph) -> Result<bool, Stop> {
        let known = self.valid_copies(from, to).len();
        let new = known..from.lasting_nodes();
        if new.is_empty() || to.expect_room(new.len().saturating_mul(4)).is_err() {
            return Ok(false);
        }
        self.eras = None;
        self.copies.truncate(known);
        for id in new.map(Id::at) {
            let children = Children::of(from.node(id), |child| {
                copy_node(from, child, Children::None, &self.copies, to)
            })?;
            self.copies.try_push(copy_node(from, id, children, &self.copies, to)?)?;
        }
        to.make_lasting();
        self.eras = Some([from.era(), to.era()]);
        Ok(true)
    }

    /// The same term in `to`.
    pub(crate) fn copy(&self, from: &Graph, root: Id, to: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
        let copies = self.valid_copies(from, to);
        let subgraph = Subgraph::above(from, root, copies.len(), meter)?;
        subgraph.fold(from, root, meter, |id, children| copy_node(from, id, children, copies, to))
    }
}

/// The copy of a node whose children have been copied, of a variable, or of a node that is among `copies`.
fn copy_node(
    from: &Graph,
    id: Id,
    children: Children<Id>,
    copies: &[Id],
    to: &mut Graph,
) -> Result<Id, Stop> {
    match children {
        Children::None if let Node::Free(name) = from.node(id) => to.name(from.text(name)).map(Id::free),
        Children::None => Ok(id.position().map_or(id, |position| copies[position])),
        Children::Body(body) => {
            let name = from.binder_name(id).map_or(Ok(None), |name| to.binder(|| from.text(name).into()))?;
            to.named_lambda(name, body)
        }
        Children::FunctionAndArgument(function, argument) => to.apply(function, argument),
    }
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
