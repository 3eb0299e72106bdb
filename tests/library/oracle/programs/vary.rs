//! Variations on a program: a slower one, and one that is nearly the same.

use std::rc::Rc;

use super::term::{self, Node, Random, Spin, Term};

/// Rewrites the subterm that is number `place` in prefix order. `change` is told the binders above it.
fn rewrite(term: &Term, place: usize, depth: usize, change: &mut dyn FnMut(&Term, usize) -> Term) -> Term {
    match &**term {
        Node::Lambda(body) if place > 0 => term::lambda(rewrite(body, place - 1, depth + 1, change)),
        Node::Apply(function, argument) if place > 0 => match (place - 1).checked_sub(term::size(function)) {
            None => term::apply(rewrite(function, place - 1, depth, change), argument.clone()),
            Some(place) => term::apply(function.clone(), rewrite(argument, place, depth, change)),
        },
        _ => change(term, depth),
    }
}

/// The same term with spins in it, one of them sure to run and long enough to have a term of this size compiled.
pub fn slow_down(mut term: Term, random: &mut Random) -> Term {
    let size = term::size(&term);
    let mut steps = 4096;
    while steps < 4 * (size + 200) {
        steps *= 3;
    }
    let spin = |random: &mut Random, steps: usize| {
        let hundreds = steps.div_ceil(100);
        Rc::new(Node::Spin(Spin { style: random.below(50), hundreds }))
    };
    for _ in 0..random.below(3) {
        let (place, slow) = (random.below(size), spin(random, 1000));
        term = rewrite(&term, place, 0, &mut |inner, _| term::apply(slow.clone(), inner.clone()));
    }
    let slow = spin(random, steps);
    let slowed = |inner: &Term| term::apply(slow.clone(), inner.clone());
    let free = Rc::new(Node::Free('e'));
    match random.below(6) {
        0 => slowed(&term),
        // Under the binders of the result, where its free indices become globals.
        1 => (0..random.between(1, 3)).fold(slowed(&term), |body, _| term::lambda(body)),
        // Before or after the rest is read back.
        2 => term::apply(slowed(&free), term),
        3 => term::apply(term::apply(free.clone(), term), slowed(&free)),
        // Read back twice at different depths, as a value and as the result of a function.
        4 => {
            let twice = term::apply(term::apply(slowed(&free), term::index(0)), term::lambda(term::index(1)));
            term::apply(term::lambda(twice), term)
        }
        _ => {
            let again = term::lambda(term::apply(term::index(1), term::index(0)));
            let twice = term::apply(term::apply(slowed(&free), term::index(0)), again);
            term::apply(term::lambda(twice), term::lambda(term))
        }
    }
}

/// A term that is close to this one: β-equal, η-equal, or with one subterm replaced by a variable.
pub fn neighbour(term: &Term, random: &mut Random) -> Term {
    let (place, choice, variable) = (random.below(term::size(term)), random.below(4), random.below(1000));
    rewrite(term, place, 0, &mut |inner, depth| match choice {
        0 => term::apply(term::lambda(term::shift(inner, 1, 0)), term::index(0)),
        1 => term::lambda(term::apply(term::shift(inner, 1, 0), term::index(0))),
        _ => term::index(variable % (depth + 1)),
    })
}
