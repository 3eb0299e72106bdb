//! A short cut from a tiny term in the plainest spelling straight to a sketch.
//!
//! It takes only what the full readers would read the same way without a word, and leaves them everything else. So the
//! term is closed, and has only `λ` or `\`, round brackets, spaces, and either one-digit indices or dotted binders
//! whose names are a letter and a few digits.

use crate::syntax::lex::Dialect;
use crate::syntax::{Entry, Notation};
use crate::term::{Sketch, SketchBuffer};

/// The longest text, which bounds the recursion, and the most binders in scope.
const LONGEST: usize = 256;
const DEEPEST: usize = 32;

/// The sketch of an entry of text, if it is plain.
#[inline(always)]
pub(super) fn sketch(
    buffer: &mut SketchBuffer,
    text: &[u8],
    entry: &Entry,
    notation: Notation,
) -> Option<Sketch> {
    if text.len() > LONGEST
        || entry.signs.dialect.has(Dialect::LATEX | Dialect::LISP | Dialect::PROOF | Dialect::ELSA)
    {
        return None;
    }
    let base = match notation {
        Notation::Auto | Notation::Named if entry.signs.has_binder => return read::<true>(buffer, text, 0),
        Notation::Auto => entry.signs.base.filter(|&base| base == 0)?,
        Notation::DeBruijn => 0,
        Notation::DeBruijn1 => 1,
        _ => return None,
    };
    read::<false>(buffer, text, base)
}

fn read<const NAMED: bool>(buffer: &mut SketchBuffer, text: &[u8], base: u8) -> Option<Sketch> {
    buffer.clear();
    let mut reader = PlainParser::<NAMED> { buffer, base, scope: [0; DEEPEST] };
    let mut rest = text.trim_ascii_end();
    reader.term(&mut rest, 0).filter(|_| rest.is_empty())
}

struct PlainParser<'a, const NAMED: bool> {
    buffer: &'a mut SketchBuffer,
    base: u8,
    /// The name of the binder at each level.
    scope: [u32; DEEPEST],
}

impl<const NAMED: bool> PlainParser<'_, NAMED> {
    /// Takes a term that is under so many binders, up to a closing bracket or the end.
    fn term(&mut self, text: &mut &[u8], outer: usize) -> Option<Sketch> {
        let (mut rest, mut depth) = (skip_space(text), outer);
        while let [b'\\', after @ ..] | [0xce, 0xbb, after @ ..] = rest {
            (rest, depth) = if NAMED { self.binders(after, depth)? } else { (after, depth + 1) };
            rest = skip_space(rest);
        }
        let mut term = self.atom(&mut rest, depth)?;
        while !matches!(rest, [] | [b')', ..]) {
            rest = skip_space(rest);
            let argument = self.atom(&mut rest, depth)?;
            term = self.buffer.apply(0, term, argument)?;
        }
        *text = rest;
        term.under((depth - outer) as u32)
    }

    /// Binds names up to a dot. Gives what follows, and the depth there.
    #[inline(always)]
    fn binders<'t>(&mut self, mut rest: &'t [u8], mut depth: usize) -> Option<(&'t [u8], usize)> {
        loop {
            *self.scope.get_mut(depth)? = name(&mut rest)?;
            depth += 1;
            match rest {
                [b'.', after @ ..] => return Some((after, depth)),
                [b' ', after @ ..] => rest = after,
                _ => return None,
            }
        }
    }

    /// Takes a variable, a bracket or a lambda.
    #[inline(always)]
    fn atom(&mut self, text: &mut &[u8], depth: usize) -> Option<Sketch> {
        let index = match *text {
            [b'(' | b'\\' | 0xce, ..] => return self.nested(text, depth),
            _ if NAMED => {
                let name = name(text)?;
                self.scope[..depth].iter().rev().position(|&binder| binder == name)?
            }
            [digit @ b'0'..=b'9', after @ ..] => {
                *text = after;
                usize::from((digit - b'0').checked_sub(self.base)?)
            }
            _ => return None,
        };
        let is_whole_word = matches!(text, [] | [b' ' | b'(' | b')', ..]);
        Sketch::index(index as u32).filter(|_| is_whole_word && index < depth)
    }

    #[inline(always)]
    fn nested(&mut self, text: &mut &[u8], depth: usize) -> Option<Sketch> {
        let (mut rest, is_bracket) = match *text {
            [b'(', inside @ ..] => (inside, true),
            lambda @ ([b'\\', ..] | [0xce, 0xbb, ..]) => (lambda, false),
            _ => return None,
        };
        let term = self.term(&mut rest, depth)?;
        *text = if is_bracket { rest.strip_prefix(b")")? } else { rest };
        Some(term)
    }
}

#[inline(always)]
fn skip_space(text: &[u8]) -> &[u8] {
    text.strip_prefix(b" ").unwrap_or(text)
}

/// Takes a letter and up to three digits, as one number.
#[inline(always)]
fn name(text: &mut &[u8]) -> Option<u32> {
    let mut name = u32::from(*text.split_off_first().filter(|letter| letter.is_ascii_alphabetic())?);
    while let [digit @ b'0'..=b'9', after @ ..] = *text
        && name < 1 << 24
    {
        (name, *text) = (name << 8 | u32::from(*digit), after);
    }
    Some(name)
}
