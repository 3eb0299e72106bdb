//! Memory for generated code. No thread ever sees a page as both writable and executable.

use std::ops::Range;

use region::{Allocation, Protection};

use crate::machine::{Threshold, Tuning};

/// Some machine code, and its offset in the arena.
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
    /// The offset from which the mapping is inaccessible, so that the system does not count those pages as data. Unused
    /// with the switch of [`apple`].
    open: usize,
    tuning: Tuning,
}

// SAFETY: the arena owns its mapping, which belongs to the process. Each job calls `move_to_this_thread` before it runs
// code that another job wrote.
unsafe impl Send for Arena {}
// SAFETY: the code is written and run only through `&mut Arena`.
unsafe impl Sync for Arena {}

impl Arena {
    /// Only the pages that are written use memory.
    pub(super) fn new(tuning: Tuning) -> region::Result<Arena> {
        let protection = if apple::has_switch() { Protection::READ_WRITE_EXECUTE } else { Protection::NONE };
        Ok(Arena { mapping: region::alloc(tuning.at(Threshold::ArenaBytes), protection)?, open: 0, tuning })
    }

    pub(super) fn start(&mut self) -> *const u8 {
        self.mapping.as_ptr()
    }

    /// Flushes this thread's pipeline. The thread that wrote the code has [synchronised](synchronise) the caches.
    pub(super) fn move_to_this_thread(&self) {
        dynasmrt::cache_control::prepare_for_execution(&[]);
    }

    /// Writes pieces, given in the order of their offsets, for this thread to run. If this fails, none of the arena's
    /// code may be run again.
    pub(super) fn write(&mut self, pieces: &[Piece]) -> region::Result<()> {
        let start = self.mapping.as_mut_ptr::<u8>();
        let near = self.tuning.at(Threshold::ArenaStride);
        for group in pieces.chunk_by(|one, next| next.offset < one.end() + near) {
            let span = group[0].offset..group[group.len() - 1].end();
            assert!(group.iter().all(|piece| span.start <= piece.offset && piece.end() <= span.end));
            assert!(span.end <= self.mapping.len());
            self.protect(span.clone(), Protection::READ_WRITE)?;
            for Piece { offset, code } in group {
                // SAFETY: the piece is within the span, which is within the mapping and is writable.
                unsafe { start.add(*offset).copy_from_nonoverlapping(code.as_ptr(), code.len()) };
            }
            self.protect(span, Protection::READ_EXECUTE)?;
            for Piece { offset, code } in group {
                // SAFETY: the same bytes, which have been written and are readable.
                synchronise(unsafe { std::slice::from_raw_parts(start.add(*offset), code.len()) })?;
            }
        }
        Ok(())
    }

    fn protect(&mut self, span: Range<usize>, protection: Protection) -> region::Result<()> {
        if apple::has_switch() {
            apple::switch(protection);
            return Ok(());
        }
        self.open_to(span.end)?;
        // SAFETY: the span is within the mapping, and none of its code is running.
        unsafe { region::protect(self.start().add(span.start), span.len(), protection) }
    }

    /// Makes the pages up to `end` writable, rounded up to a stride. Adding code then moves the boundary between two of
    /// the kernel's regions, which is cheaper than making a new region.
    fn open_to(&mut self, end: usize) -> region::Result<()> {
        if end > self.open {
            let stride = self.tuning.at(Threshold::ArenaStride).next_multiple_of(region::page::size());
            let fresh = self.open..end.next_multiple_of(stride).min(self.mapping.len());
            // SAFETY: these pages are within the mapping, and hold no code.
            unsafe { open(self.start().add(fresh.start), fresh.len())? };
            self.open = fresh.end;
        }
        Ok(())
    }
}

/// Makes reserved pages writable.
#[cfg(not(windows))]
unsafe fn open(start: *const u8, length: usize) -> region::Result<()> {
    // SAFETY: the caller owns the pages.
    unsafe { region::protect(start, length, Protection::READ_WRITE) }
}

