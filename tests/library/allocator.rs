//! An allocator that counts the bytes that each thread asks for, and holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

struct CountingAllocator;

thread_local! {
    static REQUESTED_BYTES: Cell<usize> = const { Cell::new(0) };
    /// A thread may free what another has allocated, so these can be negative.
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
    static PEAK_BYTES: Cell<isize> = const { Cell::new(0) };
}

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

fn count(requested: usize, freed: usize) {
    REQUESTED_BYTES.set(REQUESTED_BYTES.get().wrapping_add(requested));
    HELD_BYTES.set(HELD_BYTES.get().wrapping_add_unsigned(requested).wrapping_sub_unsigned(freed));
    PEAK_BYTES.set(PEAK_BYTES.get().max(HELD_BYTES.get()));
}

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(block, layout, size) }
    }
}

/// What `work` gives, and the bytes that it asks for on this thread.
pub fn requested_by<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = REQUESTED_BYTES.get();
    let result = work();
    (result, REQUESTED_BYTES.get().wrapping_sub(before))
}

/// What `work` gives, and the most bytes that it holds at once on this thread.
pub fn peak_of<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = HELD_BYTES.get();
    PEAK_BYTES.set(before);
    let result = work();
    (result, PEAK_BYTES.get().abs_diff(before))
}
