//! Reducing `fⁿ x` when f fits no simpler rule. The *iterates* x, `f x`, `f (f x)`, … are tried in turn, for as long as
//! their graphs stay small, and the nth is the answer. These rules apply on the way:
//!
//! | rule | when | gives | since |
//! | --- | --- | --- | --- |
//! | cycle | an iterate recurs | the iterate that n reaches round the cycle | equal terms have equal successors |
//! | [induction](super::induction) | two iterates differ only in counts | a far later iterate | its law is proved |
//! | square | iterates grow, n is large, and g = `λy. f (f y)` is small | g to the n / 2, on x or `f x` | g is `f²` |
//! | unroll | all else has failed | `f (fⁿ⁻¹ x)`, with that argument not tried | that is what a power means |

use hashbrown::HashMap;
use num_bigint::BigInt;

use super::induction::{Conjecture, Verdict};
use super::linear::Linear;
use super::reduce::{Frame, Next};
use super::rewrite::Rewrite;
use super::terms::{Term, Times, View};
use super::{Halt, Turn};
use crate::machine::{Mechanism, Threshold};
use crate::term::{TryPush, try_insert};

/// A graph stays small if it has at most this many times the nodes that it began with.
const SMALL: usize = 4;

pub(super) struct Iteration {
    function: Term,
    times: Times,
    argument: Term,
    /// The iterates since the start or the last induction.
    iterates: Vec<Term>,
    /// The index of each iterate in `iterates`.
    places: HashMap<Term, usize>,
    /// The number of applications that remain after the last iterate.
    rest: Linear,
    /// How many more iterates may be tried.
    allowed: u64,
    /// The most distinct subterms that an iterate may have.
    most_nodes: usize,
    /// How many iterates in a row have had a larger tree than the one before.
    growth: u64,
    /// How many iterates there must be before the next conjecture.
    next_conjecture: usize,
    /// The period of the conjecture that was just refuted, or 0. The next conjecture must have a longer period.
    refuted_period: usize,
    may_square: bool,
    awaited: Awaited,
}

/// The term whose try an iteration is waiting for.
enum Awaited {
    Argument,
    Iterate,
    Step(Conjecture),
    /// The square of a function. The fields are the function, its count, and the argument.
    Square(Term, BigInt, Term),
}

impl Iteration {
    fn last(&self) -> Term {
        *self.iterates.last().expect("the argument has been tried")
    }
}

impl Turn<'_, '_> {
    pub(super) fn begin_iteration(
        &mut self,
        function: Term,
        times: Times,
        argument: Term,
    ) -> Result<Next, Halt> {
        let rest = self.terms.count(times).clone();
        // A count that is not far beyond the budget is iterated to the end. For a greater count, only the first
        // iterates are tried.
        let is_near = rest.known().is_some_and(|count| *count <= (4 * self.budget()).into());
        let iteration = Iteration {
            function,
            times,
            argument,
            iterates: Vec::new(),
            places: HashMap::new(),
            allowed: if is_near { u64::MAX } else { self.budget() / 4 },
            most_nodes: 0,
            growth: 0,
            next_conjecture: 0,
            refuted_period: 0,
            may_square: self.tuning.has(Mechanism::Squaring)
                && rest.known().is_some()
                && rest.is_at_least(self.at(Threshold::SquaredCount)),
            awaited: Awaited::Argument,
            rest,
        };
        self.push(Frame::Iteration(Box::new(iteration)), Next::Try(argument))
    }

    pub(super) fn resume_iteration(&mut self, mut it: Box<Iteration>, term: Term) -> Result<Next, Halt> {
        self.spend_on_turn(1)?;
        let is_normal = self.terms.facts(term).is_normal;
        match std::mem::replace(&mut it.awaited, Awaited::Iterate) {
            Awaited::Argument => {
                it.most_nodes =
                    SMALL * (self.nodes(it.function, usize::MAX)? + self.nodes(term, usize::MAX)?);
                return self.accept(it, term);
            }
            Awaited::Iterate if is_normal && self.is_within(term, it.most_nodes)? => {
                let (size, before) = (self.terms.facts(term).size, self.terms.facts(it.last()).size);
                it.growth = if size > before || size == u64::MAX { it.growth + 1 } else { 0 };
                it.rest.constant -= 1;
                return self.accept(it, term);
            }
            Awaited::Iterate => it.allowed = 0,
            Awaited::Step(conjecture) if is_normal => match self.induct(&conjecture, term, &mut it.rest)? {
                Verdict::Leap(later) => {
                    it.iterates.clear();
                    it.places.clear();
                    it.growth = 0;
                    return self.accept(it, later);
                }
                Verdict::Refuted
                    if conjecture.period < self.tuning.at(Threshold::LongestPeriod)
                        && it.rest.known().is_some() =>
                {
                    (it.refuted_period, it.next_conjecture) = (conjecture.period, 0);
                }
                Verdict::Refuted | Verdict::Useless => it.refuted_period = 0,
            },
            Awaited::Step(_) => it.refuted_period = 0,
            Awaited::Square(function, count, mut argument) => {
                let most = SMALL * self.nodes(it.function, usize::MAX)?;
                if is_normal && self.is_within(term, most)? {
                    self.turn_stats.squarings += 1;
                    if count.bit(0) {
                        argument = self.terms.apply(function, argument)?;
                    }
                    return self.square(it, term, count >> 1, argument);
                }
            }
        }
        self.advance(it)
    }

