//! Numbers as terms.

use crate::syntax::Numerals;
use crate::term::{Graph, Id, Meter, Node, Stop, Subgraph, TryPush};

/// The successors that are made between two looks at the clock.
const STRIDE: usize = 1 << 12;

/// `λ λ body`, the outside of every numeral, boolean and list.
pub(crate) fn two_lambdas(graph: &mut Graph, body: Id) -> Result<Id, Stop> {
    graph.lambda(body).and_then(|inner| graph.lambda(inner))
}

/// The nodes that the successors of a numeral take, saturating.
pub(super) fn nodes_of(numerals: Numerals, value: u64) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX).saturating_mul(if numerals == Numerals::Scott {
        3
    } else {
        1
    })
}

/// The numeral for `value`. One that could not fit is refused before any of it is built.
pub(crate) fn numeral(
    graph: &mut Graph,
    numerals: Numerals,
    value: u64,
    meter: &mut Meter,
) -> Result<Id, Stop> {
    graph.expect_room(nodes_of(numerals, value))?;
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
    let (f, tens) = (Id::from_bits(1), tens(graph)?);
    let mut term = two_lambdas(graph, Id::ZERO)?;
    for digit in digits {
        meter.work(1, || 0)?;
        let body = graph.wrap_repeatedly(0, f, tens, u32::from(digit - b'0'))?;
        term = graph.lambdas(3, body).and_then(|step| graph.apply(step, term))?;
    }
    Ok(term)
}

/// `n (λy. f¹⁰ y) x`, which is in every digit.
fn tens(graph: &mut Graph) -> Result<Id, Stop> {
    let [x, n] = [0, 2].map(Id::from_bits);
    // Under one more binder, f has the index of n.
    let tenfold = graph.wrap_repeatedly(0, n, x, 10).and_then(|body| graph.lambda(body))?;
    graph.apply(n, tenfold).and_then(|half| graph.apply(half, x))
}

/// A term with each [numeral by digits](numeral_by_digits) in it built in full, where that fits.
pub(crate) fn build_literals(graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
    let (mark, nodes) = (graph.mark(), graph.len());
    let has_no_digit = tens(graph)?.position() >= Some(nodes);
    graph.rewind(mark);
    if has_no_digit {
        return Ok(root);
    }
    let subgraph = Subgraph::of(graph, root, meter)?;
    let (mut rebuilt, mut children) = (subgraph.table(graph, meter)?, Vec::new());
    for &id in &subgraph.nodes {
        // The rest of a literal is left for whatever contains all of it.
        let is_digit = matches!(graph.node(id), Node::Apply(step, _) if digit_of(graph, step).is_some());
        for child in graph.node(id).children() {
            let child = subgraph.rank(child).map_or(child, |rank| rebuilt[rank]);
            children.push(if is_digit { child } else { build_literal(graph, child, meter)? });
        }
        rebuilt.push(graph.rebuild(id, &mut children)?);
    }
    build_literal(graph, rebuilt.pop().unwrap_or(root), meter)
}

/// The numeral for a literal by digits, if it fits. Any other term is left as it is.
fn build_literal(graph: &mut Graph, term: Id, meter: &mut Meter) -> Result<Id, Stop> {
    let (digits, is_literal) = digits_of(graph, term)?;
    meter.work(1 + digits.len(), || 0)?;
    let value = digits
        .iter()
        .rev()
        .fold(0, |value: u64, &digit| value.saturating_mul(10).saturating_add(digit.into()));
    if !is_literal || digits.is_empty() || graph.expect_room(nodes_of(Numerals::Church, value)).is_err() {
        return Ok(term);
    }
    numeral(graph, Numerals::Church, value, meter)
}

/// Undoes [`numeral_by_digits`]: the digits on the outside of a term, last first, and whether they are all of it.
pub(crate) fn digits_of(graph: &Graph, mut term: Id) -> Result<(Vec<u8>, bool), Stop> {
    let mut digits = Vec::new();
    while let Node::Apply(step, rest) = graph.node(term)
        && let Some(digit) = digit_of(graph, step)
    {
        digits.try_push(digit)?;
        term = rest;
    }
    Ok((digits, under_lambdas(graph, term, 2) == Some(Id::ZERO)))
}

fn digit_of(graph: &Graph, step: Id) -> Option<u8> {
    let [x, f, n] = [0, 1, 2].map(Id::from_bits);
    let (digit, tens) = peel(graph, f, under_lambdas(graph, step, 3)?, 9);
    let Node::Apply(half, last) = graph.node(tens) else { return None };
    let Node::Apply(first, tenfold) = graph.node(half) else { return None };
    ((first, last) == (n, x) && peel(graph, n, under_lambdas(graph, tenfold, 1)?, 10) == (10, x))
        .then_some(digit)
}

fn under_lambdas(graph: &Graph, term: Id, count: u32) -> Option<Id> {
    (0..count)
        .try_fold(term, |term, _| if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None })
}

/// Takes at most `most` applications of a function off a term. Gives how many, and what is left.
fn peel(graph: &Graph, function: Id, mut term: Id, most: u8) -> (u8, Id) {
    let mut count = 0;
    while count < most
        && let Node::Apply(applied, argument) = graph.node(term)
        && applied == function
    {
        count += 1;
        term = argument;
    }
    (count, term)
}
