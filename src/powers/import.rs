//! Converting a term of the graph to a term with powers, over as many turns as it takes.

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::terms::{Term, View, bytes_of_map};
use super::{Halt, Turn};
use crate::machine::Threshold;
use crate::syntax::digits_of;
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, try_insert};

#[derive(Default)]
pub(super) struct Imports {
    terms: HashMap<Id, Term>,
    /// The memoised [run](Imports::run) from about one node in 256. Each numeral contains all the smaller ones, so the
    /// same run would otherwise be walked many times.
    milestones: HashMap<Id, (u64, Id)>,
}

impl Imports {
    /// The milestones are not charged: they take far less memory than their runs, and which nodes are milestones
    /// depends on the store.
    pub(super) fn bytes(&self) -> usize {
        bytes_of_map(&self.terms)
    }

    /// The n and x for which `rest` is `functionⁿ x`, with n as large as possible. The walk is not charged as work,
    /// since building the run took longer.
    fn run(
        &mut self,
        graph: &Graph,
        function: Id,
        mut rest: Id,
        meter: &mut Meter,
    ) -> Result<(u64, Id), Stop> {
        let (mut length, mut passed) = (0, Vec::new());
        while let Node::Apply(same, argument) = graph.node(rest)
            && same == function
        {
            if rest.bits().wrapping_mul(0x9e37_79b9) >> 24 == 0 {
                if let Some(&(more, end)) = self.milestones.get(&rest) {
                    (length, rest) = (length + more, end);
                    break;
                }
                passed.try_push((rest, length))?;
                meter.work(256, || 0)?;
            }
            (length, rest) = (length + 1, argument);
        }
        for (milestone, above) in passed {
            try_insert(&mut self.milestones, milestone, (length - above, rest))?;
        }
        Ok((length, rest))
    }
}

impl Turn<'_, '_> {
    pub(super) fn import(&mut self, graph: &Graph, root: Id, imports: &mut Imports) -> Result<Term, Halt> {
        let mut waiting = vec![root];
        while let Some(&id) = waiting.last() {
            if imports.terms.contains_key(&id) {
                waiting.pop();
                continue;
            }
            self.spend_on_turn(u64::from(waiting.len() % 2 == 1))?;
            waiting.try_reserve(2)?;
            let mut child = |imports: &Imports, child: Id| {
                imports.terms.get(&child).copied().or_else(|| {
                    waiting.push(child);
                    None
                })
            };
            let view = match graph.node(id) {
                Node::Index(index) => Some(View::Index(index)),
                Node::Free(name) => Some(View::Free(name)),
                Node::Lambda(body) => child(imports, body).map(View::Lambda),
                Node::Apply(..) if let Some(numeral) = self.literal(graph, id)? => Some(numeral),
                Node::Apply(function, _) => {
                    let (length, rest) = imports.run(graph, function, id, &mut self.meter)?;
                    let times = self.terms.times(length.into())?;
                    let parts = child(imports, function).zip(child(imports, rest));
                    parts.map(|(function, argument)| View::Power(function, times, argument))
                }
            };
            if let Some(view) = view {
                try_insert(&mut imports.terms, id, self.terms.make(view)?)?;
            }
        }
        Ok(imports.terms[&root])
    }

    /// The numeral for a large literal, which was read as a term built from its decimal digits. `None` for any other
    /// term, and for a literal that is 0 or too long. Reducing such a term digit by digit would be quadratic.
    fn literal(&mut self, graph: &Graph, term: Id) -> Result<Option<View>, Halt> {
        /// The digits that are converted in the time of one unit of work.
        const DIGITS_PER_UNIT: u64 = 32;
        let (digits, is_literal) = digits_of(graph, term)?;
        let length = digits.len() as u64;
        if !is_literal || digits.iter().all(|&digit| digit == 0) || 3 * length > self.at(Threshold::CountBits)
        {
            return self.spend_on_turn(length).map(|()| None);
        }
        self.spend_on_integers(1 + length / DIGITS_PER_UNIT, 3 * length)?;
        let times = self.times(decimal(&digits).into())?;
        let [zero, successor] = [self.terms.make(View::Index(0))?, self.terms.make(View::Index(1))?];
        let body = self.terms.make(View::Power(successor, times, zero))?;
        Ok(Some(View::Lambda(self.terms.make(View::Lambda(body))?)))
    }
}

/// The value of decimal digits, least significant first. Halving a long list keeps the time well under quadratic.
fn decimal(digits: &[u8]) -> BigUint {
    const SHORT: usize = 1 << 10;
    if digits.len() <= SHORT {
        return BigUint::from_radix_le(digits, 10).expect("each digit is under ten");
    }
    let (low, high) = digits.split_at(digits.len() / 2);
    decimal(high) * BigUint::from(10u32).pow(low.len() as u32) + decimal(low)
}
