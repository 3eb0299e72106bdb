//! Checks on what the reader has made. Whatever its spelling, a misread nearly always fails one of them.

pub(super) mod brackets;
pub(super) mod dropped;
pub(super) mod earlier;
pub(super) mod free;
