//! What a term reduces to: its normal form, the start of that, or its profile.

use lamnf::{Drawing, Error, Format, Normal, Normaliser, Rules, Stop, Store, Term};
use serde_json::{Value, json};

use crate::input::Input;

/// The most bytes of a term that are shown, and the most nodes that are drawn.
pub const LONGEST_TEXT: usize = 100_000;
const LARGEST_DIAGRAM: usize = 10_000;
/// A larger result of powers is not built.
const LARGEST_BUILT: u64 = 50_000;
/// The nodes of a result's start, which are fewer if their text would be long, and the gas for finding them.
const START_NODES: [u64; 2] = [3000, 200];
const LONGEST_START: usize = 1000;
const START_GAS: u64 = 1_000_000;
const PROFILE_GAS: u64 = 20_000_000;

/// `None` for what is too large to show.
fn shown(text: Result<String, Error>) -> Result<Option<String>, Error> {
    if let Err(Error::Stopped(Stop::TooLarge)) = text { Ok(None) } else { text.map(Some) }
}

pub fn diagram(store: &mut Store, term: Term) -> Result<Option<String>, Error> {
    shown(store.draw(term, Drawing::Tromp, Rules::Beta, LARGEST_DIAGRAM))
}

pub fn normal_form(input: &Input, number: usize) -> Result<Value, Error> {
    let mut options = input.options();
    options.prove = true;
    let (mut store, term) = input.term(number, options.largest_numeral())?;
    let normal = Normaliser::new(options).evaluate_within(&mut store, term, LARGEST_BUILT)?;
    let (built, store) = (if let Normal::Term(built) = normal { Some(built) } else { None }, &mut store);
    let format = input.format(input.choice("output")?, store, built.unwrap_or(term))?;
    let mut answer = json!({
        "format": format.to_string(),
        "size": store.print_normal(&normal, Format::Size)?,
        "number": store.print_normal(&normal, Format::Church).ok(),
        "truth": store.print_normal(&normal, Format::Bool).ok(),
        "diagram": built.map(|built| diagram(store, built)).transpose()?,
    });
    let mut limits = options.limits;
    limits.output = LONGEST_TEXT as u64;
    store.set_limits(limits);
    answer["data"] = json!(store.print_normal(&normal, Format::Pretty).ok());
    match shown(store.print_normal(&normal, format)) {
        Err(Error::Invalid(reason)) => answer["unfit"] = reason.into(),
        text => answer["text"] = json!(text?),
    }
    Ok(answer)
}

/// The start of the normal form, unless that is all of it or nothing.
pub fn start(input: &Input, number: usize) -> Result<Value, Error> {
    let mut options = input.options();
    options.limits.gas = START_GAS;
    options.eta = false;
    let (mut store, term) = input.term(number, options.largest_numeral())?;
    let wanted =
        Some(input.choice::<Format>("output")?).filter(|it| it.shows_holes()).unwrap_or(Format::Pretty);
    let mut text = String::new();
    for nodes in START_NODES {
        let prefix = Normaliser::new(options).prefix(&mut store, term, nodes)?;
        text = store.print(prefix.term, input.format(wanted, &store, prefix.term)?)?;
        if text.len() <= LONGEST_START {
            break;
        }
    }
    Ok(
        json!({ "start": Some(text).filter(|text| text != "…" && (text.contains('…') || text.contains(r"\ldots"))) }),
    )
}

pub fn profile(input: &Input, number: usize) -> Result<Value, Error> {
    let mut options = input.options();
    options.limits.gas = PROFILE_GAS;
    let (mut store, term) = input.term(number, options.largest_numeral())?;
    let (result, profile) = Normaliser::new(options).profile(&mut store, term);
    let title = if result.is_ok() { "All the steps" } else { "The first steps" };
    Ok(json!({ "profile": format!("{title} of plain call by need, by definition:\n{profile}") }))
}
