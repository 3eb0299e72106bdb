//! The count of a power: a big integer, plus a multiple of each unknown that an induction has brought in.

use num_bigint::{BigInt, Sign};

/// Each unknown stands for any natural number.
#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub(super) struct Linear {
    pub(super) constant: BigInt,
    /// By the number of the unknown. The last is not 0.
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

    /// One more than the number of its last unknown, or 0 if it has none.
    pub(super) fn unknowns(&self) -> usize {
        self.factors.len()
    }

    /// Its value, if it has no unknown.
    pub(super) fn known(&self) -> Option<&BigInt> {
        self.factors.is_empty().then_some(&self.constant)
    }

    /// Whether it is at least so much, whatever its unknowns are.
    pub(super) fn is_at_least(&self, least: u64) -> bool {
        self.constant >= least.into() && self.factors.iter().all(|factor| factor.sign() != Sign::Minus)
    }

    /// The length of its integers together.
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

    /// The part without the unknowns from `first` on, and the factors of those.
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

/// The work of multiplying integers of so many bits, in units that take as long as making a node.
pub(super) fn cost(one: u64, other: u64) -> u64 {
    let [one, other] = [one, other].map(|bits| 1 + bits / 64);
    1 + one.max(other).saturating_mul(one.min(other).isqrt()) / 8
}
