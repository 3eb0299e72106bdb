//! Induction: proving once what a function does to all the terms that differ only in their counts.
//!
//! Where two iterates, p applications apart, differ only in counts, each count that differs becomes a new unknown plus
//! a *margin*. That gives a *template* `T[v]`, of which the later iterate is an instance. Then the *step* `fᵖ T[v]` is
//! tried. Every rule holds for all values of the unknowns, so if the step reduces to `T[A v + b]`, then so does every
//! instance of the step. Hence `fᵖᵗ T[v]` is T with that affine map applied t times to v, for as long as no unknown
//! falls below 0.
//!
//! The margin lets the step take a few applications off a count, as a predecessor or a test for zero must. The template
//! and the map are found by heuristics: soundness rests only on the two comparisons of handles in [`Turn::induct`].

use hashbrown::HashMap;
use num_bigint::{BigInt, Sign};

use super::linear::Linear;
use super::terms::{Term, Times, View};
use super::{Halt, Turn};
use crate::machine::Threshold;
use crate::term::{TryPush, try_insert};

/// A guess that `period` applications of the function take each instance of `template` to another instance.
pub(super) struct Conjecture {
    template: Term,
    iterate: Term,
    pub(super) period: usize,
    /// The number of the first new unknown.
    first: usize,
    holes: Vec<Hole>,
}

pub(super) enum Verdict {
    /// The conjecture holds, and gives this later iterate.
    Leap(Term),
    /// The conjecture holds, but gives no later iterate.
    Useless,
    Refuted,
}

/// A count that differs between the two iterates.
struct Hole {
    /// The count in the earlier iterate and in the later one.
    seen: [Times; 2],
    /// The count in the template: a new unknown plus `margin`.
    times: Times,
    margin: BigInt,
}

impl Turn<'_, '_> {
    /// A conjecture about the last iterate, with a period above `refuted`, and the conjecture's step, which is to be
    /// tried.
    pub(super) fn conjecture(
        &mut self,
        function: Term,
        iterates: &[Term],
        rest: &Linear,
        refuted: usize,
    ) -> Result<Option<(Conjecture, Term)>, Halt> {
        let (&iterate, before) = iterates.split_last().expect("there is an iterate");
        let facts = self.terms.facts(iterate);
        let is_alike = |&(&earlier, _): &(&Term, usize)| self.terms.facts(earlier).outline == facts.outline;
        let Some((&earlier, period)) = before
            .iter()
            .rev()
            .zip(1..=self.tuning.at(Threshold::LongestPeriod))
            .skip(refuted)
            .find(is_alike)
        else {
            return Ok(None);
        };
        let first = rest.unknowns().max(facts.unknowns.max(self.terms.facts(function).unknowns) as usize);
        let mut holes: Vec<Hole> = Vec::new();
        let template = self.align([earlier, iterate], first, |turn, seen| {
            if seen[0] == seen[1] {
                return Ok(Some(seen[0]));
            } else if let Some(hole) = holes.iter().find(|hole| hole.seen == seen) {
                return Ok(Some(hole.times));
            } else if holes.len() == turn.tuning.at(Threshold::Holes) {
                return Ok(None);
            }
            let [before, now] = seen.map(|times| &turn.terms.count(times).constant);
            let margin = ((before - now).max(BigInt::ZERO) + turn.at(Threshold::HoleMargin)).min(now.clone());
            let times = turn.times(Linear::unknown(first + holes.len()).plus(margin.clone()))?;
            holes.push(Hole { seen, times, margin });
            Ok(Some(times))
        })?;
        let Some(template) = template else { return Ok(None) };
        let times = self.times(period.into())?;
        let step = self.make(View::Power(function, times, template))?;
        Ok(Some((Conjecture { template, iterate, period, first, holes }, step)))
    }

    /// Judges a conjecture by the normal form of its step. The applications that a leap skips are subtracted from
    /// `rest`.
    pub(super) fn induct(
        &mut self,
        guess: &Conjecture,
        normal: Term,
        rest: &mut Linear,
    ) -> Result<Verdict, Halt> {
        let Conjecture { template, first, ref holes, .. } = *guess;
        let mut map = vec![Linear::default(); holes.len()];
        self.align([template, normal], first, |turn, [before, after]| {
            if let Some(place) = holes.iter().position(|hole| hole.times == before) {
                map[place] = turn.terms.count(after).plus(-&holes[place].margin);
            }
            Ok(Some(before))
        })?;
        let start: Vec<Linear> =
            holes.iter().map(|hole| self.terms.count(hole.seen[1]).plus(-&hole.margin)).collect();
        if self.instance(guess, &start)? != Some(guess.iterate) || self.instance(guess, &map)? != Some(normal)
        {
            return Ok(Verdict::Refuted);
        }
        let Some(leaps) = leaps(guess, &map, &start, rest) else { return Ok(Verdict::Useless) };
        let Some(end) = self.repeat(map, first, start, &leaps)? else { return Ok(Verdict::Useless) };
        let later = self.instance(guess, &end)?.expect("no unknown is below 0");
        rest.add_multiple(&leaps, &-BigInt::from(guess.period));
        self.turn_stats.inductions += 1;
        Ok(Verdict::Leap(later))
    }

    /// The template with these values for its unknowns. `None` if that would make a count less than 1.
    fn instance(&mut self, guess: &Conjecture, values: &[Linear]) -> Result<Option<Term>, Halt> {
        self.align([guess.template; 2], guess.first, |turn, [times, _]| {
            let count = turn.substitute(&turn.terms.count(times).clone(), guess.first, values)?;
            count.is_at_least(1).then(|| turn.times(count)).transpose()
        })
    }

