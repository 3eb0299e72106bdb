//! What lasts from term to term: the code of definitions, and their values if those are kept. Also floated constants.

use lamnf::tuning::{Counter, HAS_NATIVE_CODE, Reason, Threshold};
use lamnf::{Batch, Equivalence, Format, Normaliser, Options, Report, Source, Stop, Store};

use crate::allocator::peak_of;
use crate::thresholds::inputs;
use crate::{evaluate, normaliser, oracle, with_prelude};

const LIBRARY: &str = include_str!("../../examples/library.lam");
/// A closed term of about half a million steps.
const COSTLY: &str = "head (500 tail primality)";

fn library() -> Store {
    let mut store = Store::new();
    store.load(Source::text("library", LIBRARY)).unwrap();
    store
}

fn reports(texts: &[&str], change: impl FnOnce(&mut Options)) -> Vec<Report> {
    let mut batch = Batch::default();
    (batch.stats, batch.options.powers) = (true, false);
    change(&mut batch.options);
    batch.reports(library(), texts).unwrap().collect()
}

fn steps(texts: &[&str]) -> u64 {
    let report = reports(texts, |_| {}).pop().unwrap();
    report.result.map(|_| report.steps).unwrap()
}

#[test]
fn no_history_shows_in_an_answer() {
    for bytes in inputs(3).take(crate::input_count(1500)) {
        oracle::history_agrees(&bytes);
    }
}

#[test]
fn a_later_question_compiles_nothing_and_takes_the_same_steps() {
    let reports = reports(&[COSTLY, "unrelated = 5 5", "head (450 tail primality)", COSTLY], |_| {});
    let [first, last] = [&reports[0], &reports[2]].map(|report| report.stats.as_ref().unwrap());
    assert!(first[Counter::CodeWords] > 0 && last[Counter::CodeWords] == 0);
    assert_eq!((&reports[0].result, reports[0].steps), (&reports[2].result, reports[2].steps));
    assert!(!HAS_NATIVE_CODE || last.native_steps() > reports[2].steps / 10 * 9);
}

#[test]
fn a_normaliser_takes_its_code_to_another_thread() {
    let (mut store, mut machine) = (library(), normaliser(|_| {}));
    let first = evaluate(&mut machine, &mut store, COSTLY, Format::DeBruijn);
    machine.take_stats();
    let work = move || (evaluate(&mut machine, &mut store, COSTLY, Format::DeBruijn), machine.take_stats());
    let (second, stats) = std::thread::spawn(work).join().unwrap();
    assert_eq!((second, stats[Counter::CodeWords]), (first, 0));
}

#[test]
fn comparisons_keep_code_also_of_mirrored_definitions() {
    let (mut store, mut other, mut machine) = (Store::new(), library(), normaliser(|_| {}));
    let code_words = [0, 1].map(|_| {
        store.clear();
        store.mirror_definitions(&other).unwrap();
        let [left, right] = [COSTLY, "false"].map(|text| {
            let term = other.parse(text).unwrap();
            store.import(&other, term).unwrap()
        });
        assert_eq!(machine.equal(&mut store, left, right, Equivalence::Beta), Ok(true));
        machine.take_stats()[Counter::CodeWords]
    });
    assert!(code_words[0] > 0 && code_words[1] == 0, "{code_words:?}");
}

#[test]
fn a_comparison_that_the_library_cannot_end_is_made_on_the_whole() {
    let mut store = with_prelude();
    store.load(Source::text("twins", "f x = x (W W x)\ng x = I x (W W x)")).unwrap();
    let [left, right] = [r"\y. f y", r"\y. g y"].map(|text| store.parse(text).unwrap());
    assert_eq!(normaliser(|_| {}).equal(&mut store, left, right, Equivalence::Beta), Ok(true));
}

