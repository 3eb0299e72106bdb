//! Tests of the library through its public interface.

mod allocator;
mod answers;
mod batch;
mod calculus;
mod chains;
#[cfg(debug_assertions)]
mod costs;
mod crossings;
mod data;
mod deep;
mod definitions;
mod embedding;
mod endless;
mod engines;
mod explaining;
mod findings;
mod generate;
mod libraries;
mod light;
mod limits;
mod mechanisms;
mod misreads;
mod native;
mod notations;
mod oracle;
mod planted;
mod powers;
mod prelude;
mod pretty;
mod programs;
mod proofs;
mod properties;
mod reading;
mod sampling;
mod sharing;
mod thresholds;
mod tiny;

use lamnf::tuning::Tuning;
use lamnf::{Engine, Error, Format, Normaliser, Options, Stop, Store};

use self::sampling::{input_count, is_sampled};

const ENGINES: [Engine; 2] = [Engine::Graph, Engine::Reference];

/// It has no powers, which would make short work of most tests of the machine.
fn normaliser(change: impl FnOnce(&mut Options)) -> Normaliser {
    let mut options = Options::default();
    options.powers = false;
    change(&mut options);
    Normaliser::new(options)
}

fn tuned(tuning: Tuning) -> Normaliser {
    normaliser(|options| options.tuning = tuning)
}

fn with_prelude() -> Store {
    let mut store = Store::new();
    store.load_prelude().unwrap();
    store
}

/// The printed normal form of a text, or why it stopped.
fn evaluate(
    normaliser: &mut Normaliser,
    store: &mut Store,
    text: &str,
    format: Format,
) -> Result<String, Stop> {
    store.clear();
    let result = store.parse(text).and_then(|term| normaliser.normalise(store, term));
    result.and_then(|normal| store.print(normal, format)).map_err(|error| match error {
        Error::Stopped(stop) => stop,
        error => panic!("{text:.200}: {error}"),
    })
}
