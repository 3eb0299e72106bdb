//! Complete developments: contracting all the redexes that a term has, and none that this creates.

use super::redex::{Outline, Redex, contract};
use super::tree::Tree;
use crate::term::{Meter, Stop, TryPush};

/// Takahashi's `M*`, from "Parallel reductions in λ-calculus" (1995).
pub(crate) fn develop(mut term: Tree, eta: bool, meter: &mut Meter) -> Result<Tree, Stop> {
    let mut redexes: Vec<Redex> = Vec::new();
    for redex in Outline::of(&term, meter)?.redexes(eta) {
        // A redex is made of its first two symbols. Where a β-redex and an η-redex share one, the outer is taken.
        if redexes.last().is_none_or(|outer| outer.position() + 1 < redex.position()) {
            redexes.try_push(redex)?;
        }
    }
    // From the last to the first, each is still where it was found.
    for redex in redexes.into_iter().rev() {
        term = contract(&term, redex, meter)?;
    }
    Ok(term)
}
