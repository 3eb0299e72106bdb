//! Programs of some hundreds of nodes that finish, against an independent evaluator.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if oracle::fuzz_program(bytes).is_some() { Corpus::Keep } else { Corpus::Reject }
});
