//! Full β-normal forms of untyped lambda terms, under binders and with free variables, fast.
//!
//! Terms live in a [`Store`], which reads, builds, inspects and prints them. A [`Normaliser`] reduces them under
//! [`Limits`], and can be used for any number of terms.
//!
//! ```
//! use lamnf::{Error, Format, Normaliser, Options, Stop, Store, View};
//!
//! let mut options = Options::default();
//! options.limits.gas = 1000;
//! let mut normaliser = Normaliser::new(options);
//! let mut store = Store::new();
//!
//! // Parse, normalise and print.
//! let two = store.parse(r"\f. \x. f (f x)")?;
//! let two_squared = store.apply(two, two)?;
//! let four = normaliser.normalise(&mut store, two_squared)?;
//! assert_eq!(store.print(four, Format::DeBruijn)?, "λ λ 1 (1 (1 (1 0)))");
//! assert!(matches!(store.view(four)?, View::Lambda(_)));
//!
//! // Build a term in code. This one grows for ever, and the reason for stopping is typed.
//! let x = store.index(0)?;
//! let twice = store.apply(x, x)?;
//! let thrice = store.apply(twice, x)?;
//! let copier = store.lambda(thrice)?;
//! let endless = store.apply(copier, copier)?;
//! assert!(matches!(normaliser.normalise(&mut store, endless), Err(Error::Stopped(Stop::OutOfGas))));
//!
//! // The normaliser is fit for the next term. Equal handles mean α-equal terms.
//! let sum = store.parse(r"(\m n f x. m f (n f x)) 2 2")?;
//! assert_eq!(normaliser.normalise(&mut store, sum)?, four);
//! # Ok::<(), Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | normalise many terms, in order, on several threads | [`Batch`] |
//! | read the terms of files or streams one by one | [`Reader`] |
//! | turn a result into your own type | [`Store::fold`] |
//! | make terms | [`ClosedTerms`], [`RandomTerms`], [`Family`] |
//! | test another normaliser | [`Comparison`]; for one in Rust, the module `fuzzing` |
//! | time several | [`Race`], [`Table`] |
//! | measure or decode a result that is too large to build | [`Normaliser::evaluate`] |
//! | compare terms | [`Normaliser::equal`] |
//! | see which definitions make a term slow | [`Normaliser::profile`] |
//! | see the start of an endless or stopped result | [`Normaliser::prefix`] |
//! | see what the machine did | [`Stats`] |
//! | see each step | [`Store::trace`], [`Trace`], [`Store::progress`] |
//! | show progress, or give up | [`Store::watch`], [`Canceller`] |
//! | keep a term beyond its store | [`Parcel`] |
//! | check equational proofs | [`verify`] |
//! | run a binary-lambda-calculus program | [`Normaliser::run`] |
//! | turn data into terms and back | [`Store::numeral`], [`Store::list`], [`Store::load_prelude`] |
//!
//! Three features are on by default. `cli` builds the `lamnf` command, and a library can do without it. `native` generates
//! machine code on x86-64 and AArch64. `arbitrary` adds the module `fuzzing`.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod batch;
mod cause;
mod compare;
mod draw;
mod encoding;
mod error;
#[cfg(feature = "arbitrary")]
pub mod fuzzing;
mod generate;
mod limits;
mod machine;
mod normaliser;
mod powers;
mod pretty;
mod profile;
mod program;
mod prove;
mod reference;
mod store;
mod strategy;
mod syntax;
mod term;
mod thread;
mod verify;

pub use batch::{Batch, Census, Champion, Check, Event, Job, Outcome, Report, Shard, Summary};
pub use cause::Cause;
pub use compare::{Agreement, Comparison, Names, Peer, Race, Row, Setting, Table, Timing, Trial};
pub use draw::Drawing;
pub use error::Error;
pub use generate::{ClosedTerms, Family, RandomTerms};
pub use limits::{Canceller, Limits, Odometer};
pub use machine::Stats;
pub use normaliser::{Engine, Equivalence, Form, Normal, Normaliser, Options, Prefix};
pub use powers::Huge;
pub use profile::{Cost, Profile};
pub use program::{Mode, Program};
pub use reference::{Rule, Turn};
pub use store::calculus::{Progress, Rules, Variable};
pub use store::fold::Layer;
pub use store::info::Info;
pub use store::parcel::Parcel;
pub use store::reader::{Item, Reader};
pub use store::trace::{Step, Strategy, Trace, TraceOptions};
pub use store::{Store, Term, View};
pub use syntax::{
    Diagnostic, Format, Location, Notation, Numerals, Source, Status, Syntax, UnknownName, Warning,
};
pub use term::{Count, Stop};
pub use verify::{Chain, Verdict, Verifier, verify};

/// For testing and measuring lamnf itself, and not part of the stable interface.
#[doc(hidden)]
pub mod tuning {
    pub use crate::machine::{Counter, Mechanism, Reason, Threshold, Tuning};

    /// Whether this build can generate machine code.
    pub const HAS_NATIVE_CODE: bool = crate::machine::Native::IS_BUILT;
}

#[cfg(doctest)]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/library.md"))]
#[cfg_attr(feature = "arbitrary", doc = include_str!("../docs/fuzzing.md"))]
struct Manual;
