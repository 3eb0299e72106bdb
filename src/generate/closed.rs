//! Every closed term of some sizes, each found from its number, so that a shard never visits the terms of another.
//!
//! The terms of one size under so many binders are numbered: the lambdas, then the applications by the size of the
//! function, and then the variable. Going from one term to the next rewrites only the subterms that differ.

use std::ops::RangeInclusive;

use crate::{Error, Shard, Store, Term};

/// Beyond this many bits, 64 bits cannot number the terms.
const MOST_BITS: u32 = 74;

/// The subterm that starts at some bit.
#[derive(Clone, Copy, Default, Debug)]
struct Part {
    size: usize,
    binders: usize,
    number: u64,
    /// The numbers of the terms that have the same outermost shape, and the size of the function if there is one.
    shape: (u64, u64),
    function: Option<usize>,
}

/// Every closed term whose length in binary lambda calculus is in a range, shortest first, in constant memory.
///
/// ```
/// let mut terms = lamnf::ClosedTerms::of_bits(0..=7)?;
/// let mut all = Vec::new();
/// while let Some(bits) = terms.next_bits() {
///     all.push(bits.to_owned());
/// }
/// assert_eq!(all, ["0010", "000010", "0000110"]);
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ClosedTerms {
    /// How many terms there are of each size, under each number of binders.
    counts: Vec<Vec<u64>>,
    sizes: RangeInclusive<usize>,
    /// The number of the next term among those of the first of `sizes`, and the step to the one after.
    number: u128,
    step: u64,
    bits: Vec<u8>,
    text: String,
    parts: Vec<Part>,
    /// Subterms to write: where, which, and whether what is there is a term of that size and depth.
    waiting: Vec<(usize, Part, bool)>,
}

impl ClosedTerms {
    /// The terms of these sizes, which may be at most 74 bits.
    pub fn of_bits(sizes: RangeInclusive<u32>) -> Result<ClosedTerms, Error> {
        if *sizes.end() > MOST_BITS {
            return Err(Error::Invalid(format!("terms of over {MOST_BITS} bits are too many to number")));
        }
        let (first, last) = (*sizes.start() as usize, *sizes.end() as usize);
        let mut counts = vec![vec![0u64; last / 2 + 2]; last + 1];
        for size in 2..=last {
            for binders in 0..=(last - size) / 2 {
                let pairs =
                    (0..=size - 2).map(|left| counts[left][binders] * counts[size - 2 - left][binders]);
                counts[size][binders] =
                    counts[size - 2][binders + 1] + pairs.sum::<u64>() + u64::from(size - 2 < binders);
            }
        }
        let (parts, bits, waiting) = (vec![Part::default(); last], Vec::new(), Vec::new());
        Ok(ClosedTerms {
            counts,
            sizes: first..=last,
            number: 0,
            step: 1,
            bits,
            text: String::new(),
            parts,
            waiting,
        })
    }

    /// Only the terms of one shard, counting from the next term.
    pub fn shard(mut self, shard: Shard) -> ClosedTerms {
        self.number += u128::from(shard.first - 1) * u128::from(self.step);
        self.step = self.step.saturating_mul(shard.step);
        self
    }

    /// The next term, in a store. Clear the store between terms to keep its memory constant.
    pub fn next(&mut self, store: &mut Store) -> Option<Result<Term, Error>> {
        let id = store.parser.bits.read_text(&mut store.graph, self.advance()?);
        Some(id.map(|id| store.term(id)).map_err(|_| crate::Stop::OutOfMemory.into()))
    }

    /// The next term as `0`s and `1`s, which is faster.
    pub fn next_bits(&mut self) -> Option<&str> {
        str::from_utf8(self.advance()?).ok()
    }

    /// The next term in de Bruijn notation, which is also faster than printing it from a store.
    pub fn next_debruijn(&mut self) -> Option<&str> {
        self.advance()?;
        self.text.clear();
        // For each argument still to come, the brackets to close after it. A term has far fewer than 64 of them.
        let (mut at, mut closing, mut later, mut waiting) = (0, 0u8, [0; 64], 0);
        let (mut is_function, mut is_argument) = (false, false);
        loop {
            let Part { size, shape, function, .. } = self.parts[at];
            let is_variable = shape.0 == shape.1;
            if !is_variable && (is_argument || (is_function && function.is_none())) {
                self.text.push('(');
                closing += 1;
            }
            (is_function, is_argument, at) =
                (function.is_some(), is_variable, at + if is_variable { size } else { 2 });
            if is_function {
                (later[waiting], waiting) = (std::mem::take(&mut closing), waiting + 1);
            } else if is_variable {
                let index = (size - 2) as u8;
                self.text.extend((index > 9).then_some(char::from(b'0' + index / 10)));
                self.text.push(char::from(b'0' + index % 10));
                (0..closing).for_each(|_| self.text.push(')'));
                if waiting == 0 {
                    return Some(&self.text);
                }
                (closing, waiting) = (later[waiting - 1], waiting - 1);
                self.text.push(' ');
            } else {
                self.text.push_str("λ ");
            }
        }
    }

    fn advance(&mut self) -> Option<&[u8]> {
        let size = loop {
            let size = self.sizes.clone().next()?;
            let Some(beyond) = self.number.checked_sub(self.counts[size][0].into()) else { break size };
            self.number = beyond;
            self.sizes.next();
        };
        let whole = Part { size, number: self.number as u64, ..Part::default() };
        self.waiting.push((0, whole, self.bits.len() == size));
        self.bits.resize(size, 0);
        while let Some((at, part, is_alike)) = self.waiting.pop() {
            self.write(at, part, is_alike);
        }
        self.number += u128::from(self.step);
        Some(&self.bits)
    }

    /// Writes the outermost constructor of a subterm, unless it is there already, and leaves its parts waiting.
    #[inline(always)]
    fn write(&mut self, at: usize, wanted: Part, is_alike: bool) {
        let (Part { size, binders, number, .. }, old) = (wanted, self.parts[at]);
        if is_alike && old.number == number {
            return;
        }
        let is_same_shape = is_alike && (old.shape.0..old.shape.1).contains(&number);
        let (shape, function) = if is_same_shape { (old.shape, old.function) } else { self.shape(wanted) };
        self.parts[at] = Part { shape, function, ..wanted };
        let mut wait = |at: usize, size: usize, binders: usize, number: u64| {
            self.waiting.push((at, Part { size, binders, number, ..Part::default() }, is_same_shape));
        };
        match function {
            None if shape.0 < shape.1 => wait(at + 2, size - 2, binders + 1, number),
            None => {
                self.bits[at..at + size - 1].fill(b'1');
                return self.bits[at + size - 1] = b'0';
            }
            Some(left) => {
                let arguments = self.counts[size - 2 - left][binders];
                wait(at + 2, left, binders, (number - shape.0) / arguments);
                wait(at + 2 + left, size - 2 - left, binders, (number - shape.0) % arguments);
            }
        }
        self.bits[at..at + 2].copy_from_slice(if function.is_some() { b"01" } else { b"00" });
    }

    /// For a variable, the range is empty.
    fn shape(&self, Part { size, binders, number, .. }: Part) -> ((u64, u64), Option<usize>) {
        let mut end = self.counts[size - 2][binders + 1];
        if number < end {
            return ((0, end), None);
        }
        for left in 2..size.saturating_sub(3) {
            let start = end;
            end += self.counts[left][binders] * self.counts[size - 2 - left][binders];
            if number < end {
                return ((start, end), Some(left));
            }
        }
        ((0, 0), None)
    }
}
