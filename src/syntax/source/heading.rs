//! What comes before the body of a definition, in each dialect, and the lists of parameters that lambdas have too.
//!
//! ```text
//! twice f x = …    let rec twice f x = …    def twice(f, x): return …    const twice = …    (define (twice f x) …)
//! ```

use std::ops::Range;

use crate::syntax::lex::spellings::{DECLARING_WORDS, DEFINING_WORDS, FUNCTION_WORDS, MODIFIERS};
use crate::syntax::lex::{Dialect, Kind, Lexer, Token};

/// A row of names, perhaps with commas and in brackets: `x y`, `x, y`, `(x, y) z`.
pub(crate) struct Parameters {
    /// The token after the parameters.
    pub(crate) next: Token,
    /// Where the first name or bracketed group ends.
    pub(crate) first_end: Option<usize>,
    /// Where the first comma outside brackets starts.
    pub(crate) first_comma: Option<usize>,
    /// Whether a bracket has two names with no comma between, as a pattern does.
    pub(crate) has_pattern: bool,
}

impl Parameters {
    /// Scans parameters from `token`, and leaves the lexer after `next`. A word such as `fun` that starts a function
    /// after a comma outside brackets ends the parameters.
    pub(crate) fn scan(lexer: &mut Lexer, mut token: Token, may_have_brackets: bool) -> Parameters {
        let mut found = Parameters { next: token, first_end: None, first_comma: None, has_pattern: false };
        let (mut bracket, mut previous) = (None, Kind::End);
        let starts_function = |lexer: &Lexer, word: Token| {
            FUNCTION_WORDS.has(lexer.spelling(word))
                && matches!(lexer.clone().next().kind, Kind::Word | Kind::Open)
        };
        loop {
            match (token.kind, previous) {
                (Kind::Word, Kind::Comma) if bracket.is_none() && starts_function(lexer, token) => break,
                (Kind::Word, _) => found.has_pattern |= bracket.is_some() && previous == Kind::Word,
                (Kind::Comma, Kind::Word | Kind::Close) if bracket.is_none() => {
                    found.first_comma.get_or_insert(token.start);
                }
                (Kind::Comma, Kind::Word) => {}
                (Kind::Open, _) if may_have_brackets && bracket.is_none() && lexer.bracket(token) != b'[' => {
                    bracket = Some(token);
                }
                (Kind::Close, Kind::Word)
                    if bracket.map(|it| lexer.bracket(it)) == Some(lexer.bracket(token)) =>
                {
                    bracket = None
                }
                _ => break,
            }
            if bracket.is_none() {
                found.first_end.get_or_insert(token.end);
            }
            (previous, token) = (token.kind, lexer.next());
        }
        // An unclosed bracket becomes `next`, unless the scan stopped at a colon: an error can then name the type
        // annotation as its cause.
        found.next = bracket.filter(|_| token.kind != Kind::Colon).unwrap_or(token);
        found
    }
}

/// Whether a word can start a definition.
pub(crate) fn is_keyword(word: &[u8]) -> bool {
    word == b"let" || [DEFINING_WORDS, DECLARING_WORDS, FUNCTION_WORDS].iter().any(|words| words.has(word))
}

/// The name and the parameters of a definition.
#[derive(Clone, Default)]
pub(crate) struct Heading {
    pub(crate) name: Range<usize>,
    pub(crate) parameters: Range<usize>,
    pub(crate) body: Range<usize>,
    /// The keyword before the name, if there is one.
    pub(crate) keyword: Option<Token>,
    /// Whether the definition is marked `rec`.
    pub(crate) says_recursive: bool,
    pub(crate) has_pattern: bool,
}

