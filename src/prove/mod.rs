//! Proofs that a term has no normal form: a [`search`] of all that call by name could do, or else a [`cycle`].
//! docs/proving.md has the rules.
//!
//! This file decides when to try, how deep and how hard. That depends only on the machine's step count.

mod cycle;
mod outline;
mod search;
mod states;

use self::outline::Outline;
use self::search::{Outcome, Search};
use crate::machine::{Counter, Stats, Threshold, Tuning};
use crate::term::{Graph, Id, Meter, Proof, Stop};

#[derive(Default)]
pub(crate) struct Prover {
    term: Id,
    tuning: Tuning,
    outline: Option<Outline>,
    search: Search,
    /// The least depth that may yet give a proof. A search's depth is the levels of bindings that its labels keep.
    depth: usize,
    turns: usize,
    /// The step count of the next turn.
    pub(crate) due: u64,
    has_sought_cycle: bool,
    pub(crate) proof: Option<Proof>,
}

/// The depth to try next: 0 to 6, and then 8, 12, 16, 24, 32 and so on.
fn deeper(depth: usize) -> usize {
    if depth < 6 { depth + 1 } else { depth + (1 << (depth.ilog2() - 1)) }
}

impl Prover {
    pub(crate) fn start(&mut self, term: Id, tuning: Tuning) {
        let due = tuning.at(Threshold::FirstProverTurn) as u64;
        *self = Prover { term, tuning, due, search: std::mem::take(&mut self.search), ..Prover::default() };
    }

    pub(crate) fn is_early(&self) -> bool {
        self.turns < self.tuning.at(Threshold::EarlyProverTurns)
    }

    fn deepest(&self) -> usize {
        self.tuning.at(Threshold::ProverDepth)
    }

    /// Looks for a proof for a while, with the memory and the deadline of `meter`. A proof is [`Stop::Diverges`].
    pub(crate) fn take_turn(&mut self, graph: &Graph, meter: &Meter, stats: &mut Stats) -> Result<(), Stop> {
        let mut work = if self.is_early() {
            self.tuning.at(Threshold::FirstProverWork) << self.turns
        } else {
            usize::try_from(self.due / self.tuning.at(Threshold::StepsPerProverWork) as u64)
                .unwrap_or(usize::MAX)
        };
        self.turns += 1;
        self.due = self.due.saturating_mul(self.tuning.at(Threshold::ProverTurnGrowth) as u64);
        while work > 0
            && self.depth <= self.deepest()
            && self.rules_out(graph, self.depth, work, meter, stats)?
        {
            work = work.saturating_sub(self.search.work());
        }
        self.search.shrink();
        if self.is_early() { Ok(()) } else { self.seek_cycle(graph, meter, stats) }
    }

    /// The longest turn, for a term on which the machine has stopped.
    pub(crate) fn take_last_turn(
        &mut self,
        graph: &Graph,
        meter: &Meter,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        self.seek_cycle(graph, meter, stats)?;
        let work = self.tuning.at(Threshold::LastProverWork);
        let mut tries = self.tuning.at(Threshold::LastProverTries);
        let mut depth = self.depth;
        while depth <= self.deepest() && tries > 0 {
            tries -= usize::from(!self.rules_out(graph, depth, work, meter, stats)?);
            depth = deeper(depth).max(self.depth);
        }
        self.search.shrink();
        Ok(())
    }

    fn seek_cycle(&mut self, graph: &Graph, meter: &Meter, stats: &mut Stats) -> Result<(), Stop> {
        if std::mem::replace(&mut self.has_sought_cycle, true) {
            return Ok(());
        }
        match cycle::find(graph, self.term, &self.tuning, &mut meter.aside(meter.memory), stats) {
            Ok(Some(cycle)) => self.conclude(Proof::Cycle(Box::new(cycle))),
            Ok(None) | Err(Stop::OutOfMemory) => Ok(()),
            Err(stop) => Err(stop),
        }
    }

    fn conclude(&mut self, proof: Proof) -> Result<(), Stop> {
        self.proof = Some(proof);
        self.search.shrink();
        Err(Stop::Diverges)
    }

