//! The machine against the reference: normal forms, η, head forms, comparison and streams.

#![no_main]

use lamnf::fuzzing::Sample;
use lamnf::{Limits, Store};

libfuzzer_sys::fuzz_target!(|input: (u8, [u8; 2], Sample, Sample)| {
    let (choice, tunings, one, other) = input;
    // Coverage finds the tunings that matter for an input, at less cost than trying them all.
    let tunings = tunings.map(|number| oracle::TUNINGS[usize::from(number) % oracle::TUNINGS.len()]);
    let mut store = Store::new();
    let (term, other) = (one.build(&mut store).unwrap(), other.build(&mut store).unwrap());
    // A complete development can be huge, and the checks do without one that is.
    let mut limits = Limits::default();
    limits.memory = 1 << 15;
    store.set_limits(limits);
    match choice % 8 {
        0 => oracle::forms_agree(&mut store, term),
        1 => oracle::runs_agree(&mut store, term, &tunings),
        2 => oracle::comparison_agrees(&mut store, term, other, &tunings[..1]),
        5 => oracle::proofs_are_true(&mut store, term),
        4 => oracle::engines_agree(&mut store, term, &tunings),
        _ => oracle::engines_agree(&mut store, term, &tunings[..1]),
    }
    // This checks the store's invariants.
    store.clear();
});
