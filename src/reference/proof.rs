//! The naive check of a proof that there is no normal form. It trusts nothing of the search, and shares no code with
//! it.

use super::redex::{Outline, contract};
use super::tree::{Symbol, Tree};
use super::{cover, unfold};
use crate::term::{Cycle, Graph, Id, Meter, Proof, Stop};

/// Whether a proof shows that a term has no normal form.
pub(crate) fn confirms(graph: &Graph, term: Id, proof: &Proof, meter: &mut Meter) -> Result<bool, Stop> {
    match proof {
        Proof::Cover(cover) => cover::holds(graph, term, cover, meter),
        Proof::Cycle(cycle) => comes_back(graph, term, cycle, meter),
    }
}

/// A tree in which neither the names of binders nor those of free variables matter. Reduction looks at neither.
fn nameless(graph: &Graph, term: Id, meter: &mut Meter) -> Result<Tree, Stop> {
    let forget = |symbol: Symbol| match symbol {
        Symbol::Lambda(_) => Symbol::Lambda(None),
        Symbol::Free(_) => Symbol::Index(1 << 30),
        _ => symbol,
    };
    Ok(unfold(graph, term, meter)?.into_iter().map(forget).collect())
}

/// Going round a cycle that has a leftmost step takes infinitely many of them. No term with a normal form allows that
/// (Barendregt, The Lambda Calculus, 13.2.6).
fn comes_back(graph: &Graph, term: Id, cycle: &Cycle, meter: &mut Meter) -> Result<bool, Stop> {
    let trees = cycle
        .terms
        .iter()
        .map(|&term| unfold(&cycle.graph, term, meter))
        .collect::<Result<Vec<Tree>, _>>()?;
    let Some(start) = trees.iter().position(|tree| Some(tree) == trees.last()) else { return Ok(false) };
    let mut has_leftmost = false;
    for (number, pair) in trees.windows(2).enumerate() {
        let redexes: Vec<_> = Outline::of(&pair[0], meter)?.redexes(false).collect();
        let reducts = redexes
            .into_iter()
            .map(|redex| contract(&pair[0], redex, meter))
            .collect::<Result<Vec<Tree>, _>>()?;
        let Some(taken) = reducts.iter().position(|reduct| *reduct == pair[1]) else { return Ok(false) };
        has_leftmost |= taken == 0 && number >= start;
    }
    Ok(has_leftmost && nameless(graph, term, meter)? == nameless(&cycle.graph, cycle.terms[0], meter)?)
}
