//! Whole histories on one normaliser: definitions, redefinitions, questions, stops and clears.
//!
//! Code and values that outlive a term must not show. Each answer is compared with that of a new normaliser, in a new
//! store that has seen only the definitions, and with the reference's.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arbitrary::{Arbitrary, Unstructured};
use lamnf::fuzzing::Sample;
use lamnf::tuning::{Counter, Threshold, Tuning};
use lamnf::{Equivalence, Error, Form, Format, Normaliser, Options, Stats, Stop, Store};

use super::{limits, reference, stopped, tunings};

const AMPLE_GAS: u64 = 20_000;

/// The definitions that every history begins with.
const ENCODINGS: &str = r"
true = \t f. t
false = \t f. f
not = \b. b false true
xor = \a b. a (not b) b
nil = \c n. n
cons = \h t c n. c h t
head = \l. l (\h t. h) false
tail = \l. l (\h t. t) nil
map = \f l. l (\h t. cons (f h) (map f t)) nil
zip = \f a b. a (\x s. b (\y t. cons (f x y) (zip f s t)) nil) nil
pred = \n f x. n (\g h. h (g f)) (\u. x) (\u. u)
bit = true
step = not
list = cons true list
count = 3
any = \x. x";

/// For each name that a history defines anew, the forms of its definitions. A form that has its own name is recursive.
/// `BIT`, `STEP`, `LIST` and `COUNT` stand for any form of that name, and `ANY` for a generated term.
const FORMS: [(&str, &[&str]); 5] = [
    (
        "bit",
        &[
            "true",
            "false",
            "STEP (BIT)",
            "head (COUNT tail (LIST))",
            "COUNT STEP true",
            r"COUNT (\u. false) true",
        ],
    ),
    ("step", &["not", "(xor (BIT))", r"(\b. STEP (STEP b))", r"(\b. b (BIT) (head (LIST)))", "(COUNT STEP)"]),
    (
        "list",
        &[
            "cons (BIT) (cons (BIT) nil)",
            "cons (BIT) (map STEP list)",
            "cons true (cons (BIT) (zip xor list (tail list)))",
            "COUNT (cons (BIT)) nil",
            "map STEP (LIST)",
        ],
    ),
    ("count", &["2", "7", "30", r"(\f. COUNT (3 f))", "(COUNT pred 9)", "(5 pred (3 3))"]),
    ("any", &["ANY", "ANY (any)", r"\x. ANY x free", "ANY (STEP) (COUNT)"]),
];

const QUESTIONS: &[&str] = &[
    "BIT",
    "head (COUNT tail list)",
    "COUNT STEP bit",
    r"COUNT (\b. xor b (BIT)) bit",
    r"\f. f (BIT) (COUNT f) (head (tail list))",
    "COUNT pred count",
    r"count (\rest l. l (\h t. cons h (rest t)) nil) (\l. nil) (LIST)",
    "any (ANY)",
    "ANY any step",
];

/// The choices of a history. They are all 0 once the bytes run out.
struct Choices<'a>(Unstructured<'a>);

impl Choices<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.0.choose_index(bound).unwrap_or(0)
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// A form with its holes filled: each by a name, or now and then by a further form while there is `depth`.
    fn text(&mut self, forms: &[&str], depth: usize) -> String {
        let mut text = self.one_of(forms).to_owned();
        while text.contains("ANY") {
            let bytes = self.0.bytes(self.0.len().min(12)).expect("there are that many");
            let sample = Sample::arbitrary(&mut Unstructured::new(bytes)).expect("any bytes make a sample");
            text = text.replacen("ANY", &format!("({})", sample.close()), 1);
        }
        for (name, forms) in FORMS {
            let hole = name.to_uppercase();
            while text.contains(&hole) {
                let is_form = depth > 0 && self.below(2) == 1;
                text =
                    text.replacen(&hole, &if is_form { self.text(forms, depth - 1) } else { name.into() }, 1);
            }
        }
        text
    }
}

/// A term to normalise, or two to compare.
#[derive(Debug)]
struct Question {
    term: String,
    other: Option<String>,
}

impl Question {
    fn answer(&self, normaliser: &mut Normaliser, store: &mut Store) -> Result<String, Stop> {
        let mut answer = || -> Result<String, Error> {
            let term = store.parse(&self.term)?;
            let Some(other) = &self.other else {
                let normal = normaliser.normalise(store, term)?;
                return store.print(normal, Format::Dag);
            };
            let other = store.parse(other)?;
            normaliser.equal(store, term, other, Equivalence::Beta).map(|is_equal| is_equal.to_string())
        };
        stopped(answer())
    }
}

fn store_with(definitions: &str) -> Store {
    let mut store = Store::new();
    store.load(lamnf::Source::text("definitions", definitions)).unwrap();
    store
}

/// The counters that show a job's course. They must not depend on what code was kept.
fn course(stats: &Stats) -> [u64; 6] {
    use Counter::*;
    [AllocatedWords, CopiedWords, MinorCollections, MajorCollections, Evaluations, Reuses].map(|it| stats[it])
}

