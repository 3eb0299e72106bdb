//! Long iterations with small results, beside HVM4, which is an optimal reducer.

use lamnf::{Store, Term, View};

use crate::{Bench, LAMNF, Result, race_with, show};

pub const NUMBERS: &[&str] = &[LAMNF, "nf", "--prelude", "--to", "church"];

/// One step of a binary counter, lowest bit first. It may be recursive, and is the only definition that is.
const INCREMENT: &str = r"\x o i. x i (\p. o (up p))";

/// How many bits of a counter are 1 after 3²⁰ steps.
fn counter(step: &str) -> String {
    let (start, ones) = (r"32 (\p o i e. o p) (\o i e. e)", r"32 (\r x. x r (\p. succ (r p)) 0) (K 0)");
    format!("{ones} (exp 3 20 ({step}) ({start}))")
}

pub const NEEDS_INDUCTION: &str = "the difference of two near 2¹⁰⁰";
pub const NEEDS_SQUARING: &str = "a counter raised 3²⁰ times";

/// The two jobs with those names.
pub fn beyond_iterating() -> [(&'static str, String); 2] {
    [
        (NEEDS_INDUCTION, "sub (add 5 (exp 2 100)) (exp 4 50)".into()),
        (NEEDS_SQUARING, counter(&format!(r"32 (\up. {INCREMENT}) I"))),
    ]
}

/// Terms, with the prelude, whose normal forms are small numerals.
fn jobs() -> Vec<(&'static str, String)> {
    let (names, numbers): (String, String) = (0..31).map(|n| (format!("x{n} "), format!("{n} "))).unzip();
    let rotated = names.split_once(' ').map_or("", |(_, rest)| rest);
    let [difference, unrolled] = beyond_iterating();
    vec![
        ("10 2 2 I I", "10 2 2 I I 1".into()),
        ("10 2 2 2 I I", "10 2 2 2 I I 1".into()),
        ("2¹⁰⁰⁰ negations that fuse", r"1000 2 (\b t f. b f t) true 1 0".into()),
        ("7¹⁰⁰ of the prelude's negations", "exp 7 100 not true 1 0".into()),
        ("100¹⁰⁰ modulo 31", format!(r"100 100 (\k {names}. k {rotated} x0) (\{names}. x0) {numbers}")),
        difference,
        unrolled,
        ("the same by recursion", counter("up")),
    ]
}

/// A small term in HVM4's notation, where a free name is a definition.
fn spell(store: &Store, term: Term, depth: u32) -> Result<String> {
    Ok(match store.view(term)? {
        View::Index(index) => format!("v{}", depth - 1 - index),
        View::Free(name) => format!("@{name}"),
        View::Lambda(body) => format!("(λ&v{depth}.{})", spell(store, body, depth + 1)?),
        View::Apply(function, argument) => {
            format!("{}({})", spell(store, function, depth)?, spell(store, argument, depth)?)
        }
    })
}

pub fn table(bench: &Bench) -> Result<()> {
    let Some(&hvm) = bench.paths.get("hvm4") else { return Ok(()) };
    let (mut store, file) = (Store::new(), tempfile::NamedTempFile::new()?);
    store.load_prelude()?;
    let number = |output: &[u8]| output.iter().copied().take_while(u8::is_ascii_digit).collect::<Vec<u8>>();
    let row = |(name, text): (&str, String)| {
        let [increment, term] = [INCREMENT, &text].map(|text| {
            let term = store.parse(text)?;
            spell(&store, term, 0)
        });
        std::fs::write(&file, format!("@up = {}\n@main = {}(λn.(n + 1))(0)\n", increment?, term?))?;
        let commands = [("lamnf", NUMBERS), ("HVM4", &[hvm, &file.path().to_string_lossy(), "-C1"])];
        let input = format!("up = {INCREMENT}\n{text}\n");
        race_with(bench.runs, name, &commands, input.as_bytes(), |_, output, first| {
            number(output) == number(first)
        })
    };
    show(jobs().into_iter().map(row)).map(drop)
}
