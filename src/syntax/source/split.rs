//! Splitting a source into entries, each one term or one definition.
//!
//! A line break ends an entry that is complete, unless the next line is indented further than the entry's first line.
//! An incomplete entry takes in more lines. If it never becomes complete, it is cut back to the lines that are surely
//! its own, so that one unclosed bracket costs one term. The same rule makes a `let` with no `in` a definition.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::chunk::{Chunk, Entry, EntryKind, Framing, Refusal, Signs, is_failure, whole};
use super::counter::{Count, Counter, Tally};
use super::feed::{Feed, Pace, Source};
use super::layout::{Indent, Layout, Relation};
use super::lines::{Lines, Split, SplitError};
use crate::syntax::diagnostic::characters;
use crate::syntax::lex::{Dialect, skip_blanks};
use crate::syntax::{Notation, Warning};

/// An unfinished entry gives up after this many lines in a row that look like terms of their own.
const MOST_SUSPECTS: usize = 100;

#[derive(Default)]
pub(crate) struct Splitter {
    name: Arc<str>,
    lines: Lines,
    notation: Notation,
    pub(crate) dialect: Dialect,
    /// Whether each line is one entry, whatever the line holds.
    pub(crate) is_by_line: bool,
    /// Whether to keep each run of definitions in one chunk, as far as that holds back no answer.
    pub(crate) keeps_runs_whole: bool,
    /// Where the next entry starts.
    line: u64,
    column: u64,
    /// The indent of the first line of the latest entry.
    indent: Indent,
    /// Set if the next entry follows a `;` that could start a Lisp comment: true if the `;` starts its line, and false
    /// if it only has a space before it.
    after_semicolon: Option<bool>,
    /// If the next entry follows a `;`, the number of bytes left on the line, when that is known.
    rest_of_line: Option<usize>,
    /// Whether the latest entry is JavaScript with no final `;`, so that JavaScript would read a `(` next as a call.
    is_callable: bool,
}

/// The lines that an entry of text has so far.
#[derive(Clone, Copy)]
struct Extent {
    layout: Layout,
    end: usize,
    /// Whether a `;` ends the entry.
    is_closed: bool,
}

impl Splitter {
    pub(crate) fn open(
        source: Source,
        notation: Notation,
        dialect: Dialect,
        memory: usize,
        cancelled: Arc<AtomicBool>,
    ) -> io::Result<Splitter> {
        let name = source.name.clone();
        let lines = Lines::new(Feed::open(source, notation != Notation::Blc8)?, memory, cancelled);
        Ok(Splitter { name, lines, notation, dialect, line: 1, column: 1, ..Splitter::default() })
    }

    /// Whether no entry is left.
    pub(crate) fn is_done(&self) -> bool {
        self.lines.is_done()
    }

    /// Fills `chunk` with the entries that have arrived, waiting only if none has. False at the end of the source.
    pub(crate) fn next(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        chunk.source.clone_from(&self.name);
        chunk.entries.clear();
        let mut has_term = false;
        while !self.lines.is_done() {
            // With no memory for more entries, the entries so far are passed on.
            match chunk.entries.try_reserve(1) {
                Err(_) if !chunk.entries.is_empty() => break,
                reserved => reserved?,
            }
            if let Some(end) = self.line_of_bits() {
                chunk.entries.push(self.take(end, EntryKind::Term(Framing::Bits), false));
                continue;
            }
            if self.keeps_runs_whole
                && let Some(last) = chunk.entries.last()
            {
                has_term |= last.kind.is_term();
                let pace = self.lines.feed.pace;
                self.lines.is_gathering =
                    !last.kind.is_term() && (pace == Pace::Ready || (pace == Pace::Streamed && !has_term));
            }
            match self.entry() {
                Ok(entry) => chunk.entries.extend(entry),
                Err(SplitError::Starved) => break,
                Err(SplitError::TooLong) => {
                    let refusal = EntryKind::Refused(Refusal::TooLong);
                    chunk.entries.push(Entry::new(0..0, self.line, self.column, refusal));
                    self.line += self.lines.skip_long_entry(match self.notation {
                        Notation::Blc8 => |_| false,
                        _ if self.is_by_line => |_| true,
                        _ => |next| next.is_some_and(|byte| !byte.is_ascii_whitespace()),
                    })?;
                    (self.column, self.rest_of_line) = (1, None);
                    break;
                }
                Err(SplitError::Io(error)) => return Err(error),
            }
        }
        Ok(self.lines.hand_over(&mut chunk.bytes)? || !chunk.entries.is_empty())
    }

