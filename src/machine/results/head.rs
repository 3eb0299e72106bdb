//! Head and weak head normal forms.
//!
//! These forms are not unique: what they leave unreduced depends on the strategy. Call by need would show work that
//! it had shared, so the machine reduces by name, from the graph. No body is copied by a step. The substitutions wait
//! in environments, and only those that the result still needs are carried out, at the end.

use hashbrown::HashMap;

use crate::machine::job::{Context, Halt, Job};
use crate::machine::memory::{Heap, View};
use crate::machine::run::graph::look_up;
use crate::machine::value::{Level, Value};
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, bytes_of, try_insert};

/// The head normal form of a value, or its weak head normal form if `under_binders` is false.
pub(crate) fn head_form(job: &mut Job, value: Value, under_binders: bool) -> Result<Id, Halt> {
    let (mut value, mut binders) = (job.force(value, 0..0)?, Vec::new());
    while under_binders && let View::Function(_) = job.evaluator.view(value, job.context.graph) {
        let level = binders.len() as Level;
        binders.try_push(job.context.graph.binder_name(job.evaluator.heap.field(value, 1).as_node()))?;
        job.held = bytes_of::<u64>(binders.len());
        value = job.force(value, level..level + 1)?;
    }
    if job.bytes() > job.context.meter.memory / 2 {
        value = job.make_room(value, 0)?;
    }
    let held = job.bytes() - job.context.graph.bytes();
    let Context { graph, meter, .. } = &mut job.context;
    graph.start_counting()?;
    let substitution = Substitution { heap: &job.evaluator.heap, graph, held, memo: HashMap::new() };
    let body = substitution.term(value, binders.len() as Level, meter)?;
    Ok(binders.into_iter().rev().try_fold(body, |body, name| graph.named_lambda(name, body))?)
}

/// A subterm, the environment of its closure, and how many of the closure's own binders the subterm is under.
type Closure = (Id, Value, u32);

/// A step in building the result. Each `Level` is the number of binders above that place in the result.
enum Task {
    Value(Value, Level),
    Visit(Closure, Level),
    Rebuild(Closure, Level),
    /// Record the last result in the memo, as the term of this closure.
    Remember(Closure, Level),
    Apply,
}

/// Carries out the substitutions that a value stands for.
struct Substitution<'a> {
    heap: &'a Heap,
    graph: &'a mut Graph,
    /// The bytes that the job uses outside the graph.
    held: usize,
    /// The term built for a closure at a depth. An entry costs far more than a node does. So every closure of the heap
    /// gets an entry, but a subterm of a closure gets one only once its result turns out to have been built before. No
    /// subterm is rebuilt more than twice.
    ///
    /// A result with no index from outside its closure is the same at every depth, and is kept under the depth `None`.
    memo: HashMap<(Closure, Option<Level>), Id>,
}

impl Substitution<'_> {
    fn term(mut self, value: Value, depth: Level, meter: &mut Meter) -> Result<Id, Stop> {
        let (mut tasks, mut results) = (vec![Task::Value(value, depth)], Vec::new());
        while let Some(task) = tasks.pop() {
            meter.work(1, || {
                self.held + self.graph.bytes() + bytes_of::<Task>(tasks.len() + 2 * self.memo.len())
            })?;
            tasks.try_reserve(4)?;
            let result = match task {
                Task::Value(value, depth) => self.value(value, depth, &mut tasks)?,
                Task::Visit(closure, depth) => self.visit(closure, depth, &mut tasks),
                Task::Rebuild(closure @ (node, ..), depth) => {
                    let nodes = self.graph.distinct();
                    let result = self.graph.rebuild(node, &mut results)?;
                    if self.graph.distinct() == nodes {
                        self.remember(closure, depth, result)?;
                    }
                    Some(result)
                }
                Task::Remember(closure, depth) => {
                    self.remember(closure, depth, results[results.len() - 1])?;
                    None
                }
                Task::Apply => Some(self.graph.apply_last_two(&mut results)?),
            };
            result.map_or(Ok(()), |result| results.try_push(result))?;
        }
        Ok(results[0])
    }

    fn remember(&mut self, closure @ (_, _, own): Closure, depth: Level, result: Id) -> Result<(), Stop> {
        let depth = (self.graph.loose(result) > own).then_some(depth);
        try_insert(&mut self.memo, (closure, depth), result).map(drop)
    }

    /// The term of a value, or else `None`, with tasks left to build it.
    fn value(&self, value: Value, depth: Level, tasks: &mut Vec<Task>) -> Result<Option<Id>, Stop> {
        let (object, Some(header)) = self.heap.resolve(value) else { return value.variable(depth).map(Some) };
        let [first, second] = [0, 1].map(|field| self.heap.field(object, field));
        if !header.has_node() {
            tasks.extend([Task::Apply, Task::Value(second, depth), Task::Value(first, depth)]);
            return Ok(None);
        }
        let closure = (second.as_node(), first, 0);
        tasks.push(Task::Remember(closure, depth));
        let known = self.visit(closure, depth, tasks);
        if known.is_some() {
            tasks.pop();
        }
        Ok(known)
    }

    fn visit(&self, closure: Closure, depth: Level, tasks: &mut Vec<Task>) -> Option<Id> {
        let (term, environment, own) = closure;
        if self.graph.loose(term) <= own {
            return Some(term);
        }
        if !term.is_variable()
            && let Some(&result) =
                [Some(depth), None].iter().find_map(|&depth| self.memo.get(&(closure, depth)))
        {
            return Some(result);
        }
        let visit =
            |child: Id, binders: u32| Task::Visit((child, environment, own + binders), depth + binders);
        match self.graph.node(term) {
            Node::Index(index) => tasks.push(Task::Value(
                look_up(environment, index - own, |cell, word| self.heap.word(cell, word)),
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
