//! What the names of a term say about how it was meant: evidence for recognition, and reasons to warn.

use std::borrow::Cow;
use std::ops::Range;

use super::misread_checks::{brackets, earlier, free};
use super::syntax_tree::{Binder, Binding, Symbol, SyntaxTree};
use super::{Purpose, Scope};
use crate::syntax::lex::spellings::is_command;
use crate::syntax::lex::{Dialect, Kind, Token, has_symbol, is_wordlike, letters};
use crate::syntax::{Fault, Warning};

pub(super) fn is_ski(word: &[u8]) -> bool {
    word.iter().all(|byte| b"SKI".contains(byte))
}

/// Whether a word is like `xs`. Scott's `zs` is not.
fn is_plural(word: &[u8]) -> bool {
    matches!(word, [first, b's'] if *first != b'z')
}

/// The names of a term in one reading.
#[derive(Clone, Copy)]
pub(super) struct Spelling<'a> {
    pub(super) tree: &'a SyntaxTree,
    pub(super) scope: &'a Scope<'a>,
}

impl<'a> Spelling<'a> {
    pub(super) fn of(tree: &'a SyntaxTree, scope: &'a Scope<'a>) -> Spelling<'a> {
        Spelling { tree, scope }
    }

    fn name(self, symbol: &Symbol) -> Cow<'a, [u8]> {
        self.scope.name(symbol.span.clone())
    }

    fn is_unknown(self, symbol: &Symbol) -> bool {
        symbol.is_free && !self.scope.has(&self.name(symbol))
    }

