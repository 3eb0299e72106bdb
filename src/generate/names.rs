//! Names for binders that provoke capture: they shadow each other, and are those that a normaliser would invent.

use fastrand::Rng;

use crate::reference::{self, Symbol};
use crate::{Error, Format, Notation, Store, Syntax, Term};

/// A name, and what comes after it in each of the usual ways to make a fresh one. `p` is also a free name.
const KINDS: [&[&str]; 8] = [
    &["x", "x", "x'", "x''", "y", "y'"],
    &["p", "p", "p'", "p''", "q", "q'"],
    &["x", "x", "x'", "x'", "x''", "x'''"],
    &["x", "x", "x0", "x1", "x1", "x2"],
    &["p", "p", "p0", "p1", "p1", "p2"],
    &["x", "x", "x_0", "x_1", "x_1", "x_2"],
    &["a", "a", "b", "b", "c", "d"],
    &["v", "v0", "v0", "v1", "v1", "v2"],
];

/// An empty store for named text.
pub(crate) fn store(keep_names: bool) -> Store {
    Store::with_syntax(Syntax { notation: Notation::Named, keep_names, ..Syntax::default() })
}

/// A term as text, with names of one kind. The printer adds primes to any that would capture.
pub(crate) fn provoking(from: &Store, term: Term, seed: u64) -> Result<String, Error> {
    let (mut own, mut rng) = (store(true), Rng::with_seed(seed));
    let (names, term) = (KINDS[rng.u8(..KINDS.len() as u8) as usize], own.import(from, term)?);
    let mut tree = reference::unfold(&own.graph, own.id(term)?, &mut own.meter())?;
    for symbol in &mut tree {
        if let Symbol::Lambda(name) = symbol {
            *name = Some(own.graph.name(names[rng.u8(..names.len() as u8) as usize])?);
        }
    }
    let named = reference::fold(&mut own.graph, &tree)?;
    own.print_id(named, Format::Named, None)
}
