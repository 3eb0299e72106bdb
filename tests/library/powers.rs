//! The reducer on powers: against the reference, against big integers, and within its limits.

use lamnf::tuning::{Counter, Mechanism, Threshold, Tuning};
use lamnf::{
    Batch, Check, ClosedTerms, Equivalence, Error, Format, Normal, Normaliser, Options, Stop, Store, Term,
};
use num_bigint::BigUint;

use crate::oracle::{self, tunings};
use crate::with_prelude;

const ACKERMANN: &str = r"(\m. m (\f n. n f (f 1)) succ)";

fn store() -> Store {
    let mut store = with_prelude();
    store.set_largest_numeral(Some(1000));
    store
}

/// The gas stands in for time: it is some milliseconds of the machine's.
fn machine(change: impl FnOnce(&mut Options)) -> Normaliser {
    let mut options = Options::default();
    (options.limits.gas, options.limits.memory) = (10_000_000, 256 << 20);
    change(&mut options);
    Normaliser::new(options)
}

fn batch() -> Batch {
    let mut batch = Batch::default();
    (batch.options.limits.gas, batch.options.limits.memory, batch.stats) = (10_000_000, 256 << 20, true);
    batch
}

fn answer(batch: &Batch, text: &str) -> Result<String, Error> {
    batch.reports(store(), [text]).unwrap().next().unwrap().result
}

fn big(number: u32) -> BigUint {
    number.into()
}

/// A binary counter of so many bits, lowest first, raised so many times.
pub fn counter(bits: usize, times: &str) -> String {
    let digits = r"\p o i e. o p) (\p o i e. i p) (\o i e. e";
    format!(r"(\O J E. {times} ({bits} (\up x o i. x i (\p. o (up p))) I) ({bits} O E)) ({digits})")
}

#[test]
fn large_numbers_are_exact_in_many_spellings() {
    let (two, ten) = (|n: u32| big(2).pow(n), |n: u32| big(10).pow(n));
    let factorial = |n: u32| (1..=n).map(big).product::<BigUint>();
    let fibonacci = |n: u32| (0..n).fold((big(0), big(1)), |(a, b), _| (b.clone(), a + b)).0;
    let cases = [
        ("fac 100", factorial(100)),
        (r"Y (\r n. isZero n 1 (mul n (r (pred n)))) 30", factorial(30)),
        (r"Theta (\r n. if (isZero n) 1 (mul (r (pred n)) n)) 20", factorial(20)),
        (r"snd (40 (\p. pair (succ (fst p)) (mul (fst p) (snd p))) (pair 1 1))", factorial(40)),
        (r"(\n f. n (\r k. k (r (succ k))) (\k. f) 1) 30", factorial(30)),
        (r"fst (10000 (\p. p (\a b. pair b (add a b))) (pair 0 1))", fibonacci(10_000)),
        ("100 3", big(3).pow(100)),
        (r"100 (\n. add n n) 1", two(100)),
        (r"exp 2 80 (\n f x. n f (f x)) 5", two(80) + 5u32),
        (r"fst (exp 2 100 (\p. pair (snd p) (succ (snd p))) (pair 0 0))", two(100) - 1u32),
        ("sub (exp 10 30) (exp 2 64)", ten(30) - two(64)),
        ("sub (exp 2 64) (exp 10 30)", big(0)),
        (r"mul (exp 10 9) (exp 10 10) (\n. sub n 700) (exp 10 30)", ten(30) - ten(19) * 700u32),
        ("eq (exp 4 50) (exp 2 100) 1 2", big(1)),
        ("eq (exp 4 50) (succ (exp 2 100)) 1 2", big(2)),
        (&format!("{ACKERMANN} 3 100"), two(103) - 3u32),
        (&format!("{ACKERMANN} 4 2"), two(65536) - 3u32),
        // A triangular number, a third, and a remainder.
        (r"snd (exp 10 20 (\p. p (\i s. pair (succ i) (add i s))) (pair 1 0))", (ten(40) + ten(20)) / 2u32),
        (r"exp 10 20 (\t. t (\a b c k. k b c (succ a))) (\k. k 0 0 0) (\a b c. a)", ten(20) / 3u32),
        (r"exp 10 20 (\n. eq n 6 0 (succ n)) 0", ten(20) % 7u32),
        ("mul 1000000000000000000000 90817263540", ten(21) * 90_817_263_540_u64),
    ];
    let mut batch = batch();
    batch.format = Format::Church;
    for (text, number) in cases {
        assert_eq!(answer(&batch, text), Ok(number.to_string()), "{text}");
    }
}

