//! Terms for fuzzing, with the `arbitrary` feature.
//!
//! Uniformly random terms are nearly all trivial. These favour what makes reduction hard: redexes, shared arguments,
//! self-application, fixed points, numerals, deep and wide binders, results that repeat themselves at different
//! depths, and free variables.
//!
//! ```
//! use arbitrary::{Arbitrary, Unstructured};
//! use lamnf::{Store, fuzzing::Sample};
//!
//! let sample = Sample::arbitrary(&mut Unstructured::new(b"some bytes from a fuzzer"))?;
//! let mut store = Store::new();
//! let term = sample.build(&mut store)?;
//! assert_eq!(store.parse(&sample.to_string())?, term);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;

use arbitrary::{Arbitrary, Unstructured};

use crate::generate::templates::{Choices, TEMPLATES, expand};
use crate::{Error, Store, Term};

/// The most templates in a term.
const MOST_TEMPLATES: usize = 48;

/// A term with named variables. It displays as text that any reader of `\x. f x` understands.
#[derive(Clone, PartialEq, Eq)]
pub struct Sample(String);

/// Choices from a fuzzer's bytes, which are all 0 once those run out.
struct Fuzzed<'a, 'b> {
    bytes: &'a mut Unstructured<'b>,
    templates: usize,
}

impl Choices for Fuzzed<'_, '_> {
    fn up_to(&mut self, most: usize) -> usize {
        self.bytes.int_in_range(0..=most).unwrap_or(0)
    }

    /// Deep down a hole is likelier to be a variable, so that the first does not use up every template.
    fn template(&mut self, depth: usize, _room: usize) -> Option<&'static str> {
        if self.templates == 0 || self.up_to(7) + 2 < depth {
            return None;
        }
        self.templates -= 1;
        self.bytes.choose(&TEMPLATES[if depth == 1 { 2 } else { 0 }..]).ok().copied()
    }
}

impl Sample {
    /// A term with no free variables. [`Arbitrary`] gives both kinds.
    pub fn closed(bytes: &mut Unstructured) -> arbitrary::Result<Sample> {
        Sample::generate(bytes, false)
    }

    fn generate(bytes: &mut Unstructured, is_open: bool) -> arbitrary::Result<Sample> {
        let templates = bytes.int_in_range(1..=MOST_TEMPLATES)?;
        Ok(Sample(expand(&mut Fuzzed { bytes, templates }, is_open, 0)))
    }

    /// The term, in a store that reads named terms.
    pub fn build(&self, store: &mut Store) -> Result<Term, Error> {
        store.parse(&self.0)
    }
}

impl<'a> Arbitrary<'a> for Sample {
    fn arbitrary(bytes: &mut Unstructured<'a>) -> arbitrary::Result<Sample> {
        let is_open = bytes.arbitrary()?;
        Sample::generate(bytes, is_open)
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.0)
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.0)
    }
}

/// For testing lamnf itself, and not part of the stable interface: the units of work that this thread has done.
#[cfg(debug_assertions)]
#[doc(hidden)]
pub fn work() -> u64 {
    crate::term::WORK.get()
}
