//! The fast engine's tiers: [`substitute`] for tiny terms, the [`light`] tier for short runs, and a [`job`], which is
//! strong call by need on a collected heap.
//!
//! No tier calls another. [`strategy`](crate::strategy) chooses among them.

mod closed;
mod code;
mod compile;
mod dump;
mod fixed_point;
mod job;
mod library;
mod light;
mod memory;
mod results;
mod run;
mod stats;
mod substitute;
mod table;
mod thresholds;
mod tuning;
mod value;

pub(crate) use self::compile::Compiled;
pub(crate) use self::job::{Arrays, Context, Halt, Job, Program, Supervisor, Task, Unsupervised};
pub(crate) use self::library::{Library, question_size};
pub(crate) use self::light::{Light, Pause as LightPause};
pub(crate) use self::results::convert::compare_arguments;
pub(crate) use self::results::head::head_form;
pub(crate) use self::results::prefix::Beginning;
pub(crate) use self::results::readback::read_back;
pub(crate) use self::results::stream::{Port, StreamError, run as stream};
pub(crate) use self::run::Profiler;
pub(crate) use self::run::native::Native;
pub use self::stats::{Counter, Reason, Stats};
pub(crate) use self::substitute::{eta_reduce_sketch, normalise_sketch};
pub use self::thresholds::Threshold;
pub use self::tuning::{Mechanism, Tuning};

/// What the compiler and the evaluator must preserve of a job's term.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fidelity {
    /// The term's unfolding, and so its normal form if it has one.
    Unfolding,
    /// The term's β-equality class. This is stricter than `Unfolding`: Curry's and Turing's fixed-point combinators
    /// unfold alike, and are not β-equal.
    Equality,
    /// Each step of reduction by name. Nothing is shared or compiled.
    Steps,
}
