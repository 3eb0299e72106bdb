//! From the graph to a tree of about the same size.
//!
//! A shared node becomes a top-level definition if it is closed or large. An open definition takes its free variables
//! as parameters, and its uses under one binder share one call. Small open nodes are simply copied,
//! and so is a selector under a lambda. Another unit is called like a definition, and the parameters of the unit being
//! compiled are bound like a definition's.
//!
//! An application *floats* out of the lambdas whose variables it does not use, so that their calls share its value. A
//! closed one becomes a definition, and an open one is bound at the top of an outer scope. The lambdas that are fields of a
//! [literal](Importer::float_fields) float too.

use hashbrown::HashMap;

use super::expr::{Constant, Expr, Program, Slot, Variable};
use super::numeral::{self, NumeralCounter};
use super::units::Units;
use super::usage::{Usage, count_uses};
use super::{Compiler, knot};
use crate::machine::closed::{self, is_self_application};
use crate::machine::{Counter, Fidelity, Mechanism, Reason, Threshold};
use crate::term::{Graph, Id, Node, Stop, TryPush, try_insert};

enum Task {
    Visit(Id),
    /// Visit the function of an application.
    VisitFunction(Id),
    /// Build the body of the unit that is being compiled, where `Visit` would build a call of the unit.
    Open(Id),
    Apply,
    /// Apply the last result to itself.
    SelfApply,
    EndLambda,
    /// Bind the last result at the top of the scope with this index.
    Float(usize),
    EndDefinition(Id),
}

/// A lambda's body, a definition or the whole term, and the shared calls and floated terms to be bound at its top.
struct Scope {
    /// The lambda's parameter, or the variable that names the definition. It also identifies the scope.
    variable: Variable,
    calls: Vec<(Variable, Slot)>,
    kind: ScopeKind,
}

#[derive(Clone, Copy, PartialEq)]
enum ScopeKind {
    /// The whole term or a closed definition, which runs at most once.
    Once,
    /// A lambda whose body is a lambda. A binding between the two would split their function.
    Parameter,
    Other,
}

impl ScopeKind {
    fn of_definition(is_closed: bool) -> ScopeKind {
        if is_closed { ScopeKind::Once } else { ScopeKind::Other }
    }
}

/// A definition whose body is being built.
struct Definition {
    /// The index of the definition's scope in `scopes`.
    scope: usize,
    /// The free indices met in the definition so far, each with the parameter that stands for it.
    parameters: Vec<(u32, Variable)>,
}

struct Importer<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    graph: &'a Graph,
    units: &'a Units,
    /// How many terms have been tried as fixed-point combinators.
    trials: usize,
    numeral_counter: NumeralCounter,
    /// If the program is a unit with parameters, the variable for each of its free indices.
    parameters: HashMap<u32, Variable>,
    program: Program,
    usage: HashMap<Id, Usage>,
    tasks: Vec<Task>,
    results: Vec<Slot>,
    scopes: Vec<Scope>,
    /// The definitions that are being built, outermost first.
    open: Vec<Definition>,
    /// The finished definitions, in order.
    definitions: Vec<(Variable, Slot)>,
    /// For each node that has a definition or is a unit: its variable, and the free indices to pass in a call.
    defined: HashMap<Id, (Variable, Vec<u32>)>,
    /// The variable that a scope has for a term, keyed by the scope's own variable. The term is a shared call, a
    /// parameter of a definition or, in the outermost scope, a constant.
    known: HashMap<(Variable, Id), Variable>,
}

