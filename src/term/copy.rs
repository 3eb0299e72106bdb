//! Copying terms from one graph to another.

use super::{Children, Era, Graph, Id, Meter, Node, Stop, Subgraph, TryPush};

/// Copies the term `root` from one graph to another.
pub(crate) fn copy(from: &Graph, root: Id, to: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
    Mirror::default().copy(from, root, to, meter)
}

/// Copies, in a second graph, of one graph's [lasting](Graph::is_lasting) nodes, so that each is copied once and not
/// for every term that uses it.
#[derive(Default)]
pub(crate) struct Mirror {
    /// The eras of the source graph and of the target graph. The copies are valid only while both eras last.
    eras: Option<[Era; 2]>,
    /// For each position in the source graph, the id of that node's copy.
    copies: Vec<Id>,
}

impl Mirror {
    fn valid_copies(&self, from: &Graph, to: &Graph) -> &[Id] {
        if self.eras == Some([from.era(), to.era()]) { &self.copies } else { &[] }
    }

    /// Copies the lasting nodes of `from` that have no valid copy yet, and makes all of `to` lasting. Does nothing and
    /// returns false if there are no such nodes, or if they would take over a quarter of the room left in `to`.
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
            let copy = copy_node(from, id, children, &self.copies, to)?;
            self.copies.try_push(copy)?;
            if from.is_definition(id) {
                to.add_definition(copy)?;
            }
        }
        to.make_lasting();
        self.eras = Some([from.era(), to.era()]);
        Ok(true)
    }

    /// Copies the term `root` to `to`, reusing the copies of lasting nodes if they are still valid.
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
