//! Binary lambda calculus straight to a tape, in two passes: from bytes to nodes, and from those to code.
//!
//! A term's nodes come in no pattern that a processor could predict, so neither pass has a branch on them.

use std::hint::select_unpredictable as select;

use crate::syntax::source::counter::{pack, pack_end};
use crate::term::{Entry, Instruction, Op, Tape};

/// A node is one of these two, or else an index.
const LAMBDA: u8 = u8::MAX;
const APPLY: u8 = u8::MAX - 1;

/// Where the bits have got to: between two nodes, after a `0`, or within a variable.
const BETWEEN: u8 = 0;
const AFTER_ZERO: u8 = 1;
const IN_VARIABLE: u8 = 2;

/// What eight bits hold.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Byte {
    /// The nodes that end in them. The first lacks the ones that came before.
    nodes: [u8; 4],
    count: u8,
    state: u8,
    /// The ones at the end that belong to a variable.
    ones: u8,
}

/// For each state and byte.
static BYTES: [Byte; 3 * 256] = {
    let (mut table, mut row) = ([Byte { nodes: [0; 4], count: 0, state: 0, ones: 0 }; 3 * 256], 0);
    while row < table.len() {
        let (byte, mut bit) = (&mut table[row], 0x80);
        byte.state = (row / 256) as u8;
        while bit > 0 {
            match (byte.state, row & bit != 0) {
                (BETWEEN, false) => byte.state = AFTER_ZERO,
                (BETWEEN | IN_VARIABLE, true) => (byte.state, byte.ones) = (IN_VARIABLE, byte.ones + 1),
                (state, is_one) => {
                    byte.nodes[byte.count as usize] = match state {
                        AFTER_ZERO => LAMBDA - is_one as u8,
                        _ => byte.ones.wrapping_sub(1),
                    };
                    (byte.count, byte.state, byte.ones) = (byte.count + 1, BETWEEN, 0);
                }
            }
            bit >>= 1;
        }
        row += 1;
    }
    table
};

/// The most bits. A longer term is seldom a short job.
const MOST_BITS: usize = 1 << 16;
/// The limit on memory for each bit. The tape and the scratch space take under a tenth of that.
const MEMORY_PER_BIT: usize = 128;

/// A tape, and scratch space for writing it.
#[derive(Default)]
pub(super) struct TapeWriter {
    tape: Tape,
    nodes: Vec<u8>,
    pushes: Vec<Instruction>,
}

impl TapeWriter {
    /// The tape of a term that is all of a text of at least eight bits. What is very long, has an index of some
    /// hundreds or is not a term is left to the full reader.
    pub(super) fn read(&mut self, text: &[u8], memory: usize) -> Option<&Tape> {
        if text.len() > MOST_BITS.min(memory / MEMORY_PER_BIT) {
            return None;
        }
        let (TapeWriter { tape, nodes, pushes }, most) = (self, text.len() / 2 + 8);
        lengthen(nodes, most, 0)?;
        lengthen(pushes, most, Instruction::OUTSIDE)?;
        lengthen(tape, most, Instruction::OUTSIDE)?;
        let count = split(text, nodes)?;
        link(&nodes[..count], &mut tape[1..][..count], pushes).map(|()| &*tape)
    }
}

#[inline(always)]
fn lengthen<T: Copy>(items: &mut Vec<T>, length: usize, item: T) -> Option<()> {
    if items.len() < length {
        items.try_reserve(length - items.len()).ok()?;
        items.resize(length, item);
    }
    Some(())
}

/// Writes the nodes in prefix order, and gives their number.
#[inline(always)]
fn split(text: &[u8], nodes: &mut [u8]) -> Option<usize> {
    // The last byte is filled up with ones, which are all left over if the last node is whole.
    let (chunks, rest) = text.as_chunks();
    let filling = 8 - rest.len();
    let last = (u32::from(pack_end(text, rest.len())?) << filling | 0xff >> rest.len()) as u8;
    let (mut count, mut state, mut ones) = (0, BETWEEN, 0u8);
    for number in 0..chunks.len() + 1 {
        let bits = chunks.get(number).map_or(Some(last), |&chunk| pack(chunk))?;
        let byte = BYTES[usize::from(state) << 8 | usize::from(bits)];
        *nodes[count..].first_chunk_mut()? = byte.nodes;
        nodes[count] = byte.nodes[0].wrapping_add(ones);
        (count, state) = (count + usize::from(byte.count), byte.state);
        ones = byte.ones + select(byte.count == 0, ones, 0);
        if ones >= APPLY - 8 {
            return None;
        }
    }
    (usize::from(ones) == filling).then_some(count)
}

/// Writes an instruction for each node, from the last to the first, if they make just one term.
#[inline(always)]
fn link(nodes: &[u8], code: &mut [Instruction], pushes: &mut [Instruction]) -> Option<()> {
    // For each term that is whole, `pushes` has the push of the term after it.
    let (mut next, mut last) = (Instruction::OUTSIDE, usize::MAX);
    for (place, (&node, instruction)) in nodes.iter().zip(code).enumerate().rev() {
        let (is_index, is_apply) = (node < APPLY, node == APPLY);
        let above = last.wrapping_add(1);
        pushes[above] = next;
        last = select(is_index, above, last);
        let own = select(is_index, Instruction::new(Op::Index, node.into()), Instruction::LAMBDA);
        *instruction = select(is_apply, *pushes.get(last)?, own);
        last = last.checked_sub(is_apply.into())?;
        let push = Instruction::new(Op::Push, Entry::new(1 + place, !is_apply).0);
        next = select(is_index, Instruction::new(Op::PushIndex, node.into()), push);
    }
    (last == 0).then_some(())
}
