//! Taking fresh memory from the system for less than the cost of a fault for each page.

use std::ops::Range;

/// For fewer bytes than this, the system call costs more than it saves.
const LEAST_BYTES: usize = 32 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// Hints that all of `fresh` is about to be written, and the rest of `room` probably later. Both must be the caller's
/// memory, or the hint only wastes memory.
#[inline]
pub(crate) fn prefault<T>(fresh: Range<*const T>, room: Range<*const T>) {
    let addresses = |pointers: Range<*const T>| pointers.start.addr()..pointers.end.addr();
    let fresh = addresses(fresh);
    if fresh.len() >= LEAST_BYTES {
        populate(fresh, addresses(room));
    }
}

/// Hints that an array is about to grow to `length` items, as far as its capacity allows. A long array will probably go
/// on growing.
#[inline]
pub(crate) fn prefault_to<T>(array: &Vec<T>, length: usize) {
    let at = |position: usize| array.as_ptr().wrapping_add(position.min(array.capacity()));
    let room = if size_of_val(&array[..]) < HUGE_PAGE + HUGE_PAGE / 2 { length } else { array.capacity() };
    prefault(at(array.len())..at(length), at(array.len())..at(room));
}

/// A huge page costs a tenth as much to take as its small pages. It is asked for only where `fresh` begins to use it and
/// `room` holds all of it, so an array takes at most one that it does not fill.
#[cfg(target_os = "linux")]
fn populate(fresh: Range<usize>, room: Range<usize>) {
    use rustix::mm::{Advice, madvise};
    let advise = |pages: Range<usize>, advice| {
        if !pages.is_empty() {
            // SAFETY: neither advice changes a byte or a permission. An old kernel refuses them.
            unsafe { madvise(std::ptr::without_provenance_mut(pages.start), pages.len(), advice) }.ok();
        }
    };
    let page_of = |address: usize| address - address % HUGE_PAGE;
    let start = page_of(fresh.start).max(room.start.next_multiple_of(HUGE_PAGE));
    advise(start..fresh.end.next_multiple_of(HUGE_PAGE).min(page_of(room.end)), Advice::LinuxHugepage);
    advise(fresh.start - fresh.start % rustix::param::page_size()..fresh.end, Advice::LinuxPopulateWrite);
}

#[cfg(not(target_os = "linux"))]
fn populate(_: Range<usize>, _: Range<usize>) {}
