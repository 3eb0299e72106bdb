//! Normal order on de Bruijn indices, by shifting and substituting.

use std::rc::Rc;

use lamnf::Layer;

use super::{Bug, Fuel};

#[derive(Clone, PartialEq, Debug)]
pub enum Term {
    Index(u32),
    Free(Rc<str>),
    Lambda(Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
}

impl Term {
    pub fn build(layer: Layer<Term>) -> Term {
        match layer {
            Layer::Index(index) => Term::Index(index),
            Layer::Free(name) => Term::Free(name.into()),
            Layer::Lambda(_, body) => Term::Lambda(body.into()),
            Layer::Apply(function, argument) => Term::Apply(function.into(), argument.into()),
        }
    }

    fn map(&self, depth: u32, fuel: &mut Fuel, change: &impl Fn(u32, u32, &mut Fuel) -> Term) -> Term {
        fuel.burn(1);
        match self {
            Term::Index(index) => change(*index, depth, fuel),
            Term::Free(_) => self.clone(),
            Term::Lambda(body) => Term::Lambda(body.map(depth + 1, fuel, change).into()),
            Term::Apply(function, argument) => Term::Apply(
                function.map(depth, fuel, change).into(),
                argument.map(depth, fuel, change).into(),
            ),
        }
    }
}

fn shift(term: &Term, by: u32, bug: Bug, fuel: &mut Fuel) -> Term {
    let by = by + u32::from(bug == Bug::ShiftOffByOne && by > 1);
    term.map(0, fuel, &|index, depth, _| {
        let cut_off = if bug == Bug::WrongCutOff { depth.min(1) } else { depth };
        Term::Index(if index >= cut_off { index + by } else { index })
    })
}

fn weak(mut term: Term, bug: Bug, fuel: &mut Fuel) -> Term {
    while let Term::Apply(function, argument) = &term {
        let function = weak((**function).clone(), bug, fuel);
        let Term::Lambda(body) = function else { return Term::Apply(function.into(), argument.clone()) };
        let mut argument = (**argument).clone();
        if bug == Bug::EvaluatesDroppedArgument {
            argument = weak(argument, bug, fuel);
        }
        term = body.map(0, fuel, &|index, depth, fuel| match index == depth {
            true => shift(&argument, depth, bug, fuel),
            false => Term::Index(index - u32::from(index > depth)),
        });
    }
    term
}

pub fn normalise(term: Term, bug: Bug, fuel: &mut Fuel) -> Term {
    let term = weak(term, bug, fuel);
    let mut part = |part: Rc<Term>| normalise((*part).clone(), bug, fuel).into();
    match term {
        _ if bug == Bug::StopsAtWeakHead => term,
        Term::Lambda(body) => Term::Lambda(part(body)),
        Term::Apply(function, argument) => Term::Apply(part(function), part(argument)),
        _ => term,
    }
}
