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

/// A term that reduces to the Church numeral with these decimal digits. The digit d is `λn f x. fᵈ (n (λy. f¹⁰ y) x)`,
/// applied to what comes before it.
pub(crate) fn numeral_by_digits(graph: &mut Graph, digits: &[u8], meter: &mut Meter) -> Result<Id, Stop> {
    let [x, f, n] = [0, 1, 2].map(Id::from_bits);
    // Under one more binder, f has the index of n.
    let tenfold = graph.wrap_repeatedly(0, n, x, 10).and_then(|body| graph.lambda(body))?;
    let tens = graph.apply(n, tenfold).and_then(|half| graph.apply(half, x))?;
    let mut term = two_lambdas(graph, x)?;
    for digit in digits {
        meter.work(1, || 0)?;
        let body = graph.wrap_repeatedly(0, f, tens, u32::from(digit - b'0'))?;
        term = graph.lambdas(3, body).and_then(|step| graph.apply(step, term))?;
    }
    Ok(term)
}