#[test]
fn long_iterations_with_small_results_finish() {
    let ones = |number: u64| {
        (0..32)
            .rev()
            .fold("E".into(), |rest, bit| format!("{} ({rest})", ["O", "J"][(number >> bit & 1) as usize]))
    };
    let cases = [
        ("10 2 2 2 I I".into(), "I".into()),
        ("exp 7 100 not true".into(), "false".into()),
        ("exp 2 100 (K a) Omega".into(), "a".into()),
        (r"exp 3 100 (\p. p (C pair)) (pair u v)".into(), "pair v u".into()),
        (
            counter(32, "exp 3 20"),
            format!(
                r"(\O J E. {}) (\p o i e. o p) (\p o i e. i p) (\o i e. e)",
                ones(3u64.pow(20)) as String
            ),
        ),
    ];
    for (text, expected) in cases {
        let expected: String = expected;
        assert_eq!(answer(&batch(), &text), Ok(answer(&batch(), &expected).unwrap()), "{text}");
    }
}

/// A sum of so many levels, and its value.
fn arithmetic(random: &mut fastrand::Rng, depth: u32) -> (String, BigUint) {
    if depth == 0 {
        let number = big(random.u32(0..30)).pow(random.u32(1..20));
        return (number.to_string(), number);
    }
    let ((left, a), (right, b)) = (arithmetic(random, depth - 1), arithmetic(random, depth - 1));
    let (small, less) = (random.u32(0..5), |a: &BigUint, b: &BigUint| a - a.min(b));
    match random.u32(0..9) {
        0 => (format!("(add {left} {right})"), a + b),
        1 => (format!("(mul {left} {right})"), a * b),
        2 => (format!("(sub {left} {right})"), less(&a, &b)),
        3 => (format!("(pred {left})"), less(&a, &big(1))),
        4 => (format!("(exp {left} {small})"), a.pow(small)),
        5 => (format!("({left} (add {right}) {small})"), a * b + small),
        6 => (format!("(leq {left} {right} {left} {right})"), a.min(b)),
        7 => (format!(r"({left} (\n. sub n {small}) {right})"), less(&b, &(a * small))),
        _ => (format!("({left} not true {right} {small})"), if a.bit(0) { big(small) } else { b }),
    }
}

#[test]
fn seeded_arithmetic_agrees_with_big_integers() {
    let (mut random, mut batch) = (fastrand::Rng::with_seed(1), batch());
    batch.format = Format::Church;
    batch.options.tuning =
        Tuning::default().scaling(&[Threshold::FirstPowersTurn, Threshold::TicksPerPowersWork]);
    let (texts, values): (Vec<String>, Vec<BigUint>) =
        (0..crate::input_count(600)).map(|n| arithmetic(&mut random, 1 + n as u32 % 3)).unzip();
    for ((report, text), value) in batch.reports(store(), &texts).unwrap().zip(&texts).zip(values) {
        assert_eq!(report.result, Ok(value.to_string()), "{text}");
    }
}

#[test]
fn run_first_it_agrees_with_the_reference_on_every_closed_term_of_up_to_30_bits() {
    let (mut terms, mut store) = (ClosedTerms::of_bits(0..=30).unwrap(), Store::new());
    let mut reference = oracle::reference(Default::default(), false);
    let mut machines = tunings::powers_first().map(|tuning| machine(|options| options.tuning = tuning));
    let mut reducible = 0;
    for number in 0.. {
        let Some(term) = terms.next(&mut store).transpose().unwrap() else { break };
        if crate::is_sampled(number)
            && let Ok(expected) = reference.normalise(&mut store, term)
            && expected != term
        {
            reducible += 1;
            for machine in &mut machines {
                assert_eq!(
                    machine.normalise(&mut store, term),
                    Ok(expected),
                    "{:?}",
                    store.print(term, Format::Named)
                );
            }
        }
        store.clear();
    }
    assert_eq!(machines[0].take_stats()[Counter::PowersResults], reducible);
}

