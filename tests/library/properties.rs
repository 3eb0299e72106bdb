//! Seeded property tests. Most are the fuzz targets in brief.

use arbitrary::{Arbitrary, Unstructured};
use lamnf::fuzzing::Sample;
use lamnf::{Form, Format, Limits, Rules, Store, Strategy as Order, Term, TraceOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::oracle::tunings;
use crate::{input_count, normaliser, oracle};

fn config(cases: usize) -> ProptestConfig {
    ProptestConfig {
        cases: input_count(cases) as u32,
        rng_seed: RngSeed::Fixed(1936),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn samples(bytes: usize) -> impl Strategy<Value = Sample> {
    prop::collection::vec(any::<u8>(), 0..bytes)
        .prop_map(|bytes| Sample::arbitrary(&mut Unstructured::new(&bytes)).unwrap())
}

fn build(sample: &Sample) -> (Store, Term) {
    let mut store = Store::new();
    let term = sample.build(&mut store).unwrap();
    (store, term)
}

/// Whether some series of steps leads from `from` to `to`, searching among terms no larger than need be.
fn reduces_to(store: &mut Store, from: Term, to: Term, rules: Rules) -> Option<bool> {
    let (mut reached, mut next) = (vec![from], 0);
    while let Some(&term) = reached.get(next).filter(|_| !reached.contains(&to)) {
        for (_, reduct) in store.reducts(term, rules).unwrap() {
            if !reached.contains(&reduct) {
                reached.push(reduct);
            }
        }
        next += 1;
        if reached.len() > 2000 {
            return None;
        }
    }
    Some(reached.contains(&to))
}

const RULES: [Rules; 2] = [Rules::Beta, Rules::BetaEta];

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn the_machine_agrees_with_the_reference(sample in samples(200), choice in any::<[u8; 4]>()) {
        let tunings = [tunings::standard(), vec![tunings::chosen(choice)]].concat();
        let (mut store, term) = build(&sample);
        oracle::engines_agree(&mut store, term, &tunings);
        oracle::forms_agree(&mut store, term);
        oracle::proofs_are_true(&mut store, term);
        oracle::runs_agree(&mut store, term, &tunings);
    }

    #[test]
    fn readers_survive_any_text(pieces in prop::collection::vec(prop::sample::select(&[
        "\\", "λ", "x", "xy", "0", "1", "21", "0010", ".", " ", "(", ")", "\n", "\n ", "let ", " in ", "=", ";", "#", "--", "`", "S", "k",
        "·", "↦", "\\lambda ", "dag/1 ", " L", " A", " ^0", "\r", "\0", "eval a : ", " =b> ",
        "[", "]", "/", ":=", ",", ":", "=>", "fun ", "(define ", "(lambda (", "(*", "*)", "{-", "{", "}", "_", "$", "\\alpha", "\\text", "+", "def ",
    ][..]), 0..24)) {
        oracle::readers_survive(pieces.concat().as_bytes());
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn readers_survive_any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
        oracle::readers_survive(&bytes);
    }

    #[test]
    fn every_notation_reads_back(sample in samples(100)) {
        let (mut store, term) = build(&sample);
        oracle::prints_and_reads_back(&mut store, term);
        oracle::every_dialect_reads_back(&mut store, term);
        oracle::names_never_capture(&sample.to_string());
    }

    #[test]
    fn comparison_agrees_with_normal_forms(one in samples(60), other in samples(12)) {
        let (mut store, left) = build(&one);
        let right = other.build(&mut store).unwrap();
        for eta in [false, true] {
            oracle::comparison_agrees(&mut store, [left, right], eta, &tunings::standard());
        }
    }

    /// After n steps by any path, n complete developments of the start are still ahead. So any two paths join.
    #[test]
    fn any_two_paths_join(sample in samples(24), choices in prop::collection::vec(any::<prop::sample::Index>(), 6)) {
        let (mut store, start) = build(&sample);
        for rules in RULES {
            let ends: Vec<Term> = choices.chunks(3).map(|path| path.iter().fold(start, |term, choice| {
                let reducts = store.reducts(term, rules).unwrap();
                if reducts.is_empty() { term } else { choice.get(&reducts).1 }
            })).collect();
            let mut reference = oracle::reference(Form::Normal, rules == Rules::BetaEta);
            if let [Ok(one), Ok(other)] = [ends[0], ends[1]].map(|end| reference.normalise(&mut store, end)) {
                prop_assert_eq!(one, other);
            } else if store.size(start).unwrap() < 25.into() {
                let meeting = (0..3).fold(start, |term, _| store.develop(term, rules).unwrap());
                prop_assert!(ends.iter().all(|&end| reduces_to(&mut store, end, meeting, rules) != Some(false)));
            }
        }
    }

    #[test]
    fn every_reduct_reduces_to_the_complete_development(sample in samples(10)) {
        let (mut store, term) = build(&sample);
        for rules in RULES {
            let developed = store.develop(term, rules).unwrap();
            for (rule, reduct) in store.reducts(term, rules).unwrap() {
                prop_assert_ne!(reduces_to(&mut store, reduct, developed, rules), Some(false), "{}", rule);
            }
        }
    }

    #[test]
    fn a_strategy_that_reaches_a_normal_form_reaches_the_machines(sample in samples(40)) {
        let (mut store, term) = build(&sample);
        let mut limits = Limits::default();
        (limits.gas, limits.memory) = (60, 1 << 18);
        store.set_limits(limits);
        for (name, rules) in Order::NAMES.iter().flat_map(|name| RULES.map(|rules| (name, rules))) {
            let mut options = TraceOptions::default();
            (options.strategy, options.rules, options.format) = (name.parse().unwrap(), rules, Some(Format::Dag));
            let Some(Ok(last)) = store.trace(term, options).unwrap().last() else { continue };
            let last = store.parse(&last.term).unwrap();
            if store.progress(last, rules).is_ok_and(|progress| progress == lamnf::Progress::Normal) {
                let mut machine = normaliser(|options| options.eta = rules == Rules::BetaEta);
                prop_assert_eq!(machine.normalise(&mut store, term).unwrap(), last, "{}", name);
            }
        }
    }
}

/// Run with `--nocapture` to see the shares.
#[test]
fn generated_terms_are_not_trivial() {
    use proptest::strategy::ValueTree;
    let mut runner = proptest::test_runner::TestRunner::new(config(0));
    let mut reference = oracle::reference(Form::Normal, false);
    // A smaller sample would be off by a few points.
    let runs: Vec<(bool, u64)> = (0..input_count(2000).max(400))
        .map(|_| {
            let (mut store, term) = build(&samples(200).new_tree(&mut runner).unwrap().current());
            (reference.normalise(&mut store, term).is_ok(), reference.steps())
        })
        .collect();
    let percent = |test: &dyn Fn(bool, u64) -> bool| {
        100 * runs.iter().filter(|&&(finished, steps)| test(finished, steps)).count() / runs.len()
    };
    let all = [10, 100].map(|least| percent(&|_, steps| steps > least));
    let finishing = [10, 100].map(|least| percent(&|finished, steps| finished && steps > least));
    println!(
        "per cent over 10 and over 100 steps: {all:?}; and also finishing on the reference: {finishing:?}"
    );
    assert!(finishing[0] >= 30 && finishing[1] >= 5, "{finishing:?}");
}

#[test]
fn many_generated_terms_are_run_against_a_known_output() {
    let (tunings, samples) = (tunings::standard(), input_count(500));
    let is_known = |sample: &Sample| {
        let (mut store, term) = build(sample);
        oracle::runs_agree(&mut store, term, &tunings)
    };
    let known = (0..samples as u64).map(Sample::seeded).filter(is_known).count();
    assert!(20 * known > samples, "{known} of {samples}");
}

#[test]
fn larger_programs_have_their_normal_forms() {
    use proptest::strategy::ValueTree;
    let mut runner = proptest::test_runner::TestRunner::new(config(0));
    let bytes = prop::collection::vec(any::<u8>(), 0..400);
    let inputs = input_count(100);
    let tried = (0..inputs)
        .filter(|_| {
            oracle::program_agrees(&bytes.new_tree(&mut runner).unwrap().current(), &tunings::standard())
                .is_some()
        })
        .count();
    assert!(10 * tried > 6 * inputs, "{tried} of {inputs}");
}
