//! Running a program that maps a lazy list of input to a lazy list of output.
//!
//! A bit 0 is `λx.λy.x`; 1 and the empty list are `λx.λy.y`; a pair is `λz. z h t`; a byte is a list of eight bits,
//! high bit first.

use std::io;

use crate::Cause;
use crate::machine::job::{Halt, Job};
use crate::machine::memory::View;
use crate::machine::run::{Evaluator, Pause};
use crate::machine::value::{Header, Kind, Level, Value};
use crate::term::Stop;

const ZERO: Header = Header::constructor(2, 0, 0);
const ONE: Header = Header::constructor(2, 1, 0);
const NIL: Header = ONE;
const PAIR: Header = Header::constructor(1, 0, 2);
const INPUT: Header = Header::new(Kind::Input, 0);

/// Places in the table at the bottom of the stack. The table holds the two bits, and then every list of up to eight
/// bits: the list that spells `bits` in `n` digits is at `1 + 2ⁿ + bits`.
const EMPTY_LIST: usize = 2;
const FIRST_BYTE: usize = 1 + 256;

/// Where a program's input comes from and its output goes. In bit mode each byte is 0 or 1.
pub(crate) trait Port {
    fn read(&mut self) -> Result<Option<u8>, StreamError>;
    fn write(&mut self, byte: u8) -> Result<(), StreamError>;
    /// Called often while the program computes.
    fn busy(&mut self) -> Result<(), StreamError>;
}

pub(crate) enum StreamError {
    Stopped(Stop),
    Io(io::Error),
    /// The output is not a list of bits or of bytes, whichever was expected.
    Malformed(&'static str),
}

impl From<Stop> for StreamError {
    fn from(stop: Stop) -> StreamError {
        StreamError::Stopped(stop)
    }
}

struct Stream<'j, 'a, 'm> {
    job: &'j mut Job<'a, 'm>,
    port: &'j mut dyn Port,
    /// Whether the items of input and output are bits, and not bytes.
    bits: bool,
    /// The level of the next variable to apply a value to.
    level: Level,
}

/// What a piece of output turned out to be.
enum Datum {
    Zero,
    OneOrNil,
    Pair(Value, Value),
    Other,
}

/// Applies a program to the port's input, and writes its output there.
pub(crate) fn run(job: &mut Job, program: Value, bits: bool, port: &mut dyn Port) -> Result<(), StreamError> {
    Stream { job, port, bits, level: 0 }.run(program)
}

