//! The second method: finding a reduction that comes back to a term, with a leftmost step on the way.
//!
//! Some terms come back only once their arguments are tidied, and to call by name those look new for ever. So before
//! each leftmost step, either side of the redex is normalised if that is quick.

use crate::machine::{Counter, Stats, Threshold, Tuning};
use crate::term::{Cycle, Graph, Id, Meter, Node, Rewriter, Stop, TreeMeasurer, TryPush, copy, one_each};

/// The function and the argument of a redex.
type Sides = (Id, Id);

struct Finder<'a, 'm> {
    graph: Graph,
    measurer: TreeMeasurer,
    tuning: &'a Tuning,
    meter: &'a mut Meter<'m>,
}

pub(super) fn find(
    graph: &Graph,
    term: Id,
    tuning: &Tuning,
    meter: &mut Meter,
    stats: &mut Stats,
) -> Result<Option<Cycle>, Stop> {
    if TreeMeasurer::default().saturating(graph, term, meter, one_each)?
        > tuning.at(Threshold::CycleTermNodes) as u64
    {
        return Ok(None);
    }
    let mut finder = Finder { graph: Graph::default(), measurer: TreeMeasurer::default(), tuning, meter };
    let (mut terms, mut seen) = (vec![copy(graph, term, &mut finder.graph, finder.meter)?], Vec::new());
    for _ in 0..tuning.at(Threshold::CycleSteps) {
        stats[Counter::ProverWork] += 1;
        let (path, Some((mut function, mut argument))) = finder.leftmost(terms[terms.len() - 1])? else {
            break;
        };
        for (is_function, side) in [(true, function), (false, argument)] {
            for reduct in finder.tidy(side)? {
                *(if is_function { &mut function } else { &mut argument }) = reduct;
                stats[Counter::ProverWork] += 1;
                let redex = finder.graph.apply(function, argument)?;
                terms.try_push(finder.plug(&path, redex)?)?;
            }
        }
        let tidied = terms[terms.len() - 1];
        if seen.contains(&tidied) {
            return Ok(Some(Cycle { graph: finder.graph, terms }));
        }
        seen.try_push(tidied)?;
        let Some(next) = finder.step(tidied)? else { break };
        terms.try_push(next)?;
    }
    Ok(None)
}

impl Finder<'_, '_> {
    /// The nodes above the leftmost redex, and its two sides.
    fn leftmost(&self, mut term: Id) -> Result<(Vec<Id>, Option<Sides>), Stop> {
        let mut path = Vec::new();
        loop {
            let node = self.graph.node(term);
            if let Node::Apply(function, argument) = node
                && self.graph.is_lambda(function)
            {
                return Ok((path, Some((function, argument))));
            }
            let Some(child) = node.children().find(|&child| !self.graph.is_normal(child)) else {
                return Ok((path, None));
            };
            path.try_push(std::mem::replace(&mut term, child))?;
        }
    }

    /// The whole term, with another in the place of that redex.
    fn plug(&mut self, path: &[Id], term: Id) -> Result<Id, Stop> {
        path.iter().rev().try_fold(term, |term, &parent| self.graph.replace_reducible(parent, term))
    }

    /// One leftmost step, unless there is none or things have grown too large.
    fn step(&mut self, term: Id) -> Result<Option<Id>, Stop> {
        let (path, Some((function, argument))) = self.leftmost(term)? else { return Ok(None) };
        let Node::Lambda(body) = self.graph.node(function) else { return Ok(None) };
        let reduct = Rewriter::instantiate(&mut self.graph, body, argument, self.meter)?;
        let next = self.plug(&path, reduct)?;
        let size = self.measurer.saturating(&self.graph, next, self.meter, one_each)?;
        let is_small = size <= self.tuning.at(Threshold::CycleTermNodes) as u64
            && self.graph.len() <= self.tuning.at(Threshold::CycleGraphNodes);
        Ok(is_small.then_some(next))
    }

    /// The terms on the way to a normal form, or none if it is far off.
    fn tidy(&mut self, mut term: Id) -> Result<Vec<Id>, Stop> {
        let mut reducts = Vec::new();
        while reducts.len() < self.tuning.at(Threshold::TidyingSteps)
            && let Some(next) = self.step(term)?
        {
            reducts.try_push(next)?;
            term = next;
        }
        Ok(if self.graph.is_normal(term) { reducts } else { Vec::new() })
    }
}
