//! Where input comes from, and getting it block by block as UTF-8 with `\n` line ends.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use encoding_rs::{Decoder, UTF_8};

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
    Bytes(Vec<u8>),
    Stream(Box<dyn Read + Send>),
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
        Source { name: name.into(), origin: Origin::Bytes(text.into()) }
    }

    /// A stream, such as a pipe or a socket. When it stalls, the terms that have arrived are answered.
    pub fn stream(name: &str, stream: impl Read + Send + 'static) -> Source {
        Source { name: name.into(), origin: Origin::Stream(Box::new(stream)) }
    }

    /// The name that messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its bytes as they are, and whether reading them may have to wait.
    pub(crate) fn open(self) -> io::Result<(Box<dyn Read + Send>, bool)> {
        self.reader().map(|(reader, pace)| (reader, pace != Pace::Ready))
    }

    fn reader(self) -> io::Result<(Box<dyn Read + Send>, Pace)> {
        let of_file = |file: File| -> io::Result<(Box<dyn Read + Send>, Pace)> {
            let pace = match file.metadata()?.is_file() {
                true => Pace::Ready,
                false if file.is_terminal() => Pace::Typed,
                false => Pace::Streamed,
            };
            Ok((Box::new(file), pace))
        };
        match self.origin {
            Origin::Path(path) => of_file(File::open(path)?),
            #[cfg(unix)]
            Origin::StandardInput => {
                of_file(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into())
            }
            #[cfg(not(unix))]
            Origin::StandardInput => Ok((
                Box::new(io::stdin()),
                if io::stdin().is_terminal() { Pace::Typed } else { Pace::Streamed },
            )),
            Origin::Bytes(bytes) => Ok((Box::new(io::Cursor::new(bytes)), Pace::Ready)),
            Origin::Stream(stream) => Ok((stream, Pace::Streamed)),
        }
    }

    /// All of it, as it is, unless it is longer than `limit`.
    fn into_bytes(self, limit: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader()?.0.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > limit {
            Err(io::Error::other(format!("it is longer than {} MiB", limit >> 20)))
        } else {
            Ok(bytes)
        }
    }

    /// All of it, decoded, unless it is longer than `limit`.
    pub(crate) fn into_text(self, limit: usize) -> io::Result<Vec<u8>> {
        let name = self.name.clone();
        let mut feed = Feed::open(Source::text(&name, self.into_bytes(limit)?), true)?;
        let mut text = Vec::new();
        while feed.fill(&mut text, Duration::ZERO)? != Filled::End {}
        Ok(text)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// All there, like a file.
    Ready,
    Streamed,
    Typed,
}

#[derive(PartialEq)]
pub(super) enum Filled {
    More,
    Stalled,
    End,
}

enum Blocks {
    Direct(Box<dyn Read + Send>),
    /// Read on a thread of their own, so that waiting for one can time out.
    Pumped(Receiver<io::Result<Vec<u8>>>),
}

enum Decoding {
    Binary,
    /// Too few bytes have come to tell.
    Undecided,
    Utf8,
    Utf16(Decoder),
}

/// An open source.
pub(super) struct Feed {
    blocks: Blocks,
    pub(super) pace: Pace,
    raw: Vec<u8>,
    decoding: Decoding,
    after_return: bool,
}

/// Adds one read's worth to `block`.
fn read_block(reader: &mut dyn Read, block: &mut Vec<u8>) -> io::Result<usize> {
    let mut bytes = [0; BLOCK / 4];
    loop {
        match reader.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.inspect(|&length| block.extend_from_slice(&bytes[..length])),
        }
    }
}

impl Feed {
    pub(super) fn open(source: Source, is_text: bool) -> io::Result<Feed> {
        let (mut reader, pace) = source.reader()?;
        let blocks = if pace == Pace::Ready {
            Blocks::Direct(reader)
        } else {
            let (sender, receiver) = crossbeam_channel::bounded(8);
            std::thread::Builder::new().name("lamnf input".into()).spawn(move || {
                loop {
                    let mut block = Vec::new();
                    // To end without a word would pass for the end of the input.
                    let result = catch_unwind(AssertUnwindSafe(|| read_block(&mut reader, &mut block)))
                        .unwrap_or_else(|_| Err(io::Error::other("its reader panicked")));
                    let is_last = !matches!(result, Ok(1..));
                    if sender.send(result.map(|_| block)).is_err() || is_last {
                        break;
                    }
                }
            })?;
            Blocks::Pumped(receiver)
        };
        let decoding = if is_text { Decoding::Undecided } else { Decoding::Binary };
        Ok(Feed { blocks, pace, raw: Vec::new(), decoding, after_return: false })
    }

    /// Adds a block to `text`, waiting for it no longer than `patience`.
    pub(super) fn fill(&mut self, text: &mut Vec<u8>, patience: Duration) -> io::Result<Filled> {
        let length = match &mut self.blocks {
            Blocks::Direct(reader) => reader.take(BLOCK as u64).read_to_end(&mut self.raw)?,
            Blocks::Pumped(receiver) => match receiver.recv_timeout(patience) {
                Ok(block) => block.map(|block| {
                    self.raw.extend_from_slice(&block);
                    block.len()
                })?,
                Err(RecvTimeoutError::Timeout) => return Ok(Filled::Stalled),
                Err(RecvTimeoutError::Disconnected) => 0,
            },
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
            let (encoding, mark) = encoding::of(&self.raw);
            self.raw.drain(..mark);
            self.decoding = if encoding == UTF_8 {
                Decoding::Utf8
            } else {
                Decoding::Utf16(encoding.new_decoder_without_bom_handling())
            };
        }
        let start = text.len();
        if let Decoding::Utf16(decoder) = &mut self.decoding {
            text.resize(start + 3 * self.raw.len() + 16, 0);
            let (_, _, written, _) = decoder.decode_to_utf8(&self.raw, &mut text[start..], is_last);
            text.truncate(start + written);
        } else {
            text.extend_from_slice(&self.raw);
        }
        self.raw.clear();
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
