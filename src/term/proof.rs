//! A proof that a term has no normal form, as plain data. The prover and the checker share nothing else.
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

/// An index into [`Cover::states`].
pub(crate) type StateNumber = u32;
/// A key of [`Cover::table`], or else [`FREE`].
pub(crate) type Label = u32;

pub(crate) const FREE: Label = 0;

/// A state, and what the proof claims about it.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) term: Id,
    /// A label for each loose index of `term`, in ascending order of index. If `term` is a bound variable, it is always
    /// index 0.
    pub(crate) labels: Vec<Label>,
    /// The label that the state gets when it is bound as an argument.
    pub(crate) label: Option<Label>,
    /// Whether the state may be reduced. If not, it is only an argument, and the fields below claim nothing.
    pub(crate) is_run: bool,
    /// Each lambda that the state may reduce to.
    pub(crate) lambdas: Vec<StateNumber>,
    /// Whether the state may reduce to a variable with arguments that have normal forms.
    pub(crate) may_stick: bool,
    /// Whether the state is claimed to have no normal form.
    pub(crate) is_endless: bool,
}

/// An over-approximation of what call by name can reduce each state to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cover {
    pub(crate) states: Vec<Claim>,
    /// Pairs of a label and a state that the label may stand for.
    pub(crate) table: Vec<(Label, StateNumber)>,
}
