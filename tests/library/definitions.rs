//! Loaded files, and definitions in any order.

use lamnf::{Batch, Error, Event, Format, Source, Store, Warning};

use crate::notations::store;
use crate::{evaluate, input_count, normaliser};

fn warnings_on_loading(store: &mut Store, text: &str) -> Vec<Warning> {
    store.load(Source::text("library", text)).unwrap().iter().filter_map(|it| it.warning).collect()
}

#[test]
fn a_file_that_is_one_let_gives_its_bindings() {
    let mut store = Store::new();
    let library =
        "-- a library\nlet\n  two = 2;\n  2 = \\x. x;\n  up n = n up two\nin let last = 2 two in up last";
    assert_eq!(warnings_on_loading(&mut store, library), []);
    assert_eq!(store.definitions().map(|(name, _)| name).collect::<Vec<_>>(), ["last", "up", "2", "two"]);
    for text in ["last", r"up (\s z. s (\s z. z))"] {
        assert_eq!(evaluate(&mut normaliser(|_| {}), &mut store, text, Format::Church).unwrap(), "2");
    }
}

#[test]
fn a_file_that_gives_no_definition_earns_a_warning() {
    for text in ["", "-- nothing", "f a", "let a = b in a\nc", r"\io. let a = b in a"] {
        let mut lax = Store::new();
        assert_eq!(
            (warnings_on_loading(&mut lax, text), lax.definitions().count()),
            (vec![Warning::NoDefinitions], 0)
        );
        let strict = store(|syntax| syntax.strict = true).load(Source::text("library", text));
        assert!(matches!(strict, Err(Error::Syntax(_))), "{text}");
    }
    let mut store = Store::new();
    assert_eq!(warnings_on_loading(&mut store, "a = b\nlet c = d in c"), []);
    assert_eq!(store.definitions().count(), 1);
}

/// The lines and the warnings of a batch whose definitions are in any order.
fn in_any_order(text: &str, threads: usize) -> (String, Vec<Warning>) {
    let (mut batch, mut lines, mut warnings) = (Batch::default(), Vec::new(), Vec::new());
    batch.threads = threads;
    let note = |event| warnings.extend(if let Event::Warning(about) = event { about.warning } else { None });
    batch
        .run(store(|syntax| syntax.any_order = true), [Source::text("batch", text)], &mut lines, note)
        .unwrap();
    (String::from_utf8(lines).unwrap().trim_end().replace('\n', " | "), warnings)
}

#[test]
fn a_name_means_the_latest_definition_before_it_or_else_the_next_of_its_run() {
    for (text, lines, warnings) in [
        ("a = f b; b = c; b = d; a; b", "f c | d", &[][..]),
        ("b = c; a = f b; b = d; a", "f c", &[]),
        ("a = f b; z; b = c; d = a; d", "z | f b", &[Warning::DefinedLate]),
        ("a = f b; z; d = a; b = c; d", "z | f b", &[Warning::DefinedLate]),
        ("add = p; a = odd +; odd = q; + = r; a", "q r", &[]),
        ("a = [x, y]; cons = c; nil = n; a", "c x (c y n)", &[]),
        ("a = b; c = d; b = ); a; c", "! error | d", &[]),
        ("a = b; b = a; a", "! diverges", &[]),
    ] {
        let text = text.replace("; ", "\n");
        let found = in_any_order(&text, 1);
        assert_eq!(
            (found.0.replace("out-of-memory", "diverges").as_str(), &found.1[..]),
            (lines, warnings),
            "{text}"
        );
    }
}

#[test]
fn a_run_may_span_sources() {
    let mut store = store(|syntax| syntax.any_order = true);
    warnings_on_loading(&mut store, "even n = n odd yes");
    warnings_on_loading(&mut store, "odd n = n even no");
    let result = evaluate(&mut normaliser(|_| {}), &mut store, r"odd (\s z. s (\s z. z))", Format::DeBruijn);
    assert_eq!(result.unwrap(), "yes");
}

/// Each state of a random automaton is a definition that takes a path of binary choices, and names the state reached.
#[test]
fn mutually_recursive_definitions_call_the_right_ones_on_any_number_of_threads() {
    let (mut random, mut text, mut expected) = (fastrand::Rng::with_seed(3), String::new(), Vec::new());
    for round in 0..input_count(3000) {
        let states = random.usize(1..12);
        let moves: Vec<[usize; 2]> = (0..states).map(|_| [(); 2].map(|()| random.usize(..states))).collect();
        for (state, [left, right]) in moves.iter().enumerate() {
            text += &format!("go{round}_{state} path = path go{round}_{left} go{round}_{right} at{state}\n");
        }
        for _ in 0..4 {
            let (start, path) = (random.usize(..states), [(); 9].map(|()| random.usize(..2)));
            let choices = path
                .iter()
                .rfold(r"\l r e. e".into(), |rest, &side| format!(r"\l r e. {} ({rest})", ["l", "r"][side]));
            text += &format!("go{round}_{start} ({choices})\n");
            expected.push(format!("at{}", path.iter().fold(start, |state, &side| moves[state][side])));
        }
    }
    for threads in [1, 3] {
        assert!(in_any_order(&text, threads).0 == expected.join(" | "), "{threads} threads");
    }
}

#[test]
fn a_group_takes_the_steps_of_the_same_functions_tied_by_hand() {
    let steps = |definitions: &str| {
        let (mut store, mut machine) = (store(|syntax| syntax.any_order = true), normaliser(|_| {}));
        let text = format!("{definitions}\neven (6 9 (\\n s z. s n) (\\s z. z))");
        assert_eq!(evaluate(&mut machine, &mut store, &text, Format::DeBruijn).unwrap(), "no");
        machine.steps()
    };
    let (group, by_hand) =
        (steps("even n = n odd yes\nodd n = n even no"), steps(r"even n = n (\m. m even no) yes"));
    assert!(group < by_hand * 11 / 10, "{group} and {by_hand}");
}
