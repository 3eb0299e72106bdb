//! What a binding needs: watching, held traces, changes by calls, and terms that outlive a store.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lamnf::fuzzing::Sample;
use lamnf::{Batch, Error, Format, Normaliser, Options, Stop, Store, Trace};

use crate::{ENGINES, evaluate, normaliser, with_prelude};

#[test]
fn a_watcher_stops_every_kind_of_long_work() {
    let mut store = with_prelude();
    let calls = Arc::new(AtomicU64::new(0));
    let counted = calls.clone();
    store.watch(move |_| if counted.fetch_add(1, Relaxed) % 3 == 2 { Break(()) } else { Continue(()) });
    for (engine, prove) in ENGINES.into_iter().flat_map(|engine| [(engine, false), (engine, true)]) {
        let mut machine =
            normaliser(|options| (options.engine, options.prove, options.powers) = (engine, prove, true));
        assert_eq!(
            evaluate(&mut machine, &mut store, "3 3 3 3 not true", Format::Size),
            Err(Stop::Cancelled)
        );
        calls.store(0, Relaxed);
        assert_eq!(evaluate(&mut machine, &mut store, "add 1 2", Format::Church).unwrap(), "3");
    }
    let omega = store.parse("Omega").unwrap();
    assert_eq!(store.trace(omega, Default::default()).unwrap().last(), Some(Err(Stop::Cancelled.into())));
}

#[test]
fn a_trace_waits_while_its_store_is_used_and_ends_if_that_is_cleared() {
    let mut store = with_prelude();
    let term = store.parse("add 1 f").unwrap();
    let whole: Vec<_> = store.trace(term, Default::default()).unwrap().collect();
    let mut trace = Trace::new(&store, term, Default::default()).unwrap();
    for step in &whole[..whole.len() - 1] {
        assert_eq!(trace.next(&mut store).as_ref(), Some(step));
        assert_eq!(trace.term(&mut store), store.parse(&step.as_ref().unwrap().term));
    }
    store.clear();
    assert_eq!([trace.next(&mut store), trace.next(&mut store)], [Some(Err(Error::ForeignTerm)), None]);
}

#[test]
fn a_name_can_be_defined_again_by_a_call() {
    let (mut store, mut machine) = (with_prelude(), Normaliser::default());
    for number in ["3", "4"] {
        let term = store.parse(number).unwrap();
        store.define("n", term).unwrap();
        assert_eq!(evaluate(&mut machine, &mut store, "pred (succ n)", Format::Church).unwrap(), number);
    }
    let (closed, open) = (store.parse("I").unwrap(), store.index(0).unwrap());
    assert!(store.define("no name", closed).is_err() && store.define("open", open).is_err());
}

#[test]
fn options_can_change_between_terms() {
    let (mut store, mut machine, mut options) = (with_prelude(), Normaliser::default(), Options::default());
    for (gas, powers, outcome) in [(3, true, false), (1 << 20, false, false), (1 << 20, true, true)] {
        (options.limits.gas, options.powers) = (gas, powers);
        machine.set_options(options);
        assert_eq!(evaluate(&mut machine, &mut store, "exp 3 100 not true", Format::Bool).is_ok(), outcome);
    }
}

#[test]
fn a_result_may_have_just_so_many_nodes() {
    for engine in ENGINES {
        for (most, expected) in [(11, Ok("4".into())), (10, Err(Stop::TooLarge))] {
            let mut batch = Batch::default();
            (batch.options.engine, batch.options.limits.size, batch.format) =
                (engine, Some(most), Format::Church);
            let alone =
                evaluate(&mut Normaliser::new(batch.options), &mut Store::new(), "2 2", Format::Church);
            let report = batch.reports(Store::new(), ["2 2"]).unwrap().next().unwrap();
            assert_eq!((&alone, report.result), (&expected, expected.clone().map_err(Error::from)));
        }
    }
    let mut machine = normaliser(|options| (options.powers, options.limits.size) = (true, Some(1000)));
    assert_eq!(evaluate(&mut machine, &mut with_prelude(), "fac 30", Format::Size), Err(Stop::TooLarge));
}

#[test]
fn parcels_are_equal_exactly_if_their_terms_are() {
    let (mut crowded, mut seen) = (with_prelude(), std::collections::HashMap::new());
    for sample in (0..crate::input_count(300) as u64).map(Sample::seeded) {
        let mut own = Store::new();
        let (alone, among) = (sample.build(&mut own).unwrap(), sample.build(&mut crowded).unwrap());
        let parcel = own.pack(alone).unwrap();
        assert_eq!(crowded.pack(among).as_ref(), Ok(&parcel));
        assert_eq!(crowded.unpack(&parcel), Ok(among));
        assert_eq!(*seen.entry(parcel).or_insert(among), among);
    }
}
