//! Normal order by substitution, with arguments *tried* first.
//!
//! To try a term is to look for its normal form within a budget of work, and to leave the term as it is if the budget
//! runs out. The budget covers a try's own work, and not that of the tries nested in it. Each *round* multiplies the
//! budget and the depth of nesting by four, and keeps the normal forms found so far. The root's try also gets
//! [an extension](Turn::may_extend_root). A β-step substitutes the tried argument. For `fⁿ x` at the head, with f tried:
//!
//! | rule | when | gives | since |
//! | --- | --- | --- | --- |
//! | neutral | f is normal and no lambda | `fⁿ` of the normal form of x | no application of f is a redex |
//! | multiply | f is `λy. gᵏ y` | `gᵏⁿ x` | `f t` is `gᵏ t`, by one β-step |
//! | raise | f is the numeral m | the numeral mⁿ, on x | `m (k x)` is `λy. (k x)ᵐ y`, which multiplies to `(mk) x` |
//!
//! If no rule applies, the reducer [iterates](super::iterate).

use num_bigint::BigInt;

use super::iterate::Iteration;
use super::linear::{Linear, cost};
use super::rewrite::Rewrite;
use super::terms::{Term, Times, View};
use super::{Halt, Turn};
use crate::machine::Threshold;
use crate::term::TryPush;

/// What to do with a term.
pub(super) enum Next {
    /// Find the term's normal form, and memoise it.
    Normalise(Term),
    Try(Term),
    /// Reduce the term, applied to the arguments on the stack.
    Head(Term),
    /// Return the term to the top frame. The term is normal, unless it comes from a try that failed or was skipped.
    Return(Term),
}

pub(super) enum Frame {
    Argument(Term),
    // The next four frames wait for a normal form.
    Lambda,
    Power(Term, Times),
    Remember(Term),
    Try,
    // The rest wait for a try: `Beta` of the argument for its body, `Function` of the function of a power, and
    // `Iteration` of whichever term it needs next.
    Beta(Term),
    Function(Times, Term),
    Iteration(Box<Iteration>),
}

/// A try in progress, with the budget that was left to the enclosing try.
pub(super) struct Attempt {
    term: Term,
    outer_left: u64,
}

impl Turn<'_, '_> {
    /// The normal form of `root`, if this round finds it.
    pub(super) fn run_round(&mut self, root: Term) -> Result<Option<Term>, Halt> {
        self.cut = None;
        let mut next = self.begin_try(root);
        loop {
            next = match next {
                Ok(Next::Return(term)) if self.frames.is_empty() => {
                    return Ok(self.terms.facts(term).is_normal.then_some(term));
                }
                Ok(next) => self.step(next),
                Err(Halt::Budget) => Ok(Next::Return(self.fail())),
                Err(halt) => {
                    while !self.attempts.is_empty() {
                        self.end_try();
                    }
                    return Err(halt);
                }
            };
        }
    }

    pub(super) fn push(&mut self, frame: Frame, next: Next) -> Result<Next, Halt> {
        self.frames.try_push(frame)?;
        Ok(next)
    }

    fn step(&mut self, next: Next) -> Result<Next, Halt> {
        match next {
            Next::Normalise(term) | Next::Try(term) if let Some(normal) = self.known_normal(term) => {
                Ok(Next::Return(normal))
            }
            Next::Normalise(term) => self.push(Frame::Remember(term), Next::Head(term)),
            Next::Try(term) => {
                let notes = *self.terms.notes(term);
                // A term whose try leads straight to a try of itself is a fixed point, and would only unfold until the
                // budget was spent.
                if matches!(&self.attempts[..], [_, .., innermost] if innermost.term == term) {
                    Ok(Next::Return(self.give_up()))
                } else if notes.is_being_tried || notes.next_round > self.progress.round {
                    Ok(Next::Return(term))
                } else if self.is_too_deep() {
                    Ok(Next::Return(self.cut_back(term)))
                } else {
                    self.begin_try(term)
                }
            }
            Next::Head(term) => {
                self.spend(1)?;
                let term = self.known_normal(term).unwrap_or(term);
                self.head(term)
            }
            Next::Return(term) => self.resume(term),
        }
    }

