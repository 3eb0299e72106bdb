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

use crate::machine::Tuning;
use crate::{Error, Normaliser, Store, Term};

/// Templates for a term. `?` is any term, `!` a small numeral, and `%` a variable in scope. Each `\` binds a new
/// variable, and a number is the variable of that one of the template's binders, counted from the left.
const TEMPLATES: &[&str] = &[
    "%",
    "%",
    r"\?",
    "? ?",
    "% ?",
    "% ? ?",
    "% % %",
    r"(\?) ?",
    r"(\?) ?",
    r"(\\?) ? ?",
    r"(\\\?) ? ?",
    // Shared arguments, at one depth and at several.
    r"(\0 0) ?",
    r"(\% 0 0) ?",
    r"(\? 0 (? 0)) ?",
    r"(\% (\\0) 0 (\? 0)) ?",
    // Numerals, and results that repeat themselves.
    "!",
    "! ? ?",
    "! ! ? ?",
    r"! (\% 0 0) ?",
    r"! (\\1 0 (\0)) ?",
    r"! (\\\2 (0 1 2) (0 1 2)) ?",
    r"! (\\\1 0 (0 1 2)) ?",
    r"! (\\\0 (\\4 (3 1)) (\2) (\6)) !",
    // Data, and choices on it.
    r"\\0",
    r"\\1",
    r"(\\\\2 0 1) ? ?",
    r"(\\\2 0 1) ? ?",
    r"? (\?) ?",
    r"% (\\?) ?",
    r"(\0 (\\\?) ?) ((\\\6 4 5) ? ?)",
    r"(\0 (\?) (0 ? ?)) ((\\\3 2) ?)",
    // Fixed points: Curry's, Turing's, call by value, and plain self-application, over a Scott numeral or over anything.
    r"(\(\0 (1 1)) (\0 (2 2))) (\\4 (\? (3 5)) ?) (! (\\\7 6) (\\10))",
    r"(\\1 (0 0 1)) (\\3 (2 2 3)) (\\5 (\? (4 6)) ?) (! (\\\8 7) (\\11))",
    r"(\(\0 (\1 1 2)) (\0 (\3 3 4))) (\\6 (\? (5 7) ?) ?) (! (\\\9 8) (\\12))",
    r"(\0 0) (\\2 (\? (1 1 3)) ?) (! (\\\5 4) (\\8))",
    r"(\(\1 1) (\0 (2 2))) (\?)",
    r"(\0 0) (\? (1 1))",
    // Deep and wide binders.
    r"\\\\\\\\?",
    r"(\\\\\\\? 0 1 2 3 4 5 (\? 5 4 3 2 1 0)) % ? % % ? %",
];

const FREE_NAMES: [&str; 3] = ["p", "q", "r"];
/// The most templates in a term.
const MOST_TEMPLATES: u32 = 48;

/// A term with named variables. It displays as text that any reader of `\x. f x` understands.
#[derive(Clone, PartialEq, Eq)]
pub struct Sample(String);

/// A template that is being filled in.
struct Expansion {
    rest: &'static str,
    /// The variables of its binders, and the length of the scope at its start and at each of its open brackets.
    binders: Vec<u32>,
    scopes: Vec<usize>,
}

struct Generator<'a, 'b> {
    bytes: &'a mut Unstructured<'b>,
    is_open: bool,
    text: String,
    scope: Vec<u32>,
    variables: u32,
}

impl Generator<'_, '_> {
    fn variable(&mut self) -> arbitrary::Result<()> {
        // Near binders are likelier than far ones.
        let distance = self.bytes.int_in_range(0..=15usize)?;
        let distance =
            if distance < 10 { distance / 3 } else { self.bytes.int_in_range(0..=self.scope.len() + 1)? };
        self.text +=
            &match self.scope.iter().rev().nth(distance).or(self.scope.first().filter(|_| !self.is_open)) {
                Some(variable) => format!("v{variable}"),
                None if self.is_open => FREE_NAMES[distance % FREE_NAMES.len()].into(),
                None => r"(\i. i)".into(),
            };
        Ok(())
    }

