//! Heavy terms with a size, for benchmarks.

use crate::syntax::named_enum;
use crate::{Error, Store, Term};

/// The largest size that can be asked for.
const LARGEST: u32 = 1_000_000;

named_enum! {
    /// A kind of heavy term, with a member for each size N. All are closed, and need only normal order.
    ///
    /// ```
    /// use lamnf::{Family, Normaliser, Numerals, Store};
    ///
    /// let mut store = Store::new();
    /// let queens = Family::Search.terms(&mut store, 6)?[0];
    /// let solutions = Normaliser::default().normalise(&mut store, queens)?;
    /// assert_eq!(store.to_number(solutions, Numerals::Church)?, 4);
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    Family {
        /// N times N in Church numerals. It alone has a large result.
        #[default]
        ChurchProduct = "church-product",
        /// N + 1 less N in Church numerals, by N predecessors.
        ChurchDifference = "church-difference",
        /// Whether N (N + 1) is (N + 1) N, in Scott numerals.
        ScottArithmetic = "scott-arithmetic",
        /// A fold of a full binary tree of depth N.
        Tree = "tree",
        /// A fold of a list of N items, after N maps.
        List = "list",
        /// The number of ways to place N queens.
        Search = "search",
        /// N small sums, each a term of its own.
        Batch = "batch",
    }
}

const EQUAL: &str = r"let equal = \m n. m (\p. n (equal p) false) (n (K false) true)";
const TREE: &str = r"let grow = \n b node leaf. n (\p. node (grow p b) (grow p (not b))) (leaf b);
  fold = \t. t (\l r. xor (fold l) (fold r)) I";
const QUEENS: &str = r"safe = \q d qs. qs (\h t.
    equal q h false (equal (scottAdd q d) h false (equal q (scottAdd h d) false (safe q (scottSuc d) t)))) true
  in \f x. let place = \rows qs rest. rows (\r.
    let try = \column more. column (\c. safe c (scottSuc scottZero) qs (place r (cons c qs)) I (try c more)) more
    in try size rest) (f rest)
  in place size nil x";

/// A term for a Church numeral, as long as its binary digits. A literal would be too deep for many readers.
fn church(number: u32) -> String {
    let digit = |term: String, place: u32| match number >> place & 1 {
        0 => format!("(W add {term})"),
        _ => format!("(succ (W add {term}))"),
    };
    (0..number.ilog2()).rev().fold("1".into(), digit)
}

fn sum(random: &mut fastrand::Rng) -> String {
    let [a, b, c, d, e] = [5..=120, 5..=120, 2..=20, 2..=6, 2..=4].map(|range| random.u32(range));
    match random.u32(0..7) {
        0 => format!("sub {a} {b}"),
        1 => format!("leq {a} {b}"),
        2 => format!("eq {a} {b}"),
        3 => format!("mul {c} {a}"),
        4 => format!("fac {d}"),
        5 => format!("exp {e} {d}"),
        _ => format!("pred (mul {a} {c})"),
    }
}

impl Family {
    /// Every family.
    pub fn all() -> impl Iterator<Item = Family> {
        Family::NAMES.iter().map(|name| name.parse().expect("it is the name of a family"))
    }

    /// Sizes that each take about four times the work of the last: from one that any normaliser finishes at once, to
    /// one that takes lamnf's machine most of a second.
    pub fn sizes(self) -> Vec<u32> {
        match self {
            Family::ChurchProduct | Family::List => (1..=11).map(|power| 1 << power).collect(),
            Family::ChurchDifference => (1..=14).map(|power| 1 << power).collect(),
            Family::ScottArithmetic => (1..=12).map(|power| 1 << power).collect(),
            Family::Tree => (2..=24).step_by(2).collect(),
            Family::Search => (2..=11).collect(),
            Family::Batch => (0..=7).map(|power| 1 << (2 * power)).collect(),
        }
    }

    /// The text of each term of a member, which uses the prelude. The size is from 1 to a million.
    pub fn texts(self, size: u32) -> Result<Vec<String>, Error> {
        if !(1..=LARGEST).contains(&size) {
            return Err(Error::Invalid(format!("the size of a family's member must be from 1 to {LARGEST}")));
        }
        let n = church(size);
        let scott = format!("({n} scottSuc scottZero)");
        Ok(vec![match self {
            Family::ChurchProduct => format!("mul {n} {n}"),
            Family::ChurchDifference => format!("sub (succ {n}) {n}"),
            Family::ScottArithmetic => {
                format!("{EQUAL}; n = {scott} in equal (scottMul n (scottSuc n)) (scottMul (scottSuc n) n)")
            }
            Family::Tree => format!("{TREE} in fold (grow {scott} true)"),
            Family::List => format!("foldr xor false ({n} (map not) ({n} (cons true) nil))"),
            Family::Search => format!("{EQUAL}; size = {scott}; {QUEENS}"),
            Family::Batch => {
                let mut random = fastrand::Rng::with_seed(1);
                return Ok((0..size).map(|_| sum(&mut random)).collect());
            }
        }])
    }

    /// The terms of a member: one, or for [`Family::Batch`] as many as its size.
    pub fn terms(self, store: &mut Store, size: u32) -> Result<Vec<Term>, Error> {
        let mut own = super::names::store(store.graph.keeps_binder_names);
        own.load_prelude()?;
        let term = |text: &String| own.parse(text).and_then(|term| store.import(&own, term));
        self.texts(size)?.iter().map(term).collect()
    }
}