    fn known_normal(&mut self, term: Term) -> Option<Term> {
        if self.terms.facts(term).is_normal { Some(term) } else { self.terms.notes(term).normal }
    }

    fn is_too_deep(&self) -> bool {
        let usual = self.at(Threshold::TryDepth) << (2 * self.progress.round);
        self.attempts.len() as u64
            >= self.cut.map_or(usual, |cut| (cut + self.tuning.at(Threshold::SpareTryDepth)) as u64)
    }

    /// Gives up the inner half of the tries, which are likely a recursion that runs only because it was tried. If they
    /// failed one at a time, each enclosing try would start the same recursion again. Returns the term that the
    /// innermost remaining try is waiting for.
    fn cut_back(&mut self, mut term: Term) -> Term {
        let kept =
            (self.attempts.len() / 2).max(self.attempts.len().min(self.tuning.at(Threshold::SpareTryDepth)));
        while self.attempts.len() > kept {
            term = self.give_up();
        }
        self.cut = Some(kept);
        term
    }

    fn begin_try(&mut self, term: Term) -> Result<Next, Halt> {
        self.attempts.try_push(Attempt { term, outer_left: self.left })?;
        self.left = self.budget();
        self.terms.notes(term).is_being_tried = true;
        self.push(Frame::Try, Next::Normalise(term))
    }

    fn end_try(&mut self) -> Term {
        let Attempt { term, outer_left } = self.attempts.pop().expect("a try is in progress");
        self.left = outer_left;
        self.terms.notes(term).is_being_tried = false;
        term
    }

    /// Ends the innermost try, whose budget is spent. Nested tries of open terms fail together, since a recursion under
    /// a binder has no base case to stop at. The enclosing try is charged a part of its budget, so that only a few
    /// tries can fail inside it. Returns the term of the outermost try that was ended.
    fn fail(&mut self) -> Term {
        let is_open = |turn: &Self, term: Term| turn.terms.facts(term).loose > 0;
        let mut term = self.give_up();
        while is_open(self, term) && matches!(&self.attempts[..], [_, .., outer] if is_open(self, outer.term))
        {
            term = self.give_up();
        }
        self.left = self.left.saturating_sub(self.budget() / self.at(Threshold::FailedTries));
        term
    }

    /// Abandons the innermost try, and returns its term, which is not tried again in this round.
    fn give_up(&mut self) -> Term {
        while !matches!(self.frames.pop().expect("a try has a frame"), Frame::Try) {}
        self.visits.clear();
        self.rewritten.clear();
        let term = self.end_try();
        self.terms.notes(term).next_round = self.progress.round + 1;
        term
    }

    fn head(&mut self, term: Term) -> Result<Next, Halt> {
        match self.terms.view(term) {
            View::Lambda(body) if let Some(&Frame::Argument(argument)) = self.frames.last() => {
                self.frames.pop();
                let is_used = self.terms.facts(body).may_mention_zero();
                self.push(
                    Frame::Beta(body),
                    if is_used { Next::Try(argument) } else { Next::Return(argument) },
                )
            }
            View::Lambda(body) if !self.terms.facts(body).is_normal => {
                if let Some(&Frame::Remember(original)) = self.frames.last() {
                    self.terms.notes(original).weak = Some(term);
                }
                self.push(Frame::Lambda, Next::Normalise(body))
            }
            View::Power(function, times, argument) if !self.terms.facts(term).is_normal => match times {
                Times::ONCE => self.push(Frame::Argument(argument), Next::Head(function)),
                _ if self.terms.notes(term).unrolled_until > self.progress.round => {
                    self.unroll(function, times, argument)
                }
                _ => self.push(Frame::Function(times, argument), Next::Try(function)),
            },
            _ => Ok(Next::Return(term)),
        }
    }

