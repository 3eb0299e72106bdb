//! The lines of a source as they arrive, in bounded memory, and how long to wait for the next line.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use memchr::memchr2_iter;

use super::chunk::ENTRY_LIMIT;
use super::feed::{Feed, Filled, Pace};
use crate::syntax::lex::{Block, Dialect, Kind, Lexer, contains, is_latex};

/// The most lines that an unfinished entry or comment may take in, within text that an earlier look-ahead has already
/// scanned in vain.
const WARY_LINES: usize = 16;

/// How long a pipe must stall to end a term: first for a complete term, then for an incomplete one.
const PAUSES: [Duration; 2] = [Duration::from_millis(50), Duration::from_secs(2)];

pub(super) type Split<T> = Result<T, SplitError>;

/// Why no entry could be split off.
pub(super) enum SplitError {
    /// More input is needed, and the entries so far should be dealt with before waiting for it.
    Starved,
    TooLong,
    Io(io::Error),
}

#[derive(Default)]
pub(super) struct Lines {
    pub(super) feed: Feed,
    /// The most bytes that may be buffered for one entry.
    limit: usize,
    cancelled: Arc<AtomicBool>,
    pub(super) buffer: Vec<u8>,
    has_ended: bool,
    /// Where the next entry starts.
    pub(super) at: usize,
    /// The furthest offset to which an unfinished entry has looked ahead in vain.
    pub(super) scanned_in_vain_until: usize,
    /// The furthest offset to which the end of a block comment has been sought in vain.
    unclosed_until: usize,
    /// Whether a pause in the input ended the last entry.
    pub(super) just_stalled: bool,
    /// Whether a pause ended the last term, which suggests that the sender waits for each answer.
    pub(super) is_conversation: bool,
    /// Whether the source so far may open a block comment without `*` or `{`, which the fast path of `line_end` would
    /// miss.
    has_rare_comment: bool,
    /// Whether a block comment has joined some lines into one.
    pub(super) has_joined: bool,
    /// Whether to read more input even though entries have been taken from the buffer.
    pub(super) is_gathering: bool,
}

fn may_open_rare_comment(text: &[u8]) -> bool {
    let mut signs = memchr2_iter(b'#', b'/', text).chain(memchr2_iter(b'"', b'\'', text));
    signs.any(|at| Block::opened_by(&text[at..]).is_some())
}

