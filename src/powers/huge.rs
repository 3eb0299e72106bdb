//! A normal form that keeps its powers, and is independent of the reducer and of any store.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::linear::cost;
use super::terms::{Term, View};
use super::{Halt, Turn};
use crate::Numerals;
use crate::term::{Count, Graph, Stop, TryPush, bytes_of, filled, try_insert};

/// A count of more bits than this is displayed by its approximate number of digits.
const LONGEST_SHOWN: u64 = 200;

/// A subterm of a [`Huge`]. Its children are indices into the list of parts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Index(u32),
    Free(String),
    Lambda(usize),
    /// Parts with equal counts share one integer.
    Power(usize, Arc<BigUint>, usize),
}

impl Part {
    pub(super) fn children(&self) -> [Option<usize>; 2] {
        match *self {
            Part::Index(_) | Part::Free(_) => [None, None],
            Part::Lambda(body) => [Some(body), None],
            Part::Power(function, _, argument) => [Some(function), Some(argument)],
        }
    }
}

/// A normal form that is too large to be a [`Term`](crate::Term), from
/// [`Normaliser::evaluate`](crate::Normaliser::evaluate).
///
/// Two values are equal exactly if their terms are α-equal. `Display` gives a description of the term in a few words.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Huge {
    /// The distinct subterms, children first.
    pub(super) parts: Vec<Part>,
    size: Count,
    bits: Option<Count>,
}

impl Huge {
    /// The number of nodes in the term's tree.
    pub fn size(&self) -> Count {
        self.size.clone()
    }

    /// The term's length in binary lambda calculus, if it is closed.
    pub fn bits(&self) -> Option<Count> {
        self.bits.clone()
    }

    /// The number that the term stands for, if it is a Church numeral.
    pub fn to_number(&self) -> Option<Count> {
        self.number_at(self.parts.len() - 1).map(|number| Count::of(number.clone()))
    }

    fn number_at(&self, place: usize) -> Option<&BigUint> {
        let parts = &self.parts;
        if let Part::Lambda(inner) = parts[place]
            && let Part::Lambda(body) = parts[inner]
            && let Part::Power(successor, count, zero) = &parts[body]
            && (&parts[*successor], &parts[*zero]) == (&Part::Index(1), &Part::Index(0))
        {
            return Some(count);
        }
        None
    }

    /// The term with its decimal digits, as a free name, in place of each numeral that is too large for a byte. Only its
    /// parts are of use, for building.
    pub(crate) fn with_numbers(&self, numerals: Numerals) -> Result<Huge, Stop> {
        let (mut parts, mut is_used) =
            (filled(Part::Index(0), self.parts.len())?, filled(false, self.parts.len())?);
        is_used[self.parts.len() - 1] = true;
        for place in (0..parts.len()).rev() {
            parts[place] = match self.number_at(place) {
                _ if !is_used[place] => continue,
                Some(number) if numerals == Numerals::Church && number.bits() > 8 => {
                    Part::Free(number.to_string())
                }
                _ => self.parts[place].clone(),
            };
            parts[place].children().into_iter().flatten().for_each(|child| is_used[child] = true);
        }
        Ok(Huge { parts, size: self.size(), bits: None })
    }

    /// Whether a and b are equal, given that the term is `x a b` for a variable x that occurs in neither.
    pub(crate) fn has_equal_arguments(&self) -> bool {
        matches!(self.parts[..], [.., Part::Power(half, _, right)]
            if matches!(self.parts[half], Part::Power(_, _, left) if left == right))
    }
}

impl fmt::Display for Huge {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let number = self.to_number();
        let count = number.as_ref().unwrap_or(&self.size);
        let digits = (count.bits() as f64 * std::f64::consts::LOG10_2) as u64;
        match (number.is_some(), count.bits() <= LONGEST_SHOWN) {
            (true, true) => write!(out, "the Church numeral {count}"),
            (true, false) => write!(out, "a Church numeral of about {digits} digits"),
            (false, true) => write!(out, "a term of {count} nodes"),
            (false, false) => write!(out, "a term of about 10^{digits} nodes"),
        }
    }
}

impl fmt::Debug for Huge {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Huge({self})")
    }
}

impl Turn<'_, '_> {
    /// Takes a term without unknowns out of the reducer, and measures it.
    pub(super) fn export(&mut self, graph: &Graph, root: Term) -> Result<Huge, Halt> {
        let list = self.subterms(root, usize::MAX)?.ok_or(Stop::OutOfMemory)?;
        let (mut places, mut counts, mut parts) = (HashMap::new(), HashMap::new(), Vec::new());
        for term in list {
            let part = match self.terms.view(term) {
                View::Index(index) => Part::Index(index),
                View::Free(name) => Part::Free(graph.text(name).into()),
                View::Lambda(body) => Part::Lambda(places[&body]),
                View::Power(function, times, argument) => {
                    if !counts.contains_key(&times) {
                        // The copy's memory is charged already, since `Terms::bytes` charges each count twice.
                        let count = self.terms.count(times).known().expect("only an induction has unknowns");
                        try_insert(&mut counts, times, Arc::new(count.magnitude().clone()))?;
                    }
                    Part::Power(places[&function], counts[&times].clone(), places[&argument])
                }
            };
            try_insert(&mut places, term, parts.len())?;
            parts.try_push(part)?;
        }
        let is_closed =
            self.terms.facts(root).loose == 0 && !parts.iter().any(|part| matches!(part, Part::Free(_)));
        let size = self.weigh(&parts, 1, |_| 1)?;
        let bits = is_closed.then(|| self.weigh(&parts, 2, |index| index + 2)).transpose()?;
        Ok(Huge { parts, size, bits })
    }

    /// The sum of weights over the term's tree: `index(i)` for each index i, and `other` for each other node.
    fn weigh(&mut self, parts: &[Part], other: u32, index: fn(u32) -> u32) -> Result<Count, Halt> {
        let mut last_uses = filled(0, parts.len())?;
        for (place, part) in parts.iter().enumerate() {
            part.children().into_iter().flatten().for_each(|child| last_uses[child] = place);
        }
        let mut sums: Vec<BigUint> = Vec::new();
        let mut held_bits = 0;
        for (place, part) in parts.iter().enumerate() {
            let sum = match part {
                Part::Index(number) => index(*number).into(),
                Part::Free(_) => other.into(),
                Part::Lambda(body) => &sums[*body] + other,
                Part::Power(function, count, argument) => {
                    let (each, rest) = (&sums[*function], &sums[*argument]);
                    let bits = rest.bits().max(each.bits() + count.bits());
                    self.spend_on_integers(cost(each.bits(), count.bits()) + cost(rest.bits(), 0), bits)?;
                    (each + other) * &**count + rest
                }
            };
            held_bits += sum.bits();
            self.meter
                .fits(self.bytes() + (held_bits / 8) as usize + bytes_of::<(Part, BigUint)>(parts.len()))?;
            for child in part.children().into_iter().flatten().filter(|&child| last_uses[child] == place) {
                held_bits -= std::mem::take(&mut sums[child]).bits();
            }
            sums.try_push(sum)?;
        }
        Ok(Count::of(sums.pop().expect("the root is the last part")))
    }
}
