//! `lamnf verify`

use annotate_snippets::Level;
use clap::Args;
use lamnf::{Error, Verdict};

use crate::arguments::{Bounds, Inputs, Reading, STEPPING_GAS};
use crate::console::{Console, Exit, print};

#[derive(Args)]
#[command(mut_arg("gas", |gas| gas.default_value(STEPPING_GAS).help("The most β-steps to decide one step of a chain")))]
pub struct Verify {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

impl Verify {
    pub fn run(self, console: &mut Console) -> Result<(), Error> {
        let limits = self.bounds.limits();
        let library = self.reading.store(limits, true, console)?;
        for source in self.inputs.sources() {
            for chain in lamnf::verify(&library, source, limits)
                .inspect_err(|error| console.fail(None, error))
                .unwrap_or_default()
            {
                let (word, exit, cause) = match chain.verdict {
                    Verdict::Valid => ("valid".into(), Exit::Success, None),
                    Verdict::Invalid(cause) => ("invalid".into(), Exit::No, Some(cause)),
                    Verdict::Undecided(stop, cause) => {
                        (format!("! {}", Error::from(stop).status()), Exit::Stopped, Some(cause))
                    }
                    _ => ("! error".into(), Exit::BadInput, None),
                };
                print(format_args!("{}: {word}", chain.name))?;
                console.raise(exit);
                cause.inspect(|cause| console.show(Level::ERROR, cause));
            }
        }
        Ok(())
    }
}
