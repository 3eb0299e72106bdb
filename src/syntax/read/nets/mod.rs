//! Three nets under the reader. Whatever its spelling, a misread nearly always shows in one of them.

pub(super) mod dropped;
pub(super) mod earlier;
pub(super) mod free;
