//! Each limit stops a term, and leaves the normaliser fit for the next.

use std::time::Duration;

use lamnf::{Engine, Error, Format, Limits, Options, Stop, Store};

use crate::{ENGINES, evaluate, normaliser, with_prelude};

fn assert_stops(engine: Engine, text: &str, stop: Stop, change: impl Fn(&mut Limits)) {
    let set = |options: &mut Options| {
        options.engine = engine;
        change(&mut options.limits);
    };
    let (mut normaliser, mut store) = (normaliser(set), with_prelude());
    if stop == Stop::Cancelled {
        let canceller = normaliser.canceller();
        std::thread::spawn(move || canceller.cancel());
    }
    assert_eq!(evaluate(&mut normaliser, &mut store, text, Format::Size), Err(stop), "{engine}: {text}");
    assert_eq!(
        evaluate(&mut normaliser, &mut store, "mul 6 7", Format::Church).as_deref(),
        Ok("42"),
        "{engine}: {text}"
    );
}

#[test]
fn gas_time_and_cancelling_stop_a_loop() {
    let endless = r"exp 10 15 (\k b. b (k false) (k true)) I true";
    for engine in ENGINES {
        assert_stops(engine, "let up = \\n. up (K n) in up I", Stop::OutOfGas, |limits| limits.gas = 5000);
        assert_stops(engine, endless, Stop::Timeout, |limits| {
            limits.timeout = Some(Duration::from_millis(200))
        });
        assert_stops(engine, endless, Stop::Cancelled, |_| {});
    }
}

#[test]
fn the_memory_limit_covers_the_heap_the_stack_and_the_store() {
    let hungry = [
        "let grow = \\a. grow (pair a a) in grow I",
        "let grow = \\a. grow (K a) a in grow I",
        "exp 10 8",
        "range 100000",
    ];
    for text in hungry {
        assert_stops(Engine::Graph, text, Stop::OutOfMemory, |limits| limits.memory = 3 << 20);
    }
    assert_stops(Engine::Reference, "\\x. 40 (\\y. y y) x", Stop::OutOfMemory, |limits| {
        limits.memory = 3 << 20
    });
}

#[test]
fn the_memory_limit_covers_applications_that_bits_leave_open() {
    let (mut store, mut limits) = (Store::new(), Limits::default());
    let bits = "01".repeat(400_000);
    assert!(!matches!(store.parse(&bits), Ok(_) | Err(Error::Stopped(_))));
    limits.memory = 1 << 20;
    store.set_limits(limits);
    assert!(matches!(store.parse(&bits), Err(Error::Stopped(Stop::OutOfMemory))));
}

#[test]
fn a_loop_runs_in_constant_memory_however_it_is_spelled() {
    let fixed_points =
        ["Y", "Theta", r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v)))", r"(let fix = \f. f (fix f) in fix)"];
    let mut machine = normaliser(|options| options.limits.memory = 8 << 20);
    for fix in fixed_points {
        let step = format!(
            r"{fix} (\step bits k done. bits (\b rest. b (k (cons false rest)) (step rest (\r. k (cons true r)) done)) done)"
        );
        let text =
            format!(r"let step = {step} in {fix} (\loop bits. step bits loop done) (20 (cons true) nil)");
        assert_eq!(
            evaluate(&mut machine, &mut with_prelude(), &text, Format::DeBruijn).as_deref(),
            Ok("done"),
            "{fix}"
        );
    }
}

#[test]
fn a_list_bound_at_the_top_is_freed_as_it_is_used() {
    let text = r"let items = 1000 (\rest k. 1000 (cons k) (rest k)) (K nil) a; last = \l x. l (\h t. last t h) x in last items b";
    let mut machine = normaliser(|options| options.limits.memory = 8 << 20);
    assert_eq!(evaluate(&mut machine, &mut with_prelude(), text, Format::DeBruijn).as_deref(), Ok("a"));
}

#[test]
fn a_huge_literal_is_refused_before_it_is_built() {
    for text in ["99999999999999", "999999999999999999999999999999"] {
        assert_stops(Engine::Graph, text, Stop::OutOfMemory, |_| {});
    }
}

#[test]
fn output_is_refused_exactly_when_it_is_too_long() {
    for name in ["named", "latex", "debruijn", "debruijn1", "blc", "blc8", "dag", "ski"] {
        let mut store = with_prelude();
        let term = store.parse("pair (fac 12) S").unwrap();
        let mut written = |output: u64| {
            let (mut limits, mut bytes) = (Limits::default(), Vec::new());
            limits.output = output;
            store.set_limits(limits);
            (store.write(term, name.parse().unwrap(), &mut bytes).is_ok(), bytes.len() as u64)
        };
        let (_, length) = written(u64::MAX);
        assert_eq!((written(length), written(length - 1)), ((true, length), (false, 0)), "{name}");
    }
}
