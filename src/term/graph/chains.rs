//! Chains: runs of consecutive nodes, each a child of the next. A chain is built and read without interning each node.

use std::ops::Range;

use super::{Graph, Slot};
use crate::term::{Id, Node, Stop, collected};

impl Graph {
    /// Wraps `term` `count` times in `λ…λ function ·`, with `binders` lambdas each time, as in a numeral.
    #[inline(always)]
    pub(crate) fn wrap_repeatedly(
        &mut self,
        binders: u32,
        function: Id,
        mut term: Id,
        count: u32,
    ) -> Result<Id, Stop> {
        let mut done = 0;
        while done < count {
            let present = if binders == 0 { self.chain_after(function, term, count - done) } else { 0..0 };
            if !present.is_empty() {
                done += present.len() as u32;
                term = self.found_all(present)?;
                continue;
            }
            done += 1;
            let (inner, before) = (term, self.len());
            let body = self.apply(function, inner)?;
            term = self.lambdas(binders, body)?;
            let period = 1 + binders as usize;
            if done < count && self.len() == before + period && self.facts(term) == self.facts(inner) {
                return self.repeat_last(period, (count - done) as usize);
            }
        }
        Ok(term)
    }

    /// The positions straight after `term` whose nodes each apply `function` to the node before. There are at most
    /// `most`, and none if `most` is 1.
    #[inline(always)]
    fn chain_after(&self, function: Id, term: Id, most: u32) -> Range<usize> {
        let Some(first) = term.position().filter(|_| most > 1).map(|position| position + 1) else {
            return 0..0;
        };
        let is_link = |&position: &usize| {
            let Slot { left, right, .. } = self.slots.get(position);
            (left, right) == (function, Id::at(position - 1))
        };
        first..first + (first..self.len().min(first + most as usize)).take_while(is_link).count()
    }

    /// Extends a chain by repeating its last `period` nodes `periods` more times. Returns the last new node.
    fn repeat_last(&mut self, period: usize, periods: usize) -> Result<Id, Stop> {
        self.expect_room(period * periods)?;
        let pattern = collected((self.len() - period..self.len()).map(|position| self.slots.get(position)))?;
        let mut place = period - 1;
        self.slots.extend(period * periods, |position| {
            place = if place + 1 == period { 0 } else { place + 1 };
            Slot { right: Id::at(position - 1), ..pattern[place] }
        })?;
        Ok(Id::at(self.len() - 1))
    }

    /// The nodes from `id` downwards in its page, for as long as each is a lambda or the application of a variable, and
    /// has the node just before it as its body or argument. There are at most `most`.
    #[inline(always)]
    pub(in crate::term) fn chain(&self, id: Id, most: usize) -> impl Iterator<Item = Node> {
        let slots = id.position().map_or(&[][..], |position| self.slots.page_to(position));
        let mut next = id;
        slots[slots.len().saturating_sub(most)..].iter().rev().map_while(
            move |&Slot { left, right, .. }| {
                next = Id::from_bits(next.bits() - 1);
                let node = if left.is_binder() { Node::Lambda(right) } else { Node::Apply(left, right) };
                (left.is_variable() && right == next).then_some(node)
            },
        )
    }
}
