//! Binary lambda calculus, as text or packed: `00` and a body, `01` and two terms, or n + 1 ones and a zero.

use std::num::NonZero;
use std::ops::Range;

use super::faults::stray;
use crate::syntax::lex::blank;
use crate::syntax::source::counter::{Counter, pack, pack_end};
use crate::syntax::{Parsed, ReadError};
use crate::term::{Graph, Id, Sketch, SketchBuffer, Stop, TryPush, recycle};

/// An application that has been begun, and the lambdas just over it.
#[derive(Clone, Copy)]
struct OpenApplication {
    function: Id,
    lambdas: u32,
}

/// Stand in a frame whose function has yet to be read, and in the frame for the whole term.
const AWAITED: Id = Id::from_bits(u32::MAX);
const WHOLE: Id = Id::from_bits(u32::MAX - 1);

#[derive(Default)]
pub(crate) struct Bits {
    packed: Vec<u8>,
    stack: Stack,
}

type Stack = Vec<OpenApplication>;

/// The bits of a [`window`] that are always from the text.
const SURE: usize = 56;

/// The bits from `at` on, high first, with zeros past the end.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at / 8..).unwrap_or_default();
    let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
    u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded)) << (at % 8)
}

/// How many ones, or how many zeros, some bits start with. It may count past their end.
#[cold]
fn run(bytes: &[u8], bits: Range<usize>, of_ones: bool) -> usize {
    let mut count = 0;
    for at in bits.step_by(SURE) {
        let bits = window(bytes, at);
        let more = if of_ones { bits.leading_ones() } else { bits.leading_zeros() } as usize;
        count += more.min(SURE);
        if more < SURE {
            break;
        }
    }
    count
}

/// A term and its length, from the first `length` bits of `bytes`, unless they end too soon.
#[inline(never)]
fn parse(graph: &mut Graph, bytes: &[u8], length: usize, stack: &mut Stack) -> Parsed<Option<(Id, usize)>> {
    recycle(stack);
    let (mut at, mut top) = (0, OpenApplication { function: WHOLE, lambdas: 0 });
    // Each frame will be a node, so a deeper term cannot fit.
    let deepest = graph.ceiling / Graph::NODE_BYTES;
    loop {
        // Zeros and a one are some lambdas, and then an application if the zeros are odd, or else a variable.
        let bits = window(bytes, at);
        let mut zeros = bits.leading_zeros() as usize;
        let mut ones = (bits << (zeros % 64)).leading_ones() as usize;
        if zeros + ones >= SURE {
            zeros = run(bytes, at..length, false);
            ones = if zeros % 2 == 1 { 1 } else { run(bytes, at + zeros..length, true) };
        }
        let lambdas = u32::try_from(zeros / 2).map_err(|_| Stop::OutOfMemory)?;
        at += zeros + 1;
        if at > length {
            return Ok(None);
        } else if zeros % 2 == 1 {
            if stack.len() > deepest {
                return Err(Stop::OutOfMemory.into());
            }
            stack.try_push(std::mem::replace(&mut top, OpenApplication { function: AWAITED, lambdas }))?;
            continue;
        }
        at += ones;
        let mut term =
            graph.lambdas_inline(lambdas, Id::index(u32::try_from(ones - 1).unwrap_or(u32::MAX))?)?;
        while top.function != AWAITED {
            let Some(below) = stack.pop() else { return Ok((at <= length).then_some((term, at))) };
            let application = graph.apply_inline(top.function, term)?;
            (term, top) = (graph.lambdas_inline(top.lambdas, application)?, below);
        }
        top.function = term;
    }
}

/// A term that is all of a text of 8 to 62 bits. Anything else is left to [`Bits::read_text`].
#[inline(always)]
pub(super) fn sketch(buffer: &mut SketchBuffer, text: &[u8]) -> Option<Sketch> {
    let (chunks, rest) = Some(text).filter(|text| text.len() <= 62)?.as_chunks();
    let whole = chunks.iter().try_fold(0, |bits: u64, &chunk| Some(bits << 8 | u64::from(pack(chunk)?)))?;
    let bits = whole << rest.len() | u64::from(pack_end(text, rest.len())?);
    // A one marks the end, so no run of zeros goes past it, and a term that does is left with no mark.
    let mut bits = (bits << 1 | 1) << (63 - text.len());
    buffer.clear();
    sketch_next(buffer, &mut bits).filter(|_| bits == 1 << 63)
}

