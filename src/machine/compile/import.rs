//! From the graph to a tree of about the same size.
//!
//! A shared node becomes a definition at the top if it is closed or large. An open one takes its free variables as
//! parameters, and its uses under one binder share one call. Small open nodes are simply copied.

use hashbrown::HashMap;

use super::Budget;
use super::expr::{Expr, Program, Slot, Variable};
use crate::term::{Graph, Id, Node, Stop, TryPush, try_insert};

/// The largest open tree that is copied at each use.
const SMALL: u32 = 64;
/// A closed normal term whose last arguments nest this deep is data, such as a long numeral, and stays in the graph.
const DATA_DEPTH: usize = 2000;

#[derive(Clone, Copy, Default)]
struct Usage {
    parents: u32,
    size: u32,
    is_data: bool,
}

enum Task {
    Visit(Id),
    Apply,
    /// Apply the last result to itself.
    SelfApply,
    EndLambda,
    EndDefinition(Id),
}

/// A lambda's body, a definition or the whole term, and the shared calls to be bound at its top.
struct Scope {
    variable: Variable,
    calls: Vec<(Variable, Slot)>,
}

struct Definition {
    /// Its place in `scopes`.
    scope: usize,
    /// The free indices met in it so far, each with the parameter that stands for it.
    parameters: Vec<(u32, Variable)>,
}

struct Importer<'a> {
    graph: &'a Graph,
    program: Program,
    usage: HashMap<Id, Usage>,
    tasks: Vec<Task>,
    results: Vec<Slot>,
    scopes: Vec<Scope>,
    open: Vec<Definition>,
    /// The finished definitions, in order, and for each node its variable and the indices to call it with.
    definitions: Vec<(Variable, Slot)>,
    defined: HashMap<Id, (Variable, Vec<u32>)>,
    /// By the variable of a scope: its shared calls, and its parameters or, for the outermost, the constants.
    known: HashMap<(Variable, Id), Variable>,
}

pub(super) fn import(graph: &Graph, term: Id, budget: &mut Budget) -> Result<Program, Stop> {
    let mut program = Program::default();
    let variable = program.fresh();
    program.add(Expr::Var(variable))?;
    let mut importer = Importer {
        graph,
        program,
        usage: survey(graph, term, budget)?,
        tasks: vec![Task::Visit(term)],
        results: Vec::new(),
        scopes: vec![Scope { variable, calls: Vec::new() }],
        open: Vec::new(),
        definitions: Vec::new(),
        defined: HashMap::new(),
        known: HashMap::new(),
    };
    while let Some(task) = importer.tasks.pop() {
        budget.spend(1)?;
        budget.allow(importer.program.len())?;
        importer.perform(task)?;
    }
    let (_, body) = importer.end_scope()?;
    let Importer { mut program, definitions, .. } = importer;
    let root = bind_all(&mut program, definitions, body)?;
    program[Program::ROOT] = program[root];
    Ok(program)
}

/// Counts the parents and the tree size of each node.
fn survey(graph: &Graph, root: Id, budget: &mut Budget) -> Result<HashMap<Id, Usage>, Stop> {
    let mut usage: HashMap<Id, Usage> = HashMap::new();
    let mut waiting = vec![(root, false, false)];
    while let Some((id, in_closed_normal, finishing)) = waiting.pop() {
        budget.allow(usage.len())?;
        let node = graph.node(id);
        if finishing {
            let size = |child: Id| usage.get(&child).map_or(1, |usage| usage.size);
            let size = node.children().map(size).fold(1, u32::saturating_add);
            usage.entry(id).or_default().size = size;
        } else if let Some(usage) = usage.get_mut(&id) {
            usage.parents += 1;
        } else if !id.is_variable() {
            let closed_normal = graph.loose(id) == 0 && graph.is_normal(id);
            let mut last_children = std::iter::successors(Some(id), |&id| graph.node(id).children().last());
            let is_data = closed_normal && !in_closed_normal && last_children.nth(DATA_DEPTH).is_some();
            try_insert(&mut usage, id, Usage { parents: 1, size: 1, is_data })?;
            if !is_data {
                waiting.try_push((id, false, true))?;
                for child in node.children().take(if is_self_application(graph, node) { 1 } else { 2 }) {
                    waiting.try_push((child, closed_normal || in_closed_normal, false))?;
                }
            }
        }
    }
    Ok(usage)
}

/// Whether this is `(λ…) (λ…)` with the same lambda twice, the heart of most fixed points.
fn is_self_application(graph: &Graph, node: Node) -> bool {
    matches!(node, Node::Apply(function, argument) if function == argument && graph.is_lambda(function))
}

fn bind_all(program: &mut Program, bindings: Vec<(Variable, Slot)>, body: Slot) -> Result<Slot, Stop> {
    bindings
        .into_iter()
        .rev()
        .try_fold(body, |body, (variable, value)| program.add(Expr::Let(variable, value, body)))
}

