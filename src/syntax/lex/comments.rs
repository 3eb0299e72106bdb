//! Comments, and the signs that start one only in some places: `#`, `;` and `(*`.

use super::names::{first_character, is_wordlike};
use super::spellings::BLOCK_COMMENTS;
use super::{Dialect, Kind, Lexer};

/// How far along its line a sign looks for what it means.
const SIGHT: usize = 256;

/// A block comment that has begun. After Scheme's `#;` it is one word or bracket, and until that comes its depth is 0.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    open: &'static [u8],
    close: &'static [u8],
    nests: bool,
    depth: usize,
}

impl Block {
    /// The comment that `text` opens, to be scanned from its third byte. `(*)` is a name, and `#|--` a ruled line.
    pub(crate) fn opened_by(text: &[u8]) -> Option<Block> {
        let (open, close, nests) = match text {
            [b'(', b'*', b')', ..] | [b'#', b'|', b'-' | b'=', ..] | [b'#', b';', b';', ..] => return None,
            [b'#', b';', ..] => ("(", ")", true),
            _ => *BLOCK_COMMENTS.iter().find(|(open, ..)| text.starts_with(open.as_bytes()))?,
        };
        Some(Block { open: open.as_bytes(), close: close.as_bytes(), nests, depth: open.len().min(2) - 1 })
    }

    /// Takes more of the comment, and gives the offset after it if it ends there.
    pub(crate) fn scan(&mut self, text: &[u8]) -> Option<usize> {
        let mut at = 0;
        loop {
            at += match self.depth {
                0 => text[at..].iter().position(|byte| !b" \t\n'".contains(byte))?,
                _ => memchr::memchr3(self.open[0], self.close[0], b';', &text[at..])?,
            };
            let rest = &text[at..];
            match (self.depth, rest.starts_with(self.close)) {
                _ if rest[0] == b';' && self.open == b"(" => at += line_length(rest),
                (1, true) => return Some(at + self.close.len()),
                (2.., true) => (self.depth, at) = (self.depth - 1, at + self.close.len()),
                _ if self.nests && rest.starts_with(self.open) => {
                    (self.depth, at) = (self.depth + 1, at + self.open.len())
                }
                (0, _) => {
                    return Some(at + rest.iter().take_while(|byte| !b" \t\n()".contains(byte)).count());
                }
                _ => at += 1,
            }
        }
    }
}

fn line_length(text: &[u8]) -> usize {
    memchr::memchr(b'\n', text).unwrap_or(text.len())
}

/// The start of what comes from `at` on its line.
pub(crate) fn line_at(text: &[u8], at: usize) -> &[u8] {
    let near = &text[at..text.len().min(at + SIGHT)];
    &near[..line_length(near)]
}

pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}')
}

/// The length of the space or comment that `text` starts with, in a notation that has no tokens.
pub(crate) fn blank(text: &[u8]) -> Option<usize> {
    match (text, Block::opened_by(text)) {
        (_, Some(mut block)) => block.scan(&text[2..]).map(|length| 2 + length),
        ([b'#', ..] | [b'-', b'-', ..] | [b'/', b'/', ..], _) => Some(line_length(text)),
        _ => first_character(text).filter(|&c| is_space(c)).map(char::len_utf8),
    }
}

/// `text` from the first thing that is neither space nor comment.
pub(crate) fn skip_blanks(mut text: &[u8]) -> &[u8] {
    while let Some(length) = blank(text) {
        text = &text[length..];
    }
    text
}

/// What comes after the number that `text` starts with, if it starts with one.
pub(crate) fn after_number(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii_start();
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (digits > 0).then(|| text[digits..].trim_ascii_start())
}

pub(crate) fn contains(text: &[u8], sign: &str) -> bool {
    memchr::memmem::find(text, sign.as_bytes()).is_some()
}

fn ends_with(text: &[u8], signs: &[&str]) -> bool {
    signs.iter().any(|sign| text.ends_with(sign.as_bytes()))
}

/// Whether the text of a comment is words that could hardly be a term.
pub(crate) fn is_prose(text: &[u8]) -> bool {
    let mut words = text.split(|byte| !byte.is_ascii_alphabetic());
    text.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic)
        && !["=", "\\", "λ", "≡"].iter().any(|sign| contains(text, sign))
        && words.any(is_wordlike)
}

