//! Lazy normalisation by evaluation, with fuel. It is recursive, and frees nothing until a term is done.

use super::term::{Node, Term, apply, index, lambda, shift};

/// The place of a cell, or `NIL`.
type Environment = usize;
type Thunk = usize;
const NIL: Environment = usize::MAX;

#[derive(Clone, Copy)]
enum Value<'a> {
    Closure(&'a Term, Environment),
    Identity,
    /// Negative for an index that is free in the whole term.
    Level(isize),
    Free(&'a Term),
    Stuck(Thunk, Thunk),
}

#[derive(Clone, Copy)]
enum State<'a> {
    Delayed(&'a Term, Environment),
    Done(Value<'a>),
}

struct Oracle<'a> {
    thunks: Vec<State<'a>>,
    cells: Vec<(Thunk, Environment)>,
    steps: usize,
    nodes: usize,
}

/// The β-normal form, if it takes at most `steps` steps and has at most `nodes` nodes.
pub fn normalise(term: &Term, steps: usize, nodes: usize) -> Option<Term> {
    let mut oracle = Oracle { thunks: Vec::new(), cells: Vec::new(), steps, nodes };
    let value = oracle.evaluate(term, NIL)?;
    oracle.quote(value, 0)
}

impl<'a> Oracle<'a> {
    fn thunk(&mut self, state: State<'a>) -> Thunk {
        self.thunks.push(state);
        self.thunks.len() - 1
    }

    fn force(&mut self, thunk: Thunk) -> Option<Value<'a>> {
        let value = match self.thunks[thunk] {
            State::Done(value) => value,
            State::Delayed(term, environment) => self.evaluate(term, environment)?,
        };
        self.thunks[thunk] = State::Done(value);
        Some(value)
    }

    fn evaluate(&mut self, term: &'a Term, mut environment: Environment) -> Option<Value<'a>> {
        match &**term {
            Node::Free(_) => Some(Value::Free(term)),
            Node::Spin(_) => Some(Value::Identity),
            Node::Lambda(body) => Some(Value::Closure(body, environment)),
            Node::Apply(function, argument) => {
                let function = self.evaluate(function, environment)?;
                let argument = self.thunk(State::Delayed(argument, environment));
                self.call(function, argument)
            }
            Node::Index(at) => {
                let mut at = *at;
                while at > 0 && environment != NIL {
                    (at, environment) = (at - 1, self.cells[environment].1);
                }
                match environment {
                    NIL => Some(Value::Level(-1 - at as isize)),
                    cell => self.force(self.cells[cell].0),
                }
            }
        }
    }

    fn call(&mut self, function: Value<'a>, argument: Thunk) -> Option<Value<'a>> {
        self.steps = self.steps.checked_sub(1)?;
        match function {
            Value::Identity => self.force(argument),
            Value::Closure(body, environment) => {
                self.cells.push((argument, environment));
                self.evaluate(body, self.cells.len() - 1)
            }
            stuck => Some(Value::Stuck(self.thunk(State::Done(stuck)), argument)),
        }
    }

    fn quote(&mut self, value: Value<'a>, depth: isize) -> Option<Term> {
        self.nodes = self.nodes.checked_sub(1)?;
        Some(match value {
            Value::Free(name) => name.clone(),
            Value::Level(level) => index((depth - 1 - level) as usize),
            Value::Stuck(function, argument) => {
                let function = self.force(function).and_then(|value| self.quote(value, depth))?;
                apply(function, self.force(argument).and_then(|value| self.quote(value, depth))?)
            }
            function => {
                let variable = self.thunk(State::Done(Value::Level(depth)));
                lambda(self.call(function, variable).and_then(|body| self.quote(body, depth + 1))?)
            }
        })
    }
}

/// The η-normal form of a β-normal term.
pub fn eta(term: &Term) -> Term {
    match &**term {
        Node::Apply(function, argument) => apply(eta(function), eta(argument)),
        Node::Lambda(body) => {
            let body = eta(body);
            match &*body {
                Node::Apply(function, last) if **last == Node::Index(0) && !mentions(function, 0) => {
                    shift(function, -1, 0)
                }
                _ => lambda(body),
            }
        }
        _ => term.clone(),
    }
}

fn mentions(term: &Term, at: usize) -> bool {
    match &**term {
        Node::Lambda(body) => mentions(body, at + 1),
        Node::Apply(function, argument) => mentions(function, at) || mentions(argument, at),
        other => *other == Node::Index(at),
    }
}
