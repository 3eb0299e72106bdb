//! Head and weak head reduction, by substitution on the graph.
//!
//! These forms are not unique: what they leave unreduced depends on the strategy. Call by need would show work
//! that it had shared, so this reduces by name.

use crate::term::{Graph, Id, Meter, Node, Rewriter, Stop, TryPush, bytes_of};

/// Contracts the head redex until there is none, or, unless `under_binders`, until the term is a lambda.
pub(crate) fn head_reduce(
    graph: &mut Graph,
    mut head: Id,
    under_binders: bool,
    meter: &mut Meter,
) -> Result<Id, Stop> {
    let (mut binders, mut arguments) = (Vec::new(), Vec::new());
    loop {
        meter.tick(|| graph.bytes() + bytes_of::<Id>(2 * binders.len() + arguments.len()))?;
        head = match graph.node(head) {
            Node::Apply(function, argument) => {
                arguments.try_push(argument)?;
                function
            }
            Node::Lambda(body) => match arguments.pop() {
                Some(argument) => {
                    meter.step()?;
                    Rewriter::instantiate(graph, body, argument, meter)?
                }
                None if under_binders => {
                    binders.try_push(graph.binder_name(head))?;
                    body
                }
                None => break,
            },
            Node::Index(_) | Node::Free(_) => break,
        };
    }
    let body =
        arguments.into_iter().rev().try_fold(head, |function, argument| graph.apply(function, argument))?;
    binders.into_iter().rev().try_fold(body, |body, name| graph.named_lambda(name, body))
}
