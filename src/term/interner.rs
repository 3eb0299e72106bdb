//! Numbering slices of words, so that equal slices get one number.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Stop, TryPush};

/// A slice is [pushed](SliceInterner::push) a word at a time, and then [interned](SliceInterner::intern). Numbers count
/// from 0.
#[derive(Default)]
pub(crate) struct SliceInterner {
    /// The interned slices, end to end, and then the words of the slice that is being pushed.
    words: Vec<u32>,
    ends: Vec<u32>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

#[inline]
fn slice<'a>(words: &'a [u32], ends: &[u32], number: u32) -> &'a [u32] {
    let start = number.checked_sub(1).map_or(0, |previous| ends[previous as usize]);
    &words[start as usize..ends[number as usize] as usize]
}

impl SliceInterner {
    pub(crate) fn clear(&mut self) {
        self.words.clear();
        self.ends.clear();
        self.table.clear();
    }

    /// The number of slices, which is also the number that the next new slice gets.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of words in all the slices.
    pub(crate) fn words(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &[u32] {
        slice(&self.words, &self.ends, number)
    }

    #[inline]
    pub(crate) fn push(&mut self, word: u32) -> Result<(), Stop> {
        self.words.try_push(word)
    }

    /// Interns the words pushed since the last call, and returns the number of that slice.
    #[inline]
    pub(crate) fn intern(&mut self) -> Result<u32, Stop> {
        let SliceInterner { words, ends, table, hasher } = self;
        let start = ends.last().map_or(0, |&end| end as usize);
        let hash = hasher.hash_one(&words[start..]);
        if let Some(&number) = table.find(hash, |&number| slice(words, ends, number) == &words[start..]) {
            words.truncate(start);
            return Ok(number);
        }
        let number = ends.len() as u32;
        ends.try_push(u32::try_from(words.len()).map_err(|_| Stop::OutOfMemory)?)?;
        let rehash = |&number: &u32| hasher.hash_one(slice(words, ends, number));
        table.try_reserve(1, rehash)?;
        table.insert_unique(hash, number, rehash);
        Ok(number)
    }
}
