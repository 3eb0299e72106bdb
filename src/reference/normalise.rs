//! Normal order: contract the leftmost, outermost redex until there is none.
//!
//! In prefix order a redex is an `Apply` and then a `Lambda`, and the leftmost, outermost one is the first.

use super::substitution::substitute;
use super::tree::{Symbol, Tree, take_term};
use crate::term::{Meter, Stop, TryPush};

pub(crate) fn normalise(mut term: Tree, meter: &mut Meter) -> Result<Tree, Stop> {
    // The term is `passed`, which has no redex, and then `ahead`, which is kept last symbol first.
    term.reverse();
    let (mut passed, mut ahead) = (Tree::new(), term);
    while let Some(symbol) = ahead.pop() {
        if let (Some(Symbol::Apply), Symbol::Lambda(_)) = (passed.last(), symbol) {
            meter.step()?;
            passed.pop();
            let held = passed.len() + ahead.len();
            let body = take_term(&mut ahead, meter)?;
            let argument = take_term(&mut ahead, meter)?;
            let result = substitute(&body, &argument, held, meter)?;
            ahead.try_reserve(result.len())?;
            ahead.extend(result.iter().rev());
        } else {
            passed.try_push(symbol)?;
        }
    }
    Ok(passed)
}
