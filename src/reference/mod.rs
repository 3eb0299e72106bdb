//! The reference: plain trees, textbook substitution, and one step at a time.
//!
//! It is slow on purpose, and shares no reduction code with the machine, so that each checks the other. The core is
//! `tree`, `substitution` and `normalise`; the other files build on it.

mod convert;
mod cover;
mod develop;
mod normalise;
mod proof;
mod redex;
mod strategy;
mod substitution;
mod tree;

pub(crate) use convert::{fold, fold_within, unfold};
pub(crate) use develop::develop;
pub(crate) use normalise::normalise;
pub(crate) use proof::confirms;
pub(crate) use redex::{Outline, Redex, contract};
pub use redex::{Rule, Turn};
pub(crate) use strategy::{Order, eta_normalise, reduce};
pub(crate) use substitution::rename;
pub(crate) use tree::{Symbol, Tree, copy, with_depths};
