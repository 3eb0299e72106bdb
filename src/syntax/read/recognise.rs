//! Choosing between the readings of a term. Where only one is closed, that one is taken. Where two are plausible,
//! the default is taken, with a warning that names the other.

use std::ops::Range;

use super::debruijn::{Reading, Survey};
use super::draft::{Draft, Symbol};
use super::named::{Passage, letters};
use crate::syntax::lex::{Kind, Token, is_number};
use crate::syntax::print::abstraction::LETTERS;
use crate::syntax::{Definitions, Fault};

pub(super) const LETTERS_WARNING: &str =
    "names are read as whole words; for one letter a name, use --from letters";
pub(super) const BASE_WARNING: &str = "indices are read from 0; for indices from 1, use --from debruijn1";

const READINGS: [Reading; 4] = [
    Reading { base: 0, digits: false },
    Reading { base: 1, digits: false },
    Reading { base: 0, digits: true },
    Reading { base: 1, digits: true },
];

/// How to read indices, and whether to warn that they could be from 1. `base` is given if the user said.
pub(super) fn indices(survey: &Survey, base: Option<u64>, context: usize) -> (Reading, bool) {
    // What lamnf prints must read back as it was, even if it is open.
    let may_split = base.is_none() || (survey.lambdas && !survey.spaced);
    let allowed =
        |reading: &Reading| base.is_none_or(|base| base == reading.base) && (may_split || !reading.digits);
    let closed = READINGS.into_iter().filter(allowed).find(|&reading| survey.is_closed(reading, context));
    let reading = closed.unwrap_or(Reading { base: base.unwrap_or(0), digits: false });
    let other = Reading { base: 1, ..reading };
    let plausible =
        if closed.is_some() { survey.is_closed(other, context) } else { survey.is_possible(other) };
    (reading, base.is_none() && reading.base == 0 && survey.has_numbers() && plausible)
}

/// The names that mean something without a binder.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub(super) text: &'a [u8],
    pub(super) definitions: &'a Definitions,
    pub(super) context: &'a [String],
}

