//! Every name of the prelude against Rust's arithmetic, on both engines.

use lamnf::{Error, Format, Numerals, Stop, Store, Syntax};

use crate::{ENGINES, evaluate, normaliser, with_prelude};

fn assert_all(mut store: Store, format: Format, cases: impl IntoIterator<Item = (String, String)>) {
    let mut engines = ENGINES.map(|engine| normaliser(|options| options.engine = engine));
    for (text, expected) in cases {
        for engine in &mut engines {
            assert_eq!(evaluate(engine, &mut store, &text, format).as_ref(), Ok(&expected), "{text}");
        }
    }
}

fn pairs() -> impl Iterator<Item = (u64, u64)> {
    (0..6).flat_map(|m| (0..6).map(move |n| (m, n)))
}

fn case(text: String, expected: impl ToString) -> (String, String) {
    (text, expected.to_string())
}

#[test]
fn church_arithmetic() {
    // As terms, since decoding would also take `λx. x` for 1.
    let numeral = |value: u64| {
        let mut store = Store::new();
        store.numeral(value, Numerals::Church).and_then(|term| store.print(term, Format::DeBruijn)).unwrap()
    };
    let binary = pairs().flat_map(|(m, n)| {
        [("add", m + n), ("sub", m.saturating_sub(n)), ("mul", m * n), ("exp", m.pow(n as u32))]
            .map(|(name, value)| (format!("{name} {m} {n}"), numeral(value)))
    });
    let unary = (0..6u64).flat_map(|n| {
        let triangle = (r"primrec zero (\i sofar. add i sofar)", (0..n).sum());
        let root = (r"(\n. minimise (\r. sub n (mul r r)))", (0..).find(|r| r * r >= n).unwrap());
        [("succ", n + 1), ("pred", n.saturating_sub(1)), ("fac", (1..=n).product()), triangle, root]
            .map(|(name, value)| (format!("{name} {n}"), numeral(value)))
    });
    assert_all(with_prelude(), Format::DeBruijn, binary.chain(unary));
}

#[test]
fn comparisons_and_booleans() {
    let numbers = pairs().flat_map(|(m, n)| {
        [
            case(format!("leq {m} {n}"), m <= n),
            case(format!("eq {m} {n}"), m == n),
            case(format!("isZero {m}"), m == 0),
        ]
    });
    let logic =
        [(false, false), (false, true), (true, false), (true, true)].into_iter().flat_map(|(a, b)| {
            [("and", a && b), ("or", a || b), ("xor", a ^ b), ("K", a), (r"(\a b. if a (not b) b)", a != b)]
                .map(|(name, value)| case(format!("{name} {a} {b}"), value))
        });
    assert_all(with_prelude(), Format::Bool, numbers.chain(logic));
}

#[test]
fn scott_arithmetic() {
    let mut syntax = Syntax::default();
    syntax.numerals = Numerals::Scott;
    let mut store = Store::with_syntax(syntax);
    store.load_prelude().unwrap();
    let cases = pairs().flat_map(|(m, n)| {
        [
            case(format!("scottAdd {m} (scottSuc {n})"), m + n + 1),
            case(format!("scottMul {m} {n}"), m * n),
            case(format!("scottPred {m}"), m.saturating_sub(1)),
            case(format!("scottCase {m} {n} (K scottZero)"), if m == 0 { n } else { 0 }),
        ]
    });
    assert_all(store, Format::Scott, cases);
}

#[test]
fn combinators_pairs_and_sums() {
    let cases = [
        ("I a", "a"),
        ("S f g x", "f x (g x)"),
        ("B f g x", "f (g x)"),
        ("C f x y", "f y x"),
        ("W f x", "f x x"),
        ("Y (K a)", "a"),
        ("Theta (K a)", "a"),
        ("fst (pair a b)", "a"),
        ("snd (pair a b)", "b"),
        ("unit a", "a"),
        ("either f g (inl a)", "f a"),
        ("either f g (inr a)", "g a"),
        ("isNil nil a b", "a"),
        ("isNil (cons h t) a b", "b"),
        ("head (cons h t)", "h"),
        ("tail (cons h t)", "t"),
    ];
    assert_all(with_prelude(), Format::DeBruijn, cases.map(|(text, normal)| case(text.into(), normal)));
}

#[test]
fn lists_go_in_and_come_out() {
    for (engine, count) in ENGINES.into_iter().flat_map(|engine| (0..5u64).map(move |count| (engine, count)))
    {
        let items: Vec<u64> = (0..count).map(|n| n * 3 % 4).collect();
        let functions: [(&str, Vec<u64>); 6] = [
            ("map succ", items.iter().map(|n| n + 1).collect()),
            ("filter (leq 2)", items.iter().copied().filter(|&n| n >= 2).collect()),
            ("W append", items.repeat(2)),
            ("reverse", items.iter().copied().rev().collect()),
            ("take 2", items.iter().copied().take(2).collect()),
            ("B range length", (0..count).collect()),
        ];
        for (function, expected) in functions {
            let mut store = with_prelude();
            let numerals: Vec<_> =
                items.iter().map(|&n| store.numeral(n, Numerals::Church).unwrap()).collect();
            let (callee, list) = (store.parse(function).unwrap(), store.list(&numerals).unwrap());
            let call = store.apply(callee, list).unwrap();
            let result = normaliser(|options| options.engine = engine).normalise(&mut store, call).unwrap();
            let found: Vec<u64> = store
                .to_list(result)
                .unwrap()
                .iter()
                .map(|&item| store.to_number(item, Numerals::Church).unwrap())
                .collect();
            assert_eq!(found, expected, "{function}");
        }
    }
}

#[test]
fn open_items_keep_their_meaning_in_a_list() {
    let mut store = Store::new();
    let items = [store.index(0).unwrap(), store.parse("λ 0 3").unwrap(), store.boolean(true).unwrap()];
    let list = store.list(&items).unwrap();
    assert_eq!(store.to_list(list).unwrap(), items);
    let impostor = store.parse(r"\c n. c n (\c n. n)").unwrap();
    assert!(matches!(store.to_list(impostor), Err(Error::NotEncoded(_))));
}

#[test]
fn a_search_with_no_answer_has_no_normal_form() {
    for (engine, text) in
        ENGINES.into_iter().flat_map(|engine| [(engine, "minimise succ"), (engine, "Omega")])
    {
        let mut normaliser = normaliser(|options| (options.engine, options.limits.gas) = (engine, 10_000));
        assert!(matches!(
            evaluate(&mut normaliser, &mut with_prelude(), text, Format::Size),
            Err(Stop::OutOfGas | Stop::Diverges)
        ));
    }
}
