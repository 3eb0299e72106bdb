//! Making a term smaller for as long as it keeps some property.

use std::time::Duration;

use fastrand::Rng;

use crate::reference::{self, Outline, Redex, Symbol, Tree, with_depths};
use crate::term::{Instant, Meter, Name, Stop, collected};
use crate::{Error, Limits, Store, Term};

/// The largest term that is shrunk, in nodes, and the most candidates that are tried.
const MOST_NODES: u64 = 100_000;
const MOST_CANDIDATES: usize = 5000;

/// The sizes of term that are worth wandering from.
const WANDERED_NODES: std::ops::RangeInclusive<usize> = 10..=200;
/// The changes that are tried before a walk goes back to the smallest term.
const WALK: usize = 250;

/// How hard to shrink.
pub(crate) struct Bounds {
    /// Whether a closed term may get a free variable.
    pub(crate) may_open: bool,
    /// The most random changes that are tried, and the most time for them.
    pub(crate) changes: usize,
    pub(crate) time: Duration,
}

const IDENTITY: [Symbol; 2] = [Symbol::Lambda(None), Symbol::Index(0)];
const COPIER: [Symbol; 4] = [Symbol::Lambda(None), Symbol::Apply, Symbol::Index(0), Symbol::Index(0)];

/// What is made smaller: the nodes, and then the variables.
fn weight(tree: &[Symbol]) -> (usize, u64) {
    let weight = |symbol: &Symbol| match symbol {
        Symbol::Index(index) => u64::from(*index),
        Symbol::Free(_) => 1 << 10,
        _ => 0,
    };
    (tree.len(), tree.iter().map(weight).sum())
}

/// The lambdas above a place, outermost first.
fn binders(tree: &[Symbol], at: usize) -> Result<Tree, Stop> {
    let mut above = Tree::new();
    for (symbol, depth) in with_depths(tree)?.take(at + 1) {
        above.truncate(depth as usize);
        above.try_reserve(1)?;
        above.push(symbol);
    }
    above.pop();
    Ok(above)
}

/// A subterm on its own, under those of the lambdas above it whose variables it uses.
fn hoist(part: &[Symbol], above: &[Symbol]) -> Result<Tree, Stop> {
    let outside = |(symbol, depth): (Symbol, u32)| {
        if let Symbol::Index(index) = symbol { index.checked_sub(depth) } else { None }
    };
    let mut used = collected(with_depths(part)?.filter_map(outside))?;
    used.sort_unstable();
    used.dedup();
    let body = reference::rename(part, |index| used.partition_point(|&other| other < index) as u32)?;
    let binder =
        |&index: &u32| above.iter().rev().nth(index as usize).copied().unwrap_or(Symbol::Lambda(None));
    collected(used.iter().rev().map(binder).chain(body))
}

/// The terms to try that change the subterm at one place, boldest first.
fn variations(tree: &[Symbol], at: usize, free: Option<Name>, meter: &mut Meter) -> Result<Vec<Tree>, Stop> {
    let (outline, above) = (Outline::of(tree, meter)?, binders(tree, at)?);
    let (extent, depth) = (outline.extent(at), above.len() as u32);
    let part = &tree[extent.clone()];
    let with =
        |new: &[Symbol]| collected([&tree[..at], new, &tree[extent.end..]].into_iter().flatten().copied());
    let mut all = vec![hoist(part, &above)?, with(&IDENTITY)?];
    if let Some(name) = free {
        all.push(with(&[Symbol::Free(name)])?);
    }
    for index in 0..depth.min(3) {
        all.push(with(&[Symbol::Index(index)])?);
    }
    match part {
        [Symbol::Apply, function, ..] => {
            let argument = outline.extent(at + 1).end;
            all.extend([with(&tree[at + 1..argument])?, with(&tree[argument..extent.end])?]);
            if let Symbol::Lambda(_) = function {
                all.push(reference::contract(tree, Redex::Beta(at), meter)?);
            }
            // What matters about it may be that it has no normal form.
            all.push(with(&[&[Symbol::Apply][..], &COPIER, &COPIER].concat())?);
        }
        // Its variable becomes the one outside it, so there must be one, or no use of it.
        [Symbol::Lambda(_), body @ ..] if depth > 0 || hoist(body, &[])?.len() == body.len() => {
            all.push(with(&collected(reference::rename(body, |index| index.saturating_sub(1))?)?)?);
        }
        _ => {}
    }
    Ok(all)
}