impl Known<'_> {
    fn spelling(&self, symbol: &Symbol) -> &[u8] {
        &self.text[symbol.span.clone()]
    }

    fn is_unknown(&self, symbol: &Symbol) -> bool {
        symbol.is_free && !self.has(self.spelling(symbol))
    }

    fn has(&self, word: &[u8]) -> bool {
        is_number(word)
            || self.definitions.get(word).is_some()
            || self.context.iter().any(|name| name.as_bytes() == word)
    }

    /// Whether a term is all S, K, I and brackets, and none of those letters means anything else.
    pub(super) fn is_combinators(&self, passage: &Passage) -> bool {
        let is_combinators = |span: Range<usize>| is_all_combinators(&self.text[span]);
        let fits = |token: Token| match token.kind {
            Kind::Word => is_combinators(token.span()),
            kind => matches!(kind, Kind::Open | Kind::Close),
        };
        passage.lexer().tokens().all(fits)
            && passage.lexer().tokens().any(|token| token.kind == Kind::Word)
            && !LETTERS.chunks(1).any(|letter| self.has(letter))
            && !passage.defines.clone().is_some_and(is_combinators)
    }

    pub(super) fn is_closed(&self, draft: &Draft) -> bool {
        !draft.symbols.iter().any(|symbol| self.is_unknown(symbol))
    }

    fn is_long(&self, span: Range<usize>) -> bool {
        span.len() > 1 && letters(self.text, span).nth(1).is_some()
    }

    /// The words that would fall apart if each letter were a name.
    fn long_words<'d>(&self, draft: &'d Draft) -> impl Iterator<Item = &'d Symbol> {
        let splits = |symbol: &&Symbol| {
            (symbol.is_binder || self.is_unknown(symbol)) && self.is_long(symbol.span.clone())
        };
        draft.symbols.iter().filter(splits)
    }

    /// Whether a term could be meant with one letter a name, and would then read differently.
    pub(super) fn could_be_letters(&self, draft: &Draft) -> bool {
        let repeats_letter = |symbol: &Symbol| {
            let names = || letters(self.text, symbol.span.clone()).take(64).map(|span| &self.text[span]);
            names().enumerate().any(|(at, name)| names().take(at).any(|earlier| earlier == name))
        };
        self.long_words(draft).next().is_some()
            && !self.long_words(draft).any(|symbol| symbol.is_binder && repeats_letter(symbol))
    }

    /// Whether a term is written as a textbook would write it: no name looks like a word, and none has a space
    /// between it and the next.
    pub(super) fn looks_like_letters(&self, draft: &Draft, passage: &Passage) -> bool {
        if self.long_words(draft).any(|symbol| is_wordlike(self.spelling(symbol))) {
            return false;
        }
        let mut previous = Token::default();
        passage.lexer().tokens().all(|token| {
            let previous = std::mem::replace(&mut previous, token);
            token.kind != Kind::Let && (token.kind, previous.kind) != (Kind::Word, Kind::Word)
        })
    }

    /// Of an open term: a free word that would be bound, or would be a row of arguments, if each letter were a name.
    pub(super) fn word_with_bound_letter(
        &self,
        whole: &Draft,
        split: &Draft,
        is_textbook: bool,
    ) -> Option<Range<usize>> {
        let has_bound_letter = |symbol: &&Symbol| {
            let is_bound = |letter: Range<usize>| split.has_binder(self.text, &self.text[letter]);
            let letters = || letters(self.text, symbol.span.clone());
            match self.is_long(symbol.span.clone()) {
                true if is_textbook => {
                    letters().any(is_bound) || self.text[..symbol.span.start].ends_with(b")")
                }
                true => letters().all(is_bound) && !is_wordlike(self.spelling(symbol)),
                false => !symbol.is_binder && letters().all(is_bound),
            }
        };
        whole
            .symbols
            .iter()
            .filter(|symbol| self.is_unknown(symbol))
            .find(has_bound_letter)
            .map(|symbol| symbol.span.clone())
    }

    pub(super) fn first_long_word(&self, draft: &Draft) -> Range<usize> {
        self.long_words(draft).next().map_or(0..0, |symbol| symbol.span.clone())
    }

    /// A hint if a free name looks like several combinators.
    pub(super) fn joined_combinators(&self, draft: &Draft) -> Option<Fault> {
        let is_joined = |symbol: &&Symbol| symbol.span.len() > 1 && is_all_combinators(self.spelling(symbol));
        let symbol = draft.symbols.iter().filter(is_joined).find(|symbol| self.is_unknown(symbol))?;
        Some(Fault::new(
            symbol.span.clone(),
            "this is read as one free name; for combinators, use --from ski",
        ))
    }

    /// A hint for each of the first few free names that are one typo away from a defined one.
    pub(super) fn typos(&self, draft: &Draft) -> impl Iterator<Item = Fault> {
        const MOST_NAMES: usize = 16;
        const MOST_DEFINITIONS: usize = 4096;
        let unknown = draft.symbols.iter().filter(|symbol| symbol.span.len() > 2 && self.is_unknown(symbol));
        unknown.take(MOST_NAMES).filter_map(|symbol| {
            let word = String::from_utf8_lossy(self.spelling(symbol));
            let lets = draft.symbols.iter().filter(|symbol| symbol.is_let);
            let lets = lets.filter_map(|symbol| str::from_utf8(self.spelling(symbol)).ok());
            let mut names = lets.chain(self.definitions.iter().map(|(name, _)| name)).take(MOST_DEFINITIONS);
            let is_near = |name: &str| {
                name.len() < 64
                    && name.len().abs_diff(word.len()) < 4
                    && strsim::osa_distance(name, &word) == 1
            };
            let near = names.find(|name| is_near(name))?;
            Some(Fault::new(
                symbol.span.clone(),
                format!("`{word}` is a free variable; did you mean `{near}`?"),
            ))
        })
    }
}

fn is_all_combinators(word: &[u8]) -> bool {
    word.iter().all(|byte| LETTERS.contains(byte))
}

/// Whether letters look like a word, as `item` does, rather than a row of variables, as `xyz`, `abc` and `mnf` do.
fn is_wordlike(word: &[u8]) -> bool {
    let is_run = word.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == 1);
    let has_vowel = word.iter().skip(usize::from(word.starts_with(b"a"))).any(|byte| b"aeiou".contains(byte));
    word.contains(&b'_') || (word.len() > 2 && has_vowel && !is_run)
}
