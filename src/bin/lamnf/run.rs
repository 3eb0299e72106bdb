//! `lamnf run`

use std::io::{self, Read};
use std::path::PathBuf;

use clap::Args;
use lamnf::{Error, Mode, Normaliser, Source, Warning};

use crate::arguments::{Bounds, Inspection, Reading, UNLIMITED, is_stdin, source};
use crate::console::Console;

#[derive(Args)]
#[command(mut_arg("gas", |gas| gas.default_value(UNLIMITED)), mut_arg("max_output", |size| size.default_value(UNLIMITED)))]
pub struct Run {
    /// The file of the program, in any notation
    #[arg(required_unless_present = "term")]
    program: Option<PathBuf>,
    /// The program itself
    #[arg(short = 'e', value_name = "TERM", conflicts_with = "program")]
    term: Option<String>,
    /// Input and output are bits, written 0 and 1, instead of bytes
    #[arg(long)]
    bits: bool,
    #[command(flatten)]
    inspection: Inspection,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

/// What follows a program in its file, and what to do if that has white space in it.
struct Rest<R, F> {
    bytes: R,
    on_space: Option<F>,
}

impl<R: Read, F: FnOnce() -> io::Result<()>> Read for Rest<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        let on_space = self.on_space.take_if(|_| buffer[..length].iter().any(u8::is_ascii_whitespace));
        on_space.map_or(Ok(()), |on_space| on_space()).map(|()| length)
    }
}

impl Run {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut options = self.bounds.options();
        options.tuning = self.inspection.tuning();
        let mut store = self.reading.store(options.limits, false, console)?;
        let text = self
            .program
            .map_or_else(|| Source::text("-e", self.term.unwrap_or_default()), |path| source(&path));
        let (is_from_stdin, name) = (is_stdin(&text), text.name().to_owned());
        let (program, input) = store.open_program(text)?;
        program.warnings.iter().for_each(|warning| console.warn(warning));
        console.flush();
        let on_space = || {
            let (message, code) = (Warning::SpaceAsInput.message(), Warning::SpaceAsInput.code());
            if self.reading.strict {
                return Err(io::Error::other(format!("{name}: {message} [{code}]")));
            } else if !console.is_quiet {
                console.say(format_args!("warning: {name}: {message} [{code}]"));
                console.flush();
            }
            Ok(())
        };
        let input = Rest { bytes: input, on_space: self.bits.then_some(on_space) };
        // A program from standard input has all its input after it. Its reader may take the lock on standard input, so
        // the lock must not be held here.
        let input = input.chain(io::stdin().take(if is_from_stdin { 0 } else { u64::MAX }));
        let mode = if self.bits { Mode::Bits } else { Mode::Bytes };
        let mut normaliser = Normaliser::new(options);
        let result = normaliser.run(&mut store, program.term, mode, input, io::stdout().lock());
        if self.inspection.stats {
            console.say(normaliser.take_stats());
        }
        result
    }
}