impl Importer<'_> {
    fn perform(&mut self, task: Task) -> Result<(), Stop> {
        let expr = match task {
            Task::Visit(id) => match self.visit(id)? {
                Some(variable) => Expr::Var(variable),
                None => return Ok(()),
            },
            Task::Apply => {
                let argument = self.result();
                Expr::Apply(self.result(), argument)
            }
            Task::SelfApply => {
                let variable = self.program.fresh();
                let call = Expr::Apply(
                    self.program.add(Expr::Var(variable))?,
                    self.program.add(Expr::Var(variable))?,
                );
                Expr::Let(variable, self.result(), self.program.add(call)?)
            }
            Task::EndLambda => {
                let (variable, body) = self.end_scope()?;
                Expr::Lambda(variable, body)
            }
            Task::EndDefinition(id) => {
                self.end_definition(id)?;
                Expr::Var(self.call(id)?)
            }
        };
        self.results.try_push(self.program.add(expr)?)
    }

    fn result(&mut self) -> Slot {
        self.results.pop().unwrap_or(Program::ROOT)
    }

    /// The variable that stands for a term, or else nothing, with tasks left to build it.
    fn visit(&mut self, id: Id) -> Result<Option<Variable>, Stop> {
        let usage = self.usage.get(&id).copied().unwrap_or_default();
        if let Some(index) = id.as_index() {
            return self.variable(index).map(Some);
        }
        if id.is_variable() || usage.is_data {
            return self.constant(id).map(Some);
        }
        if self.defined.contains_key(&id) {
            return self.call(id).map(Some);
        }
        self.tasks.try_reserve(4)?;
        if usage.parents > 1 && (self.graph.loose(id) == 0 || usage.size > SMALL) {
            self.open.try_push(Definition { scope: self.scopes.len(), parameters: Vec::new() })?;
            self.begin_scope()?;
            self.tasks.push(Task::EndDefinition(id));
        }
        match self.graph.node(id) {
            Node::Lambda(body) => {
                self.begin_scope()?;
                self.tasks.extend([Task::EndLambda, Task::Visit(body)]);
            }
            node @ Node::Apply(lambda, _) if is_self_application(self.graph, node) => {
                self.tasks.extend([Task::SelfApply, Task::Visit(lambda)]);
            }
            Node::Apply(function, argument) => {
                self.tasks.extend([Task::Apply, Task::Visit(argument), Task::Visit(function)]);
            }
            Node::Index(_) | Node::Free(_) => {}
        }
        Ok(None)
    }

    fn begin_scope(&mut self) -> Result<(), Stop> {
        self.scopes.try_push(Scope { variable: self.program.fresh(), calls: Vec::new() })
    }

    fn end_scope(&mut self) -> Result<(Variable, Slot), Stop> {
        let body = self.result();
        let Some(Scope { variable, calls }) = self.scopes.pop() else { return Ok((0, body)) };
        Ok((variable, bind_all(&mut self.program, calls, body)?))
    }

    fn end_definition(&mut self, id: Id) -> Result<(), Stop> {
        let (variable, mut value) = self.end_scope()?;
        let mut indices = Vec::new();
        for (index, parameter) in self.open.pop().into_iter().flat_map(|definition| definition.parameters) {
            value = self.program.add(Expr::Lambda(parameter, value))?;
            indices.try_push(index)?;
        }
        indices.reverse();
        self.definitions.try_push((variable, value))?;
        try_insert(&mut self.defined, id, (variable, indices)).map(drop)
    }

    /// The variable for a use of a definition in the present scope.
    fn call(&mut self, id: Id) -> Result<Variable, Stop> {
        let (definition, count) = (self.defined[&id].0, self.defined[&id].1.len());
        let scope = self.scopes.len() - 1;
        if count == 0 {
            return Ok(definition);
        }
        let (variable, is_new) = self.known_in(scope, id)?;
        if is_new {
            let mut call = self.program.add(Expr::Var(definition))?;
            for number in 0..count {
                let argument = self.variable(self.defined[&id].1[number])?;
                let argument = self.program.add(Expr::Var(argument))?;
                call = self.program.add(Expr::Apply(call, argument))?;
            }
            self.scopes[scope].calls.try_push((variable, call))?;
        }
        Ok(variable)
    }

    fn variable(&mut self, index: u32) -> Result<Variable, Stop> {
        let scope = self.open.last().map_or(0, |definition| definition.scope);
        let depth = (self.scopes.len() - 1 - scope) as u32;
        let Some(outside) = index.checked_sub(depth) else {
            return Ok(self.scopes[self.scopes.len() - 1 - index as usize].variable);
        };
        if self.open.is_empty() {
            return self.constant(Id::index(outside)?);
        }
        let (parameter, is_new) = self.known_in(scope, Id::index(outside)?)?;
        if let (true, Some(definition)) = (is_new, self.open.last_mut()) {
            definition.parameters.try_push((outside, parameter))?;
        }
        Ok(parameter)
    }

    fn constant(&mut self, id: Id) -> Result<Variable, Stop> {
        let (variable, is_new) = self.known_in(0, id)?;
        if is_new {
            self.program.constants.try_push((variable, id))?;
        }
        Ok(variable)
    }

    /// The variable that a scope has for a term, and whether it was made just now.
    fn known_in(&mut self, scope: usize, id: Id) -> Result<(Variable, bool), Stop> {
        let key = (self.scopes[scope].variable, id);
        if let Some(&variable) = self.known.get(&key) {
            return Ok((variable, false));
        }
        let variable = self.program.fresh();
        try_insert(&mut self.known, key, variable)?;
        Ok((variable, true))
    }
}