    /// Takes an entry that ends at a line break or a `;`.
    #[inline(always)]
    fn take(&mut self, end: usize, kind: EntryKind, is_multiline: bool) -> Entry {
        let Lines { buffer, at, has_joined, .. } = &mut self.lines;
        let entry = Entry::new(*at..end, self.line, self.column, kind);
        let mut last_line = &buffer[*at..end];
        if (std::mem::take(has_joined) || is_multiline)
            && let Some(newline) = memchr::memrchr(b'\n', last_line)
        {
            self.line += memchr::memchr_iter(b'\n', last_line).count() as u64;
            (self.column, last_line) = (1, &last_line[newline + 1..]);
        }
        if buffer.get(end) == Some(&b';') {
            let is_first = self.column == 1 && last_line.trim_ascii().is_empty();
            self.after_semicolon = (is_first || last_line.ends_with(b" ")).then_some(is_first);
            self.column += characters(last_line) + 1;
        } else {
            (self.line, self.column, self.after_semicolon) = (self.line + 1, 1, None);
        }
        (*at, self.rest_of_line) = ((end + 1).min(buffer.len()), None);
        entry
    }

    /// A fast path for [`Splitter::entry`]: if the next line is exactly one term in bits, returns where the line ends.
    #[inline(always)]
    fn line_of_bits(&mut self) -> Option<usize> {
        let rest = &self.lines.buffer[self.lines.at..];
        if !matches!(self.notation, Notation::Blc | Notation::Auto) || self.is_by_line || self.column > 1 {
            return None;
        }
        let length = Counter::line(rest)?;
        self.lines.just_stalled = false;
        Some(self.lines.at + length)
    }

    /// The next entry, or `None` if the next line holds no entry.
    #[inline]
    fn entry(&mut self) -> Split<Option<Entry>> {
        if self.notation == Notation::Blc8 {
            return self.packed_entry();
        } else if self.is_by_line {
            return self.line_entry();
        }
        let end = match self.rest_of_line {
            Some(length) => self.lines.at + length,
            None => self.lines.line_end(self.lines.at, self.dialect)?,
        };
        let line = &self.lines.buffer[self.lines.at..end];
        match Framing::of(self.notation, line) {
            _ if is_failure(line) => Ok(Some(self.take(end, EntryKind::Failure, false))),
            Framing::Text => self.text_entry(end),
            _ if !matches!(line, [b'0' | b'1', ..]) && skip_blanks(line).is_empty() => {
                self.take(end, EntryKind::Remark, false);
                Ok(None)
            }
            framing => {
                self.lines.just_stalled = false;
                match framing {
                    Framing::Dag => Ok(Some(self.take(end, EntryKind::Term(framing), false))),
                    _ => self.counted_entry(end, framing).map(Some),
                }
            }
        }
    }

    fn line_entry(&mut self) -> Split<Option<Entry>> {
        let (start, end) = (self.lines.at, self.lines.line_break(self.lines.at)?);
        if start == self.lines.buffer.len() {
            return Ok(None);
        }
        let (length, found) = whole(&self.lines.buffer[start..end], self.notation, &mut self.dialect);
        let (kind, signs) = found.unwrap_or((EntryKind::Remark, Signs::default()));
        let entry = Entry { signs, ..Entry::new(start..start + length, self.line, 1, kind) };
        (self.lines.at, self.line) = ((end + 1).min(self.lines.buffer.len()), self.line + 1);
        Ok(Some(entry))
    }