    /// Searches at one depth. True if the depth can give no proof, and false if the work or the memory ran out first.
    fn rules_out(
        &mut self,
        graph: &Graph,
        depth: usize,
        work: usize,
        meter: &Meter,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        let mut meter = meter.aside(meter.memory);
        let mut search = || {
            if self.outline.is_none() {
                self.outline = Outline::of(graph, self.term, work, &mut meter)?;
            }
            let Some(outline) = &self.outline else { return Ok(Outcome::Exhausted) };
            let outcome = self.search.attempt(outline, depth as u32, work, &mut meter);
            stats[Counter::ProverWork] += self.search.work() as u64;
            outcome
        };
        match search() {
            Ok(Outcome::Proved(cover)) => self.conclude(Proof::Cover(cover))?,
            Ok(Outcome::Undecided) => self.depth = deeper(depth),
            Ok(Outcome::Refuted) => self.depth = usize::MAX,
            Ok(Outcome::Exhausted) | Err(Stop::OutOfMemory) => return Ok(false),
            Err(stop) => return Err(stop),
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Store;
    use crate::reference::confirms;
    use crate::term::Cover;

    /// Each way to claim one thing less.
    fn weakenings(proof: &Cover) -> Vec<Cover> {
        let mut all = Vec::new();
        let mut add = |change: &dyn Fn(&mut Cover) -> bool| {
            let mut proof = proof.clone();
            all.extend(change(&mut proof).then_some(proof));
        };
        for state in 0..proof.states.len() {
            add(&|proof| proof.states[state].lambdas.pop().is_some());
            add(&|proof| std::mem::take(&mut proof.states[state].may_stick));
        }
        (0..proof.table.len()).for_each(|entry| add(&|proof| proof.table.remove(entry).0 > 0));
        all
    }

    #[test]
    fn the_checker_takes_a_proof_and_refuses_it_with_any_claim_left_out() {
        let (mut store, mut meter) = (Store::new(), Meter::new(0, 1 << 30));
        store.load_prelude().unwrap();
        for text in [r"(\x. x x x) (\x. x x x)", r"Y (\r n. r (g n)) a", r"f a (Y (\r n. g n (r (h n))) b)"] {
            let [term, other] =
                [text, "2 2"].map(|text| store.parse(text).and_then(|term| store.id(term)).unwrap());
            let mut prover = Prover::default();
            prover.start(term, Tuning::default());
            assert_eq!(
                prover.take_last_turn(&store.graph, &meter, &mut Stats::default()),
                Err(Stop::Diverges),
                "{text}"
            );
            let proof = prover.proof.take().unwrap();
            assert_eq!(confirms(&store.graph, term, &proof, &mut meter), Ok(true), "{text}");
            assert_eq!(confirms(&store.graph, other, &proof, &mut meter), Ok(false), "{text}");
            let Proof::Cover(cover) = proof else { panic!("{text} has no cycle") };
            for weaker in weakenings(&cover).into_iter().map(Proof::Cover) {
                assert_eq!(confirms(&store.graph, term, &weaker, &mut meter), Ok(false), "{text}");
            }
        }
    }

    #[test]
    fn the_checker_takes_a_cycle_only_if_it_is_whole_and_has_a_leftmost_step() {
        let (mut store, mut meter) = (Store::new(), Meter::new(0, 1 << 30));
        let [term, lazy] = [r"(\x. x x) (\b. b (\c. b (b (\d. c))))", r"(\x y. y) ((\x. x x) (\x. x x))"]
            .map(|text| store.parse(text).and_then(|term| store.id(term)).unwrap());
        let found = cycle::find(&store.graph, term, &Tuning::default(), &mut meter, &mut Stats::default())
            .unwrap()
            .unwrap();
        let mut check = |term: Id, graph: &Graph, terms: &[Id]| {
            let cycle = crate::term::Cycle { graph: graph.duplicate().unwrap(), terms: terms.to_vec() };
            confirms(&store.graph, term, &Proof::Cycle(Box::new(cycle)), &mut meter).unwrap()
        };
        assert!(check(term, &found.graph, &found.terms) && !check(lazy, &found.graph, &found.terms));
        assert!(!check(term, &found.graph, &[&found.terms[..2], &found.terms[3..]].concat()));
        assert!(!check(term, &found.graph, &found.terms[..found.terms.len() - 1]));
        assert!(!check(lazy, &store.graph, &[lazy, lazy]));
    }
}
