//! What is made of values: normal forms, head forms, verdicts and streams, and the sharing that they use.

mod convert;
mod head;
pub(super) mod readback;
mod schedule;
pub(super) mod stream;
pub(super) mod tickets;
