//! `lamnf run`

use std::io::{self, Read};
use std::path::PathBuf;

use clap::Args;
use lamnf::{Error, Mode, Normaliser, Source};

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

impl Run {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let mut options = self.bounds.options();
        options.tuning = self.inspection.tuning();
        let mut store = self.reading.store(options.limits, false, console)?;
        let text = self
            .program
            .map_or_else(|| Source::text("-e", self.term.unwrap_or_default()), |path| source(&path));
        let is_from_stdin = is_stdin(&text);
        let (program, input) = store.open_program(text)?;
        program.warnings.iter().for_each(|warning| console.warn(warning));
        console.flush();
        // A program from standard input has all its input after it.
        let input = input.chain(io::stdin().lock().take(if is_from_stdin { 0 } else { u64::MAX }));
        let mode = if self.bits { Mode::Bits } else { Mode::Bytes };
        let mut normaliser = Normaliser::new(options);
        let result = normaliser.run(&mut store, program.term, mode, input, io::stdout().lock());
        if self.inspection.stats {
            console.say(normaliser.take_stats());
        }
        result
    }
}