    fn begin(&mut self, template: &'static str) -> Expansion {
        self.text.push('(');
        Expansion { rest: template, binders: Vec::new(), scopes: vec![self.scope.len()] }
    }

    fn term(mut self) -> arbitrary::Result<Sample> {
        let mut templates = self.bytes.int_in_range(1..=MOST_TEMPLATES)?;
        let mut expansions = vec![self.begin("?")];
        while let (depth, Some(expansion)) = (expansions.len(), expansions.last_mut()) {
            let digits = expansion.rest.bytes().take_while(u8::is_ascii_digit).count();
            let (symbol, rest) = expansion.rest.split_at_checked(digits.max(1)).unwrap_or_default();
            expansion.rest = rest;
            match symbol {
                "" | ")" => {
                    self.scope.truncate(expansion.scopes.pop().unwrap_or(0));
                    self.text.push(')');
                    expansions.pop_if(|_| symbol.is_empty());
                }
                "(" => {
                    expansion.scopes.push(self.scope.len());
                    self.text.push('(');
                }
                "\\" => {
                    self.text += &format!(r"\v{}. ", self.variables);
                    expansion.binders.push(self.variables);
                    self.scope.push(self.variables);
                    self.variables += 1;
                }
                "!" => {
                    let count = self.bytes.int_in_range(0..=5)?;
                    self.text += &format!(r"(\f. \x. {}x{})", "f (".repeat(count), ")".repeat(count));
                }
                // Deep down a hole is likelier to be a variable, so that the first does not use up every template.
                "?" if templates > 0 && self.bytes.int_in_range(0..=7)? + 2 >= depth => {
                    templates -= 1;
                    let template = self.bytes.choose(&TEMPLATES[if depth == 1 { 2 } else { 0 }..])?;
                    expansions.push(self.begin(template));
                }
                "?" | "%" => self.variable()?,
                _ => match symbol.parse::<usize>() {
                    Ok(binder) => self.text += &format!("v{}", expansion.binders[binder]),
                    Err(_) => self.text += symbol,
                },
            }
        }
        Ok(Sample(self.text))
    }
}

impl Sample {
    /// A term with no free variables. [`Arbitrary`] gives both kinds.
    pub fn closed(bytes: &mut Unstructured) -> arbitrary::Result<Sample> {
        Sample::generate(bytes, false)
    }

    fn generate(bytes: &mut Unstructured, is_open: bool) -> arbitrary::Result<Sample> {
        Generator { bytes, is_open, text: String::new(), scope: Vec::new(), variables: 0 }.term()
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

impl Normaliser {
    /// For testing lamnf itself, and not part of the stable interface: forces the compiler on or off, a collection
    /// at nearly every allocation, and the search for repeated values.
    #[doc(hidden)]
    pub fn tune(&mut self, compile: Option<bool>, stress: bool, share: bool) {
        self.machine.tuning = Tuning { compile, stress, share, ..self.machine.tuning };
    }

    /// For testing lamnf itself, and not part of the stable interface: compiles in tiny units, and packs the
    /// variables of all but the narrowest closures into records.
    #[doc(hidden)]
    pub fn cramp(&mut self, is_cramped: bool) {
        self.machine.tuning.cramp = is_cramped;
    }

    /// For testing lamnf itself, and not part of the stable interface: generates native code from the first step.
    #[doc(hidden)]
    pub fn hasten(&mut self, is_hasty: bool) {
        self.machine.tuning.hasten = is_hasty;
    }

    /// For benchmarking lamnf itself, and not part of the stable interface: the bytes that the last job allocated
    /// on the machine's heap.
    #[doc(hidden)]
    pub fn allocated(&self) -> u64 {
        self.machine.allocated()
    }
}

/// For testing lamnf itself, and not part of the stable interface: the units of work that this thread has done.
#[cfg(debug_assertions)]
#[doc(hidden)]
pub fn work() -> u64 {
    crate::term::WORK.get()
}