impl Heading {
    /// The heading that the lexer's text starts with, if any. A heading with `let` starts a definition only if no `in`
    /// follows, which the caller must check.
    pub(crate) fn of(mut lexer: Lexer) -> Option<Heading> {
        let (mut first, mut second) = (lexer.next(), lexer.next());
        if lexer.spelling(first) == b"{" && second.kind == Kind::Word {
            // Wikipedia has each formula in braces.
            let last = lexer.clone().tokens().last().filter(|&last| lexer.spelling(last) == b"}")?;
            return Heading::of(lexer.part(first.end..last.start));
        }
        if MODIFIERS.has(lexer.spelling(first)) && is_keyword(lexer.spelling(second)) {
            (first, second) = (second, lexer.next());
        }
        let word = lexer.spelling(first);
        let has_keyword = match (first.kind, second.kind) {
            (Kind::Open, Kind::Word) => return Heading::of_lisp(lexer, second),
            (Kind::Let, Kind::Word) => true,
            (Kind::Word, Kind::Word) if DEFINING_WORDS.has(word) => true,
            (Kind::Word, Kind::Word) if FUNCTION_WORDS.has(word) => lexer.clone().next().kind != Kind::Equals,
            (Kind::Word, Kind::Word) => DECLARING_WORDS.has(word) && is_declaration(lexer.clone(), second),
            (Kind::Word, _) => false,
            _ => return None,
        };
        let (mut name, mut next) = if has_keyword { (second, lexer.next()) } else { (first, second) };
        let says_recursive = has_keyword && lexer.spelling(name) == b"rec" && next.kind == Kind::Word;
        if says_recursive {
            (name, next) = (next, lexer.next());
        }
        let Parameters { next: sign, first_comma: None, has_pattern, .. } =
            Parameters::scan(&mut lexer, next, true)
        else {
            return None;
        };
        let start = match sign.kind {
            Kind::Equals => sign.end,
            Kind::Colon if word == b"def" && has_keyword => {
                Some(lexer.next()).filter(|&token| lexer.spelling(token) == b"return").unwrap_or(sign).end
            }
            _ => return None,
        };
        let (parameters, body, keyword) =
            (next.start..sign.start, start..lexer.text.len(), has_keyword.then_some(first));
        Some(Heading { name: name.span(), parameters, body, keyword, says_recursive, has_pattern })
    }

    /// `(define name body)` or `(define (name parameters) body)`, with nothing after it.
    fn of_lisp(mut lexer: Lexer, keyword: Token) -> Option<Heading> {
        if lexer.spelling(keyword) != b"define" || lexer.dialect.has(Dialect::DEFINE) {
            return None;
        }
        let first = lexer.next();
        let name = Some(if first.kind == Kind::Open { lexer.next() } else { first })
            .filter(|name| name.kind == Kind::Word)?;
        let mut parameters = name.end..name.end;
        if first.kind == Kind::Open {
            let close = std::iter::repeat_with(|| lexer.next()).find(|token| token.kind != Kind::Word);
            parameters.end = close.filter(|close| close.kind == Kind::Close)?.start;
        }
        let (start, mut depth, is_empty) = (lexer.at, 1, lexer.clone().next().kind == Kind::Close);
        let end = std::iter::repeat_with(|| lexer.next()).find(|token| {
            depth += token.nesting();
            depth == 0 || token.kind == Kind::End
        })?;
        let (name, body, keyword) = (name.span(), start..end.start, Some(keyword));
        let is_whole = depth == 0 && !is_empty && lexer.next().kind == Kind::End;
        is_whole.then_some(Heading { name, parameters, body, keyword, ..Heading::default() })
    }
}

/// Whether `const name = …` declares `name`, rather than defining a function `const` with the parameter `name`. It is a
/// declaration unless `name` is `_`, or the body uses `name` and has no arrow function.
fn is_declaration(mut lexer: Lexer, name: Token) -> bool {
    if lexer.next().kind != Kind::Equals {
        return false;
    }
    let name = lexer.spelling(name);
    let has = |test: &dyn Fn(&[u8]) -> bool| lexer.clone().tokens().any(|token| test(lexer.spelling(token)));
    name != b"_" && (has(&|token| token == b"=>") || !has(&|token| token == name))
}
