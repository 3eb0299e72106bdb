//! Programs of some hundreds of nodes that finish, against an independent evaluator.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if oracle::program_agrees(bytes, &oracle::TUNINGS) { Corpus::Keep } else { Corpus::Reject }
});
