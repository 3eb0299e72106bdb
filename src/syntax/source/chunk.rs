//! Entries, each the text of one term or one definition, and the chunks in which they are passed around.

use std::ops::Range;
use std::sync::Arc;

use super::layout::Layout;
use crate::syntax::{Framing, Location, Notation};

/// The longest entry, in bytes.
pub(crate) const ENTRY_LIMIT: usize = 256 << 20;

#[derive(Clone, Copy, PartialEq, Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("this term is longer than the limit of 256 MiB, or than the limit on memory")]
    TooLong,
    #[error(
        "this indented line came after the term above it was answered; send the lines of a term together"
    )]
    Late,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum EntryKind {
    Term(Framing),
    Definition,
    Refused(Refusal),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Its bytes within its chunk.
    pub(crate) span: Range<u32>,
    /// Packed terms count as a line each.
    pub(crate) line: u64,
    pub(crate) column: u32,
    pub(crate) kind: EntryKind,
    /// Whether it took in a line that looks like a term of its own.
    pub(crate) is_doubtful: bool,
}

/// Some consecutive entries of a source.
#[derive(Default, Clone)]
pub(crate) struct Chunk {
    pub(crate) source: Arc<str>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) entries: Vec<Entry>,
}

impl Chunk {
    #[inline]
    pub(crate) fn text(&self, entry: &Entry) -> &[u8] {
        &self.bytes[entry.span.start as usize..entry.span.end as usize]
    }

    pub(crate) fn location(&self, entry: &Entry) -> Location {
        Location { source: self.source.clone(), line: entry.line, column: entry.column.into() }
    }

    /// Adds a text as one entry, whatever its line breaks.
    pub(crate) fn push_whole(&mut self, text: &[u8], line: u64, notation: Notation) {
        let mut layout = Layout::new(notation);
        let framing = Framing::of(notation, text);
        let end = if framing == Framing::Text { layout.scan(text) } else { None };
        let text =
            end.filter(|&end| text[end + 1..].trim_ascii().is_empty()).map_or(text, |end| &text[..end]);
        let (text, kind) = match text.len() {
            0..=ENTRY_LIMIT => {
                (text, if layout.is_definition { EntryKind::Definition } else { EntryKind::Term(framing) })
            }
            _ => (&text[..0], EntryKind::Refused(Refusal::TooLong)),
        };
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(text);
        self.entries.push(Entry {
            span: start..self.bytes.len() as u32,
            line,
            column: 1,
            kind,
            is_doubtful: false,
        });
    }
}
