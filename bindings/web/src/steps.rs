//! The lines of a derivation.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use lamnf::{Error, Format, Progress, Step, Store, Trace, TraceOptions};
use serde_json::{Value, json};

use crate::input::Input;
use crate::result::{LONGEST_TEXT, diagram};

/// It stands on each side of the redex. No name has it.
const MARK: &str = "\0";
/// An answer has no further line once it has this many bytes of terms.
const LONGEST_ANSWER: usize = 10 * LONGEST_TEXT;

/// A reduction that waits for the next question, with what it is of and the number of its next line.
struct Held {
    subject: (Input, usize),
    store: Store,
    trace: Trace,
    next: u64,
}

thread_local! {
    static HELD: RefCell<Option<Held>> = const { RefCell::new(None) };
}

impl Held {
    fn new(input: Input, number: usize) -> Result<Held, Error> {
        let (store, term) = input.without_idle_prelude(number)?.term(number, None)?;
        let has_names =
            store.definitions().next().is_some() || input.text().contains(|c: char| c.is_ascii_digit());
        let wanted = match input.choice("output")? {
            indices @ (Format::DeBruijn | Format::DeBruijn1 | Format::Digits) => indices,
            _ if input.is_on("unfold") || !has_names => Format::Named,
            _ => Format::Pretty,
        };
        let mut options = TraceOptions::default();
        options.strategy = input.choice("strategy")?;
        options.rules = input.rules();
        options.format = Some(input.format(wanted, &store, term)?);
        options.highlight = Some((MARK, MARK));
        Ok(Held { trace: Trace::new(&store, term, options)?, subject: (input, number), store, next: 0 })
    }
}

/// A line of text as LaTeX, with the library's spelling of each name, and the marked part underlined.
fn latex(store: &mut Store, text: &str) -> String {
    let is_sign = |c: char| "λ. ()[],\0".contains(c);
    let (mut latex, mut is_marked) = (String::new(), false);
    for piece in text.split_inclusive(is_sign) {
        let word = piece.strip_suffix(is_sign).unwrap_or(piece);
        let name = store.free(word).and_then(|name| store.print(name, Format::Latex));
        latex += &name.unwrap_or_else(|_| word.replace('_', r"\_"));
        latex += match &piece[word.len()..] {
            "λ" => r"\lambda ",
            " " => r"\,",
            MARK if std::mem::replace(&mut is_marked, true) => "}",
            MARK => r"\underline{",
            sign => sign,
        };
    }
    latex
}

fn line(store: &mut Store, Step { rule, term, repeats, .. }: Step) -> Value {
    let term = Some(term).filter(|term| term.len() <= LONGEST_TEXT);
    json!({
        "pieces": term.as_ref().map(|term| term.split(MARK).collect::<Vec<_>>()),
        "latex": term.as_ref().map(|term| latex(store, term)),
        "rule": rule.as_ref().map(ToString::to_string),
        "latexRule": rule.map(|rule| rule.latex()),
        "repeats": repeats,
    })
}

/// The lines with these numbers, or as many as there are before the end, a repeat or a limit; and the diagram of the last. To go
/// back is to start again.
pub fn steps(input: Input, number: usize, wanted: RangeInclusive<u64>) -> Result<Value, Error> {
    let (rules, subject) = (input.rules(), (input, number));
    let mut held = match HELD.take() {
        Some(held) if held.subject == subject && held.next <= *wanted.start() => held,
        _ => Held::new(subject.0, number)?,
    };
    let (mut lines, mut bytes, Held { store, trace, next, .. }) = (Vec::new(), 0, &mut held);
    while *next <= *wanted.end()
        && bytes < LONGEST_ANSWER
        && let Some(step) = trace.next(store)
    {
        let step = match step {
            Ok(step) => step,
            Err(error) => return Ok(json!({ "lines": lines, "failure": crate::failure(&error) })),
        };
        *next += 1;
        if wanted.contains(&step.number) {
            bytes += if step.repeats.is_some() { LONGEST_ANSWER } else { step.term.len() };
            lines.push(line(store, step));
        }
    }
    let term = trace.term(store)?;
    let is_normal = trace.is_finished() && store.progress(term, rules)? == Progress::Normal;
    let end = trace.is_finished().then_some(if is_normal { "normal" } else { "stuck" });
    let answer = json!({ "lines": lines, "end": end, "diagram": diagram(store, term)? });
    HELD.set(Some(held));
    Ok(answer)
}
