//! A job's memory: the heap, the stack, and the collector.
//!
//! Two things keep a pointer from dangling. Every pointer outside the heap is among the [`Roots`], all of which every
//! collection visits. Every write that may put a young pointer in an old object goes through the [`Barrier`], since no
//! other code can reach the heap's words.

mod barrier;
mod check;
mod collect;
mod constants;
mod copier;
mod heap;
mod roots;
pub(super) mod stack;
mod words;

pub(super) use self::barrier::Barrier;
pub(super) use self::constants::Constants;
pub(super) use self::heap::{Heap, HeapArrays, Space, View};
pub(super) use self::roots::{Roots, WeakMap};
