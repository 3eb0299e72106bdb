//! What the machine holds: values, the heap, the stack, and the collector.

mod check;
mod collect;
mod copier;
pub(super) mod heap;
pub(super) mod stack;
