//! Programs of binary lambda calculus: terms that map a lazy list of input to a lazy list of output.

mod load;

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::time::Duration;

pub use self::load::Program;
use crate::machine::{Port, StreamError};
use crate::term::Instant;
use crate::{Error, Normaliser, Stop, Store, Term};

/// How long output may wait in a buffer while the program computes.
const FLUSH_PERIOD: Duration = Duration::from_millis(10);

/// What the items of a program's input and output are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
#[non_exhaustive]
pub enum Mode {
    /// Bytes, each a list of eight bits, high bit first.
    #[default]
    Bytes,
    /// Bits. Each byte of input gives its lowest, and each of output is the character `0` or `1`.
    Bits,
}

struct Streams<R, W: Write> {
    input: BufReader<R>,
    output: BufWriter<W>,
    mode: Mode,
    written: u64,
    limit: u64,
    flushed: Instant,
    /// Whether an I/O error came from the input.
    input_failed: bool,
}

impl<R: Read, W: Write> Port for Streams<R, W> {
    fn read(&mut self) -> Result<Option<u8>, StreamError> {
        if self.input.buffer().is_empty() {
            self.output.flush().map_err(StreamError::Io)?;
        }
        let byte = loop {
            match self.input.fill_buf() {
                Ok(bytes) => break bytes.first().copied(),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    self.input_failed = true;
                    return Err(StreamError::Io(error));
                }
            }
        };
        self.input.consume(usize::from(byte.is_some()));
        Ok(byte.map(|byte| if self.mode == Mode::Bits { byte & 1 } else { byte }))
    }

    fn write(&mut self, item: u8) -> Result<(), StreamError> {
        if self.written == self.limit {
            return Err(Stop::TooLarge.into());
        }
        self.written += 1;
        self.output
            .write_all(&[if self.mode == Mode::Bits { b'0' + item } else { item }])
            .map_err(StreamError::Io)
    }

    fn busy(&mut self) -> Result<(), StreamError> {
        if !self.output.buffer().is_empty() && self.flushed.elapsed() >= FLUSH_PERIOD {
            self.output.flush().map_err(StreamError::Io)?;
            self.flushed = Instant::now();
        }
        Ok(())
    }
}

impl Normaliser {
    /// Applies a program to its input, and writes its output, with the conventions of John Tromp's universal machine.
    ///
    /// Input is read as the program needs it, and output is flushed before waiting for input and every so often. The
    /// normaliser's limits apply to the whole run, so an endless program needs `u64::MAX` for gas and output.
    ///
    /// ```
    /// use lamnf::{Mode, Normaliser, Store};
    ///
    /// let mut store = Store::new();
    /// let drop_first = store.parse(r"\input. input (\head tail. tail)")?;
    /// let mut output = Vec::new();
    /// Normaliser::default().run(&mut store, drop_first, Mode::Bytes, &b"lambda"[..], &mut output)?;
    /// assert_eq!(output, b"ambda");
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn run(
        &mut self,
        store: &mut Store,
        program: Term,
        mode: Mode,
        input: impl Read,
        output: impl Write,
    ) -> Result<(), Error> {
        let id = store.id(program)?;
        let (input, output) =
            (BufReader::with_capacity(1 << 16, input), BufWriter::with_capacity(1 << 16, output));
        let limit = self.engines.options().limits.output;
        let mut streams =
            Streams { input, output, mode, written: 0, limit, flushed: Instant::now(), input_failed: false };
        let open = store
            .first_free_name(id)?
            .map(|name| format!("; `{name}` is free in the program"))
            .unwrap_or_default();
        self.metered(store, |engines, store, meter| {
            let result = engines.stream(&mut store.graph, id, mode == Mode::Bits, &mut streams, meter);
            let flushed = streams.output.flush().map_err(StreamError::Io);
            result.and(flushed).map_err(|error| match error {
                StreamError::Stopped(stop) => Error::Stopped(stop),
                StreamError::Io(cause) if streams.input_failed => Error::input("the program's input", cause),
                StreamError::Io(cause) => Error::Output(cause),
                StreamError::Malformed(cause) => Error::Invalid(format!(
                    "the program's output goes wrong at item {}: {cause}{open}",
                    streams.written + 1
                )),
            })
        })
    }
}
