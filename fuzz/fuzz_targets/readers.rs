//! Raw bytes into every reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| oracle::readers_survive(bytes));
