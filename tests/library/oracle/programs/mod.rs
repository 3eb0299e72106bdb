//! Larger programs that finish, with their normal forms from a small evaluator that shares nothing with lamnf.

mod constants;
mod evaluate;
mod generate;
mod named;
mod term;
mod typed;
mod untyped;
mod vary;

use self::term::{Random, Term, text};

/// Each text is in de Bruijn notation.
pub struct Case {
    pub program: String,
    /// A program around it that runs long enough to be compiled unforced, and its normal form.
    pub slow: [String; 2],
    /// The β-normal form and the βη-normal form.
    pub normal: [String; 2],
    /// A program that is nearly the same, and whether it is β-equal.
    pub neighbour: Option<(String, bool)>,
}

fn normalise(term: &Term) -> Option<Term> {
    evaluate::normalise(term, 30_000, 5000 + 4 * term::size(term))
}

/// The case that some bytes choose, unless it is too large or takes too long.
pub fn case(bytes: &[u8]) -> Option<Case> {
    let mut random = Random::new(bytes.to_vec());
    let generate = move || {
        let term =
            if random.percent(60) { generate::typed(&mut random) } else { generate::untyped(&mut random) };
        let mut term = Some(term).filter(|term| term::size(term) < 2800)?;
        if random.percent(40) {
            term = constants::with_constant(&term, &mut random);
        }
        let normal = normalise(&term)?;
        let other = vary::neighbour(&term, &mut random);
        let slow = vary::slow_down(term.clone(), &mut random);
        Some(Case {
            program: text(&term),
            neighbour: normalise(&other).map(|its| (text(&other), its == normal)),
            normal: [text(&normal), text(&evaluate::eta(&normal))],
            slow: [text(&slow), text(&normalise(&slow)?)],
        })
    };
    // The evaluator recurses as deep as its fuel allows.
    std::thread::Builder::new().stack_size(1 << 28).spawn(generate).unwrap().join().unwrap()
}
