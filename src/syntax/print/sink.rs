//! Buffered output for the printers, which never hold a whole result.

use std::io::{self, Write};

use crate::term::{Meter, Stop};

/// The bytes held before they are passed on.
const CAPACITY: usize = 1 << 16;

#[derive(Debug)]
pub(crate) enum PrintError {
    /// The format has no way to write this term, for the reason given.
    Unfit(String),
    Stopped(Stop),
    Io(io::Error),
}

pub(crate) type Printed<T = ()> = Result<T, PrintError>;

impl From<Stop> for PrintError {
    fn from(stop: Stop) -> PrintError {
        PrintError::Stopped(stop)
    }
}

impl From<io::Error> for PrintError {
    fn from(error: io::Error) -> PrintError {
        PrintError::Io(error)
    }
}

/// A writer that polls a meter, and knows why it has failed.
struct Watched<'a> {
    out: &'a mut dyn Write,
    meter: Meter<'a>,
    stop: Stop,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(stop) = self.meter.work(bytes.len() / 4, || 0) {
            self.stop = stop;
            return Err(io::ErrorKind::Other.into());
        }
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub(crate) struct Sink<'a> {
    buffer: &'a mut Vec<u8>,
    out: &'a mut dyn Write,
}

impl<'a> Sink<'a> {
    /// What is left in `buffer` afterwards has yet to be written to `out`.
    pub(crate) fn new(buffer: &'a mut Vec<u8>, out: &'a mut dyn Write) -> Sink<'a> {
        Sink { buffer, out }
    }

    /// Lets `print` write to `out` through a sink of its own.
    pub(crate) fn around<E: From<io::Error>>(
        out: &mut dyn Write,
        print: impl FnOnce(&mut Sink) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut buffer = Vec::new();
        let mut sink = Sink::new(&mut buffer, out);
        print(&mut sink)?;
        Ok(sink.drain()?)
    }

    /// [`Sink::around`] for a writer whose failure means `when_full`. Printing ends if the meter's job is cancelled, and has no
    /// deadline.
    pub(crate) fn watched(
        out: &mut dyn Write,
        meter: &Meter,
        when_full: Stop,
        print: impl FnOnce(&mut Sink) -> Printed,
    ) -> Printed {
        let mut watched = Watched { out, meter: meter.aside(usize::MAX), stop: when_full };
        watched.meter.deadline = None;
        Sink::around(&mut watched, print)
            .map_err(|error| if let PrintError::Io(_) = error { watched.stop.into() } else { error })
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    #[inline(always)]
    pub(crate) fn number(&mut self, number: u64) {
        match number {
            // Whether there are one or two digits is hard to predict, so it is not asked.
            0..100 => {
                let (digits, spare) =
                    ([number / 10, number % 10].map(|digit| b'0' + digit as u8), number < 10);
                self.put(&[digits[usize::from(spare)], digits[1]]);
                self.buffer.truncate(self.buffer.len() - usize::from(spare));
            }
            _ => self.put(itoa::Buffer::new().format(number).as_bytes()),
        }
    }

    #[inline(always)]
    pub(crate) fn repeat(&mut self, byte: u8, mut count: usize) -> io::Result<()> {
        const PIECE: usize = 16;
        loop {
            let length = self.buffer.len();
            self.put(&[byte; PIECE]);
            if count <= PIECE {
                self.buffer.truncate(length + count);
                return Ok(());
            }
            count -= PIECE;
            self.spill()?;
        }
    }

    /// Passes the buffer on if it is full.
    #[inline(always)]
    pub(crate) fn spill(&mut self) -> io::Result<()> {
        if self.buffer.len() < CAPACITY { Ok(()) } else { self.drain() }
    }

    #[cold]
    pub(crate) fn drain(&mut self) -> io::Result<()> {
        let result = self.out.write_all(self.buffer);
        self.buffer.clear();
        result
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes);
        self.spill().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.out.flush()
    }
}
