//! Replacing the variables of a term on the graph: shifting and substitution.

use hashbrown::HashMap;

use super::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, try_insert};

enum Task {
    Visit(Id, u32),
    Rebuild(Id, u32),
}

/// Scratch space for rewriting. Shifts stay memoised for as long as it lives, so it must not outlive a rewind.
#[derive(Default)]
pub(crate) struct Rewriter {
    /// From a node, the binders above it and a tag for the rewriting, to the result.
    memo: HashMap<(Id, u32, i32), Id>,
    tasks: Vec<Task>,
    results: Vec<Id>,
}

impl Rewriter {
    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<((Id, u32, i32), Id)>(2 * self.memo.len()) + bytes_of::<Task>(self.tasks.len())
    }

    /// Adds `amount` to every loose index. None may fall below zero.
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

    /// The body of a lambda with `argument` for its variable.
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

    /// Replaces every loose index, and with `names` every free name too, all at once. The variables and their
    /// replacements are as seen from the root.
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
        self.tasks.clear();
        self.results.clear();
        self.tasks.try_push(Task::Visit(root, 0))?;
        while let Some(task) = self.tasks.pop() {
            meter.tick(|| graph.bytes() + self.bytes())?;
            let result = match task {
                Task::Visit(id, depth)
                    if graph.loose(id) <= depth && !(names && graph.has_free_names(id)) =>
                {
                    id
                }
                Task::Visit(id, depth) if id.is_variable() => replace(graph, id, depth, meter)?,
                Task::Visit(id, depth) => match self.memo.get(&(id, depth, tag)) {
                    Some(&result) => result,
                    None => {
                        self.descend(graph.node(id), id, depth)?;
                        continue;
                    }
                },
                Task::Rebuild(id, depth) => {
                    let last = self.results.pop().unwrap_or(id);
                    let result = match graph.node(id) {
                        Node::Lambda(_) => graph.named_lambda(graph.binder_name(id), last)?,
                        _ => graph.apply(self.results.pop().unwrap_or(id), last)?,
                    };
                    try_insert(&mut self.memo, (id, depth, tag), result)?;
                    result
                }
            };
            self.results.try_push(result)?;
        }
        Ok(self.results[0])
    }

    fn descend(&mut self, node: Node, id: Id, depth: u32) -> Result<(), Stop> {
        self.tasks.try_reserve(3)?;
        self.tasks.push(Task::Rebuild(id, depth));
        match node {
            Node::Lambda(body) => self.tasks.push(Task::Visit(body, depth + 1)),
            Node::Apply(left, right) => {
                self.tasks.extend([Task::Visit(right, depth), Task::Visit(left, depth)])
            }
            Node::Index(_) | Node::Free(_) => {}
        }
        Ok(())
    }
}
