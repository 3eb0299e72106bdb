//! Generated programs keep their results when any threshold is scaled, and reach every part of the machine.

use lamnf::Stats;
use lamnf::tuning::{Counter, HAS_NATIVE_CODE, Reason, Threshold, Tuning};

use crate::oracle::{self, tunings};

/// Seeded inputs for the `programs` generator.
pub fn inputs(seed: u64) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let mut bytes = vec![0; random.usize(12..400)];
        random.fill(&mut bytes);
        bytes
    })
}

#[test]
fn each_threshold_can_be_scaled_on_its_own() {
    let mut inputs = inputs(1);
    for (number, &threshold) in Threshold::ALL.iter().enumerate() {
        let wanted = crate::input_count(3 * (number + 1)) - crate::input_count(3 * number);
        // Most thresholds are met only once the job is compiled, or has native code, or collects.
        let bases = [
            Tuning::default(),
            tunings::in_job(),
            tunings::powers_first()[0],
            tunings::compiled(),
            tunings::native(),
            tunings::native().scaling(tunings::STRESS),
        ];
        let tunings = bases.map(|base| base.scaling(&[threshold]));
        assert_eq!(
            inputs
                .by_ref()
                .take(50)
                .filter_map(|bytes| oracle::program_agrees(&bytes, &tunings))
                .take(wanted)
                .count(),
            wanted
        );
    }
}

/// The name of each counter and reason that generated programs should reach, with its count.
fn counts(stats: &Stats) -> Vec<(String, u64)> {
    let counters = Counter::ALL.iter().map(|&counter| (format!("{counter:?}"), stats[counter]));
    // Only the system can refuse memory. A test of the command has it do so.
    // Only the reader makes a literal by digits. A test of answers has it do so.
    let elsewhere = [Reason::ExecutableMemoryRefused, Reason::DigitsOutOfGas];
    let reasons = Reason::ALL.iter().filter(|reason| !elsewhere.contains(reason));
    let reasons = reasons.map(|&reason| (format!("{reason:?}"), stats[reason]));
    let is_native =
        |name: &str| ["Native", "Trace", "Arena", "Snapshot", "Retries"].iter().any(|it| name.contains(it));
    counters.chain(reasons).filter(|(name, _)| HAS_NATIVE_CODE || !is_native(name)).collect()
}

#[test]
fn the_generator_reaches_every_counter_in_one_input_of_a_hundred() {
    const IN_FULL: usize = 1000;
    let mut reached = counts(&Stats::default());
    // A small sample can miss a counter by chance, so the test goes on until it has seen them all.
    for (total, bytes) in (1..).zip(inputs(2)) {
        if let Some(mut stats) = oracle::fuzz_program(&bytes) {
            stats += &oracle::history_agrees(&bytes[..bytes.len().min(100)]);
            for ((_, inputs), (_, count)) in reached.iter_mut().zip(counts(&stats)) {
                *inputs += u64::from(count > 0);
            }
        }
        let rare: Vec<_> = reached.iter().filter(|&&(_, inputs)| 100 * inputs < total as u64).collect();
        if total >= crate::input_count(IN_FULL) && (rare.is_empty() || total >= IN_FULL) {
            println!("{reached:?}");
            return assert!(rare.is_empty(), "of {total} inputs: {rare:?}");
        }
    }
}
