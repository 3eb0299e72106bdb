//! What must hold of every term and every input. The property tests and the fuzz targets both check these.

mod batches;
mod histories;
pub mod programs;
mod reading;
pub mod tunings;

use lamnf::tuning::{Counter, Mechanism, Threshold, Tuning};
use lamnf::{
    Engine, Equivalence, Error, Form, Limits, Mode, Normaliser, Notation, Options, Progress, RandomTerms,
    Rules, Stats, Stop, Store, Term, View,
};

use self::batches::batch_agrees;
pub use self::histories::history_agrees;
pub use self::reading::{
    every_dialect_reads_back, names_never_capture, prints_and_reads_back, readers_survive,
};

/// Gas for a term that may never finish, and for one that the reference has finished. A fuzzer gets less, since
/// it does better with many short runs, and has the target `programs` for long ones.
const LITTLE_GAS: u64 = if cfg!(test) { 400 } else { 100 };
const AMPLE_GAS: u64 = 10_000_000;
const REFERENCE_MEMORY: u64 = if cfg!(test) { 1 << 18 } else { 1 << 14 };

fn limits(gas: u64, memory: u64) -> Limits {
    let mut limits = Limits::default();
    (limits.gas, limits.memory, limits.output) = (gas, memory, 1 << 16);
    limits
}

fn normaliser(engine: Engine, form: Form, eta: bool, limits: Limits) -> Normaliser {
    let mut options = Options::default();
    (options.engine, options.form, options.eta, options.limits) = (engine, form, eta, limits);
    Normaliser::new(options)
}

pub fn reference(form: Form, eta: bool) -> Normaliser {
    normaliser(Engine::Reference, form, eta, limits(LITTLE_GAS, REFERENCE_MEMORY))
}

fn tuned(tuning: Tuning, gas: u64) -> Normaliser {
    let mut options = Options::default();
    (options.limits, options.tuning) = (limits(gas, 64 << 20), tuning);
    Normaliser::new(options)
}

fn machines(tunings: &[Tuning], gas: u64) -> impl Iterator<Item = Normaliser> {
    tunings.iter().map(move |&tuning| tuned(tuning, gas))
}

/// With native code and without, the machine gives the same answer after the same steps and the same allocation.
pub fn tiers_agree(store: &mut Store, term: Term, tuning: Tuning, gas: u64) {
    let [native, interpreted] = [tuning, tuning.without(Mechanism::Native)].map(|tuning| {
        let mut machine = tuned(tuning, gas);
        let (outcome, stats) =
            ((stopped(machine.normalise(store, term)), machine.steps()), machine.take_stats());
        (
            outcome,
            [Counter::AllocatedWords, Counter::MinorCollections, Counter::MajorCollections]
                .map(|counter| stats[counter]),
        )
    });
    assert_eq!(native, interpreted, "{tuning:?}");
}

/// The light tier takes the steps of plain call by need on the graph.
fn light_agrees(store: &mut Store, term: Term) {
    let mut light = tuned(Tuning::default(), LITTLE_GAS);
    let found = (light.normalise(store, term), light.steps());
    // Without memoisation, only a result that the light tier has room for is sure to be read back soon.
    if light.take_stats()[Counter::LightSteps] > 0 {
        let mut graph = tuned(tunings::on_graph().without(Mechanism::Memoisation), LITTLE_GAS);
        assert_eq!(found, (graph.normalise(store, term), graph.steps()));
    }
}

/// The short ways to a normal form change neither the result nor the steps.
pub fn short_cuts_agree(store: &mut Store, term: Term, tuning: Tuning) {
    light_agrees(store, term);
    batch_agrees(store, term, tuning, limits(LITTLE_GAS, 64 << 20));
}

/// A term in another store, with each argument made before its function.
fn copy_backwards(from: &Store, root: Term, to: &mut Store) -> Term {
    let (mut waiting, mut copies) = (vec![(root, false)], Vec::new());
    while let Some((term, has_parts)) = waiting.pop() {
        match (from.view(term).unwrap(), has_parts) {
            (View::Lambda(body), false) => waiting.extend([(term, true), (body, false)]),
            (View::Apply(function, argument), false) => {
                waiting.extend([(term, true), (function, false), (argument, false)])
            }
            (view, _) => {
                let copy = match view {
                    View::Lambda(_) => to.lambda(copies.pop().unwrap()),
                    View::Apply(..) => to.apply(copies.pop().unwrap(), copies.pop().unwrap()),
                    _ => to.import(from, term),
                };
                copies.push(copy.unwrap());
            }
        }
    }
    copies[0]
}

/// The machine does just the same in a store that has the term's nodes in another order, and again once that also has
/// all that the job made. Native code is left out: its room grows with the store, and it changes no step.
pub fn store_is_irrelevant(original: &Store, term: Term, tuning: Tuning, gas: u64) {
    let mut options = Options::default();
    (options.limits, options.tuning, options.prove) = (limits(gas, 64 << 20), tuning, gas > LITTLE_GAS);
    options.native = false;
    let outcome = |store: &mut Store, term: Term| {
        let mut machine = Normaliser::new(options);
        (stopped(machine.normalise(store, term)).map(drop), machine.steps(), machine.take_stats())
    };
    let (mut alone, mut crowded) = (Store::new(), Store::new());
    let (term, copy) = (alone.import(original, term).unwrap(), copy_backwards(original, term, &mut crowded));
    let expected = outcome(&mut alone, term);
    for _ in 0..2 {
        assert_eq!(outcome(&mut crowded, copy), expected, "{tuning:?}");
    }
}

