//! Hash-consed terms in which an application is the case n = 1 of a power `fⁿ x`.
//!
//! Directly nested powers of one function are merged. So two terms without unknowns are equal exactly if their handles
//! are equal.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::linear::Linear;
use crate::term::{Name, Stop, TryPush, bytes_of};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Term(u32);

/// An interned count. The count is at least 1 for all values of its unknowns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Times(u32);

impl Times {
    pub(super) const ONCE: Times = Times(0);
}

/// The outermost constructor of a term. `Power(f, n, x)` is `fⁿ x`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    Index(u32),
    Free(Name),
    Lambda(Term),
    Power(Term, Times, Term),
}

/// What is known of a term without walking it.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// One more than the term's greatest loose index, or 0 if it has none.
    pub(super) loose: u32,
    /// A bit for each of the indices 0 to 31, set if that index may be loose in the term.
    mentions: u32,
    /// One more than the number of the term's last unknown, or 0 if it has none.
    pub(super) unknowns: u32,
    /// A hash of the term that ignores its counts, and does not tell free names apart.
    pub(super) outline: u32,
    /// The number of nodes in the term's tree with each unknown at 0, saturating.
    pub(super) size: u64,
    pub(super) is_normal: bool,
}

impl Facts {
    pub(super) fn may_mention_zero(self) -> bool {
        self.mentions & 1 == 1
    }
}

/// What the reducer has found out about a term.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    pub(super) normal: Option<Term>,
    /// The term's weak head normal form, if that has been found to be a lambda.
    pub(super) weak: Option<Term>,
    /// The first round in which the term may be tried.
    pub(super) next_round: u8,
    pub(super) is_being_tried: bool,
    /// Set for the `fⁿ⁻¹ x` left by unrolling a power. In rounds before this one, the term is unrolled too, and no
    /// other rule is attempted.
    pub(super) unrolled_until: u8,
    /// The number of the term's distinct subterms, or 0 until they have been counted.
    pub(super) nodes: u32,
}

struct Slot {
    view: View,
    facts: Facts,
    notes: Notes,
}

pub(super) struct Terms {
    slots: Vec<Slot>,
    table: HashTable<Term>,
    counts: Vec<Linear>,
    count_table: HashTable<Times>,
    count_bytes: usize,
    hasher: DefaultHashBuilder,
    /// The length in bits of the longest count so far.
    pub(super) longest_count: u64,
}

impl Default for Terms {
    fn default() -> Terms {
        let (slots, table, count_table, hasher) = Default::default();
        Terms { slots, table, counts: vec![1.into()], count_table, count_bytes: 0, hasher, longest_count: 1 }
    }
}

/// The bytes charged for a hash map.
pub(super) fn bytes_of_map<K, V>(map: &HashMap<K, V>) -> usize {
    bytes_of::<(K, V)>(map.len())
}

fn next_handle(length: usize) -> Result<u32, Stop> {
    u32::try_from(length).map_err(|_| Stop::OutOfMemory)
}

fn mix(one: u32, other: u32) -> u32 {
    (one.rotate_left(13) ^ other).wrapping_add(1).wrapping_mul(0x9e37_79b9)
}

impl Terms {
    pub(super) fn bytes(&self) -> usize {
        bytes_of::<(Slot, Term)>(self.slots.len()) + 2 * self.count_bytes
    }

    pub(super) fn view(&self, term: Term) -> View {
        self.slots[term.0 as usize].view
    }

    pub(super) fn facts(&self, term: Term) -> Facts {
        self.slots[term.0 as usize].facts
    }

    pub(super) fn notes(&mut self, term: Term) -> &mut Notes {
        &mut self.slots[term.0 as usize].notes
    }

    pub(super) fn count(&self, times: Times) -> &Linear {
        &self.counts[times.0 as usize]
    }

    pub(super) fn is_lambda(&self, term: Term) -> bool {
        matches!(self.view(term), View::Lambda(_))
    }

    /// Whether the term is normal and is not a lambda, so that applying it makes no redex.
    pub(super) fn is_neutral(&self, term: Term) -> bool {
        self.facts(term).is_normal && !self.is_lambda(term)
    }

