//! What must hold of every term and every input. The property tests and the fuzz targets both check these.

use lamnf::{
    Batch, Engine, Equivalence, Error, Form, Format, Job, Limits, Mode, Normaliser, Notation, Options,
    Progress, Rules, Source, Stop, Store, Syntax, Term, View,
};

/// The optimiser left alone, off and on; a collection at nearly every allocation; and tickets for every value.
const TUNINGS: [(Option<bool>, bool, bool); 7] = [
    (None, false, false),
    (Some(false), false, true),
    (Some(true), false, false),
    (Some(true), false, true),
    (Some(false), true, false),
    (Some(true), true, false),
    (Some(true), true, true),
];
/// Gas for a term that may never finish, and for one that the reference has finished.
const LITTLE_GAS: u64 = 400;
const AMPLE_GAS: u64 = 10_000_000;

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
    normaliser(Engine::Reference, form, eta, limits(LITTLE_GAS, 1 << 18))
}

fn machines(eta: bool, gas: u64) -> impl Iterator<Item = Normaliser> {
    TUNINGS.into_iter().map(move |(compile, stress, share)| {
        let mut machine = normaliser(Engine::Graph, Form::Normal, eta, limits(gas, 64 << 20));
        machine.tune(compile, stress, share);
        machine
    })
}

fn stopped<T>(result: Result<T, Error>) -> Result<T, Stop> {
    result.map_err(|error| if let Error::Stopped(stop) = error { stop } else { panic!("{error}") })
}

