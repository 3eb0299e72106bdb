//! Memory for generated code. A page is executable, or else writable for the moment of a write, and never both.

use region::{Allocation, Protection};

/// The address space that a job's code may take. Only the pages that are written use memory.
pub(super) const CAPACITY: usize = 48 << 20;

pub(super) struct Arena(Allocation);

// SAFETY: the mapping belongs to this value alone, and is only written or run through `&mut`.
unsafe impl Send for Arena {}
// SAFETY: the same.
unsafe impl Sync for Arena {}

impl Arena {
    pub(super) fn new() -> region::Result<Arena> {
        region::alloc(CAPACITY, Protection::NONE).map(Arena)
    }

    pub(super) fn start(&mut self) -> *const u8 {
        self.0.as_ptr()
    }

    /// If this fails, none of the arena's code may be run again.
    pub(super) fn write(&mut self, offset: usize, code: &[u8]) -> region::Result<()> {
        assert!(offset + code.len() <= CAPACITY);
        // SAFETY: the range is within the mapping, and none of its code is running.
        unsafe {
            let place = self.0.as_mut_ptr::<u8>().add(offset);
            region::protect(place, code.len(), Protection::READ_WRITE)?;
            place.copy_from_nonoverlapping(code.as_ptr(), code.len());
            region::protect(place, code.len(), Protection::READ_EXECUTE)
        }
    }
}
