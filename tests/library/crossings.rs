//! Small terms cross every scaled threshold: with the threshold scaled, the machine works otherwise than without.

use lamnf::tuning::{Counter, HAS_NATIVE_CODE, Mechanism, Threshold, Tuning};
use lamnf::{Equivalence, Error, Format, Normaliser, Notation, Options, Stats, Store, Syntax, Term};

use crate::allocator::requested_by;
use crate::oracle::programs;
use crate::oracle::tunings::{NATIVE_AT_ONCE, STRESS, on_graph};
use crate::thresholds::inputs;

/// A term, with the prelude, for a threshold that generated programs seldom reach.
fn witness(threshold: Threshold) -> Option<&'static str> {
    use Threshold::*;
    Some(match threshold {
        Holes | HoleMargin | TicksPerEqualWork | PowersShare => {
            r"exp 10 20 (\t. t (\a b c k. k (succ a) (succ (succ b)) (add 3 c))) (\k. k 0 0 0)"
        }
        LongestPeriod => r"exp 10 20 (\t. t (\a b c k. k b c (succ a))) (\k. k 0 0 0) (\a b c. a)",
        TryDepth | ProverDepth => r"Y (\r n. isZero n 1 (mul n (r (pred n)))) 30",
        SpareTryDepth => r"exp 2 100 I (Y (\r n. r (r (succ n))) 0)",
        CountBits => "exp 2 2000",
        Milestone => "f (10 I a) (12 I b) (14 I c)",
        Unfoldings => {
            r"(\f. (\x. f (f (f (x x)))) (\x. f (f (f (x x))))) (\r n. n r done) (30 scottSuc scottZero)"
        }
        TidiedArguments => {
            r"(\f. (\w. w w I I) (\x a b. f (x x (I a) (I b)))) (\r n. n r done) (30 scottSuc scottZero)"
        }
        ParameterKnotNodes => r"let r = \f. g (f (r f)) (h a b c d) in r (K a)",
        NearBindings => r"\a b c. I (f (g a b c) (\x. x a b c))",
        NodesPerReward | MostReward => r"g (12 (\s. I n s s) l) (600 (\r k. k (I r)) a)",
        RunPatience => "length (500 (cons a) nil)",
        NodesPerStep | ValuesPerCheck => r"\v. 30 (\t. node t (\u. t)) v",
        CodeShare => r"100 (100 (\x. x I)) (\x. x x x) (\x. x x x)",
        CycleSteps | TidyingSteps | CycleTermNodes | CycleGraphNodes | LastProverWork | LastProverTries
        | FirstProverTurn | ProverTurnGrowth | EarlyProverTurns | FirstProverWork | StepsPerProverWork => {
            r"(\x. x x) (\b. b (\c. b (b (\d. c))))"
        }
        _ => return library_witness(threshold),
    })
}

/// A question about the prelude, for a threshold of library jobs.
fn library_witness(threshold: Threshold) -> Option<&'static str> {
    use Threshold::*;
    Some(match threshold {
        LibraryStart | SurveyedNodes | LinkedTree | LibraryShare | LibraryBytes | LibraryJobBytes
        | FreeLoadedBytes => "f (g (length (reverse (filter isZero (map pred (range 20))))))",
        EntriesPerPause | HeavyQuestion | StepsPerEarlyEntry => r"40 (40 (\b. not b)) true",
        DataCells => "length cells",
        HeavyResult | StepsPerEntry => "range 40",
        ShortLibraryJob => "minimise succ",
        _ => return None,
    })
}

/// A term to normalise, and another to compare it with.
struct Trial {
    store: Store,
    terms: [Term; 2],
    memory: u64,
    proves: bool,
    /// Whether the first term is a question about the store's definitions. Otherwise it is compiled as a whole.
    has_library: bool,
}

/// What the machine did in a trial.
#[derive(PartialEq, Debug)]
struct Activity {
    size: Result<String, Error>,
    stats: Stats,
}

impl Trial {
    fn new(mut store: Store, texts: [&str; 2], memory: u64) -> Trial {
        let terms = texts.map(|text| store.parse(text).unwrap());
        Trial { store, terms, memory, proves: false, has_library: false }
    }

    /// Also gives the bytes that normalising the term a second time asks for, since some thresholds bound what is kept.
    fn run(&self, tuning: Tuning) -> (Activity, usize) {
        let mut store = if self.has_library { self.store.duplicate().unwrap() } else { Store::new() };
        let [term, other] = self.terms.map(|term| store.import(&self.store, term).unwrap());
        // The code of a definition is kept from term to term. An open term cannot be one.
        if !self.has_library {
            store.define("it", term).ok();
        }
        let mut options = Options::default();
        options.tuning = if self.has_library { tuning } else { tuning.without(Mechanism::Library) };
        options.prove = self.proves;
        options.limits.gas = 6000;
        options.limits.memory = self.memory;
        let mut machine = Normaliser::new(options);
        machine.normalise(&mut store, term).ok();
        let (normal, requested_bytes) = requested_by(|| machine.normalise(&mut store, term));
        machine.equal(&mut store, term, other, Equivalence::Beta).ok();
        let size = normal.and_then(|normal| store.print(normal, Format::Size));
        (Activity { size, stats: machine.take_stats() }, requested_bytes)
    }
}

