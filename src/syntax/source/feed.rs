//! Where input comes from, and getting it block by block as UTF-8 with `\n` line ends.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use flume::{Receiver, RecvTimeoutError};

use super::encoding;

const BLOCK: usize = 1 << 16;

/// A named input of terms and definitions.
pub struct Source {
    pub(crate) name: Arc<str>,
    origin: Origin,
}

enum Origin {
    Path(PathBuf),
    StandardInput,
    Reader(Box<dyn Read + Send>, Pace),
}

impl std::fmt::Debug for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_tuple("Source").field(&self.name).finish()
    }
}

impl Source {
    /// A file, opened when its turn comes.
    pub fn file(path: impl Into<PathBuf>) -> Source {
        let path = path.into();
        Source { name: path.to_string_lossy().into(), origin: Origin::Path(path) }
    }

    /// Standard input, under the name `<stdin>`.
    pub fn stdin() -> Source {
        Source { name: "<stdin>".into(), origin: Origin::StandardInput }
    }

    /// Text or bytes in memory.
    pub fn text(name: &str, text: impl Into<Vec<u8>>) -> Source {
        Source {
            name: name.into(),
            origin: Origin::Reader(Box::new(io::Cursor::new(text.into())), Pace::Ready),
        }
    }

    /// A stream, such as a pipe or a socket. When it stalls, the terms that have arrived are answered.
    pub fn stream(name: &str, stream: impl Read + Send + 'static) -> Source {
        Source { name: name.into(), origin: Origin::Reader(Box::new(stream), Pace::Streamed) }
    }

    /// The source's name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Opens the source. Returns a reader of its undecoded bytes, and how they arrive.
    pub(crate) fn open(self) -> io::Result<(Box<dyn Read + Send>, Pace)> {
        let file: File = match self.origin {
            Origin::Path(path) => File::open(path)?,
            #[cfg(unix)]
            Origin::StandardInput => std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into(),
            #[cfg(not(unix))]
            Origin::StandardInput => return Ok((Box::new(io::stdin()), Pace::of(&io::stdin()))),
            Origin::Reader(reader, pace) => return Ok((reader, pace)),
        };
        let pace = if file.metadata()?.is_file() { Pace::Ready } else { Pace::of(&file) };
        Ok((Box::new(file), pace))
    }

    /// The whole source, decoded. Fails if the source is longer than `limit` bytes.
    pub(crate) fn into_text(self, limit: usize) -> io::Result<Vec<u8>> {
        let (mut feed, mut text) = (Feed::default(), Vec::new());
        if self.open()?.0.take(limit as u64 + 1).read_to_end(&mut feed.raw)? > limit {
            return Err(io::Error::other(format!("it is longer than {} MiB", limit >> 20)));
        }
        feed.fill(&mut text, Duration::ZERO).map(|_| text)
    }
}

/// How the bytes of a source arrive.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) enum Pace {
    /// All available at once, as from a file.
    #[default]
    Ready,
    /// From a stream that may stall, such as a pipe.
    Streamed,
    /// From a terminal.
    Typed,
}

impl Pace {
    fn of(stream: &impl IsTerminal) -> Pace {
        if stream.is_terminal() { Pace::Typed } else { Pace::Streamed }
    }
}

#[derive(PartialEq)]
pub(super) enum Filled {
    More,
    Stalled,
    End,
}

enum Blocks {
    Direct(Box<dyn Read + Send>),
    /// Blocks that are read on a separate thread, so that the wait for a block can time out.
    Pumped(Receiver<io::Result<Vec<u8>>>),
}

#[derive(Default)]
enum Decoding {
    Binary,
    /// Too few bytes have arrived to tell the encoding.
    #[default]
    Undecided,
    Utf8,
    Utf16(encoding::ByteOrder),
}

/// An open source.
#[derive(Default)]
pub(super) struct Feed {
    blocks: Option<Blocks>,
    pub(super) pace: Pace,
    /// Bytes that have been read and not yet decoded.
    raw: Vec<u8>,
    decoding: Decoding,
    /// Whether the last byte was `\r`, so that a `\n` after it is dropped.
    after_return: bool,
}

/// The bytes from one successful `read`. They are empty at the end of the input.
fn read_block(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut bytes = [0; BLOCK / 4];
    loop {
        match reader.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|length| bytes[..length].to_vec()),
        }
    }
}

impl Feed {
    pub(super) fn open(source: Source, is_text: bool) -> io::Result<Feed> {
        let (mut reader, pace) = source.open()?;
        let blocks = if pace == Pace::Ready {
            Blocks::Direct(reader)
        } else {
            let (sender, receiver) = flume::bounded(8);
            crate::thread::spawn("lamnf input", move || {
                loop {
                    // A panic is sent as an error, since a channel that just closed would look like the end of the
                    // input.
                    let result = catch_unwind(AssertUnwindSafe(|| read_block(&mut reader)))
                        .unwrap_or_else(|_| Err(io::Error::other("its reader panicked")));
                    let is_last = result.as_ref().map_or(true, Vec::is_empty);
                    if sender.send(result).is_err() || is_last {
                        break;
                    }
                }
            })?;
            Blocks::Pumped(receiver)
        };
        let decoding = if is_text { Decoding::Undecided } else { Decoding::Binary };
        Ok(Feed { blocks: Some(blocks), pace, decoding, ..Feed::default() })
    }

    /// Adds a block to `text`, waiting for it no longer than `patience`.
    pub(super) fn fill(&mut self, text: &mut Vec<u8>, patience: Duration) -> io::Result<Filled> {
        let length = match &mut self.blocks {
            Some(Blocks::Direct(reader)) => reader.take(BLOCK as u64).read_to_end(&mut self.raw)?,
            Some(Blocks::Pumped(receiver)) => match receiver.recv_timeout(patience) {
                Ok(block) => block?.as_slice().read_to_end(&mut self.raw)?,
                Err(RecvTimeoutError::Timeout) => return Ok(Filled::Stalled),
                Err(RecvTimeoutError::Disconnected) => 0,
            },
            None => 0,
        };
        let is_last = length == 0;
        text.try_reserve(3 * self.raw.len() + 16)?;
        self.decode(text, is_last);
        Ok(if is_last { Filled::End } else { Filled::More })
    }

    fn decode(&mut self, text: &mut Vec<u8>, is_last: bool) {
        if let Decoding::Undecided = self.decoding {
            if self.raw.len() < 4 && !is_last && !self.raw.ends_with(b"\n") {
                return;
            }
            let (byte_order, mark) = encoding::detect(&self.raw);
            self.raw.drain(..mark);
            self.decoding = byte_order.map_or(Decoding::Utf8, Decoding::Utf16);
        }
        let start = text.len();
        if let Decoding::Utf16(byte_order) = self.decoding {
            encoding::decode_utf16(&mut self.raw, byte_order, is_last, text);
        } else {
            text.append(&mut self.raw);
        }
        if !matches!(self.decoding, Decoding::Binary)
            && (self.after_return || memchr::memchr(b'\r', &text[start..]).is_some())
        {
            let mut end = start;
            for at in start..text.len() {
                let byte = text[at];
                if !(std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n') {
                    text[end] = if byte == b'\r' { b'\n' } else { byte };
                    end += 1;
                }
            }
            text.truncate(end);
        }
    }
}
