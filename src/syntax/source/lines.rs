//! The lines of a source as they arrive, in bounded memory, and how long to wait for the next.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use memchr::memchr2_iter;

use super::chunk::ENTRY_LIMIT;
use super::feed::{Feed, Filled, Pace};
use crate::syntax::lex::{Block, Dialect, Kind, Lexer, contains, is_latex};

/// How many lines something unfinished may take in, among lines that were looked through before to no avail.
const WARY_LINES: usize = 16;

/// How long a pause in a pipe must be to end a term that is complete, and one that is not.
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
    feed: Feed,
    limit: usize,
    cancelled: Arc<AtomicBool>,
    pub(super) buffer: Vec<u8>,
    has_ended: bool,
    /// Where the next entry starts.
    pub(super) at: usize,
    /// How far an entry last looked ahead in vain, and how far a comment did.
    pub(super) wary_until: usize,
    unclosed_until: usize,
    /// Whether a pause ended the last entry, and whether one ended the last term.
    pub(super) just_stalled: bool,
    pub(super) is_conversation: bool,
    /// Whether the source has had the opening of a block comment with no `*` or `{` in it.
    has_rare_comment: bool,
    /// Whether a block comment has joined some lines into one.
    pub(super) has_joined: bool,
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

    /// Whether the next entry may take in one more unindented line, when it has so many.
    pub(super) fn may_guess(&self, guesses: usize) -> bool {
        guesses < WARY_LINES || self.at >= self.wary_until
    }

    /// Puts the buffer in `bytes`, and keeps a copy of what has not been taken. False if nothing was.
    pub(super) fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<bool> {
        std::mem::swap(bytes, &mut self.buffer);
        crate::term::recycle(&mut self.buffer);
        let rest = bytes.get(self.at..).unwrap_or_default();
        self.buffer.try_reserve(rest.len())?;
        self.buffer.extend_from_slice(rest);
        self.wary_until = self.wary_until.saturating_sub(self.at);
        self.unclosed_until = self.unclosed_until.saturating_sub(self.at);
        Ok(std::mem::take(&mut self.at) > 0)
    }

    /// Reads more. False if the source ends, or stalls for longer than `patience`.
    #[cold]
    pub(super) fn fill(&mut self, mut patience: Duration) -> Split<bool> {
        const NAP: Duration = Duration::from_millis(50);
        match () {
            () if self.has_ended => return Ok(false),
            () if self.at > 0 => return Err(SplitError::Starved),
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

    /// The byte at an offset, unless the source ends or pauses before it. Someone who waits for each answer is not kept
    /// waiting after a complete term.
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

    /// Where a comment that goes on from `start..end` closes, and where that line ends.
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

    /// Where a line ends that something unfinished needs, unless none comes or it is too long.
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

    /// Drops what fills the buffer, up to a line break after which `may_start` holds, and gives the lines dropped.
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
