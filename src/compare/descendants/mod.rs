//! A peer's process and all its descendants, as far as each system can tell: their memory, their time, and ending them.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(target_os = "linux", windows)), path = "other.rs")]
mod system;

pub(super) use self::system::Descendants;
