//! Passes over a term that take time in proportion to its graph: shifting, substituting, η, and listing its nodes.

use hashbrown::HashSet;

use super::terms::{Term, Times, View};
use super::{Halt, Turn};
use crate::term::{Id, TryPush, try_insert};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rewrite {
    /// Adds this amount to each loose index.
    Shift(u32),
    /// Substitutes this term for index 0, and lowers the other loose indices by one.
    Substitute(Term),
    /// Contracts each η-redex.
    Eta,
}

/// A subterm, the number of binders above it, and whether its children are done.
pub(super) type Visit = (Term, u32, bool);

impl Turn<'_, '_> {
    /// Applies `rewrite` to a term. η calls a substitution, and a substitution calls a shift, so calls nest at most
    /// three deep. Nested calls share the same stacks.
    pub(super) fn rewrite(&mut self, root: Term, rewrite: Rewrite) -> Result<Term, Halt> {
        let bottom = self.visits.len();
        self.visits.try_push((root, 0, false))?;
        while self.visits.len() > bottom {
            let (term, depth, has_children) = self.visits.pop().expect("the stack is not empty");
            let (view, key) = (self.terms.view(term), (term, depth, rewrite));
            let result = match (view, rewrite) {
                _ if has_children => {
                    let view = view.with_children(&mut self.rewritten);
                    let mut result = self.make(view)?;
                    if rewrite == Rewrite::Eta
                        && let Some((function, Times::ONCE)) = self.as_iteration(result)?
                    {
                        result = function;
                    }
                    try_insert(self.rewrites, key, result)?;
                    result
                }
                (_, Rewrite::Shift(_) | Rewrite::Substitute(_)) if self.terms.facts(term).loose <= depth => {
                    term
                }
                (View::Index(index), Rewrite::Shift(by)) => {
                    Id::index(index + by)?;
                    self.terms.make(View::Index(index + by))?
                }
                (View::Index(index), Rewrite::Substitute(value)) => match index.checked_sub(1) {
                    None => value,
                    Some(_) if index == depth => self.rewrite(value, Rewrite::Shift(depth))?,
                    Some(lower) => self.terms.make(View::Index(lower))?,
                },
                _ if let Some(&result) = self.rewrites.get(&key) => result,
                _ => {
                    let inner = depth + u32::from(matches!(view, View::Lambda(_)) && rewrite != Rewrite::Eta);
                    self.visits.try_reserve(3)?;
                    self.visits.push((term, depth, true));
                    self.visits.extend(view.children().rev().map(|child| (child, inner, false)));
                    self.spend(1)?;
                    continue;
                }
            };
            self.rewritten.try_push(result)?;
        }
        Ok(self.rewritten.pop().expect("the root is done last"))
    }

    /// The g and k of a term `λy. gᵏ y` in which g does not mention y, or `None` for any other term.
    pub(super) fn as_iteration(&mut self, term: Term) -> Result<Option<(Term, Times)>, Halt> {
        let View::Lambda(body) = self.terms.view(term) else { return Ok(None) };
        let View::Power(function, times, argument) = self.terms.view(body) else { return Ok(None) };
        if self.terms.view(argument) != View::Index(0) {
            return Ok(None);
        }
        // A shifted term never mentions index 0, so `function` comes back unchanged only if it does not mention y.
        let outside = self.rewrite(function, Rewrite::Substitute(argument))?;
        Ok((self.rewrite(outside, Rewrite::Shift(1))? == function).then_some((outside, times)))
    }

    /// The distinct subterms of `root`, children first, in an order that depends only on the term. `None` if there are
    /// more than `most`.
    pub(super) fn subterms(&mut self, root: Term, most: usize) -> Result<Option<Vec<Term>>, Halt> {
        let (mut waiting, mut seen, mut list) = (vec![(root, false)], HashSet::new(), Vec::new());
        while let Some((term, has_children)) = waiting.pop() {
            seen.try_reserve(1)?;
            waiting.try_reserve(3)?;
            if has_children {
                list.try_push(term)?;
            } else if seen.insert(term) {
                if seen.len() > most {
                    return Ok(None);
                }
                self.spend_on_turn(1)?;
                waiting.push((term, true));
                waiting.extend(self.terms.view(term).children().map(|child| (child, false)));
            }
        }
        Ok(Some(list))
    }

    /// Whether a term has at most `most` distinct subterms.
    pub(super) fn is_within(&mut self, term: Term, most: usize) -> Result<bool, Halt> {
        Ok(self.terms.facts(term).size <= most as u64 || self.nodes(term, most)? <= most)
    }

    /// The number of distinct subterms of `term`. If there are more than `most`, the result may be any number over
    /// `most`.
    pub(super) fn nodes(&mut self, term: Term, most: usize) -> Result<usize, Halt> {
        if self.terms.notes(term).nodes == 0 {
            let Some(list) = self.subterms(term, most)? else { return Ok(usize::MAX) };
            self.terms.notes(term).nodes = list.len() as u32;
        }
        Ok(self.terms.notes(term).nodes as usize)
    }
}
