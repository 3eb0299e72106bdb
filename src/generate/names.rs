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

/// A term as text, in which about one binder in `rarity` has a name of one kind, and each other a name of its own. The
/// printer adds primes to any that would capture.
pub(crate) fn provoking(from: &Store, term: Term, rarity: u8, seed: u64) -> Result<String, Error> {
    let (mut own, mut rng) = (store(true), Rng::with_seed(seed));
    let (names, term) = (KINDS[rng.u8(..KINDS.len() as u8) as usize], own.import(from, term)?);
    let mut tree = reference::unfold(&own.graph, own.id(term)?, &mut own.meter())?;
    let binders = tree.iter_mut().filter(|symbol| matches!(symbol, Symbol::Lambda(_)));
    for (number, binder) in binders.enumerate() {
        let name = match rng.u8(..rarity) {
            0 => own.graph.name(names[rng.u8(..names.len() as u8) as usize])?,
            _ => own.graph.name(&format!("v{number}"))?,
        };
        *binder = Symbol::Lambda(Some(name));
    }
    let named = reference::fold(&mut own.graph, &tree)?;
    own.print_id(named, Format::Named, None)
}
