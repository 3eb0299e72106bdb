//! Each mechanism runs under the usual thresholds, changes no result, and saves what it is there to save.

use lamnf::tuning::{Counter, Mechanism, Tuning};
use lamnf::{Batch, Format, Stats};

use crate::{evaluate, with_prelude};

/// What a job takes more of without a mechanism.
enum Saving {
    Steps,
    Of(Counter),
    /// Steps that are not native.
    InterpretedSteps,
}

/// Enough steps for what follows to be compiled.
const SPIN: &str = "500 (200 I)";
const QUEENS: &str = include_str!("../../benches/workloads/queens.lam");
const DIVISORS: &str = include_str!("../../benches/programs/divisors.lam");

/// A loop of so many rounds, by a fixed-point combinator.
fn countdown(fix: &str) -> String {
    format!(r"{fix} (\r n. n (\p. r p) done) (300 (100 scottSuc) scottZero)")
}

fn names(count: usize) -> String {
    (0..count).map(|n| format!("x{n} ")).collect()
}

/// A job that a mechanism is for. A new mechanism needs one. Of terms with ` | ` between them, the last is measured.
fn job(mechanism: Mechanism) -> (String, Saving) {
    let (allocation, code, copying) = (
        Saving::Of(Counter::AllocatedWords),
        Saving::Of(Counter::CodeWords),
        Saving::Of(Counter::CopiedWords),
    );
    let translation = Saving::Of(Counter::TranslatedInstructions);
    let last = r"let last = \l x. l (\h t. last t h) x in last";
    match mechanism {
        Mechanism::Sketch => (r"(\x y. y x) (\x. x)".into(), Saving::Of(Counter::LightSteps)),
        Mechanism::Light => ("sub 20 10".into(), allocation),
        Mechanism::Tapes => (format!("{}0010", "010010".repeat(20)), translation),
        Mechanism::KeptCode => ("add 1 (add 2 3)".into(), translation),
        Mechanism::Library => ("sub 300 299 | sub 300 298".into(), code),
        Mechanism::Bytecode | Mechanism::Constructors | Mechanism::Cases | Mechanism::Statics => {
            (QUEENS.into(), allocation)
        }
        Mechanism::Units => {
            let nest = |step: &str| {
                format!("{}I{}", format!(r"(\y. {step} y (").repeat(30_000), "))".repeat(30_000))
            };
            (format!("1000 (2000 not) true ({}) ({})", nest("I"), nest("W")), code)
        }
        Mechanism::Data => (format!("{SPIN} g ({}x{})", "f (".repeat(2100), ")".repeat(2100)), code),
        Mechanism::Digits => ("100 (1000 not) true".into(), code),
        Mechanism::Floating => (r"100 (100 (\b. xor b (isZero (sub 40 39)))) true".into(), Saving::Steps),
        Mechanism::Trials => (countdown(r"(\x y. x y x) (\y x. y (x y x))"), Saving::Steps),
        Mechanism::Knots => (countdown(r"(\step. (\w. w w) (\w n. step (w w) n))"), Saving::Steps),
        Mechanism::Inlining => ("24 2 I I".into(), Saving::Steps),
        Mechanism::Globals => (format!(r"\a b c. {SPIN} 50 (40 (\k. k (f a b c k))) I"), allocation),
        Mechanism::Records => {
            (format!(r"{SPIN} g (\{0}. 50 (20 (\b. b (\t f. t) (h b {0}))) c)", names(100)), allocation)
        }
        Mechanism::Shapes => {
            (format!(r"{SPIN} (16 (\t x. g (t (\y. x (I y))) (t (\y. x y))) I)"), Saving::Steps)
        }
        Mechanism::Speculation => ("sub 1000 998".into(), allocation),
        Mechanism::Native | Mechanism::SideTraces => (QUEENS.into(), Saving::InterpretedSteps),
        Mechanism::Onward => (DIVISORS.into(), Saving::Of(Counter::NativeExits)),
        Mechanism::Generations => (format!("{last} (reverse (300 (1000 (cons a)) nil)) b"), copying),
        Mechanism::Watermark => {
            // A long walk, with a deep stack beneath it.
            let walk = r"Y (\s l. l (\h t. s t) true) (Y (\f n. n (\p. 500 (cons p) (f p)) nil) (2000 scottSuc scottZero))";
            let text =
                format!(r"Y (\r l. l (\h t. (\b. b b false) (r t)) ({walk})) (50 (1000 (cons a)) nil)");
            (text, Saving::Of(Counter::ScannedStackWords))
        }
        Mechanism::DeadGlobals => {
            (format!(r"(\items. items (\h t. {last} items h) b) (500 (1000 (cons a)) nil)"), copying)
        }
        Mechanism::Memoisation => (r"20 (\t l n. n (t l n) (t l n)) K".into(), Saving::Steps),
        Mechanism::Runs => ("mul 500 200".into(), Saving::Of(Counter::Evaluations)),
        Mechanism::Powers => ("exp 3 14 not true".into(), Saving::Steps),
        Mechanism::Squaring => (crate::powers::counter(8, "exp 10 6"), Saving::Steps),
        Mechanism::Induction => ("sub 4000 3998".into(), Saving::Steps),
        Mechanism::InPlace => (format!("{SPIN} g 50000 50001"), allocation),
    }
}

