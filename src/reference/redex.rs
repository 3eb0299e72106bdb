//! Redexes anywhere in a term: finding them, contracting one, and the derivation of that step.

use std::fmt;
use std::ops::Range;

use super::substitution::{rename, substitute};
use super::tree::{Symbol, Tree, allocate, length, with_depths};
use crate::term::{Meter, Stop, TryPush, filled};

/// A redex, by the position of its first symbol.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Redex {
    /// `(λ body) argument`
    Beta(usize),
    /// `λ f 0`, where `f` does not use the variable.
    Eta(usize),
}

impl Redex {
    pub(crate) fn position(self) -> usize {
        let (Redex::Beta(position) | Redex::Eta(position)) = self;
        position
    }
}

/// One line of a derivation.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Turn {
    /// `ξ₁`: into the function of an application.
    Function,
    /// `ξ₂`: into its argument.
    Argument,
    /// `ζ`: under a binder.
    Binder,
    /// `β`: the redex here is contracted.
    Beta,
    /// `η`: the η-redex here is contracted.
    Eta,
    /// `⇛`: every redex is contracted at once.
    Parallel,
}

/// The derivation of a step: its path from the root, and then the rule used there. It displays as `ζ ζ ξ₁ β`.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Rule(pub(crate) Vec<Turn>);

impl Rule {
    /// The path, and then the rule.
    pub fn turns(&self) -> &[Turn] {
        &self.0
    }

    /// The derivation for LaTeX's maths mode.
    pub fn latex(&self) -> String {
        self.spell([r"\xi_1", r"\xi_2", r"\zeta", r"\beta", r"\eta", r"\Rightarrow"], r"\,")
    }

    fn spell(&self, words: [&str; 6], space: &str) -> String {
        self.0.iter().map(|&turn| words[turn as usize]).collect::<Vec<&str>>().join(space)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.spell(["ξ₁", "ξ₂", "ζ", "β", "η", "⇛"], " "))
    }
}

/// A term, and where each of its subterms ends.
pub(crate) struct Outline<'a> {
    pub(super) term: &'a [Symbol],
    ends: Vec<usize>,
    /// For each symbol, the lambdas above it.
    pub(super) depths: Vec<u32>,
}

impl<'a> Outline<'a> {
    pub(crate) fn of(term: &'a [Symbol], meter: &mut Meter) -> Result<Outline<'a>, Stop> {
        meter.work(term.len(), || 3 * size_of_val(term))?;
        let mut ends = filled(0, term.len())?;
        for start in (0..term.len()).rev() {
            ends[start] = (0..term[start].arity()).fold(start + 1, |child, _| ends[child]);
        }
        let mut depths = filled(0, term.len())?;
        depths.iter_mut().zip(with_depths(term)?).for_each(|(depth, (_, here))| *depth = here);
        Ok(Outline { term, ends, depths })
    }

    pub(crate) fn extent(&self, start: usize) -> Range<usize> {
        start..self.ends[start]
    }

    pub(super) fn redex_at(&self, position: usize, eta: bool) -> Option<Redex> {
        match self.term[position..] {
            [Symbol::Apply, Symbol::Lambda(_), ..] => Some(Redex::Beta(position)),
            [Symbol::Lambda(_), Symbol::Apply, ..] if eta => {
                let function = self.extent(position + 2);
                let is_use =
                    |at: usize| self.term[at] == Symbol::Index(self.depths[at] - self.depths[position + 1]);
                (is_use(function.end) && !function.into_iter().any(is_use)).then_some(Redex::Eta(position))
            }
            _ => None,
        }
    }

    /// Every redex, leftmost and outermost first.
    pub(crate) fn redexes(&self, eta: bool) -> impl Iterator<Item = Redex> {
        (0..self.term.len()).filter_map(move |position| self.redex_at(position, eta))
    }

    pub(crate) fn rule(&self, redex: Redex) -> Result<Rule, Stop> {
        let (mut turns, mut at) = (Vec::new(), 0);
        while at < redex.position() {
            let (turn, child) = match self.term[at] {
                Symbol::Apply if redex.position() < self.ends[at + 1] => (Turn::Function, at + 1),
                Symbol::Apply => (Turn::Argument, self.ends[at + 1]),
                _ => (Turn::Binder, at + 1),
            };
            turns.try_push(turn)?;
            at = child;
        }
        turns.try_push(if let Redex::Beta(_) = redex { Turn::Beta } else { Turn::Eta })?;
        Ok(Rule(turns))
    }
}

/// The term after one step.
pub(crate) fn contract(term: &[Symbol], redex: Redex, meter: &mut Meter) -> Result<Tree, Stop> {
    let split = |symbols: &'_ [Symbol]| length(symbols.iter().copied());
    let (before, rest) = (&term[..redex.position()], &term[redex.position() + 2..]);
    let (first, rest) = rest.split_at(split(rest));
    let (second, after) = rest.split_at(split(rest));
    let reduct = match redex {
        Redex::Beta(_) => substitute(first, second, term.len(), meter)?,
        Redex::Eta(_) => {
            let mut reduct = allocate(first.len(), term.len(), meter)?;
            reduct.extend(rename(first, |free| free - 1)?);
            reduct
        }
    };
    let mut result = allocate(before.len() + reduct.len() + after.len(), term.len(), meter)?;
    [before, &reduct, after].into_iter().for_each(|part| result.extend(part));
    Ok(result)
}
