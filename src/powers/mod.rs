//! A reducer for long iterations and large numerals. Its terms have one more kind of node: `fⁿ x`, for a big integer n.
//! docs/powers.md has the method.
//!
//! The reducer runs in turns. Each turn starts again from the root, and soon gets back to where the last turn stopped,
//! since normal forms, substitutions and failures are all memoised.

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

/// The budget of any later round would be too large ever to spend.
const LAST_ROUND: u8 = 20;

/// What one turn did.
#[derive(Default)]
pub(crate) struct TurnStats {
    /// The units of work done. A unit is one transition, one node visited, or arithmetic that takes about as long.
    pub(crate) work: u64,
    pub(crate) squarings: u64,
    pub(crate) inductions: u64,
}

/// The state that is kept from one turn to the next, for one term.
#[derive(Default)]
pub(crate) struct Reducer {
    terms: Terms,
    imports: Imports,
    rewrites: HashMap<(Term, u32, Rewrite), Term>,
    progress: Progress,
}

/// How far the rounds have come.
#[derive(Default)]
struct Progress {
    round: u8,
    /// The work of all earlier turns.
    work: u64,
    /// The total work at which the root's try ends in this round. `None` until that try has spent the usual budget.
    extension: Option<u64>,
}

enum Halt {
    /// The innermost try has failed, usually because its budget is spent.
    Budget,
    /// The work allowed for this turn is spent.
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
    progress: &'a mut Progress,
    tuning: &'a Tuning,
    turn_stats: &'a mut TurnStats,
    /// This meter counts work and not β-steps: `gas` holds the work allowed in this turn, and `steps` the work done.
    meter: Meter<'m>,
    /// What is left of the innermost try's budget.
    left: u64,
    frames: Vec<Frame>,
    /// The tries in progress, outermost first.
    attempts: Vec<Attempt>,
    /// The number of tries that the last `cut_back` kept, or `None` once one of those tries has succeeded.
    cut: Option<usize>,
    /// The two stacks of `rewrite`: the subterms to visit, and the results so far.
    visits: Vec<Visit>,
    rewritten: Vec<Term>,
}

impl Reducer {
    pub(crate) fn bytes(&self) -> usize {
        self.terms.bytes() + self.imports.bytes() + bytes_of_map(&self.rewrites)
    }

    /// The length in bits of the longest count that the reducer has met.
    pub(crate) fn longest_count(&self) -> u64 {
        self.terms.longest_count
    }

    /// Looks for the β-normal form of `term`, or with `eta` its βη-normal form. `meter.gas` is the work allowed.
    /// Returns `None` if this turn does not find the normal form.
    pub(crate) fn take_turn(
        &mut self,
        graph: &Graph,
        (term, eta): (Id, bool),
        tuning: &Tuning,
        meter: Meter,
        turn_stats: &mut TurnStats,
    ) -> Result<Option<Huge>, Stop> {
        let Reducer { terms, imports, rewrites, progress } = self;
        let (frames, attempts, cut, visits, rewritten) = Default::default();
        let mut turn = Turn {
            terms,
            rewrites,
            progress,
            tuning,
            turn_stats,
            meter,
            left: 0,
            frames,
            attempts,
            cut,
            visits,
            rewritten,
        };
        let result = turn.normalise(graph, term, eta, imports);
        turn.progress.work += turn.meter.steps;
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
        while self.progress.round <= LAST_ROUND {
            if let Some(normal) = self.run_round(root)? {
                self.left = u64::MAX;
                let normal = if eta { self.rewrite(normal, Rewrite::Eta)? } else { normal };
                return self.export(graph, normal);
            }
            self.progress.round += 1;
            self.progress.extension = None;
        }
        Err(Halt::Budget)
    }

    fn at(&self, threshold: Threshold) -> u64 {
        self.tuning.at(threshold) as u64
    }

    /// The work allowed for one try in this round.
    fn budget(&self) -> u64 {
        self.at(Threshold::TryBudget) << (2 * self.progress.round)
    }

    fn bytes(&self) -> usize {
        // Each try is charged for an `Iteration`, since one may be waiting for it.
        let stacks = bytes_of::<Frame>(self.frames.len() + self.visits.len())
            + bytes_of::<(Attempt, Iteration)>(self.attempts.len());
        self.terms.bytes() + bytes_of_map(self.rewrites) + stacks
    }

    /// Charges work to the turn, and to the budget of the innermost try.
    fn spend(&mut self, units: u64) -> Result<(), Halt> {
        self.spend_on_turn(units)?;
        if self.left < units && self.attempts.len() == 1 && self.may_extend_root() {
            self.left = units;
        }
        self.left = self.left.checked_sub(units).ok_or(Halt::Budget)?;
        Ok(())
    }

    /// Whether the root's try may go on past its budget: in each round, until the work of all tries has doubled. A long
    /// reduction at the head then need not wait for a later round, whose failed tries cost far more.
    fn may_extend_root(&mut self) -> bool {
        let done = self.progress.work + self.meter.steps;
        let end = (2 * done).max(self.at(Threshold::LeastRootWork));
        done < *self.progress.extension.get_or_insert(end)
    }

    /// Charges work to the turn only.
    fn spend_on_turn(&mut self, units: u64) -> Result<(), Halt> {
        if units > self.meter.gas - self.meter.steps {
            return Err(Halt::TurnOver);
        }
        self.meter.steps += units;
        self.turn_stats.work += units;
        self.meter.fits(self.bytes())?;
        Ok(self.meter.work(units as usize, || 0)?)
    }

    /// Charges the turn in advance for arithmetic whose result has `bits` bits, and checks that there is memory for it.
    fn spend_on_integers(&mut self, units: u64, bits: u64) -> Result<(), Halt> {
        self.terms.longest_count = self.terms.longest_count.max(bits.saturating_sub(1));
        // Multiplying makes temporary copies, so allow a byte for each bit. A big integer aborts if its allocation
        // fails, so first check that the memory can be had.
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

    /// Interns a count. A count that is too long fails the innermost try.
    fn times(&mut self, count: Linear) -> Result<Times, Halt> {
        if count.bits() > self.at(Threshold::CountBits) {
            return Err(Halt::Budget);
        }
        self.spend_on_turn(cost(count.bits(), 0) - 1)?;
        Ok(self.terms.times(count)?)
    }

    /// Interns a node. If that merges two powers, charges for adding their counts.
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
