//! Lists and strings, which are sugar for the `cons` and `nil` in scope.

use super::{Construct, NamedParser};
use crate::syntax::lex::Kind;
use crate::syntax::read::faults::match_brackets;
use crate::syntax::read::syntax_tree::Op;
use crate::syntax::{Parsed, ReadError};
use crate::term::{Meter, Stop};

/// The first byte that the inside of a string stands for, and the length of its spelling. `None` for a bad escape.
fn first_byte(text: &[u8]) -> Option<(u8, usize)> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    match *text {
        [b'\\', b'n', ..] => Some((b'\n', 2)),
        [b'\\', b't', ..] => Some((b'\t', 2)),
        [b'\\', byte @ (b'"' | b'\\'), ..] => Some((byte, 2)),
        [b'\\', b'x', high, low, ..] => Some((digit(high)? << 4 | digit(low)?, 4)),
        [b'\\', ..] | [] => None,
        [byte, ..] => Some((byte, 1)),
    }
}

impl NamedParser<'_> {
    /// At the comma or the bracket after an item. The list opens at `start`, and has `earlier` items before this one.
    pub(super) fn end_item(&mut self, start: u32, earlier: u32, follows_term: bool) -> Parsed<()> {
        self.push_cons(start)?;
        if self.token.kind == Kind::Comma {
            self.take();
        }
        if self.token.kind == Kind::Close {
            return self.end_list(start, earlier + 1, follows_term);
        }
        self.row.has_term = follows_term;
        Ok(self.begin(Construct::List(start, earlier + 1))?)
    }

    /// At the bracket that closes a list.
    pub(super) fn end_list(&mut self, start: u32, items: u32, follows_term: bool) -> Parsed<()> {
        let close = self.take();
        match_brackets(&self.lexer, b'[', close)?;
        self.push_nil(start, items)?;
        Ok(self.complete(follows_term)?)
    }

    /// At a string.
    pub(super) fn string(&mut self, meter: &mut Meter) -> Parsed<()> {
        let token = self.take();
        let (mut at, mut items) = (token.start + 1, 0);
        while at < token.end - 1 {
            meter.work(1, || self.tree.bytes())?;
            let (byte, length) = first_byte(&self.lexer.text[at..token.end - 1]).ok_or_else(|| {
                ReadError::at(at..at + 2, r#"the escapes of a string are \n, \t, \", \\ and \xFF"#)
            })?;
            self.tree.push(Op::Byte(byte))?;
            self.push_cons(token.start as u32)?;
            at += length;
            items += 1;
        }
        self.push_nil(token.start as u32, items)?;
        Ok(self.complete(self.row.has_term)?)
    }

    /// Applies `cons` to the item that has just been read.
    fn push_cons(&mut self, start: u32) -> Result<(), Stop> {
        self.tree.push_implied(b"cons", Op::Cons(start))?;
        self.tree.push(Op::ApplySwapped)
    }

    /// Ends a list with `nil`, and gives each of its cells a tail.
    fn push_nil(&mut self, start: u32, items: u32) -> Result<(), Stop> {
        self.tree.push_implied(b"nil", Op::Nil(start))?;
        (0..items).try_for_each(|_| self.tree.push(Op::Apply))
    }
}
