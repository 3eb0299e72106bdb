//! Known answers, on both engines.

use lamnf::{Engine, Error, Form, Format, Source, Stop, Store, Term};
use sha2::{Digest, Sha256};

use crate::oracle::tunings;
use crate::{ENGINES, evaluate, normaliser, oracle};

const OMEGA: &str = r"((\x. x x) (\x. x x))";

#[test]
fn both_engines_give_the_known_normal_forms() {
    let examples = [
        (r"(\m n s z. m s (n s z)) 2 2", "λ λ 1 (1 (1 (1 0)))"),
        ("2 2", "λ λ 1 (1 (1 (1 0)))"),
        (r"(\x. x x y) (\z. z)", "y"),
        (r"(\x y. x y) y", "λ y 0"),
        (r"\p q. (\p q. p) q p", "λ λ 0"),
        (&format!(r"(\x y. y) {OMEGA}"), "λ 0"),
        (&format!(r"(\f. f (\x y. x)) (\k. k a {OMEGA})"), "a"),
        (r"\u v. (\w. u) u v", "λ λ 1 0"),
        (r"\a. (\c. a c (\b. b c)) (\e. a e e)", "λ 0 (λ 1 0 0) (λ 0 (λ 2 0 0))"),
        (r"let even = \n. n (\p. even p no yes) (\a b. a); s = \n s z. s n in even (s (\s z. z))", "no"),
        ("(λ λ 1 2 0) 4", "λ 5 1 0"),
    ];
    for engine in ENGINES {
        let (mut normaliser, mut store) = (normaliser(|options| options.engine = engine), Store::new());
        for (text, normal) in examples {
            assert_eq!(
                evaluate(&mut normaliser, &mut store, text, Format::DeBruijn).as_deref(),
                Ok(normal),
                "{engine}: {text}"
            );
        }
    }
}

#[test]
fn both_engines_stop_at_the_form_asked_for() {
    let examples = [
        (Form::Head, false, r"(\i. i) (\x. (\j. j) x ((\k. k) x))", "λ 0 ((λ 0) 0)"),
        (Form::Weak, false, r"(\i. i) (\x. (\j. j) x)", "λ (λ 0) 0"),
        (Form::Weak, false, r"(\s. s s) ((\i. i) f)", "f ((λ 0) f)"),
        (Form::Normal, true, r"\x y. f (\z. x z) y", "f"),
        (Form::Normal, true, r"\x y. f y x y", "λ λ f 0 1 0"),
        (Form::Normal, true, r"\x y z. x x y z", "λ 0 0"),
    ];
    for engine in ENGINES {
        for (form, eta, text, expected) in examples {
            let mut normaliser =
                normaliser(|options| (options.engine, options.form, options.eta) = (engine, form, eta));
            assert_eq!(
                evaluate(&mut normaliser, &mut Store::new(), text, Format::DeBruijn).as_deref(),
                Ok(expected),
                "{engine}: {text}"
            );
        }
    }
}

#[test]
fn the_steps_taken_are_just_enough_gas() {
    let sum = r"(\m n s z. m s (n s z)) 2 2";
    for (engine, text) in [
        (Engine::Reference, sum),
        (Engine::Graph, sum),
        (Engine::Graph, r"4 19 (\b. b (\t f. f) (\t f. t)) (\t f. t)"),
    ] {
        let run = |gas: u64| {
            let mut normaliser = normaliser(|options| (options.engine, options.limits.gas) = (engine, gas));
            evaluate(&mut normaliser, &mut Store::new(), text, Format::Size).map(|_| normaliser.steps())
        };
        let steps = run(u64::MAX).unwrap();
        assert_eq!((run(steps), run(steps - 1)), (Ok(steps), Err(Stop::OutOfGas)), "{engine}: {text}");
        assert!(text != sum || steps == 6);
    }
}

