//! Entries, each the text of one term or one definition, and the chunks in which they are passed around.

use std::ops::Range;
use std::sync::Arc;

use super::counter::Counter;
use super::layout::Layout;
use crate::syntax::lex::{Dialect, Kind, Lexer, skip_blanks};
use crate::syntax::{Location, Notation, Status, Warning};

/// The longest entry, in bytes.
pub(crate) const ENTRY_LIMIT: usize = 256 << 20;
/// What a line of the stored format starts with, before its version.
pub(crate) const DAG_MAGIC: &[u8] = b"dag/";

/// What decides where an entry ends.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Framing {
    /// Brackets, `let`s and indentation.
    Text,
    /// The count of subterms still to be read, over lines of bits.
    Bits,
    /// The count of subterms still to be read, over lines of backquoted combinators.
    Backquotes,
    /// The count of subterms still to be read, over packed bytes.
    Packed,
    /// The end of the line.
    Dag,
}

impl Framing {
    /// The framing of an entry that starts with this text.
    #[inline(always)]
    pub(crate) fn of(notation: Notation, text: &[u8]) -> Framing {
        let text = match text.trim_ascii_start() {
            text @ ([b'/' | b'(', b'*', ..] | [b'{', b'-', ..]) => skip_blanks(text),
            text => text,
        };
        match (notation, text) {
            (Notation::Blc, _) => Framing::Bits,
            (Notation::Blc8, _) => Framing::Packed,
            (Notation::Dag, _) => Framing::Dag,
            (Notation::Auto | Notation::Ski, [b'`', ..]) => Framing::Backquotes,
            // A closed term in bits starts with a 0, and a decimal number does not.
            (Notation::Auto, bits @ [b'0', b'0' | b'1', ..]) if is_bits(bits) => Framing::Bits,
            (Notation::Auto, text) if text.starts_with(DAG_MAGIC) => Framing::Dag,
            _ => Framing::Text,
        }
    }
}

