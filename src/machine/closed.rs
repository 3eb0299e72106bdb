//! Sorting terms by their shape, to decide which are worth evaluating only once, and which get code in a library.
//!
//! Every answer depends on the term alone, and takes a bounded time.

use super::{Threshold, Tuning};
use crate::term::{Graph, Id, Node};

/// Whether a term is an application with a redex and no loose index, so that it has one value wherever it stands.
#[inline(always)]
pub(super) fn is_constant(graph: &Graph, term: Id) -> bool {
    graph.loose(term) == 0 && !graph.is_normal(term) && !graph.is_lambda(term)
}

/// Whether an application gives a function fewer arguments than it has parameters, which leaves no work to share.
pub(super) fn is_partial(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let mut head = term;
    for arguments in 1..tuning.at(Threshold::Arity) {
        let Node::Apply(function, _) = graph.node(head) else { break };
        if parameters(graph, function).nth(arguments).is_some() {
            return true;
        }
        head = function;
    }
    false
}

/// Whether the head of an application is a closed [function](is_function), so that [`is_partial`] can tell.
pub(super) fn calls_known_function(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let function =
        |&call: &Id| if let Node::Apply(function, _) = graph.node(call) { Some(function) } else { None };
    let mut heads = std::iter::successors(function(&term), function).take(tuning.at(Threshold::Arity));
    heads.any(|head| graph.loose(head) == 0 && is_function(graph, head))
}

/// Whether a term is a lambda, or Curry's fixed point of a lambda that gives one.
pub(super) fn is_function(graph: &Graph, term: Id) -> bool {
    parameters(graph, term).next().is_some()
}

/// The lambdas that bind the parameters of a [function](is_function).
fn parameters(graph: &Graph, term: Id) -> impl Iterator<Item = Id> {
    let first = match graph.node(term) {
        Node::Apply(combinator, step) if is_curry(graph, combinator) => body(graph, step),
        _ => Some(term),
    };
    std::iter::successors(first, |&lambda| body(graph, lambda)).take_while(|&it| graph.is_lambda(it))
}

fn body(graph: &Graph, term: Id) -> Option<Id> {
    if let Node::Lambda(body) = graph.node(term) { Some(body) } else { None }
}

/// Whether a term is `λf. w w` or `λf. (λx. x x) w`, where `w` is `λx. f (x x)`.
fn is_curry(graph: &Graph, term: Id) -> bool {
    let inside = |lambda: Id| body(graph, lambda).map(|body| graph.node(body));
    let is_twice = |node: Node| matches!(node, Node::Apply(Id::ZERO, Id::ZERO));
    let Some(Node::Apply(start, step)) = inside(term) else { return false };
    let Some(Node::Apply(function, argument)) = inside(step) else { return false };
    function.as_index() == Some(1)
        && is_twice(graph.node(argument))
        && (start == step || inside(start).is_some_and(is_twice))
}

/// Whether a term is a constant that takes work to evaluate. A [library](super::library) job has one object for it.
pub(super) fn is_computation(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    is_constant(graph, term)
        && !is_self_application(graph, graph.node(term))
        && !is_partial(graph, term, tuning)
}

/// Whether a library unit refers to the object of this subterm, and has no copy of its code.
pub(super) fn is_linked(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    graph.loose(term) == 0 && (is_computation(graph, term, tuning) || !is_small(graph, term, tuning))
}

/// Whether a closed part of a definition is compiled as a library unit: it is a lambda, or an application that the
/// optimiser may tie into a knot. Any other application runs once, and needs no code.
pub(super) fn is_unit(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let node @ Node::Apply(function, argument) = graph.node(term) else { return true };
    is_self_application(graph, node)
        || (graph.is_lambda(argument)
            && (graph.is_lambda(function) || is_self_application(graph, graph.node(function)))
            && !is_partial(graph, term, tuning)
            && is_small(graph, function, tuning))
}

/// Whether a closed term is a long chain of cells. Compiling it cell by cell would cost far more than running it.
pub(super) fn is_long_data(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let mut chain = std::iter::successors(Some(term), |&cell| last_field(graph, cell, tuning));
    chain.nth(tuning.at(Threshold::DataCells)).is_some()
}

/// The last field of a cell: a lambda that applies one of its parameters to closed fields.
fn last_field(graph: &Graph, cell: Id, tuning: &Tuning) -> Option<Id> {
    let width = tuning.at(Threshold::ConstructorWidth);
    let call = std::iter::successors(body(graph, cell), |&lambda| body(graph, lambda)).take(width).last()?;
    let closed_field = |call: Id| match graph.node(call) {
        Node::Apply(function, field) if graph.loose(field) == 0 => Some((function, field)),
        _ => None,
    };
    let functions = std::iter::successors(Some(call), |&call| Some(closed_field(call)?.0));
    functions.take(width + 1).find(|function| function.as_index().is_some())?;
    Some(closed_field(call)?.1)
}

/// Whether a term's tree is small enough to copy. A computation counts as one node.
fn is_small(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    fn fits(graph: &Graph, term: Id, tuning: &Tuning, room: &mut usize) -> bool {
        let Some(left) = room.checked_sub(1) else { return false };
        *room = left;
        is_computation(graph, term, tuning)
            || graph.node(term).children().all(|child| fits(graph, child, tuning, room))
    }
    fits(graph, term, tuning, &mut tuning.at(Threshold::LinkedTree))
}

/// Whether a node is a lambda applied to itself, the heart of most fixed points.
pub(super) fn is_self_application(graph: &Graph, node: Node) -> bool {
    matches!(node, Node::Apply(function, argument) if function == argument && graph.is_lambda(function))
}

/// Whether a term is `λx₁…xₙ. xᵢ`, with fewer parameters than a constructor may have.
pub(super) fn is_selector(graph: &Graph, term: Id, tuning: &Tuning) -> bool {
    let bodies = std::iter::successors(Some(term), |&lambda| body(graph, lambda));
    graph.is_closed(term) && bodies.take(tuning.at(Threshold::ConstructorWidth)).any(Id::is_variable)
}
