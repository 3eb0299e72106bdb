//! The errors that every grammar has in common.

use crate::syntax::lex::{Dialect, Kind, Lexer, Token, first_character};
use crate::syntax::{Fault, Notation, Parsed, ReadError};

/// The error for a byte that has no place where it is.
#[cold]
pub(super) fn stray(text: &[u8], at: usize, expected: &str) -> ReadError {
    if let Some(c) = first_character(&text[at..]).filter(|c| !c.is_control()) {
        return ReadError::at(at..at + c.len_utf8(), format!("unexpected `{c}`{expected}"));
    }
    let message = format!("byte {:#04x} is not text; save the file as UTF-8, or read it as `blc8`", text[at]);
    Fault::new(at..at + 1, message).refuse(Some(Notation::Blc8))
}

/// The error for a token that has no place where it is. `previous` is where the one before it ended.
#[cold]
pub(crate) fn unexpected(lexer: &Lexer, token: Token, previous: usize, expected: &str) -> ReadError {
    let (spelling, is_latex) =
        (String::from_utf8_lossy(lexer.spelling(token)), lexer.dialect.has(Dialect::LATEX));
    let span = if token.kind == Kind::End { previous..previous } else { token.span() };
    let message = match (token.kind, spelling.as_bytes()) {
        (Kind::End, _) => format!("the term ends too soon; expected {expected}"),
        (Kind::OpenComment, opening) => {
            let advice =
                if opening[0] == b'(' { "; `*` is a name only once it is defined or bound" } else { "" };
            return ReadError::at(
                span.start..span.start + 2,
                format!("this comment is never closed{advice}"),
            );
        }
        (Kind::Unknown, [b'"', b'"', b'"', ..] | [b'\'', ..]) => {
            "unexpected quotation marks; a string is in single `\"` marks, on one line".into()
        }
        (Kind::Unknown, [b'"', ..]) => "this string is not closed on its line".into(),
        (Kind::Unknown, [b'^']) if is_latex => "a superscript is not read; write a power out".into(),
        (Kind::Unknown, [_, _, ..]) if is_latex && spelling.starts_with(|c: char| c.is_ascii()) => {
            format!("`{spelling:.40}` is not LaTeX that lamnf can read as part of a term")
        }
        (Kind::Unknown, [b'{']) => {
            "unexpected `{`; braces group only in LaTeX, and a function's body is one term".into()
        }
        (Kind::Unknown, _) => return stray(lexer.text, token.start, &format!("; expected {expected}")),
        (Kind::Colon, _) => format!("unexpected `:`; expected {expected}, and types are not read"),
        _ => format!("unexpected `{spelling:.40}`; expected {expected}"),
    };
    ReadError::at(span, message)
}

pub(super) fn unclosed(start: usize) -> ReadError {
    ReadError::at(start..start + 1, "this bracket is never closed")
}

pub(super) fn unopened(start: usize) -> ReadError {
    ReadError::at(start..start + 1, "this bracket closes nothing")
}

/// Fails unless `close` is the same kind of bracket as the one that `open` stands for.
#[inline(always)]
pub(super) fn match_brackets(lexer: &Lexer, open: u8, close: Token) -> Parsed<()> {
    let error = || format!("this bracket does not match the `{}` that is open", char::from(open));
    if lexer.bracket(close) == open { Ok(()) } else { Err(ReadError::at(close.span(), error())) }
}

pub(super) fn parameters(passage: &super::Passage) -> ReadError {
    ReadError::at(passage.first_token(), "only a named term can follow parameters")
}
