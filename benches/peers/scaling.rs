//! Looking for cliffs: families of terms whose instructions grow faster than the work that they need.
//!
//! The *work* of a term is its size n, plus the distinct nodes of its normal form, plus its steps under plain call by need.
//! Those steps are left out if they are astronomical, as they are for a small graph of a huge tree.

use lamnf::tuning::Mechanism;
use lamnf::{Normaliser, Options, Store};

use crate::instructions::measure;
use crate::{Bench, LAMNF, Result};

/// Each family's name, its smaller size, and its term with the prelude and with `N` for the size.
const FAMILIES: &[(&str, u64, &str)] = &[
    ("Church product", 2000, r"mul N 50"),
    ("Church difference", 200, r"sub (succ N) N"),
    ("Church list", 4000, r"N (\l c n. c a (l c n)) (\c n. n)"),
    ("Church list of numerals", 200, r"\c n. N (\k i. c i (k (succ i))) (\i. n) 0"),
    ("Church tree", 1000, r"N (\t l n. n (t l n) (t l n)) (\l n. l)"),
    ("Church tree (open)", 1000, r"\v. N (\t l n. n (t l n) (t l n)) (\l n. l v)"),
    ("Church parity of a factorial", 100, r"N (\k i f. k (succ i) (i f)) (\i. 1) 1 (\p a b. p b a) true"),
    ("Scott numeral", 4000, r"N (10 scottSuc) scottZero"),
    ("Scott numeral (open)", 4000, r"\v. N (10 scottSuc) v"),
    ("Scott product", 100, r"scottMul (N scottSuc scottZero) (N scottSuc scottZero)"),
    ("Scott tree", 1000, r"N (\t l n. n t t) K"),
    ("Scott tree (open)", 1000, r"\v. N (\t l n. n t t) v"),
    (
        "Scott tree computed twice",
        1000,
        r"let fib n = n (\p. p (\q. pair (fib p) (fib q)) I) I in fib (N scottSuc scottZero)",
    ),
    (
        "Scott list of its tails",
        1000,
        r"let tails l = l (\h t. cons l (tails t)) nil in tails (N (cons a) nil)",
    ),
    (
        "Scott list of its tails (open)",
        1000,
        r"let tails l = l (\h t. cons l (tails t)) nil in \v. tails (N (cons v) nil)",
    ),
    ("Parigot numeral", 1000, r"N (\n s z. s n (n s z)) (\s z. z)"),
    ("Parigot numeral (swapped)", 1000, r"N (\n s z. s (n s z) n) (\s z. z)"),
    ("Parigot numeral (open)", 25, r"\v. N (\n s z. s n (n s z)) (\s z. v)"),
    ("Parigot numeral (open) under a call", 25, r"f (\v. N (\n s z. s n (n s z)) (\s z. v))"),
    ("Parigot list", 1000, r"N (\l c n. c a l (l c n)) (\c n. n)"),
    ("Parigot sum", 500, r"let s n a z = a n (n a z); p = N s (\a z. z) in p (\u. s) p"),
    ("Mogensen quotation doubled", 1000, r"N (\t v a l. a t t) (\v a l. l (\x v a l. v x))"),
    (
        "Mogensen quotation of binders",
        1000,
        r"N (\t x v a l. l (\y v a l. a (\v a l. v x) (t y))) (\x v a l. v x) w",
    ),
    (
        "Mogensen quotation doubled under binders",
        100,
        r"N (\t x v a l. a (t x) (\v a l. l t)) (\x v a l. v x) w",
    ),
    (
        "Mogensen self-interpreter",
        2000,
        r"let run m = m I (\f x. run f (run x)) (\b x. run (b x))
          in \f. run (N (\t v a l. a (\v a l. v f) t) (\v a l. v f))",
    ),
    (
        "Mogensen binary counter",
        1000,
        r"let o n z a b = a (n z a b); i n z a b = b (n z a b); e z a b = z;
              inc n = snd (n (pair e (i e)) (\p. p (\m r. pair (o m) (i m))) (\p. p (\m r. pair (i m) (o r))))
          in N inc e",
    ),
    ("doubling", 2000, r"\x. N (\y. y y) x"),
    ("shared under a binder", 100, r"\v. N (\t. node t (\u. t)) v"),
    ("shared under several binders", 50, r"\v. N (\t. node t (\u. t) (\u w. t)) v"),
    ("shared at many depths", 200, r"\f z. (\v. N (\r y. y v r) z) (N f z)"),
    ("passed on under a binder", 1000, r"\v. N (\k x. node (k x) (\y. k y)) I v"),
];

/// The second size is this many times the first.
const FACTOR: u64 = 4;
/// A family is flagged if its instructions grow this many times as fast as its work. A quadratic cost gives `FACTOR`.
const TOLERANCE: f64 = 2.0;
/// Plain call by need is astronomical if it takes more steps than this, or builds more nodes.
const MOST_STEPS: u64 = 50_000_000;
const COMMAND: &[&str] = &[LAMNF, "nf", "--prelude", "--to", "dag", "--timeout", "120"];

/// The distinct nodes of a term's normal form, and its steps under plain call by need unless those are astronomical.
fn work(text: &str) -> Result<(u64, Option<u64>)> {
    let (mut store, mut options) = (Store::new(), Options::default());
    store.load_prelude()?;
    let term = store.parse(text)?;
    let normal = Normaliser::default().normalise(&mut store, term)?;
    options.limits.gas = MOST_STEPS;
    options.tuning = [Mechanism::Bytecode, Mechanism::Memoisation, Mechanism::Powers]
        .into_iter()
        .fold(options.tuning, |tuning, mechanism| tuning.without(mechanism));
    let (info, mut plain) = (store.info(normal)?, Normaliser::new(options));
    let is_finished = info.size <= MOST_STEPS.into() && plain.normalise(&mut store, term).is_ok();
    Ok((info.distinct, is_finished.then(|| plain.steps())))
}

pub fn table(bench: &Bench) -> Result<()> {
    let start_up = measure(COMMAND, "I")?.instructions;
    println!(
        "\n| family | n | millions of instructions | their growth | growth of work | |\n|{}",
        " --- |".repeat(6)
    );
    for &(name, size, text) in FAMILIES.iter().filter(|(name, ..)| bench.is_wanted("families", name)) {
        let [small, large] = [size, FACTOR * size].map(|size| text.replace('N', &size.to_string()));
        let ((small_nodes, small_steps), (large_nodes, large_steps)) = (work(&small)?, work(&large)?);
        let (small_steps, large_steps) = small_steps.zip(large_steps).unwrap_or((0, 0));
        let needed =
            (FACTOR * size + large_nodes + large_steps) as f64 / (size + small_nodes + small_steps) as f64;
        let (small, large) = (measure(COMMAND, &small)?, measure(COMMAND, &large)?);
        let growth = (large.instructions - start_up) / (small.instructions - start_up);
        let is_cliff = !large.is_finished || growth > TOLERANCE * needed;
        println!(
            "| {name} | {size} | {:.0}; {:.0} | {growth:.1}× | {needed:.1}× | {} |",
            small.instructions / 1e6,
            large.instructions / 1e6,
            if is_cliff { "**flagged**" } else { "" }
        );
    }
    Ok(())
}