    fn text_entry(&mut self, first_end: usize) -> Split<Option<Entry>> {
        let (start, starts_line) = (self.lines.at, self.column == 1);
        let line = &self.lines.buffer[start..first_end];
        let mut layout = Layout::new(self.dialect, line);
        layout.seen.semicolon = !starts_line;
        let semicolon = layout.scan(line);
        let end = semicolon.map_or(first_end, |at| start + at);
        let mut extent = Extent { layout, end, is_closed: semicolon.is_some() };
        if !layout.is_empty() {
            let (indent, previous) = (if starts_line { Indent::of(line) } else { self.indent }, self.indent);
            if std::mem::take(&mut self.lines.just_stalled) && indent.is_deeper_than(previous) {
                self.lines.is_conversation = false;
                return Ok(Some(self.take(first_end, EntryKind::Refused(Refusal::Late), false)));
            }
            self.extend(&mut extent, indent)?;
            self.indent = indent;
        }
        let Extent { mut layout, end, is_closed } = extent;
        match self.after_semicolon {
            Some(true) if !layout.is_empty() => layout.note(Warning::CodeLikeComment, 0),
            after_semicolon => layout.signs.could_be_comment = after_semicolon.is_some(),
        }
        let text = &self.lines.buffer[start..end];
        let mut found = layout.finish(text, &mut self.dialect);
        if let Some((kind @ (EntryKind::Term(_) | EntryKind::Definition), signs)) = &mut found {
            let is_script = signs.dialect.has(Dialect::JAVASCRIPT);
            let follows_script = std::mem::replace(&mut self.is_callable, is_script && !is_closed);
            if is_script && follows_script && text.trim_ascii_start().starts_with(b"(") {
                signs.warning.get_or_insert((Warning::Call, 0));
            }
            if kind.is_term() {
                self.lines.is_conversation = self.lines.just_stalled;
            }
        }
        let has_joined = self.lines.has_joined;
        let entry = self.take(end, EntryKind::Remark, end > first_end);
        (self.rest_of_line, self.lines.has_joined) =
            (first_end.checked_sub(end + 1), has_joined && end < first_end);
        Ok(found.map(|(kind, signs)| Entry { kind, signs, ..entry }))
    }

    /// Takes in the lines that continue an entry whose first line has this indent.
    #[inline]
    fn extend(&mut self, extent: &mut Extent, indent: Indent) -> Split<()> {
        let (lines, first_end) = (&mut self.lines, extent.end);
        // `seen` is the end of the last line looked at. Once a line has been taken in on a guess, `own` is the extent
        // before that line, to fall back to.
        let (mut seen, mut own) = (extent.end, None::<Extent>);
        let (mut guesses, mut suspects, mut has_guess) = (0, 0, false);
        let mut were_suspects_needed = true;
        while !extent.is_closed && suspects < MOST_SUSPECTS && lines.may_guess(guesses) {
            let (start, layout) = (seen + 1, &mut extent.layout);
            let follows_definition = own.is_some_and(|own| own.layout.is_lone_let());
            match lines.peek(start, layout.is_complete() || (follows_definition && suspects > 0)) {
                Ok(Some(b'0'..=b'9' | b'A'..=b'z' | 0xce)) if layout.is_complete() => break,
                Ok(Some(b'(')) if layout.is_complete() && lines.buffer.get(start + 1) != Some(&b'*') => break,
                Ok(Some(_)) => {}
                Err(SplitError::TooLong) if layout.may_end() || own.is_some() => break,
                Ok(None) => break,
                Err(error) => return Err(error),
            }
            let is_deeper = |lines: &Lines| Indent::of(&lines.buffer[start..]).is_deeper_than(indent);
            seen = match lines.line_end(start, layout.dialect) {
                Err(SplitError::TooLong) if own.is_some() || !is_deeper(lines) => break,
                other => other?,
            };
            let line = &lines.buffer[start..seen];
            if is_failure(line) {
                break;
            }
            let relation = layout.relation(&lines.buffer[lines.at..extent.end], line, is_deeper(lines));
            if relation != Relation::Blank && layout.is_complete() && Indent::of(line).clashes_with(indent) {
                layout.note(Warning::Tabs, first_end - lines.at);
            }
            let is_suspect = match relation {
                Relation::Blank => {
                    has_guess |= matches!(line.trim_ascii_start(), [b'#' | b';', ..]);
                    continue;
                }
                Relation::Separate => break,
                Relation::Continues => {
                    // A bracket or a `let` that is closed at the start of a line was left open on purpose.
                    let is_closing = match line.trim_ascii_start() {
                        [b'i', b'n'] | [b'i', b'n', b' ', ..] => were_suspects_needed,
                        text => matches!(text, [b')' | b']', ..]),
                    };
                    if is_closing {
                        layout.signs.warning.take_if(|(warning, _)| *warning == Warning::TakenIn);
                    }
                    let follows_gap =
                        start > extent.end + 1 && lines.buffer[extent.end..start].trim_ascii().is_empty();
                    follows_gap && layout.is_definition_so_far() && layout.is_complete()
                }
                Relation::MayContinue { is_suspect } => {
                    were_suspects_needed &= layout.needs_token || !is_suspect;
                    own = own.or(Some(*extent));
                    (guesses, suspects) = (guesses + 1, if is_suspect { suspects + 1 } else { 0 });
                    is_suspect
                }
            };
            if is_suspect {
                extent.layout.note(Warning::TakenIn, start - lines.at);
            }
            extent.layout.seen.guess |= has_guess;
            let semicolon = extent.layout.scan(line);
            (extent.end, extent.is_closed) = (semicolon.map_or(seen, |at| start + at), semicolon.is_some());
            own = own.filter(|own| own.layout.is_lone_let() || !extent.layout.is_lone_let());
        }
        let is_finished = extent.layout.is_complete() || (extent.is_closed && !extent.layout.is_lone_let());
        if let Some(own) = own.filter(|_| !is_finished) {
            (lines.scanned_in_vain_until, *extent) = (lines.scanned_in_vain_until.max(seen), own);
            lines.just_stalled = false;
        }
        Ok(())
    }

