//! `lamnf verify`

use annotate_snippets::Level;
use clap::Args;
use lamnf::{Error, Verdict, Verifier};

use crate::arguments::{Bounds, Inputs, Reading};
use crate::console::{Console, Exit, print};

const GAS_HELP: &str = "The most β-steps to decide one step of a chain [default: 1000000 for a search, 10000000000 for a normal form]";

#[derive(Args)]
#[command(mut_arg("gas", |gas| gas.default_value(None).help(GAS_HELP)))]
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
        let mut verifier = Verifier::default();
        (verifier.limits, verifier.search_gas) =
            (self.bounds.limits(), self.bounds.gas.unwrap_or(verifier.search_gas));
        verifier.native = self.bounds.options().native;
        let library = self.reading.store(verifier.limits, true, console)?;
        for source in self.inputs.sources() {
            for chain in verifier
                .verify(&library, source)
                .inspect_err(|error| console.fail(None, error))
                .unwrap_or_default()
            {
                chain.warnings.iter().for_each(|warning| console.warn(warning));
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
