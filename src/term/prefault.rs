//! Taking fresh memory from the system for less than the cost of a fault for each page.

use std::ops::Range;

/// For fewer bytes than this, the system call costs more than it saves.
const LEAST_BYTES: usize = 32 << 10;
/// An array of this many bytes will probably go on growing, so a huge page that it only begins is seldom wasted.
const LONG_ARRAY: usize = 3 << 20;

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

/// Hints that an array is about to grow to `length` items, as far as its capacity allows.
#[inline]
pub(crate) fn prefault_to<T>(array: &Vec<T>, length: usize) {
    let at = |position: usize| array.as_ptr().wrapping_add(position.min(array.capacity()));
    let room = if size_of_val(&array[..]) < LONG_ARRAY { length } else { array.capacity() };
    prefault(at(array.len())..at(length), at(array.len())..at(room));
}

/// The addresses to ask huge pages for. One costs a tenth as much to take as its small pages. It is asked for only where
/// `fresh` begins to use it and `room` holds all of it, so an array takes at most one that it does not fill.
#[cfg(any(target_os = "linux", test))]
fn huge_pages(fresh: &Range<usize>, room: &Range<usize>) -> Range<usize> {
    const HUGE_PAGE: usize = 2 << 20;
    let page_of = |address: usize| address - address % HUGE_PAGE;
    let start = page_of(fresh.start).max(room.start.next_multiple_of(HUGE_PAGE));
    start..fresh.end.next_multiple_of(HUGE_PAGE).min(page_of(room.end))
}

#[cfg(target_os = "linux")]
fn populate(fresh: Range<usize>, room: Range<usize>) {
    use rustix::mm::{Advice, madvise};
    let advise = |pages: Range<usize>, advice| {
        if !pages.is_empty() {
            // SAFETY: neither advice changes a byte or a permission. An old kernel refuses them.
            unsafe { madvise(std::ptr::without_provenance_mut(pages.start), pages.len(), advice) }.ok();
        }
    };
    advise(huge_pages(&fresh, &room), Advice::LinuxHugepage);
    advise(fresh.start - fresh.start % rustix::param::page_size()..fresh.end, Advice::LinuxPopulateWrite);
}

#[cfg(not(target_os = "linux"))]
fn populate(_: Range<usize>, _: Range<usize>) {}

#[test]
fn a_huge_page_is_asked_for_once_it_is_begun_and_only_within_the_room() {
    let mib = |range: Range<usize>| range.start << 20..range.end << 20;
    assert_eq!(huge_pages(&mib(3..5), &mib(3..20)), mib(4..6));
    assert_eq!(huge_pages(&mib(7..8), &mib(1..8)), mib(6..8));
    assert!(huge_pages(&mib(3..4), &mib(3..20)).is_empty());
    assert!(huge_pages(&mib(3..5), &mib(3..5)).is_empty());
}
