//! The machine against the reference: normal forms, η, head forms, comparison, streams and proofs.

#![no_main]

use lamnf::fuzzing::{Sample, work};
use lamnf::{Limits, Store};
use libfuzzer_sys::{Corpus, fuzz_target};

/// An input that takes more work than this is checked, but not kept to be mutated. Longer runs always look new to the
/// fuzzer, and would crowd out the rest.
const MOST_WORK: u64 = 12_000;

fuzz_target!(|input: (u8, [[u8; 4]; 2], Sample, Sample)| -> Corpus {
    let (choice, tunings, one, other) = input;
    // Coverage finds the check and the tunings that matter for an input, at less cost than trying them all.
    let tunings = tunings.map(oracle::tunings::chosen);
    let (mut store, before) = (Store::new(), work());
    let (term, other) = (one.build(&mut store).unwrap(), other.build(&mut store).unwrap());
    // A complete development can be huge, and the checks do without one that is.
    let mut limits = Limits::default();
    limits.memory = 1 << 15;
    store.set_limits(limits);
    match choice % 8 {
        0 => oracle::forms_agree(&mut store, term),
        1 => _ = oracle::runs_agree(&mut store, term, &tunings),
        2 | 3 => oracle::comparison_agrees(&mut store, [term, other], choice % 2 == 1, &tunings[..1]),
        4 => oracle::engines_agree(&mut store, term, &tunings),
        5 => oracle::proofs_are_true(&mut store, term),
        _ => oracle::engines_agree(&mut store, term, &tunings[..1]),
    }
    // This checks the store's invariants.
    store.clear();
    if work() - before <= MOST_WORK { Corpus::Keep } else { Corpus::Reject }
});