/// Takes a term off the high end of some bits.
#[inline(always)]
fn sketch_next(buffer: &mut SketchBuffer, bits: &mut u64) -> Option<Sketch> {
    let zeros = NonZero::new(*bits)?.leading_zeros();
    *bits = *bits << zeros << 1;
    if zeros % 2 == 1 {
        return sketch_application(buffer, bits, zeros / 2);
    }
    let ones = (!*bits | 1).leading_zeros();
    *bits = *bits << ones << 1;
    Sketch::index(ones)?.under(zeros / 2)
}

fn sketch_application(buffer: &mut SketchBuffer, bits: &mut u64, lambdas: u32) -> Option<Sketch> {
    let (function, argument) = (sketch_next(buffer, bits)?, sketch_next(buffer, bits)?);
    buffer.apply(lambdas, function, argument)
}

const LEFT_OVER: &str = "the term ends before these bits; if they are its input, use `lamnf run`";

impl Bits {
    /// Reads a term that is all of `text`, apart from spaces and comments.
    #[inline]
    pub(crate) fn read_text(&mut self, graph: &mut Graph, text: &[u8]) -> Parsed {
        let length = self.pack_text(text)?;
        match parse(graph, &self.packed, length, &mut self.stack)? {
            Some((term, used)) if used == length => Ok(term),
            Some((_, used)) => {
                let start =
                    (0..text.len()).filter(|&at| matches!(text[at], b'0' | b'1')).nth(used).unwrap_or(0);
                Err(ReadError::at(start..text.len(), LEFT_OVER))
            }
            None => Err(cut_short(text.trim_ascii_end().len())),
        }
    }

    /// Fills `packed`, with zeros after it for [`window`], and gives the number of bits.
    #[inline(never)]
    fn pack_text(&mut self, text: &[u8]) -> Parsed<usize> {
        recycle(&mut self.packed);
        self.packed.try_reserve(text.len() / 8 + 9).map_err(Stop::from)?;
        let chunks = text.as_chunks().0;
        self.packed.extend(chunks.iter().map_while(|&chunk| pack(chunk)));
        // The low `count` bits of `spare` are not yet stored.
        let (mut at, mut spare, mut count) = (8 * self.packed.len(), 0u32, 0);
        if let Some(end) = pack_end(text, text.len() - at) {
            (spare, count, at) = (end.into(), text.len() - at, text.len());
        }
        while let Some(&character) = text.get(at) {
            if let Some(byte) = text[at..].first_chunk().and_then(|&chunk| pack(chunk)) {
                (spare, count, at) = (spare << 8 | u32::from(byte), count + 8, at + 8);
            } else if character & !1 == b'0' {
                (spare, count, at) = (spare << 1 | u32::from(character & 1), count + 1, at + 1);
            } else {
                at += blank(&text[at..]).ok_or_else(|| stray(text, at, "; expected 0 or 1"))?;
            }
            if count >= 8 {
                count -= 8;
                self.packed.push((spare >> count) as u8);
            }
        }
        let length = 8 * self.packed.len() + count;
        self.packed.extend([(spare << (8 - count)) as u8, 0, 0, 0, 0, 0, 0, 0, 0]);
        Ok(length)
    }

    /// Reads a packed term. Only the first of a file may be padded with anything but zeros.
    pub(super) fn read_packed(&mut self, graph: &mut Graph, bytes: &[u8], is_first: bool) -> Parsed {
        let is_padded = |used: usize| used.div_ceil(8) == bytes.len() && window(bytes, used) == 0;
        match parse(graph, bytes, 8 * bytes.len(), &mut self.stack)? {
            Some((term, used)) if is_first || is_padded(used) => Ok(term),
            None if is_first => Err(cut_short(0)),
            _ => Err(ReadError::at(0..0, "these bytes are not a term, but may be input for `run`")),
        }
    }
}

fn cut_short(at: usize) -> ReadError {
    ReadError::at(at..at, "the bits end before the term does")
}

/// Reads the term that a program file starts with, and gives the number of bytes that it takes.
pub(crate) fn read_prefix(graph: &mut Graph, file: &[u8], packed: bool) -> Parsed<(Id, usize)> {
    let mut counter = Counter::NEW;
    if packed {
        let end = file.iter().position(|&byte| !counter.byte(byte)).map_or(file.len(), |last| last + 1);
        return Ok((Bits::default().read_packed(graph, &file[..end], true)?, end));
    }
    let mut end = counter.text(file);
    while let Some(length) = blank(&file[end..]).filter(|_| !counter.is_complete()) {
        end += length + counter.text(&file[end + length..]);
    }
    let text = if counter.is_complete() { &file[..end] } else { file };
    Ok((Bits::default().read_text(graph, text)?, end))
}
