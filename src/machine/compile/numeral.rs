//! Compiling a long Church numeral as a short program. Otherwise each application would be a block of its own, too
//! seldom run to get native code, or else the numeral would be left in the graph.

use super::Compiler;
use super::expr::{Expr, Program, Slot, Variable};
use crate::machine::{Mechanism, Reason, Threshold};
use crate::term::{Id, Node, Stop, TryPush};

/// Counts the applications of numerals. A numeral's body contains the bodies of all smaller numerals, so counting stops
/// at a *milestone*, a body whose count is known. Only applications above the last milestone are counted twice.
pub(super) struct NumeralCounter {
    /// The bodies of the numerals 0, n, 2n, … as far as they have been met, where n is [`Threshold::Milestone`]. Their
    /// ids ascend.
    milestones: Vec<Id>,
    /// How many more applications may be counted.
    allowance: usize,
}

impl NumeralCounter {
    pub(super) fn new(allowance: usize) -> NumeralCounter {
        NumeralCounter { milestones: vec![Id::ZERO], allowance }
    }

    /// The number that a term stands for, if it is a long Church numeral and the allowance pays for counting it.
    pub(super) fn long_numeral(&mut self, compiler: &mut Compiler, term: Id) -> Result<Option<usize>, Stop> {
        let (graph, tuning) = (compiler.graph, compiler.tuning);
        let predecessor = |&body: &Id| match graph.node(body) {
            Node::Apply(function, argument) if function.as_index() == Some(1) => Some(argument),
            _ => None,
        };
        let Node::Lambda(inner) = graph.node(term) else { return Ok(None) };
        let Node::Lambda(body) = graph.node(inner) else { return Ok(None) };
        if !tuning.has(Mechanism::Digits) {
            return Ok(None);
        }
        let (spacing, known) =
            (tuning.at(Threshold::Milestone), self.milestones.partition_point(|&id| id <= body));
        let (mut rest, mut number) = (body, (known - 1) * spacing);
        while rest != self.milestones[known - 1] {
            let Some(less) = predecessor(&rest) else { return Ok(None) };
            if self.allowance == 0 {
                compiler.stats[Reason::CountingLimit] += 1;
                return Ok(None);
            }
            self.allowance -= 1;
            (rest, number) = (less, number + 1);
        }
        let first_new = self.milestones.len();
        let bodies = std::iter::successors(Some(body), predecessor).skip(number % spacing).step_by(spacing);
        for body in bodies.take((number / spacing + 1).saturating_sub(first_new)) {
            self.milestones.try_push(body)?;
        }
        self.milestones[first_new..].reverse();
        Ok((number >= tuning.at(Threshold::LongNumeral)).then_some(number))
    }
}

/// Builds `λf. let g = λx. f¹⁶ x; h = λx. g¹⁶ x; … in λx. fᵃ (gᵇ (hᶜ … x))`, where a, b, c, … are the digits of
/// `number` in `base`, here 16. The expression reduces to `term`, which is the numeral for `number`.
pub(super) fn expression(program: &mut Program, term: Id, number: usize, base: usize) -> Result<Slot, Stop> {
    let digits = std::iter::successors(Some(number), |&rest| (rest >= base).then_some(rest / base));
    let powers: Vec<(Variable, usize)> = digits.map(|rest| (program.fresh(), rest % base)).collect();
    let mut body = composition(program, &powers)?;
    for pair in powers.windows(2).rev() {
        let power = composition(program, &[(pair[0].0, base)])?;
        body = program.add(Expr::Let(pair[1].0, power, body))?;
    }
    program.normal_forms.try_push((powers[0].0, term))?;
    program.add(Expr::Lambda(powers[0].0, body))
}

/// A lambda that applies each function its given number of times, with the first function outermost.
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
