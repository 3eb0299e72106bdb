//! The limits hold for an answer in any form, and nothing that is asked of an answer changes its route.

use lamnf::tuning::{Counter, Mechanism, Reason};
use lamnf::{
    Batch, Check, ClosedTerms, Engine, Equivalence, Error, Format, Job, Normal, Normaliser, Options, Report,
    Status, Stop, Store, Syntax,
};

use crate::allocator::peak_of;
use crate::oracle::tunings;
use crate::with_prelude;

const MIB: usize = 1 << 20;
const TOO_LARGE: Error = Error::Stopped(Stop::TooLarge);

/// The report for one term, read as the command reads it, and the most bytes that it holds at once.
fn answer(text: &str, change: impl FnOnce(&mut Batch)) -> (Report, usize) {
    let mut batch = Batch::default();
    batch.stats = true;
    change(&mut batch);
    let mut store = with_prelude();
    store.set_largest_numeral(batch.options.largest_numeral());
    peak_of(|| batch.reports(store, [text]).unwrap().next().unwrap())
}

fn formats() -> impl Iterator<Item = Format> {
    Format::NAMES.iter().map(|name| name.parse().unwrap()).filter(|&format| format != Format::Blc8)
}

#[test]
fn a_long_count_is_held_once_however_many_powers_have_it() {
    // A copy of the count for each of the 8,000 powers would take 950 MiB.
    let (_, bytes) = answer(r"(\N f g. 4000 (\x. N f (N g x))) (exp 2 1000000)", |batch| {
        batch.format = Format::Bool;
        batch.options.limits.memory = 64 << 20;
    });
    assert!(bytes < 128 * MIB, "{bytes}");
}

#[test]
fn every_format_of_every_answer_fits_its_own_length_and_no_less() {
    let texts = [
        r"(\x. x) (\t f. t)",
        "mul 12 12",
        "3 scottSuc scottZero",
        r"\x. 30 (f (9 g x)) (\y. 4 y (5 x₁₂₃ y))",
        r"5 (\r k. k (7 k I) r) I",
    ];
    // A sketch or the light tier, a job, and powers.
    for tuning in [Default::default(), tunings::in_job(), tunings::powers_first()[0]] {
        for (text, format) in texts.into_iter().flat_map(|text| formats().map(move |format| (text, format))) {
            let within = |tuning, limit: usize| {
                let settings = |batch: &mut Batch| {
                    batch.format = format;
                    batch.options.tuning = tuning;
                    batch.options.limits.output = limit as u64;
                };
                answer(text, settings).0.result
            };
            let expected = within(tunings::on_graph(), MIB);
            let length = expected.as_ref().map_or(MIB, String::len);
            assert_eq!(within(tuning, length), expected, "{text} as {format}");
            if expected.is_ok() {
                assert_eq!(within(tuning, length - 1), Err(TOO_LARGE), "{text} as {format}");
            }
        }
    }
    let info = answer("a b", |batch| (batch.job, batch.options.limits.output) = (Job::Info, 20));
    assert_eq!(info.0.result, Err(TOO_LARGE));
}

#[test]
fn a_huge_answer_that_will_be_refused_is_not_built() {
    let mut cases = vec![
        ("exp 2 27", Format::Bool, Status::NotEncoded),
        ("exp 2 27", Format::Scott, Status::NotEncoded),
        ("exp 2 27 f x", Format::Church, Status::NotEncoded),
        ("exp 2 27 f", Format::Bits, Status::Error),
        ("exp 2 27 f", Format::Blc, Status::Error),
        ("exp 2 100000", Format::Church, Status::TooLarge),
    ];
    let scripts = [Format::Named, Format::DeBruijn, Format::Blc, Format::Dag, Format::Ski, Format::Latex];
    cases.extend(scripts.map(|format| ("exp 2 27", format, Status::TooLarge)));
    for (text, format, status) in cases {
        let (report, bytes) =
            answer(text, |batch| (batch.format, batch.options.limits.output) = (format, 10_000));
        assert_eq!(report.result.map_err(|error| error.status()), Err(status), "{text} as {format}");
        assert!(bytes < 64 * MIB, "{text} as {format}: {bytes}");
    }
    // Each of these takes over three bytes for an application.
    for format in scripts {
        let (report, bytes) =
            answer("exp 2 27", |batch| (batch.format, batch.options.limits.output) = (format, 3 << 27));
        assert!(report.result == Err(TOO_LARGE) && bytes < 64 * MIB, "{format}: {bytes}");
    }
}