/// The program of a term, or of a unit with these parameters. `None` if it has more than about `nodes` nodes.
pub(super) fn import(
    compiler: &mut Compiler,
    term: Id,
    parameters: Option<&[u32]>,
    units: &Units,
    nodes: usize,
) -> Result<Option<Program>, Stop> {
    let Some(usage) = count_uses(compiler, term, units, nodes)? else { return Ok(None) };
    let countable = if units.list.is_empty() { Threshold::Countable } else { Threshold::UnitNodes };
    let mut program = Program::default();
    let variable = program.fresh();
    program.add(Expr::Var(variable))?;
    let kind = ScopeKind::of_definition(parameters.is_none_or(<[u32]>::is_empty));
    let mut importer = Importer {
        graph: compiler.graph,
        numeral_counter: NumeralCounter::new(compiler.tuning.at(countable)),
        compiler,
        units,
        trials: 0,
        parameters: HashMap::new(),
        program,
        usage,
        tasks: Vec::new(),
        results: Vec::new(),
        scopes: vec![Scope { variable, calls: Vec::new(), kind }],
        open: Vec::new(),
        definitions: Vec::new(),
        defined: HashMap::new(),
        known: HashMap::new(),
    };
    for &index in parameters.unwrap_or_default() {
        try_insert(&mut importer.parameters, index, importer.program.fresh())?;
    }
    importer.tasks.try_push(if parameters.is_some() { Task::Open(term) } else { Task::Visit(term) })?;
    while let Some(task) = importer.tasks.pop() {
        let before = importer.program.len();
        importer.perform(task)?;
        importer.compiler.hold((importer.program.len() - before) * Compiler::NODE_BYTES)?;
        if importer.program.len() / 2 > nodes {
            return Ok(None);
        }
    }
    let (_, mut body) = importer.end_scope()?;
    let Importer { mut program, definitions, parameters: variables, .. } = importer;
    for index in parameters.unwrap_or_default().iter().rev() {
        body = program.add(Expr::Lambda(variables[index], body))?;
    }
    let root = bind_all(&mut program, definitions, body)?;
    program[Program::ROOT] = program[root];
    Ok(Some(program))
}

fn bind_all(program: &mut Program, bindings: Vec<(Variable, Slot)>, body: Slot) -> Result<Slot, Stop> {
    bindings
        .into_iter()
        .rev()
        .try_fold(body, |body, (variable, value)| program.add(Expr::Let(variable, value, body)))
}

impl Importer<'_, '_> {
    fn perform(&mut self, task: Task) -> Result<(), Stop> {
        let expr = match task {
            Task::Visit(id) | Task::VisitFunction(id) => {
                match self.visit(id, matches!(task, Task::VisitFunction(_)))? {
                    Some(variable) => Expr::Var(variable),
                    None => return Ok(()),
                }
            }
            Task::Open(id) if self.usage[&id].is_data => Expr::Var(self.constant(id)?),
            Task::Open(id) => return self.open(id),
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
            Task::Float(scope) => {
                let (variable, value) = (self.program.fresh(), self.result());
                self.scopes[scope].calls.try_push((variable, value))?;
                Expr::Var(variable)
            }
            Task::EndDefinition(id) => {
                self.end_definition(id)?;
                Expr::Var(self.call(id)?)
            }
        };
        self.results.try_push(self.program.add(expr)?)
    }

    fn result(&mut self) -> Slot {
        self.results.pop().expect("each task comes after those that build its parts")
    }

    /// The variable that stands for a term. `None` if the term has to be built, in which case the tasks for that are
    /// pushed.
    fn visit(&mut self, id: Id, is_applied: bool) -> Result<Option<Variable>, Stop> {
        if let Some(index) = id.as_index() {
            return self.variable(index).map(Some);
        }
        if id.is_variable() {
            return self.constant(id).map(Some);
        }
        let usage = self.usage[&id];
        if usage.is_linked {
            let (variable, is_new) = self.known_in(0, id)?;
            if is_new {
                self.program.constants.try_push((variable, Constant::Linked(id)))?;
            }
            return Ok(Some(variable));
        }
        if !self.define_numeral(id)? && usage.is_data {
            return self.constant(id).map(Some);
        }
        if self.is_end_of_selector(id) {
            return self.open(id).map(|()| None);
        }
        if let Some((number, unit)) = self.units.get(id).filter(|_| !self.defined.contains_key(&id)) {
            let (variable, mut indices) = (self.program.fresh(), Vec::new());
            self.program.constants.try_push((variable, Constant::Unit(number)))?;
            indices.try_reserve(unit.parameters.len())?;
            indices.extend(&unit.parameters);
            try_insert(&mut self.defined, id, (variable, indices))?;
        }
        if self.defined.contains_key(&id) {
            return self.call(id).map(Some);
        }
        let is_small = usage.size as usize <= self.compiler.tuning.at(Threshold::CopiedTree);
        let is_closed = self.graph.loose(id) == 0;
        let current = self.scopes.len() - 1;
        let is_shared = (usage.parents > 1 && (is_closed || !is_small)) || (usage.is_field && is_closed);
        let is_repeated = || match is_closed {
            true => self.scopes[current].kind != ScopeKind::Once && !self.graph.is_normal(id),
            false => self.outermost_scope(usage.indices.trailing_zeros()) < current,
        };
        let floats =
            !is_shared && is_repeated() && (usage.is_field || self.is_worth_floating(id, is_applied));
        self.compiler.stats[Counter::Floats] += u64::from(floats);
        if is_shared || (floats && is_closed) {
            self.open.try_push(Definition { scope: self.scopes.len(), parameters: Vec::new() })?;
            self.begin_scope(ScopeKind::of_definition(is_closed))?;
            self.tasks.try_push(Task::EndDefinition(id))?;
        } else if floats {
            self.tasks.try_push(Task::Float(self.outermost_scope(usage.indices.trailing_zeros())))?;
        }
        self.open(id).map(|()| None)
    }

