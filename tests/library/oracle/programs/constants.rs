//! Large open constants. The compiler leaves them in the graph, so compiled code meets values that it did not make.

use std::rc::Rc;

use super::term::{self, Node, Random, Term, apply, index, lambda};

fn free(name: char) -> Term {
    Rc::new(Node::Free(name))
}

/// A normal term with free names, whose last arguments nest so deep.
fn constant(random: &mut Random, depth: usize) -> Term {
    let shape = random.below(5);
    let layer = |rest: Term| match shape {
        // A numeral without its lambdas, and a list without its.
        0 => apply(free('f'), rest),
        1 => apply(apply(free('f'), free('g')), rest),
        // A Scott list of free items, and continuations.
        2 => lambda(lambda(apply(apply(index(1), free('g')), rest))),
        3 => apply(free('f'), lambda(apply(index(0), rest))),
        // A function of very many parameters.
        _ => lambda(rest),
    };
    (0..depth).fold(free('h'), |rest, _| layer(rest))
}

/// The term with the variable of a new outermost lambda in the place of a free name.
fn bind(term: &Term, name: char, depth: usize) -> Term {
    match &**term {
        Node::Free(other) if *other == name => index(depth),
        Node::Lambda(body) => lambda(bind(body, name, depth + 1)),
        Node::Apply(function, argument) => apply(bind(function, name, depth), bind(argument, name, depth)),
        _ => term::shift(term, 1, depth),
    }
}

/// The program with a constant for one of its free names: mostly one that is large only under scaled thresholds.
pub fn with_constant(program: &Term, random: &mut Random) -> Term {
    let depth = if random.percent(8) { random.between(2000, 2002) } else { random.between(3, 12) };
    let (name, constant) = (random.pick(&['a', 'b', 'c', 'd']), constant(random, depth));
    apply(lambda(bind(program, name, 0)), constant)
}
