//! The tokens of every notation that is written with words and brackets, in all their spellings.

use std::ops::Range;

use crate::syntax::ReadError;

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub(crate) enum Kind {
    Lambda,
    Word,
    /// What ends a lambda's binders: `.`, `->`, `→`, `⇒`.
    Mark,
    MapsTo,
    Open,
    Close,
    /// `·`, an explicit application.
    Dot,
    Equals,
    Semicolon,
    Let,
    In,
    Backquote,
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
}

/// What earlier tokens of an entry mean for later ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mode {
    /// There has been a name, so `#` starts a comment.
    pub(crate) named: bool,
    /// The notation is known to be de Bruijn, so even a line may start with `# 0`.
    pub(crate) indices: bool,
    /// `#` is a letter, as it is to Elsa.
    pub(crate) hash_in_names: bool,
    /// An index has been written `# 0`.
    hashed: bool,
    /// There has been a `\lambda`, so a backslash starts a LaTeX command.
    latex: bool,
    /// A bare backslash has been taken for a lambda, so the entry is not LaTeX.
    plain: bool,
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a [u8],
    at: usize,
    pub(crate) mode: Mode,
}

const IS_NAME_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

/// LaTeX's names for the letters from α to ω.
pub(crate) const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho \
    varsigma sigma tau upsilon phi chi psi omega";

fn is_lambda(c: char) -> bool {
    matches!(c, 'λ' | 'ƛ' | '𝜆' | '𝛌' | '𝝀' | '𝝺' | '𝞴')
}

fn is_name_character(c: char) -> bool {
    let is_mark = matches!(c, '_' | '\'' | '′' | '″' | '’' | '₊' | '₋');
    let is_invisible = matches!(c, '\u{200c}' | '\u{200d}');
    (c.is_alphanumeric() || unicode_ident::is_xid_continue(c) || is_mark)
        && !is_lambda(c)
        && c != '·'
        && !is_invisible
}

/// Whether a free variable may be called this: it would be read back as that same name.
pub(crate) fn is_name(text: &str) -> bool {
    let token = Lexer::new(text.as_bytes()).next();
    token.kind == Kind::Word && token.span() == (0..text.len()) && !is_number(text.as_bytes())
}

pub(crate) fn is_number(word: &[u8]) -> bool {
    word.iter().all(u8::is_ascii_digit)
}

/// The value of some digits, or `u64::MAX` if it is that or more.
pub(crate) fn number(digits: &[u8]) -> u64 {
    digits.iter().fold(0u64, |value, digit| value.saturating_mul(10).saturating_add(u64::from(digit - b'0')))
}

