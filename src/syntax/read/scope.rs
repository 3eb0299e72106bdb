//! What a word means where no binder binds it: a definition, a numeral, or a free variable.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::definitions::placeholder;
use super::literal::{nodes_of, numeral, numeral_by_digits};
use super::{Definitions, Meaning, Passage, Purpose};
use crate::syntax::lex::{Dialect, Style, has_symbol, is_number, number, spell};
use crate::syntax::{Diagnostic, Numerals, Parsed, ReadError, Syntax};
use crate::term::{Graph, Id, Meter, Stop, TryPush};

/// The words of one text, and the names in force there.
pub(super) struct Scope<'a> {
    pub(super) passage: &'a Passage<'a>,
    pub(super) text: &'a [u8],
    is_latex: bool,
    pub(super) definitions: &'a Definitions,
    pub(super) syntax: &'a Syntax,
    pub(super) purpose: Purpose,
    /// The first warning about a definition that has been used.
    pub(super) inherited: OnceCell<Arc<Diagnostic>>,
    /// In a definition, the names that have stood for no term.
    pub(super) free: RefCell<Vec<String>>,
}

/// A word in one of its spellings. Only LaTeX has several.
pub(super) fn spelled(word: &[u8], is_latex: bool, style: Style) -> Cow<'_, [u8]> {
    let is_plain = !is_latex || word.iter().all(u8::is_ascii_alphanumeric);
    if is_plain { word.into() } else { spell(word, style).into() }
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        passage: &'a Passage,
        definitions: &'a Definitions,
        syntax: &'a Syntax,
        purpose: Purpose,
    ) -> Self {
        let (text, is_latex) = (passage.lexer.text, passage.lexer.dialect.has(Dialect::LATEX));
        Scope {
            passage,
            text,
            is_latex,
            definitions,
            syntax,
            purpose,
            inherited: OnceCell::new(),
            free: RefCell::default(),
        }
    }

    /// The name that a word stands for: as it is written, unless it is defined in another spelling.
    #[inline]
    pub(super) fn name(&self, span: Range<usize>) -> Cow<'a, [u8]> {
        let word = &self.text[span];
        if !self.is_latex && !word.iter().any(|byte| matches!(byte, b'\\' | b'{')) {
            return word.into();
        }
        let names = [Style::AsWritten, Style::Symbols, Style::Words].map(|style| spelled(word, true, style));
        names.iter().find(|name| self.has(name)).unwrap_or(&names[0]).clone()
    }

    /// What tells one variable from another.
    pub(super) fn key(&self, span: Range<usize>) -> Cow<'a, [u8]> {
        spelled(&self.text[span], self.is_latex, Style::Symbols)
    }

    /// Whether a name is defined, is in the context, or is about to be defined in any order.
    #[inline]
    pub(super) fn knows(&self, name: &[u8]) -> bool {
        self.is_defined(name) || self.definitions.index_in_context(name).is_some() || self.is_upcoming(name)
    }

    #[inline]
    fn is_upcoming(&self, name: &[u8]) -> bool {
        self.passage.upcoming.is_some_and(|names| names.contains(name))
    }

    /// Whether a definition has a name that a later one may change the meaning of.
    fn is_draft(&self, name: &[u8]) -> bool {
        self.passage.upcoming.is_some() && self.definitions.is_draft(name)
    }

    /// The variable for a name that stands for no term, or none yet.
    fn variable(&self, graph: &mut Graph, name: &str) -> Parsed {
        if self.passage.heading.is_some() {
            self.free.borrow_mut().try_push(name.into())?;
        }
        Ok(if self.passage.upcoming.is_some() {
            placeholder(graph, name)?
        } else {
            Id::free(graph.name(name)?)
        })
    }

    /// Whether a name means something without a binder.
    #[inline]
    pub(super) fn has(&self, name: &[u8]) -> bool {
        is_number(name) || self.knows(name)
    }

    #[inline]
    pub(super) fn is_defined(&self, name: &[u8]) -> bool {
        self.definitions.get(name).is_some()
    }

    /// The term of `cons` or `nil`, for the list or string at an offset.
    pub(super) fn implied(&self, graph: &mut Graph, name: &str, at: usize) -> Parsed {
        match self.definitions.get(name.as_bytes()) {
            Some(meaning) if !self.is_draft(name.as_bytes()) => self.defined(meaning, name, at..at + 1),
            _ if self.knows(name.as_bytes()) => self.variable(graph, name),
            _ => Err(ReadError::at(
                at..at + 1,
                format!(
                    "a list or a string is made of `cons` and `nil`, and `{name}` is not defined; the prelude has both"
                ),
            )),
        }
    }

    /// The term of a definition that is used at `span`.
    fn defined(&self, meaning: &Meaning, name: &str, span: Range<usize>) -> Parsed {
        if let Some(warning) = &meaning.warning {
            self.inherited.get_or_init(|| warning.clone());
        }
        meaning
            .term
            .ok_or_else(|| ReadError::at(span, format!("the definition of `{name}` could not be read")))
    }

    pub(super) fn meaning(&self, graph: &mut Graph, span: Range<usize>, meter: &mut Meter) -> Parsed {
        let name = self.name(span.clone());
        let word = String::from_utf8_lossy(&name);
        let message = match self.definitions.get(&name) {
            Some(_) if self.is_draft(&name) => return self.variable(graph, &word),
            Some(meaning) => return self.defined(meaning, &word, span),
            None if is_number(&name) => {
                // A term among definitions is only checked.
                let is_used = self.purpose != Purpose::Library
                    || self.passage.heading.is_some()
                    || self.passage.is_library;
                let (value, numerals) = (if is_used { number(&name) } else { 0 }, self.syntax.numerals);
                return Ok(match self.syntax.largest_numeral {
                    Some(largest) if numerals == Numerals::Church && value > largest.min(u64::MAX - 1) => {
                        numeral_by_digits(graph, &name, meter)?
                    }
                    _ if self.syntax.blame_numerals && nodes_of(numerals, value) >= Graph::MOST_NODES => {
                        return Err(Stop::NumeralTooLarge.into());
                    }
                    _ => numeral(graph, numerals, value, meter)?,
                });
            }
            None if self.is_upcoming(&name) => return self.variable(graph, &word),
            None if word == "%" => "unexpected `%`; start a comment with `--`".into(),
            None if has_symbol(&name) || (self.is_latex && word == "lambda") => {
                format!("unexpected `{word:.40}`; that is a name only once it is defined or bound")
            }
            None => return self.variable(graph, &word),
        };
        Err(ReadError::at(span, message))
    }
}
