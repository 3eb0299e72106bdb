//! Tying recursion into a cycle, or *knot*, however the recursion is written.
//!
//! Every fixed point comes down to a function `w = λx. B` applied to itself. Since `w w` reduces to `B` with `w` for
//! `x`, each `x x` in `B` is `w w` again, and can be the same object. Without the knot, each call would unroll one more
//! copy of the function, and the first copy would keep all the others alive.
//!
//! # What `eq` may tie
//!
//! Take `let r = B in e`, where `B` mentions `r`, to mean `e` with `Y (λr. B)` for `r`, with Curry's `Y`. If `x` occurs
//! only as `x x`, then `Y (λr. B[x x ↦ r])` reduces to `w w`, so tying keeps the β-equality class, and two knots with
//! β-equal bodies are β-equal. If `x` occurs otherwise, or in [`tie_parameter`], the knot only unfolds as the term did:
//! the knot is some fixed point of its body, and fixed points of one function need not be equal. So `eq` ties no knot
//! in those two cases.

use super::expr::{Expr, Program, Slot, Variable};
use crate::machine::Fidelity;
use crate::term::Stop;

/// Whether the expression in `slot` is exactly `function argument`.
fn is_call(program: &Program, slot: Slot, function: Variable, argument: Variable) -> bool {
    matches!(program[slot], Expr::Apply(left, right)
        if program[left] == Expr::Var(function) && program[right] == Expr::Var(argument))
}

/// `λf. let r = f r in r`
pub(super) fn fixed_point(program: &mut Program) -> Result<Slot, Stop> {
    let (function, knot) = (program.fresh(), program.fresh());
    let call = Expr::Apply(program.add(Expr::Var(function))?, program.add(Expr::Var(knot))?);
    let body = Expr::Let(knot, program.add(call)?, program.add(Expr::Var(knot))?);
    let body = program.add(body)?;
    program.add(Expr::Lambda(function, body))
}

/// Whether the expression in `slot` is one that [`fixed_point`] makes.
pub(super) fn is_fixed_point(program: &Program, slot: Slot) -> bool {
    let Expr::Lambda(function, body) = program[slot] else { return false };
    let Expr::Let(knot, call, result) = program[body] else { return false };
    is_call(program, call, function, knot) && program[result] == Expr::Var(knot)
}

/// Ties `w w` into `let r = B[x x ↦ r, x ↦ w] in r`, where `w` is `function`, and `slots` lists its value `λx. B`.
/// `None` if `B` has no `x x`, or `fidelity` forbids the knot.
pub(super) fn tie(
    program: &mut Program,
    function: Variable,
    slots: &[Slot],
    fidelity: Fidelity,
) -> Result<Option<Expr>, Stop> {
    let Expr::Lambda(parameter, _) = program[slots[0]] else { return Ok(None) };
    let calls = slots.iter().filter(|&&slot| is_call(program, slot, parameter, parameter)).count();
    let uses = slots.iter().filter(|&&slot| program[slot] == Expr::Var(parameter)).count();
    if calls == 0 || (fidelity == Fidelity::Equality && uses > 2 * calls) {
        return Ok(None);
    }
    let copy = program.copy(slots)?;
    let Expr::Lambda(parameter, body) = program[copy] else { unreachable!("a copy of a lambda is one") };
    let knot = program.fresh();
    for slot in program.slots(body, usize::MAX)?.expect("no expression has that many slots") {
        if is_call(program, slot, parameter, parameter) {
            program[slot] = Expr::Var(knot);
        } else if program[slot] == Expr::Var(parameter) {
            program[slot] = Expr::Var(function);
        }
    }
    Ok(Some(Expr::Let(knot, body, program.add(Expr::Var(knot))?)))
}

/// Turns `r = λf. B`, where `r` occurs only as `r f`, into `r = λf. let s = B[r f ↦ s] in s`. Turing's fixed point
/// needs this rewrite after [`tie`]. False if the rewrite does not apply, or `B` has over `most` nodes.
///
/// The result unfolds as `r` does, but is not β-equal to it.
pub(super) fn tie_parameter(
    program: &mut Program,
    function: Variable,
    value: Slot,
    most: usize,
) -> Result<bool, Stop> {
    let Expr::Lambda(parameter, body) = program[value] else { return Ok(false) };
    let Some(slots) = program.slots(body, most)? else { return Ok(false) };
    // A plain function of several parameters is faster untied. A fixed-point combinator differs in having `f (r f)`.
    let is_handed_on = |&slot: &Slot| {
        matches!(program[slot], Expr::Apply(left, right)
            if program[left] == Expr::Var(parameter) && is_call(program, right, function, parameter))
    };
    if program.is_lambda(body) && !slots.iter().any(is_handed_on) {
        return Ok(false);
    }
    let uses = slots.iter().filter(|&&slot| program[slot] == Expr::Var(function)).count();
    let calls: Vec<Slot> =
        slots.into_iter().filter(|&slot| is_call(program, slot, function, parameter)).collect();
    if uses == 0 || calls.len() < uses {
        return Ok(false);
    }
    let knot = program.fresh();
    calls.into_iter().for_each(|slot| program[slot] = Expr::Var(knot));
    let result = program.add(Expr::Var(knot))?;
    program[value] = Expr::Lambda(parameter, program.add(Expr::Let(knot, body, result))?);
    Ok(true)
}