/// Whether the first word is all bits, or starts with eight bits, after which any other character is taken for a typo.
fn is_bits(text: &[u8]) -> bool {
    text.iter().take(8).take_while(|byte| byte.is_ascii_alphanumeric()).all(|byte| byte & !1 == b'0')
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Refusal {
    TooLong,
    Late,
}

impl Refusal {
    pub(crate) fn message(self) -> &'static str {
        match self {
            Refusal::TooLong => "this term is longer than the limit of 256 MiB, or than the limit on memory",
            Refusal::Late => {
                "this indented line came after the term above it was answered; send a term's lines together"
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum EntryKind {
    Term(Framing),
    Definition,
    /// Text that was guessed to be a comment. When each line is an entry, also any line with no term or definition.
    Remark,
    /// `! STATUS`, as a batch writes for a term that has no result.
    Failure,
    Refused(Refusal),
    /// A term that an earlier run has answered, with this status.
    Answered(Status),
}

impl EntryKind {
    /// Whether the entry counts as a term, and so gets a line of output.
    pub(crate) fn is_term(self) -> bool {
        matches!(self, EntryKind::Term(_) | EntryKind::Failure | EntryKind::Refused(_))
    }
}

/// What was noticed while finding where an entry ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signs {
    /// The dialect to read the entry in.
    pub(crate) dialect: Dialect,
    /// A warning about where the entry starts or ends, and the offset in the entry that the warning points to.
    pub(crate) warning: Option<(Warning, u32)>,
    pub(crate) has_lambda: bool,
    /// Whether the entry plainly binds a name, and so is not a de Bruijn term.
    pub(crate) has_binder: bool,
    /// Whether telling a comment from code in the entry took a guess.
    pub(crate) has_guess: bool,
    /// The index that means the nearest binder, 0 or 1, if earlier entries of the source have shown which.
    pub(crate) base: Option<u8>,
    /// Whether the entry follows a `;` with a space before it, where a Lisp comment would stand.
    pub(crate) could_be_comment: bool,
    /// For a definition that is read in any order, whether a term has come since the definition before it.
    pub(crate) follows_term: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The range of the entry's bytes in its chunk.
    pub(crate) span: Range<u32>,
    /// The line on which the entry starts. Packed terms count as a line each.
    pub(crate) line: u64,
    pub(crate) column: u32,
    pub(crate) kind: EntryKind,
    pub(crate) signs: Signs,
}

impl Entry {
    #[inline]
    pub(crate) fn new(span: Range<usize>, line: u64, column: u64, kind: EntryKind) -> Entry {
        let signs = Signs::default();
        Entry { span: span.start as u32..span.end as u32, line, column: column as u32, kind, signs }
    }
}

/// Some consecutive entries of a source.
#[derive(Default, Clone)]
pub(crate) struct Chunk {
    pub(crate) source: Arc<str>,
    /// How many chunks of its batch came before it.
    pub(crate) number: u64,
    pub(crate) bytes: Vec<u8>,
    pub(crate) entries: Vec<Entry>,
    /// The names that comments in the source seem to define, each with the line of the first such comment.
    pub(crate) commented: Arc<Vec<(String, u64)>>,
    /// The names that the chunk defines, if definitions are read in any order.
    pub(crate) defined: Arc<hashbrown::HashSet<Vec<u8>>>,
}

impl Chunk {
    #[inline]
    pub(crate) fn text(&self, entry: &Entry) -> &[u8] {
        &self.bytes[entry.span.start as usize..entry.span.end as usize]
    }

    #[inline]
    pub(crate) fn lexer(&self, entry: &Entry) -> Lexer<'_> {
        Lexer::new(self.text(entry), entry.signs.dialect)
    }

    pub(crate) fn location(&self, entry: &Entry) -> Location {
        Location { source: self.source.clone(), line: entry.line, column: entry.column.into() }
    }

    /// An entry as it was written, on one line and with no tab. Packed bits become text.
    pub(crate) fn one_line(&self, entry: &Entry, is_packed: bool) -> String {
        let mut text = self.text(entry).to_vec();
        if is_packed {
            text = text.iter().flat_map(|byte| format!("{byte:08b}").into_bytes()).collect();
            text.truncate({ Counter::NEW }.text(&text));
        } else if text.contains(&b'\n') || text.contains(&b'\t') {
            // A comment would take in the lines after it, and a tab in a string is no blank.
            let (lexer, mut end) = (self.lexer(entry), 0);
            text.clear();
            for token in lexer.clone().tokens() {
                let gap = &lexer.text[std::mem::replace(&mut end, token.end)..token.start];
                text.extend(if gap.contains(&b'\n') { b" " } else { gap });
                for &byte in lexer.spelling(token) {
                    match (byte, token.kind) {
                        (b'\t', Kind::Text) => text.extend(br"\t"),
                        _ => text.push(byte),
                    }
                }
            }
        }
        String::from_utf8_lossy(text.trim_ascii()).replace(['\t', '\n'], " ")
    }

    /// A chunk that has only this entry.
    pub(crate) fn single(&self, entry: &Entry) -> Chunk {
        let bytes = self.text(entry).to_vec();
        let entries = vec![Entry { span: 0..bytes.len() as u32, ..entry.clone() }];
        Chunk {
            source: self.source.clone(),
            number: self.number,
            bytes,
            entries,
            commented: self.commented.clone(),
            defined: self.defined.clone(),
        }
    }

    /// Adds a text as one entry, whatever its line breaks. `dialect` is that of the source, and is kept up to date.
    pub(crate) fn push_whole(&mut self, text: &[u8], line: u64, notation: Notation, dialect: &mut Dialect) {
        let (length, found) = match text.len() > ENTRY_LIMIT || self.bytes.try_reserve(text.len()).is_err() {
            true => (0, Some((EntryKind::Refused(Refusal::TooLong), Signs::default()))),
            false => whole(text, notation, dialect),
        };
        let (kind, signs) = found.unwrap_or((EntryKind::Term(Framing::of(notation, text)), Signs::default()));
        let start = self.bytes.len();
        self.bytes.extend_from_slice(&text[..length]);
        self.entries.push(Entry { signs, ..Entry::new(start..self.bytes.len(), line, 1, kind) });
    }
}

/// Takes a whole text as one entry. Returns its length without a final `;`, and its kind and signs, or `None` for those
/// if the text is blank.
pub(super) fn whole(
    text: &[u8],
    notation: Notation,
    dialect: &mut Dialect,
) -> (usize, Option<(EntryKind, Signs)>) {
    match Framing::of(notation, text) {
        _ if is_failure(text) => (text.len(), Some((EntryKind::Failure, Signs::default()))),
        Framing::Text => {
            let mut layout = Layout::new(*dialect, text);
            let semicolon = layout.scan(text).filter(|&end| text[end + 1..].trim_ascii().is_empty());
            let end = semicolon.unwrap_or(text.len());
            (end, layout.finish(&text[..end], dialect))
        }
        _ if skip_blanks(text).is_empty() => (text.len(), None),
        framing => (text.len(), Some((EntryKind::Term(framing), Signs::default()))),
    }
}

/// The status of a line `! STATUS`.
pub(crate) fn failure(line: &[u8]) -> Option<Status> {
    let status = str::from_utf8(line.strip_prefix(b"! ")?.trim_ascii_end()).ok()?.parse().ok();
    status.filter(|&status| status != Status::Normal)
}

#[inline(always)]
pub(super) fn is_failure(line: &[u8]) -> bool {
    line.first() == Some(&b'!') && failure(line).is_some()
}
