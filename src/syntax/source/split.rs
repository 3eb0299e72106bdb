//! Splitting a source into entries, each one term or one definition, in bounded memory.
//!
//! A line break ends an entry that is complete, unless the next line is indented. An incomplete entry goes on, but
//! if it never gets finished it is cut back to its own lines, so that one unclosed bracket costs one term.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::chunk::{Chunk, ENTRY_LIMIT, Entry, EntryKind, Refusal};
use super::counter::Counter;
use super::feed::{Feed, Filled, Pace};
use super::layout::{Count, Layout, Relation, Tally, is_indented};
use crate::syntax::diagnostic::characters;
use crate::syntax::{Framing, Notation, Source};

/// An unfinished entry gives up after this many lines in a row that look like terms of their own.
const MOST_SUSPECTS: usize = 100;
/// How many unindented lines an entry may take in, among lines that an earlier entry took in to no avail.
const WARY_LINES: usize = 16;

/// Why no entry could be split off.
enum Snag {
    /// More input is needed, and the entries so far should be dealt with before waiting for it.
    Starved,
    TooLong,
    Io(io::Error),
}

pub(crate) struct Splitter {
    name: Arc<str>,
    feed: Feed,
    notation: Notation,
    limit: usize,
    cancelled: Arc<AtomicBool>,
    buffer: Vec<u8>,
    has_ended: bool,
    /// Where the next entry starts.
    at: usize,
    line: u64,
    column: u64,
    /// How far an entry last looked ahead in vain.
    wary_until: usize,
    /// Whether the last entry was ended by a stall, whether any was, and whether any had an indented line.
    just_stalled: bool,
    has_stalled: bool,
    has_continued: bool,
}

impl Splitter {
    pub(crate) fn open(
        source: Source,
        notation: Notation,
        memory: usize,
        cancelled: Arc<AtomicBool>,
    ) -> io::Result<Splitter> {
        Ok(Splitter {
            name: source.name.clone(),
            feed: Feed::open(source, notation != Notation::Blc8)?,
            notation,
            limit: memory.clamp(1 << 20, ENTRY_LIMIT),
            cancelled,
            buffer: Vec::new(),
            has_ended: false,
            at: 0,
            line: 1,
            column: 1,
            wary_until: 0,
            just_stalled: false,
            has_stalled: false,
            has_continued: false,
        })
    }

    /// Fills `chunk` with the entries that have arrived, waiting only if none has. False at the end of the source.
    pub(crate) fn next(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        chunk.source.clone_from(&self.name);
        chunk.entries.clear();
        while !(self.has_ended && self.at >= self.buffer.len()) {
            match self.entry() {
                Ok(entry) => chunk.entries.extend(entry),
                Err(Snag::Starved) => break,
                Err(Snag::TooLong) => {
                    chunk.entries.push(self.skip_long_entry()?);
                    break;
                }
                Err(Snag::Io(error)) => return Err(error),
            }
        }
        // The chunk takes the buffer, and what is left of it is copied back.
        std::mem::swap(&mut chunk.bytes, &mut self.buffer);
        crate::term::recycle(&mut self.buffer);
        let rest = chunk.bytes.get(self.at..).unwrap_or_default();
        self.buffer.try_reserve(rest.len())?;
        self.buffer.extend_from_slice(rest);
        self.wary_until = self.wary_until.saturating_sub(self.at);
        Ok(std::mem::take(&mut self.at) > 0 || !chunk.entries.is_empty())
    }