/// If the reference finishes, so does the machine, with the same term. If only the machine does, its result is
/// normal, the same however it is tuned, and the same after a few steps of the reference.
pub fn engines_agree(store: &mut Store, term: Term) {
    if let Ok(expected) = reference(Form::Normal, false).normalise(store, term) {
        for (mut machine, tuning) in machines(false, AMPLE_GAS).zip(TUNINGS) {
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
    for (mut machine, start) in machines(false, LITTLE_GAS).zip([term, later].into_iter().cycle()) {
        let result = stopped(machine.normalise(store, start));
        if let Ok(_) | Err(Stop::Diverges) = result {
            assert_eq!(*verdict.get_or_insert(result), result);
            assert!(result.is_err() || result.is_ok_and(|normal| store.is_normal(normal).unwrap()));
        }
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
pub fn comparison_agrees(store: &mut Store, left: Term, right: Term) {
    for (up_to, rules) in [(Equivalence::Beta, Rules::Beta), (Equivalence::BetaEta, Rules::BetaEta)] {
        let mut reference = reference(Form::Normal, rules == Rules::BetaEta);
        let normal = [left, right].map(|term| reference.normalise(store, term).ok());
        let reduct = store.develop(left, rules).unwrap_or(left);
        let gas = if normal.contains(&None) { LITTLE_GAS } else { AMPLE_GAS };
        for mut machine in machines(false, gas).step_by(2) {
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
}

/// A program gives the same output however the machine is tuned, as far as each run gets.
pub fn runs_agree(store: &mut Store, program: Term) {
    let mut longest = Vec::new();
    for mut machine in machines(false, LITTLE_GAS).skip(1) {
        let mut output = Vec::new();
        machine.run(store, program, Mode::Bits, &b"0110"[..], &mut output).ok();
        assert!(output.starts_with(&longest) || longest.starts_with(&output));
        longest = longest.max(output);
    }
}

fn store_for(notation: Notation, keep_names: bool) -> Store {
    let mut syntax = Syntax::default();
    (syntax.notation, syntax.keep_names) = (notation, keep_names);
    let mut store = Store::with_syntax(syntax);
    store.set_limits(limits(LITTLE_GAS, 16 << 20));
    store
}

/// Whatever is printed as a term reads back as the same term, or for combinators as an equal one.
pub fn prints_and_reads_back(store: &mut Store, term: Term) {
    store.set_limits(limits(LITTLE_GAS, 16 << 20));
    for &name in Notation::NAMES {
        let (Ok(format), Ok(notation)) =
            (name.replace("auto", "latex").parse::<Format>(), name.replace("auto", "named").parse())
        else {
            continue;
        };
        let mut bytes = Vec::new();
        match store.write(term, format, &mut bytes) {
            Ok(()) => {}
            Err(Error::Invalid(_)) if !store.free_variables(term).unwrap().is_empty() => continue,
            Err(Error::Stopped(_)) => continue,
            Err(error) => panic!("{format}: {error}"),
        }
        let mut reader = store_for(notation, false);
        let read = reader.read_program(Source::text("printed", &bytes[..]));
        let read =
            read.unwrap_or_else(|error| panic!("{format}: {error}: {}", String::from_utf8_lossy(&bytes)));
        assert_eq!(read.input, b"", "{format}");
        let copy = store.import(&reader, read.term).unwrap();
        let up_to = if format == Format::Ski { Equivalence::Beta } else { Equivalence::Alpha };
        let mut machine = normaliser(Engine::Graph, Form::Normal, false, limits(5000, 16 << 20));
        assert_ne!(stopped(machine.equal(store, term, copy, up_to)), Ok(false), "{format}");
    }
}

/// Every reader takes any bytes without a panic, gives one line for each term, and reads only what can be printed.
pub fn readers_survive(bytes: &[u8]) {
    let mut batch = Batch::default();
    (batch.job, batch.options.limits) = (Job::Convert, limits(LITTLE_GAS, 1 << 20));
    for (name, keep_names) in Notation::NAMES.iter().zip([true, false].into_iter().cycle()) {
        let (notation, mut output) = (name.parse().unwrap(), Vec::new());
        batch.format = if keep_names { Format::Named } else { Format::Latex };
        let summary = batch
            .run(store_for(notation, keep_names), [Source::text("bytes", bytes)], &mut output, drop)
            .unwrap();
        assert_eq!(output.iter().filter(|&&byte| byte == b'\n').count() as u64, summary.terms());
        let mut store = store_for(notation, keep_names);
        store.set_limits(batch.options.limits);
        if let Ok(program) = store.read_program(Source::text("bytes", bytes))
            && store.size(program.term).is_ok_and(|size| size < 200.into())
        {
            prints_and_reads_back(&mut store, program.term);
        }
    }
    lamnf::verify(&Store::new(), Source::text("bytes", bytes), batch.options.limits).ok();
}

/// A term and its reducts read back with the names that were typed for their binders.
pub fn names_never_capture(text: &str) {
    let mut store = store_for(Notation::Named, true);
    // With only three names, binders hide each other all the time.
    let text: String = text
        .split('v')
        .map(|piece| {
            let digits = piece.bytes().take_while(u8::is_ascii_digit).count();
            piece[..digits].parse().map_or(piece.into(), |number: usize| {
                ["p", "q", "q'"][number % 3].to_owned() + &piece[digits..]
            })
        })
        .collect();
    let mut term = store.parse(&text).unwrap();
    for _ in 0..3 {
        prints_and_reads_back(&mut store, term);
        term = store
            .develop(term, Rules::Beta)
            .ok()
            .filter(|&next| store.size(next).is_ok_and(|size| size < 2000.into()))
            .unwrap_or(term);
    }
}

/// Templates for a lambda of `@` with body `#`, for `#` applied to `%`, for the `@`th name, and for a definition.
const DIALECTS: [[&str; 4]; 14] = [
    [r"(\@. #)", "(# %)", "v@", "main = #"],
    [r"(\@ #)", "[(#) {- - -} (%)]", "arg@'", "main := #;"],
    ["(ƛ @ ⇒ #)", "(# · %)", "x@", "main ≡ #"],
    ["(@ ↦ #)", "(# %)", "α@", "let main = #"],
    ["(λ@.#)", "(#)(%)", "is-@?", "main =\n\t#"],
    ["(lambda @: #)", "#(%)", "x_@", "def main:\n    return #"],
    ["(@ => #)", "#(/* call */ %,)", "x@", "const main = #;"],
    ["((@) => #)", "#(%)", "x@", "let main = #;"],
    ["(lambda (@) ; a lambda\n  #)", "(# %)", "a->b@", "(define main\n #)"],
    ["(fun @ -> #)", "(# (* to\n*) %)", "x@", "let rec main = #;;"],
    ["(fun @ => #)", "(# %)", "x@", "Definition main := #."],
    ["(λ @, #)", "(# %)", "x@", "def main := #"],
    [r"\left(\lambda @.\, #\right)", r"{#\ %}", r"\alpha_{@}", r"$\mathsf{main} \equiv #$"],
    [r"\big(@ \mapsto #\big)", r"(#\cdot %)", r"\text{arg@}", r"main \triangleq #."],
];

fn write_in(dialect: [&str; 4], store: &Store, term: Term, depth: u32, text: &mut String) {
    let name = |level: u32| dialect[2].replace('@', &level.to_string());
    let (template, first, second) = match store.view(term).unwrap() {
        View::Index(index) => return *text += &name(depth - 1 - index),
        View::Free(name) => return *text += name,
        View::Lambda(body) => (dialect[0].replace('@', &name(depth)), (body, depth + 1), term),
        View::Apply(function, argument) => (dialect[1].into(), (function, depth), argument),
    };
    for character in template.chars() {
        match character {
            '#' => write_in(dialect, store, first.0, first.1, text),
            '%' => write_in(dialect, store, second, depth, text),
            _ => text.push(character),
        }
    }
}

/// A term that is written in any dialect, alone or as a definition, is recognised as that term with no warning.
pub fn every_dialect_reads_back(store: &mut Store, term: Term) {
    for dialect in DIALECTS {
        let mut text = String::new();
        write_in(dialect, store, term, 0, &mut text);
        for text in [dialect[3].replace('#', &text) + "\nmain", text] {
            let mut reader = store_for(Notation::Auto, false);
            let (read, warnings) =
                reader.parse_with_warnings(&text).unwrap_or_else(|error| panic!("{error}: {text}"));
            assert_eq!((store.import(&reader, read).unwrap(), warnings), (term, vec![]), "{text}");
        }
    }
}
