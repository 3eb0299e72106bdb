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
use crate::term::{Graph, Id, Meter, Proof, Stop};

/// The levels of bindings that labels keep, in the order tried.
const DEPTHS: [u32; 12] = [0, 1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32];
/// The step count of the first turn, and how many times greater that of each next is.
pub(crate) const FIRST_TURN: u64 = 64;
const TURN_GROWTH: u64 = 8;
/// The efforts of the first turns: about a millisecond in all. Later ones are paid for by the machine's steps.
const EARLY_EFFORTS: [usize; 5] = [200, 400, 800, 1600, 3200];
const STEPS_PER_EFFORT: u64 = 1 << 15;
/// The effort at each depth once the machine has given up, and how many depths may use it up.
const LAST_EFFORT: usize = 100_000;
const LAST_TRIES: usize = 3;

#[derive(Default)]
pub(crate) struct Prover {
    term: Id,
    outline: Option<Outline>,
    search: Search,
    /// The first of [`DEPTHS`] that may yet give a proof.
    depth: usize,
    turns: usize,
    /// The step count of the next turn.
    pub(crate) due: u64,
    has_sought_cycle: bool,
    pub(crate) proof: Option<Proof>,
}

impl Prover {
    pub(crate) fn start(&mut self, term: Id) {
        (self.term, self.outline, self.depth, self.turns) = (term, None, 0, 0);
        (self.due, self.has_sought_cycle, self.proof) = (FIRST_TURN, false, None);
    }

    pub(crate) fn is_early(&self) -> bool {
        self.turns < EARLY_EFFORTS.len()
    }

    /// Tries for a while, in `room` bytes. A proof is [`Stop::Diverges`].
    pub(crate) fn take_turn(&mut self, graph: &Graph, room: usize, job: &Meter) -> Result<(), Stop> {
        let earned = usize::try_from(self.due / STEPS_PER_EFFORT).unwrap_or(usize::MAX);
        let mut effort = EARLY_EFFORTS.get(self.turns).copied().unwrap_or(earned);
        (self.turns, self.due) = (self.turns + 1, self.due.saturating_mul(TURN_GROWTH));
        while effort > 0 && self.attempt(graph, self.depth, effort, room, job)? {
            effort = effort.saturating_sub(self.search.effort());
        }
        self.search.shrink();
        if self.is_early() { Ok(()) } else { self.seek_cycle(graph, room, job) }
    }

    /// Tries as hard as it ever does.
    pub(crate) fn take_last_turn(&mut self, graph: &Graph, job: &Meter) -> Result<(), Stop> {
        let (room, mut depth, mut tries) = (job.memory.saturating_sub(graph.bytes()), 0, 0);
        self.seek_cycle(graph, room, job)?;
        while depth.max(self.depth) < DEPTHS.len() && tries < LAST_TRIES {
            depth = depth.max(self.depth);
            tries += usize::from(!self.attempt(graph, depth, LAST_EFFORT, room, job)?);
            depth += 1;
        }
        self.search.shrink();
        Ok(())
    }

    fn seek_cycle(&mut self, graph: &Graph, room: usize, job: &Meter) -> Result<(), Stop> {
        if std::mem::replace(&mut self.has_sought_cycle, true) {
            return Ok(());
        }
        match cycle::find(graph, self.term, &mut job.aside(room)) {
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

    /// Whether this depth was seen to give no proof.
    fn attempt(
        &mut self,
        graph: &Graph,
        depth: usize,
        effort: usize,
        room: usize,
        job: &Meter,
    ) -> Result<bool, Stop> {
        let (Some(&levels), mut meter) = (DEPTHS.get(depth), job.aside(room)) else { return Ok(false) };
        let mut search = || {
            if self.outline.is_none() {
                self.outline = Outline::of(graph, self.term, effort, &mut meter)?;
            }
            let outline = self.outline.as_ref();
            outline.map_or(Ok(Outcome::Exhausted), |outline| {
                self.search.attempt(outline, levels, effort, &mut meter)
            })
        };
        match search() {
            Ok(Outcome::Proved(cover)) => self.conclude(Proof::Cover(cover))?,
            Ok(Outcome::Undecided) => self.depth = depth + 1,
            Ok(Outcome::Refuted) => self.depth = DEPTHS.len(),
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
            prover.start(term);
            assert_eq!(prover.take_last_turn(&store.graph, &meter), Err(Stop::Diverges), "{text}");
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
        let found = cycle::find(&store.graph, term, &mut meter).unwrap().unwrap();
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
