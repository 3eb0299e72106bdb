//! Binary lambda calculus, as text or packed: `00` and a body, `01` and two terms, or n + 1 ones and a zero.

use super::lexer::{first_character, stray};
use super::{PrintError, ReadError, Sink};
use crate::term::{Graph, Id, Node, Stop, TryPush, recycle};

/// Eight characters as a byte, if each is `0` or `1`.
#[inline(always)]
fn pack(characters: [u8; 8]) -> Option<u8> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(characters);
    (word & !ONES == 0x30 * ONES).then(|| ((word & ONES).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8)
}

/// The last `count` characters, fewer than eight, as the low bits of a byte, if each of the last eight is a bit.
#[inline(always)]
fn pack_end(text: &[u8], count: usize) -> Option<u8> {
    pack(*text.last_chunk().filter(|_| count < 8)?).map(|byte| byte & ((1 << count) - 1))
}

/// Finds where a term ends without building it.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    /// The terms yet to be read.
    wanted: i64,
    /// 0 between terms, 1 after a `0`, 2 within a variable.
    state: u8,
}

/// For each state and byte: the state after it, its change to the terms wanted, and the lowest change on the way.
static BYTE_STEPS: [[(u8, i8, i8); 256]; 3] = {
    let (mut table, mut entry) = ([[(0, 0, 0); 256]; 3], 0);
    while entry < 3 * 256 {
        let (mut counter, mut lowest, mut bit) = (Counter { wanted: 0, state: (entry / 256) as u8 }, 0, 0);
        while bit < 8 {
            counter.bit((entry >> (7 - bit)) & 1 == 1);
            lowest = if counter.wanted < lowest { counter.wanted } else { lowest };
            bit += 1;
        }
        table[entry / 256][entry % 256] = (counter.state, counter.wanted as i8, lowest as i8);
        entry += 1;
    }
    table
};

impl Counter {
    pub(super) const NEW: Counter = Counter { wanted: 1, state: 0 };

    pub(super) fn is_complete(self) -> bool {
        self.wanted == 0
    }

    #[inline(always)]
    const fn bit(&mut self, one: bool) {
        // Two bits for each state and bit: the next state, and one more than the change to the terms wanted.
        const NEXT: u32 = 0b10_00_00_00_10_01;
        const CHANGE: u32 = 0b01_00_10_01_01_01;
        let shift = 4 * self.state + 2 * one as u8;
        self.wanted += (CHANGE >> shift & 3) as i64 - 1;
        self.state = (NEXT >> shift & 3) as u8;
    }

    /// Takes a whole byte, unless the term ends within it.
    #[inline(always)]
    pub(super) fn byte(&mut self, byte: u8) -> bool {
        let (state, change, lowest) = BYTE_STEPS[usize::from(self.state)][usize::from(byte)];
        let goes_on = self.wanted + i64::from(lowest) > 0;
        if goes_on {
            (self.state, self.wanted) = (state, self.wanted + i64::from(change));
        }
        goes_on
    }