#[test]
fn each_mechanism_runs_and_pays() {
    let mut faults = Vec::new();
    for &mechanism in Mechanism::ALL {
        if !lamnf::tuning::HAS_NATIVE_CODE
            && matches!(mechanism, Mechanism::Native | Mechanism::SideTraces | Mechanism::Onward)
        {
            continue;
        }
        let (text, saving) = job(mechanism);
        // The other jobs are for mechanisms of a term that is compiled as a whole.
        let base = Tuning::default();
        let base = if mechanism == Mechanism::Library { base } else { base.without(Mechanism::Library) };
        let [with, without] = [base, base.without(mechanism)].map(|tuning| {
            let mut batch = Batch::default();
            (batch.options.tuning, batch.format, batch.stats) = (tuning, Format::Dag, true);
            batch.options.powers =
                matches!(mechanism, Mechanism::Powers | Mechanism::Squaring | Mechanism::Induction);
            let report = batch.reports(with_prelude(), text.split(" | ")).unwrap().last().unwrap();
            (report.result.unwrap(), report.steps, *report.stats.unwrap())
        });
        assert!(with.0 == without.0, "{mechanism:?} changes the result");
        let cost = |(_, steps, stats): &(String, u64, Stats)| match saving {
            Saving::Steps => *steps,
            Saving::Of(counter) => stats[counter],
            Saving::InterpretedSteps => steps - stats.native_steps(),
        };
        let counts = (with.2[mechanism.counter()], without.2[mechanism.counter()]);
        let costs = (cost(&with), cost(&without));
        if counts.0 == 0 || counts.1 > 0 || costs.0 >= costs.1 {
            faults.push(format!("{mechanism:?} with and without: counts {counts:?}, costs {costs:?}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_optimiser_unrolls_a_numeral_of_moderate_length() {
    for number in [31, 32, 33, 40] {
        let mut machine = crate::normaliser(|options| options.limits.gas = 10_000);
        assert_eq!(
            evaluate(&mut machine, &mut with_prelude(), &format!("{number} 2 I I"), Format::DeBruijn)
                .as_deref(),
            Ok("λ 0")
        );
    }
}

/// The steps and the counters of a term that is compiled as a whole.
fn work(text: &str) -> (u64, Stats) {
    let (mut store, mut machine) =
        (with_prelude(), crate::tuned(Tuning::default().without(Mechanism::Library)));
    let term = store.parse(text).unwrap();
    machine.normalise(&mut store, term).unwrap();
    (machine.steps(), machine.take_stats())
}

#[test]
fn a_list_that_hangs_from_an_old_thunk_is_copied_once() {
    // Such lists are a fifth of what the job allocates. Copying each twice would exceed the bound.
    let (_, stats) = work(include_str!("../../benches/workloads/scott-arithmetic.lam"));
    assert!(10 * stats[Counter::CopiedWords] < 3 * stats[Counter::AllocatedWords], "{stats:?}");
}

#[test]
fn false_is_a_constructor_in_a_program_that_also_has_the_identity() {
    // On a `false` that is no constructor, each case must allocate its branch.
    let allocated = |other: &str| {
        work(&format!(r"h (500 (400 (\b. b (g b b) b)) false) ({other})")).1[Counter::AllocatedWords]
    };
    let (alone, with_identity) = (allocated("z"), allocated(r"\z. z"));
    assert!(with_identity < alone + 100, "{alone}, and with the identity {with_identity}");
}

#[test]
fn data_that_is_written_out_has_no_cases() {
    for item in ["true", "x"] {
        let list = (0..20).fold("nil".into(), |rest: String, _| format!(r"(\k. k {item} {rest})"));
        let (_, stats) = work(&format!(r"{SPIN} g (\x. h (I {list}))"));
        assert!(stats[Counter::Constructors] >= 20 && stats[Counter::Cases] < 5, "{item}: {stats:?}");
    }
}

#[test]
fn a_negation_is_a_case_and_no_literal() {
    assert!(work("100 (1000 not) true").1[Counter::Cases] > 0);
}

#[test]
fn a_large_recursive_function_takes_no_more_steps_for_being_shared() {
    let step = format!(r"(\r n. n (\p. r p) ({}))", names(150));
    let [alone, shared] = ["a".into(), format!("(Y {step} scottZero)")]
        .map(|other| work(&format!("g (Y {step} (300 (1000 scottSuc) scottZero)) {other}")).0);
    assert!(shared < alone + 100, "{alone}, and shared {shared}");
}

#[test]
fn a_shared_function_is_not_compiled_again_in_each_unit() {
    let function = format!(r"(\y. y {})", "(y y) ".repeat(1000));
    let code_words = |uses: usize| {
        let level = |number: usize| {
            let is_use = number.is_multiple_of(10_000) && number / 10_000 < uses;
            format!(r"(\y. y {} (", if is_use { &function } else { "I" })
        };
        let nest: String = (0..60_000).map(level).collect();
        let (_, stats) = work(&format!("1000 (4000 not) true ({nest}I{}) I", ")) f".repeat(60_000)));
        assert!(stats[Counter::Units] > 3);
        stats[Counter::CodeWords]
    };
    let [none, one, six] = [0, 1, 6].map(code_words);
    assert!(six < one + (one - none), "{none}, {one} and {six}");
}