    /// Takes an entry in bits or backquotes, with the further lines that its term needs.
    #[inline]
    fn counted_entry(&mut self, first_end: usize, framing: Framing) -> Split<Entry> {
        let (lines, mut tally) = (&mut self.lines, Tally::new(framing));
        let mut count = tally.scan(&lines.buffer[lines.at..first_end]);
        let (width, mut end, mut taken) = (first_end - lines.at, first_end, 1);
        // Whether the lines are wrapped at a fixed width, as by a tool, and whether the last line could be a term of
        // its own.
        let (mut is_regular, mut is_doubtful) = (width >= 32, false);
        while count == Count::Short && lines.may_guess(taken) {
            let start = end + 1;
            let Some(next) = lines.further(start, |it, at| it.line_end(at, Dialect::PLAIN))? else { break };
            let line = &lines.buffer[start..next];
            is_doubtful =
                matches!(line, [b'0' | b'`', _, _, _, ..]) && Tally::new(framing).scan(line) == Count::Exact;
            is_regular &= (end - lines.at + 1) == taken * (width + 1) && line.len() <= width && !is_doubtful;
            count = if is_doubtful && line.len() > width { Count::Invalid } else { tally.scan(line) };
            (end, taken) = (next, taken + 1);
        }
        if count != Count::Exact && !(is_regular && taken > 2) {
            (lines.scanned_in_vain_until, end, is_doubtful) =
                (lines.scanned_in_vain_until.max(end), first_end, false);
        }
        let mut entry = self.take(end, EntryKind::Term(framing), end != first_end);
        entry.signs.warning = is_doubtful.then_some((Warning::TakenIn, width as u32 + 1));
        Ok(entry)
    }

    fn packed_entry(&mut self) -> Split<Option<Entry>> {
        let (lines, mut counter) = (&mut self.lines, Counter::NEW);
        let mut end = lines.at;
        loop {
            while end == lines.buffer.len() && lines.fill(Duration::MAX)? {}
            let Some(&byte) = lines.buffer.get(end) else { break };
            end += 1;
            if !counter.byte(byte) {
                break;
            }
        }
        let entry = Entry::new(lines.at..end, self.line, 1, EntryKind::Term(Framing::Packed));
        (lines.at, self.line) = (end, self.line + 1);
        Ok(Some(entry).filter(|entry| !entry.span.is_empty()))
    }
}
