//! A long Church numeral as a short program. As it stands, each application would be a block of its own, too seldom run
//! to get native code, or else be left in the graph.

use super::expr::{Expr, Program, Slot, Variable};
use crate::term::{Graph, Id, Node, Stop};

/// A function of so many applications is too large to be inlined, and its β-step is a small part of its work.
const BASE: usize = 16;

/// The number that a term stands for, if it is a long Church numeral and `allowance` pays for counting it.
pub(super) fn long(graph: &Graph, term: Id, allowance: &mut usize) -> Option<usize> {
    let body = |term: Id| if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None };
    let (mut rest, mut count) = (body(body(term)?)?, 0);
    while let Node::Apply(function, argument) = graph.node(rest)
        && function.as_index() == Some(1)
    {
        *allowance = allowance.checked_sub(1)?;
        (rest, count) = (argument, count + 1);
    }
    (rest == Id::ZERO && count >= 2 * BASE).then_some(count)
}

/// `λf. let g = λx. f¹⁶ x; h = λx. g¹⁶ x; … in λx. fᵃ (gᵇ (hᶜ … x))`, with the digits of a number. It reduces to that
/// numeral.
pub(super) fn expression(program: &mut Program, number: usize) -> Result<Slot, Stop> {
    let digits = std::iter::successors(Some(number), |&rest| (rest >= BASE).then_some(rest / BASE));
    let powers: Vec<(Variable, usize)> = digits.map(|rest| (program.fresh(), rest % BASE)).collect();
    let mut body = composition(program, &powers)?;
    for pair in powers.windows(2).rev() {
        let power = composition(program, &[(pair[0].0, BASE)])?;
        body = program.add(Expr::Let(pair[1].0, power, body))?;
    }
    program.add(Expr::Lambda(powers[0].0, body))
}

/// A lambda that applies each function so many times, the first outermost.
fn composition(program: &mut Program, functions: &[(Variable, usize)]) -> Result<Slot, Stop> {
    let parameter = program.fresh();
    let mut body = program.add(Expr::Var(parameter))?;
    for function in functions.iter().rev().flat_map(|&(function, times)| std::iter::repeat_n(function, times))
    {
        let function = program.add(Expr::Var(function))?;
        body = program.add(Expr::Apply(function, body))?;
    }
    program.add(Expr::Lambda(parameter, body))
}
