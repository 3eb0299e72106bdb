//! Counting the distinct nodes that a computation asks for, whether or not the graph has them already.
//!
//! The count is the number of nodes that the computation would make in an empty graph. So a decision based on this
//! count, unlike one based on the graph's growth, does not depend on what else is in the graph.

use std::ops::Range;

use super::Graph;
use crate::term::{Id, Stop, TryPush};

#[derive(Default)]
pub(super) struct Distinct {
    /// The length of the graph when counting began, or 0 while not counting. Nodes below this position are *old*.
    floor: usize,
    /// A bit for each old node, set once the node has been asked for.
    bits: Vec<u64>,
    /// The indices of the words of `bits` that are not zero.
    touched: Vec<u32>,
    /// The number of old nodes that have not been asked for.
    unasked: usize,
}

impl Graph {
    /// Starts to count from 0, unless already counting. The graph must not be rewound until counting stops.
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

    /// The number of distinct nodes asked for since counting began. While not counting, the length of the graph.
    #[inline(always)]
    pub(crate) fn distinct(&self) -> usize {
        self.len() - self.distinct.unasked
    }

    /// Counts a request for the existing node at `position`, and returns its id.
    #[inline(always)]
    pub(super) fn found(&mut self, position: usize) -> Result<Id, Stop> {
        if position < self.distinct.floor && self.distinct.bits[position / 64] & 1 << (position % 64) == 0 {
            self.distinct.add(position)?;
        }
        Ok(Id::at(position))
    }

    /// Counts a request for each existing node in `positions`, and returns the id of the last.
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
