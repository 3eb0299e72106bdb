//! A proof that a term has no normal form, as plain data: the one thing that its search and its check share.
//!
//! A *state* is a subterm with a label for each of its free indices. A *label* stands for any of a list of states, or
//! for a free variable.

use super::{Graph, Id};

pub(crate) enum Proof {
    Cover(Cover),
    Cycle(Box<Cycle>),
}

/// A reduction from the term, one β-step at a time, whose last term has come before.
pub(crate) struct Cycle {
    pub(crate) graph: Graph,
    pub(crate) terms: Vec<Id>,
}

/// A place in [`Cover::states`].
pub(crate) type StateNumber = u32;
/// A key of [`Cover::table`], or else [`FREE`].
pub(crate) type Label = u32;

pub(crate) const FREE: Label = 0;

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) term: Id,
    /// One for each index that points outside the term, in ascending order. A bound variable is always index 0.
    pub(crate) labels: Vec<Label>,
    /// The label that it gets as an argument.
    pub(crate) label: Option<Label>,
    /// Whether it may be reduced. If not, it is only an argument, and nothing below is claimed.
    pub(crate) is_run: bool,
    /// Each lambda that it may reduce to.
    pub(crate) lambdas: Vec<StateNumber>,
    /// Whether it may reduce to a variable with arguments that have normal forms.
    pub(crate) may_stick: bool,
    /// Whether it is claimed to have no normal form.
    pub(crate) is_endless: bool,
}

/// All that call by name could make of each state.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cover {
    pub(crate) states: Vec<Claim>,
    /// Each label, with a state that it may stand for.
    pub(crate) table: Vec<(Label, StateNumber)>,
}
