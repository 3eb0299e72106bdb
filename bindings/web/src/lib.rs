//! The library for the playground's worker. A question and its answer are JSON, with the types of `page/messages.ts`.

use std::cell::RefCell;
use std::ops::ControlFlow;

use lamnf::{
    Diagnostic, Drawing, Error, Format, Item, Limits, Normal, Normaliser, Numerals, Options, Reader, Rules,
    Source, Stop, Store, Syntax, Term, Trace, TraceOptions,
};
use serde_json::{Value, json};

/// What a tab can be expected to have, and what a page can show.
const MEMORY: u64 = 512 << 20;
const LONGEST_TEXT: u64 = 50_000;
const LARGEST_DIAGRAM: usize = 3000;
/// It stands on each side of the redex. No name has it.
const MARK: &str = "\0";

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn progress(steps: f64);
}

/// A reduction that waits for the next question, with the input that it is of and the lines that it has given.
struct Held {
    input: Value,
    store: Store,
    trace: Trace,
    lines: u64,
}

thread_local! {
    /// The question, and then the answer.
    static MESSAGE: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static HELD: RefCell<Option<Held>> = const { RefCell::new(None) };
}

/// Makes the message so many bytes long, and gives its address.
#[unsafe(no_mangle)]
pub extern "C" fn message(length: usize) -> *mut u8 {
    MESSAGE.with_borrow_mut(|message| {
        message.resize(length, 0);
        message.as_mut_ptr()
    })
}

/// Puts the answer in the place of the question, and gives its length.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    let question: Value = serde_json::from_slice(&MESSAGE.take()).unwrap_or_default();
    let (input, mut answer) = (&question["input"], json!({ "remarks": [] }));
    let outcome = match question["step"].as_u64() {
        Some(number) => step(input, number, &mut answer),
        None => normalise(input, &mut answer),
    };
    if let Err(error) = outcome {
        let message = if let Error::Syntax(diagnostic) = &error {
            remark(diagnostic, "error", &mut answer)
        } else {
            error.to_string()
        };
        answer["failure"] = json!({ "status": error.status().to_string(), "message": message });
    }
    MESSAGE.set(answer.to_string().into_bytes());
    MESSAGE.with_borrow(Vec::len)
}

/// Adds a remark to the answer, and gives its message.
fn remark(diagnostic: &Diagnostic, severity: &str, answer: &mut Value) -> String {
    let Diagnostic { location, message, excerpt, mark, notation, .. } = diagnostic;
    let advice = notation.map(|notation| format!("; for the other reading, choose the notation {notation}"));
    let message = format!("{message}{}", advice.unwrap_or_default());
    let (line, column, length) = (location.line, location.column, excerpt[mark.clone()].chars().count());
    let remark =
        json!({ "severity": severity, "message": message, "line": line, "column": column, "length": length });
    answer["remarks"].as_array_mut().expect("an answer starts with a list").push(remark);
    message
}

fn named<T: std::str::FromStr<Err = lamnf::UnknownName>>(name: &Value) -> Result<T, Error> {
    name.as_str().unwrap_or_default().parse().map_err(|error| Error::Invalid(format!("{name}: {error}")))
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.gas, limits.memory, limits.output) = (u64::MAX, MEMORY, 100 * LONGEST_TEXT);
    limits
}

