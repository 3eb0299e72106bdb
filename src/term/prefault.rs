//! Taking fresh memory from the system in one call, at two thirds of the cost of a fault for each page.

use std::mem::MaybeUninit;

/// For fewer bytes than this, the system call costs more than it saves.
const LEAST_BYTES: usize = 32 << 10;

/// Hints that all of `memory` is about to be written.
#[inline]
pub(crate) fn prefault<T>(memory: &mut [MaybeUninit<T>]) {
    if size_of_val(memory) >= LEAST_BYTES {
        populate(memory.as_mut_ptr().cast(), size_of_val(memory));
    }
}

#[cfg(target_os = "linux")]
fn populate(start: *mut u8, bytes: usize) {
    use rustix::mm::{Advice, madvise};
    let before = start.addr() % rustix::param::page_size();
    // SAFETY: each page in the range holds part of the caller's memory, and this advice changes no byte. An old kernel
    // refuses the advice.
    unsafe { madvise(start.wrapping_sub(before).cast(), before + bytes, Advice::LinuxPopulateWrite) }.ok();
}

#[cfg(not(target_os = "linux"))]
fn populate(_: *mut u8, _: usize) {}
