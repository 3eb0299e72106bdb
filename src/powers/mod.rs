//! A reducer for long iterations and large numerals. Its terms have one more kind of node: `fⁿ x`, for a big integer n.
//! docs/powers.md has the method.
//!
//! It works in turns. Each starts again from the root, and soon gets back to where the last one stopped, since normal
//! forms, substitutions and failures are all remembered.

mod build;
mod huge;
mod import;
mod induction;
mod iterate;
mod linear;
mod reduce;
mod rewrite;
mod terms;

use hashbrown::HashMap;
use num_bigint::BigInt;

pub use self::huge::Huge;
use self::import::Imports;
use self::iterate::Iteration;
use self::linear::{Linear, cost};
use self::reduce::{Attempt, Frame};
use self::rewrite::{Rewrite, Visit};
use self::terms::{Term, Terms, Times, View, bytes_of_map};
use crate::machine::{Threshold, Tuning};
use crate::term::{Graph, Id, Meter, Stop, bytes_of};

/// No budget of a later round could be spent.
const LAST_ROUND: u8 = 20;

/// What one turn did.
#[derive(Default)]
pub(crate) struct Tally {
    /// A unit is a transition, a node that is visited, or as long a stretch of arithmetic.
    pub(crate) work: u64,
    pub(crate) squarings: u64,
    pub(crate) inductions: u64,
}

/// What lasts from one turn to the next, for one term.
#[derive(Default)]
pub(crate) struct Reducer {
    terms: Terms,
    imports: Imports,
    rewrites: HashMap<(Term, u32, Rewrite), Term>,
    round: u8,
}

enum Halt {
    /// The innermost try has failed.
    Budget,
    /// The turn is over.
    TurnOver,
    Stopped(Stop),
}

impl<T: Into<Stop>> From<T> for Halt {
    fn from(stop: T) -> Halt {
        Halt::Stopped(stop.into())
    }
}

struct Turn<'a, 'm> {
    terms: &'a mut Terms,
    rewrites: &'a mut HashMap<(Term, u32, Rewrite), Term>,
    round: u8,
    tuning: &'a Tuning,
    tally: &'a mut Tally,
    /// Its gas is the effort for this turn.
    meter: Meter<'m>,
    /// What is left of the innermost try's budget.
    left: u64,
    frames: Vec<Frame>,
    attempts: Vec<Attempt>,
    /// How many tries were left when a runaway was cut back, until one of those succeeds.
    cut: Option<usize>,
    /// The stacks of a rewrite.
    visits: Vec<Visit>,
    rewritten: Vec<Term>,
}

impl Reducer {
    pub(crate) fn bytes(&self) -> usize {
        self.terms.bytes() + self.imports.bytes() + bytes_of_map(&self.rewrites)
    }

    /// The bits of the longest count that it has met.
    pub(crate) fn longest_count(&self) -> u64 {
        self.terms.longest_count
    }

    /// Looks for the β-normal form of a term, or with `eta` its βη-normal form, for as many units as the meter has gas.
    pub(crate) fn take_turn(
        &mut self,
        graph: &Graph,
        (term, eta): (Id, bool),
        tuning: &Tuning,
        meter: Meter,
        tally: &mut Tally,
    ) -> Result<Option<Huge>, Stop> {
        let Reducer { terms, imports, rewrites, round } = self;
        let (frames, attempts, cut, visits, rewritten) = Default::default();
        let mut turn = Turn {
            terms,
            rewrites,
            round: *round,
            tuning,
            tally,
            meter,
            left: 0,
            frames,
            attempts,
            cut,
            visits,
            rewritten,
        };
        let result = turn.normalise(graph, term, eta, imports);
        *round = turn.round;
        match result {
            Ok(normal) => Ok(Some(normal)),
            Err(Halt::Budget | Halt::TurnOver) => Ok(None),
            Err(Halt::Stopped(stop)) => Err(stop),
        }
    }
}

impl Turn<'_, '_> {
    fn normalise(&mut self, graph: &Graph, term: Id, eta: bool, imports: &mut Imports) -> Result<Huge, Halt> {
        let root = self.import(graph, term, imports)?;
        self.meter.memory = self.meter.memory.saturating_sub(imports.bytes());
        while self.round <= LAST_ROUND {
            if let Some(normal) = self.run_round(root)? {
                self.left = u64::MAX;
                let normal = if eta { self.rewrite(normal, Rewrite::Eta)? } else { normal };
                return self.export(graph, normal);
            }
            self.round += 1;
        }
        Err(Halt::Budget)
    }

    fn at(&self, threshold: Threshold) -> u64 {
        self.tuning.at(threshold) as u64
    }

    fn budget(&self) -> u64 {
        self.at(Threshold::TryBudget) << (2 * self.round)
    }

    fn bytes(&self) -> usize {
        // Each try may be for an iteration.
        let stacks = bytes_of::<Frame>(self.frames.len() + self.visits.len())
            + bytes_of::<(Attempt, Iteration)>(self.attempts.len());
        self.terms.bytes() + bytes_of_map(self.rewrites) + stacks
    }

    /// Work that counts toward the turn, and toward the innermost try.
    fn spend(&mut self, units: u64) -> Result<(), Halt> {
        self.spend_on_turn(units)?;
        self.left = self.left.checked_sub(units).ok_or(Halt::Budget)?;
        Ok(())
    }

    /// Work that counts only toward the turn.
    fn spend_on_turn(&mut self, units: u64) -> Result<(), Halt> {
        if units > self.meter.gas - self.meter.steps {
            return Err(Halt::TurnOver);
        }
        self.meter.steps += units;
        self.tally.work += units;
        self.meter.fits(self.bytes())?;
        Ok(self.meter.work(units as usize, || 0)?)
    }

    /// Pays for arithmetic with a result of so many bits, before it is done.
    fn spend_on_integers(&mut self, units: u64, bits: u64) -> Result<(), Halt> {
        self.terms.longest_count = self.terms.longest_count.max(bits.saturating_sub(1));
        // Multiplying takes some copies. Big integers abort if they cannot grow, so the room is asked for first.
        let room = usize::try_from(bits).unwrap_or(usize::MAX);
        self.meter.fits(self.bytes().saturating_add(room))?;
        if units > 1 {
            Vec::<u8>::new().try_reserve_exact(room)?;
        }
        self.spend_on_turn(units)
    }

    fn add_multiple(&mut self, sum: &mut Linear, count: &Linear, times: &BigInt) -> Result<(), Halt> {
        self.spend_on_integers(cost(count.bits(), times.bits()), count.bits() + times.bits())?;
        sum.add_multiple(count, times);
        Ok(())
    }

    /// Interns a count. One that is too long fails the innermost try.
    fn times(&mut self, count: Linear) -> Result<Times, Halt> {
        if count.bits() > self.at(Threshold::CountBits) {
            return Err(Halt::Budget);
        }
        self.spend_on_turn(cost(count.bits(), 0) - 1)?;
        Ok(self.terms.times(count)?)
    }

    /// Interns a node, and pays for adding its count to another if it must.
    fn make(&mut self, view: View) -> Result<Term, Halt> {
        let term = self.terms.make(view)?;
        if let found @ View::Power(_, times, _) = self.terms.view(term)
            && found != view
        {
            self.spend_on_turn(cost(self.terms.count(times).bits(), 0))?;
        }
        Ok(term)
    }
}