/// The one term of the input, in a store of its own.
fn read(input: &Value, largest_numeral: Option<u64>, answer: &mut Value) -> Result<(Store, Term), Error> {
    let mut syntax = Syntax::default();
    syntax.notation = named(&input["notation"])?;
    syntax.keep_names = true;
    syntax.largest_numeral = largest_numeral;
    syntax.blame_numerals = true;
    let mut store = Store::with_syntax(syntax);
    if input["prelude"] == true {
        store.load_prelude()?;
    }
    store.set_limits(limits());
    store.watch(|steps| {
        progress(steps as f64);
        ControlFlow::Continue(())
    });
    let (mut reader, mut found) =
        (Reader::new([Source::text("", input["text"].as_str().unwrap_or_default())]), None);
    while let Some(item) = reader.next(&mut store) {
        match item {
            Item::Warning(warning) => drop(remark(&warning, "warning", answer)),
            Item::Problem(error) | Item::Term(_, Err(error)) => return Err(error),
            Item::Term(location, _) if found.is_some() => {
                let line = location.line;
                return Err(Error::Invalid(format!(
                    "a second term starts on line {line}; indent a line to continue a term"
                )));
            }
            Item::Term(_, Ok(term)) => found = Some(term),
            _ => {}
        }
    }
    Ok((store, found.ok_or_else(|| Error::Invalid("there is no term yet".into()))?))
}

fn rules(input: &Value) -> Rules {
    if input["eta"] == true { Rules::BetaEta } else { Rules::Beta }
}

/// `None` for what is too large to show.
fn shown(text: Result<String, Error>) -> Result<Option<String>, Error> {
    if let Err(Error::Stopped(Stop::TooLarge)) = text { Ok(None) } else { text.map(Some) }
}

/// Adds all but its text, and gives whether that is short enough to show.
fn describe(store: &mut Store, term: Term, answer: &mut Value) -> Result<bool, Error> {
    let size = store.size(term)?;
    answer["size"] = size.to_string().into();
    answer["diagram"] = shown(store.draw(term, Drawing::Tromp, Rules::Beta, LARGEST_DIAGRAM))?.into();
    answer["number"] = store.to_number(term, Numerals::Church).ok().map(|number| number.to_string()).into();
    answer["truth"] = store.to_boolean(term).ok().into();
    Ok(size <= LONGEST_TEXT.into())
}

fn normalise(input: &Value, answer: &mut Value) -> Result<(), Error> {
    let mut options = Options::default();
    options.limits = limits();
    options.eta = rules(input) == Rules::BetaEta;
    options.prove = true;
    let (mut store, term) = read(input, options.largest_numeral(), answer)?;
    match Normaliser::new(options).evaluate_within(&mut store, term, LONGEST_TEXT)? {
        Normal::Term(normal) => {
            let format = if store.is_well_scoped(normal, 0)? { Format::Named } else { Format::DeBruijn };
            if describe(&mut store, normal, answer)? {
                answer["text"] = shown(store.print(normal, format))?.map(|text| [text].to_vec()).into();
            }
        }
        huge => {
            answer["size"] = store.print_normal(&huge, Format::Size)?.into();
            answer["number"] = store.print_normal(&huge, Format::Church).ok().into();
        }
    }
    Ok(())
}

/// The term after so many steps. To go back is to start again.
fn step(input: &Value, number: u64, answer: &mut Value) -> Result<(), Error> {
    let Held { mut store, mut trace, lines, .. } = match HELD.take() {
        Some(held) if held.input == *input && held.lines <= number => held,
        _ => {
            let (store, term) = read(input, None, answer)?;
            let mut options = TraceOptions::default();
            (options.strategy, options.rules) = (named(&input["strategy"])?, rules(input));
            options.highlight = Some((MARK, MARK));
            Held { input: input.clone(), trace: Trace::new(&store, term, options)?, store, lines: 0 }
        }
    };
    let steps = (lines..=number).map_while(|_| trace.next(&mut store));
    let step = steps.last().ok_or_else(|| Error::Invalid("there is no such step".into()))??;
    let rule = step.rule.map(|rule| rule.to_string());
    answer["step"] = json!({ "number": step.number, "rule": rule, "repeats": step.repeats, "isLast": trace.is_finished() });
    let term = trace.term(&mut store)?;
    if describe(&mut store, term, answer)? {
        answer["text"] = step.term.split(MARK).collect::<Vec<_>>().into();
    }
    HELD.set(Some(Held { input: input.clone(), store, trace, lines: step.number + 1 }));
    Ok(())
}
