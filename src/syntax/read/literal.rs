//! Numbers as terms.

use crate::syntax::Numerals;
use crate::term::{Graph, Id, Meter, Stop};

/// The successors that are made between two looks at the clock.
const STRIDE: usize = 1 << 12;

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
    let (binders, mut term) = match numerals {
        Numerals::Church => (0, Id::ZERO),
        Numerals::Scott => (2, two_lambdas(graph, Id::ZERO)?),
    };
    for start in (0..value).step_by(STRIDE) {
        let count = (value - start).min(STRIDE as u64);
        meter.work(count as usize, || 0)?;
        term = graph.wrap_repeatedly(binders, Id::index(1)?, term, count as u32)?;
    }
    graph.lambdas(2 - binders, term)
}