    fn resume(&mut self, term: Term) -> Result<Next, Halt> {
        match self.frames.pop().expect("the root's try has not ended") {
            Frame::Argument(argument) => {
                self.push(Frame::Power(term, Times::ONCE), Next::Normalise(argument))
            }
            Frame::Lambda => self.make(View::Lambda(term)).map(Next::Return),
            Frame::Power(function, times) => self.make(View::Power(function, times, term)).map(Next::Return),
            Frame::Remember(original) => {
                self.terms.notes(original).normal = Some(term);
                Ok(Next::Return(term))
            }
            Frame::Try => {
                self.cut.take_if(|cut| self.attempts.len() <= *cut);
                self.end_try();
                Ok(Next::Return(term))
            }
            Frame::Beta(body) => self.rewrite(body, Rewrite::Substitute(term)).map(Next::Head),
            Frame::Function(times, argument) => {
                // Even if the function's try has failed, its weak head normal form may match a rule, such as multiply.
                let function = self.terms.notes(term).weak.unwrap_or(term);
                self.power(function, times, argument)
            }
            Frame::Iteration(iteration) => self.resume_iteration(iteration, term),
        }
    }

    /// Reduces a power at the head, whose function has been tried, by the first rule that applies.
    fn power(&mut self, function: Term, times: Times, argument: Term) -> Result<Next, Halt> {
        if self.terms.is_neutral(function) {
            return self.push(Frame::Power(function, times), Next::Normalise(argument));
        }
        if let Some((inner, each)) = self.as_iteration(function)?
            && let Some(product) =
                self.product(&self.terms.count(each).clone(), &self.terms.count(times).clone())?
        {
            let times = self.times(product)?;
            return self.make(View::Power(inner, times, argument)).map(Next::Head);
        }
        match self.raise(function, times)? {
            Some(numeral) => self.push(Frame::Argument(argument), Next::Head(numeral)),
            None => self.begin_iteration(function, times, argument),
        }
    }

    /// The product of two counts. `None` if both have unknowns, since the product would not be linear.
    pub(super) fn product(&mut self, one: &Linear, other: &Linear) -> Result<Option<Linear>, Halt> {
        let Some((count, times)) = other.known().map(|it| (one, it)).or(one.known().map(|it| (other, it)))
        else {
            return Ok(None);
        };
        let mut product = Linear::default();
        self.add_multiple(&mut product, count, times)?;
        Ok(Some(product))
    }

    /// The rule *raise*: the numeral mⁿ, if `function` is the numeral m and `times` is n. `None` if `function` is no
    /// numeral, m or n has an unknown, or mⁿ is too long to hold.
    fn raise(&mut self, function: Term, times: Times) -> Result<Option<Term>, Halt> {
        let terms = &self.terms;
        if let View::Lambda(inner) = terms.view(function)
            && let View::Lambda(body) = terms.view(inner)
            && let View::Power(successor, base, zero) = terms.view(body)
            && (terms.view(successor), terms.view(zero)) == (View::Index(1), View::Index(0))
            && let (Some(base), Some(exponent)) = (terms.count(base).known(), terms.count(times).known())
            && let Ok(exponent) = u32::try_from(exponent)
            && let bits = (base - 1u32).bits().saturating_mul(exponent.into())
            && bits <= self.at(Threshold::CountBits)
        {
            let base: BigInt = base.clone();
            self.spend_on_integers(cost(bits / 2, bits / 2), bits)?;
            let times = self.times(base.pow(exponent).into())?;
            let body = self.make(View::Power(successor, times, zero))?;
            let inner = self.make(View::Lambda(body))?;
            return self.make(View::Lambda(inner)).map(Some);
        }
        Ok(None)
    }
}
