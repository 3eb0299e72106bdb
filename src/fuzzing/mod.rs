//! Terms for fuzzing, and a check of any normaliser on them, with the `arbitrary` feature.
//!
//! Uniformly random terms are nearly all trivial. These favour what makes reduction hard: redexes, shared arguments,
//! self-application, fixed points, numerals, deep and wide binders, results that repeat themselves at different
//! depths, and free variables. Their names shadow each other, and have the primes and numbers that a normaliser would
//! add to make a fresh one.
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

mod check;

use std::fmt;
use std::time::Duration;

use arbitrary::{Arbitrary, Unstructured};

pub use self::check::Failure;
use crate::generate::names;
use crate::generate::templates::{Choices, FREE_NAMES, TEMPLATES, expand};
use crate::{Error, Names, Notation, Store, Term};

/// The most templates in a term.
const MOST_TEMPLATES: usize = 48;

/// A term with named variables. It displays as text that any reader of `\x. \x'. f x_1` understands.
#[derive(Clone, PartialEq, Eq)]
pub struct Sample {
    /// With a name of its own for each binder.
    text: String,
    /// Whether a normaliser that takes it can be expected to take free variables.
    may_be_open: bool,
    names: Names,
    expect: Option<Notation>,
    patience: Duration,
}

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
        Ok(Sample { may_be_open: false, ..Sample::generate(bytes, false)? })
    }

    /// The sample with this number, for a test that has no fuzzer. It is the same within a release.
    pub fn seeded(seed: u64) -> Sample {
        let mut bytes = [0; 256];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        Sample::arbitrary(&mut Unstructured::new(&bytes)).expect("any bytes make a sample")
    }

    /// The same with a lambda for each free variable, for a normaliser that takes only closed terms.
    pub fn close(self) -> Sample {
        let binders =
            FREE_NAMES.iter().filter(|&name| self.text.contains(name)).map(|name| format!(r"\{name}. "));
        Sample { text: binders.collect::<String>() + &self.text, may_be_open: false, ..self }
    }

    /// The same for a normaliser that reads only such names. A term that needs over 26 [letters](Names::Letters) is not offered.
    pub fn names(self, names: Names) -> Sample {
        Sample { names, ..self }
    }

    /// The same for a normaliser that answers in this notation. By default it may answer with names, or with indices from 0.
    pub fn expect(self, notation: Notation) -> Sample {
        Sample { expect: Some(notation), ..self }
    }

    /// The same with another time after which a check names, on standard error, the term that the normaliser is still working
    /// on. By default that is five seconds.
    pub fn patience(self, patience: Duration) -> Sample {
        Sample { patience, ..self }
    }

    fn generate(bytes: &mut Unstructured, is_open: bool) -> arbitrary::Result<Sample> {
        let templates = bytes.int_in_range(1..=MOST_TEMPLATES)?;
        let text = expand(&mut Fuzzed { bytes, templates }, is_open, 0);
        Ok(Sample {
            text,
            may_be_open: true,
            names: Names::Any,
            expect: None,
            patience: Duration::from_secs(5),
        })
    }

    /// The term, in a store that reads named terms.
    pub fn build(&self, store: &mut Store) -> Result<Term, Error> {
        if store.graph.keeps_binder_names { store.parse(&self.to_string()) } else { store.parse(&self.text) }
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
        let seed =
            self.text.bytes().fold(0, |hash: u64, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        let mut store = names::store(false);
        let text = store.parse(&self.text).and_then(|term| names::provoking(&store, term, 1, seed));
        out.pad(&text.map_err(|_| fmt::Error)?.replace('λ', r"\"))
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// For testing lamnf itself, and not part of the stable interface: the units of work that this thread has done.
#[cfg(debug_assertions)]
#[doc(hidden)]
pub fn work() -> u64 {
    crate::term::WORK.get()
}
