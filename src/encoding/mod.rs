//! Data as terms and back: numbers, booleans and lists, and the prelude that computes with them.

use crate::syntax::{Numerals, two_lambdas};
use crate::term::{Graph, Id, Meter, Node, Rewriter, Stop, TryPush, Variables};

pub(crate) const PRELUDE: &str = include_str!("prelude.lam");

const INNER: Id = Id::ZERO;
const OUTER: Id = Id::from_bits(1);

/// The body under two lambdas.
pub(crate) fn body(graph: &Graph, term: Id) -> Option<Id> {
    let under = |term: Id| if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None };
    under(under(term)?)
}

/// The argument of an application of this function.
fn argument_of(graph: &Graph, term: Id, function: Id) -> Option<Id> {
    match graph.node(term) {
        Node::Apply(found, argument) if found == function => Some(argument),
        _ => None,
    }
}

pub(crate) fn to_number(graph: &Graph, term: Id, numerals: Numerals) -> Option<u64> {
    // One, η-reduced.
    if numerals == Numerals::Church && graph.node(term) == Node::Lambda(INNER) {
        return Some(1);
    }
    let (mut rest, mut count) = (body(graph, term)?, 0);
    while rest != INNER {
        rest = argument_of(graph, rest, OUTER)?;
        if numerals == Numerals::Scott {
            rest = body(graph, rest)?;
        }
        count += 1;
    }
    Some(count)
}

pub(crate) fn boolean(graph: &mut Graph, value: bool) -> Result<Id, Stop> {
    two_lambdas(graph, if value { OUTER } else { INNER })
}

pub(crate) fn to_boolean(graph: &Graph, term: Id) -> Option<bool> {
    body(graph, term).filter(|&body| body == OUTER || body == INNER).map(|body| body == OUTER)
}

/// The empty list is `λc. λn. n`, and any other is `λc. λn. c head tail`.
pub(crate) fn list(graph: &mut Graph, items: &[Id], meter: &mut Meter) -> Result<Id, Stop> {
    let mut shifter = Rewriter::default();
    let mut list = two_lambdas(graph, INNER)?;
    for (place, &item) in items.iter().enumerate().rev() {
        let head = shifter.shift(graph, item, binders_above(place)?, meter)?;
        let half = graph.apply(OUTER, head)?;
        list = graph.apply(half, list).and_then(|cell| two_lambdas(graph, cell))?;
    }
    Ok(list)
}

pub(crate) fn to_list(graph: &mut Graph, mut list: Id, meter: &mut Meter) -> Result<Option<Vec<Id>>, Stop> {
    let (mut items, mut shifter) = (Vec::new(), Rewriter::default());
    while let Some(cell) = body(graph, list) {
        let Node::Apply(half, tail) = graph.node(cell) else { return Ok((cell == INNER).then_some(items)) };
        let Some(head) = argument_of(graph, half, OUTER) else { break };
        let binders = binders_above(items.len())?;
        if graph.loose(head) > 0
            && Variables::of(graph, head, meter)?.indices.iter().any(|&index| index < binders as u32)
        {
            break;
        }
        items.try_push(shifter.shift(graph, head, -binders, meter)?)?;
        list = tail;
    }
    Ok(None)
}

/// How many of a list's own binders an item is under.
fn binders_above(place: usize) -> Result<i32, Stop> {
    i32::try_from(2 * place + 2).map_err(|_| Stop::OutOfMemory)
}
