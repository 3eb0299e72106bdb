//! What a word means where no binder binds it: a definition, a numeral, or a free variable.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use super::{Definitions, numeral};
use crate::syntax::lex::{Dialect, Lexer, Style, has_symbol, is_number, number, spell};
use crate::syntax::{Diagnostic, ReadError, Syntax};
use crate::term::{Graph, Id, Meter};

/// The words of one text, and the names in force there.
pub(super) struct Scope<'a> {
    pub(super) text: &'a [u8],
    is_latex: bool,
    pub(super) definitions: &'a Definitions,
    pub(super) syntax: &'a Syntax,
    /// Whether the term is only being checked, so that no numeral need be built.
    pub(super) is_dry: bool,
    /// The first warning about a definition that has been used.
    pub(super) inherited: OnceCell<Arc<Diagnostic>>,
}

/// A word in one of its spellings. Only LaTeX has several.
pub(super) fn spelled(word: &[u8], is_latex: bool, style: Style) -> Cow<'_, [u8]> {
    if is_latex && !word.iter().all(u8::is_ascii_alphanumeric) {
        spell(word, style).into()
    } else {
        word.into()
    }
}

impl<'a> Scope<'a> {
    pub(super) fn new(lexer: &Lexer<'a>, definitions: &'a Definitions, syntax: &'a Syntax) -> Scope<'a> {
        let is_latex = lexer.dialect.has(Dialect::LATEX);
        Scope { text: lexer.text, is_latex, definitions, syntax, is_dry: false, inherited: OnceCell::new() }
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

    /// Whether a name is defined, or in the context.
    #[inline]
    pub(super) fn knows(&self, name: &[u8]) -> bool {
        self.is_defined(name) || self.definitions.index_in_context(name).is_some()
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

    pub(super) fn meaning(
        &self,
        graph: &mut Graph,
        span: Range<usize>,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let name = self.name(span.clone());
        let spelling = || String::from_utf8_lossy(&name);
        match self.definitions.get(&name) {
            Some(definition) => {
                if let Some(warning) = &definition.warning {
                    self.inherited.get_or_init(|| warning.clone());
                }
                let broken =
                    || ReadError::at(span, format!("the definition of `{}` could not be read", spelling()));
                definition.term.ok_or_else(broken)
            }
            None if is_number(&name) => {
                Ok(numeral(graph, self.syntax.numerals, if self.is_dry { 0 } else { number(&name) }, meter)?)
            }
            None if *name == *b"%" => {
                Err(ReadError::at(span, format!("unexpected `{}`; start a comment with `--`", spelling())))
            }
            None if has_symbol(&name) || (self.is_latex && *name == *b"lambda") => Err(ReadError::at(
                span,
                format!("unexpected `{:.40}`; that is a name only once it is defined or bound", spelling()),
            )),
            None => Ok(Id::free(graph.name(&spelling())?)),
        }
    }
}
