//! Terms with named variables, for building programs.

use std::rc::Rc;

use super::term::{self, Node, Term};

/// A term with named variables, so that it can be used again under more binders.
pub enum Shape {
    Variable(usize),
    /// A free name, or a free index as seen from the root.
    Free(char),
    Outside(usize),
    Lambda(usize, Expr),
    Apply(Expr, Expr),
}

#[derive(Clone)]
pub struct Expr {
    shape: Rc<Shape>,
    pub size: usize,
}

pub fn leaf(shape: Shape) -> Expr {
    Expr { shape: Rc::new(shape), size: 1 }
}

pub fn lambdas(variables: &[Expr], body: Expr) -> Expr {
    variables.iter().rev().fold(body, |body, variable| {
        let Shape::Variable(name) = *variable.shape else { unreachable!() };
        Expr { size: body.size + 1, shape: Rc::new(Shape::Lambda(name, body)) }
    })
}

pub fn call(function: &Expr, arguments: &[Expr]) -> Expr {
    arguments.iter().fold(function.clone(), |function, argument| Expr {
        size: function.size + argument.size + 1,
        shape: Rc::new(Shape::Apply(function, argument.clone())),
    })
}

pub fn nameless(expr: &Expr, scope: &mut Vec<usize>) -> Term {
    match &*expr.shape {
        Shape::Variable(name) => term::index(scope.iter().rev().position(|other| other == name).unwrap()),
        Shape::Free(name) => Rc::new(Node::Free(*name)),
        Shape::Outside(index) => term::index(scope.len() + index),
        Shape::Apply(function, argument) => term::apply(nameless(function, scope), nameless(argument, scope)),
        Shape::Lambda(name, body) => {
            scope.push(*name);
            let body = nameless(body, scope);
            scope.pop();
            term::lambda(body)
        }
    }
}

/// Reads a closed term in prefix form: `\x` binds a letter, and `@` applies.
pub fn combinator(text: &mut impl Iterator<Item = u8>) -> Expr {
    match text.next().unwrap() {
        b' ' => combinator(text),
        b'\\' => lambdas(&[combinator(text)], combinator(text)),
        b'@' => call(&combinator(text), &[combinator(text)]),
        letter => leaf(Shape::Variable(letter.into())),
    }
}
