//! Signals that stop the work first, and then the process.

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use lamnf::Canceller;
use signal_hook::consts;
use signal_hook::low_level::{emulate_default_handler, register};

pub const INTERRUPT: &[c_int] = &[consts::SIGINT];
/// The usual ways to ask a process to end.
pub const ENDINGS: &[c_int] = &[
    consts::SIGINT,
    consts::SIGTERM,
    #[cfg(unix)]
    consts::SIGHUP,
    #[cfg(unix)]
    consts::SIGQUIT,
];

/// The last signal that came, or 0.
static CAUGHT: AtomicI32 = AtomicI32::new(0);

#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only writes the present one to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_signal: c_int) -> bool {
    false
}

/// Makes a signal stop the work, and a second one the process if the first has not been heeded. One that is ignored,
/// as under `nohup`, stays so, here and in any peer.
pub fn cancel_on(signals: &[c_int], canceller: &Canceller) {
    for &signal in signals.iter().filter(|&&signal| !is_ignored(signal)) {
        let canceller = canceller.clone();
        let handler = move || {
            CAUGHT.store(signal, Relaxed);
            if canceller.is_cancelled() { end_process() } else { canceller.cancel() }
        };
        // SAFETY: the handler only uses atomics and raises a signal, which a signal handler may do. If it cannot be
        // set, the signal still ends the process.
        unsafe { register(signal, handler) }.ok();
    }
}

pub fn has_come() -> bool {
    CAUGHT.load(Relaxed) != 0
}

/// Ends the process by the signal that came. A shell stops a loop for that, and not for an exit code.
pub fn end_process() {
    if has_come() {
        emulate_default_handler(CAUGHT.load(Relaxed)).ok();
    }
}
