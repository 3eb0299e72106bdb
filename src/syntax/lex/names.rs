//! What names and numbers are made of, and how a word falls into letters.

use std::ops::Range;

use super::{Dialect, Kind, Lexer, spellings};

pub(super) const IS_NAME_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

pub(super) fn is_symbol_byte(byte: u8) -> bool {
    b"+-*/<>=!?&|^%@$~".contains(&byte)
}

pub(super) fn is_name_character(c: char) -> bool {
    let is_mark = matches!(c, '_' | '\'' | '′' | '″' | '’' | '₊' | '₋');
    let is_invisible = matches!(c, '\u{200c}' | '\u{200d}');
    (c.is_alphanumeric() || unicode_ident::is_xid_continue(c) || is_mark)
        && spellings::sign(c).is_none()
        && !is_invisible
}

pub(crate) fn is_superscript(c: char) -> bool {
    matches!(c, '¹' | '²' | '³' | '⁰'..='ⁿ' | 'ʰ'..='ʸ' | 'ᴬ'..='ᵡ')
}

/// Whether a word has a symbol in it, as `+` and `zero?` do. Such a word is a name only where it is defined or bound.
pub(crate) fn has_symbol(word: &[u8]) -> bool {
    !word.iter().all(|&byte| IS_NAME_BYTE[usize::from(byte)])
        && String::from_utf8_lossy(word).chars().any(|c| !is_name_character(c) && c != '#')
}

/// Whether a word is all symbols, and so looks like an infix operator.
#[inline]
pub(crate) fn is_operator(word: &[u8]) -> bool {
    !IS_NAME_BYTE[usize::from(word[0])]
        && (is_symbol_byte(word[0]) || first_character(word).is_some_and(spellings::is_operator))
}

/// Whether a free variable may be called this: it would be read back as that same name.
pub(crate) fn is_name(text: &str) -> bool {
    let word = text.as_bytes();
    let token = Lexer::new(word, Dialect::PLAIN).next();
    token.kind == Kind::Word && token.span() == (0..word.len()) && !is_number(word) && !has_symbol(word)
}

pub(crate) fn is_number(word: &[u8]) -> bool {
    word.iter().all(u8::is_ascii_digit)
}

/// The value of some digits, or `u64::MAX` if it is that or more.
#[inline]
pub(crate) fn number(digits: &[u8]) -> u64 {
    if let [digit] = digits {
        return u64::from(digit - b'0');
    }
    digits.iter().fold(0u64, |value, digit| value.saturating_mul(10).saturating_add(u64::from(digit - b'0')))
}

/// The character that `text` starts with, if it starts with valid UTF-8.
#[inline]
pub(crate) fn first_character(text: &[u8]) -> Option<char> {
    match *text {
        [byte @ ..0x80, ..] => Some(byte.into()),
        [lead @ 0xc2..0xe0, last @ 0x80..0xc0, ..] => {
            char::from_u32(u32::from(lead & 31) << 6 | u32::from(last & 63))
        }
        _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}

/// Splits a word into one-letter names, each with the digits, primes and subscripts that follow it. What LaTeX has
/// in braces or in a command is never split.
pub(crate) fn letters(text: &[u8], word: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut start = word.start;
    std::iter::from_fn(move || {
        if start == word.end {
            return None;
        }
        let letter = start..letter_end(text, start..word.end);
        start = letter.end;
        Some(letter)
    })
}

/// Where the first of a word's [`letters`] ends.
fn letter_end(text: &[u8], word: Range<usize>) -> usize {
    let is_letter =
        |c: char| c.is_alphabetic() && !matches!(c, 'ₐ'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ') && !is_superscript(c);
    for at in word.clone() {
        if matches!(text[at], b'{' | b'\\') {
            break;
        }
        if at > word.start && text[at - 1] != b'_' && first_character(&text[at..]).is_some_and(is_letter) {
            return at;
        }
    }
    word.end
}

/// Whether letters look like a word, as `item` does, rather than a row of variables, as `xyz`, `abc` and `mnf` do.
pub(crate) fn is_wordlike(word: &[u8]) -> bool {
    let is_run = word.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == 1);
    let has_vowel = word.iter().skip(usize::from(word.starts_with(b"a"))).any(|byte| b"aeiou".contains(byte));
    word.contains(&b'_') || (word.len() > 2 && has_vowel && !is_run)
}

/// Whether a word among combinators is read letter by letter, and not as one name.
pub(crate) fn is_combinators(word: &[u8]) -> bool {
    word.first().is_some_and(|letter| b"SKIBCW".contains(letter))
        || word.iter().all(|byte| b"skiSKI".contains(byte))
}

/// A character as it would be typed: an apostrophe for a prime, and a plain letter for a mathematical one or a variant.
pub(crate) fn fold(c: char) -> char {
    match c {
        '′' | '’' => '\'',
        _ if let Some(at) = "ϵϑϖϱςϕ".chars().position(|variant| variant == c) => {
            ['ε', 'θ', 'π', 'ρ', 'σ', 'φ'][at]
        }
        '𝐀'..='𝚣' => {
            let letter = ((c as u32 - '𝐀' as u32) % 52) as u8;
            char::from(if letter < 26 { b'A' + letter } else { b'a' + letter - 26 })
        }
        _ => c,
    }
}
