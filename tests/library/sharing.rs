//! Results that repeat themselves take work in proportion to their graphs. Gas stands in for time.

use lamnf::tuning::Counter;
use lamnf::{Engine, Equivalence, Error, Format, Normaliser, Stop, Store, Term};
use num_bigint::BigUint;

use crate::oracle::tunings;
use crate::{normaliser, with_prelude};

fn machine() -> Normaliser {
    normaliser(|options| (options.limits.gas, options.limits.memory) = (3_000_000, 256 << 20))
}

fn normal_form(store: &mut Store, text: &str) -> Term {
    let term = store.parse(text).unwrap();
    machine().normalise(store, term).unwrap_or_else(|error| panic!("{text:.100}: {error}"))
}

/// Terms with `N` for a number, and the size of each normal form by a recurrence on that number.
fn families() -> Vec<(&'static str, BigUint)> {
    let unfold = |first: u32, factor: u32, extra: u32| {
        (0..N).fold(BigUint::from(first), |size, _| size * factor + extra)
    };
    let fibonacci =
        (1..N).fold((BigUint::from(2u32), BigUint::from(2u32)), |(a, b), _| (b.clone(), a + b + 4u32)).1;
    vec![
        (r"\x. N (\y. y y) x", unfold(1, 2, 1) + 1u32),
        (r"N (\t l n. n (t l n) (t l n)) (\l n. l)", unfold(1, 2, 3) + 2u32),
        (r"N (\n s z. s n (n s z)) (\s z. z)", unfold(3, 2, 3)),
        (r"\x. N (\y. x y (\z. y)) x", unfold(1, 2, 4) + 1u32),
        (r"let full = \n. isZero n I (pair (full (pred n)) (full (pred n))) in full N", unfold(2, 2, 4)),
        (r"let fib = \n. n (\p. p (\q. pair (fib p) (fib q)) I) I in fib (N scottSuc scottZero)", fibonacci),
        (
            r"let go = \n d. n (\p. pair (go p (K d)) (go p (K d))) d in go (N scottSuc scottZero) I",
            unfold(2 + N, 2, 4),
        ),
    ]
}

const N: u32 = 100;

#[test]
fn huge_results_are_computed_measured_stored_and_compared() {
    for (text, size) in families() {
        let (mut store, text) = (with_prelude(), text.replace('N', &N.to_string()));
        let normal = normal_form(&mut store, &text);
        let info = store.info(normal).unwrap();
        assert_eq!(info.size.to_string(), size.to_string(), "{text}");
        assert!(info.distinct < 20_000 && info.bits > Some(info.size));
        assert!(matches!(store.print(normal, Format::Named), Err(Error::Stopped(Stop::TooLarge))));

        let stored = store.print(normal, Format::Dag).unwrap();
        assert_eq!(store.parse(&stored).unwrap(), normal);
        let term = store.parse(&text).unwrap();
        assert!(machine().equal(&mut store, term, normal, Equivalence::BetaEta).unwrap(), "{text}");
        assert_eq!(normal_form(&mut store, &format!("stored = {stored}\n\\x. stored x")), normal, "{text}");
        let reduced = normaliser(|options| options.eta = true).normalise(&mut store, normal).unwrap();
        assert!(store.size(reduced).unwrap() <= store.size(normal).unwrap());
    }
}

/// What normalising a term takes: its steps and its value numbers.
fn work(text: &str) -> u64 {
    let (mut store, mut machine) = (with_prelude(), machine());
    let term = store.parse(text).unwrap();
    machine.normalise(&mut store, term).unwrap_or_else(|error| panic!("{text}: {error}"));
    machine.steps() + machine.take_stats()[Counter::ValueNumbers]
}

#[test]
fn a_value_is_recognised_under_other_binders() {
    for text in [r"N (\n s z. s n (n s z)) (\s z. z)", r"\v. f v (N (\l c n. c a l (l c n)) (\c n. n))"] {
        let [small, large] = ["500", "2000"].map(|size| work(&text.replace('N', size)));
        assert!(large < 6 * small, "{text}: {small}, and then {large}");
    }
}

#[test]
fn a_value_under_other_binders_keeps_its_outer_variables() {
    for text in [
        r"\v. 6 (\n s z. s n (n s z)) (\s z. v z)",
        r"\v. f (\w. 6 (\n s z. s n (n s z)) (\s z. w v z))",
        r"\v. 6 (\k x. node (k x) (\y. k y) (\y z. k z) (k x)) (\x. v x) v",
        r"f (\v. 4 (\k x y. node (k x y) (\z. k y z) (\z u. k x u)) (\x y. x y) v v)",
    ] {
        let mut store = Store::new();
        let term = store.parse(text).unwrap();
        let expected = normaliser(|options| options.engine = Engine::Reference).normalise(&mut store, term);
        for tuning in [tunings::on_graph(), tunings::compiled()].map(tunings::memoising) {
            assert_eq!(crate::tuned(tuning).normalise(&mut store, term), expected, "{text}");
        }
    }
}

#[test]
fn shifts_of_an_open_result_are_remembered() {
    // Shifting is charged as steps.
    for text in [r"\v. 400 (\t. node t (\u. t)) v", r"\v. 100 (\n s z. s n (n s z)) (\s z. v)"] {
        assert!(work(text) < 25_000, "{text}: {}", work(text));
    }
}

#[test]
fn sharing_outlasts_collections() {
    for (text, _) in families() {
        let (mut store, text) = (with_prelude(), text.replace('N', "40"));
        let tuning = tunings::compiled().scaling(tunings::STRESS);
        let mut stressed = normaliser(|options| (options.limits.gas, options.tuning) = (3_000_000, tuning));
        let term = store.parse(&text).unwrap();
        assert_eq!(stressed.normalise(&mut store, term).unwrap(), normal_form(&mut store, &text), "{text}");
    }
}

#[test]
fn a_graph_with_redexes_is_compiled_as_a_graph() {
    for (seed, size) in
        [(r"(\i. i) (\k. k)", BigUint::from(2u32)), (r"(\i. i) y", (BigUint::from(2u32) << 200) - 1u32)]
    {
        let doublings: String = (0..200).map(|n| format!("a{} = a{n} a{n}\n", n + 1)).collect();
        let mut store = Store::new();
        let normal = normal_form(&mut store, &format!("a0 = {seed}\n{doublings}a200"));
        assert_eq!(store.size(normal).unwrap().to_string(), size.to_string());
    }
}

#[test]
fn a_difference_deep_in_a_huge_result_is_found() {
    let mut store = with_prelude();
    let [left, right] = ["a", "b"]
        .map(|last| store.parse(&format!(r"\x. f (300 (\y. y y) x) (300 (\y. y x y) {last})")).unwrap());
    assert!(!machine().equal(&mut store, left, right, Equivalence::Beta).unwrap());
}
