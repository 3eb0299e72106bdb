//! The table of names of one graph.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Name, Stop, TryPush};

/// The free name that stands for an unknown subterm. No text is read as this name.
pub(crate) const HOLE: &str = "…";

#[derive(Default)]
pub(super) struct Names {
    /// Every name, end to end.
    text: String,
    ends: Vec<usize>,
    table: HashTable<Name>,
    hasher: DefaultHashBuilder,
}

fn spelling<'a>(text: &'a str, ends: &[usize], name: Name) -> &'a str {
    let number = name.0 as usize;
    &text[number.checked_sub(1).map_or(0, |previous| ends[previous])..ends[number]]
}

impl Names {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// What the names are charged: twice their text, and for each a place in `ends` and in the table, with room to grow.
    pub(super) fn bytes(&self) -> usize {
        2 * self.text.len() + 28 * self.ends.len()
    }

    pub(super) fn text(&self, name: Name) -> &str {
        spelling(&self.text, &self.ends, name)
    }

    pub(super) fn find(&self, text: &str) -> Option<Name> {
        self.table.find(self.hasher.hash_one(text), |&name| self.text(name) == text).copied()
    }

    pub(super) fn intern(&mut self, new: &str) -> Result<Name, Stop> {
        if let Some(name) = self.find(new) {
            return Ok(name);
        }
        let Names { text, ends, table, hasher } = self;
        if ends.len() + 1 >= Name::LIMIT as usize {
            return Err(Stop::OutOfMemory);
        }
        let name = Name(ends.len() as u32);
        table.try_reserve(1, |&name| hasher.hash_one(spelling(text, ends, name)))?;
        text.try_reserve(new.len())?;
        ends.try_push(text.len() + new.len())?;
        text.push_str(new);
        table.insert_unique(hasher.hash_one(new), name, |&name| hasher.hash_one(spelling(text, ends, name)));
        Ok(name)
    }

    #[inline]
    pub(super) fn truncate(&mut self, length: usize) {
        while self.ends.len() > length {
            let last = Name(self.ends.len() as u32 - 1);
            let hash = self.hasher.hash_one(self.text(last));
            if let Ok(entry) = self.table.find_entry(hash, |&name| name == last) {
                entry.remove();
            }
            self.ends.pop();
            self.text.truncate(self.ends.last().copied().unwrap_or(0));
        }
    }
}
