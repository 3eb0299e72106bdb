//! The outside of a term that reduction will leave as it is. A small term often has its only redex well inside.

use crate::term::{Graph, Id, Node, Stop};

/// The most nodes that are set aside, and the longest spine that is looked down.
const MOST: usize = 12;

/// The nodes above a subterm that holds all the redexes, outermost first.
pub(super) struct Context {
    parents: [Id; MOST],
    length: usize,
}

impl Context {
    /// The context in a term that is not normal, and the subterm.
    #[inline(always)]
    pub(super) fn of(graph: &Graph, mut term: Id) -> (Context, Id) {
        let mut context = Context { parents: [Id::ZERO; MOST], length: 0 };
        while context.length < MOST {
            let inner = match graph.node(term) {
                Node::Lambda(body) => body,
                Node::Apply(function, argument)
                    if graph.is_normal(function) && !graph.is_lambda(function) =>
                {
                    argument
                }
                Node::Apply(function, argument)
                    if graph.is_normal(argument) && is_neutral(graph, function) =>
                {
                    function
                }
                _ => break,
            };
            context.parents[context.length] = std::mem::replace(&mut term, inner);
            context.length += 1;
        }
        (context, term)
    }

    /// The whole term, with this in the place of the subterm.
    #[inline(always)]
    pub(super) fn around(&self, graph: &mut Graph, term: Id) -> Result<Id, Stop> {
        self.parents[..self.length]
            .iter()
            .rev()
            .try_fold(term, |term, &parent| graph.replace_reducible(parent, term))
    }
}

#[inline(always)]
fn is_neutral(graph: &Graph, mut term: Id) -> bool {
    for _ in 0..MOST {
        match graph.node(term) {
            Node::Apply(function, _) => term = function,
            node => return !matches!(node, Node::Lambda(_)),
        }
    }
    false
}
