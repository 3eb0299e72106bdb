//! Growing the arrays of the heap and the stack.

use crate::machine::value::Value;
use crate::machine::{Threshold, Tuning};
use crate::term::{Stop, prefault_to};

/// The most words in the heap or the stack, since a pointer, and a link between frames, has 32 bits for a distance in
/// bytes.
pub(super) const WORD_LIMIT: usize = 1 << 30;

/// A new array has room for this many times the words that it needs, which saves moving it soon. Untouched room takes no
/// memory, and the machine does the same without it.
pub(super) const AMPLE: usize = 3;

/// Makes room for `length` words, without touching the memory.
pub(super) fn reserve(words: &mut Vec<Value>, length: usize) -> Result<(), Stop> {
    if length > WORD_LIMIT {
        return Err(Stop::OutOfMemory);
    }
    Ok(words.try_reserve(length.saturating_sub(words.len()))?)
}

/// Makes `words` at least `length` long.
#[inline]
pub(super) fn cover(words: &mut Vec<Value>, length: usize, tuning: &Tuning) -> Result<(), Stop> {
    if words.len() < length {
        make_room(words, length, tuning)?;
        prefault_to(words, length);
        words.resize(length, Value::NOTHING);
    }
    Ok(())
}

/// Makes sure that an array in use has the capacity for `length` words.
#[inline]
pub(super) fn make_room(words: &mut Vec<Value>, length: usize, tuning: &Tuning) -> Result<(), Stop> {
    if words.capacity().min(WORD_LIMIT) < length { grow(words, length, tuning) } else { Ok(()) }
}

/// Grows an array's capacity to at least `length`. Moving an array takes fresh pages for all of it, so a small array
/// prefaults those pages in one go, and gets ample spare capacity.
#[cold]
fn grow(words: &mut Vec<Value>, length: usize, tuning: &Tuning) -> Result<(), Stop> {
    let mut larger = Vec::new();
    if length > tuning.at(Threshold::SmallArray) || reserve(&mut larger, AMPLE * length).is_err() {
        return reserve(words, length);
    }
    prefault_to(&larger, words.len());
    larger.extend_from_slice(words);
    *words = larger;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_with_room_beyond_the_reach_of_pointers_does_not_use_it() {
        let mut words = Vec::new();
        words.try_reserve(WORD_LIMIT + 1).ok();
        assert_eq!(cover(&mut words, WORD_LIMIT + 1, &Tuning::default()), Err(Stop::OutOfMemory));
    }
}
