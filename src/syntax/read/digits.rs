//! The notation of the `lambda_calculus` crate: indices from 1, each one hexadecimal digit or several in square
//! brackets, as in `λλ2(21)` and `λ1A[1F]`. It has no names.

use std::ops::Range;

use super::Definitions;
use crate::syntax::lex::{Kind, Lexer, Token, skip_blanks};
use crate::syntax::{Parsed, ReadError};

/// The indices, from 1, that start at a word or an opening square bracket. The lexer is left after them.
pub(super) fn indices<'a>(
    lexer: &mut Lexer<'a>,
    token: Token,
) -> Parsed<impl Iterator<Item = u64> + use<'a>> {
    let refuse =
        |span: Range<usize>| Err(ReadError::at(span, "expected hexadecimal digits, as in `2A` or `[1F]`"));
    let word = if token.kind == Kind::Word { token } else { lexer.next() };
    let digits = lexer.spelling(word);
    if word.kind != Kind::Word || !digits.iter().all(u8::is_ascii_hexdigit) {
        return refuse(word.span());
    }
    if token.kind == Kind::Open
        && let close = lexer.next()
        && lexer.spelling(close) != b"]"
    {
        return refuse(close.span());
    }
    let value = |digits: &[u8]| u64::from_str_radix(&String::from_utf8_lossy(digits), 16).unwrap_or(u64::MAX);
    Ok(digits.chunks(if token.kind == Kind::Word { 1 } else { digits.len() }).map(value))
}

/// Whether the crate could have printed a text, and would mean by it what no decimal reading gives. `are_digits_parted`
/// says that the decimal reading takes each digit for an index.
pub(super) fn could_be_meant(text: &[u8], are_digits_parted: bool, definitions: &Definitions) -> bool {
    let is_digit = |byte: &u8| matches!(byte, b'1'..=b'9' | b'A'..=b'F');
    let is_printed = |byte: &&u8| is_digit(byte) || b"0()[]\\\xce\xbb".contains(byte);
    let text = text.trim_ascii_start();
    let (term, rest) = text.split_at(text.iter().take_while(is_printed).count());
    if !skip_blanks(rest).is_empty() || (term.contains(&b'0') && !term.contains(&b'[')) {
        return false;
    }
    let lambdas = term.iter().filter(|byte| matches!(byte, b'\\' | 0xce)).count();
    let is_run = |pair: &[u8]| {
        pair.iter().all(is_digit)
            && pair.iter().any(u8::is_ascii_digit)
            && !(are_digits_parted && pair.iter().all(u8::is_ascii_digit))
    };
    let is_large = |byte: &u8| {
        matches!(byte, b'A'..=b'F' | b'[') && (lambdas >= 10 || definitions.get(&[*byte]).is_none())
    };
    lambdas > 0 && (term.windows(2).any(is_run) || term.iter().any(is_large))
}
