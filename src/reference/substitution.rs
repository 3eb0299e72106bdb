//! Renaming and substitution on de Bruijn terms, as in the textbooks.

use super::tree::{Symbol, Tree, allocate, with_depths};
use crate::term::{Meter, Stop};

/// The term with each free index `i` made `renaming(i)`.
pub(crate) fn rename(
    term: &[Symbol],
    renaming: impl Fn(u32) -> u32,
) -> Result<impl Iterator<Item = Symbol>, Stop> {
    Ok(with_depths(term)?.map(move |(symbol, depth)| match symbol {
        Symbol::Index(index) if index >= depth => {
            Symbol::Index(renaming(index - depth).saturating_add(depth))
        }
        _ => symbol,
    }))
}

/// How often free index 0 occurs.
fn uses(term: &[Symbol]) -> Result<usize, Stop> {
    Ok(with_depths(term)?.filter(|&(symbol, depth)| symbol == Symbol::Index(depth)).count())
}

/// What `(λ body) argument` reduces to. `held` is the number of symbols in memory already.
pub(super) fn substitute(
    body: &[Symbol],
    argument: &[Symbol],
    held: usize,
    meter: &mut Meter,
) -> Result<Tree, Stop> {
    let mut result =
        allocate(uses(body)?.saturating_mul(argument.len() - 1).saturating_add(body.len()), held, meter)?;
    for (symbol, depth) in with_depths(body)? {
        match symbol {
            // The lambda's own variable becomes the argument, which is now under `depth` more binders.
            Symbol::Index(index) if index == depth => {
                result.extend(rename(argument, |free| free.saturating_add(depth))?)
            }
            // A variable from outside has one binder fewer to cross.
            Symbol::Index(index) if index > depth => result.push(Symbol::Index(index - 1)),
            _ => result.push(symbol),
        }
    }
    Ok(result)
}
