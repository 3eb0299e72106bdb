//! The table that gives each closed term of a [library](crate::machine::library) job one object, so that the term is
//! evaluated at most once.
//!
//! An entry is needed only while something may look it up: a closure over the graph whose term contains the entry's
//! term. A major collection drops the other entries, so a list that is a definition is still freed as it is used.

use hashbrown::{HashMap, HashSet};

use crate::machine::value::{Header, Kind, Value};
use crate::machine::{Mechanism, Tuning, closed};
use crate::term::{Graph, Id, Stop, TryPush, bytes_of, collected};

pub(crate) struct Constants {
    /// Each term's index in `terms` and `values`. Collections go by those lists, whose order is the same on every run.
    places: HashMap<Id, u32>,
    terms: Vec<Id>,
    pub(super) values: Vec<Value>,
    /// The number of leading entries that are known to be for lasting terms.
    lasting: usize,
    /// Whether the entries of definitions are live even if nothing mentions them.
    keeps_definitions: bool,
    /// Whether the question's own closed terms count as definitions.
    pub(crate) compiles_question: bool,
    pub(crate) tuning: Tuning,
}

impl Constants {
    pub(crate) fn new(keeps_definitions: bool, tuning: Tuning) -> Constants {
        Constants {
            places: HashMap::new(),
            terms: Vec::new(),
            values: Vec::new(),
            lasting: 0,
            keeps_definitions,
            compiles_question: false,
            tuning,
        }
    }

    /// The header of the one object for a subterm of the question. `None` if the subterm should have no entry.
    #[inline(always)]
    pub(crate) fn header_for(&self, graph: &Graph, term: Id) -> Option<Header> {
        if term.is_variable() || graph.loose(term) > 0 {
            None
        } else if self.compiles_question || graph.is_definition(term) {
            Some(Header::DEFINED)
        } else {
            closed::is_constant(graph, term).then_some(Header::new(Kind::Delayed, 0))
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, term: Id) -> Option<Value> {
        self.places.get(&term).map(|&place| self.values[place as usize])
    }

    /// Adds the entry of a term that has none. After an error the table is unchanged.
    pub(crate) fn insert(&mut self, term: Id, value: Value) -> Result<(), Stop> {
        self.places.try_reserve(1)?;
        self.values.try_reserve(1)?;
        self.terms.try_push(term)?;
        self.places.insert(term, self.values.len() as u32);
        self.values.push(value);
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        bytes_of::<[u32; 6]>(self.terms.len())
    }

    /// Drops the entries of terms that are not lasting, since the store may reuse their ids.
    pub(crate) fn retain_lasting(&mut self, graph: &Graph) {
        self.retain_from(self.lasting, |_, term| graph.is_lasting(term));
        self.lasting = self.terms.len();
    }

    /// Drops the entries that a major collection has not found to be live.
    pub(super) fn retain_live(&mut self, marking: &Marking) {
        self.retain_from(0, |place, _| marking.is_live[place]);
        self.lasting = 0;
    }

    fn retain_from(&mut self, start: usize, keeps: impl Fn(usize, Id) -> bool) {
        let mut length = start;
        for place in start..self.terms.len() {
            let term = self.terms[place];
            if keeps(place, term) {
                *self.places.get_mut(&term).expect("each term has a place") = length as u32;
                self.terms[length] = term;
                self.values[length] = self.values[place];
                length += 1;
            } else {
                self.places.remove(&term);
            }
        }
        self.terms.truncate(length);
        self.values.truncate(length);
    }
}

/// A major collection's search for the live entries.
#[derive(Default)]
pub(super) struct Marking {
    is_live: Vec<bool>,
    /// The places of the live entries whose values have yet to be evacuated.
    pub(super) found: Vec<usize>,
    visited: HashSet<Id>,
}

impl Marking {
    /// Begins with the entries that are always live. A normal term holds no constant, so its entry is among them.
    pub(super) fn new(constants: &Constants, graph: &Graph) -> Result<Marking, Stop> {
        let is_always_live = |&term: &Id| {
            graph.is_normal(term)
                || (constants.keeps_definitions && graph.is_definition(term))
                || !constants.tuning.has(Mechanism::DeadGlobals)
        };
        let is_live = collected(constants.terms.iter().map(is_always_live))?;
        let found = collected((0..is_live.len()).filter(|&place| is_live[place]))?;
        Ok(Marking { is_live, found, visited: HashSet::new() })
    }

    /// Finds the entries that the closures over `nodes` may look up, and empties `nodes`.
    pub(super) fn search(
        &mut self,
        nodes: &mut Vec<Id>,
        constants: &Constants,
        graph: &Graph,
    ) -> Result<(), Stop> {
        while let Some(node) = nodes.pop() {
            for child in graph.node(node).children().filter(|&child| !graph.is_normal(child)) {
                self.visited.try_reserve(1)?;
                if !self.visited.insert(child) {
                    continue;
                }
                let place = constants.places.get(&child).map(|&place| place as usize);
                if let Some(place) = place
                    && !std::mem::replace(&mut self.is_live[place], true)
                {
                    self.found.try_push(place)?;
                }
                // Only a computation's own object ever looks inside the computation.
                if place.is_none() || !closed::is_computation(graph, child, &constants.tuning) {
                    nodes.try_push(child)?;
                }
            }
        }
        Ok(())
    }

    /// The entries and the nodes that the search has gone through.
    pub(super) fn cost(&self) -> usize {
        self.is_live.len() + self.visited.len()
    }
}
