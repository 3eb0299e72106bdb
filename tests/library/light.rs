//! The light tier, and the code that it keeps from term to term.

use lamnf::tuning::{Counter, Mechanism, Reason, Tuning};
use lamnf::{Batch, Equivalence, Format, Stop, Store};

use crate::oracle::tunings;
use crate::{evaluate, normaliser, tuned, with_prelude};

#[test]
fn kept_code_follows_a_name_that_is_defined_again() {
    let lines: Vec<String> = (0..300)
        .flat_map(|n| [format!("step = add {}", n % 7), "3 step 1".into(), "2 step 0".into()])
        .collect();
    let expected: Vec<u64> = (0..300).flat_map(|n| [3 * (n % 7) + 1, 2 * (n % 7)]).collect();
    let mut steps = None;
    for (threads, tuning) in [(1, Tuning::default()), (3, Tuning::default()), (3, tunings::in_pieces())] {
        let mut batch = Batch::default();
        (batch.format, batch.threads, batch.options.tuning) = (Format::Church, threads, tuning);
        let reports: Vec<_> = batch.reports(with_prelude(), &lines).unwrap().collect();
        let found: Vec<u64> =
            reports.iter().map(|report| report.result.as_ref().unwrap().parse().unwrap()).collect();
        assert_eq!(found, expected);
        let taken: Vec<u64> = reports.iter().map(|report| report.steps).collect();
        assert_eq!(steps.get_or_insert(taken.clone()), &taken);
    }
}

#[test]
fn one_normaliser_keeps_code_for_one_store_and_never_runs_it_for_another() {
    let mut machine = crate::normaliser(|_| {});
    // The two definitions have the same handles, in different stores.
    let mut stores = [r"pick = \a b. a", r"pick = \a b. b"].map(|definition| {
        let mut store = Store::new();
        store.parse(&format!("{definition}\npick")).unwrap();
        store
    });
    for _ in 0..2 {
        for (store, expected) in stores.iter_mut().zip(["x", "y"]) {
            let reused = [0; 2].map(|_| {
                assert_eq!(evaluate(&mut machine, store, "pick x y", Format::Named).unwrap(), expected);
                machine.take_stats()[Counter::ReusedBlocks]
            });
            assert_eq!(reused, [0, 1]);
        }
    }
}

#[test]
fn an_attempt_that_is_given_up_costs_no_gas() {
    let text = "300 (1000 not) true";
    let mut without = tuned(Tuning::default().without(Mechanism::Light));
    let expected = evaluate(&mut without, &mut with_prelude(), text, Format::Bool);
    let mut machine = normaliser(|options| options.limits.gas = without.steps());
    assert_eq!(evaluate(&mut machine, &mut with_prelude(), text, Format::Bool), expected);
    assert_eq!((machine.steps(), machine.take_stats()[Reason::LightAbandoned]), (without.steps(), 1));
}

#[test]
fn a_term_that_the_light_tier_lacks_the_gas_for_may_take_fewer_steps_once_compiled() {
    let steps = |gas: u64| {
        let mut machine = normaliser(|options| options.limits.gas = gas);
        evaluate(&mut machine, &mut with_prelude(), "4 9 not true", Format::Bool).map(|_| machine.steps())
    };
    let light = steps(u64::MAX).unwrap();
    let compiled = steps(light - 1).unwrap();
    assert_eq!([light, compiled, compiled - 1].map(steps), [Ok(light), Ok(compiled), Err(Stop::OutOfGas)]);
}

#[test]
fn long_walks_of_a_deep_environment_use_up_its_room() {
    let names: String = (0..3000).map(|n| format!("x{n} ")).collect();
    for (rounds, is_light) in [(10, true), (1000, false)] {
        let (mut machine, text) = (crate::normaliser(|_| {}), format!(r"\{names}. {rounds} (\r. x0 r) a"));
        let size = evaluate(&mut machine, &mut Store::new(), &text, Format::Size);
        assert_eq!(size, Ok((3001 + 2 * rounds).to_string()));
        assert_eq!(machine.take_stats()[Counter::LightSteps] > 0, is_light);
    }
}

#[test]
fn a_comparison_that_runs_down_one_side_still_sees_the_other_end() {
    let endless = r"(Y (\r n. r (succ n)) 0)";
    let scott = |count: u32, end: &str| format!("{count} scottSuc {end}");
    let cases = [
        (format!("40 f {endless}"), "38 f y".into(), Equivalence::Beta, Ok(false)),
        ("40 f Omega".into(), "38 f y".into(), Equivalence::BetaEta, Ok(false)),
        (scott(40, endless), scott(38, "scottZero"), Equivalence::Beta, Ok(false)),
        (scott(40, "Omega"), scott(38, "scottZero"), Equivalence::Beta, Ok(false)),
        ("40 f x".into(), r"30 f (\y. 10 f x y)".into(), Equivalence::BetaEta, Ok(true)),
        ("40 f x".into(), r"30 f (\y. 10 f x y)".into(), Equivalence::Beta, Ok(false)),
        (format!("40 f {endless}"), "45 f y".into(), Equivalence::Beta, Err(Stop::OutOfGas)),
    ];
    for (left, right, up_to, expected) in cases {
        for tuning in [Tuning::default(), tunings::on_graph(), tunings::compiled()] {
            let mut store = with_prelude();
            let [one, other] = [&left, &right].map(|text| store.parse(text).unwrap());
            for (one, other) in [(one, other), (other, one)] {
                let mut machine =
                    normaliser(|options| (options.tuning, options.limits.gas) = (tuning, 10_000_000));
                let found = machine.equal(&mut store, one, other, up_to);
                assert_eq!(found, expected.map_err(Into::into), "{left} and {right}, {up_to}, {tuning:?}");
            }
        }
    }
}