    /// `count` with `values` substituted for the unknowns from `first` on.
    fn substitute(&mut self, count: &Linear, first: usize, values: &[Linear]) -> Result<Linear, Halt> {
        let (mut sum, factors) = count.split(first);
        for (factor, value) in factors.iter().zip(values) {
            self.add_multiple(&mut sum, value, factor)?;
        }
        Ok(sum)
    }

    /// The affine `map` applied `times` times to `values`. `None` if the result is not linear, or is too long to hold.
    fn repeat(
        &mut self,
        mut map: Vec<Linear>,
        first: usize,
        mut values: Vec<Linear>,
        times: &Linear,
    ) -> Result<Option<Vec<Linear>>, Halt> {
        let strides: Option<Vec<Linear>> =
            map.iter().zip(0..).map(|(count, place)| stride(count, first, place)).collect();
        if let Some(strides) = strides {
            for (value, stride) in values.iter_mut().zip(&strides) {
                let Some(distance) = self.product(stride, times)? else { return Ok(None) };
                self.add_multiple(value, &distance, &1.into())?;
            }
            return Ok(Some(values));
        }
        let Some(times) = times.known() else { return Ok(None) };
        let bits = |map: &[Linear]| map.iter().map(Linear::bits).max().unwrap_or(0);
        for bit in 0..times.bits() {
            if bit > 0 {
                let square = self.compose(&map, first, &map)?;
                // Counts that grow exponentially double in length at each squaring.
                let is_doubling = bits(&square) > 256 && 2 * bits(&square) > 3 * bits(&map);
                if is_doubling && (times >> bit) * bits(&square) > self.at(Threshold::CountBits).into() {
                    return Ok(None);
                }
                map = square;
            }
            if times.bit(bit) {
                values = self.compose(&map, first, &values)?;
            }
        }
        Ok(Some(values))
    }

    fn compose(&mut self, map: &[Linear], first: usize, values: &[Linear]) -> Result<Vec<Linear>, Halt> {
        map.iter().map(|count| self.substitute(count, first, values)).collect()
    }

    /// Walks two terms in step, and builds a term of their common shape, with the count that `choose` gives for each
    /// pair of their counts. `None` if the terms differ in more than counts, or if `choose` gives `None`. A subterm
    /// that is the same in both is kept as it is, unless it has an unknown from `first` on.
    fn align(
        &mut self,
        roots: [Term; 2],
        first: usize,
        mut choose: impl FnMut(&mut Self, [Times; 2]) -> Result<Option<Times>, Halt>,
    ) -> Result<Option<Term>, Halt> {
        let (mut waiting, mut results, mut done) = (vec![(roots, false)], Vec::new(), HashMap::new());
        while let Some((pair @ [left, right], has_children)) = waiting.pop() {
            let views = pair.map(|term| self.terms.view(term));
            let result = match views {
                _ if has_children => {
                    let mut view = views[0].with_children(&mut results);
                    if let (View::Power(_, times, _), View::Power(_, other, _)) = (&mut view, views[1]) {
                        let Some(chosen) = choose(self, [*times, other])? else { return Ok(None) };
                        *times = chosen;
                    }
                    let result = self.make(view)?;
                    try_insert(&mut done, pair, result)?;
                    result
                }
                _ if left == right && self.terms.facts(left).unknowns as usize <= first => left,
                _ if let Some(&result) = done.get(&pair) => result,
                [View::Lambda(_), View::Lambda(_)] | [View::Power(..), View::Power(..)] => {
                    self.spend_on_turn(1)?;
                    waiting.try_reserve(3)?;
                    waiting.push((pair, true));
                    let children = views[0].children().rev().zip(views[1].children().rev());
                    waiting.extend(children.map(|(left, right)| ([left, right], false)));
                    continue;
                }
                _ => return Ok(None),
            };
            results.try_push(result)?;
        }
        Ok(results.pop())
    }
}

/// What a map adds to unknown `first + place`, given `count`, the image of that unknown. `None` if the amount depends
/// on a new unknown.
fn stride(count: &Linear, first: usize, place: usize) -> Option<Linear> {
    let mut stride = count.clone();
    stride.add_multiple(&Linear::unknown(first + place), &BigInt::from(-1));
    (stride.unknowns() <= first).then_some(stride)
}

/// How many times `map` can be applied within `rest` applications of the function, with no unknown ever falling below
/// 0. `None` if it cannot be applied even once.
fn leaps(guess: &Conjecture, map: &[Linear], start: &[Linear], rest: &Linear) -> Option<Linear> {
    let mut leaps = match rest.known() {
        Some(rest) => Linear::from(rest / guess.period),
        None => (guess.period == 1).then(|| rest.clone())?,
    };
    // An unknown whose image has no negative constant or coefficient stays natural if all the others do. Any other
    // unknown must fall by a constant stride, and must not pass 0.
    for (place, count) in map.iter().enumerate().filter(|(_, count)| !count.is_at_least(0)) {
        let stride = stride(count, guess.first, place)?;
        let stride = stride.known().filter(|stride| stride.sign() == Sign::Minus)?;
        let mut end = start[place].clone();
        end.add_multiple(&leaps, stride);
        if !end.is_at_least(0) {
            leaps = leaps.known().map(|_| Linear::from(&start[place].constant / -stride))?;
        }
    }
    (leaps != Linear::default()).then_some(leaps)
}
