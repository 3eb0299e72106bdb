//! η-reduction on the graph: `λ f 0` becomes `f` wherever `f` does not use the variable.
//!
//! Taking one η-step at a time would be quadratic, since each step renumbers all of `f`. But a step does not change how
//! often any other variable is used. So the uses are counted first, which decides which lambdas are removed, and the
//! term is rebuilt once. A shared subterm is traversed once, and then costs each parent time in proportion to its
//! number of free variables.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Graph, Id, Meter, Node, Stop, Subgraph, TryPush, bytes_of, filled, try_insert};

/// The η-normal form of `root`. If `root` is β-normal, the result is its βη-normal form.
pub(crate) fn eta_reduce(graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
    let subgraph = Subgraph::of(graph, root, meter)?;
    let could_go = |&id: &Id| {
        let Node::Lambda(body) = graph.node(id) else { return false };
        matches!(graph.node(body), Node::Apply(_, Id::ZERO))
    };
    if !subgraph.nodes.iter().any(could_go) {
        return Ok(root);
    }
    let count = subgraph.nodes.len();
    meter.fits(graph.bytes() + count * NODE_BYTES)?;
    let is_shared = subgraph.shared(graph)?;
    let mut survey = Survey { subgraph, is_shared, is_used_once: filled(false, count)?, ..Survey::default() };
    for rank in 0..count {
        if survey.is_shared[rank] || rank + 1 == count {
            survey.count_uses(graph, survey.subgraph.nodes[rank], meter)?;
        }
    }
    survey.find_cores(graph, meter)?;
    survey.rebuild(graph, root, meter)
}

/// The bytes that a [`Survey`] holds for each node.
const NODE_BYTES: usize = 16;

#[derive(Default)]
struct Survey {
    subgraph: Subgraph,
    /// For each node, whether it is shared.
    is_shared: Vec<bool>,
    /// For each node, whether it is a lambda that uses its variable exactly once.
    is_used_once: Vec<bool>,
    /// For each node, whether η removes any lambda in it.
    changes: Vec<bool>,
    /// For each node, its *core*: the subterm that is left once the η-redexes at its root are contracted. With it, the
    /// number of lambdas removed above the core.
    cores: Vec<(Id, u32)>,
    /// For each shared node, the range of `uses` that lists its free indices.
    free: HashMap<Id, Range<usize>>,
    /// Free indices, each with its number of uses: 1, or 2 for more than one.
    uses: Vec<(u32, u8)>,
}

enum Task {
    Visit(Id),
    /// Leave the scope of this lambda.
    EndLambda(Id),
    /// Leave the scope of the removed lambdas above a core. The field is their number.
    EndCore(u32),
    Apply,
    /// Memoise the last result for this shared node, under this renumbering of its free indices.
    Remember(Id, Vec<Id>),
}

impl Survey {
    fn bytes(&self) -> usize {
        NODE_BYTES * self.subgraph.nodes.len() + bytes_of::<u64>(self.uses.len() + 4 * self.free.len())
    }

    fn free_indices(&self, shared: Id) -> Option<&[(u32, u8)]> {
        self.subgraph.rank(shared).filter(|&rank| self.is_shared[rank])?;
        self.free.get(&shared).map(|range| &self.uses[range.clone()])
    }

    /// Counts the uses of each variable in `root`. A shared subterm that is already counted is not entered again.
    fn count_uses(&mut self, graph: &Graph, root: Id, meter: &mut Meter) -> Result<(), Stop> {
        let (mut tasks, mut scope, mut free) = (vec![Task::Visit(root)], Vec::<u8>::new(), Vec::new());
        while let Some(task) = tasks.pop() {
            meter.work(1, || {
                graph.bytes() + self.bytes() + bytes_of::<Task>(tasks.len()) + bytes_of::<u64>(free.len())
            })?;
            tasks.try_reserve(2)?;
            let mut count = |&(index, uses): &(u32, u8)| match (index as usize).checked_sub(scope.len()) {
                Some(outside) => free.try_push((outside as u32, uses)),
                None => {
                    let level = scope.len() - 1 - index as usize;
                    scope[level] = 2.min(scope[level] + uses);
                    Ok(())
                }
            };
            match task {
                Task::Visit(id) if let Some(indices) = self.free_indices(id) => {
                    meter.work(indices.len(), || 0)?;
                    indices.iter().try_for_each(count)?;
                }
                Task::Visit(id) => match graph.node(id) {
                    Node::Index(index) => count(&(index, 1))?,
                    Node::Free(_) => {}
                    Node::Lambda(body) => {
                        scope.try_push(0)?;
                        tasks.extend([Task::EndLambda(id), Task::Visit(body)]);
                    }
                    Node::Apply(function, argument) => {
                        tasks.extend([Task::Visit(argument), Task::Visit(function)])
                    }
                },
                Task::EndLambda(id) => {
                    let rank = self.subgraph.rank(id).expect("a lambda is in its subgraph");
                    self.is_used_once[rank] = scope.pop().expect("a lambda is begun before it ends") == 1;
                }
                _ => {}
            }
        }
        free.sort_unstable();
        let start = self.uses.len();
        for same in free.chunk_by(|one, other| one.0 == other.0) {
            self.uses.try_push((same[0].0, if same.len() > 1 { 2 } else { same[0].1 }))?;
        }
        try_insert(&mut self.free, root, start..self.uses.len()).map(drop)
    }

