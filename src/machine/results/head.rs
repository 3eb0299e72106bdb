//! Head and weak head normal forms.
//!
//! These forms are not unique: what they leave unreduced depends on the strategy. Call by need would show work that
//! it had shared, so the machine reduces by name, from the graph. No body is copied by a step. The substitutions wait
//! in environments, and only those that the result still needs are carried out, at the end.

use hashbrown::HashMap;

use crate::machine::memory::heap::{Heap, View};
use crate::machine::run::graph::look_up;
use crate::machine::value::{Level, Value};
use crate::machine::{Fidelity, Machine};
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, try_insert};

impl Machine {
    /// Contracts the head redex until there is none, or, unless `under_binders`, until the term is a lambda.
    pub(crate) fn head_reduce(
        &mut self,
        graph: &mut Graph,
        term: Id,
        under_binders: bool,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        self.attempt(graph, term, Fidelity::Steps, meter, |machine, graph, value, meter| {
            let (mut value, mut binders) = (machine.force(graph, value, 0..0, meter)?, Vec::new());
            while under_binders && let View::Function(_) = machine.heap.view(value, &machine.code, graph) {
                let level = binders.len() as Level;
                binders.try_push(graph.binder_name(machine.heap.field(value, 1).as_node()))?;
                machine.job_bytes = bytes_of::<u64>(binders.len());
                value = machine.force(graph, value, level..level + 1, meter)?;
            }
            if machine.bytes(graph) > meter.memory / 2 {
                value = machine.make_room(graph, value, 0, meter)?;
            }
            let held = machine.bytes(graph) - graph.bytes();
            let body = Substitution { heap: &machine.heap, graph, held, memo: HashMap::new() }.term(
                value,
                binders.len() as Level,
                meter,
            )?;
            Ok(binders.into_iter().rev().try_fold(body, |body, name| graph.named_lambda(name, body))?)
        })
    }
}

/// A subterm, the environment of its closure, and how many of the closure's own binders it is under.
type Closure = (Id, Value, u32);

/// Each has the number of binders above it in the result.
enum Task {
    Value(Value, Level),
    Visit(Closure, Level),
    Rebuild(Closure, Level),
    Apply,
}

/// Carries out the substitutions that a value stands for.
struct Substitution<'a> {
    heap: &'a Heap,
    graph: &'a mut Graph,
    held: usize,
    /// A result with no index from outside its closure is the same at every depth, and is kept under none.
    memo: HashMap<(Closure, Option<Level>), Id>,
}

impl Substitution<'_> {
    fn term(mut self, value: Value, depth: Level, meter: &mut Meter) -> Result<Id, Stop> {
        let (mut tasks, mut results) = (vec![Task::Value(value, depth)], Vec::new());
        while let Some(task) = tasks.pop() {
            meter.tick(|| {
                self.held + self.graph.bytes() + bytes_of::<Task>(tasks.len() + 2 * self.memo.len())
            })?;
            tasks.try_reserve(3)?;
            let result = match task {
                Task::Value(value, depth) => self.value(value, depth, &mut tasks)?,
                Task::Visit(closure, depth) => self.visit(closure, depth, &mut tasks),
                Task::Rebuild(closure @ (node, _, own), depth) => {
                    let result = self.graph.rebuild(node, &mut results)?;
                    try_insert(
                        &mut self.memo,
                        (closure, (self.graph.loose(result) > own).then_some(depth)),
                        result,
                    )?;
                    Some(result)
                }
                Task::Apply => Some(self.graph.apply_last_two(&mut results)?),
            };
            result.map_or(Ok(()), |result| results.try_push(result))?;
        }
        Ok(results[0])
    }

    /// The term of a value, or else nothing, with tasks left to build it.
    fn value(&self, value: Value, depth: Level, tasks: &mut Vec<Task>) -> Result<Option<Id>, Stop> {
        let (object, Some(header)) = self.heap.resolve(value) else { return value.variable(depth).map(Some) };
        let [first, second] = [0, 1].map(|field| self.heap.field(object, field));
        match header.has_node() {
            true => tasks.push(Task::Visit((second.as_node(), first, 0), depth)),
            false => tasks.extend([Task::Apply, Task::Value(second, depth), Task::Value(first, depth)]),
        }
        Ok(None)
    }

    fn visit(&self, closure: Closure, depth: Level, tasks: &mut Vec<Task>) -> Option<Id> {
        let (term, environment, own) = closure;
        if self.graph.loose(term) <= own {
            return Some(term);
        }
        if let Some(&result) = [None, Some(depth)].iter().find_map(|&depth| self.memo.get(&(closure, depth)))
        {
            return Some(result);
        }
        let visit =
            |child: Id, binders: u32| Task::Visit((child, environment, own + binders), depth + binders);
        match self.graph.node(term) {
            Node::Index(index) => tasks.push(Task::Value(
                look_up(environment, index - own, |cell, word| self.heap.words[cell.address() + word]),
                depth,
            )),
            Node::Lambda(body) => tasks.extend([Task::Rebuild(closure, depth), visit(body, 1)]),
            Node::Apply(function, argument) => {
                tasks.extend([Task::Rebuild(closure, depth), visit(argument, 0), visit(function, 0)])
            }
            Node::Free(_) => return Some(term),
        }
        None
    }
}
