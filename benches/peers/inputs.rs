//! The terms to time.

use std::fs;
use std::path::PathBuf;

use lamnf::{ClosedTerms, Family, Format, Normaliser, Options, RandomTerms, Store};

use crate::Result;

/// Pairs of terms with one large normal form.
pub const EQUAL: [(&str, [&str; 2]); 3] = [
    ("Church numerals", ["mul 1000 10000", "mul 2000 5000"]),
    ("Scott numerals", ["1000 (2000 scottSuc) scottZero", "500 (4000 scottSuc) scottZero"]),
    ("lists", ["1000 (1000 (cons true)) nil", "500 (2000 (cons true)) nil"]),
];

/// The names and paths of the workloads, and then of the other programs in `benches`.
pub fn programs() -> Result<Vec<(String, PathBuf)>> {
    let mut programs = Vec::new();
    for folder in ["workloads", "programs"] {
        let start = programs.len();
        for entry in fs::read_dir(format!("{}/benches/{folder}", env!("CARGO_MANIFEST_DIR")))? {
            let entry = entry?;
            if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(".lam") {
                programs.push((name.to_owned(), entry.path()));
            }
        }
        programs[start..].sort();
    }
    Ok(programs)
}

/// Every input of the main table, as lines of binary lambda calculus.
pub fn all() -> Result<Vec<(String, String)>> {
    let mut inputs = Vec::new();
    for (name, path) in programs()? {
        let mut store = Store::new();
        let term = store.parse(&fs::read_to_string(path)?)?;
        inputs.push((name, store.print(term, Format::Blc)? + "\n"));
    }
    let (mut store, mut sums) = (Store::new(), String::new());
    for term in Family::Batch.terms(&mut store, 20_000)? {
        sums += &(store.print(term, Format::Blc)? + "\n");
    }
    let batches = [generated(200, 3000)?, generated(2000, 300)?, sums, small_terms()?];
    inputs.extend(
        ["generated", "generated-large", "arithmetic", "small-terms"]
            .map(String::from)
            .into_iter()
            .zip(batches),
    );
    Ok(inputs)
}

/// So many random terms that have a normal form, twenty times over, since they are slow to find.
fn generated(size: u32, count: u64) -> Result<String> {
    let (mut terms, mut store, mut lines) = (RandomTerms::default(), Store::new(), String::new());
    (terms.seed, terms.size, terms.closed, terms.normalising) = (3, size, true, true);
    for number in 0..count {
        let term = terms.term(&mut store, number)?;
        lines += &(store.print(term, Format::Blc)? + "\n");
    }
    Ok(lines.repeat(20))
}

/// Short questions about a large definition, of which each runs a part.
fn gates() -> String {
    let gate = |n: usize| format!("g{} = \\a b. b (g{n} (not a) (xor a b)) (and a (or b a))\n", n + 1);
    let question = |n: usize| format!("g{} {} true\n", 100 + n % 100, ["true", "false"][n / 100 % 2]);
    ["g0 = xor\n".into()].into_iter().chain((0..200).map(gate)).chain((0..100_000).map(question)).collect()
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
pub fn shapes() -> [(&'static str, String); 14] {
    let nest = |step: &str, count: usize| format!("{}I{}", step.repeat(count), "))".repeat(count));
    let names: String = (0..300).map(|n| format!("x{n} ")).collect();
    let outer: String = (0..24).map(|n| format!("x{n} ")).collect();
    let numerals: String = (50_000..50_100).map(|n| format!("{n} ")).collect();
    let walk = r"Y (\s l. l (\h t. s t) true) (Y (\f n. n (\p. 1000 (cons p) (f p)) nil) (30000 scottSuc scottZero))";
    [
        ("idle code", format!("1000 (4000 not) true a ({})", nest(r"(\y. I y (", 100_000))),
        ("long data", format!("1000 (4000 not) true ({}) a", nest("(f a (", 100_000))),
        ("long numerals", format!("1000 (1000 I) (g {numerals})")),
        ("normal data", "100 (1000 I) (g 1000000 1000001)".into()),
        ("numeral loop", "5000 (5000 not) true".into()),
        ("wide closure", format!(r"g (\{names}. 1000 (2000 (\b. b (\t f. t) (h b {names}))) true)")),
        (
            "deep stack",
            format!(r"Y (\r l. l (\h t. (\b. b b false) (r t)) ({walk})) (1000 (1000 (cons a)) nil)"),
        ),
        ("costly constant", r"100 (\b. xor b (isZero (sub 400 399))) true".into()),
        ("gates", gates()),
        ("twin closures", r"100 (200 I) (18 (\t x. g (t (\y. x (I y))) (t (\y. x y))) I)".into()),
        ("outer variables", format!(r"\{outer}. length (reverse (300 (1000 (\l. cons (l {outer}) l)) nil))")),
        (
            "queens by Tromp's fixed point",
            include_str!("../workloads/queens.lam")
                .replace(r"\f. (\x. f (x x)) (\x. f (x x))", r"(\x y. x y x) (\y x. y (x y x))"),
        ),
        ("long list", "2000 (1000 (cons true)) nil".into()),
        (
            "list at the top",
            r"(\l. l (\h t. Y (\r l x. l (\h t. r t h) x) l h) b) (3000 (1000 (cons a)) nil)".into(),
        ),
    ]
}
