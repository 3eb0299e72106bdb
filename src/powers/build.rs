//! Building a [`Huge`] in the graph: the whole term, or a skeleton that shows whether the whole is worth building.
//!
//! Powers with the same function and argument share their nodes: f⁵ x contains f³ x. Such powers make one *chain*, in
//! which each power is built from the next smaller one.

use std::num::Saturating;

use super::huge::{Huge, Part};
use crate::term::{Graph, Id, Meter, Node, Stop, TryPush, collected, filled, sort};

/// The most applications that are built between two calls to the meter.
const STRIDE: u64 = 1 << 12;

/// A [`Huge`] in the graph, with each count capped at 2. The skeleton has the same variables as the whole term, and is
/// a boolean or a Scott numeral exactly if the whole term is.
pub(crate) struct Skeleton<'a> {
    parts: &'a [Part],
    /// The graph's term for each part.
    terms: Vec<Id>,
}

impl Part {
    /// The count of a power, capped at `most`. 0 for any other part.
    fn count(&self, most: u64) -> u64 {
        let Part::Power(_, count, _) = self else { return 0 };
        u64::try_from(&**count).map_or(most, |count| count.min(most))
    }
}

impl Huge {
    /// The indices of the parts, with children before their parents, and the powers of each chain together, smallest
    /// first.
    fn building_order(&self) -> Result<Vec<usize>, Stop> {
        let mut places = collected(0..self.parts.len())?;
        sort::sort_by_key(&mut places, |&place| {
            let [first, second] = self.parts[place].children();
            (first.max(second), first, second, self.parts[place].count(u64::MAX))
        });
        Ok(places)
    }

    fn is_same_chain(&self, one: usize, other: usize) -> bool {
        matches!(self.parts[one], Part::Power(..))
            && self.parts[one].children() == self.parts[other].children()
    }

    /// The number of distinct applications in the whole term, saturating.
    pub(crate) fn applications(&self) -> Result<u64, Stop> {
        let order = self.building_order()?;
        let chains = order.chunk_by(|&one, &other| self.is_same_chain(one, other));
        Ok(chains
            .map(|chain| self.parts[chain[chain.len() - 1]].count(u64::MAX))
            .fold(0, u64::saturating_add))
    }

    /// Fails if the term would not fit even if it used every node that the graph has already.
    pub(crate) fn expect_room(&self, graph: &Graph) -> Result<(), Stop> {
        graph.expect_room(
            usize::try_from(self.applications()?).unwrap_or(usize::MAX).saturating_sub(graph.len()),
        )
    }

    /// Builds the whole term in the graph. On any failure, the graph is left as it was.
    pub(crate) fn build(&self, graph: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
        self.expect_room(graph)?;
        let mark = graph.mark();
        let terms = self.build_parts(|_| u64::MAX, graph, meter).inspect_err(|_| graph.rewind(mark))?;
        Ok(terms[terms.len() - 1])
    }

    /// A term that has the same first `nodes` nodes, in preorder.
    pub(crate) fn build_start(&self, nodes: u64, graph: &mut Graph, meter: &mut Meter) -> Result<Id, Stop> {
        Ok(self.build_parts(|_| nodes, graph, meter)?[self.parts.len() - 1])
    }

    pub(crate) fn skeleton(&self, graph: &mut Graph, meter: &mut Meter) -> Result<Skeleton<'_>, Stop> {
        Ok(Skeleton { parts: &self.parts, terms: self.build_parts(|_| 2, graph, meter)? })
    }

    /// The largest count, saturating.
    pub(crate) fn largest_count(&self) -> u64 {
        self.parts.iter().map(|part| part.count(u64::MAX)).fold(0, u64::max)
    }

    /// The root of the skeleton, but with the largest count capped at `most` instead.
    pub(crate) fn stretched_skeleton(
        &self,
        most: u64,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<Id, Stop> {
        let largest = self.largest_count();
        let terms =
            self.build_parts(|part| if part.count(u64::MAX) == largest { most } else { 2 }, graph, meter)?;
        Ok(terms[terms.len() - 1])
    }

    /// Builds the term of each part, with each count capped at what `most` gives for its part.
    fn build_parts(
        &self,
        most: impl Fn(&Part) -> u64,
        graph: &mut Graph,
        meter: &mut Meter,
    ) -> Result<Vec<Id>, Stop> {
        let count = |place: usize| self.parts[place].count(most(&self.parts[place]));
        let mut terms = filled(Id::ZERO, self.parts.len())?;
        let mut previous = None;
        for place in self.building_order()? {
            terms[place] = match self.parts[place] {
                Part::Index(index) => Id::index(index)?,
                Part::Free(ref name) => Id::free(graph.name(name)?),
                Part::Lambda(body) => graph.lambda(terms[body])?,
                Part::Power(function, _, argument) => {
                    let smaller = previous.filter(|&previous| self.is_same_chain(previous, place));
                    let mut term = terms[smaller.unwrap_or(argument)];
                    let mut left = count(place) - smaller.map_or(0, count);
                    while let count @ 1.. = left.min(STRIDE) {
                        meter.work(count as usize, || 0)?;
                        term = graph.wrap_repeatedly(0, terms[function], term, count as u32)?;
                        left -= count;
                    }
                    term
                }
            };
            previous = Some(place);
        }
        Ok(terms)
    }
}

impl Skeleton<'_> {
    pub(crate) fn root(&self) -> Id {
        self.terms[self.terms.len() - 1]
    }

    /// The sum of a weight over every node of the whole term's tree, saturating. The weight may look at a node's
    /// children, but no deeper.
    pub(crate) fn weigh(&self, graph: &Graph, weight: impl Fn(Node) -> u64) -> Result<u64, Stop> {
        let weight = |node: Node| Saturating(weight(node));
        let mut sums: Vec<Saturating<u64>> = Vec::new();
        for (part, &term) in self.parts.iter().zip(&self.terms) {
            let sum = match *part {
                Part::Index(_) | Part::Free(_) => weight(graph.node(term)),
                Part::Lambda(body) => weight(graph.node(term)) + sums[body],
                Part::Power(function, _, argument) => {
                    let count = Saturating(part.count(u64::MAX));
                    let innermost = weight(Node::Apply(self.terms[function], self.terms[argument]));
                    let outer = weight(Node::Apply(self.terms[function], term));
                    innermost + (count - Saturating(1)) * outer + count * sums[function] + sums[argument]
                }
            };
            sums.try_push(sum)?;
        }
        Ok(sums[sums.len() - 1].0)
    }
}