fn stopped<T>(result: Result<T, Error>) -> Result<T, Stop> {
    result.map_err(|error| if let Error::Stopped(stop) = error { stop } else { panic!("{error}") })
}

/// If the reference finishes, so does the machine, with the same term. If only the machine does, its result is
/// normal, the same however it is tuned, and the same after a few steps of the reference.
pub fn engines_agree(store: &mut Store, term: Term, tunings: &[Tuning]) {
    for &tuning in tunings.iter().filter(|tuning| tuning.scales(Threshold::NativeDelay)) {
        tiers_agree(store, term, tuning, LITTLE_GAS);
    }
    store_is_irrelevant(store, term, tunings[tunings.len() - 1], LITTLE_GAS);
    if tunings[0].has(Mechanism::Light) && !tunings[0].compiles_first {
        short_cuts_agree(store, term, tunings[0]);
    }
    if let Ok(expected) = reference(Form::Normal, false).normalise(store, term) {
        for (mut machine, tuning) in machines(tunings, AMPLE_GAS).zip(tunings) {
            assert_eq!(stopped(machine.normalise(store, term)), Ok(expected), "{tuning:?}");
        }
        return;
    }
    let mut later = term;
    for _ in 0..3 {
        if let Ok(Progress::Step(_, next)) = store.progress(later, Rules::Beta) {
            later = next;
        }
    }
    let mut verdict = None;
    for (mut machine, start) in machines(tunings, LITTLE_GAS).zip([term, later].into_iter().cycle()) {
        let result = stopped(machine.normalise(store, start));
        if let Ok(_) | Err(Stop::Diverges) = result {
            assert_eq!(*verdict.get_or_insert(result), result);
            assert!(result.is_err() || result.is_ok_and(|normal| store.is_normal(normal).unwrap()));
        }
    }
}

/// The prover, run first and at full effort, claims no term that either engine can normalise. Debug builds also put
/// each proof through the checker.
pub fn proofs_are_true(store: &mut Store, term: Term) {
    let mut options = Options::default();
    (options.limits, options.prove) = (limits(0, 1 << 20), true);
    if stopped(Normaliser::new(options).normalise(store, term)) == Err(Stop::Diverges) {
        assert!(reference(Form::Normal, false).normalise(store, term).is_err());
        assert!(tuned(Tuning::default(), 3000).normalise(store, term).is_err());
    }
}

/// The engines agree on η, and on head and weak head forms.
pub fn forms_agree(store: &mut Store, term: Term) {
    for (form, eta) in [(Form::Normal, true), (Form::Head, false), (Form::Weak, false)] {
        if let Ok(expected) = reference(form, eta).normalise(store, term) {
            let mut machine = normaliser(Engine::Graph, form, eta, limits(AMPLE_GAS, 64 << 20));
            assert_eq!(stopped(machine.normalise(store, term)), Ok(expected), "{form}, η: {eta}");
        }
    }
}

/// Lazy comparison agrees with comparing normal forms, and never tells a term from its own reduct.
pub fn comparison_agrees(store: &mut Store, [left, right]: [Term; 2], eta: bool, tunings: &[Tuning]) {
    let (up_to, rules) =
        if eta { (Equivalence::BetaEta, Rules::BetaEta) } else { (Equivalence::Beta, Rules::Beta) };
    let mut reference = reference(Form::Normal, eta);
    let normal = [left, right].map(|term| reference.normalise(store, term).ok());
    let reduct = store.develop(left, rules).unwrap_or(left);
    let gas = if normal.contains(&None) { LITTLE_GAS } else { AMPLE_GAS };
    for mut machine in machines(tunings, gas) {
        let mut equal = |left: Term, right: Term| stopped(machine.equal(store, left, right, up_to));
        assert_ne!(equal(left, reduct), Ok(false), "{up_to}");
        match normal {
            [Some(one), Some(other)] => {
                assert_eq!(equal(left, right), Ok(one == other), "{up_to}");
                assert_eq!(equal(one, left), Ok(true), "{up_to}");
            }
            _ => assert!(
                !matches!((equal(left, right), equal(right, reduct)), (Ok(one), Ok(other)) if one != other)
            ),
        }
    }
}

