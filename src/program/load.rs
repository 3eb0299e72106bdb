//! Reading a program, which may be text, bits or packed bits, and after bits may have the start of its input.

use std::io::{self, Cursor, Read};

use crate::syntax::{Counter, ENTRY_LIMIT, Framing, Pace, is_text, is_utf8, read_prefix};
use crate::term::{Id, Variables};
use crate::{Cause, Diagnostic, Error, Format, Location, Notation, Source, Store, Term, Warning};

/// What a program file holds.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Program {
    /// The program.
    pub term: Term,
    /// What follows it in a `blc` or `blc8` file: the start of its input.
    pub input: Vec<u8>,
    /// Warnings about how it was read.
    pub warnings: Vec<Diagnostic>,
}

/// A program file that has been read as far as its program, or further.
struct File {
    origin: Location,
    bytes: Vec<u8>,
    rest: Box<dyn Read + Send>,
    /// Whether a lone line break is all that may be left, which would end the file and not be input.
    may_end_in_break: bool,
}

impl File {
    /// Adds what one read gives. False at the end.
    fn read_more(&mut self) -> io::Result<bool> {
        let mut block = [0; 1 << 14];
        let length = loop {
            match self.rest.read(&mut block) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        if self.bytes.len() + length > ENTRY_LIMIT {
            return Err(io::Error::other(format!("it is longer than {} MiB", ENTRY_LIMIT >> 20)));
        }
        self.bytes.try_reserve(length)?;
        self.bytes.extend_from_slice(&block[..length]);
        if length == 0 {
            self.rest = Box::new(io::empty());
        }
        Ok(length > 0)
    }

    /// Reads until the file ends, or plainly starts with a whole term of bits.
    fn read_ahead(&mut self, notation: Notation, may_wait: bool) -> io::Result<()> {
        let (mut digits, mut packed) = (Counter::NEW, Counter::NEW);
        let (mut digits_end, mut packed_end, mut is_packed_whole) = (0, 0, false);
        while self.read_more()? {
            digits_end += digits.text(&self.bytes[digits_end..]);
            if !is_packed_whole {
                let last = self.bytes[packed_end..].iter().position(|&byte| !packed.byte(byte));
                (packed_end, is_packed_whole) =
                    (last.map_or(self.bytes.len(), |last| packed_end + last + 1), last.is_some());
            }
            let is_packed = || {
                notation == Notation::Blc8
                    || (notation == Notation::Auto
                        && is_utf8(&self.bytes)
                        && !is_text(&self.bytes[..packed_end]))
            };
            let is_digits =
                digits.is_complete() && Framing::of(notation, &self.bytes[..digits_end]) == Framing::Bits;
            if may_wait && (is_digits || (is_packed_whole && is_packed())) {
                break;
            }
        }
        Ok(())
    }

    fn unreadable(&self, cause: io::Error) -> Error {
        Error::input(&self.origin.source, cause)
    }
}

/// What follows the program.
struct Input {
    file: File,
    at: usize,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Input { file, at } = self;
        while file.may_end_in_break && matches!(&file.bytes[*at..], b"" | b"\r" | b"\n" | b"\r\n") {
            if !file.read_more()? {
                *at = if file.bytes[*at..].ends_with(b"\n") { file.bytes.len() } else { *at };
                break;
            }
        }
        file.may_end_in_break = false;
        let length = Cursor::new(&file.bytes[*at..]).read(buffer)?;
        *at += length;
        if length > 0 { Ok(length) } else { file.rest.read(buffer) }
    }
}

impl Store {
    /// Reads a program in any notation. One that is not text, or whose name ends in `.blc8`, is taken to be packed.
    pub fn read_program(&mut self, source: Source) -> Result<Program, Error> {
        let name = source.name.clone();
        let (mut program, input) = self.open_program(source)?;
        match input.take(ENTRY_LIMIT as u64 + 1).read_to_end(&mut program.input) {
            Ok(..=ENTRY_LIMIT) => Ok(program),
            Ok(_) => Err(Error::input(&name, io::ErrorKind::FileTooLarge.into())),
            Err(cause) => Err(Error::input(&name, cause)),
        }
    }

