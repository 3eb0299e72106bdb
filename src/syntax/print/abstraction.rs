//! Bracket abstraction: a β-equal term of S, K and I.
//!
//! After Kiselyov, "λ to SKI, semantically" (2018). Each subterm becomes a closed term that takes just the variables
//! it uses, outermost first. An application routes each variable to its function, its argument or both, and a run of
//! variables that go the same way is routed by one numeral, of size logarithmic in the run. The usual η rule is
//! used only where the variable is sure to be supplied, so the result is β-equal.
//!
//! In the result the indices 0, 1 and 2 stand for S, K and I.

use super::uses::{Route, Uses};
use crate::term::{Graph, Id, Meter, Node, Stop, Subgraph};

pub(super) const LETTERS: &[u8; 3] = b"SKI";
const S: Id = Id::from_bits(0);
const K: Id = Id::from_bits(1);
const I: Id = Id::from_bits(2);

#[derive(Default)]
struct Abstracted {
    code: Id,
    uses: Uses,
    /// Whether `code` leaves out its innermost variable, which is the term's last argument.
    is_short: bool,
}

/// The combinators for a term with no free indices.
pub(super) fn abstract_brackets(graph: &mut Graph, root: Id, meter: &mut Meter) -> Result<Id, Stop> {
    let subgraph = Subgraph::of(graph, root, meter)?;
    let mut table: Vec<Abstracted> = subgraph.table(graph, meter)?;
    let (last_uses, plain) = (subgraph.last_uses(graph, meter)?, plain_combinators(graph)?);
    let closed = |code: Id| Abstracted { code, ..Abstracted::default() };
    let mut held = subgraph.nodes.len() * (size_of::<Abstracted>() + 16);
    for (rank, &id) in subgraph.nodes.iter().enumerate() {
        // The last parent of a child takes its variables, and the others copy them.
        let mut of = |child: Id, is_needed_again: bool| -> Result<Abstracted, Stop> {
            Ok(match (subgraph.rank(child), child.as_index()) {
                (Some(at), _) if last_uses[at] == rank && !is_needed_again => {
                    held -= table[at].uses.bytes();
                    std::mem::take(&mut table[at])
                }
                (Some(at), _) => Abstracted { uses: table[at].uses.try_clone()?, ..table[at] },
                (_, Some(index)) => Abstracted { uses: Uses::just(index), ..closed(I) },
                _ => closed(child),
            })
        };
        let result = match graph.node(id) {
            _ if id == plain[0] => closed(S),
            _ if id == plain[1] => closed(K),
            Node::Apply(function, argument) => {
                Builder(graph).application(of(function, function == argument)?, of(argument, false)?)?
            }
            Node::Lambda(body) => {
                let applies_lambda =
                    matches!(graph.node(body), Node::Apply(function, _) if graph.is_lambda(function));
                let (mut body, mut builder) = (of(body, false)?, Builder(graph));
                if !body.uses.leave_binder() {
                    body = builder.application(closed(K), body)?;
                } else if body.is_short && !applies_lambda {
                    let one = builder.one()?;
                    body = builder.application(closed(one), body)?;
                }
                Abstracted { is_short: false, ..body }
            }
            Node::Index(_) | Node::Free(_) => of(id, false)?,
        };
        held += result.uses.bytes();
        meter.work(1, || graph.bytes() + held)?;
        table.push(result);
    }
    Ok(table.pop().map_or(root, |result| result.code))
}

/// S and K as lambda terms.
fn plain_combinators(graph: &mut Graph) -> Result<[Id; 2], Stop> {
    let [z, y, x] = [0, 1, 2].map(Id::from_bits);
    let (function, argument) = (graph.apply(x, z)?, graph.apply(y, z)?);
    let body = graph.apply(function, argument)?;
    let mut lambdas = |count: usize, body: Id| graph.lambdas(count as u32, body);
    Ok([lambdas(3, body)?, lambdas(2, y)?])
}

struct Builder<'a>(&'a mut Graph);

