//! Whether the lines of an entry so far make a complete term, found without parsing them.

use super::counter::Counter;
use crate::syntax::Notation;
use crate::syntax::lex::{Kind, Lexer, Mode, Token, blank};
use crate::syntax::read::dag;

/// What decides where an entry ends.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Framing {
    /// Brackets, `let`s and indentation.
    Text,
    /// The count of terms still wanted, over lines of bits, of backquoted combinators, or over packed bytes.
    Bits,
    Backquotes,
    Packed,
    /// The end of the line.
    Dag,
}

impl Framing {
    /// The framing of an entry that starts with this text.
    #[inline]
    pub(crate) fn of(notation: Notation, text: &[u8]) -> Framing {
        match (notation, text.trim_ascii_start()) {
            (Notation::Blc, _) => Framing::Bits,
            (Notation::Blc8, _) => Framing::Packed,
            (Notation::Dag, _) => Framing::Dag,
            (Notation::Auto | Notation::Ski, [b'`', ..]) => Framing::Backquotes,
            // A closed term starts with a 0, and a number does not.
            (Notation::Auto, bits @ [b'0', b'0' | b'1', ..]) if is_bits(bits) => Framing::Bits,
            (Notation::Auto, text) if text.starts_with(dag::MAGIC) => Framing::Dag,
            _ => Framing::Text,
        }
    }
}

/// Whether the first word is all bits, or enough of it to make anything else a slip.
fn is_bits(text: &[u8]) -> bool {
    text.iter().take(8).take_while(|byte| byte.is_ascii_alphanumeric()).all(|byte| byte & !1 == b'0')
}

/// The state of an entry framed as text.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    mode: Mode,
    brackets: usize,
    lets: usize,
    /// Whether the last token needs another after it.
    pub(super) is_hungry: bool,
    pub(super) tokens: usize,
    pub(super) is_definition: bool,
    starts_with_word: bool,
    has_stray_bracket: bool,
}

impl Layout {
    pub(super) fn new(notation: Notation) -> Layout {
        let mut layout = Layout::default();
        layout.mode.indices = matches!(notation, Notation::DeBruijn | Notation::DeBruijn1);
        layout
    }

    pub(super) fn is_complete(&self) -> bool {
        self.brackets == 0 && self.lets == 0 && !self.is_hungry
    }

    /// Takes in a line, or as much of it as comes before a `;` that ends the entry, whose offset it then gives.
    #[inline]
    pub(super) fn scan(&mut self, line: &[u8]) -> Option<usize> {
        let mut lexer = Lexer::resume(line, 0, self.mode);
        let (mut last, mut before) = (Token::default(), Token::default());
        loop {
            let token = lexer.next();
            match token.kind {
                Kind::End => break,
                Kind::Semicolon if self.brackets == 0 && self.lets == 0 => return Some(token.start),
                Kind::Open => self.brackets += 1,
                Kind::Close if self.brackets == 0 => self.has_stray_bracket = true,
                Kind::Close => self.brackets -= 1,
                Kind::Let => self.lets += 1,
                Kind::In => self.lets = self.lets.saturating_sub(1),
                Kind::Word => self.starts_with_word |= self.tokens == 0,
                Kind::Equals => self.is_definition |= self.tokens == 1 && self.starts_with_word,
                _ => {}
            }
            self.tokens += 1;
            (before, last) = (last, token);
        }
        self.mode = lexer.mode;
        self.is_hungry = match last.kind {
            Kind::End => self.is_hungry,
            // `\x` with no dot.
            Kind::Word => {
                before.kind == Kind::Lambda
                    && before.end == last.start
                    && !self.mode.indices
                    && !line[last.start].is_ascii_digit()
            }
            kind => !matches!(kind, Kind::Close | Kind::Unknown),
        };
        None
    }

    /// How a line stands to this entry.
    pub(super) fn relation(&self, line: &[u8]) -> Relation {
        let mut lexer = Lexer::resume(line, 0, self.mode);
        let (first, second) = (lexer.next(), lexer.next());
        match (first.kind, second.kind) {
            (Kind::End, _) => Relation::Blank,
            _ if is_indented(line) => Relation::Continues,
            _ if self.is_complete() => Relation::Separate,
            (Kind::Word, Kind::Equals) if self.lets == 0 => Relation::Separate,
            (Kind::Word, Kind::Equals)
            | (Kind::Close | Kind::In | Kind::Semicolon | Kind::Dot | Kind::Mark, _) => Relation::Continues,
            _ => {
                let mut alone = Layout::default();
                let is_term = alone.scan(line).is_none() && alone.is_complete() && !alone.has_stray_bracket;
                Relation::MayContinue { is_suspect: is_term && !self.is_hungry }
            }
        }
    }
}

pub(super) fn is_indented(line: &[u8]) -> bool {
    crate::syntax::lex::first_character(line).is_some_and(char::is_whitespace)
}

pub(super) enum Relation {
    Blank,
    Continues,
    Separate,
    /// It continues the entry if that then gets finished. It is suspect if it could well be a term of its own.
    MayContinue {
        is_suspect: bool,
    },
}

/// The state of an entry whose framing is a count.
#[derive(Clone, Copy)]
pub(super) enum Tally {
    Bits(Counter),
    Backquotes { wanted: usize, brackets: usize },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    Short,
    Exact,
    /// There is something after the term, or something that has no place in it.
    Spoiled,
}

impl Tally {
    pub(super) fn new(framing: Framing) -> Tally {
        if framing == Framing::Bits {
            Tally::Bits(Counter::NEW)
        } else {
            Tally::Backquotes { wanted: 1, brackets: 0 }
        }
    }

    #[inline]
    pub(super) fn scan(&mut self, line: &[u8]) -> Count {
        let is_complete = match self {
            Tally::Bits(counter) => {
                let mut at = counter.text(line);
                while at < line.len() {
                    let Some(length) = blank(&line[at..]) else { return Count::Spoiled };
                    at += length + counter.text(&line[at + length..]);
                }
                counter.is_complete()
            }
            Tally::Backquotes { wanted, brackets } => {
                for token in Lexer::new(line).tokens() {
                    let terms = match (token.kind, *brackets) {
                        (Kind::Open, _) => {
                            *brackets += 1;
                            0
                        }
                        (Kind::Close, 1..) => {
                            *brackets -= 1;
                            usize::from(*brackets == 0)
                        }
                        (Kind::Word | Kind::Backquote, 1..) => 0,
                        (Kind::Backquote, _) if *wanted > 0 => {
                            *wanted += 1;
                            0
                        }
                        (Kind::Word, _) if crate::syntax::read::ski::is_split(&line[token.span()]) => {
                            token.span().len()
                        }
                        (Kind::Word, _) => 1,
                        _ => return Count::Spoiled,
                    };
                    let Some(left) = wanted.checked_sub(terms) else { return Count::Spoiled };
                    *wanted = left;
                }
                *wanted == 0
            }
        };
        if is_complete { Count::Exact } else { Count::Short }
    }
}
