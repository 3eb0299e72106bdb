//! The top-level definitions in force, in the order that they were made.

use hashbrown::HashMap;

use crate::term::{Graph, Id, Mark, Stop, TryPush};

#[derive(Clone)]
struct Definition {
    name: String,
    /// Nothing if it could not be read, so that a term that uses it is an error and not a wrong answer.
    term: Option<Id>,
    /// The earlier definition that it hides.
    hidden: Option<usize>,
    /// The graph just after it was made.
    mark: Mark,
    /// What it and all before it are charged.
    bytes: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Definitions {
    list: Vec<Definition>,
    latest: HashMap<Vec<u8>, usize>,
}

impl Definitions {
    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    /// What a definition with this text is charged, beside its nodes. A batch on threads keeps the text.
    pub(crate) fn cost(text: &[u8]) -> usize {
        256 + text.len()
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.list.last().map_or(0, |definition| definition.bytes)
    }

    /// How far the graph can be rewound without losing a definition.
    pub(crate) fn floor(&self) -> Mark {
        self.list.last().map(|definition| definition.mark).unwrap_or_default()
    }

    /// Nothing if the name is not defined, and `Some(None)` if its definition is broken.
    #[inline]
    pub(crate) fn get(&self, name: &[u8]) -> Option<Option<Id>> {
        self.latest.get(name).map(|&number| self.list[number].term)
    }

    /// The names and their terms, newest first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, Id)> {
        let visible =
            |(number, definition): &(usize, &Definition)| self.latest[definition.name.as_bytes()] == *number;
        let definitions = self.list.iter().enumerate().rev().filter(visible);
        definitions.filter_map(|(_, definition)| Some((definition.name.as_str(), definition.term?)))
    }

    pub(crate) fn add(
        &mut self,
        graph: &Graph,
        name: &[u8],
        term: Option<Id>,
        cost: usize,
    ) -> Result<(), Stop> {
        self.latest.try_reserve(1)?;
        let hidden = self.latest.get(name).copied();
        let text = String::from_utf8_lossy(name).into_owned();
        self.list.try_push(Definition {
            name: text,
            term,
            hidden,
            mark: graph.mark(),
            bytes: self.bytes() + cost,
        })?;
        self.latest.insert(name.to_vec(), self.list.len() - 1);
        Ok(())
    }

    /// Forgets all but the first `length` definitions.
    pub(crate) fn truncate(&mut self, length: usize) {
        for Definition { name, hidden, .. } in self.list.drain(length.min(self.list.len())..).rev() {
            match hidden {
                Some(number) => self.latest.insert(name.into_bytes(), number),
                None => self.latest.remove(name.as_bytes()),
            };
        }
    }
}
