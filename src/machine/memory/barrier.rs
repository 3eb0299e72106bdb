//! The write barrier: the one way to write a pointer into an object that may be old.
//!
//! A minor collection does not scan old objects, except for the words that are in the *remembered set*. Native code
//! does what [`Barrier::write`] does, on a copy of the barrier's fields.

use super::heap::Heap;
use crate::machine::Threshold;
use crate::machine::value::Value;
use crate::term::Stop;

/// A cursor for appending to a heap's remembered set.
pub(crate) struct Barrier {
    /// The lowest pointer to an old object. Every lower pointer is to a young object.
    pub(crate) old_start: u32,
    /// Where the next entry goes, and the end of the room for entries.
    pub(crate) next: *mut u32,
    pub(crate) end: *mut u32,
}

impl Barrier {
    /// How many more words can be remembered.
    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        (self.end.addr() - self.next.addr()) / 4
    }

    /// Overwrites the word that `place` points to, and gives whether that added an entry to the remembered set.
    ///
    /// # Safety
    ///
    /// `word` must be the word that `place` points to, in the heap that the barrier is from, and the barrier must have
    /// room for an entry.
    #[inline(always)]
    pub(crate) unsafe fn write(&mut self, word: *mut Value, place: Value, value: Value) -> bool {
        // SAFETY: the caller promises that `word` is valid, and that there is room for an entry.
        unsafe {
            *word = value;
            if place.0 < self.old_start {
                return false;
            }
            std::hint::cold_path();
            debug_assert!(self.room() > 0);
            *self.next = place.address() as u32;
            self.next = self.next.add(1);
        }
        true
    }
}

impl Heap {
    /// Makes room to remember the writes of one run of the evaluator.
    #[inline(always)]
    pub(crate) fn renew_barrier(&mut self) -> Result<(), Stop> {
        let room = self.tuning.at(Threshold::RememberedRoom);
        self.remembered.try_reserve(room)?;
        self.remembered_end = self.remembered.len() + room;
        Ok(())
    }

    /// A barrier with what is left of the room that [`Heap::renew_barrier`] last made.
    #[inline(always)]
    pub(crate) fn open_barrier(&mut self) -> Barrier {
        let room = self.remembered_end - self.remembered.len();
        let entries = self.remembered.spare_capacity_mut()[..room].as_mut_ptr_range();
        let old_start = Value::pointer(self.layout.old_start()).0;
        Barrier { old_start, next: entries.start.cast(), end: entries.end.cast() }
    }

    /// Adds the entries that `barrier` has written to the remembered set.
    ///
    /// # Safety
    ///
    /// `barrier` must be the last barrier opened, and nothing else may have touched the remembered set since.
    #[inline(always)]
    pub(crate) unsafe fn close_barrier(&mut self, barrier: &Barrier) {
        // SAFETY: the barrier has written every entry up to the new length, in spare capacity that `open_barrier`
        // checked.
        unsafe { self.remembered.set_len(self.remembered_end - barrier.room()) };
    }

    /// Overwrites a word of an object, from outside the evaluator.
    #[inline]
    pub(crate) fn write(&mut self, object: Value, offset: usize, value: Value) -> Result<(), Stop> {
        let address = object.address() + offset;
        if !self.is_young(value) {
            self.words[address] = value;
            return Ok(());
        }
        self.renew_barrier()?;
        let mut barrier = self.open_barrier();
        // SAFETY: the raw pointer and the place both refer to `address`, and the barrier has just been given room.
        unsafe {
            barrier.write(&raw mut self.words[address], Value::pointer(address), value);
            self.close_barrier(&barrier);
        }
        Ok(())
    }
}
