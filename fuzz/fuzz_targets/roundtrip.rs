//! Printing and then reading, in every notation and dialect.

#![no_main]

use lamnf::Store;
use lamnf::fuzzing::Sample;

libfuzzer_sys::fuzz_target!(|sample: Sample| {
    let mut store = Store::new();
    let term = sample.build(&mut store).unwrap();
    oracle::prints_and_reads_back(&mut store, term);
    oracle::every_dialect_reads_back(&mut store, term);
    oracle::names_never_capture(&sample.to_string());
});
