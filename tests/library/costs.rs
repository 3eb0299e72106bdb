//! Costs that follow the job. Each test counts work or sets a limit on memory; none looks at a clock.

use std::io::{self, Read};

use lamnf::fuzzing::work;
use lamnf::{Batch, Equivalence, Form, Format, Job, Limits, Mode, Rules, Source, Stop, Store};

use crate::oracle::tunings;
use crate::{evaluate, normaliser, with_prelude};

fn names(count: usize) -> String {
    (0..count).map(|n| format!("x{n} ")).collect()
}

fn work_of(job: impl FnOnce()) -> u64 {
    let before = work();
    job();
    work() - before
}

/// Ten times the size may cost a little over ten times the work.
#[track_caller]
fn assert_linear(size: usize, job: impl Fn(usize)) {
    let [small, large] = [size, 10 * size].map(|size| work_of(|| job(size)));
    assert!(small > 0 && large < 16 * small, "{small} and then {large}");
}

/// The last line that a batch prints for a text.
fn last_line(text: &str, change: impl FnOnce(&mut Batch)) -> String {
    let (mut batch, mut output) = (Batch::default(), Vec::new());
    batch.format = Format::Size;
    change(&mut batch);
    batch.run(Store::new(), [Source::text("terms", text)], &mut output, drop).unwrap();
    String::from_utf8(output).unwrap().lines().last().unwrap().into()
}

fn size_within(mebibytes: u64, text: &str) -> Result<String, Stop> {
    let mut machine = normaliser(|options| options.limits.memory = mebibytes << 20);
    evaluate(&mut machine, &mut Store::new(), text, Format::Size)
}

/// Runs a program that should copy its input, within a limit on memory.
#[track_caller]
fn assert_copies(memory: u64, program: &str) {
    let (mut store, mut output) = (with_prelude(), Vec::new());
    let term = store.parse(program).unwrap();
    let mut machine = normaliser(|options| options.limits.memory = memory);
    // A byte of input that is kept takes 12 bytes, so a sixth of the limit is twice too much.
    let length = crate::input_count(1_500_000).max(1_500_000.min(memory as usize / 6));
    machine.run(&mut store, term, Mode::Bytes, io::repeat(7).take(length as u64), &mut output).unwrap();
    assert_eq!(output.len(), length);
}

const COPY: &str = r"Y (\r l. l (\h t d z. z h (r t)) false)";

#[test]
fn garbage_is_not_out_of_memory() {
    assert_copies(1 << 20, &format!(r"\i. {COPY} i"));
}

#[test]
fn a_large_program_is_compiled_only_where_it_runs() {
    let idle = format!("{}I{}", r"(\y. I y (".repeat(300_000), "))".repeat(300_000));
    // On linked environments `i` would stay alive, and compiling it all would take over 100 MiB.
    assert_copies(40 << 20, &format!(r"\i. i (\h t d k. {COPY} i) ({idle}) I"));
}

#[test]
fn one_wide_place_leaves_the_rest_compiled() {
    let nest: String = (0..2000).map(|n| format!(r"\x{n}. x{n} (")).collect();
    let wide = format!(r"{nest}\y. {}{}", names(2000), ")".repeat(2000));
    assert_copies(12 << 20, &format!(r"\i. i (\h t d k. {COPY} i) ({wide}) I"));
}

#[test]
fn a_wide_closure_keeps_only_its_own_variables_alive() {
    let (parameters, arguments) = (names(100), "false ".repeat(100));
    // The loop needs a hundred variables, and the function around it needs the input too.
    let wide = format!(
        r"\{parameters} i. i (\a b c. Y (\r l. l (\h t d z. z h (r t)) (x0 (x1 {parameters}) x2)) i) x0"
    );
    assert_copies(4 << 20, &format!(r"\i. (\w. i (\a b c. w {arguments} i) (w {arguments} i)) ({wide})"));
}

#[test]
fn one_wide_closure_in_a_loop_is_not_copied_each_time() {
    let text = format!(r"g (\{0}. 100 (1000 (\b. b (\t f. t) (h {0}))) (\t f. t))", names(1000));
    assert_eq!(size_within(32, &text).as_deref(), Ok("1005"));
}

#[test]
fn what_fits_in_less_memory_fits_in_more() {
    let nest = format!("{}h {}{}", "x0 (".repeat(20_000), names(30), ")".repeat(20_000));
    let text = format!(r"g (\{}. 1000 (300 (\i. i)) x1 ({nest}))", names(30));
    for mebibytes in [3, 5, 8, 12, 20, 40] {
        assert_eq!(size_within(mebibytes, &text).as_deref(), Ok("40095"), "{mebibytes} MiB");
    }
}

