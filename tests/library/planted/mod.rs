//! Small normalisers with one planted bug each. The documented check must find it, and shrink it.

mod closures;
mod indices;
mod names;

use lamnf::fuzzing::{Failure, Sample};

use self::indices::Term;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Bug {
    None,
    Capture,
    ClashingFreshName,
    ShiftOffByOne,
    WrongCutOff,
    StopsAtWeakHead,
    EvaluatesDroppedArgument,
    ClosureReusedAtAnotherDepth,
}

const AMPLE_FUEL: u32 = 20_000_000;

/// A wrong normaliser can run for ever, or overflow the stack, so each has a limit.
pub struct Fuel(u32);

impl Fuel {
    /// It unwinds with no message, which would come for each candidate in shrinking.
    fn burn(&mut self, amount: usize) {
        self.0 = self
            .0
            .checked_sub(amount as u32)
            .unwrap_or_else(|| std::panic::resume_unwind(Box::new("out of fuel")));
    }
}

/// The recipe of docs/fuzzing.md.
fn check(bug: Bug, seed: u64) -> Result<bool, Failure> {
    // This one runs out so often that it needs less. The others get enough for any term that is offered.
    let fuel = || Fuel(if bug == Bug::EvaluatesDroppedArgument { 30_000 } else { AMPLE_FUEL });
    let sample = Sample::seeded(seed);
    match bug {
        Bug::Capture | Bug::ClashingFreshName => {
            sample.check(|text| names::normalise(text, bug, &mut fuel()))
        }
        Bug::ClosureReusedAtAnotherDepth => {
            sample.check_fold(Term::build, |term| closures::normalise(&term, bug, &mut fuel()))
        }
        _ => sample.check_fold(Term::build, |term| indices::normalise(term, bug, &mut fuel())),
    }
}

fn on_a_large_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn each_bug_is_found_within_2000_samples_and_shrunk_to_at_most_12_nodes() {
    on_a_large_stack(|| {
        use Bug::*;
        let mut faults = Vec::new();
        for bug in [
            Capture,
            ClashingFreshName,
            ShiftOffByOne,
            WrongCutOff,
            StopsAtWeakHead,
            EvaluatesDroppedArgument,
            ClosureReusedAtAnotherDepth,
        ] {
            // Several series, so that it is not by luck.
            for first in (0..crate::input_count(3) as u64).map(|series| series << 32) {
                let found = (0..2000).find_map(|number| Some((number, check(bug, first + number).err()?)));
                println!("{bug:?}: {:?}", found.as_ref().map(|(number, failure)| (number, failure.nodes)));
                if found.as_ref().is_none_or(|(_, failure)| failure.nodes > 12) {
                    faults.push(format!("{bug:?}: {found:?}"));
                }
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    });
}

#[test]
fn right_normalisers_pass_every_sample() {
    on_a_large_stack(|| {
        let fuel = || Fuel(AMPLE_FUEL);
        let samples = crate::input_count(50_000);
        let offered = (0..samples as u64).filter(|&seed| {
            let sample = Sample::seeded(seed);
            if seed % 10 == 0 {
                check(Bug::None, seed).unwrap();
                let closed = sample.clone().close();
                closed
                    .check_fold(Term::build, |term| closures::normalise(&term, Bug::None, &mut fuel()))
                    .unwrap();
            }
            sample.check(|text| names::normalise(text, Bug::None, &mut fuel())).unwrap()
        });
        let offered = offered.count();
        assert!(2 * offered > samples, "{offered}");
    });
}

#[test]
fn a_failure_prints_the_term_and_both_results() {
    let failure = (0..2000).find_map(|seed| check(Bug::Capture, seed).err()).unwrap();
    let Failure { term, expected, actual, .. } = &failure;
    assert_eq!(
        format!("{failure:?}"),
        format!("a wrong normal form\n  term     {term}\n  expected {expected}\n  actual   {actual}")
    );
    assert_eq!(&names::normalise(term, Bug::Capture, &mut Fuel(1000)), actual);
}

#[test]
fn a_sample_that_is_closed_stays_closed() {
    let is_closed = |text: &str| {
        let mut store = lamnf::Store::new();
        let term = store.parse(text).unwrap();
        store.info(term).unwrap().closed
    };
    for seed in 0..crate::input_count(50) as u64 {
        let wrong = |text: &str| {
            assert!(is_closed(text), "{text}");
            "wrong".to_owned()
        };
        assert!(
            Sample::seeded(seed)
                .close()
                .check(wrong)
                .err()
                .is_none_or(|failure| failure.actual == "wrong" && is_closed(&failure.term))
        );
    }
}