#[test]
fn a_closed_subterm_is_evaluated_once_wherever_it_stands() {
    let once = steps(&[COSTLY]);
    let (named, inner) = (format!("costly = {COSTLY}"), format!("flip b = xor b ({COSTLY})"));
    let (other, anonymous) =
        (format!("flop b = xor ({COSTLY}) b"), format!(r"50 (\b. xor b ({COSTLY})) true"));
    let heavy = format!(r"50 (\b. xor (5000 (\c. xor c c) b) ({COSTLY})) true");
    let everywhere = format!(r"50 (\b. flip (flop (xor b ({COSTLY})))) true");
    let texts: [&[&str]; 5] = [
        &[&named, r"50 (\b. xor b costly) true"],
        &[&anonymous],
        &[&inner, "50 flip true"],
        &[&inner, &other, &everywhere],
        &[&heavy],
    ];
    for texts in texts {
        let most = if texts[0] == heavy { 8 * once } else { once + once / 10 };
        assert!(steps(texts) < most, "{texts:?}: {} steps, and {once} alone", steps(texts));
    }
}

#[test]
fn a_closed_subterm_is_evaluated_once_in_a_term_with_no_definitions() {
    let steps = |text: &str, scaled: &[Threshold]| {
        let (mut named, mut store) = (library(), Store::new());
        let term = named.parse(text).unwrap();
        let term = store.import(&named, term).unwrap();
        let mut machine = normaliser(|options| options.tuning = options.tuning.scaling(scaled));
        machine.normalise(&mut store, term).map(|_| machine.steps()).unwrap()
    };
    for scaled in [&[][..], &[Threshold::UnitNodes]] {
        let often = steps(&format!(r"50 (\b. xor b ({COSTLY})) true"), scaled);
        assert!(often < steps(COSTLY, scaled) * 3 / 2, "{scaled:?}");
    }
}

#[test]
fn an_open_subterm_is_shared_by_the_calls_of_a_lambda_whose_variable_it_does_not_use() {
    let often = steps(&[
        r"often n = 50 (\b. xor b (last (sort (words n (9 (cons true) nil))) nil true false)) true",
        "often (scott 200)",
    ]);
    assert!(often < 2 * steps(&["last (sort (words (scott 200) (9 (cons true) nil))) nil true false"]));
}

/// Walks a list of half a million cells twice. Floated out of its lambda, the list would be alive throughout.
const TWO_WALKS: &str = r"2 (\b. xor b (last (500 (1000 (cons true)) nil) b)) true";

#[test]
fn a_floated_list_does_not_make_a_job_run_out_of_memory() {
    for keep_values in [false, true] {
        let report = &reports(&[TWO_WALKS], |options| {
            (options.limits.memory, options.keep_values) = (4 << 20, keep_values);
        })[0];
        let stats = report.stats.as_ref().unwrap();
        assert_eq!(report.result.as_deref(), Ok("λ λ 1"));
        assert_eq!(stats[Reason::FloatsOutOfMemory], 1);
    }
}

#[test]
fn a_list_that_is_a_definition_is_freed_as_it_is_used() {
    let texts =
        ["long = map (xor true) (50 (100 (100 (cons true))) nil)", "walk b = last long b", "walk true"];
    let report = &reports(&texts, |options| options.limits.memory = 4 << 20)[0];
    assert!(report.result.is_ok());
    assert_eq!(report.stats.as_ref().unwrap()[Counter::Compilations], 0, "{:?}", report.stats);
}

#[test]
fn long_data_and_many_small_functions_are_not_all_compiled() {
    let list = |cell: fn(usize) -> String| {
        format!("data = {}nil{}", (0..20_000).map(cell).collect::<String>(), ")".repeat(20_000))
    };
    let cells = list(|_| r"(\c n. c (xor true true) ".into());
    let functions = list(|number| format!(r"(cons (\b. b x{number} b) "));
    let walk = r"let walk l b = l (\h t. h false (walk t b) (walk t b)) b in walk data true";
    for (definition, keep_values) in [(&cells, false), (&cells, true), (&functions, false)] {
        let question = if *definition == cells { "last data true" } else { walk };
        let report = &reports(&[definition, question], |options| options.keep_values = keep_values)[0];
        assert!(report.result.is_ok());
        assert!(report.stats.as_ref().unwrap()[Counter::LibraryUnits] < 2000, "{:?}", report.stats);
    }
}