    /// Records `term` as the next iterate, and looks for a cycle or a conjecture.
    fn accept(&mut self, mut it: Box<Iteration>, term: Term) -> Result<Next, Halt> {
        let place = it.iterates.len();
        if it.rest == Linear::default() {
            return Ok(Next::Head(term));
        }
        if let Some(first) = try_insert(&mut it.places, term, place)? {
            let beyond = it
                .rest
                .known()
                .map(|rest| rest % (place - first))
                .or((place - first == 1).then_some(0.into()));
            let Some(beyond) = beyond else { return self.unroll(it.function, it.times, it.argument) };
            return Ok(Next::Head(it.iterates[first + usize::try_from(beyond).expect("it is a place")]));
        }
        it.iterates.try_push(term)?;
        let is_far = it.rest.known().is_none() || it.rest.is_at_least(self.at(Threshold::InductedCount));
        if self.tuning.has(Mechanism::Induction)
            && is_far
            && place >= it.next_conjecture
            && let Some((conjecture, step)) =
                self.conjecture(it.function, &it.iterates, &it.rest, it.refuted_period)?
        {
            (it.awaited, it.next_conjecture) = (Awaited::Step(conjecture), 2 * place);
            return self.push(Frame::Iteration(it), Next::Try(step));
        }
        self.advance(it)
    }

    /// Tries the next iterate, or else squares or unrolls the power.
    fn advance(&mut self, mut it: Box<Iteration>) -> Result<Next, Halt> {
        let is_over = it.allowed == 0 || !it.rest.is_at_least(1);
        if it.may_square && (is_over || it.growth >= self.at(Threshold::GrowingIterates)) {
            it.may_square = false;
            let (function, count, argument) =
                (it.function, self.terms.count(it.times).constant.clone(), it.argument);
            return self.square(it, function, count, argument);
        }
        if is_over {
            return self.unroll(it.function, it.times, it.argument);
        }
        it.allowed -= 1;
        let next = self.terms.apply(it.function, it.last())?;
        self.push(Frame::Iteration(it), Next::Try(next))
    }

    fn square(
        &mut self,
        mut it: Box<Iteration>,
        function: Term,
        count: BigInt,
        argument: Term,
    ) -> Result<Next, Halt> {
        if count < self.at(Threshold::SquaredCount).into() {
            let times = self.times(count.into())?;
            return self.make(View::Power(function, times, argument)).map(Next::Head);
        }
        let (inside, variable) =
            (self.rewrite(function, Rewrite::Shift(1))?, self.terms.make(View::Index(0))?);
        let once = self.terms.apply(inside, variable)?;
        let twice = self.terms.apply(inside, once)?;
        let square = self.terms.make(View::Lambda(twice))?;
        it.awaited = Awaited::Square(function, count, argument);
        self.push(Frame::Iteration(it), Next::Try(square))
    }

    pub(super) fn unroll(&mut self, function: Term, times: Times, argument: Term) -> Result<Next, Halt> {
        let fewer = self.terms.count(times).plus(-1);
        // A power's count must be at least 1, so the try fails if n − 1 may be 0.
        let times = if fewer.is_at_least(1) { self.times(fewer)? } else { return Err(Halt::Budget) };
        let rest = self.make(View::Power(function, times, argument))?;
        let notes = self.terms.notes(rest);
        (notes.next_round, notes.unrolled_until) = (self.progress.round + 1, self.progress.round + 1);
        self.push(Frame::Argument(rest), Next::Head(function))
    }
}
