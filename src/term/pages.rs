//! An append-only array in bump-allocated pages. Growing never moves an item, so it never needs room for two
//! copies of a large result.

use std::alloc::Layout;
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

    /// The items from the start of a position's page, up to and including that position.
    #[inline(always)]
    pub(super) fn page_to(&self, position: usize) -> &[T] {
        assert!(position < self.length);
        let page = self.pages[position / PAGE_LENGTH];
        // SAFETY: the items are in one page, and are below `length`, so they are initialised.
        unsafe { std::slice::from_raw_parts(page.as_ptr(), position % PAGE_LENGTH + 1) }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) -> Result<(), Stop> {
        // SAFETY: the offset is within the page.
        unsafe { self.open_page()?.add(self.length % PAGE_LENGTH).write(item) };
        self.length += 1;
        Ok(())
    }

    /// Pushes `count` items, each of which `item` makes from its position.
    #[inline(always)]
    pub(super) fn extend(&mut self, count: usize, mut item: impl FnMut(usize) -> T) -> Result<(), Stop> {
        let end = self.length + count;
        while self.length < end {
            let (page, first) = (self.open_page()?, self.length - self.length % PAGE_LENGTH);
            let stop = end.min(first + PAGE_LENGTH);
            for position in self.length..stop {
                // SAFETY: the offset is within the page.
                unsafe { page.add(position - first).write(item(position)) };
            }
            self.length = stop;
        }
        Ok(())
    }

    /// The page that the next item goes in.
    #[inline(always)]
    fn open_page(&mut self) -> Result<NonNull<T>, Stop> {
        match self.pages.get(self.length / PAGE_LENGTH) {
            Some(&page) => Ok(page),
            None => self.add_page(),
        }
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
            // An arena is filled downwards.
            let (start, below) = (page.as_ptr().cast_const(), self.arenas[arena].chunk_capacity());
            let end = start.wrapping_add(PAGE_LENGTH);
            prefault(start..end, start.wrapping_byte_sub(below)..end);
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