    /// [`Store::read_program`] for a stream: it waits only for the end of a term of bits, and gives the input that
    /// follows as a reader, not in [`Program::input`].
    pub fn open_program(&mut self, source: Source) -> Result<(Program, impl Read + use<>), Error> {
        let origin = Location { source: source.name.clone(), line: 1, column: 1 };
        let (rest, pace) = source.open().map_err(|cause| Error::input(&origin.source, cause))?;
        let notation = match self.parser.syntax.notation {
            Notation::Auto if origin.source.ends_with(".blc8") => Notation::Blc8,
            notation => notation,
        };
        let mut file = File { origin, bytes: Vec::new(), rest, may_end_in_break: false };
        file.read_ahead(notation, pace != Pace::Ready).map_err(|cause| file.unreadable(cause))?;
        let is_digits = |store: &mut Store, bytes: &[u8]| match (
            Framing::of(notation, bytes),
            bytes.trim_ascii_start(),
        ) {
            (Framing::Bits, start) => start.starts_with(b"0"),
            (_, [b'0', ..]) => notation == Notation::Auto && store.closed_prefix(bytes, false).is_some(),
            _ => false,
        };
        let (term, at, warnings) = if notation == Notation::Blc8 || is_digits(self, &file.bytes) {
            self.bits_program(&mut file, notation == Notation::Blc8)?
        } else {
            self.text_program(&mut file, notation)?
        };
        Ok((Program { term, input: Vec::new(), warnings }, Input { file, at }))
    }

    /// The term that some bits start with, and where it ends, if it is closed.
    fn closed_prefix(&mut self, bytes: &[u8], is_packed: bool) -> Option<(Id, usize)> {
        read_prefix(&mut self.graph, bytes, is_packed).ok().filter(|&(id, _)| self.graph.is_closed(id))
    }

    fn bits_program(
        &mut self,
        file: &mut File,
        is_packed: bool,
    ) -> Result<(Term, usize, Vec<Diagnostic>), Error> {
        let read = read_prefix(&mut self.graph, &file.bytes, is_packed);
        let (id, end) = read.map_err(|error| Error::reading(error, &file.bytes, &file.origin))?;
        file.may_end_in_break = !is_packed;
        Ok((self.term(id), end, Vec::new()))
    }

    /// A program that is all of its file, or failing that a packed one.
    fn text_program(
        &mut self,
        file: &mut File,
        notation: Notation,
    ) -> Result<(Term, usize, Vec<Diagnostic>), Error> {
        let mut copy = Vec::new();
        copy.try_reserve(file.bytes.len()).map_err(crate::Stop::from)?;
        copy.extend_from_slice(&file.bytes);
        let name = file.origin.source.clone();
        let text =
            Source::text(&name, copy).into_text(ENTRY_LIMIT).map_err(|cause| file.unreadable(cause))?;
        if Framing::of(notation, &text) == Framing::Bits {
            file.bytes = text;
            return self.bits_program(file, false);
        }
        let (bytes, first_line) = (
            &file.bytes,
            text.iter().copied().take_while(|&byte| byte != b'\n').take(256).collect::<Vec<u8>>(),
        );
        let read = self.read_one(Source::text(&name, text));
        let packed =
            |store: &mut Store| store.closed_prefix(bytes, true).filter(|_| notation == Notation::Auto);
        // Many a text starts with a closed term of a byte or two, such as the identity for `(`. So packed bits are
        // suggested only if they are padded with zeros, and nothing after them looks like a term.
        let suggestion = |store: &mut Store| {
            let ((id, end), mut padded) = (packed(store)?, Vec::new());
            store.write(store.term(id), Format::Blc8, &mut padded).ok()?;
            let is_term = bytes.iter().any(|byte| b"\\(=\xce".contains(byte));
            (padded == bytes[..end] && !is_term).then_some(Notation::Blc8)
        };
        match read {
            Ok((term, mut warnings)) => {
                if let Some(free) = self.first_free_name(self.id(term)?)? {
                    let mut fault = Warning::OpenProgram.naming(0..0, &[free.as_bytes()]);
                    fault.notation = suggestion(self);
                    warnings.push(Diagnostic::new(fault, &first_line, &file.origin));
                    if self.parser.syntax.strict {
                        return Err(Error::Syntax(Box::new(warnings.remove(0))));
                    }
                }
                Ok((term, bytes.len(), warnings))
            }
            Err(error) => match (packed(self), error) {
                (Some((id, end)), _) if !is_text(bytes) || (is_utf8(bytes) && !bytes[..end].is_ascii()) => {
                    Ok((self.term(id), end, Vec::new()))
                }
                (Some(_), Error::Syntax(mut diagnostic)) => {
                    diagnostic.notation = suggestion(self).or(diagnostic.notation);
                    Err(Error::Syntax(diagnostic))
                }
                (Some(_), Error::Invalid(message)) if suggestion(self).is_some() => {
                    Err(Error::Invalid(message + "; " + Cause::PackedProgram.words()))
                }
                (_, error) => Err(error),
            },
        }
    }

    /// The free name of a term that sorts first.
    pub(super) fn first_free_name(&self, term: Id) -> Result<Option<String>, Error> {
        if !self.graph.has_free_names(term) {
            return Ok(None);
        }
        let names = Variables::of(&self.graph, term, &mut self.meter())?.names;
        Ok(names.iter().map(|&name| self.graph.text(name)).min().map(String::from))
    }
}
