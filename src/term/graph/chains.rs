//! Chains: runs of nodes that each have the one before for a child. They are made and read without interning.

use super::{Graph, Slot};
use crate::term::{Id, Node, Stop};

impl Graph {
    /// A term put so many times over in `λ…λ function ·`, with that many binders, as in a numeral.
    #[inline(always)]
    pub(crate) fn wrap_repeatedly(
        &mut self,
        binders: u32,
        function: Id,
        mut term: Id,
        count: u32,
    ) -> Result<Id, Stop> {
        for done in 1..=count {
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

    /// Goes on with the chain that the last `period` nodes make, for that many more periods.
    fn repeat_last(&mut self, period: usize, periods: usize) -> Result<Id, Stop> {
        self.expect_room(period * periods)?;
        for position in self.len()..self.len() + period * periods {
            self.slots.push(Slot { right: Id::at(position - 1), ..self.slots.get(position - period) })?;
        }
        Ok(Id::at(self.len() - 1))
    }

    /// The nodes from `id` down, for as long as each is a lambda or a variable applied, over the node just before it.
    #[inline(always)]
    pub(in crate::term) fn chain(&self, id: Id) -> impl Iterator<Item = Node> {
        (1..id.position().map_or(0, |position| position + 1)).rev().map_while(|position| {
            let Slot { left, right, .. } = self.slots.get(position);
            let node = if left.is_binder() { Node::Lambda(right) } else { Node::Apply(left, right) };
            (left.is_variable() && right == Id::at(position - 1)).then_some(node)
        })
    }
}