/// The character that `text` starts with, if it starts with valid UTF-8.
#[inline]
pub(crate) fn first_character(text: &[u8]) -> Option<char> {
    match *text {
        [lead @ 0xc2..0xe0, last @ 0x80..0xc0, ..] => {
            char::from_u32(u32::from(lead & 31) << 6 | u32::from(last & 63))
        }
        _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}

/// The error for a byte that has no place where it is.
#[cold]
pub(crate) fn stray(text: &[u8], at: usize, expected: &str) -> ReadError {
    match first_character(&text[at..]).filter(|c| !c.is_control()) {
        Some(c) => ReadError::at(at..at + c.len_utf8(), format!("unexpected `{c}`{expected}")),
        None => ReadError::at(
            at..at + 1,
            format!(
                "byte 0x{:02x} is not text; save the file as UTF-8, or for packed binary lambda calculus use --from blc8",
                text[at]
            ),
        ),
    }
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Lexer<'a> {
        Lexer { text, at: 0, mode: Mode::default() }
    }

    pub(crate) fn resume(text: &'a [u8], at: usize, mode: Mode) -> Lexer<'a> {
        Lexer { text, at, mode }
    }

    #[inline(always)]
    pub(crate) fn spelling(&self, token: Token) -> &'a [u8] {
        &self.text[token.span()]
    }

    /// The error for a token that has no place where it is. `previous` is where the one before it ended.
    #[cold]
    pub(crate) fn unexpected(&self, token: Token, previous: usize, expected: &str) -> ReadError {
        match token.kind {
            Kind::End => {
                ReadError::at(previous..previous, format!("the term ends too soon; expected {expected}"))
            }
            Kind::Unknown => stray(self.text, token.start, &format!("; expected {expected}")),
            _ => {
                let spelling = String::from_utf8_lossy(self.spelling(token));
                ReadError::at(token.span(), format!("unexpected `{spelling:.40}`; expected {expected}"))
            }
        }
    }

    #[inline(always)]
    pub(crate) fn next(&mut self) -> Token {
        loop {
            let start = self.at;
            let Some(&byte) = self.text.get(start) else {
                return Token { kind: Kind::End, start, end: start };
            };
            self.at += 1;
            let kind = match byte {
                b' ' => continue,
                b'(' => Kind::Open,
                b')' => Kind::Close,
                b'.' => Kind::Mark,
                _ if IS_NAME_BYTE[usize::from(byte)] => self.word(start),
                b'\\' if !self.mode.latex && !matches!(self.text.get(self.at), Some(b'l' | b'm' | b',')) => {
                    self.mode.plain = true;
                    Kind::Lambda
                }
                0xce if self.text.get(self.at) == Some(&0xbb) => self.took(1, Kind::Lambda),
                _ => match self.rare(byte, start) {
                    Some(token) => return token,
                    None => continue,
                },
            };
            return Token { kind, start, end: self.at };
        }
    }

    #[inline(always)]
    pub(crate) fn tokens(mut self) -> impl Iterator<Item = Token> {
        std::iter::repeat_with(move || self.next()).take_while(|token| token.kind != Kind::End)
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
                Some(b'#') if self.mode.hash_in_names => self.at += 1,
                Some(0x80..) if self.take_name_character() => {}
                _ => break,
            }
        }
        self.mode.named |= !self.text[start].is_ascii_digit();
        match &self.text[start..self.at] {
            b"let" => Kind::Let,
            b"in" => Kind::In,
            b"lambda" => Kind::Lambda,
            _ => Kind::Word,
        }
    }

    fn take_name_character(&mut self) -> bool {
        let next = first_character(&self.text[self.at..]).filter(|&c| is_name_character(c));
        self.at += next.map_or(0, char::len_utf8);
        next.is_some()
    }

    /// The token that starts with any other byte, unless that starts space or a comment.
    fn rare(&mut self, byte: u8, start: usize) -> Option<Token> {
        let kind = match (byte, self.text.get(self.at)) {
            (b'\t'..=b'\r', _) => return None,
            (b'#', _) if self.hash_marks_index(start) => return None,
            (b'#', _) | (b'-', Some(b'-')) | (b'/', Some(b'/')) => {
                self.at += memchr::memchr(b'\n', &self.text[self.at..]).unwrap_or(self.text.len() - self.at);
                return None;
            }
            (b'-' | b'=', Some(b'>')) => self.took(1, Kind::Mark),
            (b':', Some(b'=')) => self.took(1, Kind::Equals),
            (b'=', _) => Kind::Equals,
            (b';', _) => Kind::Semicolon,
            (b'`', _) => Kind::Backquote,
            (b'\\', _) => return self.command(start),
            (b'~', _) if self.mode.latex => return None,
            (0x80.., _) => self.beyond_ascii(start)?,
            _ => Kind::Unknown,
        };
        Some(Token { kind, start, end: self.at })
    }

    fn beyond_ascii(&mut self, start: usize) -> Option<Kind> {
        let Some(c) = first_character(&self.text[start..]) else { return Some(Kind::Unknown) };
        self.at = start + c.len_utf8();
        Some(match c {
            '→' | '⇒' | '⟶' | '⟹' => Kind::Mark,
            '↦' | '⟼' => Kind::MapsTo,
            '·' | '⋅' | '∙' => Kind::Dot,
            '≡' | '≔' | '≜' => Kind::Equals,
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' => return None,
            _ if c.is_whitespace() => return None,
            _ if is_lambda(c) => Kind::Lambda,
            _ if is_name_character(c) => self.word(start),
            _ => Kind::Unknown,
        })
    }

    /// What follows a backslash: a LaTeX command, or else the binder of a lambda.
    fn command(&mut self, start: usize) -> Option<Token> {
        let rest = &self.text[self.at..];
        let length = rest.iter().take_while(|&&byte| IS_NAME_BYTE[usize::from(byte)]).count();
        let (command, after) = rest.split_at(if length == 0 { rest.len().min(1) } else { length });
        let kind = match (command, self.mode.latex) {
            (b"lambda", _) => {
                self.mode.latex = true;
                Some(Kind::Lambda)
            }
            (b"left", _) if after.first() == Some(&b'(') => {
                self.mode.latex = true;
                None
            }
            (b"mathit" | b"mathrm" | b"mathsf" | b"mathbf" | b"mathtt", _)
                if after.first() == Some(&b'{') =>
            {
                let first = self.at + length + 1;
                self.at = first;
                self.word(start);
                let end = self.at;
                let closed = end > first && self.text.get(end) == Some(&b'}');
                self.at += usize::from(closed);
                return Some(Token {
                    kind: if closed { Kind::Word } else { Kind::Unknown },
                    start: first - usize::from(!closed),
                    end,
                });
            }
            (b",", false) if self.mode.plain => Some(Kind::Unknown),
            (b",", _) | (b" " | b";" | b":" | b"!" | b"quad" | b"right" | b"big" | b"Big", true) => None,
            (_, true) if GREEK.split(' ').any(|letter| letter.as_bytes().eq_ignore_ascii_case(command)) => {
                self.at += length;
                return Some(Token { kind: Kind::Word, start: start + 1, end: self.at });
            }
            (b"to" | b"rightarrow" | b"Rightarrow", true) => Some(Kind::Mark),
            (b"cdot", true) => Some(Kind::Dot),
            (_, true) => return Some(Token { kind: Kind::Unknown, start, end: self.at }),
            (_, false) => return Some(Token { kind: Kind::Lambda, start, end: self.at }),
        };
        self.at += command.len();
        kind.map(|kind| Token { kind, start, end: self.at })
    }

    /// Whether the `#` at `start` is Agda's mark before an index, rather than the start of a comment.
    fn hash_marks_index(&mut self, start: usize) -> bool {
        let (before, after) = (&self.text[..start], &self.text[start + 1..]);
        if self.mode.named || !after.iter().find(|&&byte| byte != b' ').is_some_and(u8::is_ascii_digit) {
            return false;
        }
        let line = before[memchr::memrchr(b'\n', &before[before.len().saturating_sub(256)..])
            .map_or(0, |newline| newline + 1 + before.len().saturating_sub(256))..]
            .trim_ascii_end();
        let awaits_term =
            ["(", ".", "\\", "λ", "ƛ", "𝜆", "·"].iter().any(|sign| line.ends_with(sign.as_bytes()));
        let code = || after.iter().take_while(|byte| !b"\n-/".contains(byte));
        let starts_term =
            || line.is_empty() && (self.mode.indices || code().any(|&byte| byte == "·".as_bytes()[1]));
        self.mode.hashed =
            self.mode.hashed || ((awaits_term || starts_term()) && !code().any(u8::is_ascii_alphabetic));
        self.mode.hashed
    }
}

/// The length of the space or comment that `text` starts with.
pub(crate) fn blank(text: &[u8]) -> Option<usize> {
    match text {
        [b'#', ..] | [b'-', b'-', ..] | [b'/', b'/', ..] => {
            Some(memchr::memchr(b'\n', text).unwrap_or(text.len()))
        }
        _ => first_character(text).filter(|&c| c.is_whitespace() || c == '\u{feff}').map(char::len_utf8),
    }
}
