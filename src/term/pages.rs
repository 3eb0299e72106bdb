//! An append-only array in bump-allocated pages. Growing never moves an item, so it never needs room for two
//! copies of a large result.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use bumpalo::Bump;

use super::{Stop, TryPush, prefault};

pub(super) const PAGE_LENGTH: usize = 1 << 12;
/// Pages come from a series of arenas, so that truncating can give most of a large array back.
const PAGES_PER_ARENA: usize = 1 << 8;

/// Invariant: each of `pages` is room for `PAGE_LENGTH` items in one of `arenas`, and the first `length` items
/// are initialised.
pub(super) struct Pages<T> {
    arenas: Vec<Bump>,
    pages: Vec<NonNull<T>>,
    /// A copy of `pages[0]`, or dangling if there is no page. It saves one load in reading a small array.
    first: NonNull<T>,
    length: usize,
}

// SAFETY: the pages point into arenas that this value owns and that move with it.
unsafe impl<T: Send> Send for Pages<T> {}
// SAFETY: through `&self` the items are only read, and the arenas are not touched.
unsafe impl<T: Sync> Sync for Pages<T> {}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Pages { arenas: Vec::new(), pages: Vec::new(), first: NonNull::dangling(), length: 0 }
    }
}

impl<T: Copy> Pages<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub(super) fn get(&self, position: usize) -> T {
        assert!(position < self.length);
        // SAFETY: the position is below `length`, so its page exists and the item is initialised.
        unsafe {
            if position < PAGE_LENGTH {
                return self.first.add(position).read();
            }
            self.pages.get_unchecked(position / PAGE_LENGTH).add(position % PAGE_LENGTH).read()
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) -> Result<(), Stop> {
        let page = match self.pages.get(self.length / PAGE_LENGTH) {
            Some(&page) => page,
            None => self.add_page()?,
        };
        // SAFETY: the offset is within the page.
        unsafe { page.add(self.length % PAGE_LENGTH).write(item) };
        self.length += 1;
        Ok(())
    }

    #[cold]
    fn add_page(&mut self) -> Result<NonNull<T>, Stop> {
        let layout = Layout::new::<[T; PAGE_LENGTH]>();
        let arena = self.pages.len() / PAGES_PER_ARENA;
        if arena == self.arenas.len() {
            // The first arena grows from nothing, so that a small store stays small.
            let capacity = if arena == 0 { 0 } else { PAGES_PER_ARENA * layout.size() };
            self.arenas.try_push(Bump::try_with_capacity(capacity).map_err(|_| Stop::OutOfMemory)?)?;
        }
        let page = self.arenas[arena].try_alloc_layout(layout).map_err(|_| Stop::OutOfMemory)?.cast::<T>();
        if !self.pages.is_empty() {
            // SAFETY: the page was allocated just now, and nothing else points to it.
            prefault(unsafe {
                NonNull::slice_from_raw_parts(page.cast::<MaybeUninit<T>>(), PAGE_LENGTH).as_mut()
            });
        }
        self.pages.try_push(page)?;
        self.first = self.pages[0];
        Ok(page)
    }

    /// Drops the items from `length` on. The arena in use keeps its capacity; later ones are freed.
    #[inline]
    pub(super) fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
        let arenas = self.length / (PAGE_LENGTH * PAGES_PER_ARENA) + 1;
        if self.arenas.len() > arenas {
            self.pages.truncate(arenas * PAGES_PER_ARENA);
            self.arenas.truncate(arenas);
        }
    }
}
