//! Data coming out: the formats `pretty` and `string`.

use lamnf::{Equivalence, Error, Format, Normaliser, Notation, Numerals, Source, Stop, Store};

use crate::notations::store;
use crate::{evaluate, input_count, normaliser, with_prelude};

/// Definitions of `cons` and `nil`: Scott's, Tromp's, Church's in both orders, and the textbooks' nested pairs.
const ENCODINGS: [&str; 5] = [
    "cons h t c n = c h t; nil c n = n",
    "cons h t z = z h t; nil x y = y",
    "cons h t c n = c h (t c n); nil c n = n",
    "cons h t n c = c h (t n c); nil n c = n",
    "both a b f = f a b; yes a b = a; cons h t = both (yes (\\i. i)) (both h t); nil = both yes yes",
];

fn pretty(store: &mut Store, text: &str) -> String {
    evaluate(&mut Normaliser::default(), store, text, Format::Pretty).unwrap()
}

#[test]
fn lists_and_strings_come_out_as_they_went_in_under_any_encoding() {
    for (encoding, numerals) in
        ENCODINGS.iter().flat_map(|it| [(it, Numerals::Church), (it, Numerals::Scott)])
    {
        let mut store = store(|syntax| syntax.numerals = numerals);
        store.load(Source::text("lists", *encoding)).unwrap();
        for list in ["[]", "[a,]", "[0, 1, 2]", "f [[3,], [], [4, 5]]", "λa. [a, λb. [b, a]]"] {
            assert_eq!(pretty(&mut store, list), list, "{encoding}");
        }
        for string in [r#""""#, r#""aλ \n\t\"\\\x00\xFF\xE2\x80\xA8""#] {
            assert_eq!(
                evaluate(&mut normaliser(|_| {}), &mut store, string, Format::String).unwrap(),
                string
            );
        }
        for text in ["[256,]", "[a,]", "cons 1 a"] {
            let term = store.parse(text).unwrap();
            assert!(
                matches!(store.print(term, Format::String), Err(Error::NotEncoded(_))),
                "{encoding}: {text}"
            );
        }
    }
}

#[test]
fn items_are_shown_alike_and_otherwise_by_the_latest_name_of_the_user() {
    let mut store = with_prelude();
    for text in ["0", "[false, true]", "[0, 1]", "[[], [1,]]", "pair true I"] {
        assert_eq!(pretty(&mut store, text), text);
    }
    let names =
        "yes a b = a; no a b = b; some x s n = s x; none = K I; tree l x r t e = t l x r; leaf t e = e";
    store.load(Source::text("names", names)).unwrap();
    for text in ["leaf", "[no, yes]", "[none, some a]", "[0, 1]", "tree leaf 2 (tree leaf 3 leaf)"] {
        assert_eq!(pretty(&mut store, text), text);
    }
    assert_eq!(pretty(&mut store, "leaf = d; 3 = e; f false (succ 2)"), "f none (λa. λb. a (a (a b)))");
}

#[test]
fn a_free_name_that_has_been_defined_since_is_refused() {
    let mut store = Store::new();
    let term = store.parse("first = f second; second = a; first b").unwrap();
    assert_eq!(store.print(term, Format::Pretty).unwrap(), "first b");
    let term = store.free("second").unwrap();
    assert!(matches!(store.print(term, Format::Pretty), Err(Error::Invalid(_))));
}

#[test]
fn the_cost_follows_the_graph_and_what_is_printed() {
    let (mut store, mut machine) = (with_prelude(), Normaliser::default());
    let mut shown = |text: &str| {
        let term = store.parse(text)?;
        let normal = machine.evaluate(&mut store, term)?;
        store.print_normal(&normal, Format::Pretty)
    };
    assert_eq!(
        shown("pair (fac 20) [0, exp 2 70]").unwrap(),
        "pair 2432902008176640000 [0, 1180591620717411303424]"
    );
    assert_eq!(shown(r"\f. 1000 (\t. f (\x. t) (\y. y t)) a"), Err(Stop::TooLarge.into()));
    assert_eq!(
        shown(r"\x y. 50000 (\rest. cons x (cons y rest)) nil").unwrap().len(),
        "λa. λb. ".len() + 300_000
    );
    let doubling: String = (0..200).map(|level| format!("t{} = f t{level} t{level}\n", level + 1)).collect();
    assert_eq!(shown(&format!("{doubling}g t200")).unwrap(), "g t200");
}

#[test]
fn a_trace_marks_the_least_part_that_is_shown_of_its_next_redex() {
    let (mut store, mut options) = (with_prelude(), lamnf::TraceOptions::default());
    (options.format, options.highlight) = (Some(Format::Pretty), Some(("<", ">")));
    for line in ["<fac> 2", "f (<I a>) (I a)", "f <[a, b]> (I a)", "λa. a (<not true> a)", "a true"] {
        let term = store.parse(&line.replace(['<', '>'], "")).unwrap();
        assert_eq!(store.trace(term, options).unwrap().next().unwrap().unwrap().term, line);
    }
}

/// A term whose binders and free names are often those of definitions and numbers.
fn clashing_term(random: &mut fastrand::Rng, size: usize) -> String {
    const NAMES: [&str; 12] = ["a", "b", "c", "cons", "nil", "pair", "true", "some", "leaf", "1", "2", "0"];
    let (name, left) = (random.choice(NAMES).unwrap(), random.usize(..=size));
    let mut part = |size: usize| clashing_term(random, size / 2);
    match (size, size % 7) {
        (0, _) => name.into(),
        (_, 0 | 1) => format!(r"(\{name}. {})", part(2 * size - 1)),
        (_, 2) => format!("[{}, {}]", part(left), part(size)),
        (_, 3) => format!(r"(\c {name}. c {} {})", part(left), part(size)),
        (_, 4) => format!("(list {})", part(size + left)),
        _ => format!("({} {})", part(left), part(2 * size - 1 - left)),
    }
}

#[test]
fn what_is_shown_reads_back_as_an_equal_term() {
    let (mut random, mut machine) =
        (fastrand::Rng::with_seed(4), normaliser(|options| options.limits.gas = 2000));
    let (mut lists, mut decided, count) = (0, 0, input_count(2000));
    for (encoding, keep_names) in ENCODINGS.iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut store = store(|syntax| (syntax.keep_names, syntax.notation) = (keep_names, Notation::Named));
        let names = "pair a b f = f a b; true t f = t; some x s n = s x; leaf = true (\\i. i); list x = [x, pair 1 (some 2)]";
        store.load(Source::text("names", format!("{encoding}; 2 = \\x. x x; {names}"))).unwrap();
        for size in (0..count).map(|number| number % 40) {
            store.clear();
            let text = clashing_term(&mut random, size);
            let term = store.parse(&text).unwrap();
            for term in [Ok(term), machine.normalise(&mut store, term)].into_iter().flatten() {
                let shown = store.print(term, Format::Pretty).unwrap();
                let read = store.parse(&shown).unwrap_or_else(|error| panic!("{shown}: {error}"));
                let verdict = machine.equal(&mut store, term, read, Equivalence::Beta);
                assert_ne!(verdict, Ok(false), "{encoding}: {text} is shown as {shown}");
                lists += usize::from(shown.contains('['));
                decided += usize::from(verdict.is_ok());
            }
        }
    }
    assert!(lists > 5 * count && decided > 15 * count, "{lists} lists, {decided} decided");
}