    pub(super) fn times(&mut self, count: Linear) -> Result<Times, Stop> {
        debug_assert!(count.is_at_least(1));
        let Terms { counts, count_table, hasher, .. } = self;
        if count == counts[0] {
            return Ok(Times::ONCE);
        }
        let hash = hasher.hash_one(&count);
        if let Some(&times) = count_table.find(hash, |times| counts[times.0 as usize] == count) {
            return Ok(times);
        }
        let times = Times(next_handle(counts.len())?);
        self.count_bytes += count.bytes();
        self.longest_count = self.longest_count.max(count.constant.bits());
        counts.try_push(count)?;
        let rehash = |times: &Times| hasher.hash_one(&counts[times.0 as usize]);
        count_table.try_reserve(1, rehash)?;
        count_table.insert_unique(hash, times, rehash);
        Ok(times)
    }

    pub(super) fn apply(&mut self, function: Term, argument: Term) -> Result<Term, Stop> {
        self.make(View::Power(function, Times::ONCE, argument))
    }

    /// Interns a node. `fᵐ (fⁿ x)` becomes `fᵐ⁺ⁿ x`.
    pub(super) fn make(&mut self, mut view: View) -> Result<Term, Stop> {
        if let View::Power(function, outer, argument) = view
            && let View::Power(same, inner, rest) = self.view(argument)
            && same == function
        {
            let mut sum = self.count(outer).clone();
            sum.add_multiple(self.count(inner), &1.into());
            view = View::Power(function, self.times(sum)?, rest);
        }
        let hash = self.hasher.hash_one(view);
        if let Some(&term) = self.table.find(hash, |&term| self.view(term) == view) {
            return Ok(term);
        }
        let term = Term(next_handle(self.slots.len())?);
        self.slots.try_push(Slot { view, facts: self.facts_of(view), notes: Notes::default() })?;
        let rehash = |term: &Term| self.hasher.hash_one(self.slots[term.0 as usize].view);
        self.table.try_reserve(1, rehash)?;
        self.table.insert_unique(hash, term, rehash);
        Ok(term)
    }

    fn facts_of(&self, view: View) -> Facts {
        let variable = Facts { size: 1, is_normal: true, ..Facts::default() };
        match view {
            View::Free(_) => variable,
            View::Index(index) => {
                let mentions = 1u32.checked_shl(index).unwrap_or(0);
                Facts { loose: index + 1, mentions, outline: index + 1, ..variable }
            }
            View::Lambda(body) => {
                let body = self.facts(body);
                Facts {
                    loose: body.loose.saturating_sub(1),
                    mentions: body.mentions >> 1 | u32::from(body.loose > u32::BITS) << (u32::BITS - 1),
                    outline: mix(u32::MAX, body.outline),
                    size: body.size.saturating_add(1),
                    ..body
                }
            }
            View::Power(function, times, argument) => {
                let (left, count, right) = (self.facts(function), self.count(times), self.facts(argument));
                let copies = u64::try_from(&count.constant).unwrap_or(u64::MAX);
                Facts {
                    loose: left.loose.max(right.loose),
                    mentions: left.mentions | right.mentions,
                    unknowns: left.unknowns.max(right.unknowns).max(count.unknowns() as u32),
                    outline: mix(left.outline, right.outline),
                    size: left.size.saturating_add(1).saturating_mul(copies).saturating_add(right.size),
                    is_normal: self.is_neutral(function) && right.is_normal,
                }
            }
        }
    }
}

impl View {
    pub(super) fn children(self) -> impl DoubleEndedIterator<Item = Term> {
        let children = match self {
            View::Index(_) | View::Free(_) => [None, None],
            View::Lambda(body) => [Some(body), None],
            View::Power(function, _, argument) => [Some(function), Some(argument)],
        };
        children.into_iter().flatten()
    }

    /// The same node, with its children popped from `terms`.
    pub(super) fn with_children(self, terms: &mut Vec<Term>) -> View {
        let mut child = || terms.pop().expect("a node comes after its children");
        match self {
            View::Index(_) | View::Free(_) => self,
            View::Lambda(_) => View::Lambda(child()),
            View::Power(_, times, _) => {
                let argument = child();
                View::Power(child(), times, argument)
            }
        }
    }
}
