//! What is made of values: normal forms, head forms, verdicts and streams, and the sharing that they use.

pub(super) mod convert;
pub(super) mod head;
pub(super) mod readback;
pub(super) mod stream;
pub(super) mod value_numbers;
mod windows;
