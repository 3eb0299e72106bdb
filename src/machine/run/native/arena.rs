//! Memory for generated code. A page is executable or writable, and never both.

use region::{Allocation, Protection};

use crate::machine::{Threshold, Tuning};

/// Some code, and where it goes.
pub(super) struct Piece {
    pub(super) offset: usize,
    pub(super) code: Vec<u8>,
}

impl Piece {
    fn end(&self) -> usize {
        self.offset + self.code.len()
    }
}

pub(super) struct Arena {
    mapping: Allocation,
    /// Nothing from here on can be touched, so the system counts none of it as data.
    open: usize,
    tuning: Tuning,
}

// SAFETY: the mapping belongs to this value alone, and is only written or run through `&mut`.
unsafe impl Send for Arena {}
// SAFETY: the same.
unsafe impl Sync for Arena {}

impl Arena {
    /// Only the pages that are written use memory.
    pub(super) fn new(tuning: Tuning) -> region::Result<Arena> {
        let mapping = region::alloc(tuning.at(Threshold::ArenaBytes), Protection::NONE)?;
        Ok(Arena { mapping, open: 0, tuning })
    }

    pub(super) fn start(&mut self) -> *const u8 {
        self.mapping.as_ptr()
    }

    /// Writes pieces, given in the order of their offsets. If this fails, none of the arena's code may be run again.
    pub(super) fn write(&mut self, pieces: &[Piece]) -> region::Result<()> {
        let start = self.mapping.as_mut_ptr::<u8>();
        let near = self.tuning.at(Threshold::NearbyCode);
        for group in pieces.chunk_by(|one, next| next.offset < one.end() + near) {
            let span = group[0].offset..group[group.len() - 1].end();
            self.open_to(span.end)?;
            assert!(group.iter().all(|piece| span.start <= piece.offset && piece.end() <= span.end));
            // SAFETY: the pieces are within the span, the span is within the mapping, and none of its code is running.
            unsafe {
                region::protect(start.add(span.start), span.len(), Protection::READ_WRITE)?;
                for Piece { offset, code } in group {
                    start.add(*offset).copy_from_nonoverlapping(code.as_ptr(), code.len());
                }
                region::protect(start.add(span.start), span.len(), Protection::READ_EXECUTE)?;
            }
        }
        Ok(())
    }

    /// Keeps some writable pages after the code. The system then has only a boundary to move when more is added.
    fn open_to(&mut self, end: usize) -> region::Result<()> {
        if end > self.open {
            assert!(end <= self.mapping.len());
            let stride = self.tuning.at(Threshold::ArenaStride).next_multiple_of(region::page::size());
            let fresh = self.open..end.next_multiple_of(stride).min(self.mapping.len());
            // SAFETY: these pages are within the mapping, and hold no code.
            unsafe { region::protect(self.start().add(fresh.start), fresh.len(), Protection::READ_WRITE)? };
            self.open = fresh.end;
        }
        Ok(())
    }
}