impl Lines {
    pub(super) fn new(feed: Feed, memory: usize, cancelled: Arc<AtomicBool>) -> Lines {
        Lines { feed, limit: memory.clamp(1 << 20, ENTRY_LIMIT), cancelled, ..Lines::default() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.has_ended && self.at >= self.buffer.len()
    }

    /// Whether the next entry may take in one more unindented line, when it has taken in `guesses` such lines already.
    pub(super) fn may_guess(&self, guesses: usize) -> bool {
        guesses < WARY_LINES || self.at >= self.scanned_in_vain_until
    }

    /// Moves the buffer to `bytes`, and keeps a copy of the part that no entry has taken. False if no bytes had been
    /// taken.
    pub(super) fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<bool> {
        std::mem::swap(bytes, &mut self.buffer);
        crate::term::recycle(&mut self.buffer);
        let rest = bytes.get(self.at..).unwrap_or_default();
        self.buffer.try_reserve(rest.len())?;
        self.buffer.extend_from_slice(rest);
        self.scanned_in_vain_until = self.scanned_in_vain_until.saturating_sub(self.at);
        self.unclosed_until = self.unclosed_until.saturating_sub(self.at);
        Ok(std::mem::take(&mut self.at) > 0)
    }

    /// Reads more input. False if the source has already ended, or stalls for longer than `patience`.
    #[cold]
    pub(super) fn fill(&mut self, mut patience: Duration) -> Split<bool> {
        const NAP: Duration = Duration::from_millis(50);
        match () {
            () if self.has_ended => return Ok(false),
            () if self.at > 0 && !(self.is_gathering && self.buffer.len() < self.limit / 2) => {
                return Err(SplitError::Starved);
            }
            () if self.buffer.len() > self.limit => return Err(SplitError::TooLong),
            () => {}
        }
        let known = self.buffer.len().saturating_sub(2);
        while !self.cancelled.load(Ordering::Relaxed) {
            match self.feed.fill(&mut self.buffer, patience.min(NAP)) {
                Ok(Filled::Stalled) if patience > NAP => patience -= NAP,
                Ok(Filled::Stalled) => {
                    self.just_stalled = true;
                    return Ok(false);
                }
                Ok(filled) => {
                    self.has_ended = filled == Filled::End;
                    self.has_rare_comment =
                        self.has_rare_comment || may_open_rare_comment(&self.buffer[known..]);
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory && !self.buffer.is_empty() => {
                    return Err(SplitError::TooLong);
                }
                Err(error) => return Err(SplitError::Io(error)),
            }
        }
        Err(SplitError::Starved)
    }

    /// The byte at offset `at`, or `None` if the source ends or pauses before it. After a complete term there is no
    /// wait for a terminal, or for a sender who waits for each answer.
    #[inline]
    pub(super) fn peek(&mut self, at: usize, is_complete: bool) -> Split<Option<u8>> {
        let patience = match (is_complete, self.feed.pace) {
            (true, pace) if pace == Pace::Typed || self.is_conversation => Duration::ZERO,
            (_, Pace::Typed) => Duration::MAX,
            _ => PAUSES[usize::from(!is_complete)],
        };
        while at >= self.buffer.len() && self.fill(patience)? {}
        Ok(self.buffer.get(at).copied())
    }

    /// The end of the line that begins at `start`. A line break within a block comment does not count.
    #[inline(always)]
    pub(super) fn line_end(&mut self, start: usize, dialect: Dialect) -> Split<usize> {
        let rest = &self.buffer[start..];
        match memchr::memchr3(b'\n', b'*', b'{', rest) {
            Some(length) if rest[length] == b'\n' && !self.has_rare_comment => Ok(start + length),
            _ => self.line_end_past_comments(start, dialect),
        }
    }

    fn line_end_past_comments(&mut self, mut start: usize, mut dialect: Dialect) -> Split<usize> {
        let mut end = self.line_break(start)?;
        loop {
            let line = &self.buffer[start..end];
            if memchr::memchr2(b'*', b'{', line).is_none() && !may_open_rare_comment(line) {
                return Ok(end);
            }
            let guessed = Dialect::LATEX.when(is_latex(line)) | Dialect::LISP.when(contains(line, "#|"));
            let mut lexer = Lexer::new(line, dialect | guessed);
            let last = std::iter::repeat_with(|| lexer.next())
                .find(|token| matches!(token.kind, Kind::OpenComment | Kind::End));
            let opening = start + last.map_or(line.len(), |token| token.start);
            dialect = lexer.dialect;
            let Some(block) = Block::opened_by(&self.buffer[opening..end]) else { return Ok(end) };
            let Some(closed) = self.comment_end(block, opening + 2..end)? else { return Ok(end) };
            (start, end, self.has_joined) = (closed.start, closed.end, true);
        }
    }

    /// For a block comment that is open at `start`, on a line that ends at `end`: the range from just after the comment
    /// to the end of the line on which it closes. `None` if no close is found.
    fn comment_end(
        &mut self,
        mut block: Block,
        Range { mut start, mut end }: Range<usize>,
    ) -> Split<Option<Range<usize>>> {
        let is_wary = start < self.unclosed_until;
        for _ in (0..).take_while(|&lines| !is_wary || lines < WARY_LINES) {
            if let Some(length) = block.scan(&self.buffer[start..end]) {
                return Ok(Some(start + length..end));
            }
            start = end + 1;
            let Some(next) = self.further(start, Lines::line_break)? else { break };
            end = next;
        }
        self.unclosed_until = self.unclosed_until.max(end);
        Ok(None)
    }

    /// The end, as found by `end`, of the line at `start`, which an unfinished entry or comment needs. `None` if no
    /// line arrives, or if the line is too long.
    pub(super) fn further(
        &mut self,
        start: usize,
        end: fn(&mut Lines, usize) -> Split<usize>,
    ) -> Split<Option<usize>> {
        match self.peek(start, false).and_then(|byte| byte.map(|_| end(self, start)).transpose()) {
            Err(SplitError::TooLong) => Ok(None),
            other => other,
        }
    }

    /// The first line break from `start` on, or the end of the source.
    pub(super) fn line_break(&mut self, mut start: usize) -> Split<usize> {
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

    /// Discards an entry that is too long, up to a line break whose next byte satisfies `may_start`. Returns the number
    /// of lines discarded.
    pub(super) fn skip_long_entry(&mut self, may_start: fn(Option<&u8>) -> bool) -> io::Result<u64> {
        let mut lines = 0;
        loop {
            let next = memchr::memchr_iter(b'\n', &self.buffer)
                .find(|&newline| may_start(self.buffer.get(newline + 1)));
            let dropped = next.map_or(self.buffer.len().saturating_sub(1), |newline| newline + 1);
            lines += memchr::memchr_iter(b'\n', &self.buffer[..dropped]).count() as u64;
            self.buffer.drain(..dropped);
            match next.map_or_else(|| self.fill(Duration::MAX), |_| Ok(false)) {
                Ok(true) => {}
                Err(SplitError::Io(error)) => return Err(error),
                _ => {
                    self.buffer.truncate(next.map_or(0, |_| usize::MAX));
                    return Ok(lines);
                }
            }
        }
    }
}
