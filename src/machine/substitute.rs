//! Plain substitution, for a tiny term that is a few steps from its normal form.
//!
//! Most terms in an enumeration of small terms are like that, and for them it costs more to make code and read a value
//! back than to substitute. Substitution takes exactly the light tier's steps: it gives up rather than copy a redex,
//! which the light tier would share. Each step uses up an application and each copy makes one, so the length of the
//! buffer bounds the time.

use crate::term::{Core, Meter, Sketch, SketchBuffer};

struct Substituter<'a> {
    buffer: &'a mut SketchBuffer,
    steps: u64,
    /// The argument of the current β-step.
    argument: Sketch,
    /// How many times `argument` has been substituted so far.
    copies: u32,
}

/// The β-normal form of a sketch. `None` if the sketch outgrows the buffer, the gas runs out or a redex would be
/// copied.
#[inline(always)]
pub(crate) fn normalise_sketch(buffer: &mut SketchBuffer, term: Sketch, meter: &mut Meter) -> Option<Sketch> {
    let mut substituter = Substituter { buffer, steps: meter.steps, argument: term, copies: 0 };
    let normal = substituter.reduce(term, false);
    meter.steps = substituter.steps;
    normal.filter(|_| meter.steps <= meter.gas)
}

/// The η-normal form of a sketch, or `None` if the buffer fills up.
pub(crate) fn eta_reduce_sketch(buffer: &mut SketchBuffer, term: Sketch) -> Option<Sketch> {
    Substituter { buffer, steps: 0, argument: term, copies: 0 }.eta_reduce(term)
}

impl Substituter<'_> {
    /// Reduces in normal order. If the term `is_applied` to an argument, reduction stops as soon as the term is a
    /// lambda.
    #[inline(always)]
    fn reduce(&mut self, term: Sketch, is_applied: bool) -> Option<Sketch> {
        let is_done = term.is_normal() || (is_applied && term.lambdas() > 0);
        if is_done { Some(term) } else { self.reduce_core(term, is_applied) }
    }

    fn reduce_core(&mut self, term: Sketch, is_applied: bool) -> Option<Sketch> {
        let Core::Apply(function, argument) = self.buffer.core(term) else { return Some(term) };
        let function = self.reduce(function, true)?;
        let Some(body) = function.body() else {
            let argument = self.reduce(argument, false)?;
            return self.buffer.apply(term.lambdas(), function, argument);
        };
        (self.steps, self.argument, self.copies) = (self.steps + 1, argument, 0);
        let reduct = self.replace(body, 0, Substituter::substitute)?;
        if self.copies > 1 && !argument.is_normal() {
            return None;
        }
        self.reduce(reduct, is_applied)?.under(term.lambdas())
    }

    fn eta_reduce(&mut self, term: Sketch) -> Option<Sketch> {
        let Core::Apply(function, argument) = self.buffer.core(term) else { return Some(term) };
        let function = self.eta_reduce(function)?;
        let argument = self.eta_reduce(argument)?;
        let mut body = self.buffer.apply(0, function, argument)?;
        let mut lambdas = term.lambdas();
        while lambdas > 0
            && let Core::Apply(function, argument) = self.buffer.core(body)
            && argument.lambdas() == 0
            && let Core::Index(0) = self.buffer.core(argument)
        {
            // Substituting lowers the function's indices past the lambda, and counts the uses of the lambda's variable.
            self.argument = argument;
            self.copies = 0;
            let lowered = self.replace(function, 0, Substituter::substitute)?;
            if self.copies > 0 {
                break;
            }
            body = lowered;
            lambdas -= 1;
        }
        body.under(lambdas)
    }

    /// The term that a β-step puts in place of a loose index that is `depth` binders inside the redex's body.
    #[inline(always)]
    fn substitute(&mut self, index: u32, depth: u32) -> Option<Sketch> {
        if index > depth {
            return Sketch::index(index - 1);
        }
        self.copies += 1;
        match depth {
            0 => Some(self.argument),
            _ => self.replace(self.argument, 0, move |_, index, _| Sketch::index(index + depth)),
        }
    }

    /// Replaces each index of `term` that points beyond `depth` enclosing binders with the term that `other` gives for
    /// that index and its depth.
    #[inline(always)]
    fn replace(
        &mut self,
        term: Sketch,
        depth: u32,
        other: impl Fn(&mut Self, u32, u32) -> Option<Sketch> + Copy,
    ) -> Option<Sketch> {
        if term.loose() <= depth {
            return Some(term);
        }
        match self.buffer.core(term) {
            Core::Index(index) => other(self, index, depth + term.lambdas())?.under(term.lambdas()),
            _ => self.replace_within(term, depth + term.lambdas(), other),
        }
    }

    fn replace_within(
        &mut self,
        term: Sketch,
        depth: u32,
        other: impl Fn(&mut Self, u32, u32) -> Option<Sketch> + Copy,
    ) -> Option<Sketch> {
        let Core::Apply(function, argument) = self.buffer.core(term) else { return Some(term) };
        let (function, argument) =
            (self.replace(function, depth, other)?, self.replace(argument, depth, other)?);
        self.buffer.apply(term.lambdas(), function, argument)
    }
}