fn evaluate(machine: &mut Normaliser, store: &mut Store, text: &str) -> Result<Normal, Error> {
    store.parse(text).and_then(|term| machine.evaluate(store, term))
}

#[test]
fn a_result_that_does_not_fit_is_measured_decoded_and_compared() {
    let (mut store, mut machine) = (store(), machine(|_| {}));
    let [four, two, open] = ["exp 4 50", "exp 2 100", r"\x. exp 2 100 (f x) x"].map(|text| {
        let Ok(Normal::Huge(huge)) = evaluate(&mut machine, &mut store, text) else { panic!("{text}") };
        huge
    });
    let number = big(2).pow(100);
    let read = |count: lamnf::Count| BigUint::from_bytes_le(&count.to_le_bytes());
    assert!(four == two && two != open);
    assert_eq!(two.to_number().map(read), Some(number.clone()));
    assert_eq!(
        (read(two.size()), two.bits().map(read)),
        (&number * 2u32 + 3u32, Some(&number * 5u32 + 6u32))
    );
    assert_eq!((read(open.size()), open.bits(), open.to_number()), (&number * 4u32 + 2u32, None, None));
    assert_eq!(two.to_string(), format!("the Church numeral {number}"));

    let term = store.parse("exp 2 100").unwrap();
    assert_eq!(machine.normalise(&mut store, term), Err(Stop::OutOfMemory.into()));
    assert_eq!(batch().normalise(&mut store, &[term]).unwrap()[0].huge, Some(two.clone()));
    let report = batch().reports(self::store(), ["exp 2 100"]).unwrap().next().unwrap();
    assert_eq!((report.result, report.huge), (Err(Stop::TooLarge.into()), Some(two)));
}

#[test]
fn a_result_that_fits_is_an_ordinary_term() {
    let (mut store, mut machine) = (with_prelude(), machine(|_| {}));
    let expected = store.parse("3000000").map(Normal::Term);
    assert_eq!(
        evaluate(&mut machine, &mut store, "sub (exp 10 30) (sub (exp 10 30) (mul 1000 3000))"),
        expected
    );
}

#[test]
fn equality_is_exact_with_eta_and_without() {
    let cases = [
        ("exp 4 500", "exp 2 1000", [true, true]),
        ("succ (exp 4 500)", "exp 2 1000", [false, false]),
        (r"exp 2 100 f (\y. g y)", "exp 4 50 f g", [false, true]),
        (r"exp 2 100 (f (\y. g y)) (exp 2 100 (f g) x)", "exp 2 101 (f g) x", [false, true]),
        (r"exp 2 100 f (\y. y y)", r"exp 2 100 f (\y. y)", [false, false]),
    ];
    for (left, right, verdicts) in cases {
        for (up_to, verdict) in [Equivalence::Beta, Equivalence::BetaEta].into_iter().zip(verdicts) {
            let mut store = store();
            let [one, other]: [Term; 2] = [left, right].map(|text| store.parse(text).unwrap());
            assert_eq!(machine(|_| {}).equal(&mut store, one, other, up_to), Ok(verdict), "{left}, {up_to}");
        }
    }
}

#[test]
fn it_obeys_each_limit() {
    let stop = |text: &str, change: &dyn Fn(&mut Options)| match evaluate(
        &mut machine(change),
        &mut store(),
        text,
    ) {
        Err(Error::Stopped(stop)) => Some(stop),
        result => result.map(|_| None).unwrap(),
    };
    assert_eq!(stop("fac 30", &|options| options.limits.gas = 1_000_000), None);
    assert_eq!(
        stop("fac 30", &|options| (options.limits.gas, options.powers) = (1_000_000, false)),
        Some(Stop::OutOfGas)
    );
    assert_eq!(stop("fac 30", &|options| options.limits.gas = 1000), Some(Stop::OutOfGas));
    // Its integers count: this one has three million bits.
    let large = "exp 3 2000000";
    assert_eq!(stop(large, &|options| options.limits.gas = 100_000_000), None);
    assert_eq!(stop(large, &|options| options.limits.gas = 100_000), Some(Stop::OutOfGas));
    assert_eq!(stop(large, &|options| options.limits.memory = 1 << 20), Some(Stop::OutOfMemory));
    assert_eq!(
        stop("exp 2 (exp 2 100)", &|options| options.limits.memory = 4 << 20),
        Some(Stop::OutOfMemory)
    );
}

