//! Native code changes nothing but the time.

use std::time::Duration;

use lamnf::tuning::{HAS_NATIVE_CODE, Threshold};
use lamnf::{Format, Options, Stop, Store};

use crate::oracle::tunings;
use crate::{evaluate, normaliser, oracle};

const COUNT: &str = r"let count = \n. n (\p. count p) (count (\s z. s n)) in count (\s z. z)";

fn workloads() -> impl Iterator<Item = String> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "lam");
    paths.map(|path| std::fs::read_to_string(path).unwrap())
}

#[test]
fn each_workload_takes_the_same_steps_and_allocates_the_same() {
    for text in workloads().filter(|text| !text.contains("10,000,000")) {
        let mut store = Store::new();
        let term = store.parse(&text).unwrap();
        oracle::tiers_agree(&mut store, term, tunings::machine_alone(), 3_000_000);
        oracle::tiers_agree(&mut store, term, tunings::native(), 50_000);
        oracle::tiers_agree(&mut store, term, tunings::native().scaling(tunings::STRESS), 20_000);
    }
}

#[test]
fn the_usual_systems_run_a_long_job_natively() {
    let is_usual = cfg!(any(
        all(
            target_arch = "x86_64",
            target_pointer_width = "64",
            any(target_os = "linux", target_os = "macos", windows)
        ),
        all(target_arch = "aarch64", any(target_os = "linux", target_os = "macos")),
    ));
    assert!(HAS_NATIVE_CODE || !(is_usual && cfg!(feature = "native")));
    let mut machine = normaliser(|_| {});
    assert_eq!(
        evaluate(&mut machine, &mut crate::with_prelude(), "sub 2000 1997", Format::Church).unwrap(),
        "3"
    );
    assert_eq!(2 * machine.take_stats().native_steps() > machine.steps(), HAS_NATIVE_CODE);
}

#[test]
fn generated_programs_agree_with_thresholds_scaled() {
    let native = tunings::native();
    let few_registers = native.scaling(&[Threshold::ProcessorRegisters]);
    let tunings = [native, few_registers, native.scaling(tunings::STRESS), native.scaling(Threshold::ALL)];
    let count = crate::input_count(40);
    let inputs = crate::thresholds::inputs(3).take(count);
    assert!(4 * inputs.filter_map(|bytes| oracle::program_agrees(&bytes, &tunings)).count() >= count);
}

#[test]
fn a_job_fits_in_the_same_memory_either_way() {
    let text =
        include_str!("../../benches/workloads/scott-numeral.lam").replace("g (g (g (g x)))", "g (g (g x))");
    let outcomes = (0..16).map(|step| {
        let [native, interpreted] = [true, false].map(|native| {
            let mut machine = normaliser(|options| {
                (options.native, options.limits.memory) = (native, (6 + step) << 17);
                options.tuning = options.tuning.scaling(tunings::NATIVE_AT_ONCE);
            });
            (evaluate(&mut machine, &mut Store::new(), &text, Format::Size), machine.steps())
        });
        assert_eq!(native, interpreted, "{step}");
        native.0.is_ok()
    });
    let fits: Vec<bool> = outcomes.collect();
    assert!(fits.contains(&true) && fits.contains(&false), "{fits:?}");
}

#[test]
fn limits_and_cancelling_reach_into_a_native_loop() {
    let stop = |change: fn(&mut Options), is_cancelled: bool| {
        let mut machine = normaliser(|options| {
            options.tuning = tunings::native();
            change(options);
        });
        is_cancelled.then(|| machine.canceller().cancel());
        evaluate(&mut machine, &mut Store::new(), COUNT, Format::Size)
    };
    assert_eq!(stop(|options| options.limits.gas = 1_000_001, false), Err(Stop::OutOfGas));
    assert_eq!(
        stop(|options| options.limits.timeout = Some(Duration::from_millis(20)), false),
        Err(Stop::Timeout)
    );
    assert_eq!(stop(|_| {}, true), Err(Stop::Cancelled));
}

#[test]
fn any_spelling_of_a_fixed_point_takes_the_steps_of_a_knot() {
    let steps = |fix: &str| {
        let mut machine = crate::tuned(tunings::compiled());
        let text = format!(r"({fix}) (\r n. n (\p. r p) done) (1000 (\n s z. s n) (\s z. z))");
        assert_eq!(evaluate(&mut machine, &mut Store::new(), &text, Format::Named).unwrap(), "done");
        machine.steps()
    };
    let curry = steps(r"\f. (\x. f (x x)) (\x. f (x x))");
    for fix in [
        r"(\x y. x y x) (\y x. y (x y x))",
        r"(\s k. s s k (s (k (s s (s (s s k)))) k)) (\x y z. x z (y z)) (\x y. x)",
        r"(\l. l l l l) (\a b c r. r (a b c c r))",
        r"(\u f v. f (u u f) v) (\u f v. f (u u f) v)",
    ] {
        assert!(steps(fix) <= curry + 10, "{fix}");
    }
}
