//! Programs of some hundreds of nodes that finish, against an independent evaluator.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|input: ([[u8; 4]; 3], &[u8])| -> Corpus {
    let (tunings, bytes) = input;
    if oracle::program_agrees(bytes, &tunings.map(oracle::tunings::chosen)) { Corpus::Keep } else { Corpus::Reject }
});