/// The smallest term found that `fails`, which gives `None` to end the search.
pub(crate) fn shrink(
    store: &mut Store,
    term: Term,
    normal: Option<Term>,
    bounds: &Bounds,
    mut fails: impl FnMut(&mut Store, Term) -> Option<bool>,
) -> Result<Term, Error> {
    let size = store.size(term)?;
    if size > MOST_NODES.into() {
        return Ok(term);
    }
    // A fault may lie in the normal form alone, which is often much smaller.
    let start = match normal {
        Some(normal) if store.size(normal)? < size && fails(store, normal) == Some(true) => normal,
        _ => term,
    };
    let mut meter = Limits { timeout: None, ..store.limits }.meter(None);
    let tree = reference::unfold(&store.graph, store.id(start)?, &mut meter)?;
    let free = bounds.may_open.then(|| store.graph.name("z")).transpose()?;
    let (names, mut is_over) =
        (collected(tree.iter().copied().filter(|it| matches!(it, Symbol::Lambda(_))))?, false);
    let mut holds = |candidate: &[Symbol]| {
        let mark = store.graph.mark();
        let id = reference::fold(&mut store.graph, candidate).ok().filter(|_| !is_over);
        let verdict = id.and_then(|id| fails(store, store.term(id)));
        store.graph.rewind(mark);
        is_over = verdict.is_none();
        verdict
    };
    let mut tree = descend(tree, free, &mut meter, &mut holds);
    if WANDERED_NODES.contains(&tree.len()) {
        tree = wander(tree, free, &names, bounds, &mut meter, &mut holds)?;
        tree = descend(tree, free, &mut meter, &mut holds);
    }
    let id = reference::fold(&mut store.graph, &tree)?;
    Ok(store.term(id))
}

/// Tries each place in turn, round and round until nothing smaller holds.
fn descend(
    mut tree: Tree,
    free: Option<Name>,
    meter: &mut Meter,
    mut holds: impl FnMut(&[Symbol]) -> Option<bool>,
) -> Tree {
    let (mut at, mut failures, mut tried) = (0, 0, 0);
    while failures < tree.len() && tried < MOST_CANDIDATES {
        let (candidates, limit) = (variations(&tree, at, free, meter).unwrap_or_default(), weight(&tree));
        failures += 1;
        for candidate in candidates.into_iter().filter(|candidate| weight(candidate) < limit) {
            tried += 1;
            match holds(&candidate) {
                Some(true) => (tree, failures) = (candidate, 0),
                Some(false) => continue,
                None => return tree,
            }
            break;
        }
        at = (at + usize::from(failures > 0)) % tree.len();
    }
    tree
}

/// Where no one change makes a term smaller, a few together may: a name must differ first, or a redex be contracted. So
/// this walks at random, by changes that keep the property, among terms that are not much larger than the smallest.
fn wander(
    mut best: Tree,
    free: Option<Name>,
    names: &[Symbol],
    bounds: &Bounds,
    meter: &mut Meter,
    mut holds: impl FnMut(&[Symbol]) -> Option<bool>,
) -> Result<Tree, Stop> {
    let (mut tree, mut rng, start) = (best.clone(), Rng::with_seed(0), Instant::now());
    for change in (0..bounds.changes).take_while(|_| start.elapsed() < bounds.time) {
        if change % WALK == 0 {
            tree.clone_from(&best);
        }
        let mut candidate = tree.clone();
        for _ in 0..rng.usize(1..=2) {
            let at = rng.usize(..candidate.len());
            match (candidate[at], rng.choice(names)) {
                (Symbol::Lambda(_), Some(&name)) if rng.bool() => candidate[at] = name,
                _ => candidate = rng.choice(variations(&candidate, at, free, meter)?).unwrap_or(candidate),
            }
        }
        if candidate == tree || candidate.len() > 2 * best.len() {
            continue;
        }
        match holds(&candidate) {
            Some(true) => tree = candidate,
            Some(false) => {}
            None => break,
        }
        if tree.len() <= best.len() {
            best.clone_from(&tree);
        }
        if !WANDERED_NODES.contains(&best.len()) {
            break;
        }
    }
    Ok(best)
}
