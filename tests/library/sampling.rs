//! The one setting for how much the seeded and the exhaustive tests take on.

/// How many inputs a seeded test takes, given how many it takes in CI. `LAMNF_TEST_PERCENT` sets the share.
pub fn input_count(in_full: usize) -> usize {
    const USUAL_PERCENT: usize = 5;
    let percent = std::env::var("LAMNF_TEST_PERCENT")
        .map_or(USUAL_PERCENT, |percent| percent.parse().expect("LAMNF_TEST_PERCENT is a whole number"));
    (in_full * percent).div_ceil(100)
}

/// Whether a test that goes through all terms in CI takes the one with this number. It takes the first.
pub fn is_sampled(number: usize) -> bool {
    input_count(number + 1) > input_count(number)
}
