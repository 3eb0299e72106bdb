//! Definitions, redefinitions, questions, stops and clears on one normaliser, against new normalisers and the reference.

#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    oracle::history_agrees(bytes);
});
