//! Where a term of bits or of backquoted combinators ends, found by counting.

use super::Framing;
use crate::syntax::lex::{Dialect, Kind, Lexer, blank, is_combinators};

const ONES: u64 = 0x0101_0101_0101_0101;

/// For eight characters in a word, a word with a zero byte for each character that is `0` or `1`.
#[inline(always)]
fn non_bits(word: u64) -> u64 {
    word & !ONES ^ (0x30 * ONES)
}

/// The low bits of eight characters packed into a byte, and the number of leading characters that are `0` or `1`.
#[inline(always)]
fn pack_start(characters: [u8; 8]) -> (u8, usize) {
    let word = u64::from_le_bytes(characters);
    let byte = (word & ONES).wrapping_mul(0x8040_2010_0804_0201) >> 56;
    (byte as u8, non_bits(word).trailing_zeros() as usize / 8)
}

/// Eight characters as a byte, if each is `0` or `1`.
#[inline(always)]
pub(crate) fn pack(characters: [u8; 8]) -> Option<u8> {
    (non_bits(u64::from_le_bytes(characters)) == 0).then(|| pack_start(characters).0)
}

/// The last `count` characters of `text`, packed into the low bits of a byte. `None` unless `count` is under eight and
/// each of the last eight characters is `0` or `1`.
#[inline(always)]
pub(crate) fn pack_end(text: &[u8], count: usize) -> Option<u8> {
    pack(*text.last_chunk().filter(|_| count < 8)?).map(|byte| byte & ((1 << count) - 1))
}

/// Finds where a term in binary lambda calculus ends, without building the term.
#[derive(Clone, Copy)]
pub(crate) struct Counter {
    /// The number of subterms yet to be read.
    wanted: i64,
    /// 0 between terms, 1 after a `0`, 2 within a variable.
    state: u8,
}

/// For each state and byte, the effect of the byte's bits: the next state, the change to `wanted`, and the lowest
/// change on the way.
type Steps = [[(u8, i8, i8); 256]; 3];

/// Builds a table of [`Steps`]. With `is_end` the table is for the end of a text: a byte stands for just the bits below
/// its highest 1, and the last of those bits is left out of the lowest change.
const fn steps(is_end: bool) -> Steps {
    let (mut table, mut entry) = ([[(0, 0, 0); 256]; 3], 0);
    while entry < 3 * 256 {
        let (mut counter, mut lowest) = (Counter { wanted: 0, state: (entry / 256) as u8 }, 0);
        let mut left = if is_end { ((entry % 256) | 1usize).ilog2() } else { 8 };
        while left > 0 {
            left -= 1;
            counter.bit((entry >> left) & 1 == 1);
            lowest = if counter.wanted < lowest && !(is_end && left == 0) { counter.wanted } else { lowest };
        }
        table[entry / 256][entry % 256] = (counter.state, counter.wanted as i8, lowest as i8);
        entry += 1;
    }
    table
}

static BYTE_STEPS: Steps = steps(false);
static END_STEPS: Steps = steps(true);

impl Counter {
    pub(crate) const NEW: Counter = Counter { wanted: 1, state: 0 };

    pub(crate) fn is_complete(self) -> bool {
        self.wanted == 0
    }

    #[inline(always)]
    const fn bit(&mut self, one: bool) {
        // Each constant has two bits for each pair of a state and an input bit. `NEXT` holds the next state, and
        // `CHANGE` one more than the change to `wanted`.
        const NEXT: u32 = 0b10_00_00_00_10_01;
        const CHANGE: u32 = 0b01_00_10_01_01_01;
        let shift = 4 * self.state as u32 + 2 * one as u32;
        self.wanted += (CHANGE >> shift & 3) as i64 - 1;
        self.state = (NEXT >> shift & 3) as u8;
    }

    /// Consumes eight bits. Returns false, and consumes nothing, if the term ends within them.
    #[inline(always)]
    pub(crate) fn byte(&mut self, byte: u8) -> bool {
        self.step(&BYTE_STEPS, byte)
    }

    #[inline(always)]
    fn step(&mut self, table: &Steps, byte: u8) -> bool {
        let (state, change, lowest) = table[usize::from(self.state)][usize::from(byte)];
        let goes_on = self.wanted + i64::from(lowest) > 0;
        if goes_on {
            (self.state, self.wanted) = (state, self.wanted + i64::from(change));
        }
        goes_on
    }

