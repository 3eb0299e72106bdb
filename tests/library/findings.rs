//! What fuzzing and review have found, each under its own name.

use lamnf::{Equivalence, Store};

use crate::oracle::tunings;
use crate::{normaliser, oracle, with_prelude};

#[test]
fn gas_ends_an_endless_result_that_is_nearly_all_shifted_copies() {
    let mut machine = normaliser(|options| options.limits.gas = 2000);
    let text = r"(\a. a a) (\a b. b (a a (b (\c. b))))";
    assert_eq!(
        crate::evaluate(&mut machine, &mut Store::new(), text, lamnf::Format::Size),
        Err(lamnf::Stop::OutOfGas)
    );
}

#[test]
fn skipping_an_indirection_can_make_an_old_stack_slot_young() {
    let mut store = Store::new();
    let term = store.parse(include_str!("../samples/young-stack-slot.lam")).unwrap();
    oracle::engines_agree(&mut store, term, &tunings::standard());
    oracle::runs_agree(&mut store, term, &tunings::standard());
}

fn compiled_and_memoising() -> lamnf::Normaliser {
    normaliser(|options| {
        (options.limits.gas, options.tuning) = (20_000, tunings::memoising(tunings::compiled()))
    })
}

#[test]
fn terms_that_only_unfold_alike_are_not_equal() {
    let pairs = [
        ("Y", "Theta"),
        (r"\a b. (\x y. x x y) (\x y. x x y) a", r"\a b. (\x y. x x y) (\x y. x x y) b"),
        (r"\g. g (\f. Y (\r. pair I (fst r r)))", r"\g. g (\f. Y (\r. pair I r))"),
        // Knots with one body, tied from functions that differ.
        (r"\f. (\x. x x) (\x. f (x x) (x I))", r"\f. (\x. x x) (\x. f (x x) (f I I))"),
        (r"\f. (\x. x x) (\x. f (x x) (x I))", r"\f. Y (\r. f r (f I I))"),
        ("Y", r"(\x y. x y x) (\y x. y (x y x))"),
        ("Theta", r"Theta (\y f. f (y f))"),
    ];
    let (mut store, mut machine) = (with_prelude(), compiled_and_memoising());
    for (left, right) in pairs {
        let [one, other] = [left, right].map(|text| store.parse(text).unwrap());
        let equal = machine.equal(&mut store, one, other, Equivalence::Beta);
        assert!(equal.is_err(), "{left} and {right}: {equal:?}");
    }
}

#[test]
fn one_fixed_point_is_equal_to_itself_when_compiled() {
    let (mut store, mut machine) = (with_prelude(), compiled_and_memoising());
    let [one, other] = [r"\g. g (I a) (\y. Y (g y))", r"\g. g a (\y. (\x. g y (x x)) (\x. g y (x x)))"]
        .map(|text| store.parse(text).unwrap());
    assert!(machine.equal(&mut store, one, other, Equivalence::Beta).unwrap());
}

#[test]
fn trying_a_term_as_a_fixed_point_starts_no_trial_of_its_own() {
    let half = r"(\x f. f (f (x x) (f f) (f f) (f f) (f f) (f f)))";
    let text = format!(r"(\unused. 500 (100 (\k. k)) a) ({half} {half})");
    let normal = crate::evaluate(&mut normaliser(|_| {}), &mut Store::new(), &text, lamnf::Format::Named);
    assert_eq!(normal.as_deref(), Ok("a"));
}

#[test]
fn a_result_that_repeats_itself_takes_the_same_steps_however_it_is_begun() {
    let list = r"(\p. p (\a b c. 5 (\d. c d d) c) p) ((\a b k. k a b) ((\a b c. b) v v) v)";
    let mut store = Store::new();
    let term = store.parse(&format!(r"\v. 5 (\a b c. b a (a b c)) ({list})")).unwrap();
    oracle::short_cuts_agree(&mut store, term, Default::default());
}

#[test]
fn a_deep_open_constant_keeps_its_value_through_a_minor_collection() {
    let deep = format!("{}x{}", "f (".repeat(2001), ")".repeat(2001));
    for (body, size) in
        [(r"10 (1000 (\k. d (g k) a)) z", "40080001"), (r"20 (1000 (\k. d (\h. k) a)) z", "80140001")]
    {
        let text = format!(r"(\d. {body}) ({deep})");
        let found = crate::evaluate(&mut normaliser(|_| {}), &mut Store::new(), &text, lamnf::Format::Size);
        assert_eq!(found.as_deref(), Ok(size), "{body}");
    }
}

#[test]
fn a_large_store_does_not_end_the_trials_of_fixed_points() {
    let text =
        r"(\l. l l l l) (\a b c r. r (a b c c r)) (\r n. n (\p. r p) done) (100 (\n s z. s n) (\s z. z))";
    let [alone, beside] = ["", "unused = 8000\n"].map(|before| {
        let mut machine = crate::tuned(tunings::compiled());
        crate::evaluate(&mut machine, &mut Store::new(), &format!("{before}{text}"), lamnf::Format::Size)
            .unwrap();
        (machine.steps(), machine.take_stats())
    });
    assert!(alone.1[lamnf::tuning::Counter::FixedPoints] > 0);
    assert_eq!(alone, beside);
}