/// A program gives the same output however the machine is tuned, as far as each run gets. A run that meets no limit
/// gets furthest, and all such runs end the same way.
///
/// Few terms are programs that write anything. So the term is also run as the choice between two bits, in a program
/// whose output the reference can tell. Gives whether it could.
pub fn runs_agree(store: &mut Store, term: Term, tunings: &[Tuning]) -> bool {
    let run = |store: &mut Store, program: Term, machine: &mut Normaliser| {
        let mut output = Vec::new();
        let ending = machine.run(store, program, Mode::Bits, &b"0110"[..], &mut output);
        (output, ending)
    };
    let runs: Vec<_> =
        machines(tunings, LITTLE_GAS).map(|mut machine| run(store, term, &mut machine)).collect();
    let is_cut_short = |ending: &Result<(), Error>| matches!(ending, Err(Error::Stopped(_)));
    let furthest = runs.iter().max_by_key(|(output, ending)| (!is_cut_short(ending), output.len())).unwrap();
    for (run, tuning) in runs.iter().zip(tunings) {
        assert!(run == furthest || (is_cut_short(&run.1) && furthest.0.starts_with(&run.0)), "{tuning:?}");
    }

    // The program writes 1, then the term's choice, then its input.
    let [choose, write] = [r"\t. t (\x y. x) (\x y. y)", r"\bit input z. z (\x y. y) (\z. z bit input)"]
        .map(|text| store.parse(text).unwrap());
    let choice = store.apply(choose, term).unwrap();
    let normal = reference(Form::Normal, false).normalise(store, choice);
    let Ok(is_zero) = normal.and_then(|normal| store.to_boolean(normal)) else { return false };
    let (program, expected) =
        (store.apply(write, choice).unwrap(), if is_zero { "100110" } else { "110110" });
    for (mut machine, tuning) in machines(tunings, AMPLE_GAS).zip(tunings) {
        assert_eq!(run(store, program, &mut machine), (expected.into(), Ok(())), "{tuning:?}");
    }
    true
}

/// [`program_agrees`] under three tunings, which the first of the bytes choose.
pub fn fuzz_program(bytes: &[u8]) -> Option<Stats> {
    let (choices, rest) = bytes.split_at_checked(12)?;
    let tunings: Vec<Tuning> = choices.as_chunks().0.iter().map(|&choice| tunings::chosen(choice)).collect();
    program_agrees(rest, &tunings)
}

/// The program that some bytes choose has the known normal form however the machine is tuned, also when it runs long
/// enough to be compiled unforced, and also in little memory, if it fits. Gives what the machine did, or `None` if they
/// choose no program.
pub fn program_agrees(bytes: &[u8], tunings: &[Tuning]) -> Option<Stats> {
    let (case, mut stats) = (programs::case(bytes)?, Stats::default());
    let mut store = reading::store_for(Notation::DeBruijn, false);
    let [program, slow, slow_normal, normal, short] =
        [&case.program, &case.slow[0], &case.slow[1], &case.normal[0], &case.normal[1]]
            .map(|text| store.parse(text).unwrap());
    let neighbour = case.neighbour.map(|(text, is_equal)| (store.parse(&text).unwrap(), is_equal));
    for (mut machine, tuning) in machines(tunings, AMPLE_GAS).zip(tunings) {
        let is_late =
            !tuning.compiles_first && tuning.has(Mechanism::Bytecode) && !tuning.scales(Threshold::WarmUp);
        let (term, expected) = if is_late { (slow, slow_normal) } else { (program, normal) };
        assert_eq!(
            stopped(machine.normalise(&mut store, term)),
            Ok(expected),
            "{tuning:?}: {}",
            case.program
        );
        if is_late || tuning.scales(Threshold::NativeDelay) {
            tiers_agree(&mut store, slow, *tuning, 5000 + 20 * bytes.len() as u64);
        }
        if let Some((other, is_equal)) = neighbour {
            let equal = stopped(machine.equal(&mut store, program, other, Equivalence::Beta));
            assert_eq!(equal, Ok(is_equal), "{tuning:?}: {}", case.program);
        }
        stats += &machine.take_stats();
    }
    let (last, memory) =
        (tunings[tunings.len() - 1], (8 + bytes.len() as u64 % 8) << (11 + bytes.len() / 8 % 6));
    let mut options = Options::default();
    options.limits = limits(AMPLE_GAS, memory);
    options.tuning = last;
    options.prove = true;
    let (mut cramped, mut own) = (Normaliser::new(options), Store::new());
    let term = own.import(&store, slow).unwrap();
    match stopped(cramped.normalise(&mut own, term)) {
        Ok(found) => {
            assert_eq!(store.import(&own, found), Ok(slow_normal), "{last:?} in {memory}: {}", case.slow[0])
        }
        Err(stop) => assert_eq!(stop, Stop::OutOfMemory, "{last:?} in {memory}: {}", case.slow[0]),
    }
    stats += &cramped.take_stats();
    store_is_irrelevant(&store, program, last, 5000);
    let mut tiny = RandomTerms::default();
    (tiny.size, tiny.closed) = (14, true);
    let tiny = tiny.term(&mut store, bytes.len() as u64).unwrap();
    for term in [program, tiny] {
        stats += &batch_agrees(&store, term, tunings[0], limits(5000, 64 << 20));
    }
    let mut machine = normaliser(Engine::Graph, Form::Normal, true, limits(AMPLE_GAS, 64 << 20));
    assert_eq!(stopped(machine.normalise(&mut store, program)), Ok(short), "η: {}", case.program);
    stats += &machine.take_stats();
    Some(stats)
}
