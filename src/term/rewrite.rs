//! Replacing the variables of a term on the graph: shifting and substitution.

use hashbrown::HashMap;

use super::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, try_insert};

/// A node that is being rebuilt, the number of binders above it, and its rewritten function once that is done.
struct Unfinished {
    id: Id,
    depth: u32,
    function: Option<Id>,
}

/// Scratch space for rewriting. The memo is kept from one shift to the next, so a `Rewriter` must not outlive a rewind
/// of the graph.
///
/// A table entry costs far more than rebuilding a node. So a node is memoised only when its result turns out to have
/// been [asked for before](Graph::distinct), and no node is rebuilt more than twice.
#[derive(Default)]
pub(crate) struct Rewriter {
    /// The result for a node, the number of binders above it, and a tag: the amount of a shift, or 0 for a
    /// substitution.
    memo: HashMap<(Id, u32, i32), Id>,
    frames: Vec<Unfinished>,
    /// The number of nodes visited. Read-back charges fuel for them, and takes off those that it has charged.
    pub(crate) visits: u64,
}

impl Rewriter {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<((Id, u32, i32), Id)>(2 * self.memo.len()) + bytes_of::<Unfinished>(self.frames.len())
    }

    /// Adds `amount` to every loose index. No index may fall below zero.
    pub(crate) fn shift(
        &mut self,
        graph: &mut Graph,
        root: Id,
        amount: i32,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        if amount == 0 || graph.loose(root) == 0 {
            return Ok(root);
        }
        self.rewrite(graph, root, amount, false, meter, |_, variable, _, _| {
            let index = variable.bits().checked_add_signed(amount).ok_or(Stop::OutOfMemory)?;
            Id::index(index)
        })
    }

    /// The body of a lambda, with `argument` substituted for the lambda's variable.
    pub(crate) fn instantiate(
        graph: &mut Graph,
        body: Id,
        argument: Id,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        Rewriter::substitute(graph, body, false, meter, |variable| match variable.as_index() {
            Some(0) => Ok(argument),
            _ => Id::index(variable.bits() - 1),
        })
    }

    /// Replaces every loose index simultaneously, and every free name too if `names` is set. The indices that
    /// `replacement` takes and returns are relative to the root.
    pub(crate) fn substitute(
        graph: &mut Graph,
        root: Id,
        names: bool,
        meter: &mut Meter,
        mut replacement: impl FnMut(Id) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        let mut shifter = Rewriter::default();
        Rewriter::default().rewrite(graph, root, 0, names, meter, |graph, variable, depth, meter| {
            let outside = variable.as_index().map_or(Ok(variable), |index| Id::index(index - depth))?;
            shifter.shift(graph, replacement(outside)?, depth as i32, meter)
        })
    }

    fn rewrite(
        &mut self,
        graph: &mut Graph,
        root: Id,
        tag: i32,
        names: bool,
        meter: &mut Meter,
        mut replace: impl FnMut(&mut Graph, Id, u32, &mut Meter) -> Result<Id, Stop>,
    ) -> Result<Id, Stop> {
        self.frames.clear();
        let (mut id, mut depth) = (root, 0);
        loop {
            meter.work(1, || graph.bytes() + self.bytes())?;
            self.visits += 1;
            let mut result = match graph.node(id) {
                _ if graph.loose(id) <= depth && !(names && graph.has_free_names(id)) => id,
                Node::Index(_) | Node::Free(_) => replace(graph, id, depth, meter)?,
                _ if let Some(&result) = self.memo.get(&(id, depth, tag)) => result,
                Node::Lambda(first) | Node::Apply(first, _) => {
                    self.frames.try_push(Unfinished { id, depth, function: None })?;
                    (id, depth) = (first, depth + u32::from(graph.is_lambda(id)));
                    continue;
                }
            };
            (id, depth) = loop {
                let Some(frame) = self.frames.last_mut() else { return Ok(result) };
                let nodes = graph.distinct();
                result = match (graph.node(frame.id), frame.function) {
                    (Node::Apply(_, argument), None) => {
                        frame.function = Some(result);
                        break (argument, frame.depth);
                    }
                    (_, Some(function)) => graph.apply(function, result)?,
                    _ => graph.named_lambda(graph.binder_name(frame.id), result)?,
                };
                if graph.distinct() == nodes {
                    try_insert(&mut self.memo, (frame.id, frame.depth, tag), result)?;
                }
                self.frames.pop();
            };
        }
    }
}
