//! Making a term smaller for as long as it keeps some property.

use crate::reference::{self, Outline, Redex, Symbol, Tree, with_depths};
use crate::term::{Meter, Stop, collected};

/// What is made smaller: the nodes, and then the variables.
fn weight(tree: &[Symbol]) -> (usize, u64) {
    let weight = |symbol: &Symbol| match symbol {
        Symbol::Index(index) => u64::from(*index),
        Symbol::Free(_) => 1 << 10,
        _ => 0,
    };
    (tree.len(), tree.iter().map(weight).sum())
}

/// A subterm on its own, under a lambda for each variable that it used from outside.
fn hoist(part: &[Symbol]) -> Result<Tree, Stop> {
    let outside = |(symbol, depth): (Symbol, u32)| {
        if let Symbol::Index(index) = symbol { index.checked_sub(depth) } else { None }
    };
    let mut used = collected(with_depths(part)?.filter_map(outside))?;
    used.sort_unstable();
    used.dedup();
    let body = reference::rename(part, |index| used.partition_point(|&other| other < index) as u32)?;
    collected(used.iter().map(|_| Symbol::Lambda(None)).chain(body))
}

/// The terms to try that change the subterm at one place, boldest first.
fn variations(tree: &[Symbol], at: usize, meter: &mut Meter) -> Result<Vec<Tree>, Stop> {
    let outline = Outline::of(tree, meter)?;
    let (extent, depth) = (outline.extent(at), with_depths(tree)?.nth(at).map_or(0, |(_, depth)| depth));
    let (part, identity) = (&tree[extent.clone()], [Symbol::Lambda(None), Symbol::Index(0)]);
    let with =
        |new: &[Symbol]| collected([&tree[..at], new, &tree[extent.end..]].into_iter().flatten().copied());
    let mut all = vec![hoist(part)?, with(&identity)?];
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
        }
        // Its variable becomes the one outside it, so there must be one, or no use of it.
        [Symbol::Lambda(_), body @ ..] if depth > 0 || hoist(body)?.len() == body.len() => {
            all.push(with(&collected(reference::rename(body, |index| index.saturating_sub(1))?)?)?);
        }
        _ => {}
    }
    Ok(all)
}

/// Tries each place in turn, round and round until nothing smaller holds. `holds` gives nothing to end the search.
pub(super) fn shrink(
    mut tree: Tree,
    meter: &mut Meter,
    mut holds: impl FnMut(&[Symbol]) -> Option<bool>,
) -> Tree {
    let (mut at, mut failures) = (0, 0);
    while failures < tree.len() {
        let (candidates, limit) = (variations(&tree, at, meter).unwrap_or_default(), weight(&tree));
        failures += 1;
        for candidate in candidates.into_iter().filter(|candidate| weight(candidate) < limit) {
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
