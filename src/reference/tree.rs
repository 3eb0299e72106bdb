//! A term as a plain tree, written out in prefix order: `λ 0 (f 0)` is `Lambda Apply 0 Apply f 0`.
//!
//! Nothing is shared, and nothing needs recursion: a subterm is a slice.

use crate::term::{Meter, Name, Stop, bytes_of};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Symbol {
    /// Followed by its body. The name is only a hint for printing.
    Lambda(Option<Name>),
    /// Followed by its function and its argument.
    Apply,
    Index(u32),
    Free(Name),
}

pub(crate) type Tree = Vec<Symbol>;

impl Symbol {
    /// How many subterms follow it.
    pub(crate) fn arity(self) -> usize {
        match self {
            Symbol::Apply => 2,
            Symbol::Lambda(_) => 1,
            Symbol::Index(_) | Symbol::Free(_) => 0,
        }
    }
}

/// The length of the term that `symbols` start with.
pub(super) fn length(symbols: impl Iterator<Item = Symbol>) -> usize {
    let mut wanted = 1;
    let unfinished = |symbol: &Symbol| {
        wanted = wanted + symbol.arity() - 1;
        wanted > 0
    };
    1 + symbols.take_while(unfinished).count()
}

/// Each symbol of a term, with the number of the term's lambdas above it.
pub(crate) fn with_depths(term: &[Symbol]) -> Result<impl Iterator<Item = (Symbol, u32)>, Stop> {
    // The depth of each argument still to come.
    let (mut depth, mut arguments) = (0, Vec::new());
    arguments.try_reserve_exact(term.len() / 2)?;
    Ok(term.iter().map(move |&symbol| {
        let here = depth;
        match symbol {
            Symbol::Lambda(_) => depth += 1,
            Symbol::Apply => arguments.push(depth),
            // No argument comes after the last variable.
            Symbol::Index(_) | Symbol::Free(_) => depth = arguments.pop().unwrap_or(0),
        }
        (symbol, here)
    }))
}

/// An empty tree with room for `length` symbols, if they fit in memory beside `held` others.
pub(super) fn allocate(length: usize, held: usize, meter: &mut Meter) -> Result<Tree, Stop> {
    meter.fits(bytes_of::<Symbol>(length.saturating_add(held)))?;
    meter.work(length, || 0)?;
    let mut tree = Tree::new();
    tree.try_reserve_exact(length)?;
    Ok(tree)
}

pub(crate) fn copy(term: &[Symbol], meter: &mut Meter) -> Result<Tree, Stop> {
    let mut copy = allocate(term.len(), term.len(), meter)?;
    copy.extend(term);
    Ok(copy)
}

/// Takes the first term off a tree that is kept last symbol first.
pub(super) fn take_term(ahead: &mut Tree, meter: &mut Meter) -> Result<Tree, Stop> {
    let length = length(ahead.iter().rev().copied());
    let mut term = allocate(length, 0, meter)?;
    term.extend(ahead.drain(ahead.len() - length..).rev());
    Ok(term)
}
