//! The count of a power: a big integer, plus a multiple of each unknown that an induction has brought in.

use num_bigint::{BigInt, Sign};

/// A linear expression in unknowns, each of which stands for any natural number.
#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub(super) struct Linear {
    pub(super) constant: BigInt,
    /// The coefficient of each unknown, indexed by the unknown's number. The last coefficient is never 0.
    factors: Vec<BigInt>,
}

impl<T: Into<BigInt>> From<T> for Linear {
    fn from(constant: T) -> Linear {
        Linear { constant: constant.into(), factors: Vec::new() }
    }
}

impl Linear {
    pub(super) fn unknown(number: usize) -> Linear {
        let mut factors = vec![BigInt::ZERO; number];
        factors.push(1.into());
        Linear { constant: BigInt::ZERO, factors }
    }

    /// One more than the number of the count's last unknown, or 0 if it has none.
    pub(super) fn unknowns(&self) -> usize {
        self.factors.len()
    }

    /// The count's value, if it has no unknown.
    pub(super) fn known(&self) -> Option<&BigInt> {
        self.factors.is_empty().then_some(&self.constant)
    }

    /// Whether the count is at least `least` for all values of its unknowns.
    pub(super) fn is_at_least(&self, least: u64) -> bool {
        self.constant >= least.into() && self.factors.iter().all(|factor| factor.sign() != Sign::Minus)
    }

    /// The total length in bits of the constant and the coefficients.
    pub(super) fn bits(&self) -> u64 {
        self.constant.bits() + self.factors.iter().map(BigInt::bits).sum::<u64>()
    }

    pub(super) fn bytes(&self) -> usize {
        (1 + self.factors.len()) * size_of::<Linear>() + self.bits().div_ceil(8) as usize
    }

    pub(super) fn plus(&self, number: impl Into<BigInt>) -> Linear {
        Linear { constant: &self.constant + number.into(), factors: self.factors.clone() }
    }

    pub(super) fn add_multiple(&mut self, other: &Linear, times: &BigInt) {
        self.constant += &other.constant * times;
        self.factors.resize(self.unknowns().max(other.unknowns()), BigInt::ZERO);
        for (ours, theirs) in self.factors.iter_mut().zip(&other.factors) {
            *ours += theirs * times;
        }
        self.trim();
    }

    /// Splits the count into its part without the unknowns from `first` on, and the coefficients of those unknowns.
    pub(super) fn split(&self, first: usize) -> (Linear, &[BigInt]) {
        let (early, late) = self.factors.split_at(first.min(self.unknowns()));
        let mut rest = Linear { constant: self.constant.clone(), factors: early.to_vec() };
        rest.trim();
        (rest, late)
    }

    fn trim(&mut self) {
        while self.factors.pop_if(|factor| factor.sign() == Sign::NoSign).is_some() {}
    }
}

/// The work of multiplying integers of `one` and `other` bits. A unit takes about as long as making a node.
pub(super) fn cost(one: u64, other: u64) -> u64 {
    let [one, other] = [one, other].map(|bits| 1 + bits / 64);
    1 + one.max(other).saturating_mul(one.min(other).isqrt()) / 8
}
