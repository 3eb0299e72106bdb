//! `lamnf eq`

use clap::Args;
use lamnf::{Engine, Equivalence, Error, Location, Normaliser, Reader, Source};

use crate::arguments::{Bounds, Inputs, Inspection, Keeping, Reading, engine, is_stdin, one_of};
use crate::console::{Console, Exit, print};

#[derive(Args)]
pub struct Eq {
    #[command(flatten)]
    inputs: Inputs,
    /// When terms count as equal
    #[arg(long, value_name = "RULES", default_value_t, value_parser = one_of::<Equivalence>(Equivalence::NAMES))]
    up_to: Equivalence,
    /// The same as --up-to beta-eta
    #[arg(long, conflicts_with = "up_to")]
    eta: bool,
    /// The fast machine, which compares lazily, or the naive stepper, which compares normal forms
    #[arg(long, default_value_t, value_parser = engine())]
    engine: Engine,
    /// Print a JSON object for each pair
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    inspection: Inspection,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    bounds: Bounds,
}

/// Members of a JSON object that say where a term came from, if there is one.
fn origin<T>(prefix: &str, term: Option<&(Location, T)>) -> String {
    term.map_or_else(String::new, |(Location { source, line, .. }, _)| {
        format!(r#","{prefix}source":{},"{prefix}line":{line}"#, nojson::Json(&**source))
    })
}

impl Eq {
    pub fn run(mut self, console: &mut Console) -> Result<(), Error> {
        let [first, second]: [Source; 2] = self
            .inputs
            .sources()
            .try_into()
            .map_err(|_| Error::Invalid("eq takes two inputs, each a file or -e TERM".into()))?;
        if is_stdin(&first) && is_stdin(&second) {
            return Err(Error::Invalid("only one of the two inputs can be standard input".into()));
        }
        let mut options = self.bounds.options();
        (options.engine, options.tuning) = (self.engine, self.inspection.tuning());
        options.keep_values = self.keeping.keep_values;
        let up_to = if self.eta { Equivalence::BetaEta } else { self.up_to };
        let mut normaliser = Normaliser::new(options);
        if up_to != Equivalence::Alpha {
            self.reading.largest_numeral = options.largest_numeral();
        }
        // Each input has a store of its own, so that neither sees the other's definitions.
        let mut store = self.reading.store(options.limits, false, console)?;
        let mut other = store.duplicate()?;
        let (mut lefts, mut rights) = (Reader::new([first]), Reader::new([second]));
        for done in 0.. {
            store.clear();
            other.clear();
            let pair =
                (console.next_term(&mut lefts, &mut store), console.next_term(&mut rights, &mut other));
            let mut places =
                self.json.then(|| origin("", pair.0.as_ref()) + &origin("other_", pair.1.as_ref()));
            let ((location, left), (other_location, right)) = match pair {
                (Some(left), Some(right)) => (left, right),
                (None, None) => break,
                (Some((location, _)), None) | (None, Some((location, _))) => {
                    let error = Error::Invalid("the other input has no term to compare this with".into());
                    console.fail_line(&location, &error, places.as_deref())?;
                    continue;
                }
            };
            let place = if left.is_ok() && right.is_err() { &other_location } else { &location };
            let verdict = left.and_then(|left| {
                store.mirror_definitions(&other)?;
                let right = store.import(&other, right?)?;
                console.contrast(&lefts, &rights, self.reading.strict)?;
                console
                    .watch(&normaliser.odometer(), done, || normaliser.equal(&mut store, left, right, up_to))
            });
            if let Some(members) = places.as_mut().filter(|_| self.inspection.stats) {
                *members += &format!(r#","stats":{}"#, normaliser.take_stats().json());
            }
            match verdict {
                Ok(equal) => {
                    let word = if equal { "equal" } else { "different" };
                    console.raise(if equal { Exit::Success } else { Exit::No });
                    print(if let Some(places) = places {
                        format!(
                            r#"{{"status":"normal","result":"{word}"{places}{}}}"#,
                            console.json_warnings()
                        )
                    } else {
                        word.into()
                    })?;
                }
                Err(error) => console.fail_line(place, &error, places.as_deref())?,
            }
        }
        if self.inspection.stats && !self.json {
            console.say(normaliser.take_stats());
        }
        Ok(())
    }
}