    /// Whether a term is a selector, such as `λy. y`, straight under a lambda. It is copied even if it is shared, or else
    /// `λx y. y` would be no constructor in any program that also has the identity.
    fn is_end_of_selector(&self, id: Id) -> bool {
        self.scopes[self.scopes.len() - 1].kind == ScopeKind::Parameter
            && closed::is_selector(self.graph, id, &self.compiler.tuning)
            && self.units.get(id).is_none()
    }

    /// The index of the outermost scope that can bind a term of the current scope, given the term's least loose index.
    fn outermost_scope(&self, least_index: u32) -> usize {
        let current = self.scopes.len() - 1;
        if !self.compiler.tuning.has(Mechanism::Floating) {
            return current;
        }
        let floor = self.open.last().map_or(0, |definition| definition.scope);
        let outermost = current.saturating_sub(least_index.min(u32::BITS - 1) as usize).max(floor);
        (outermost..current).find(|&scope| self.scopes[scope].kind != ScopeKind::Parameter).unwrap_or(current)
    }

    /// Whether floating a term could save more than it costs. A function that is applied stays, since a call with all its
    /// arguments at once is faster. So does an open partial application, which is no work to share.
    fn is_worth_floating(&self, id: Id, is_applied: bool) -> bool {
        let (graph, tuning) = (self.graph, &self.compiler.tuning);
        let is_value = || closed::is_function(graph, id) || closed::is_partial(graph, id, tuning);
        tuning.has(Mechanism::Floating)
            && !graph.is_lambda(id)
            && match (graph.loose(id) == 0, is_applied) {
                (true, false) => true,
                (true, true) | (false, false) => !is_value(),
                (false, true) => closed::calls_known_function(graph, id, tuning) && !is_value(),
            }
    }

    /// Makes a definition for the term if it is a long numeral. Gives whether the term now has a definition, numeral or
    /// not.
    fn define_numeral(&mut self, id: Id) -> Result<bool, Stop> {
        if !self.defined.contains_key(&id)
            && self.units.get(id).is_none()
            && let Some(number) = self.numeral_counter.long_numeral(self.compiler, id)?
        {
            self.compiler.stats[Counter::Numerals] += 1;
            let (variable, base) = (self.program.fresh(), self.compiler.tuning.at(Threshold::NumeralBase));
            let value = numeral::expression(&mut self.program, id, number, base)?;
            self.definitions.try_push((variable, value))?;
            try_insert(&mut self.defined, id, (variable, Vec::new()))?;
        }
        Ok(self.defined.contains_key(&id))
    }

    /// Pushes the tasks that build a lambda or an application. A fixed-point combinator becomes a knot at once.
    fn open(&mut self, id: Id) -> Result<(), Stop> {
        if self.is_fixed_point(id) {
            return self.results.try_push(knot::fixed_point(&mut self.program)?);
        }
        self.tasks.try_reserve(3)?;
        match self.graph.node(id) {
            Node::Lambda(body) => {
                self.float_fields(id);
                let is_parameter = self.graph.is_lambda(body);
                self.begin_scope(if is_parameter { ScopeKind::Parameter } else { ScopeKind::Other })?;
                self.tasks.extend([Task::EndLambda, Task::Visit(body)]);
            }
            node @ Node::Apply(lambda, _) if is_self_application(self.graph, node) => {
                self.tasks.extend([Task::SelfApply, Task::Visit(lambda)]);
            }
            Node::Apply(function, argument) => {
                self.tasks.extend([Task::Apply, Task::Visit(argument), Task::VisitFunction(function)]);
            }
            Node::Index(_) | Node::Free(_) => unreachable!("a variable is never opened"),
        }
        Ok(())
    }

