//! States, and the labels that stand for them. Both are a subterm with a label for each of its free indices, interned.
//!
//! A state's label is the state itself, cut off at some depth. So there are finitely many labels, and finitely many
//! states.

use hashbrown::HashMap;

use super::outline::Outline;
use crate::term::{FREE, Id, Label, SliceInterner, StateNumber, Stop, bytes_of, collected, try_insert};

/// Stands for what has been cut off.
const CUT: Label = 1;
/// Stands for the subterm of a state that is a variable.
const VARIABLE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct States {
    /// Each state's subterm, and then its labels. The keys of `FREE` and `CUT` are only placeholders.
    keys: SliceInterner,
    cuts: HashMap<(Label, u32), Label>,
    /// Whether anything has been cut off. Until then the search is exact.
    pub(super) has_cut: bool,
}

impl States {
    pub(super) fn reset(&mut self) -> Result<(), Stop> {
        self.keys.clear();
        self.cuts.clear();
        self.has_cut = false;
        self.keys.intern()?;
        self.keys.push(VARIABLE)?;
        self.keys.intern().map(drop)
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// The words in all keys but the placeholders, as a measure of work.
    pub(super) fn words(&self) -> usize {
        self.keys.words().saturating_sub(1)
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of::<u32>(self.words() + 3 * self.len() + 6 * self.cuts.len())
    }

    /// The state's node in the outline, unless the state is a variable.
    pub(super) fn part(&self, state: StateNumber) -> Option<usize> {
        self.keys.get(state).first().filter(|&&part| part != VARIABLE).map(|&part| part as usize)
    }

    pub(super) fn labels(&self, state: StateNumber) -> &[Label] {
        &self.keys.get(state)[1..]
    }

    pub(super) fn variable(&mut self, label: Label) -> Result<StateNumber, Stop> {
        self.keys.push(VARIABLE)?;
        self.keys.push(label)?;
        self.keys.intern()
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
        self.keys.push(part as u32)?;
        for &index in outline.loose(part) {
            let label = label(self, index);
            self.keys.push(label)?;
        }
        self.keys.intern()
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
        let mut key = collected(self.keys.get(label).iter().copied())?;
        for inner in &mut key[1..] {
            *inner = match depth.checked_sub(1) {
                Some(depth) => self.cut(*inner, depth)?,
                None => CUT,
            };
        }
        key.into_iter().try_for_each(|word| self.keys.push(word))?;
        let cut = self.keys.intern()?;
        self.has_cut |= cut != label;
        try_insert(&mut self.cuts, (label, depth), cut).map(|_| cut)
    }
}