fn generated_trials() -> impl Iterator<Item = Trial> {
    let store = || {
        let mut syntax = Syntax::default();
        syntax.notation = Notation::DeBruijn;
        Store::with_syntax(syntax)
    };
    let cases = || inputs(1).filter_map(|bytes| programs::case(&bytes)).take(30);
    let roomy = cases().map(move |case| {
        let neighbour = case.neighbour.as_ref().map_or(&case.normal[0], |(text, _)| text);
        Trial::new(store(), [&case.program, neighbour], 64 << 20)
    });
    let cramped = cases().enumerate().map(move |(number, case)| {
        Trial::new(store(), [&case.slow[0], &case.slow[1]], 32 << 10 << (number % 6))
    });
    roomy.chain(cramped)
}

/// The prelude, and a short list that is written out.
fn with_cells() -> Store {
    let mut store = crate::with_prelude();
    let cells = store.parse(r"\c n. c I (\c n. c K (\c n. c S nil))").unwrap();
    store.define("cells", cells).unwrap();
    store
}

/// A witness is compared with a numeral: with ample memory, with little, and with the prover.
fn written_trials(text: &str, has_library: bool) -> impl Iterator<Item = Trial> {
    let trial = move |(memory, proves)| Trial {
        proves,
        has_library,
        ..Trial::new(with_cells(), [text, "mul 30 20"], memory)
    };
    [(16 << 20, false), (128 << 10, false), (16 << 20, true)].into_iter().map(trial)
}

/// Settings in which to try a threshold, each with the thresholds that it scales. Most thresholds are met only once the
/// job is compiled or has native code, and many only when the others are scaled too.
fn settings() -> Vec<(Tuning, Vec<Threshold>)> {
    let in_job = Tuning::default().without(Mechanism::Light);
    let mut compiled = Tuning::default().without(Mechanism::Powers);
    compiled.compiles_first = true;
    compiled.speculates_first = true;
    // Collecting at every allocation would only make the trials slow.
    let most: Vec<Threshold> = Threshold::ALL.iter().copied().filter(|it| !STRESS.contains(it)).collect();
    vec![
        (Tuning::default(), vec![]),
        (in_job, vec![Threshold::FirstPowersTurn, Threshold::FirstPowersWork]),
        (on_graph(), vec![]),
        (in_job.without(Mechanism::Powers), vec![Threshold::Slice, Threshold::HeavyResult]),
        (compiled, vec![Threshold::NativeDelay]),
        (compiled, NATIVE_AT_ONCE.to_vec()),
        (compiled, [NATIVE_AT_ONCE, &[Threshold::CrowdingBytes]].concat()),
        (Tuning::default(), most.clone()),
        (compiled, most),
        (compiled, vec![Threshold::Nursery, Threshold::LeastGrowth]),
    ]
}

fn is_crossed(threshold: Threshold, usual: &(Activity, usize), scaled: &(Activity, usize)) -> bool {
    use Threshold::*;
    let stats = &scaled.0.stats;
    match threshold {
        // These decide which arrays are kept or moved. A table's tombstones can shift the count by a few bytes.
        SmallArray | KeptHeap | KeptStack | FirstOldWords => usual.1.abs_diff(scaled.1) > 1024,
        // These only group calls to the system, so the work must be more than one group holds.
        PrefaultStride => stats[Counter::MajorCollections] > 0 && stats[Counter::CopiedWords] > 1000,
        ArenaStride => stats[Counter::NativeBytes] > 3 * 4096,
        _ => usual.0.stats != *stats,
    }
}

/// Those of the thresholds that none of the trials crosses.
fn uncrossed(mut thresholds: Vec<Threshold>, trials: impl Iterator<Item = Trial>) -> Vec<Threshold> {
    for trial in trials {
        for (base, already_scaled) in settings() {
            if thresholds.is_empty() {
                return thresholds;
            }
            let unchanged = trial.run(base.scaling(&already_scaled));
            assert_eq!(unchanged.0, trial.run(base.scaling(&already_scaled)).0, "a trial is not repeatable");
            thresholds.retain(|&threshold| {
                let mut scaled = already_scaled.clone();
                let was_scaled = scaled.extract_if(.., |other| *other == threshold).count() > 0;
                scaled.extend((!was_scaled).then_some(threshold));
                let changed = trial.run(base.scaling(&scaled));
                if let (Ok(one), Ok(other)) = (&unchanged.0.size, &changed.0.size) {
                    assert_eq!(one, other, "{threshold:?}");
                }
                let (usual, scaled) =
                    if was_scaled { (&changed, &unchanged) } else { (&unchanged, &changed) };
                !is_crossed(threshold, usual, scaled)
            });
        }
    }
    thresholds
}

/// A sample of the thresholds. Those of native code end the table.
fn thresholds() -> impl Iterator<Item = Threshold> {
    let built = Threshold::ALL.iter().take_while(|&&it| HAS_NATIVE_CODE || it != Threshold::NativeDelay);
    built.enumerate().filter(|&(number, _)| crate::is_sampled(number)).map(|(_, &threshold)| threshold)
}

#[test]
fn generated_programs_cross_most_thresholds() {
    let common = thresholds().filter(|&threshold| witness(threshold).is_none());
    assert_eq!(uncrossed(common.collect(), generated_trials()), []);
}

#[test]
fn a_witness_crosses_each_other_threshold() {
    let missed = thresholds().filter_map(|threshold| {
        let has_library = library_witness(threshold).is_some();
        Some(uncrossed(vec![threshold], written_trials(witness(threshold)?, has_library)))
    });
    assert_eq!(missed.flatten().collect::<Vec<_>>(), []);
}
