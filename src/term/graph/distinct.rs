//! Counting the distinct nodes that some work asks for, whether or not the graph has them already.
//!
//! That is how many it would make in an empty graph. So work that is steered by this count, where it would have been by
//! the graph's growth, does not depend on what else is there.

use std::ops::Range;

use super::Graph;
use crate::term::{Id, Stop, TryPush};

#[derive(Default)]
pub(super) struct Distinct {
    /// The length of the graph when counting began, or 0.
    floor: usize,
    /// A bit for each older node that has been asked for since, and the words in which any is set.
    bits: Vec<u64>,
    touched: Vec<u32>,
    /// The older nodes that have not been.
    unasked: usize,
}

impl Graph {
    /// Starts to count from 0, unless a count is going on. The graph may not be rewound until it stops.
    pub(crate) fn start_counting(&mut self) -> Result<(), Stop> {
        let (length, Distinct { floor, bits, unasked, .. }) = (self.len(), &mut self.distinct);
        if *floor == 0 {
            let words = length.div_ceil(64).max(bits.len());
            bits.try_reserve(words - bits.len())?;
            bits.resize(words, 0);
            (*floor, *unasked) = (length, length);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn stop_counting(&mut self) {
        let Distinct { floor, bits, touched, unasked } = &mut self.distinct;
        while let Some(word) = touched.pop() {
            bits[word as usize] = 0;
        }
        (*floor, *unasked) = (0, 0);
    }

    /// The distinct nodes asked for since counting began, or ever if no count is going on.
    #[inline(always)]
    pub(crate) fn distinct(&self) -> usize {
        self.len() - self.distinct.unasked
    }

    /// Gives a node that was asked for and found.
    #[inline(always)]
    pub(super) fn found(&mut self, position: usize) -> Result<Id, Stop> {
        if position < self.distinct.floor && self.distinct.bits[position / 64] & 1 << (position % 64) == 0 {
            self.distinct.add(position)?;
        }
        Ok(Id::at(position))
    }

    /// The same for several, of which it gives the last.
    #[inline]
    pub(super) fn found_all(&mut self, positions: Range<usize>) -> Result<Id, Stop> {
        for position in positions.start..positions.end.min(self.distinct.floor) {
            self.found(position)?;
        }
        Ok(Id::at(positions.end - 1))
    }
}

impl Distinct {
    #[cold]
    fn add(&mut self, position: usize) -> Result<(), Stop> {
        if self.bits[position / 64] == 0 {
            self.touched.try_push((position / 64) as u32)?;
        }
        self.bits[position / 64] |= 1 << (position % 64);
        self.unasked -= 1;
        Ok(())
    }
}