#[test]
fn the_steps_are_the_same_on_every_run_and_are_enough_gas() {
    let steps = |gas: u64, native: bool| {
        let mut machine = machine(|options| (options.limits.gas, options.native) = (gas, native));
        evaluate(&mut machine, &mut store(), "fac 60").map(|_| machine.steps())
    };
    let taken = steps(10_000_000, true).unwrap();
    assert_eq!([steps(10_000_000, false), steps(taken, true)], [Ok(taken), Ok(taken)]);
}

#[test]
fn a_short_job_gives_it_no_turn_and_one_that_it_cannot_help_gives_it_little() {
    let work = |text: &str| {
        let report = batch().reports(store(), [text]).unwrap().next().unwrap();
        (report.result.unwrap(), report.steps, report.stats.unwrap()[Counter::PowersWork])
    };
    assert_eq!(work("sub 150 149").2, 0);
    let (_, steps, units) = work(r"head (reverse (300 (1000 (cons a)) nil))");
    assert!(units > 0 && units < steps / 200, "{units} in {steps}");
}

#[test]
fn a_check_confirms_what_the_reference_can_reach_and_no_more() {
    let mut batch = batch();
    (batch.check, batch.format, batch.options.tuning) = (Some(500), Format::Size, tunings::powers_first()[0]);
    let reports = batch.reports(store(), ["exp 3 4", "exp 3 400"]).unwrap();
    let found: Vec<_> =
        reports.map(|report| (report.check, report.stats.unwrap()[Counter::PowersResults])).collect();
    assert_eq!(found, [(Some(Check::Agrees), 1), (Some(Check::Unchecked), 1)]);
}

#[test]
fn it_needs_little_stack_for_a_deep_term() {
    let work = || {
        let (mut store, depth) = (store(), 10_000);
        let text = format!(r"exp 2 100 f ((\y. {}y{}) a)", r"I (\z. g (".repeat(depth), "))".repeat(depth));
        let tuning =
            Tuning::default().scaling(&[Threshold::TicksPerPowersWork, Threshold::TicksPerEqualWork]);
        let mut machine = machine(|options| (options.tuning, options.limits.memory) = (tuning, 4 << 30));
        let Ok(Normal::Huge(huge)) = evaluate(&mut machine, &mut store, &text) else { panic!() };
        assert_eq!(huge.size().to_string(), (big(2).pow(101) + 3 * depth + 1u32).to_string());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_long_reduction_at_the_head_needs_no_later_round() {
    for text in [r"300 (\k i f. k (succ i) (i f)) (\i. 1) 1 (\p a b. p b a) true", "fac 250 not true"] {
        let mut machine = machine(|options| options.limits.gas = 200_000_000);
        assert_eq!(crate::evaluate(&mut machine, &mut store(), text, Format::Bool).as_deref(), Ok("true"));
        assert!(machine.take_stats()[Counter::PowersWork] < 60_000, "{text}");
    }
}

#[test]
fn a_difference_that_inductions_find_does_not_wait_for_the_machine() {
    let mut machine = machine(|options| options.tuning = Tuning::default().without(Mechanism::Library));
    let text = include_str!("../../benches/workloads/church-subtract.lam");
    assert_eq!(crate::evaluate(&mut machine, &mut store(), text, Format::Church).as_deref(), Ok("3"));
    assert!(machine.steps() < 600_000, "{}", machine.steps());
}

#[test]
fn the_last_turn_grows_with_the_time_that_the_machine_has_had() {
    let text = r"let end e o i = e; bit0 n e o i = o n; bit1 n e o i = i n;
                     inc n = n (bit1 end) bit1 (\m. bit0 (inc m));
                     unary n = n 0 (\m. mul 2 (unary m)) (\m. succ (mul 2 (unary m)))
                 in unary (1000 inc (90 bit0 (5 inc end)))";
    let mut batch = batch();
    batch.format = Format::Church;
    batch.options.limits.gas = u64::MAX;
    batch.options.limits.memory = 32 << 20;
    let report = batch.reports(store(), [text]).unwrap().next().unwrap();
    assert_eq!(report.result, Ok(((big(5) << 90u32) + 1000u32).to_string()));
    assert!(report.stats.unwrap()[Counter::PowersWork] > 50_000);
}
