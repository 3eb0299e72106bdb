//! Batches of questions about one file of definitions, of 50,000 to 500,000 steps each.

use lamnf::{Format, Source, Store};

use crate::Result;

const DEFINITIONS: &str = include_str!("../../examples/library.lam");

pub struct Library {
    pub name: &'static str,
    /// The definitions, and then the questions.
    pub text: String,
}

impl Library {
    /// The questions in binary lambda calculus, each with its definitions spelled out, for peers that have none.
    pub fn bits(&self) -> Result<String> {
        let (mut store, mut bits) = (Store::new(), String::new());
        store.load(Source::text("definitions", DEFINITIONS))?;
        for question in self.text[DEFINITIONS.len()..].lines() {
            let term = store.parse(question)?;
            bits += &(store.print(term, Format::Blc)? + "\n");
        }
        Ok(bits)
    }
}

/// `last` inside `count` applications, each of a function that is picked at random.
fn nest(random: &mut fastrand::Rng, count: usize, functions: &[&str], last: &str) -> String {
    let outer: String =
        (0..count).map(|_| format!("({} ", functions[random.usize(..functions.len())])).collect();
    outer + last + &")".repeat(count)
}

fn word(random: &mut fastrand::Rng) -> String {
    nest(random, 15, &["cons true", "cons false"], "(cons true nil)")
}

/// A Scott numeral within a tenth of `count`.
fn near(random: &mut fastrand::Rng, count: usize) -> String {
    format!("(scott {})", random.usize(count * 9 / 10..=count * 11 / 10))
}

fn sort(random: &mut fastrand::Rng, words: usize) -> String {
    format!("last (sort (words {} {})) nil", near(random, words), word(random))
}

fn product(random: &mut fastrand::Rng) -> String {
    let [left, right] = [(); 2].map(|()| nest(random, 128, &["bit0", "bit1"], "(bit1 end)"));
    format!("times {left} {right}")
}

fn matching(random: &mut fastrand::Rng) -> String {
    let pattern = nest(random, 4, &["then any", "then (letter true)", "then (letter false)"], "any");
    format!("matches (then (star any) {pattern}) (stream {} {})", near(random, 800), word(random))
}

pub fn all() -> [Library; 4] {
    let batch = |name, count: usize, question: fn(&mut fastrand::Rng) -> String| {
        let mut random = fastrand::Rng::with_seed(1);
        let questions: String = (0..count).map(|_| question(&mut random) + "\n").collect();
        Library { name, text: DEFINITIONS.to_owned() + &questions }
    };
    [
        batch("sort-100", 600, |random| sort(random, 100)),
        batch("sort-500", 150, |random| sort(random, 500)),
        batch("products", 400, product),
        batch("matching", 400, matching),
    ]
}
