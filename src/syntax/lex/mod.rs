//! The one lexer: the tokens of every notation that is written with words and brackets, in every dialect.

pub(super) mod comments;
mod dialect;
mod latex;
mod names;
pub(super) mod spellings;

use std::ops::Range;

pub(super) use self::comments::{Block, blank, contains, skip_blanks};
pub(crate) use self::dialect::{Dialect, Seen};
pub(crate) use self::latex::is_latex;
pub(super) use self::latex::{CODE_POINT, Style, latex_warning, spell};
use self::names::{IS_NAME_BYTE, is_name_character, is_symbol_byte};
pub(super) use self::names::{
    first_character, fold, has_symbol, is_combinators, is_operator, is_superscript, is_wordlike, letters,
    number,
};
pub(crate) use self::names::{is_name, is_number};

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub(crate) enum Kind {
    Lambda,
    /// A name, a number or a run of symbols.
    Word,
    /// A string, with its quotation marks.
    Text,
    /// What ends a lambda's binders: `.`, `->`, `→`.
    Mark,
    /// What ends them and needs no lambda before them: `↦`, `=>`, `⇒`.
    MapsTo,
    Open,
    Close,
    /// `·`, an explicit application.
    Dot,
    Comma,
    Colon,
    Equals,
    Semicolon,
    Let,
    In,
    Backquote,
    /// A step of a proof, such as `=b>`.
    Step,
    /// A block comment that is not closed.
    OpenComment,
    Unknown,
    #[default]
    End,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Token {
    pub(crate) fn span(self) -> Range<usize> {
        self.start..self.end
    }

    /// What it adds to the number of brackets that are open.
    pub(crate) fn nesting(self) -> i32 {
        i32::from(self.kind == Kind::Open) - i32::from(self.kind == Kind::Close)
    }
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) at: usize,
    pub(crate) dialect: Dialect,
    pub(crate) seen: Seen,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a [u8], dialect: Dialect) -> Lexer<'a> {
        Lexer { text, at: 0, dialect, seen: Seen::default() }
    }

    /// A lexer for a part of this one's text, which gives the same offsets.
    pub(crate) fn part(&self, span: Range<usize>) -> Lexer<'a> {
        Lexer { text: &self.text[..span.end], at: span.start, ..*self }
    }

    #[inline(always)]
    pub(crate) fn spelling(&self, token: Token) -> &'a [u8] {
        &self.text[token.span()]
    }

    /// Which bracket a token is, as the character that opens it.
    #[inline(always)]
    pub(crate) fn bracket(&self, token: Token) -> u8 {
        match (self.text[token.start], token.end - token.start) {
            (b'(' | b')', _) => b'(',
            (b'{' | b'}', 1) => b'{',
            _ if self.spelling(token).ends_with(b"paren") => b'(',
            _ => b'[',
        }
    }

    #[inline(never)]
    pub(crate) fn next(&mut self) -> Token {
        self.next_inline()
    }

    /// [`Lexer::next`], for the loops that every token of a batch goes through.
    #[inline(always)]
    pub(crate) fn next_inline(&mut self) -> Token {
        loop {
            let start = self.at;
            let Some(&byte) = self.text.get(start) else {
                return Token { kind: Kind::End, start, end: start };
            };
            self.at += 1;
            let kind = match byte {
                b' ' | b'\n' => continue,
                b'(' if self.text.get(self.at) != Some(&b'*') => Kind::Open,
                b')' => Kind::Close,
                b'.' => Kind::Mark,
                _ if IS_NAME_BYTE[usize::from(byte)] && byte != b'\'' => self.word(start),
                b'\\'
                    if !self.dialect.has(Dialect::LATEX)
                        && !matches!(self.text.get(self.at), None | Some(b'l' | b'\n')) =>
                {
                    Kind::Lambda
                }
                0xce if self.text.get(self.at) == Some(&0xbb) => self.took(1, Kind::Lambda),
                _ => match self.rare(byte, start) {
                    Some(kind) => kind,
                    None => continue,
                },
            };
            return Token { kind, start, end: self.at };
        }
    }

    pub(crate) fn tokens(mut self) -> impl Iterator<Item = Token> {
        std::iter::from_fn(move || match self.next() {
            Token { kind: Kind::End, .. } => None,
            token => Some(token),
        })
    }

    /// Where a word first is, or else the first token.
    pub(crate) fn find(&self, word: &[u8]) -> Range<usize> {
        let found = self.clone().tokens().find(|&token| self.spelling(token) == word);
        found.unwrap_or(self.clone().next()).span()
    }

    #[inline(always)]
    fn took(&mut self, bytes: usize, kind: Kind) -> Kind {
        self.at += bytes;
        kind
    }

    #[inline(always)]
    fn word(&mut self, start: usize) -> Kind {
        loop {
            match self.text.get(self.at) {
                Some(&byte) if IS_NAME_BYTE[usize::from(byte)] => self.at += 1,
                None | Some(b' ' | b'(' | b')' | b'.' | b'\n' | b';' | b'\\')
                    if !self.dialect.has(Dialect::LATEX) =>
                {
                    return self.keyword(start);
                }
                _ => return self.rare_word(start),
            }
        }
    }

    #[inline(always)]
    fn keyword(&mut self, start: usize) -> Kind {
        match &self.text[start..self.at] {
            b"let" => {
                self.seen.binding = true;
                Kind::Let
            }
            b"in" if !self.dialect.has(Dialect::PROOF) => Kind::In,
            b"lambda" if !self.dialect.has(Dialect::ELSA) => Kind::Lambda,
            _ => Kind::Word,
        }
    }

    /// The rest of a word that may have other scripts in it, or symbols as in `zero?` and `church->int`.
    fn rare_word(&mut self, start: usize) -> Kind {
        loop {
            self.at += match self.text[self.at..] {
                [byte, ..] if IS_NAME_BYTE[usize::from(byte)] => 1,
                [b'?' | b'!' | b'*' | b'+', ..] => 1,
                [b'#', ..] if self.dialect.has(Dialect::PROOF) => 1,
                [b'-', next, ..] if IS_NAME_BYTE[usize::from(next)] => 1,
                [b'-', b'>', next, ..] if IS_NAME_BYTE[usize::from(next)] && self.is_lisp_name(start) => 2,
                [0x80..=0xff, ..] => match first_character(&self.text[self.at..]) {
                    Some(c) if is_name_character(c) => c.len_utf8(),
                    _ => break,
                },
                _ => break,
            };
        }
        if !self.dialect.has(Dialect::LATEX) {
            return self.keyword(start);
        }
        self.at -= usize::from(
            matches!(self.text[self.at - 1..], [b'_', b'{' | b'\\', ..])
                && !self.text[self.at..].starts_with(br"\,"),
        );
        self.latex_name(start)
    }

    /// Whether the word at `start` is in Lisp, and not among binders that `->` would end.
    fn is_lisp_name(&self, start: usize) -> bool {
        let before = self.before(start);
        let row =
            before.iter().rev().take_while(|&&byte| byte == b' ' || IS_NAME_BYTE[usize::from(byte)]).count();
        let (before, words) = before.split_at(before.len() - row);
        self.dialect.has(Dialect::LISP)
            && matches!(before, [] | [.., b'(' | b')' | b'>' | b'-' | b'?'])
            && !words.split(|&byte| byte == b' ').any(|word| spellings::FUNCTION_WORDS.has(word))
    }

    /// The token that starts with any other byte, unless that starts space or a comment.
    fn rare(&mut self, byte: u8, start: usize) -> Option<Kind> {
        let is_latex = self.dialect.has(Dialect::LATEX);
        let kind = match (byte, self.text.get(self.at)) {
            (b'=', Some(b' '))
                if !self.dialect.has(Dialect::LISP) && self.text[start.saturating_sub(1)] != b'(' =>
            {
                Kind::Equals
            }
            (b';', _) if self.seen.binding => Kind::Semicolon,
            (b'\t'..=b'\r', _) => return None,
            (b'#', _) => return self.hash(start),
            (b';', _) => return self.semicolon(start),
            (b'(', _) => return self.bracket_and_star(start),
            (b'-', Some(b'-')) | (b'/', Some(b'/')) => {
                let is_name = |at: usize| self.text.get(at).is_some_and(u8::is_ascii_alphanumeric);
                self.seen.guess |= is_name(start.wrapping_sub(1)) && is_name(start + 2);
                return self.skip_line();
            }
            _ if let Some(block) = Block::opened_by(&self.text[start..]) => {
                return self.block_comment(start, block);
            }
            (b'\'', _) => self.word(start),
            (b'"', _) => self.string(),
            (b'~' | b'&' | b'$', _) if is_latex => return None,
            (b'%', _) if is_latex => return self.skip_line(),
            (b'^', _) if is_latex => Kind::Unknown,
            (b'{', _) if is_latex => self.brace(start),
            (b'}', _) if is_latex => Kind::Close,
            (b'\\', _) if is_latex => self.command(start)?,
            (b'\\', None | Some(b'\n')) if self.seen.colon => return None,
            (b'\\', _) => self.backslash(),
            (b'[', _) => Kind::Open,
            (b']', _) => Kind::Close,
            (b',', _) => Kind::Comma,
            (b':', Some(b'=')) => self.took(1, Kind::Equals),
            (b':', _) => {
                self.seen.colon = true;
                Kind::Colon
            }
            (b'`', _) => Kind::Backquote,
            (0x80.., _) => self.beyond_ascii(start)?,
            _ if is_symbol_byte(byte) => self.symbols(start),
            _ => Kind::Unknown,
        };
        if kind == Kind::MapsTo {
            self.dialect |= Dialect::ARROWS;
        }
        Some(kind)
    }

    /// The rest of a string. One that is not closed on its line takes the rest of the line.
    fn string(&mut self) -> Kind {
        loop {
            self.at += match self.text[self.at..] {
                [b'"', ..] => return self.took(1, Kind::Text),
                [] | [b'\n', ..] => return Kind::Unknown,
                [b'\\', b'"' | b'\\', ..] => 2,
                _ => 1,
            };
        }
    }

    /// A backslash outside LaTeX is a lambda. As `\lambda`, it turns the rest into LaTeX.
    fn backslash(&mut self) -> Kind {
        let after = self.text[self.at..].strip_prefix(b"lambda").filter(|_| !self.dialect.has(Dialect::ELSA));
        if after.is_some_and(|after| !after.first().is_some_and(|&byte| IS_NAME_BYTE[usize::from(byte)])) {
            self.dialect |= Dialect::LATEX;
            self.at += "lambda".len();
        }
        Kind::Lambda
    }

    fn symbols(&mut self, start: usize) -> Kind {
        if let Some(length) = self.step_length(start) {
            return self.took(length - 1, Kind::Step);
        }
        while let rest @ [byte, ..] = &self.text[self.at..]
            && is_symbol_byte(*byte)
            && !matches!(rest, [b'-', b'-', ..] | [b'/', b'/' | b'*' | b'-', ..])
            && !self.dialect.has(Dialect::LATEX)
        {
            self.at += 1;
        }
        self.at += usize::from(matches!(self.text[self.at - 1..], [b'-' | b'=', b'>', ..]));
        let run = &self.text[start..self.at];
        self.dialect |= Dialect::of_name(run);
        // Lisp programmers call a function `=`.
        let is_called = || self.before(start).ends_with(b"(") || self.before(start).ends_with(b"(define");
        match spellings::SIGNS.iter().find(|(sign, _)| sign.as_bytes() == run) {
            Some((_, Kind::Equals)) if is_called() => Kind::Word,
            Some(&(_, kind)) => kind,
            None => Kind::Word,
        }
    }

    /// In a proof, the length of something that has the look of `=b>`, `=n*:w>` or `<b=`.
    fn step_length(&self, start: usize) -> Option<usize> {
        let (last, rest) =
            match self.text[start..].split_first().filter(|_| self.dialect.has(Dialect::PROOF))? {
                (b'=', rest) => (b'>', rest),
                (b'<', rest) => (b'=', rest),
                _ => return None,
            };
        let inside =
            rest.iter().take(5).take_while(|it| it.is_ascii_alphabetic() || b"*~:".contains(it)).count();
        (inside > 0 && rest.get(inside) == Some(&last)).then_some(inside + 2)
    }

    fn beyond_ascii(&mut self, start: usize) -> Option<Kind> {
        let Some(c) = first_character(&self.text[start..]) else { return Some(Kind::Unknown) };
        self.at = start + c.len_utf8();
        match spellings::sign(c) {
            Some(kind) => Some(kind),
            None if matches!(c, '\u{2028}' | '\u{2029}') => Some(Kind::Unknown),
            None if comments::is_space(c) => None,
            None if is_name_character(c) => Some(self.word(start)),
            None if spellings::is_operator(c) => Some(Kind::Word),
            None => Some(Kind::Unknown),
        }
    }
}