    /// The length of the first line of `text`, if the line is exactly the bits of one term and starts with a 0. A
    /// `None` may also mean that the line is left to the slower path.
    #[inline(always)]
    pub(crate) fn line(text: &[u8]) -> Option<usize> {
        let (mut counter, mut at) = (Counter::NEW, 0);
        text.first().filter(|&&first| first == b'0')?;
        loop {
            let chunk = *text[at..].first_chunk()?;
            let (byte, count) = pack_start(chunk);
            if pack(chunk).is_none() {
                let is_whole =
                    counter.step(&END_STEPS, (1 << 7 | byte >> 1) >> (7 - count)) && counter.is_complete();
                return (is_whole && chunk[count] == b'\n').then_some(at + count);
            } else if !counter.byte(byte) {
                // The term ends within these eight bits. Unless it ends at the last, the line is left to the slower
                // path.
                let is_whole = counter.step(&END_STEPS, 1 << 7 | byte >> 1) && !counter.is_complete();
                return (is_whole && text.get(at + 8) == Some(&b'\n')).then_some(at + 8);
            }
            at += 8;
        }
    }

    /// Consumes bits and white space up to the end of the term or any other character, and returns the offset reached.
    #[inline(always)]
    pub(crate) fn text(&mut self, text: &[u8]) -> usize {
        let mut at = 0;
        loop {
            while text[at..].first_chunk().and_then(|&chunk| pack(chunk)).is_some_and(|byte| self.byte(byte))
            {
                at += 8;
            }
            let left = text.len() - at;
            if pack_end(text, left).is_some_and(|end| self.step(&END_STEPS, 1 << left | end)) {
                return text.len();
            }
            for _ in 0..8 {
                match text.get(at) {
                    Some(_) if self.is_complete() => return at,
                    Some(&digit @ (b'0' | b'1')) => self.bit(digit == b'1'),
                    Some(b' ' | b'\t'..=b'\r') => {}
                    _ => return at,
                }
                at += 1;
            }
        }
    }
}

/// The state of an entry whose framing is a count.
#[derive(Clone, Copy)]
pub(super) enum Tally {
    Bits(Counter),
    Backquotes { wanted: usize, brackets: isize },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    /// The term needs more input.
    Short,
    Exact,
    /// There is text after the term, or a token that cannot be part of the term.
    Invalid,
}

impl Tally {
    pub(super) fn new(framing: Framing) -> Tally {
        let combinators = Tally::Backquotes { wanted: 1, brackets: 0 };
        if framing == Framing::Bits { Tally::Bits(Counter::NEW) } else { combinators }
    }

    #[inline(always)]
    pub(super) fn scan(&mut self, line: &[u8]) -> Count {
        let is_complete = match self {
            Tally::Bits(counter) => {
                let mut at = counter.text(line);
                while at < line.len() {
                    let Some(length) = blank(&line[at..]) else { return Count::Invalid };
                    at += length + counter.text(&line[at + length..]);
                }
                counter.is_complete()
            }
            Tally::Backquotes { wanted, brackets } => {
                for token in Lexer::new(line, Dialect::PLAIN).tokens() {
                    // What a token adds to the brackets that are open, and to the terms that are wanted.
                    let (opened, more) = match (token.kind, *brackets) {
                        (Kind::Open, _) => (1, 0),
                        (Kind::Close, 1..) => (-1, -isize::from(*brackets == 1)),
                        (Kind::Word | Kind::Backquote, 1..) => (0, 0),
                        (Kind::Backquote, _) if *wanted > 0 => (0, 1),
                        (Kind::Word, _) if is_combinators(&line[token.span()]) => {
                            (0, -(token.span().len() as isize))
                        }
                        (Kind::Word, _) => (0, -1),
                        _ => return Count::Invalid,
                    };
                    let Some(left) = wanted.checked_add_signed(more) else { return Count::Invalid };
                    (*wanted, *brackets) = (left, *brackets + opened);
                }
                *wanted == 0
            }
        };
        if is_complete { Count::Exact } else { Count::Short }
    }
}