    /// The fields of a term that is a constructor: `λx₁…xₙ. xᵢ a₁…aₖ`, where no `a` mentions an `x`.
    fn fields(&self, term: Id) -> Option<Vec<Id>> {
        let width = self.compiler.tuning.at(Threshold::ConstructorWidth);
        let (mut head, mut arity, mut fields) = (term, 0, Vec::new());
        while let Node::Lambda(body) = self.graph.node(head)
            && arity < width as u32
        {
            head = body;
            arity += 1;
        }
        let least_index = |id: Id| match id.as_index() {
            Some(index) => index,
            None if self.graph.loose(id) == 0 => u32::MAX,
            None => self.usage.get(&id).map_or(0, |usage| usage.indices.trailing_zeros()),
        };
        while let Node::Apply(function, field) = self.graph.node(head)
            && least_index(field) >= arity
            && fields.len() < width
        {
            fields.push(field);
            head = function;
        }
        (head.as_index()? < arity).then_some(fields)
    }

    /// If a lambda is a *literal*, marks the lambdas among its fields to be floated. Each then has a name, so the literal
    /// needs no code of its own. A literal is a constructor that is closed, or whose lambdas are constructors too. In any
    /// other, such a lambda is more likely the branch of a case.
    fn float_fields(&mut self, lambda: Id) {
        let mut fields = self.fields(lambda).unwrap_or_default();
        // `λb. b false true` is a negation, and no pair.
        if fields.iter().all(|&field| closed::is_selector(self.graph, field, &self.compiler.tuning)) {
            return;
        }
        fields.retain(|&field| self.graph.is_lambda(field));
        if self.graph.loose(lambda) == 0 || fields.iter().all(|&field| self.fields(field).is_some()) {
            for field in fields {
                if let Some(usage) = self.usage.get_mut(&field) {
                    usage.is_field = true;
                }
            }
        }
    }

    /// Whether a trial shows a term to be a fixed-point combinator. A term is tried only if it is small, closed and not
    /// normal, and the job may replace it by a knot.
    fn is_fixed_point(&mut self, id: Id) -> bool {
        let Compiler { fidelity, tuning, stats, is_fixed_point, .. } = self.compiler;
        let is_candidate = self.graph.is_closed(id)
            && !self.graph.is_normal(id)
            && self.usage[&id].size as usize <= tuning.at(Threshold::CombinatorNodes);
        if !is_candidate || *fidelity != Fidelity::Unfolding || !tuning.has(Mechanism::Trials) {
            return false;
        }
        if self.trials == tuning.at(Threshold::Trials) {
            stats[Reason::TooManyTrials] += 1;
            return false;
        }
        self.trials += 1;
        is_fixed_point(id, stats)
    }

    fn begin_scope(&mut self, kind: ScopeKind) -> Result<(), Stop> {
        self.scopes.try_push(Scope { variable: self.program.fresh(), calls: Vec::new(), kind })
    }

    fn end_scope(&mut self) -> Result<(Variable, Slot), Stop> {
        let body = self.result();
        let Scope { variable, calls, .. } = self.scopes.pop().expect("a scope is begun before it ends");
        Ok((variable, bind_all(&mut self.program, calls, body)?))
    }

    fn end_definition(&mut self, id: Id) -> Result<(), Stop> {
        let (variable, mut value) = self.end_scope()?;
        let mut indices = Vec::new();
        for (index, parameter) in self.open.pop().expect("a definition is begun before it ends").parameters {
            value = self.program.add(Expr::Lambda(parameter, value))?;
            indices.try_push(index)?;
        }
        indices.reverse();
        self.definitions.try_push((variable, value))?;
        try_insert(&mut self.defined, id, (variable, indices)).map(drop)
    }

    /// The variable for a use of a definition in the current scope. An open definition gets one shared call in each
    /// scope.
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
            // The call may be part of a term that floats, so it must float at least as far.
            let least_index = *self.defined[&id].1.iter().min().expect("the definition is open");
            let outermost = self.outermost_scope(least_index);
            self.compiler.stats[Counter::Floats] += u64::from(outermost < scope);
            self.scopes[outermost].calls.try_push((variable, call))?;
        }
        Ok(variable)
    }

    /// The variable for a de Bruijn index in the current scope. An index that points outside the definition being built
    /// becomes a parameter of that definition.
    fn variable(&mut self, index: u32) -> Result<Variable, Stop> {
        let scope = self.open.last().map_or(0, |definition| definition.scope);
        let depth = (self.scopes.len() - 1 - scope) as u32;
        let Some(outside) = index.checked_sub(depth) else {
            return Ok(self.scopes[self.scopes.len() - 1 - index as usize].variable);
        };
        if self.open.is_empty() {
            let free = Id::index(outside)?;
            return self.parameters.get(&outside).copied().map_or_else(|| self.constant(free), Ok);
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
            self.compiler.stats[Counter::DataConstants] += u64::from(!id.is_variable());
            self.program.constants.try_push((variable, Constant::Term(id)))?;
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