    /// Reads more. False if the source ends, or stalls for longer than `patience`.
    #[cold]
    fn fill(&mut self, mut patience: Duration) -> Result<bool, Snag> {
        const NAP: Duration = Duration::from_millis(50);
        match () {
            () if self.has_ended => return Ok(false),
            () if self.at > 0 => return Err(Snag::Starved),
            () if self.buffer.len() > self.limit => return Err(Snag::TooLong),
            () => {}
        }
        while !self.cancelled.load(Ordering::Relaxed) {
            match self.feed.fill(&mut self.buffer, patience.min(NAP)) {
                Ok(Filled::Stalled) if patience > NAP => patience -= NAP,
                Ok(Filled::Stalled) => {
                    (self.just_stalled, self.has_stalled) = (true, true);
                    return Ok(false);
                }
                Ok(filled) => {
                    self.has_ended = filled == Filled::End;
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory && !self.buffer.is_empty() => {
                    return Err(Snag::TooLong);
                }
                Err(error) => return Err(Snag::Io(error)),
            }
        }
        Err(Snag::Starved)
    }

    /// How long to wait for a line that may continue an entry. A harness that waits for each answer must not be kept
    /// waiting, and a producer that was cut off in mid-term by a full buffer must not be misread.
    fn patience(&self, is_complete: bool) -> Duration {
        let is_bulk = self.feed.last_block >= 1 << 12;
        Duration::from_millis(match (is_complete, self.feed.pace) {
            (true, Pace::Typed) => 0,
            (false, Pace::Typed) => u64::MAX,
            (false, _) if is_bulk => 10_000,
            (false, _) => 2000,
            (true, _) if is_bulk && self.has_continued => 1000,
            (true, _) if is_bulk || self.has_continued || !self.has_stalled => 50,
            (true, _) => 0,
        })
    }

    /// The byte at an offset, unless the source ends or stalls before it.
    #[inline]
    fn peek(&mut self, at: usize, is_complete: bool) -> Result<Option<u8>, Snag> {
        while at >= self.buffer.len() && self.fill(self.patience(is_complete))? {}
        Ok(self.buffer.get(at).copied())
    }

    /// The end of the line that includes `start`.
    #[inline]
    fn line_end(&mut self, mut start: usize) -> Result<usize, Snag> {
        loop {
            if let Some(length) = memchr::memchr(b'\n', &self.buffer[start..]) {
                return Ok(start + length);
            }
            start = self.buffer.len();
            if !self.fill(Duration::MAX)? {
                return Ok(start);
            }
        }
    }

    /// Takes an entry that ends at a line break or a `;`.
    #[inline]
    fn take(&mut self, end: usize, kind: EntryKind, is_multiline: bool) -> Entry {
        let text = &self.buffer[self.at..end];
        let entry = Entry {
            span: self.at as u32..end as u32,
            line: self.line,
            column: self.column as u32,
            kind,
            is_doubtful: false,
        };
        let mut last_line = text;
        if is_multiline && let Some(newline) = memchr::memrchr(b'\n', text) {
            self.line += memchr::memchr_iter(b'\n', text).count() as u64;
            (self.column, last_line) = (1, &text[newline + 1..]);
        }
        match self.buffer.get(end) {
            Some(b';') => self.column += characters(last_line) + 1,
            _ => (self.line, self.column) = (self.line + 1, 1),
        }
        self.at = (end + 1).min(self.buffer.len());
        entry
    }

    /// The next entry, or nothing if a line held none.
    #[inline]
    fn entry(&mut self) -> Result<Option<Entry>, Snag> {
        if self.notation == Notation::Blc8 {
            return self.packed_entry();
        }
        let end = self.line_end(self.at)?;
        let line = &self.buffer[self.at..end];
        let framing = Framing::of(self.notation, line);
        if !matches!(line, [b'0' | b'1' | b'(' | b'\\', ..])
            && matches!(Layout::new(self.notation).relation(line), Relation::Blank)
        {
            self.take(end, EntryKind::Definition, false);
            return Ok(None);
        }
        let is_late = std::mem::take(&mut self.just_stalled) && is_indented(line);
        match framing {
            Framing::Text if is_late => Ok(Some(self.take(end, EntryKind::Refused(Refusal::Late), false))),
            Framing::Text => self.text_entry(end),
            Framing::Bits | Framing::Backquotes => self.counted_entry(end, framing).map(Some),
            Framing::Dag | Framing::Packed => Ok(Some(self.take(end, EntryKind::Term(framing), false))),
        }
    }

    fn text_entry(&mut self, first_end: usize) -> Result<Option<Entry>, Snag> {
        let mut layout = Layout::new(self.notation);
        let mut semicolon = layout.scan(&self.buffer[self.at..first_end]).map(|offset| self.at + offset);
        // The end of the last line taken in, of the last line looked at, and of the lines that are surely its own.
        let (mut end, mut seen, mut own) = (first_end, first_end, None);
        let (mut guesses, mut suspects, mut is_doubtful) = (0, 0, false);
        while semicolon.is_none()
            && suspects < MOST_SUSPECTS
            && (guesses < WARY_LINES || self.at >= self.wary_until)
        {
            let start = seen + 1;
            match self.peek(start, layout.is_complete()) {
                Ok(Some(b'(' | b'0'..=b'9' | b'A'..=b'z' | 0xce)) if layout.is_complete() => break,
                Ok(Some(_)) => {}
                Err(Snag::TooLong) if layout.is_complete() || own.is_some() => break,
                Ok(None) => break,
                Err(snag) => return Err(snag),
            }
            seen = match self.line_end(start) {
                Err(Snag::TooLong) if !is_indented(&self.buffer[start..]) || own.is_some() => break,
                other => other?,
            };
            let line = &self.buffer[start..seen];
            match layout.relation(line) {
                Relation::Blank => continue,
                Relation::Separate => break,
                Relation::Continues => {
                    self.has_continued = true;
                    let follows_gap = start > end + 1 && self.buffer[end..start].trim_ascii().is_empty();
                    is_doubtful |= follows_gap && layout.is_definition && layout.is_complete();
                }
                Relation::MayContinue { is_suspect } => {
                    own = own.or(Some(end));
                    (guesses, suspects) = (guesses + 1, if is_suspect { suspects + 1 } else { 0 });
                    is_doubtful |= is_suspect;
                }
            }
            semicolon = layout.scan(line).map(|offset| start + offset);
            end = seen;
        }
        if let (None, false, Some(own)) = (semicolon, layout.is_complete(), own) {
            (self.wary_until, end, is_doubtful) = (self.wary_until.max(seen), own, false);
        }
        let kind = if layout.is_definition { EntryKind::Definition } else { EntryKind::Term(Framing::Text) };
        let entry = self.take(semicolon.unwrap_or(end), kind, end != first_end);
        Ok((layout.tokens > 0).then_some(Entry { is_doubtful, ..entry }))
    }

    #[inline]
    fn counted_entry(&mut self, first_end: usize, framing: Framing) -> Result<Entry, Snag> {
        let mut tally = Tally::new(framing);
        let mut count = tally.scan(&self.buffer[self.at..first_end]);
        let (width, mut end, mut lines) = (first_end - self.at, first_end, 1);
        // Whether the lines are as a tool would wrap them, and whether the last could be a term of its own.
        let (mut is_regular, mut is_doubtful) = (width >= 32, false);
        while count == Count::Short && (lines < WARY_LINES || self.at >= self.wary_until) {
            let start = end + 1;
            let next =
                match self.peek(start, false).and_then(|byte| byte.map(|_| self.line_end(start)).transpose())
                {
                    Ok(Some(next)) => next,
                    Err(Snag::TooLong) | Ok(None) => break,
                    Err(snag) => return Err(snag),
                };
            let line = &self.buffer[start..next];
            is_doubtful =
                matches!(line, [b'0' | b'`', _, _, _, ..]) && Tally::new(framing).scan(line) == Count::Exact;
            is_regular &= (end - self.at + 1) == lines * (width + 1) && line.len() <= width && !is_doubtful;
            count = if is_doubtful && line.len() > width { Count::Spoiled } else { tally.scan(line) };
            (end, lines) = (next, lines + 1);
        }
        if count != Count::Exact && !(is_regular && lines > 2) {
            (self.wary_until, end, is_doubtful) = (self.wary_until.max(end), first_end, false);
        }
        Ok(Entry { is_doubtful, ..self.take(end, EntryKind::Term(framing), end != first_end) })
    }

    fn packed_entry(&mut self) -> Result<Option<Entry>, Snag> {
        let (mut counter, mut end) = (Counter::NEW, self.at);
        loop {
            while end == self.buffer.len() && self.fill(Duration::MAX)? {}
            let Some(&byte) = self.buffer.get(end) else { break };
            end += 1;
            if !counter.byte(byte) {
                break;
            }
        }
        let (span, kind) = (self.at as u32..end as u32, EntryKind::Term(Framing::Packed));
        let entry = Entry { span, line: self.line, column: 1, kind, is_doubtful: false };
        (self.at, self.line) = (end, self.line + 1);
        Ok(Some(entry).filter(|entry| !entry.span.is_empty()))
    }

    /// Drops the entry that fills the buffer, up to the next unindented line.
    fn skip_long_entry(&mut self) -> io::Result<Entry> {
        let kind = EntryKind::Refused(Refusal::TooLong);
        let entry =
            Entry { span: 0..0, line: self.line, column: self.column as u32, kind, is_doubtful: false };
        self.column = 1;
        loop {
            let is_text = self.notation != Notation::Blc8;
            let next = self
                .buffer
                .windows(2)
                .position(|pair| is_text && pair[0] == b'\n' && !pair[1].is_ascii_whitespace());
            let dropped = next.map_or(self.buffer.len().saturating_sub(1), |newline| newline + 1);
            self.line += memchr::memchr_iter(b'\n', &self.buffer[..dropped]).count() as u64;
            self.buffer.drain(..dropped);
            match next.map_or_else(|| self.fill(Duration::MAX), |_| Ok(false)) {
                Ok(true) => {}
                Err(Snag::Io(error)) => return Err(error),
                _ => {
                    self.buffer.truncate(next.map_or(0, |_| usize::MAX));
                    return Ok(entry);
                }
            }
        }
    }
}
