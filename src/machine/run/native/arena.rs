//! Memory for generated code. A page is executable or writable, and never both.

use region::{Allocation, Protection};

/// The address space that a job's code may take. Only the pages that are written use memory.
pub(super) const CAPACITY: usize = 48 << 20;

/// How much of it is opened at a time.
const STRIDE: usize = 256 << 10;
/// Changing the protection of this many more bytes costs less than asking the system again.
const NEAR: usize = 256 << 10;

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
}

// SAFETY: the mapping belongs to this value alone, and is only written or run through `&mut`.
unsafe impl Send for Arena {}
// SAFETY: the same.
unsafe impl Sync for Arena {}

impl Arena {
    pub(super) fn new() -> region::Result<Arena> {
        region::alloc(CAPACITY, Protection::NONE).map(|mapping| Arena { mapping, open: 0 })
    }

    pub(super) fn start(&mut self) -> *const u8 {
        self.mapping.as_ptr()
    }

    /// Writes pieces, given in the order of their offsets. If this fails, none of the arena's code may be run again.
    pub(super) fn write(&mut self, pieces: &[Piece]) -> region::Result<()> {
        let start = self.mapping.as_mut_ptr::<u8>();
        for group in pieces.chunk_by(|one, next| next.offset < one.end() + NEAR) {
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
            let fresh = self.open..end.next_multiple_of(STRIDE);
            assert!(fresh.end <= CAPACITY);
            // SAFETY: these pages are within the mapping, and hold no code.
            unsafe { region::protect(self.start().add(fresh.start), fresh.len(), Protection::READ_WRITE)? };
            self.open = fresh.end;
        }
        Ok(())
    }
}