impl<'a> Lexer<'a> {
    /// The end of what comes before `at` on its line, without the last spaces.
    pub(crate) fn before(&self, at: usize) -> &'a [u8] {
        let near = &self.text[at.saturating_sub(SIGHT)..at];
        near[memchr::memrchr(b'\n', near).map_or(0, |newline| newline + 1)..].trim_ascii_end()
    }

    pub(super) fn skip_line(&mut self) -> Option<Kind> {
        self.at += line_length(&self.text[self.at..]);
        None
    }

    /// Skips the block comment that opens at `start`. One that does not close takes the rest of the text.
    pub(super) fn block_comment(&mut self, start: usize, mut block: Block) -> Option<Kind> {
        block.nests &= !self.dialect.has(Dialect::PROOF);
        let length = block.scan(&self.text[start + 2..]);
        self.at = length.map_or(self.text.len(), |length| start + 2 + length);
        // A string is a comment only where it is a statement.
        let is_value = block.open == block.close && !matches!(self.before(start), [] | [.., b':']);
        if length.is_none() { Some(Kind::OpenComment) } else { is_value.then_some(Kind::Unknown) }
    }

    /// `(*` opens a comment, unless `*` is a name.
    pub(super) fn bracket_and_star(&mut self, start: usize) -> Option<Kind> {
        let is_closed = contains(line_at(self.text, start + 2), "*)");
        let is_bound = ends_with(self.before(start), &["define", "lambda", "λ", "fun"]) && !is_closed;
        let is_name = self.dialect.has(Dialect::STAR) || is_bound;
        self.seen.guess |= is_name && is_closed;
        match Block::opened_by(&self.text[start..]) {
            Some(block) if !is_name => self.block_comment(start, block),
            _ => Some(Kind::Open),
        }
    }

    /// `;` is a comment in Lisp, and at the start of a line if it is doubled or words follow.
    pub(super) fn semicolon(&mut self, start: usize) -> Option<Kind> {
        let after = line_at(self.text, self.at);
        let starts_line = || !self.seen.semicolon && self.before(start).is_empty();
        let is_comment = self.dialect.has(Dialect::LISP)
            || (starts_line() && (after.starts_with(b";") || is_prose(after)));
        self.seen.guess |= is_comment;
        if is_comment { self.skip_line() } else { Some(Kind::Semicolon) }
    }

    /// `#` is Agda's mark before an index, or else a comment.
    pub(super) fn hash(&mut self, start: usize) -> Option<Kind> {
        let (before, after) = (self.before(start), line_at(self.text, start + 1));
        if let Some(block) = Block::opened_by(&self.text[start..])
            && self.is_scheme_comment(block, before, after)
        {
            return self.block_comment(start, block);
        } else if after_number(after).is_some_and(|rest| self.marks_index(before, rest)) {
            self.seen.hashed_index = true;
            return None;
        }
        let may_define = || {
            before.is_empty()
                && (after.starts_with(b" def") || memchr::memchr2(b'=', "≡".as_bytes()[0], after).is_some())
        };
        self.seen.guess |= may_define() || !after.starts_with(b" ") || after_number(after).is_some();
        self.skip_line()
    }

    /// Whether a `#;` or `#|` that was just begun is Scheme's. Outside Scheme, the one needs a bracket and the other an end.
    fn is_scheme_comment(&mut self, mut block: Block, before: &[u8], after: &[u8]) -> bool {
        if self.dialect.has(Dialect::LISP) {
            return true;
        } else if let [b';', rest @ ..] = after {
            return rest.trim_ascii_start().first().map_or(before.is_empty(), |&next| next == b'(');
        }
        self.seen.unclosed = self.seen.unclosed || block.scan(&self.text[self.at + 1..]).is_none();
        !self.seen.unclosed
    }

    /// Whether `#` and a number are an index, given what is on each side of them.
    fn marks_index(&self, before: &[u8], rest: &[u8]) -> bool {
        let follows_lambda =
            ends_with(before.strip_suffix(b".").unwrap_or(before).trim_ascii_end(), &["\\", "λ", "ƛ", "𝜆"]);
        let is_applied = ends_with(before, &["·"]) || rest.starts_with("·".as_bytes());
        if is_applied || (follows_lambda && !is_prose(rest)) {
            return true;
        }
        if rest.first().is_some_and(u8::is_ascii_alphabetic) {
            return self.seen.hashed_index && before.ends_with(b"(");
        }
        let mut code = rest.iter().take_while(|byte| !b"-/".contains(byte));
        let has_second_index =
            rest.strip_prefix(b"#").or(rest.strip_prefix(b"(#")).and_then(after_number).is_some();
        match before {
            _ if self.seen.hashed_index => true,
            [] => {
                (self.dialect.has(Dialect::INDICES) || has_second_index) && !code.any(u8::is_ascii_alphabetic)
            }
            [.., b'('] => !rest.is_empty() || !before.iter().any(u8::is_ascii_alphabetic),
            // As in `ƛ succ # 0`: an Agda lambda that has neither a binder nor a bare index.
            _ => {
                contains(before, "ƛ ")
                    && !["⇒", "→", ">", "."].iter().any(|mark| contains(before, mark))
                    && !before.iter().any(u8::is_ascii_digit)
            }
        }
    }
}
