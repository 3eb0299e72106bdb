//! Results that repeat themselves take work in proportion to their graphs. Gas stands in for time.

use lamnf::{Equivalence, Error, Format, Normaliser, Stop, Store, Term};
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
