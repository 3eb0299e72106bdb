//! States, and the labels that stand for them. Both are a subterm with a label for each of its free indices, interned.
//!
//! A state's label is the state itself, cut off at some depth. So there are finitely many labels, and finitely many
//! states.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::outline::Outline;
use crate::term::{FREE, Id, Label, StateNumber, Stop, TryPush, bytes_of, collected, try_insert};

/// Stands for what has been cut off.
const CUT: Label = 1;
/// Stands for the subterm of a state that is a variable.
const VARIABLE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct States {
    /// Each one's subterm and then its labels, end to end. The first two, `FREE` and `CUT`, have nothing.
    keys: Vec<u32>,
    ends: Vec<u32>,
    table: HashTable<StateNumber>,
    hasher: DefaultHashBuilder,
    cuts: HashMap<(Label, u32), Label>,
    /// Whether anything has been cut off. Until then the search is exact.
    pub(super) has_cut: bool,
}

fn key<'a>(keys: &'a [u32], ends: &[u32], state: StateNumber) -> &'a [u32] {
    &keys[ends[state as usize - 1] as usize..ends[state as usize] as usize]
}

impl States {
    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.ends.clear();
        self.ends.extend([0, 0]);
        self.table.clear();
        self.cuts.clear();
        self.has_cut = false;
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The words in all keys, as a measure of work.
    pub(super) fn words(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<u32>(self.keys.len() + 3 * self.ends.len() + 6 * self.cuts.len())
    }

    /// Its node in the outline, unless it is a variable.
    pub(super) fn part(&self, state: StateNumber) -> Option<usize> {
        key(&self.keys, &self.ends, state)
            .first()
            .filter(|&&part| part != VARIABLE)
            .map(|&part| part as usize)
    }

    pub(super) fn labels(&self, state: StateNumber) -> &[Label] {
        &key(&self.keys, &self.ends, state)[1..]
    }

    /// The number for the key that has just been put after the others.
    fn intern(&mut self) -> Result<StateNumber, Stop> {
        let States { keys, ends, table, hasher, .. } = self;
        let start = ends[ends.len() - 1] as usize;
        let hash = hasher.hash_one(&keys[start..]);
        if let Some(&state) = table.find(hash, |&state| key(keys, ends, state) == &keys[start..]) {
            keys.truncate(start);
            return Ok(state);
        }
        let state = ends.len() as StateNumber;
        ends.try_push(u32::try_from(keys.len()).map_err(|_| Stop::OutOfMemory)?)?;
        let rehash = |&state: &StateNumber| hasher.hash_one(key(keys, ends, state));
        table.try_reserve(1, rehash)?;
        table.insert_unique(hash, state, rehash);
        Ok(state)
    }

    pub(super) fn variable(&mut self, label: Label) -> Result<StateNumber, Stop> {
        [VARIABLE, label].into_iter().try_for_each(|word| self.keys.try_push(word))?;
        self.intern()
    }

    /// The state of a term whose indices have the labels that `label` gives.
    pub(super) fn of(
        &mut self,
        outline: &Outline,
        term: Id,
        label: impl Fn(&States, u32) -> Label,
    ) -> Result<StateNumber, Stop> {
        let Some(part) = term.position() else {
            return self.variable(term.as_index().map_or(FREE, |index| label(self, index)));
        };
        self.keys.try_push(part as u32)?;
        for &index in outline.loose(part) {
            let label = label(self, index);
            self.keys.try_push(label)?;
        }
        self.intern()
    }

    /// The label of an index that is free in a state.
    pub(super) fn look_up(&self, outline: &Outline, state: StateNumber, index: u32) -> Label {
        let place =
            self.part(state).map_or(0, |part| outline.loose(part).partition_point(|&other| other < index));
        self.labels(state)[place]
    }

    /// A state or a label, with so many levels of labels left under it. This recurses only that deep.
    pub(super) fn cut(&mut self, label: Label, depth: u32) -> Result<Label, Stop> {
        if label <= CUT || self.labels(label).is_empty() {
            return Ok(label);
        }
        if let Some(&cut) = self.cuts.get(&(label, depth)) {
            return Ok(cut);
        }
        let mut key = collected(key(&self.keys, &self.ends, label).iter().copied())?;
        for inner in &mut key[1..] {
            *inner = match depth.checked_sub(1) {
                Some(depth) => self.cut(*inner, depth)?,
                None => CUT,
            };
        }
        key.into_iter().try_for_each(|word| self.keys.try_push(word))?;
        let cut = self.intern()?;
        self.has_cut |= cut != label;
        try_insert(&mut self.cuts, (label, depth), cut).map(|_| cut)
    }
}