    /// Takes bits and spaces up to the end of the term, and gives the offset reached.
    #[inline]
    pub(super) fn text(&mut self, text: &[u8]) -> usize {
        let mut at = 0;
        loop {
            while text[at..].first_chunk().and_then(|&chunk| pack(chunk)).is_some_and(|byte| self.byte(byte))
            {
                at += 8;
            }
            if let Some(end) = pack_end(text, text.len() - at).filter(|_| !self.is_complete()) {
                while at < text.len() && !self.is_complete() {
                    at += 1;
                    self.bit(end >> (text.len() - at) & 1 == 1);
                }
                return at;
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

/// Stand on the reader's stack where a function that has been read would.
const BODY: Id = Id::from_bits(u32::MAX);
const FUNCTION: Id = Id::from_bits(u32::MAX - 1);

#[derive(Default)]
pub(super) struct Bits {
    packed: Vec<u8>,
    stack: Vec<Id>,
}

/// The bits from `at` on, high first: at least 57 of them, with zeros past the end.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at / 8..).unwrap_or_default();
    let chunk = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
    u64::from_be_bytes(chunk) << (at % 8)
}

/// A term and its length, from the first `length` bits of `bytes`, unless they end too soon.
#[inline(always)]
fn parse(
    graph: &mut Graph,
    bytes: &[u8],
    length: usize,
    stack: &mut Vec<Id>,
) -> Result<Option<(Id, usize)>, Stop> {
    recycle(stack);
    let mut at = 0;
    while at < length {
        // Lambdas and applications each take two bits, and one window has room for many.
        let mut bits = window(bytes, at);
        let pairs = ((bits & 0xaaaa_aaaa_aaaa_aaaa).leading_zeros() / 2).min(14);
        for _ in 0..pairs {
            stack.try_push(if bits >> 62 == 0 { BODY } else { FUNCTION })?;
            bits <<= 2;
        }
        at += 2 * pairs as usize;
        if bits >> 63 == 0 {
            continue;
        }
        let (start, mut ones) = (at, bits.leading_ones());
        while ones > 28 {
            at += 28;
            ones = window(bytes, at).leading_ones();
        }
        at += ones as usize + 1;
        let mut term = Id::index(u32::try_from(at - start - 2).unwrap_or(u32::MAX))?;
        loop {
            match stack.last_mut() {
                None => return Ok((at <= length).then_some((term, at))),
                Some(top @ &mut FUNCTION) => break *top = term,
                Some(&mut BODY) => term = graph.lambda(term)?,
                Some(&mut function) => term = graph.apply(function, term)?,
            }
            stack.pop();
        }
    }
    Ok(None)
}

const LEFT_OVER: &str = "the term ends before these bits; if they are its input, use `lamnf run`";

impl Bits {
    /// Reads a term that is all of `text`, apart from spaces and comments.
    #[inline]
    pub(super) fn read_text(&mut self, graph: &mut Graph, text: &[u8]) -> Result<Id, ReadError> {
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
    #[inline]
    fn pack_text(&mut self, text: &[u8]) -> Result<usize, ReadError> {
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
    pub(super) fn read_packed(
        &mut self,
        graph: &mut Graph,
        bytes: &[u8],
        is_first: bool,
    ) -> Result<Id, ReadError> {
        match parse(graph, bytes, 8 * bytes.len(), &mut self.stack)? {
            Some((term, used))
                if is_first || (used.div_ceil(8) == bytes.len() && window(bytes, used) == 0) =>
            {
                Ok(term)
            }
            None if is_first => Err(cut_short(0)),
            _ => Err(ReadError::at(
                0..0,
                "these bytes are not a term; if they are a program's input, use `lamnf run`",
            )),
        }
    }
}

/// The length of the space or comment that `text` starts with.
pub(super) fn blank(text: &[u8]) -> Option<usize> {
    match text {
        [b'#', ..] | [b'-', b'-', ..] | [b'/', b'/', ..] => {
            Some(memchr::memchr(b'\n', text).unwrap_or(text.len()))
        }
        _ => first_character(text).filter(|&c| c.is_whitespace() || c == '\u{feff}').map(char::len_utf8),
    }
}

fn cut_short(at: usize) -> ReadError {
    ReadError::at(at..at, "the bits end before the term does")
}

/// Reads the term that a program file starts with, and gives the number of bytes that it takes.
pub(crate) fn read_prefix(graph: &mut Graph, file: &[u8], packed: bool) -> Result<(Id, usize), ReadError> {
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

/// The length in bits of a node without its children.
#[inline]
pub(super) fn weight(node: Node) -> u64 {
    if let Node::Index(index) = node { u64::from(index) + 2 } else { 2 }
}

/// Writes a closed term as the characters `0` and `1`.
pub(super) fn write_text(
    graph: &Graph,
    root: Id,
    waiting: &mut Vec<Id>,
    sink: &mut Sink,
) -> Result<(), PrintError> {
    recycle(waiting);
    let mut id = root;
    loop {
        sink.spill()?;
        id = match graph.node(id) {
            Node::Lambda(body) => {
                sink.put(b"00");
                body
            }
            Node::Apply(function, argument) => {
                sink.put(b"01");
                waiting.try_push(argument)?;
                function
            }
            variable => {
                sink.repeat(b'1', weight(variable) as usize - 1)?;
                sink.put(b"0");
                let Some(next) = waiting.pop() else { return Ok(()) };
                next
            }
        };
    }
}

/// Packs the characters `0` and `1` into bytes on their way to a sink.
struct Packer<'a, 'b> {
    sink: &'a mut Sink<'b>,
    /// The bits not yet written, under a leading 1.
    spare: u16,
}

impl std::io::Write for Packer<'_, '_> {
    fn write(&mut self, digits: &[u8]) -> std::io::Result<usize> {
        for digit in digits {
            self.spare = self.spare << 1 | u16::from(digit & 1);
            if self.spare >= 256 {
                self.sink.put(&[std::mem::replace(&mut self.spare, 1) as u8]);
            }
        }
        self.sink.spill().map(|()| digits.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub(super) fn write_packed(
    graph: &Graph,
    root: Id,
    waiting: &mut Vec<Id>,
    sink: &mut Sink,
) -> Result<(), PrintError> {
    let mut packer = Packer { sink, spare: 1 };
    Sink::around(&mut packer, |text| write_text(graph, root, waiting, text))?;
    if packer.spare > 1 {
        packer.sink.put(&[(packer.spare << (8 - packer.spare.ilog2())) as u8]);
    }
    Ok(())
}
