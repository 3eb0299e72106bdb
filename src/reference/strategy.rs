//! Which redex each strategy contracts next.

use std::cmp::Reverse;

use super::redex::{Outline, Redex, contract};
use super::tree::{Symbol, Tree};
use crate::term::{Meter, Stop};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// The leftmost, outermost redex.
    Normal,
    /// The leftmost, innermost redex.
    Applicative,
    /// The redex at the head, unless it is under a binder.
    Name,
    /// The leftmost, innermost of the redexes that are under no binder.
    Value,
    /// The redex at the head.
    Head,
}

impl Outline<'_> {
    pub(crate) fn next(&self, order: Order, eta: bool) -> Option<Redex> {
        // The leftmost, innermost redex is the first to end; of those that end together, the last to start.
        let innermost = |redex: &Redex| (self.extent(redex.position()).end, Reverse(redex.position()));
        let unbound = || (0..self.term.len()).filter(|&position| self.depths[position] == 0);
        // The symbols above the head variable are those before it.
        let spine = self.term.iter().take_while(|symbol| symbol.arity() > 0).count();
        match order {
            Order::Normal => self.redexes(eta).next(),
            Order::Applicative => self.redexes(eta).min_by_key(innermost),
            Order::Value => {
                unbound().filter_map(|position| self.redex_at(position, eta)).min_by_key(innermost)
            }
            Order::Head => (0..spine).find_map(|position| self.redex_at(position, eta)),
            Order::Name => {
                let applications = self.term.iter().take_while(|&&symbol| symbol == Symbol::Apply).count();
                self.redex_at(applications.saturating_sub(1), eta)
            }
        }
    }
}

/// Takes β-steps in this order until there is none to take.
pub(crate) fn reduce(mut term: Tree, order: Order, meter: &mut Meter) -> Result<Tree, Stop> {
    while let Some(redex) = Outline::of(&term, meter)?.next(order, false) {
        meter.step()?;
        term = contract(&term, redex, meter)?;
    }
    Ok(term)
}

/// Takes η-steps until there is none to take. They cost no gas, since each makes the term smaller.
pub(crate) fn eta_normalise(mut term: Tree, meter: &mut Meter) -> Result<Tree, Stop> {
    loop {
        let next = Outline::of(&term, meter)?.redexes(true).find(|redex| matches!(redex, Redex::Eta(_)));
        let Some(redex) = next else { return Ok(term) };
        term = contract(&term, redex, meter)?;
    }
}