    fn core(&self, id: Id) -> (Id, u32) {
        self.subgraph.rank(id).map_or((id, 0), |rank| self.cores[rank])
    }

    fn find_cores(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Stop> {
        (self.cores, self.changes) = (self.subgraph.table(graph, meter)?, self.subgraph.table(graph, meter)?);
        for (rank, &id) in self.subgraph.nodes.iter().enumerate() {
            let mut core = (id, 0);
            if let (true, Node::Lambda(body)) = (self.is_used_once[rank], graph.node(id))
                && let (body, gone) = self.core(body)
                && let Node::Apply(function, argument) = graph.node(body)
                && let (variable, above) = self.core(argument)
                && variable.as_index() == Some(gone + above)
            {
                core = (self.core(function).0, self.core(function).1 + gone + 1);
            }
            let mut children = graph.node(id).children().filter_map(|child| self.subgraph.rank(child));
            self.changes.push(core.1 > 0 || children.any(|child| self.changes[child]));
            self.cores.push(core);
        }
        Ok(())
    }

    fn rebuild(&self, graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
        let (mut tasks, mut results, mut memo) = (vec![Task::Visit(root)], Vec::new(), HashMap::new());
        // `kept[n]` is how many of the outermost n binders in scope survive η.
        let (mut kept, mut held) = (vec![0u32], self.bytes());
        while let Some(task) = tasks.pop() {
            meter.work(1, || {
                graph.bytes()
                    + held
                    + bytes_of::<Task>(tasks.len())
                    + bytes_of::<Id>(kept.len() + results.len())
            })?;
            tasks.try_reserve(4)?;
            let (depth, top) = (kept.len() - 1, kept[kept.len() - 1]);
            let renumbered = |index: u32| match depth.checked_sub(index as usize) {
                Some(level) => Id::from_bits(top - kept[level]),
                None => Id::from_bits(index - depth as u32 + top),
            };
            let id = match task {
                Task::Visit(id) => id,
                Task::EndLambda(id) => {
                    kept.pop();
                    graph.rebuild(id, &mut results).map(|term| results.push(term))?;
                    continue;
                }
                Task::Apply => {
                    graph.apply_last_two(&mut results).map(|term| results.push(term))?;
                    continue;
                }
                Task::EndCore(gone) => {
                    kept.truncate(kept.len() - gone as usize);
                    continue;
                }
                Task::Remember(id, indices) => {
                    held += 96 + 4 * indices.len();
                    try_insert(&mut memo, (id, indices), results[results.len() - 1])?;
                    continue;
                }
            };
            let changes = self.subgraph.rank(id).is_some_and(|rank| self.changes[rank]);
            if let Some(index) = id.as_index() {
                results.try_push(renumbered(index))?;
                continue;
            } else if !changes && renumbered(graph.loose(id)).bits() == graph.loose(id) {
                results.try_push(id)?;
                continue;
            } else if let Some(free) = self.free_indices(id) {
                meter.work(free.len(), || 0)?;
                let mut key = (id, Vec::new());
                key.1.try_reserve_exact(free.len())?;
                key.1.extend(free.iter().map(|&(index, _)| renumbered(index)));
                if let Some(&result) = memo.get(&key) {
                    results.try_push(result)?;
                    continue;
                }
                tasks.push(Task::Remember(id, key.1));
            }
            match (self.core(id), graph.node(id)) {
                ((core, gone @ 1..), _) => {
                    kept.try_reserve(gone as usize)?;
                    kept.resize(kept.len() + gone as usize, top);
                    tasks.extend([Task::EndCore(gone), Task::Visit(core)]);
                }
                (_, Node::Lambda(body)) => {
                    kept.try_push(top + 1)?;
                    tasks.extend([Task::EndLambda(id), Task::Visit(body)]);
                }
                (_, Node::Apply(function, argument)) => {
                    tasks.extend([Task::Apply, Task::Visit(argument), Task::Visit(function)])
                }
                (_, Node::Index(_) | Node::Free(_)) => {}
            }
        }
        Ok(results[0])
    }
}
