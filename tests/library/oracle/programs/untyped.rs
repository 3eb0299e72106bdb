//! Untyped programs, rich in what the optimiser looks for.

use super::generate::{COMBINATORS, FIXED_POINTS, Generator, Type};
use super::named::{Expr, call, lambdas};

impl Generator<'_> {
    fn wild_lambda(&mut self, count: usize, size: usize) -> Expr {
        self.binding(&vec![Type::Opaque; count], |this, _| this.wild(size))
    }

    fn wild_arguments(&mut self, count: usize, size: usize) -> Vec<Expr> {
        (0..count).map(|_| self.wild(size / count)).collect()
    }

    /// Turing's fixed point with a free variable in it, so that no trial ties its knot.
    fn open_turing(&mut self) -> Expr {
        let (own, free) = (self.fresh(2), self.free());
        let half = lambdas(&own, call(&own[1], &[call(&own[0], &own), free]));
        call(&half, std::slice::from_ref(&half))
    }

    pub fn wild(&mut self, size: usize) -> Expr {
        if size < 3 {
            return match self.random.below(12) {
                0 => self.one_of(COMBINATORS),
                1 => self.numeral(4),
                3.. if !self.scope.is_empty() => {
                    let count = self.scope.len();
                    self.scope[self.random.below(count).max(self.random.below(count))].0.clone()
                }
                _ => self.free(),
            };
        }
        let (count, size) = (self.width(1), size - 1);
        let expr = match self.random.below(24) {
            0..=4 => self.wild_lambda(count, size),
            5..=9 => call(&self.wild(1), &self.wild_arguments(count, size)),
            10 | 11 => call(&self.free(), &self.wild_arguments(count, size)),
            12 | 13 => call(&self.wild(size / 2), &self.wild_arguments(count, size / 2)),
            14..=18 => {
                let given = if self.random.percent(75) { count } else { self.random.between(1, count + 1) };
                let arguments = self.wild_arguments(given, size / 2);
                call(&self.wild_lambda(count, size / 2), &arguments)
            }
            19..=21 => {
                let (width, cases) = (self.width(0), self.fresh(count));
                let fields = self.wild_arguments(width, size.min(2 * width));
                lambdas(&cases, call(&self.random.pick(&cases), &fields))
            }
            22 if self.random.percent(10) => call(&self.open_turing(), &[self.wild_lambda(count, size)]),
            22 => call(&self.one_of(FIXED_POINTS), &[self.wild_lambda(count, size)]),
            _ => {
                let half = self.binding(&[Type::Opaque], |this, own| {
                    this.scope.push((call(&own[0], own), Type::Opaque));
                    this.wild(size / 2)
                });
                call(&half, std::slice::from_ref(&half))
            }
        };
        if expr.size < 150 && self.random.percent(20) {
            self.scope.push((expr.clone(), Type::Opaque));
        }
        expr
    }
}
