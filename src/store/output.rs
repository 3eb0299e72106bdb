//! Writing a term in any format: as a term, as a measure, or as the data that it encodes.

use std::io::Write;

use super::data::NOT_A_BOOLEAN;
use crate::syntax::{Content, Highlight, Prepared, PrintError, Request, Script, Sink};
use crate::term::{Apart, Count, Id, Meter};
use crate::{Error, Format, Huge, Info, Numerals, Stop, Store, Term};

/// As indices, names or bits, no node of a closed term takes more bytes than this and the number of its nodes.
const NODE_BYTES: u64 = 32;

/// A result that can no longer be refused.
pub(crate) enum Rendering {
    Term(Prepared),
    Count(Count),
    Bool(bool),
    /// With whether it is for JSON.
    Info(Box<Info>, bool),
}

impl Store {
    /// A term as text. [`Format::Blc8`] is not text; use [`Store::write`] for that.
    pub fn print(&mut self, term: Term, format: Format) -> Result<String, Error> {
        let id = self.id(term)?;
        self.print_id(id, format, None)
    }

    /// Writes a term, with no line break after it. If it is too long, or unfit for the format, nothing is written.
    pub fn write(&mut self, term: Term, format: Format, mut out: impl Write) -> Result<(), Error> {
        let mut rendering = self.render(self.id(term)?, format, None, &mut self.meter())?;
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.clear();
        let mut sink = Sink::new(&mut buffer, &mut out);
        let result = self.emit(&mut rendering, &mut sink).and_then(|()| Ok(sink.drain()?));
        self.buffer = buffer;
        Ok(result?)
    }

    pub(crate) fn print_id(
        &mut self,
        id: Id,
        format: Format,
        highlight: Option<Highlight>,
    ) -> Result<String, Error> {
        format.require_text()?;
        let rendering = self.render(id, format, highlight, &mut self.meter())?;
        self.emit_text(rendering)
    }

    #[inline(always)]
    pub(crate) fn render(
        &mut self,
        id: Id,
        format: Format,
        highlight: Option<Highlight>,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let Store { graph, printer, parser, limits, .. } = self;
        Ok(match format.content() {
            Content::Size => Rendering::Count(printer.size(graph, id, meter)?),
            Content::Bits => Rendering::Count(printer.bits(graph, id, meter)?),
            Content::Number(numerals) => Rendering::Count(self.to_number(self.term(id), numerals)?.into()),
            Content::Bool => Rendering::Bool(self.to_boolean(self.term(id))?),
            Content::Term(script) => {
                let request =
                    Request { script, context: &parser.syntax.context, limit: limits.output, highlight };
                Rendering::Term(printer.prepare(graph, id, request, meter)?)
            }
        })
    }

    /// [`Store::render`] for a term that is interned only if it must be.
    #[inline(always)]
    pub(crate) fn render_apart(
        &mut self,
        term: impl Apart,
        format: Format,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let size = term.size();
        match format.content() {
            Content::Size => Ok(Rendering::Count(size.into())),
            Content::Bits if let Some(bits) = term.bits() => Ok(Rendering::Count(bits.into())),
            content => {
                let id = term.intern(&mut self.graph)?;
                if let Content::Term(script @ (Script::Indices(_) | Script::Named | Script::Bits)) = content
                    && self.graph.is_closed(id)
                    && size * (size + NODE_BYTES) <= self.limits.output
                {
                    let request = Request { script, context: &[], limit: u64::MAX, highlight: None };
                    return Ok(Rendering::Term(self.printer.prepare(&mut self.graph, id, request, meter)?));
                }
                self.render(id, format, None, meter)
            }
        }
    }

    /// [`Store::render`] for a normal form with powers, which is built only if it must be.
    pub(crate) fn render_huge(
        &mut self,
        huge: &Huge,
        format: Format,
        meter: &mut Meter,
    ) -> Result<Rendering, Error> {
        let count = match format.content() {
            Content::Size => Some(huge.size()),
            Content::Bits => huge.bits(),
            Content::Number(Numerals::Church) => huge.to_number(),
            _ => None,
        };
        if let Some(count) = count {
            return Ok(Rendering::Count(count));
        }
        match (huge.build(&mut self.graph, meter)?, format.content()) {
            (Some(id), _) => self.render(id, format, None, meter),
            (None, Content::Number(numerals)) => Err(numerals.not_encoded()),
            (None, Content::Bool) => Err(NOT_A_BOOLEAN),
            (None, Content::Bits) => {
                Err(Error::Invalid("a variable is free, and only a closed term has bits".into()))
            }
            (None, _) => Err(Stop::TooLarge.into()),
        }
    }

    #[inline(always)]
    pub(crate) fn emit(&mut self, rendering: &mut Rendering, sink: &mut Sink) -> Result<(), PrintError> {
        match rendering {
            Rendering::Term(prepared) => self.printer.write(&self.graph, prepared, sink)?,
            Rendering::Count(count) => match count.to_u64() {
                Some(count) => sink.number(count),
                None => write!(sink, "{count}")?,
            },
            Rendering::Bool(value) => write!(sink, "{value}")?,
            Rendering::Info(info, true) => write!(sink, "{}", info.json())?,
            Rendering::Info(info, false) => write!(sink, "{info}")?,
        }
        Ok(())
    }

    pub(crate) fn emit_text(&mut self, mut rendering: Rendering) -> Result<String, Error> {
        let mut text = Growing(Vec::new());
        match Sink::around(&mut text, |sink| self.emit(&mut rendering, sink)) {
            Err(PrintError::Io(_)) => Err(Stop::OutOfMemory.into()),
            result => {
                result.map_err(Error::from).and_then(|()| String::from_utf8(text.0).map_err(|_| not_text()))
            }
        }
    }
}

/// A buffer that fails, instead of aborting, when it cannot grow.
struct Growing(Vec<u8>);

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn not_text() -> Error {
    Error::Invalid("blc8 is not text; use blc here".into())
}

impl Format {
    pub(crate) fn require_text(self) -> Result<(), Error> {
        if self == Format::Blc8 { Err(not_text()) } else { Ok(()) }
    }
}