struct History {
    options: Options,
    normaliser: Normaliser,
    store: Store,
    definitions: String,
    /// What has happened, for the message of a failure.
    log: String,
    stats: Stats,
    /// The steps after which the store's watcher cancels a job.
    patience: Arc<AtomicU64>,
}

impl History {
    fn new(options: Options) -> History {
        let (mut store, patience) = (store_with(ENCODINGS), Arc::new(AtomicU64::new(u64::MAX)));
        let watched = patience.clone();
        store.watch(move |steps| match steps < watched.load(Ordering::Relaxed) {
            true => std::ops::ControlFlow::Continue(()),
            false => std::ops::ControlFlow::Break(()),
        });
        History {
            options,
            normaliser: Normaliser::new(options),
            store,
            definitions: ENCODINGS.into(),
            log: format!("{options:?}"),
            stats: Stats::default(),
            patience,
        }
    }

    fn define(&mut self, definition: &str) {
        self.log += &format!("\n{definition}");
        self.definitions += &format!("\n{definition}");
        self.store.load(lamnf::Source::text("definition", definition)).unwrap();
    }

    /// Goes on in a new store with the same definitions and a new first one, so that the old ids mean other terms.
    fn change_store(&mut self, first: &str) {
        self.log += &format!("\n-- a new store, after {first}");
        self.definitions = format!("{first}\n{}", self.definitions);
        self.store = store_with(&self.definitions);
    }

    fn interrupt(&mut self, question: &Question, steps: u64) {
        self.log += &format!("\n{question:?}, cancelled after {steps} steps");
        self.patience.store(steps, Ordering::Relaxed);
        question.answer(&mut self.normaliser, &mut self.store).ok();
        self.patience.store(u64::MAX, Ordering::Relaxed);
        self.stats += &self.normaliser.take_stats();
    }

    fn ask(&mut self, question: &Question, gas: u64) {
        self.log += &format!("\n{question:?}, with gas {gas}");
        let (log, mut options) = (&self.log, self.options);
        options.limits.gas = gas;
        self.normaliser.set_options(options);
        let found = question.answer(&mut self.normaliser, &mut self.store);
        let stats = self.normaliser.take_stats();
        self.stats += &stats;

        options.keep_values = false;
        let (mut fresh, mut store) = (Normaliser::new(options), store_with(&self.definitions));
        let expected = question.answer(&mut fresh, &mut store);
        // In little memory, what else the store holds can decide a job's course.
        if !self.options.keep_values && options.limits.memory >= ROOMY {
            assert_eq!(found, expected, "{log}");
            assert_eq!(self.normaliser.steps(), fresh.steps(), "{log}");
            assert_eq!(course(&stats), course(&fresh.take_stats()), "{log}");
        }
        for other in [expected, question.answer(&mut reference(Form::Normal, false), &mut store)] {
            match (&found, &other) {
                (Ok(_), Ok(_)) => assert_eq!(found, other, "{log}"),
                (Err(Stop::Diverges), Ok(_)) => assert!(question.other.is_some(), "{log}"),
                _ => {}
            }
        }
    }
}

const ROOMY: u64 = 64 << 20;

/// A tuning under which short questions reach the library.
fn tuning(choices: &mut Choices) -> Tuning {
    let chosen = tunings::chosen(choices.0.arbitrary().expect("bytes are never wanting"));
    let plain = tunings::machine_alone();
    let native = plain.scaling(tunings::NATIVE_AT_ONCE);
    let in_small_units = plain.scaling(&[Threshold::UnitNodes]);
    let tunings =
        [chosen, chosen, plain, in_small_units, native, native.scaling(tunings::STRESS), tunings::native()];
    choices.one_of(&tunings).scaling(&[Threshold::LibraryStart])
}

/// Checks the history that some bytes choose, and gives what its normaliser did.
pub fn history_agrees(bytes: &[u8]) -> Stats {
    let choices = &mut Choices(Unstructured::new(bytes));
    let mut options = Options::default();
    options.keep_values = choices.below(2) == 1;
    options.limits = limits(AMPLE_GAS, choices.one_of(&[ROOMY, ROOMY, ROOMY, 1 << 20, 192 << 10]));
    options.tuning = tuning(choices);
    let mut history = History::new(options);
    while !choices.0.is_empty() {
        let (name, forms) = choices.one_of(&FORMS);
        let mut question = Question { term: choices.text(QUESTIONS, 1), other: None };
        match choices.below(16) {
            0..3 => history.define(&format!("{name} = {}", choices.text(forms, 2))),
            3..5 => history.store.clear(),
            5 => history.change_store(&format!("first = {}", choices.text(&["ANY"], 0))),
            6 => history.interrupt(&question, choices.below(200) as u64),
            7..9 => history.ask(&question, choices.below(200) as u64),
            9 => {
                question.other = Some(choices.text(QUESTIONS, 1));
                history.ask(&question, AMPLE_GAS);
            }
            _ => history.ask(&question, AMPLE_GAS),
        }
    }
    history.stats
}
