//! Random terms that follow from a seed, built from the same templates as the fuzzer's.

use fastrand::Rng;

use super::names;
use super::templates::{self, Choices, TEMPLATES};
use crate::{Engine, Error, Normaliser, Options, Stop, Store, Term};

/// A normalising term is taken once it needs more normal-order steps than this, or as the hardest of so many.
const HARD: u64 = 100;
const CANDIDATES: usize = 32;
/// The largest size at which a term is likely enough to normalise.
const LIKELY: u32 = 1000;
/// One binder in so many has a provoking name, in each term by turns. Where all do, a wrong normaliser captures so much
/// that it often runs for ever, and each such term costs its whole time limit.
const RARITIES: [u8; 16] = [4, 2, 8, 4, 8, 1, 4, 8, 2, 4, 8, 4, 8, 2, 4, 8];
/// The largest size that can be asked for.
const LARGEST: u32 = 1_000_000;

/// A series of random terms that favour what makes reduction hard: shared arguments, numerals, fixed points, and deep
/// binders. Each term depends only on the settings and its number, so a series can be split or taken in any order.
///
/// ```
/// use lamnf::{Normaliser, RandomTerms, Store};
///
/// let (mut terms, mut store) = (RandomTerms::default(), Store::new());
/// (terms.seed, terms.normalising) = (7, true);
/// let term = terms.term(&mut store, 0)?;
/// assert_eq!(terms.term(&mut store, 0)?, term);
/// Normaliser::default().normalise(&mut store, term)?;
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct RandomTerms {
    /// Which series.
    pub seed: u64,
    /// About how many nodes a term has, from 1 to a million: by default 200.
    pub size: u32,
    /// Whether terms have no free variables.
    pub closed: bool,
    /// Whether each has a normal form that plain normal order reaches soon, and for preference after over 100 steps.
    pub normalising: bool,
}

impl Default for RandomTerms {
    fn default() -> RandomTerms {
        RandomTerms { seed: 0, size: 200, closed: false, normalising: false }
    }
}

struct Dice {
    rng: Rng,
    may_be_endless: bool,
}

impl Choices for Dice {
    fn up_to(&mut self, most: usize) -> usize {
        self.rng.u32(0..=most as u32) as usize
    }

    /// One that uses the room: with a hole to fill if there is much, and small enough to fit.
    fn template(&mut self, _depth: usize, room: usize) -> Option<&'static str> {
        let choices =
            &TEMPLATES[..TEMPLATES.len() - if self.may_be_endless { 0 } else { templates::ENDLESS }];
        let fits =
            |template: &&str| templates::size(template) <= room && (room < 16 || template.contains('?'));
        (0..32).map(|_| choices[self.up_to(choices.len() - 1)]).find(fits)
    }
}

impl RandomTerms {
    /// The term with this number in the series. In a store that [keeps names](crate::Syntax::keep_names), those of its
    /// binders provoke capture: they shadow each other, and have the primes and numbers that make a name fresh.
    pub fn term(&self, store: &mut Store, number: u64) -> Result<Term, Error> {
        if !store.graph.keeps_binder_names {
            return self.nameless(store, number);
        }
        let (mut plain, mut named) = (Store::new(), names::store(true));
        let term = self.nameless(&mut plain, number)?;
        let rarity = RARITIES[(number % RARITIES.len() as u64) as usize];
        let term =
            named.parse(&names::provoking(&plain, term, rarity, self.seed.rotate_left(32) ^ number)?)?;
        store.import(&named, term)
    }

    fn nameless(&self, store: &mut Store, number: u64) -> Result<Term, Error> {
        if !(1..=LARGEST).contains(&self.size) {
            return Err(Error::Invalid(format!("the size of a random term must be from 1 to {LARGEST}")));
        }
        if self.normalising && self.size > LIKELY {
            return self.halves(store, Rng::with_seed(self.seed).u64(..) ^ number);
        }
        let rng = Rng::with_seed(Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(!number).u64(..));
        let mut dice = Dice { rng, may_be_endless: !self.normalising };
        let mut own = names::store(false);
        own.watcher = store.watcher.clone();
        let mut candidate =
            |own: &mut Store| own.parse(&templates::expand(&mut dice, !self.closed, self.size as usize));
        if !self.normalising {
            return candidate(&mut own).and_then(|term| store.import(&own, term));
        }
        // The reference judges, since its steps are the same in every release.
        let mut options = Options { engine: Engine::Reference, ..Options::default() };
        (options.limits.gas, options.limits.memory) =
            (2000 + u64::from(self.size), (1 << 16) + 256 * u64::from(self.size));
        let (mut reference, mut hardest) = (Normaliser::new(options), None);
        for _ in 0..CANDIDATES {
            let term = candidate(&mut own)?;
            let normal = reference.normalise(&mut own, term);
            if normal == Err(Stop::Cancelled.into()) {
                return normal;
            } else if normal.is_ok() && hardest.is_none_or(|(steps, _)| steps < reference.steps()) {
                hardest = Some((reference.steps(), term));
            }
            if hardest.is_some_and(|(steps, _)| steps > HARD) {
                break;
            }
        }
        match hardest {
            Some((_, term)) => store.import(&own, term),
            None => self.halves(store, dice.rng.u64(..)),
        }
    }

    /// A large term seldom normalises soon by chance, but a pair of smaller ones does. This recurses at most 20 deep.
    fn halves(&self, store: &mut Store, seed: u64) -> Result<Term, Error> {
        store.meter().poll()?;
        let half = RandomTerms {
            seed,
            size: (self.size > 1).then_some(self.size / 2).ok_or(Stop::OutOfGas)?,
            ..*self
        };
        let (first, second) = (half.term(store, 0)?, half.term(store, 1)?);
        let selected = store.index(0).and_then(|selector| store.apply(selector, first))?;
        store.apply(selected, second).and_then(|body| store.lambda(body))
    }
}
