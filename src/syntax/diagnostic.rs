//! Errors and warnings about text, and where they point.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{Notation, Warning};
use crate::term::{Id, Stop};

/// A remark about some bytes of an entry.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
    pub(crate) warning: Option<Warning>,
    pub(crate) notation: Option<Notation>,
}

impl Fault {
    pub(crate) fn new(span: Range<usize>, message: impl Into<String>) -> Fault {
        Fault { span, message: message.into(), warning: None, notation: None }
    }

    /// The same as an error, with the notation that may have been meant if there is one.
    pub(crate) fn refuse(self, notation: Option<Notation>) -> ReadError {
        ReadError::Fault(Box::new(Fault { notation: notation.or(self.notation), ..self }))
    }
}

#[derive(Debug)]
pub(crate) enum ReadError {
    Fault(Box<Fault>),
    Stopped(Stop),
}

pub(crate) type Parsed<T = Id> = Result<T, ReadError>;

impl ReadError {
    /// The same in a text that has so many more bytes before it.
    pub(crate) fn moved(mut self, bytes: usize) -> ReadError {
        if let ReadError::Fault(fault) = &mut self {
            fault.span = fault.span.start + bytes..fault.span.end + bytes;
        }
        self
    }

    #[cold]
    pub(crate) fn at(span: Range<usize>, message: impl Into<String>) -> ReadError {
        Fault::new(span, message).refuse(None)
    }
}

impl From<Stop> for ReadError {
    fn from(stop: Stop) -> ReadError {
        ReadError::Stopped(stop)
    }
}

/// A place in the input. It displays as `file:line:column`.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Location {
    /// The name of the [`Source`](crate::Source).
    pub source: Arc<str>,
    /// From 1.
    pub line: u64,
    /// In characters, from 1.
    pub column: u64,
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.source, self.line, self.column)
    }
}

/// An error or a warning about the input. It displays as `file:line:column: message`.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Where the trouble is.
    pub location: Location,
    /// What it is.
    pub message: String,
    /// Which warning it is, if it is one or [strict](crate::Syntax::strict) reading made an error of one.
    pub warning: Option<Warning>,
    /// A notation to ask for, if the text may have been meant in it.
    pub notation: Option<Notation>,
    /// The line of input, cut down if it is long.
    pub excerpt: String,
    /// The bytes of `excerpt` to put a mark under.
    pub mark: Range<usize>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.location, self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// The bytes of a long line that are shown on each side of the mark.
const MARGIN: usize = 60;

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

pub(super) fn characters(text: &[u8]) -> u64 {
    text.iter().filter(|&&byte| !is_continuation(byte)).count() as u64
}

/// Text that is safe to show on a terminal.
fn legible(text: &[u8]) -> String {
    let replace = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    String::from_utf8_lossy(text).chars().map(replace).collect()
}

impl Diagnostic {
    /// Places a fault in `text`, which begins at `origin`.
    pub(crate) fn new(fault: Fault, text: &[u8], origin: &Location) -> Diagnostic {
        let start = fault.span.start.min(text.len());
        let line_start = memchr::memrchr(b'\n', &text[..start]).map_or(0, |newline| newline + 1);
        let line_end = memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |length| start + length);
        let lines = memchr::memchr_iter(b'\n', &text[..line_start]).count() as u64;
        let column = characters(&text[line_start..start]) + if lines == 0 { origin.column } else { 1 };

        let boundary = |at: usize| {
            (at..line_end).take(4).find(|&at| !is_continuation(text[at])).unwrap_or(at.min(line_end))
        };
        let end = boundary(fault.span.end.clamp(start, start + MARGIN));
        let first = if start > line_start + MARGIN { boundary(start - MARGIN) } else { line_start };
        let last = boundary(end + MARGIN);
        let mut excerpt =
            String::from(if first > line_start { "…" } else { "" }) + &legible(&text[first..start]);
        let before = excerpt.len();
        excerpt += &legible(&text[start..end]);
        let mark = before..excerpt.len();
        excerpt += &legible(&text[end..last]);
        excerpt += if last < line_end { "…" } else { "" };

        let location = Location { source: origin.source.clone(), line: origin.line + lines, column };
        let Fault { message, warning, notation, .. } = fault;
        Diagnostic { location, message, warning, notation, excerpt, mark }
    }
}
