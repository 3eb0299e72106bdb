//! The results that a job makes from a value: normal forms, head forms, verdicts on equality and streams. Also the
//! value numbers by which they find repeats.

pub(super) mod convert;
pub(super) mod head;
pub(super) mod prefix;
pub(super) mod readback;
pub(super) mod stream;
pub(super) mod value_numbers;
mod windows;
