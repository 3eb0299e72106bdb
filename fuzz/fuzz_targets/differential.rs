//! The machine against the reference: normal forms, η, head forms, comparison and streams.

#![no_main]

use lamnf::Store;
use lamnf::fuzzing::Sample;

libfuzzer_sys::fuzz_target!(|input: (u8, Sample, Sample)| {
    let (choice, one, other) = input;
    let mut store = Store::new();
    let term = one.build(&mut store).unwrap();
    match choice % 8 {
        0 => oracle::forms_agree(&mut store, term),
        1 => oracle::runs_agree(&mut store, term),
        2 | 3 => {
            let other = other.build(&mut store).unwrap();
            oracle::comparison_agrees(&mut store, term, other);
        }
        _ => oracle::engines_agree(&mut store, term),
    }
    // This checks the store's invariants.
    store.clear();
});