#[test]
fn a_timeout_covers_a_numeral() {
    let (mut store, mut limits) = (Store::new(), Limits::default());
    limits.timeout = Some(std::time::Duration::ZERO);
    store.set_limits(limits);
    let work =
        work_of(|| assert!(matches!(store.parse("300000000"), Err(lamnf::Error::Stopped(Stop::Timeout)))));
    assert!(work < 100_000, "{work}");
}

#[test]
fn eta_under_many_binders_is_linear() {
    assert_linear(2000, |n| {
        let text = format!(r"\f z. {n} (\r x. f r x) z");
        assert_eq!(last_line(&text, |batch| batch.options.eta = true), (2 * n + 3).to_string());
    });
}

#[test]
fn a_value_reused_at_many_depths_takes_the_room_of_its_result() {
    assert_eq!(size_within(32, r"\f z. (\v. 2000 (\r y. y v r) z) (1000 f z)").as_deref(), Ok("4010003"));
}

#[test]
fn a_long_spine_is_compiled_in_linear_time() {
    assert_linear(3000, |n| {
        let mut machine = crate::tuned(tunings::compiled());
        assert_eq!(
            evaluate(&mut machine, &mut with_prelude(), &("I ".repeat(n) + "a"), Format::Size).as_deref(),
            Ok("1")
        );
    });
}

#[test]
fn many_definitions_do_not_slow_the_search_for_typos() {
    assert_linear(300, |n| {
        let text: String = (0..n).map(|n| format!("step = a\nname{n} = b\nstop alpha\n")).collect();
        assert_eq!(last_line(&text, |_| {}), "3");
    });
}

#[test]
fn a_definition_that_is_not_used_costs_later_terms_nothing() {
    let terms = "40 (\\y. y y) x\n".repeat(20);
    let [alone, after] =
        ["", "big = 300000\n"].map(|first| work_of(|| drop(last_line(&(first.to_owned() + &terms), |_| {}))));
    assert!(after < alone + 310_000, "{alone} and {after}");
}

#[test]
fn combinators_for_binders_used_by_turns_are_linear() {
    assert_linear(500, |n| {
        let binders: String = (0..n).map(|n| format!("x{n} y{n} ")).collect();
        let text = format!(r"\{binders}. f {}", names(n));
        assert!(
            last_line(&text, |batch| (batch.job, batch.format) = (Job::Convert, Format::Ski))
                .starts_with('S')
        );
    });
}

#[test]
fn head_reduction_copies_no_body() {
    for form in [Form::Head, Form::Weak] {
        assert_linear(500, |n| {
            let text = format!(r"(\{0}. \y. y {0}) {1}", names(n), "a ".repeat(n));
            assert_eq!(last_line(&text, |batch| batch.options.form = form), (2 * n + 2).to_string());
        });
    }
    let mut machine = normaliser(|options| (options.form, options.limits.memory) = (Form::Weak, 2 << 20));
    assert_eq!(
        evaluate(&mut machine, &mut Store::new(), r"1000 (1000 (\i. i)) a", Format::Size).as_deref(),
        Ok("1")
    );
}

#[test]
fn a_development_and_a_step_of_a_proof_are_linear() {
    let redexes = |n: usize| r"((\x -> x) a) ".repeat(n);
    assert_linear(300, |n| {
        let mut store = Store::new();
        let term = store.parse(&format!("f {}", redexes(n))).unwrap();
        assert_eq!(
            store.develop(term, Rules::Beta).unwrap(),
            store.parse(&format!("f {}", "a ".repeat(n))).unwrap()
        );
    });
    assert_linear(300, |n| {
        let proof = format!("conf c : f {} =b> f {} a", redexes(n), redexes(n - 1));
        let chains = lamnf::verify(&Store::new(), Source::text("proof", proof), Limits::default()).unwrap();
        assert_eq!(chains[0].verdict, lamnf::Verdict::Valid);
    });
}

#[test]
fn comparing_after_a_large_definition_costs_no_more() {
    let compare = |first: &str| {
        let mut store = Store::new();
        let [left, right] = [&format!("{first}40 (\\y. y y) x"), r"20 (\y. y y (y y)) x"]
            .map(|text| store.parse(text).unwrap());
        work_of(|| {
            assert!(crate::normaliser(|_| {}).equal(&mut store, left, right, Equivalence::Beta).unwrap())
        })
    };
    assert_eq!(compare(""), compare("big = 300000\n"));
}

#[test]
fn only_a_long_job_pays_for_native_code() {
    let work = |text: &str, native: bool| {
        let (mut machine, mut store) = (normaliser(|options| options.native = native), with_prelude());
        work_of(|| assert_eq!(evaluate(&mut machine, &mut store, text, Format::Church).unwrap(), "3"))
    };
    assert_eq!(work("sub 300 297", true), work("sub 300 297", false));
    assert_eq!(work("sub 1200 1197", true) > work("sub 1200 1197", false), lamnf::tuning::HAS_NATIVE_CODE);
}
