//! A batch has ways of its own to a normal form: sketches, tapes, and the code that it keeps for definitions.

use lamnf::tuning::{Counter, Mechanism, Threshold, Tuning};
use lamnf::{Batch, Format, Limits, Normaliser, Report, Stats, Stop, Store, Term};

use super::stopped;

/// A term has the result and the steps that a new normaliser gives it: as a definition that is used twice, as text,
/// and as bits if it is closed. Gives what the batch did.
pub fn batch_agrees(original: &Store, term: Term, tuning: Tuning, limits: Limits) -> Stats {
    let store = &mut Store::new();
    let term = store.import(original, term).unwrap();
    let (mut batch, mut stats) = (Batch::default(), Stats::default());
    // On the library a definition takes other steps than its text does. Histories test that.
    let tuning = tuning.without(Mechanism::Library);
    (batch.options.tuning, batch.options.limits, batch.format, batch.stats) =
        (tuning, limits, Format::Dag, true);
    batch.options.prove = tuning.scales(Threshold::FirstProverTurn) || tuning.scales(Threshold::Piece);
    let mut machine = Normaliser::new(batch.options);
    let expected =
        stopped(machine.normalise(store, term).and_then(|normal| store.print(normal, Format::Dag)));
    // A normal form that is found but does not fit is too large for a batch to print.
    let is_huge = |report: &Report| report.huge.is_some() && expected == Err(Stop::OutOfMemory);
    let Ok(named) = store.print(term, Format::Named) else { return stats };
    if store.parse(&named) != Ok(term) {
        return stats;
    }
    let texts = [format!("it = {named}"), "it".into(), "it".into(), named];
    let texts: Vec<String> = texts.into_iter().chain(store.print(term, Format::Blc)).collect();
    let reports: Vec<_> = batch.reports(Store::new(), &texts).unwrap().collect();
    assert_eq!(reports.len(), texts.len() - 1);
    // A sketch takes the steps of the light tier, where that has the room.
    let is_roomy =
        tuning.has(Mechanism::Light) && !tuning.compiles_first && !tuning.scales(Threshold::LightRoom);
    for (report, text) in reports.into_iter().zip(&texts[1..]) {
        if is_huge(&report) {
            continue;
        }
        let own = report.stats.unwrap();
        if is_roomy || own[Counter::Sketches] == 0 {
            let found = (stopped(report.result), report.steps);
            assert_eq!(found, (expected.clone(), machine.steps()), "{tuning:?}: {text} after {}", texts[0]);
        } else if expected.is_ok() {
            assert_eq!(stopped(report.result), expected, "{tuning:?}: {text}");
        }
        stats += &own;
    }
    stats
}