#[test]
fn the_machine_proves_divergence_only_where_there_is_some() {
    let (mut machine, mut store) = (normaliser(|options| options.limits.gas = 200_000), Store::new());
    for text in [OMEGA, "let r = f r in r", r"let r = \x. r in r", r"let r = \x. x (r x) in r"] {
        assert_eq!(evaluate(&mut machine, &mut store, text, Format::Size), Err(Stop::Diverges), "{text}");
    }
    let counting = r"let count = \n. count (\s z. s n) in count 0";
    assert_eq!(evaluate(&mut machine, &mut store, counting, Format::Size), Err(Stop::OutOfGas));
}

#[test]
fn the_workloads_have_their_expected_normal_forms() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");
    let (mut machine, mut store) = (crate::normaliser(|_| {}), Store::new());
    for row in include_str!("../../benches/workloads/expected.tsv").lines().skip(1) {
        let [name, nodes, digest] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let term = store.read_program(Source::file(format!("{folder}/{name}.lam"))).unwrap().term;
        let normal = machine.normalise(&mut store, term).unwrap();
        let mut hash = Sha256::new();
        store.write(normal, Format::Blc, &mut hash).unwrap();
        let found = format!("{:x}", hash.chain_update("\n").finalize());
        assert_eq!((store.size(normal).unwrap().to_string(), found), (nodes.into(), digest.into()), "{name}");
        store.clear();
    }
}

/// Every term of `size` nodes under `depth` binders, with one free index and one free name.
fn all_terms(store: &mut Store, size: usize, depth: u32) -> Vec<Term> {
    if size == 1 {
        let name = store.free("f").unwrap();
        return (0..=depth).map(|index| store.index(index).unwrap()).chain([name]).collect();
    }
    let mut terms: Vec<Term> =
        all_terms(store, size - 1, depth + 1).into_iter().map(|body| store.lambda(body).unwrap()).collect();
    for left in 1..size - 1 {
        let arguments = all_terms(store, size - 1 - left, depth);
        for function in all_terms(store, left, depth) {
            terms.extend(arguments.iter().map(|&argument| store.apply(function, argument).unwrap()));
        }
    }
    terms
}

#[test]
fn the_engines_agree_on_every_term_of_up_to_nine_nodes() {
    let mut all = Store::new();
    let terms: Vec<Term> = (1..=9).flat_map(|size| all_terms(&mut all, size, 0)).collect();
    let mut store = Store::new();
    let mut tried = 0;
    let reducible = terms.into_iter().filter(|&term| !all.is_normal(term).unwrap());
    for (_, term) in reducible.enumerate().filter(|&(number, _)| crate::is_sampled(number)) {
        let term = store.import(&all, term).unwrap();
        oracle::engines_agree(&mut store, term, &tunings::standard());
        store.clear();
        tried += 1;
    }
    assert!(tried > crate::input_count(10_000), "{tried}");
}

#[test]
fn a_term_from_elsewhere_is_refused() {
    let (mut store, mut other) = (Store::new(), Store::new());
    let term = store.parse("2 2").unwrap();
    assert!(matches!(crate::normaliser(|_| {}).normalise(&mut other, term), Err(Error::ForeignTerm)));
    store.clear();
    assert!(matches!(store.view(term), Err(Error::ForeignTerm)));
}

#[test]
fn a_large_program_with_wide_closures_still_runs() {
    let count = 3000;
    let binders: String = (0..count).map(|n| format!(r"(\x{n}. x{n} ")).collect();
    let uses: String = (0..count).map(|n| format!("x{n} ")).collect();
    let text = format!(r"{binders}(10000 (\i. i) ({uses})){}", ")".repeat(count));
    for tuning in [Default::default(), tunings::compiled()] {
        let mut machine = crate::tuned(tuning);
        assert_eq!(
            evaluate(&mut machine, &mut Store::new(), &text, Format::Size),
            Ok((5 * count - 1).to_string())
        );
    }
}