impl Builder<'_> {
    fn call(&mut self, function: Id, arguments: &[Id]) -> Result<Id, Stop> {
        arguments.iter().try_fold(function, |function, &argument| self.0.apply(function, argument))
    }

    /// `λx. f (g x)`
    fn compose(&mut self, f: Id, g: Id) -> Result<Id, Stop> {
        let constant = self.call(K, &[f])?;
        self.call(S, &[constant, g])
    }

    /// `λx. f x a`
    fn flip(&mut self, f: Id, a: Id) -> Result<Id, Stop> {
        let constant = self.call(K, &[a])?;
        self.call(S, &[f, constant])
    }

    fn application(&mut self, function: Abstracted, argument: Abstracted) -> Result<Abstracted, Stop> {
        let (f, a) = (function.code, argument.code);
        let is_variable = a == I && argument.uses.len() == 1;
        let (uses, mut runs) = Uses::join(function.uses, argument.uses)?;
        let is_short = is_variable && runs[0].0 == Route::Argument;
        let code = if is_short { f } else { self.route(f, a, &mut runs)? };
        Ok(Abstracted { code, uses, is_short })
    }

    /// The code of an application. The outermost variable is routed directly, which is shorter, and the rest by a
    /// router: a combinator that takes the two codes and then the variables.
    fn route(&mut self, f: Id, a: Id, runs: &mut [(Route, u32)]) -> Result<Id, Stop> {
        let Some((outermost, count)) = runs.last_mut() else { return self.call(f, &[a]) };
        *count -= 1;
        let outermost = *outermost;
        let router = runs.iter().try_fold(None, |inner, &(route, count)| self.routes(inner, route, count))?;
        let routed = match router {
            None => f,
            Some(router) if outermost == Route::Argument => self.call(router, &[f])?,
            Some(router) if f == I => router,
            Some(router) => self.compose(router, f)?,
        };
        match outermost {
            Route::Argument if a == I && router.is_some() => Ok(routed),
            Route::Argument => self.compose(routed, a),
            Route::Function => self.flip(routed, a),
            Route::Both => self.call(S, &[routed, a]),
        }
    }

    /// `λf x. f x`
    fn one(&mut self) -> Result<Id, Stop> {
        self.combinator(Route::Argument).and_then(|b| self.flip(b, I))
    }

    /// The combinator that sends a variable along a route: S, B or C.
    fn combinator(&mut self, route: Route) -> Result<Id, Stop> {
        let b = self.compose(S, K)?;
        match route {
            Route::Both => Ok(S),
            Route::Argument => Ok(b),
            Route::Function => self.compose(b, S).and_then(|f| self.flip(f, K)),
        }
    }

    /// From a router, which is `λf a. f a` if there is none, the one that first takes `count` more variables.
    fn routes(&mut self, mut router: Option<Id>, route: Route, count: u32) -> Result<Option<Id>, Stop> {
        const LONG_RUN: u32 = 8;
        let (combinator, b) = (self.combinator(route)?, self.combinator(Route::Argument)?);
        if count >= LONG_RUN {
            let after = self.call(b, &[combinator])?;
            let step = if route == Route::Argument { after } else { self.compose(after, b)? };
            let numeral = self.numeral(count)?;
            return self.call(numeral, &[step, router.unwrap_or(I)]).map(Some);
        }
        for _ in 0..count {
            router = Some(match router {
                None => combinator,
                Some(inner) if route == Route::Argument => self.compose(combinator, inner)?,
                Some(inner) => {
                    let constant = self.call(K, &[inner])?;
                    let before = self.call(S, &[constant])?;
                    self.compose(combinator, before)?
                }
            });
        }
        Ok(router)
    }

    /// Something that iterates a function `count` times, built by doubling.
    fn numeral(&mut self, count: u32) -> Result<Id, Stop> {
        let b = self.combinator(Route::Argument)?;
        let successor = self.call(S, &[b])?;
        let two = self.call(successor, &[I])?;
        (0..count.ilog2()).rev().try_fold(I, |half, bit| {
            let double = self.compose(two, half)?;
            if count >> bit & 1 == 1 { self.call(successor, &[double]) } else { Ok(double) }
        })
    }
}
