//! Numbers as terms.

use crate::syntax::Numerals;
use crate::term::{Graph, Id, Meter, Stop};

/// `λ λ body`, the outside of every numeral, boolean and list.
pub(crate) fn two_lambdas(graph: &mut Graph, body: Id) -> Result<Id, Stop> {
    graph.lambda(body).and_then(|inner| graph.lambda(inner))
}

/// The numeral for `value`. One that could not fit is refused before any of it is built.
pub(crate) fn numeral(
    graph: &mut Graph,
    numerals: Numerals,
    value: u64,
    meter: &mut Meter,
) -> Result<Id, Stop> {
    let nodes = value.saturating_mul(if numerals == Numerals::Scott { 3 } else { 1 });
    graph.expect_room(usize::try_from(nodes).unwrap_or(usize::MAX))?;
    let successor = Id::index(1)?;
    let mut body = Id::ZERO;
    for _ in 0..value {
        meter.tick(|| 0)?;
        let previous = if numerals == Numerals::Scott { two_lambdas(graph, body)? } else { body };
        body = graph.apply(successor, previous)?;
    }
    two_lambdas(graph, body)
}
