//! The terms to time.

use std::fs;

use lamnf::{ClosedTerms, Format, Normaliser, Options, Store};

use crate::Result;

/// Terms with a size `N`, and the smaller size to try.
pub const GROWING: [(&str, u32); 4] = [
    ("mul N 1000", 1000),
    ("N (1000 scottSuc) scottZero", 300),
    ("length (reverse (N (1000 (cons I)) nil))", 200),
    (r"N (\t l n. n (t l n) (t l n)) K", 10_000),
];

/// The names and texts of the programs in a folder of `benches`.
pub fn folder(name: &str) -> Result<Vec<(String, String)>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(format!("{}/benches/{name}", env!("CARGO_MANIFEST_DIR")))? {
        let entry = entry?;
        if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(".lam") {
            programs.push((name.to_owned(), fs::read_to_string(entry.path())?));
        }
    }
    programs.sort();
    Ok(programs)
}

/// Every input of the main table, as lines of binary lambda calculus.
pub fn all() -> Result<Vec<(String, String)>> {
    let mut inputs = Vec::new();
    for (name, text) in [folder("workloads")?, folder("programs")?].concat() {
        let mut store = Store::new();
        let term = store.parse(&text)?;
        inputs.push((name, store.print(term, Format::Blc)? + "\n"));
    }
    inputs.push(("small-terms".into(), small_terms()?));
    Ok(inputs)
}

/// The closed terms of 30 bits that have a normal form.
pub fn small_terms() -> Result<String> {
    let mut options = Options::default();
    options.limits.gas = 10_000;
    let (mut store, mut normaliser, mut lines) = (Store::new(), Normaliser::new(options), String::new());
    let mut terms = ClosedTerms::of_bits(30..=30)?;
    while let Some(bits) = terms.next_bits() {
        let term = store.parse(bits)?;
        if normaliser.normalise(&mut store, term).is_ok() {
            lines.extend([bits, "\n"]);
        }
        store.clear();
    }
    Ok(lines)
}

/// Terms that take from a microsecond to some tens of milliseconds, bunched unevenly.
pub fn mixed() -> String {
    let round = |n: usize| {
        let small =
            (0..[0, 10, 3000][n % 7 % 3]).map(|m: usize| format!("add {} (mul 3 {})\n", m % 13, m % 7));
        format!("leq (mul {} 50) (mul 50 50)\n", 5 + n * 17 % 45) + &small.collect::<String>()
    };
    (0..120).map(round).collect()
}

/// Terms, with the prelude, of shapes that the programs do not have.
pub fn shapes() -> [(&'static str, String); 10] {
    let nest = |step: &str, count: usize| format!("{}I{}", step.repeat(count), "))".repeat(count));
    let names: String = (0..300).map(|n| format!("x{n} ")).collect();
    let numerals: String = (50_000..50_100).map(|n| format!("{n} ")).collect();
    let walk = r"Y (\s l. l (\h t. s t) true) (Y (\f n. n (\p. 1000 (cons p) (f p)) nil) (30000 scottSuc scottZero))";
    [
        ("idle code", format!("1000 (4000 not) true a ({})", nest(r"(\y. I y (", 100_000))),
        ("long data", format!("1000 (4000 not) true ({}) a", nest("(f a (", 100_000))),
        ("long numerals", format!("1000 (1000 I) (g {numerals})")),
        ("numeral loop", "5000 (5000 not) true".into()),
        ("wide closure", format!(r"g (\{names}. 1000 (2000 (\b. b (\t f. t) (h b {names}))) true)")),
        ("deep stack", format!(r"Y (\r l. l (\h t. r t false true) ({walk})) (1000 (1000 (cons a)) nil)")),
        ("twin closures", r"100 (200 I) (22 (\t x. g (t (\y. x (I y))) (t (\y. x y))) I)".into()),
        (
            "outer variables",
            r"\a b c d e f g h. length (reverse (1000 (1000 (\l. cons (l a b c d e f g h) l)) nil))".into(),
        ),
        ("long list", "2000 (1000 (cons true)) nil".into()),
        (
            "list at the top",
            r"(\l. l (\h t. Y (\r l x. l (\h t. r t h) x) l h) b) (3000 (1000 (cons a)) nil)".into(),
        ),
    ]
}