/// Commits reserved pages as writable. Windows changes the protection only of pages that have been committed:
/// <https://learn.microsoft.com/windows/win32/api/memoryapi/nf-memoryapi-virtualprotect>.
#[cfg(windows)]
unsafe fn open(start: *const u8, length: usize) -> region::Result<()> {
    use windows_sys::Win32::System::Memory::{MEM_COMMIT, PAGE_READWRITE, VirtualAlloc};
    // SAFETY: the caller owns the pages.
    succeeded(!unsafe { VirtualAlloc(start.cast(), length, MEM_COMMIT, PAGE_READWRITE) }.is_null())
}

/// Makes this thread's processor fetch `code` afresh. An x86-64 processor does so by itself.
///
/// Arm asks that the data cache be cleaned and the instruction cache invalidated, with a barrier after each, and that
/// the core that will run the code then flush its pipeline: "Concurrent modification and execution of instructions" in
/// the [architecture manual](https://developer.arm.com/documentation/ddi0487/latest). `synchronize_icache` deals with
/// both caches, by `sys_icache_invalidate` on macOS, and `prepare_for_execution` flushes the pipeline. A job stays on
/// one thread, and moving a thread to another core flushes that core's pipeline too.
#[cfg(not(windows))]
fn synchronise(code: &[u8]) -> region::Result<()> {
    dynasmrt::cache_control::synchronize_icache(code);
    dynasmrt::cache_control::prepare_for_execution(code);
    Ok(())
}

/// Flushes the instruction cache, which the documentation of `VirtualProtect` asks for on every processor.
#[cfg(windows)]
fn synchronise(code: &[u8]) -> region::Result<()> {
    use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
    use windows_sys::Win32::System::Threading::GetCurrentProcess;
    // SAFETY: the bytes are this process's own, and the call changes none.
    succeeded(unsafe { FlushInstructionCache(GetCurrentProcess(), code.as_ptr().cast(), code.len()) } != 0)
}

#[cfg(windows)]
fn succeeded(has_succeeded: bool) -> region::Result<()> {
    if has_succeeded { Ok(()) } else { Err(region::Error::InvalidParameter("pages")) }
}

/// Apple silicon has a switch for each thread, which makes all memory that is mapped with `MAP_JIT` writable or else
/// executable:
/// <https://developer.apple.com/documentation/apple-silicon/porting-just-in-time-compilers-to-apple-silicon>.
/// `region` passes that flag when asked for both protections.
///
/// Apple has three rules for a program under the hardened runtime, which a plain build does not use:
///
/// - The program needs the entitlement `allow-jit`, and may be allowed only one `MAP_JIT` mapping. If the mapping is
///   refused, the bytecode runs.
/// - With `jit-write-allowlist` the program must not use the switch, so its author must turn native code off.
/// - Where there is no switch, the program needs `allow-unsigned-executable-memory`, or the system kills it.
#[cfg(all(target_os = "macos", target_arch = "aarch64"))]
mod apple {
    use std::ffi::c_int;

    use region::Protection;

    unsafe extern "C" {
        safe fn pthread_jit_write_protect_supported_np() -> c_int;
        safe fn pthread_jit_write_protect_np(is_protected: c_int);
    }

    /// A virtual machine may have no switch. `MAP_JIT` memory would then be writable and executable at once.
    pub(super) fn has_switch() -> bool {
        pthread_jit_write_protect_supported_np() != 0
    }

    pub(super) fn switch(protection: Protection) {
        pthread_jit_write_protect_np((protection == Protection::READ_EXECUTE).into());
    }
}

#[cfg(not(all(target_os = "macos", target_arch = "aarch64")))]
mod apple {
    pub(super) fn has_switch() -> bool {
        false
    }

    pub(super) fn switch(_: region::Protection) {}
}