#[test]
fn powers_that_share_their_nodes_fit_where_the_longest_does() {
    for step in ["succ", "pred"] {
        let text = format!(r"60 (\r i. cons i (r ({step} i))) (\i. nil) (exp 10 6)");
        let (report, _) = answer(&text, |batch| {
            batch.format = Format::Dag;
            batch.options.limits.memory = 32 << 20;
        });
        let size = answer(&text, |batch| batch.format = Format::Size).0.result;
        let mut store = Store::new();
        let normal = store.parse(&report.result.unwrap()).unwrap();
        assert_eq!(store.print(normal, Format::Size), size);
        assert_eq!(report.stats.unwrap()[Counter::PowersResults], 1);
    }
}

#[test]
fn a_large_literal_is_not_built_under_any_limit_on_memory() {
    let long = "7".to_owned() + &"1234567890".repeat(10_000);
    for literal in ["100000000", "3000000000", "1000000000000", &long] {
        for memory in [256 << 20, 8 << 30, u64::MAX] {
            let (report, bytes) = answer(literal, |batch| {
                (batch.format, batch.options.limits.memory) = (Format::Church, memory)
            });
            assert!(report.result.as_deref() == Ok(literal), "{literal:.20} in {memory}");
            assert!(bytes < 256 * MIB, "{literal:.20} in {memory}: {bytes}");
        }
    }
}

#[test]
fn a_literal_by_digits_costs_no_gas_that_the_numeral_would_not() {
    // Powers cannot finish the list, and the machine would take over 30,000 steps with the digits.
    let text = "pair 2000000 (length (reverse (range 300)))";
    for gas in [20_000, 28_000] {
        let (report, _) =
            answer(text, |batch| (batch.format, batch.options.limits.gas) = (Format::Size, gas));
        assert_eq!(report.result.as_deref(), Ok("4000610"));
        assert_eq!(report.stats.unwrap()[Reason::DigitsOutOfGas], 1);
    }
    let mut options = Options::default();
    options.limits.gas = 0;
    let mut store = Store::new();
    store.set_largest_numeral(Some(10));
    let [left, right] = ["f 1200 g", "f 1201 g"].map(|text| store.parse(text).unwrap());
    assert_eq!(Normaliser::new(options).equal(&mut store, left, right, Equivalence::Beta), Ok(false));

    let (report, _) = answer("1100000", |batch| (batch.format, batch.check) = (Format::Church, Some(0)));
    assert_eq!(report.check, Some(Check::Agrees));
}

#[test]
fn a_literal_that_no_store_can_hold_is_not_blamed_on_the_limit() {
    let mut syntax = Syntax::default();
    syntax.blame_numerals = true;
    let mut store = Store::with_syntax(syntax);
    let error = store.parse(&format!("1{:030}", 0)).unwrap_err();
    assert_eq!((error.status(), error), (Status::OutOfMemory, Stop::NumeralTooLarge.into()));
    assert_eq!(store.parse("1000000000"), Err(Stop::OutOfMemory.into()));
}

#[test]
fn a_normal_form_is_built_only_up_to_the_size_that_is_asked_for() {
    let mut store = with_prelude();
    let term = store.parse("exp 2 21").unwrap();
    for (nodes, is_built) in [((1 << 22) + 2, false), ((1 << 22) + 3, true)] {
        let normal = Normaliser::default().evaluate_within(&mut store, term, nodes).unwrap();
        assert_eq!(matches!(normal, Normal::Term(_)), is_built);
        assert_eq!(store.print_normal(&normal, Format::Church).as_deref(), Ok("2097152"));
    }
}

#[test]
fn a_check_eta_and_a_limit_on_size_leave_the_route_as_it_is() {
    let tape = "010010".repeat(20) + "0010";
    for text in [r"(\x y. x y) (\z. z)", &tape, "sub 20 10", "sub 700 698", "exp 2 100"] {
        let route = |change: fn(&mut Batch)| {
            let settings = |batch: &mut Batch| {
                batch.format = Format::Size;
                change(batch);
            };
            let Report { steps, stats, check, .. } = answer(text, settings).0;
            assert_ne!(check, Some(Check::Differs));
            let counters = [Counter::Sketches, Counter::Tapes, Counter::LightSteps, Counter::CompiledSteps];
            let stats = stats.unwrap();
            (counters.map(|counter| stats[counter]), (stats[Counter::PowersResults] == 0).then_some(steps))
        };
        let plain = route(|_| {});
        assert_eq!(route(|batch| batch.check = Some(100)), plain, "{text}");
        assert_eq!(route(|batch| batch.options.eta = true), plain, "{text}");
        assert_eq!(route(|batch| batch.options.limits.size = Some(5)), plain, "{text}");
    }
}

