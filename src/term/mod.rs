//! The hash-consed de Bruijn graph, the passes that work on it alone, and the meter that every stage obeys.

mod clock;
mod copy;
mod eta;
mod graph;
mod id;
mod interner;
mod measure;
mod meter;
mod names;
mod pages;
mod post_order;
mod postfix;
mod prefault;
mod proof;
mod rewrite;
mod sketch;
pub(crate) mod sort;
mod subgraph;
mod tape;

pub(crate) use clock::Instant;
pub(crate) use copy::{Mirror, copy, forget_binder_names};
pub(crate) use eta::eta_reduce;
pub(crate) use graph::{Era, Graph, Mark};
pub(crate) use id::{Id, Name, Node};
pub(crate) use interner::SliceInterner;
pub use measure::Count;
pub(crate) use measure::{TreeMeasurer, Variables, height, one_each};
pub use meter::Stop;
#[cfg(all(feature = "arbitrary", debug_assertions))]
pub(crate) use meter::WORK;
pub(crate) use meter::{
    Meter, Text, TryPush, Watcher, bytes_of, collected, filled, recycle, tally, try_insert,
};
pub(crate) use names::HOLE;
pub(crate) use post_order::PostOrder;
pub(crate) use postfix::{Postfix, Symbol};
pub(crate) use prefault::{prefault, prefault_to};
pub(crate) use proof::{Claim, Cover, Cycle, FREE, Label, Proof, StateNumber};
pub(crate) use rewrite::{Rewriter, unfold_lets};
pub(crate) use sketch::{Core, Sketch, SketchBuffer};
pub(crate) use subgraph::{Children, Subgraph};
pub(crate) use tape::{Entry, Instruction, Op, Tape};
