//! What the names of a term say about how it was meant: evidence for recognition, and reasons to warn.

use std::borrow::Cow;
use std::ops::Range;

use super::nets::{earlier, free};
use super::passage::{Passage, Purpose};
use super::scope::Scope;
use super::syntax_tree::{Binder, Binding, Symbol, SyntaxTree};
use crate::syntax::lex::spellings::is_command;
use crate::syntax::lex::{Dialect, Kind, Token, has_symbol, is_number, is_wordlike, letters};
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

    pub(super) fn has_numeral(self) -> bool {
        self.tree.symbols.iter().any(|symbol| symbol.is_free && is_number(&self.name(symbol)))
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
        symbols
            .iter()
            .filter(move |symbol| (symbol.is_binder || self.is_unknown(symbol)) && self.is_long(symbol))
    }

    pub(super) fn first_long_word(self) -> Option<Range<usize>> {
        self.long_words().next().map(|symbol| symbol.span.clone())
    }

    pub(super) fn wordlike_binder(self) -> Option<Range<usize>> {
        self.long_words()
            .find(|symbol| symbol.is_binder && is_wordlike(&self.name(symbol)))
            .map(|symbol| symbol.span.clone())
    }

    /// Whether a term could be meant with one letter a name, and would then read differently.
    pub(super) fn could_be_letters(self) -> bool {
        let repeats_letter = |symbol: &Symbol| {
            let names = || self.letters(symbol).take(64);
            names().enumerate().any(|(at, name)| names().take(at).any(|earlier| earlier == name))
        };
        self.long_words().next().is_some()
            && !self
                .long_words()
                .any(|symbol| (symbol.is_binder && repeats_letter(symbol)) || has_symbol(&self.name(symbol)))
    }

    /// Whether a term is written as a textbook would write it: no name looks like a word, none has a space between
    /// it and the next, and nothing is from a programming language.
    pub(super) fn looks_like_letters(self, passage: &Passage) -> bool {
        let is_latex = passage.lexer.dialect.has(Dialect::LATEX);
        let mut previous = Token::default();
        !self.has_wordlike_name()
            && passage.lexer.clone().tokens().all(|token| {
                let previous = std::mem::replace(&mut previous, token);
                let is_spaced = (token.kind, previous.kind) == (Kind::Word, Kind::Word)
                    && !(is_latex && previous.end == token.start);
                !matches!(token.kind, Kind::Let | Kind::Colon)
                    && !is_spaced
                    && passage.lexer.spelling(token) != b"=>"
            })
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
            let has_lambda =
                !text[..span.start].trim_ascii_end().last().is_some_and(u8::is_ascii_alphanumeric)
                    || text[..span.start].ends_with(br"\lambda ");
            has_lambda
                && text.get(span.end) == Some(&b'.')
                && !is_plural(&text[span.clone()])
                && letters(text, span.clone()).nth(1).is_some()
        };
        let mut idle =
            self.tree.binders.iter().filter(|binder| !binder.is_used && binder.binding == Binding::Lambda);
        let is_plain = || !self.tree.symbols.iter().any(|symbol| symbol.is_let) && !self.has_wordlike_name();
        is_plain().then(|| idle.find_map(|binder| Some(binder.span()).filter(is_row))).flatten()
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
    fn combinators(self, passage: &Passage) -> Option<Fault> {
        let found: Vec<&Symbol> =
            self.unknown().filter(|symbol| is_ski(&self.name(symbol))).take(2).collect();
        let is_other_capital = |symbol: &Symbol| {
            matches!(self.name(symbol)[..], [b'A'..=b'Z', ..]) && !b"SKIBCW".contains(&self.name(symbol)[0])
        };
        let is_likely = match found[..] {
            [] => return None,
            [only] if only.span.len() == 1 => {
                let is_alone = self.tree.binders.len() == usize::from(passage.heading.is_some());
                let is_head = matches!(
                    self.scope.text[passage.lexer.at..only.span.start].trim_ascii_end(),
                    [] | [.., b'(']
                );
                is_alone
                    && is_head
                    && self.tree.symbols.len() > if *self.name(only) == *b"S" { 3 } else { 1 }
                    && !self.unknown().any(is_other_capital)
            }
            _ => true,
        };
        is_likely.then(|| Warning::Combinators.at(found[0].span.clone()))
    }

    /// A binder that binds nothing, and looks like a LaTeX command or a pattern.
    fn idle_binder(self) -> Option<Fault> {
        let idle = |binding: Binding| {
            self.tree.binders.iter().filter(move |binder| binder.binding == binding && !binder.is_used)
        };
        let word = |binder: &Binder| &self.scope.text[binder.span()];
        let is_command = |binder: &&Binder| {
            is_command(word(binder))
                || word(binder).iter().take_while(|byte| byte.is_ascii_alphabetic()).count() > 2
        };
        let uses_dotless =
            || self.tree.binders.iter().any(|binder| binder.binding == Binding::Dotless && binder.is_used);
        let is_pattern = |binder: &&Binder| {
            !matches!(word(binder), [b'a'..=b'z' | b'_']) && self.scope.is_defined(word(binder))
        };
        let command = idle(Binding::Dotless).find(is_command).filter(|_| !uses_dotless());
        (command.map(|binder| Warning::IdleCommand.at(binder.span())))
            .or_else(|| Some(Warning::IdleSymbol.at(idle(Binding::Symbol).next()?.span())))
            .or_else(|| Some(Warning::Pattern.at(idle(Binding::Parameter).find(is_pattern)?.span())))
    }
}

/// Square brackets in a term with no lambda, as in `[[1]]` and `[x]x`, stand for lambdas in some notations.
fn square_brackets(passage: &Passage) -> Option<Fault> {
    let mut tokens = passage.lexer.clone().tokens();
    let open = tokens.find(|&token| passage.lexer.spelling(token) == b"[")?;
    let next = [(); 2].map(|()| passage.lexer.spelling(tokens.next().unwrap_or_default()));
    let has_name = passage
        .lexer
        .clone()
        .tokens()
        .any(|token| token.kind == Kind::Word && !is_number(passage.lexer.spelling(token)));
    let is_doubled = next[0] == b"[" && memchr::memmem::find(passage.body(), b"]]").is_some();
    (!has_name || is_doubled || next[1] == b"]").then(|| Warning::SquareBrackets.at(open.span()))
}

/// Adds the warnings about a named term. In a proof, free names are expected, so few are remarked on.
pub(super) fn about_names(
    tree: &mut SyntaxTree,
    passage: &Passage,
    scope: &Scope,
    purpose: Purpose,
    warnings: &mut Vec<Fault>,
) {
    if !tree.warnings.is_empty() {
        warnings.append(&mut tree.warnings);
    }
    let spelling = Spelling::of(tree, scope);
    if tree.has_odd_binder {
        warnings.extend(spelling.idle_binder());
        warnings.extend(earlier::recursion(tree, scope));
    }
    if tree.binders.len() <= usize::from(passage.heading.is_some())
        && memchr::memchr(b'[', passage.body()).is_some()
    {
        warnings.extend(square_brackets(passage));
    }
    if spelling.is_closed() {
        return;
    }
    if purpose != Purpose::Proof {
        warnings.extend(spelling.combinators(passage));
    }
    free::check(spelling, passage, warnings);
    if passage.signs.could_be_comment
        && tree.binders.is_empty()
        && spelling.unknown().any(|symbol| spelling.is_long(symbol))
    {
        warnings.push(Warning::CodeLikeComment.at(passage.first_token()));
    }
}