    pub(super) fn unknown(self) -> impl Iterator<Item = &'a Symbol> {
        self.tree.symbols.iter().filter(move |symbol| self.is_unknown(symbol))
    }

    pub(super) fn is_closed(self) -> bool {
        !self.tree.has_free || self.unknown().next().is_none()
    }

    fn letters(self, symbol: &Symbol) -> impl Iterator<Item = &'a [u8]> {
        letters(self.scope.text, symbol.span.clone()).map(move |letter| &self.scope.text[letter])
    }

    fn is_long(self, symbol: &Symbol) -> bool {
        let is_numbered = self.scope.text[symbol.span.clone()].iter().skip(1).all(u8::is_ascii_digit);
        !is_numbered && self.letters(symbol).nth(1).is_some()
    }

    /// The words that would fall apart if each letter were a name.
    fn long_words(self) -> impl Iterator<Item = &'a Symbol> {
        let symbols = if self.tree.has_long_word() { &self.tree.symbols[..] } else { &[] };
        symbols.iter().filter(move |it| (it.is_binder || self.is_unknown(it)) && self.is_long(it))
    }

    pub(super) fn first_long_word(self) -> Option<Range<usize>> {
        self.long_words().next().map(|symbol| symbol.span.clone())
    }

    pub(super) fn wordlike_binder(self) -> Option<Range<usize>> {
        Some(self.long_words().find(|it| it.is_binder && is_wordlike(&self.name(it)))?.span.clone())
    }

    /// Whether a term could be meant with one letter a name, and would then read differently.
    pub(super) fn could_be_letters(self) -> bool {
        let repeats_letter = |symbol: &Symbol| {
            let names = || self.letters(symbol).take(64);
            names().enumerate().any(|(at, name)| names().take(at).any(|earlier| earlier == name))
        };
        let is_whole = |it: &Symbol| (it.is_binder && repeats_letter(it)) || has_symbol(&self.name(it));
        self.long_words().next().is_some() && !self.long_words().any(is_whole)
    }

    /// Whether a term is written as a textbook would write it: no name looks like a word, none has a space between
    /// it and the next, and nothing is from a programming language.
    pub(super) fn is_textbook(self) -> bool {
        let (lexer, mut previous) = (&self.scope.passage.lexer, Token::default());
        let fits = |token: Token| match (std::mem::replace(&mut previous, token), token.kind) {
            (Token { kind: Kind::Word, end, .. }, Kind::Word) => {
                lexer.dialect.has(Dialect::LATEX) && end == token.start
            }
            (_, kind) => !matches!(kind, Kind::Let | Kind::Colon) && lexer.spelling(token) != b"=>",
        };
        !self.has_wordlike_name() && lexer.clone().tokens().all(fits)
    }

    /// Of a term that is open either way: a word that would make more sense as letters, given that reading.
    pub(super) fn word_of_letters(self, letters: &SyntaxTree, is_textbook: bool) -> Option<Range<usize>> {
        let is_bound = |letter: &[u8]| letters.has_binder(letter);
        let has_bound_letter = |symbol: &&Symbol| match self.is_long(symbol) {
            true if is_textbook => {
                self.letters(symbol).any(is_bound) || self.scope.text[..symbol.span.start].ends_with(b")")
            }
            true => self.letters(symbol).all(is_bound) && !is_wordlike(&self.name(symbol)),
            false => !symbol.is_binder && self.letters(symbol).all(is_bound),
        };
        self.unknown().find(has_bound_letter).map(|symbol| symbol.span.clone())
    }

    /// A binder such as `xy` that has a lambda to itself and binds nothing, in a term with no name like a word.
    pub(super) fn idle_letters(self) -> Option<Range<usize>> {
        let text = self.scope.text;
        let is_row = |span: &Range<usize>| {
            let (before, is_long) = (&text[..span.start], letters(text, span.clone()).nth(1).is_some());
            let follows_name = before.trim_ascii_end().last().is_some_and(u8::is_ascii_alphanumeric);
            let is_alone =
                (!follows_name || before.ends_with(br"\lambda ")) && text.get(span.end) == Some(&b'.');
            is_alone && is_long && !is_plural(&text[span.clone()])
        };
        let is_plain = !self.tree.symbols.iter().any(|symbol| symbol.is_let) && !self.has_wordlike_name();
        is_plain.then(|| self.idle(Binding::Lambda).find(is_row))?
    }

    /// The binders of one kind that bind nothing.
    fn idle(self, binding: Binding) -> impl Iterator<Item = Range<usize>> {
        self.tree.binders.iter().filter(move |it| it.binding == binding && !it.is_used).map(Binder::span)
    }

    fn has_wordlike_name(self) -> bool {
        self.long_words().any(|symbol| is_wordlike(&self.name(symbol)))
    }

    /// A binder such as `xs` whose `s` binds nothing in the reading as letters, so that a use of `x` may be a typo.
    pub(super) fn split_plural(self, letters: &SyntaxTree) -> Option<Range<usize>> {
        let is_plural = |span: &Range<usize>| is_plural(&self.scope.text[span.clone()]);
        let mut idle = letters.binders.iter().filter(|binder| !binder.is_used).map(Binder::span);
        let is_binder = |span: &Range<usize>| self.tree.has_binder(&self.scope.text[span.clone()]);
        idle.find_map(|last| Some(last.start.checked_sub(1)?..last.end).filter(is_plural).filter(is_binder))
    }

    /// Free names that look like combinators, where nothing suggests that they are constructors like `S` and `Z`.
    fn combinators(self) -> Option<Fault> {
        let mut found = self.unknown().filter(|symbol| is_ski(&self.name(symbol)));
        let (first, passage) = (found.next()?, self.scope.passage);
        let is_other =
            |it: &Symbol| matches!(self.name(it)[0], letter @ b'A'..=b'Z' if !b"SKIBCW".contains(&letter));
        let is_head =
            matches!(self.scope.text[passage.lexer.at..first.span.start].trim_ascii_end(), [] | [.., b'(']);
        let is_applied = self.tree.symbols.len() > if *self.name(first) == *b"S" { 3 } else { 1 };
        let is_call = || self.has_no_lambda() && is_head && is_applied && !self.unknown().any(is_other);
        (first.span.len() > 1 || found.next().is_some() || is_call())
            .then(|| Warning::Combinators.at(first.span.clone()))
    }

    pub(super) fn has_no_lambda(self) -> bool {
        self.tree.binders.len() <= usize::from(self.scope.passage.heading.is_some())
    }

    /// A binder that binds nothing, and looks like a LaTeX command or a pattern.
    fn idle_binder(self) -> Option<Fault> {
        let word = |span: &Range<usize>| &self.scope.text[span.clone()];
        let is_long = |word: &[u8]| word.iter().take_while(|byte| byte.is_ascii_alphabetic()).count() > 2;
        let is_pattern = |word: &[u8]| !matches!(word, [b'a'..=b'z' | b'_']) && self.scope.is_defined(word);
        let is_style = || self.tree.binders.iter().any(|it| it.binding == Binding::Dotless && it.is_used);
        let command = self.idle(Binding::Dotless).find(|it| is_command(word(it)) || is_long(word(it)));
        (command.filter(|_| !is_style()).map(|span| Warning::IdleCommand.at(span)))
            .or_else(|| Some(Warning::IdleSymbol.at(self.idle(Binding::Symbol).next()?)))
            .or_else(|| {
                Some(Warning::Pattern.at(self.idle(Binding::Parameter).find(|it| is_pattern(word(it)))?))
            })
    }

    /// Adds the warnings about a named term. Combinators are not looked for among letters, or in a proof.
    pub(super) fn warn(self, is_words: bool, warnings: &mut Vec<Fault>) {
        let passage = self.scope.passage;
        if self.tree.has_odd_binder {
            warnings.extend(self.idle_binder().into_iter().chain(earlier::recursion(self.tree, self.scope)));
        }
        if self.tree.has_data || !self.tree.square_groups.is_empty() {
            warnings.extend(brackets::check(self));
        }
        if self.is_closed() {
            return;
        } else if is_words && self.scope.purpose != Purpose::Proof {
            warnings.extend(self.combinators());
        }
        free::check(self, warnings);
        if passage.signs.could_be_comment
            && self.tree.binders.is_empty()
            && self.unknown().any(|it| self.is_long(it))
        {
            warnings.push(Warning::CodeLikeComment.at(passage.first_token()));
        }
    }
}
