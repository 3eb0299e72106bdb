//! Writing a term in any format: as a term, as a measure, or as the data that it encodes.

use std::borrow::Cow;
use std::io::Write;

use crate::strategy::Answer;
use crate::syntax::{Highlight, Prepared, PrintError, Sink};
use crate::term::{Count, Id};
use crate::{Error, Format, Normal, Stop, Store, Term};

/// The most digits of a `u64`.
const LONGEST_U64: u64 = 20;

/// A result that is known to fit its format and the limit on output.
pub(crate) enum Rendering {
    Term(Prepared),
    Number(u64),
    Text(Cow<'static, str>),
}

impl Rendering {
    /// A count in decimal, unless that is longer than `limit` bytes.
    #[inline]
    pub(crate) fn count(count: Count, limit: u64) -> Result<Rendering, Stop> {
        match count.to_u64() {
            Some(number) if limit >= LONGEST_U64 => Ok(Rendering::Number(number)),
            // A digit holds under four bits.
            _ if count.bits() / 4 > limit => Err(Stop::TooLarge),
            _ => Rendering::text(count.to_string(), limit),
        }
    }

    /// The same for a plain number, which stays in a register where a [`Count`] would go through memory.
    #[inline(always)]
    pub(crate) fn number(number: u64, limit: u64) -> Result<Rendering, Error> {
        if limit >= LONGEST_U64 {
            Ok(Rendering::Number(number))
        } else {
            Ok(Rendering::count(number.into(), limit)?)
        }
    }

    /// Some text, unless it is longer than `limit` bytes.
    pub(crate) fn text(text: impl Into<Cow<'static, str>>, limit: u64) -> Result<Rendering, Stop> {
        let text = text.into();
        if text.len() as u64 > limit { Err(Stop::TooLarge) } else { Ok(Rendering::Text(text)) }
    }
}

impl Store {
    /// A term as text. [`Format::Blc8`] is not text; use [`Store::write`] for that.
    pub fn print(&mut self, term: Term, format: Format) -> Result<String, Error> {
        let id = self.id(term)?;
        self.print_id(id, format, None)
    }

    /// A normal form as text, within the same limits as any term. A [`Huge`](crate::Huge) one is built only if the
    /// format needs that and the text would fit.
    ///
    /// ```
    /// use lamnf::{Format, Normaliser, Stop, Store};
    ///
    /// let mut store = Store::new();
    /// let term = store.parse("70 2")?;
    /// let normal = Normaliser::default().evaluate(&mut store, term)?;
    /// assert_eq!(store.print_normal(&normal, Format::Church)?, "1180591620717411303424");
    /// assert_eq!(store.print_normal(&normal, Format::Named), Err(Stop::TooLarge.into()));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn print_normal(&mut self, normal: &Normal, format: Format) -> Result<String, Error> {
        format.require_text()?;
        let rendering = self.render(Answer::of(normal, self)?, format, None)?;
        self.emit_text(rendering)
    }

    /// Writes a term, with no line break after it. If it is too long, or unfit for the format, nothing is written.
    pub fn write(&mut self, term: Term, format: Format, mut out: impl Write) -> Result<(), Error> {
        let mut rendering = self.render(Answer::Term(self.id(term)?), format, None)?;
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
        let rendering = self.render(Answer::Term(id), format, highlight)?;
        self.emit_text(rendering)
    }

    fn render(
        &mut self,
        answer: Answer,
        format: Format,
        highlight: Option<Highlight>,
    ) -> Result<Rendering, Error> {
        let mut meter = self.meter();
        answer.render(self, format, highlight, &mut meter)
    }

    #[inline(always)]
    pub(crate) fn emit(&mut self, rendering: &mut Rendering, sink: &mut Sink) -> Result<(), PrintError> {
        match rendering {
            Rendering::Term(prepared) => self.printer.write(&self.graph, prepared, sink)?,
            Rendering::Number(number) => sink.number(*number),
            Rendering::Text(text) => sink.write_all(text.as_bytes())?,
        }
        Ok(())
    }

    pub(crate) fn emit_text(&mut self, mut rendering: Rendering) -> Result<String, Error> {
        let (mut text, meter) = (Growing(Vec::new()), self.meter());
        Sink::watched(&mut text, &meter, Stop::OutOfMemory, |sink| self.emit(&mut rendering, sink))?;
        String::from_utf8(text.0).map_err(|_| not_text())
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
