//! Complete developments: contracting all the redexes that a term has, and none that this creates.

use super::redex::{Outline, Redex, contract};
use super::tree::{Symbol, Tree, take_term};
use crate::term::{Meter, Stop, TryPush, bytes_of};

/// Takahashi's `M*`, from "Parallel reductions in λ-calculus" (1995).
pub(crate) fn develop(mut term: Tree, eta: bool, meter: &mut Meter) -> Result<Tree, Stop> {
    let mut redexes: Vec<Redex> = Vec::new();
    for redex in Outline::of(&term, meter)?.redexes(eta) {
        // A redex is made of its first two symbols. Where a β-redex and an η-redex share one, the outer is taken.
        if redexes.last().is_none_or(|outer| outer.position() + 1 < redex.position()) {
            redexes.try_push(redex)?;
        }
    }
    // From the last to the first, each is still where it was found. What follows it is kept last symbol first.
    let mut behind = Tree::new();
    for redex in redexes.into_iter().rev() {
        behind.try_reserve(term.len() - redex.position())?;
        behind.extend(term.drain(redex.position()..).rev());
        let subterm = take_term(&mut behind, meter)?;
        let reduct = contract(
            &subterm,
            if let Redex::Beta(_) = redex { Redex::Beta(0) } else { Redex::Eta(0) },
            meter,
        )?;
        meter.fits(bytes_of::<Symbol>(term.len() + behind.len() + reduct.len()))?;
        behind.try_reserve(reduct.len())?;
        behind.extend(reduct.iter().rev());
    }
    term.try_reserve(behind.len())?;
    term.extend(behind.iter().rev());
    Ok(term)
}
