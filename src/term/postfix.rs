//! A term as a list of its nodes in postfix order. The machine's light tier returns its results in this form.

use super::{Graph, Id, Stop, TryPush};

/// A lambda, an application, or a variable.
pub(crate) type Symbol = u32;

#[derive(Clone, Copy)]
pub(crate) struct Postfix<'a> {
    /// The nodes of the tree. Each comes after its body, or after its argument and then its function.
    pub(crate) symbols: &'a [Symbol],
    /// Whether the term is known to be closed.
    pub(crate) is_closed: bool,
}

impl Postfix<'_> {
    /// `LAMBDA` and `APPLY` are greater than the id of any variable. Every other symbol is a variable's id.
    pub(crate) const LAMBDA: Symbol = 1 << 30;
    pub(crate) const APPLY: Symbol = 1 << 31;

    /// The term's length in binary lambda calculus, if it is known to be closed.
    pub(crate) fn bits(self) -> Option<u64> {
        self.is_closed
            .then(|| self.symbols.iter().map(|&symbol| 2 + u64::from(symbol % Postfix::LAMBDA)).sum())
    }

    /// The same term in the graph.
    pub(crate) fn intern(self, graph: &mut Graph) -> Result<Id, Stop> {
        let (mut symbols, mut last, mut below) = (self.symbols, Id::ZERO, std::mem::take(&mut graph.scratch));
        below.clear();
        loop {
            (last, symbols) = match *symbols {
                [] => break,
                [Postfix::LAMBDA, ref rest @ ..] => (graph.named_lambda_inline(None, last)?, rest),
                [Postfix::APPLY, ref rest @ ..] => (
                    graph
                        .apply_inline(last, below.pop().expect("an application comes after its argument"))?,
                    rest,
                ),
                [variable, Postfix::APPLY, ref rest @ ..] => {
                    (graph.apply_inline(Id::from_bits(variable), last)?, rest)
                }
                [variable, ref rest @ ..] => {
                    below.try_push(last)?;
                    (Id::from_bits(variable), rest)
                }
            };
        }
        graph.scratch = below;
        Ok(last)
    }
}