#[test]
fn a_kept_value_is_worked_out_once_until_its_name_is_defined_anew() {
    let texts = [COSTLY, COSTLY, "head (3 tail primality)", "primality = trues", COSTLY];
    let reports = reports(&texts, |options| options.keep_values = true);
    let results: Vec<_> = reports.iter().map(|report| report.result.as_deref().unwrap()).collect();
    assert_eq!(results, ["λ λ 0", "λ λ 0", "λ λ 1", "λ λ 1"]);
    assert!(reports[1].steps < reports[0].steps / 50 && reports[2].steps < 50);
}

#[test]
fn a_stop_drops_the_kept_values_only_if_one_is_half_evaluated() {
    let texts = [COSTLY, "last trues nil", COSTLY, "head (9000 tail primality)", COSTLY];
    let reports = reports(&texts, |options| (options.keep_values, options.limits.gas) = (true, 1_000_000));
    assert!([1, 3].iter().all(|&number| reports[number].result == Err(Stop::OutOfGas.into())));
    assert!([2, 4].iter().all(|&number| reports[number].result == reports[0].result));
    assert!(reports[2].steps < reports[0].steps / 50);
    assert_eq!(reports[4].steps, reports[0].steps);
}

#[test]
fn a_heavy_question_is_compiled_without_losing_kept_values() {
    let reports = reports(&[COSTLY, &format!(r"100 (100 (\b. xor b b)) ({COSTLY})"), COSTLY], |options| {
        options.keep_values = true;
    });
    assert_eq!(reports[1].stats.as_ref().unwrap()[Reason::QuestionHeavy], 1);
    assert!(reports[1..].iter().all(|report| report.steps < reports[0].steps / 4));
}

#[test]
fn kept_values_that_fill_the_memory_are_dropped() {
    let table = |number: usize| {
        [format!("t{number} = {} (100 (cons true)) nil", 200 + number), format!("last t{number} a")]
    };
    let texts: Vec<String> = (0..20).flat_map(table).collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let reports = reports(&texts, |options| (options.keep_values, options.limits.memory) = (true, 4 << 20));
    assert!(reports.iter().all(|report| report.result.as_deref() == Ok("λ λ 1")));
    assert!(reports.iter().any(|report| report.stats.as_ref().unwrap()[Reason::LibraryOutOfMemory] > 0));
}

#[test]
fn the_code_of_old_definitions_is_bounded() {
    // The store holds every definition, so all are made before the normaliser's memory is measured.
    let peak = |count: usize, keep_values: bool| {
        let mut store = library();
        let questions: Vec<_> = (0..count)
            .map(|number| {
                let definition = format!("f b = xor b (last (cons b (cons x{number} (cons b nil))) b)");
                store.load(Source::text("f", definition)).unwrap();
                let question = store.parse("f true").unwrap();
                store.define(&format!("q{number}"), question).map(|()| question).unwrap()
            })
            .collect();
        let mut options = Options::default();
        (options.keep_values, options.limits.memory) = (keep_values, 4 << 20);
        options.tuning = options.tuning.scaling(&[Threshold::LibraryStart]);
        let mut machine = Normaliser::new(options);
        let ask_all = || questions.iter().all(|&question| machine.normalise(&mut store, question).is_ok());
        let (is_answered, peak) = peak_of(ask_all);
        assert!(is_answered && machine.take_stats()[Reason::LibraryDropped] > 0);
        peak
    };
    for keep_values in [false, true] {
        let [few, many] = [1000, 4000].map(|count| peak(count, keep_values));
        assert!(many < few + few / 4, "{few} and then {many}");
    }
}
