//! From words to variables and binders: whole, or letter by letter.

use std::borrow::Cow;
use std::ops::Range;

use super::{Construct, NamedParser};
use crate::syntax::lex::spellings::FUNCTION_WORDS;
use crate::syntax::lex::{Dialect, Kind, Style, Token, is_number, is_operator, letters};
use crate::syntax::read::definitions::LONGEST_SOUGHT;
use crate::syntax::read::scope::spelled;
use crate::syntax::read::syntax_tree::{Binding, Op};
use crate::syntax::{Parsed, ReadError, Warning};
use crate::term::Stop;

/// What a name is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Names {
    Words,
    /// A letter, or a whole word that is defined. This is for a guess, which `idx` must not make `id x`.
    Letters,
    /// A letter, or something defined, even beside other letters.
    LettersAndDefined,
}

impl<'a> NamedParser<'a> {
    /// What tells one variable from another.
    #[inline(always)]
    pub(super) fn key(&self, span: Range<usize>) -> Cow<'a, [u8]> {
        spelled(&self.lexer.text[span], self.lexer.dialect.has(Dialect::LATEX), Style::Symbols)
    }

    /// Whether a word is bound at this point, or defined.
    pub(super) fn is_known(&self, span: Range<usize>) -> bool {
        self.tree.is_bound(&self.key(span.clone())) || self.scope.is_defined(&self.scope.name(span))
    }

    /// Whether the last atom is a free name that means nothing.
    pub(super) fn is_after_unknown_name(&self) -> bool {
        match self.tree.ops[..] {
            [.., Op::Free(symbol)] | [.., Op::Free(symbol), Op::Apply] => {
                !self.scope.has(&self.scope.name(self.tree.symbols[symbol as usize].span.clone()))
            }
            _ => false,
        }
    }

    /// A word that has just been taken.
    #[inline(always)]
    pub(super) fn word(&mut self, word: Token) -> Parsed<()> {
        let spelling = self.lexer.spelling(word);
        if self.token.kind == Kind::MapsTo {
            return self.maps_to(word);
        }
        if (matches!(spelling, [b'f', _, ..]) || !spelling[0].is_ascii_alphanumeric())
            && self.special_word(word)?
        {
            return Ok(());
        }
        Ok(if self.names == Names::Words { self.variable(word.span()) } else { self.letter_by_letter(word) }?)
    }

    /// Deals with `fun`, with the `/` of a substitution, and with what looks infix. False if the word is a name.
    fn special_word(&mut self, word: Token) -> Parsed<bool> {
        let spelling = self.lexer.spelling(word);
        if FUNCTION_WORDS.has(spelling) {
            return self.function(word);
        }
        if spelling == b"/" && self.end_with_slash()? {
            return Ok(true);
        }
        let is_between =
            self.row.has_term && matches!(self.token.kind, Kind::Word | Kind::Open | Kind::Lambda);
        if is_between && is_operator(spelling) && !self.lexer.dialect.has(Dialect::LISP) {
            self.tree.warn(Warning::Infix.naming(word.span(), &[spelling]));
        }
        Ok(false)
    }

    fn letter_by_letter(&mut self, word: Token) -> Result<(), Stop> {
        let text = self.lexer.text;
        let mut start = word.start;
        while start < word.end {
            let rest = || letters(text, start..word.end);
            let is_name = |&end: &usize| {
                let all_bound = || {
                    rest()
                        .take_while(|letter| letter.end <= end)
                        .all(|letter| self.tree.is_bound(&self.key(letter)))
                };
                self.tree.is_bound(&self.key(start..end)) || (self.is_known(start..end) && !all_bound())
            };
            let longest = match self.names {
                _ if start == word.start && is_name(&word.end) => Some(word.end),
                Names::LettersAndDefined => rest()
                    .map(|letter| letter.end)
                    .take_while(|end| end - start <= LONGEST_SOUGHT)
                    .filter(is_name)
                    .last(),
                _ => None,
            };
            let end = longest.or_else(|| rest().next().map(|letter| letter.end)).unwrap_or(word.end);
            self.variable(start..end)?;
            start = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn variable(&mut self, span: Range<usize>) -> Result<(), Stop> {
        match self.lexer.dialect.has(Dialect::LATEX) {
            true => self.tree.push_variable(&self.key(span.clone()), span)?,
            false => self.tree.push_variable(&self.lexer.text[span.clone()], span)?,
        }
        self.complete(self.row.has_term)
    }

    /// Takes the word that a substitution replaces.
    pub(super) fn replaced_variable(&mut self) -> Parsed<()> {
        let span = self.take().span();
        let (key, name) = (self.key(span.clone()), self.scope.name(span.clone()));
        if !self.tree.is_bound(&key) && (is_number(&name) || self.scope.is_defined(&name)) {
            return Err(ReadError::at(
                span,
                "only a variable can be replaced, and this is a numeral or a definition",
            ));
        }
        Ok(self.tree.push_variable(&key, span)?)
    }

    #[inline(always)]
    pub(super) fn binder(&mut self, word: Token, binding: Binding) -> Result<(), Stop> {
        match self.names {
            Names::Words => self.lambda(word.span(), binding),
            _ => letters(self.lexer.text, word.span()).try_for_each(|letter| self.lambda(letter, binding)),
        }
    }

    #[inline(always)]
    fn lambda(&mut self, name: Range<usize>, binding: Binding) -> Result<(), Stop> {
        let binder = match self.lexer.dialect.has(Dialect::LATEX) {
            true => self.tree.bind(&self.key(name.clone()), name, binding)?,
            false => self.tree.bind(&self.lexer.text[name.clone()], name, binding)?,
        };
        self.tree.push(Op::Begin(binder))?;
        self.begin(Construct::Lambda(binder))
    }
}