impl Stream<'_, '_, '_> {
    fn run(mut self, program: Value) -> Result<(), StreamError> {
        self.push_tables()?;
        let input = self.job.evaluator.heap.allocate(INPUT, [Value::NOTHING]);
        self.job.evaluator.stack.push_stop([input].into_iter())?;
        let mut list = self.finish(program)?;
        loop {
            match self.inspect(list)? {
                Datum::OneOrNil => return Ok(()),
                Datum::Pair(head, tail) => {
                    self.job.evaluator.stack.push(tail)?;
                    let item = if self.bits { self.bit(head)? } else { self.byte(head)? };
                    self.port.write(item)?;
                    list = self.job.evaluator.stack.pop();
                }
                Datum::Zero | Datum::Other => return Err(StreamError::Malformed("it is not a list")),
            }
        }
    }

    /// Builds the table of bits and of lists of bits at the bottom of the stack.
    fn push_tables(&mut self) -> Result<(), Stop> {
        let Evaluator { heap, stack, .. } = &mut self.job.evaluator;
        for header in [ZERO, ONE, NIL] {
            stack.push(heap.allocate_old(header.word(), [Value::NOTHING].into_iter())?)?;
        }
        for shorter in (0..8).map(|digits| 1 << digits) {
            for bits in 0..2 * shorter {
                let fields = [stack.words[bits / shorter], stack.words[1 + shorter + bits % shorter]];
                stack.push(heap.allocate_old(PAIR.word(), fields.into_iter())?)?;
            }
        }
        Ok(())
    }

    fn bit(&mut self, value: Value) -> Result<u8, StreamError> {
        match self.inspect(value)? {
            Datum::Zero => Ok(0),
            Datum::OneOrNil => Ok(1),
            Datum::Pair(..) if self.bits => Err(StreamError::Malformed(Cause::WritesBytes.words())),
            _ => Err(StreamError::Malformed("an item is not a bit")),
        }
    }

    /// The byte that a list spells, if the list is fully evaluated, as every byte of the input is. Otherwise `None`.
    fn evaluated_byte(&self, mut list: Value) -> Option<u8> {
        let (heap, mut byte) = (&self.job.evaluator.heap, 0);
        for _ in 0..8 {
            let (pair, Some(PAIR)) = heap.resolve(list) else { return None };
            let bit = heap.resolve(heap.field(pair, 0)).1.filter(|bit| (*bit == ZERO) | (*bit == ONE))?;
            (byte, list) = (byte << 1 | bit.selected() as u8, heap.field(pair, 1));
        }
        (heap.resolve(list).1 == Some(NIL)).then_some(byte)
    }

    fn byte(&mut self, mut list: Value) -> Result<u8, StreamError> {
        if let Some(byte) = self.evaluated_byte(list) {
            return Ok(byte);
        }
        let mut byte = 0;
        for count in 0..8 {
            let Datum::Pair(head, tail) = self.inspect(list)? else {
                let fault =
                    if count == 0 { Cause::WritesBits.words() } else { "a byte has fewer than eight bits" };
                return Err(StreamError::Malformed(fault));
            };
            self.job.evaluator.stack.push(tail)?;
            byte = byte << 1 | self.bit(head)?;
            list = self.job.evaluator.stack.pop();
        }
        match self.inspect(list)? {
            Datum::OneOrNil => Ok(byte),
            _ => Err(StreamError::Malformed("a byte does not end after eight bits")),
        }
    }

    /// Classifies a piece of output. Each call costs a step, so that gas ends even a cyclic list.
    #[inline(always)]
    fn inspect(&mut self, value: Value) -> Result<Datum, StreamError> {
        self.job.evaluator.fuel -= 1;
        match self.constructor(value) {
            Some(datum) if self.job.evaluator.fuel >= 0 => Ok(datum),
            _ => self.evaluate_and_inspect(value),
        }
    }

    /// Classifies a value that is already a bit or a pair in constructor form. Otherwise `None`.
    #[inline(always)]
    fn constructor(&self, value: Value) -> Option<Datum> {
        let heap = &self.job.evaluator.heap;
        match heap.resolve(value) {
            (_, Some(ZERO)) => Some(Datum::Zero),
            (_, Some(ONE)) => Some(Datum::OneOrNil),
            (pair, Some(PAIR)) => Some(Datum::Pair(heap.field(pair, 0), heap.field(pair, 1))),
            _ => None,
        }
    }

    /// Evaluates a value and classifies it. Applied to variables `a` and `b`, a bit gives one of them, and a pair gives
    /// `a h t b`.
    fn evaluate_and_inspect(&mut self, value: Value) -> Result<Datum, StreamError> {
        self.job.begin_force(value, 0..0)?;
        let value = self.finish(value)?;
        if let Some(datum) = self.constructor(value) {
            return Ok(datum);
        }
        let level = self.level;
        self.level = (level + 2) % (1 << 28);
        let (a, b) = (Value::level(level), Value::level(level + 1));
        self.job.begin_force(value, level..level + 2)?;
        let applied = self.finish(value)?;
        let split = |value: Value| match self.job.evaluator.view(value, self.job.context.graph) {
            View::Neutral(function, argument) => Some((function, argument)),
            _ => None,
        };
        if let Some((pair, last)) = split(applied)
            && let Some((half, tail)) = split(pair)
            && let Some((first, head)) = split(half)
            && first == a
        {
            self.job.evaluator.stack.push(head)?;
            self.job.evaluator.stack.push(tail)?;
            self.job.begin_force(last, 0..0)?;
            let last = self.finish(last)?;
            let (tail, head) = (self.job.evaluator.stack.pop(), self.job.evaluator.stack.pop());
            return Ok(if last == b { Datum::Pair(head, tail) } else { Datum::Other });
        }
        Ok(match applied {
            _ if applied == a => Datum::Zero,
            _ if applied == b => Datum::OneOrNil,
            _ => Datum::Other,
        })
    }

    /// Evaluates up to the topmost stop frame, reading input as it is needed.
    fn finish(&mut self, mut value: Value) -> Result<Value, StreamError> {
        loop {
            let pause;
            (pause, value) = self.job.evaluate(value)?;
            match pause {
                Pause::Done => return Ok(value),
                Pause::Input => self.supply(value)?,
                _ => {
                    self.port.busy()?;
                    value = self.job.attend(pause, value).map_err(Halt::into_stop)?;
                }
            }
        }
    }

    /// Overwrites unread input with its first cell. The evaluator has just checked that there is room.
    fn supply(&mut self, input: Value) -> Result<(), StreamError> {
        let item = self.port.read()?;
        let Evaluator { heap, stack, .. } = &mut self.job.evaluator;
        let list = match item {
            None => stack.words[EMPTY_LIST],
            Some(item) => {
                let head = stack.words[usize::from(item) + if self.bits { 0 } else { FIRST_BYTE }];
                let rest = heap.allocate(INPUT, [Value::NOTHING]);
                heap.allocate(PAIR, [head, rest])
            }
        };
        Ok(heap.write(input, 0, list)?)
    }
}
