//! What must hold of reading and printing.

use lamnf::{
    Batch, Engine, Equivalence, Error, Form, Format, Job, Notation, Rules, Source, Store, Syntax, Term, View,
};

use super::{LITTLE_GAS, limits, normaliser, stopped};

pub(super) fn store_for(notation: Notation, keep_names: bool) -> Store {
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
    let mut term = store.parse(text).unwrap();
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
    [r"(\@ #)", "[(#) {- - -} (%)]", "v@'", "main := #;"],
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