#[test]
fn eta_on_sketches_and_tapes_agrees_with_the_reference() {
    let (mut terms, mut store) = (ClosedTerms::of_bits(0..=27).unwrap(), Store::new());
    let texts: Vec<String> = std::iter::from_fn(|| {
        terms.next(&mut store).map(|term| store.print(term.unwrap(), Format::Blc).unwrap())
    })
    .collect();
    for (mechanism, counter) in [(Mechanism::Tapes, Counter::Sketches), (Mechanism::Sketch, Counter::Tapes)] {
        let mut batch = Batch::default();
        batch.options.eta = true;
        batch.options.limits.gas = 200;
        batch.options.tuning = batch.options.tuning.without(mechanism);
        batch.check = Some(1000);
        batch.stats = true;
        let mut answered = 0;
        for (report, text) in batch.reports(Store::new(), &texts).unwrap().zip(&texts) {
            assert!(report.result.is_err() || report.check == Some(Check::Agrees), "{text}");
            answered += report.stats.unwrap()[counter];
        }
        assert!(answered > texts.len() as u64 / 2, "{counter:?}: {answered}");
    }
}

#[test]
fn a_comparison_up_to_eta_stays_on_the_light_tier() {
    let mut store = with_prelude();
    for (left, right, is_equal) in [("mul 1 1", "I", true), (r"I (\x. f x x)", "I f", false)] {
        let [left, right] = [left, right].map(|text| store.parse(text).unwrap());
        for engine in [Engine::Graph, Engine::Reference] {
            let mut options = Options::default();
            options.engine = engine;
            let mut normaliser = Normaliser::new(options);
            assert_eq!(normaliser.equal(&mut store, left, right, Equivalence::BetaEta), Ok(is_equal));
            assert_eq!(normaliser.take_stats()[Counter::Evaluations], 0);
        }
    }
}

#[test]
fn mirrored_definitions_are_copied_once_and_are_never_stale() {
    let (mut ours, mut theirs) = (Store::new(), Store::new());
    for (definitions, expected) in [("big = 100000", "f 100000"), ("big = g 100001", "f (g 100001)")] {
        for round in 0..2 {
            ours.clear();
            theirs.clear();
            let text = if round == 0 { format!("{definitions}\nf big") } else { "f big".into() };
            let term = theirs.parse(&text).unwrap();
            ours.mirror_definitions(&theirs).unwrap();
            let (copy, bytes) = peak_of(|| ours.import(&theirs, term));
            assert!(bytes < 10_000, "{bytes}");
            assert_eq!(copy, ours.parse(expected));
        }
    }
    // Another store has other nodes at the same positions.
    let mut third = Store::new();
    let term = third.parse("big = a b c\nf big").unwrap();
    assert_eq!(ours.import(&third, term), ours.parse("f (a b c)"));
}

#[test]
fn parcels_have_the_outcomes_of_terms_on_any_number_of_threads() {
    let mut store = with_prelude();
    let texts = (0..200).map(|n| format!("sub {n} 7")).chain(["exp 2 100".into(), "Omega".into()]);
    let terms: Vec<_> = texts.map(|text| store.parse(&text).unwrap()).collect();
    let parcels: Vec<_> = terms.iter().map(|&term| store.pack(term).unwrap()).collect();
    let mut batch = Batch::default();
    batch.options.limits.gas = 1_000_000;
    let expected = batch.normalise(&mut store, &terms).unwrap();
    for threads in [1, 3] {
        batch.threads = threads;
        for (found, expected) in
            batch.normalise_parcels(parcels.clone(), || {}).unwrap().iter().zip(&expected)
        {
            assert_eq!(found.result, expected.result.clone().and_then(|normal| store.pack(normal)));
            assert_eq!((&found.huge, found.steps), (&expected.huge, expected.steps));
        }
    }
}

#[test]
fn the_caller_can_cancel_parcels_while_it_waits() {
    let mut store = Store::new();
    let endless = store.parse(r"let count = \n. count (\s z. s n) in count 0").unwrap();
    for threads in [1, 2] {
        let mut batch = Batch::default();
        batch.threads = threads;
        batch.options.limits.gas = 1 << 30;
        let mut calls = 0;
        let waiting = || {
            calls += 1;
            if calls == 3 {
                batch.canceller.cancel();
            }
        };
        let outcomes = batch.normalise_parcels(vec![store.pack(endless).unwrap(); 4], waiting).unwrap();
        assert!(outcomes.iter().all(|outcome| outcome.result == Err(Stop::Cancelled.into())));
        assert_eq!(outcomes.len(), 4);
    }
}
