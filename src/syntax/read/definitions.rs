//! The top-level definitions in force, in the order that they were made.

use std::sync::Arc;

use hashbrown::{HashMap, HashTable};

use crate::syntax::Diagnostic;
use crate::syntax::lex::Dialect;
use crate::term::{Graph, Id, Mark, Stop, TryPush, tally};

/// A longer name, in bytes, is neither offered for a typo nor looked for among letters.
pub(super) const LONGEST_SOUGHT: usize = 32;

#[derive(Clone)]
pub(super) struct Definition {
    name: String,
    /// Nothing if it could not be read, so that a term that uses it is an error and not a wrong answer.
    pub(super) term: Option<Id>,
    /// The first warning about it, or about a definition that it uses.
    pub(super) doubt: Option<Arc<Diagnostic>>,
    /// The earlier definition that it hides.
    hidden: Option<usize>,
    /// The graph just after it was made.
    mark: Mark,
    /// What it and all before it are charged.
    bytes: usize,
}

#[derive(Default)]
pub(crate) struct Definitions {
    list: Vec<Definition>,
    latest: HashMap<Vec<u8>, usize>,
    /// The free index that each name of the context stands for.
    context: HashMap<Vec<u8>, u32>,
    /// The first definition of each name, under each of the name's [`fingerprints`].
    typos: HashTable<(u32, u32)>,
}

/// Hashes of a name, and of the name less each character in turn. Names that are one typo apart have one in common.
fn fingerprints(name: &str) -> impl Iterator<Item = u32> {
    let mix = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let gaps = name.char_indices().map(|(at, c)| at..at + c.len_utf8()).chain(std::iter::once(0..0));
    let (bytes, is_sought) = (name.as_bytes(), name.len() <= LONGEST_SOUGHT);
    gaps.take_while(move |_| is_sought)
        .map(move |gap| bytes[..gap.start].iter().chain(&bytes[gap.end..]).fold(0x811c_9dc5, mix))
}

fn spread(fingerprint: u32) -> u64 {
    u64::from(fingerprint).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
}

pub(super) fn is_typo(one: &str, other: &str) -> bool {
    tally(1);
    one.len().max(other.len()) <= LONGEST_SOUGHT
        && one.len().abs_diff(other.len()) <= 4
        && strsim::osa_distance(one, other) == 1
}

impl Definitions {
    /// None yet, beside the names of a context.
    pub(crate) fn with_context(names: &[String]) -> Definitions {
        let context = names
            .iter()
            .enumerate()
            .rev()
            .map(|(index, name)| (name.as_bytes().to_vec(), index as u32))
            .collect();
        Definitions { context, ..Definitions::default() }
    }

    #[inline]
    pub(super) fn index_in_context(&self, name: &[u8]) -> Option<u32> {
        self.context.get(name).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    /// What a definition with this text is charged, beside its nodes. A batch on threads keeps the text.
    pub(crate) fn cost(text: &[u8]) -> usize {
        512 + text.len()
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.list.last().map_or(0, |definition| definition.bytes)
    }

    /// How far the graph can be rewound without losing a definition.
    pub(crate) fn floor(&self) -> Mark {
        self.list.last().map(|definition| definition.mark).unwrap_or_default()
    }

    #[inline]
    pub(super) fn get(&self, name: &[u8]) -> Option<&Definition> {
        self.latest.get(name).map(|&number| &self.list[number])
    }

    /// What the lexer must know of the names that are defined.
    pub(crate) fn dialect(&self) -> Dialect {
        ["*", "**", "define"]
            .map(str::as_bytes)
            .into_iter()
            .filter(|name| self.get(name).is_some())
            .map(Dialect::of_name)
            .collect()
    }

    /// The names and their terms, newest first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, Id)> {
        let visible =
            |(number, definition): &(usize, &Definition)| self.latest[definition.name.as_bytes()] == *number;
        let definitions = self.list.iter().enumerate().rev().filter(visible);
        definitions.filter_map(|(_, definition)| Some((definition.name.as_str(), definition.term?)))
    }

    /// The newest name that is one typo away from a word. The time does not depend on how many names there are.
    pub(super) fn near(&self, word: &str) -> Option<&str> {
        let mut found: Option<u32> = None;
        for fingerprint in fingerprints(word).take_while(|_| !self.typos.is_empty()) {
            for &(other, number) in self.typos.iter_hash(spread(fingerprint)) {
                if other == fingerprint
                    && Some(number) > found
                    && is_typo(&self.list[number as usize].name, word)
                {
                    found = Some(number);
                }
            }
        }
        found.map(|number| self.list[number as usize].name.as_str())
    }

    pub(crate) fn add(
        &mut self,
        graph: &Graph,
        name: &str,
        term: Option<Id>,
        doubt: Option<Arc<Diagnostic>>,
        cost: usize,
    ) -> Result<(), Stop> {
        let (mark, bytes) = (graph.mark(), self.bytes() + cost);
        self.push(Definition { name: name.into(), term, doubt, hidden: None, mark, bytes })
    }

    /// Adds all of another list's definitions, which are in a graph with the same ids.
    pub(crate) fn copy_from(&mut self, other: &Definitions) -> Result<(), Stop> {
        other.list.iter().try_for_each(|definition| self.push(definition.clone()))
    }

    fn push(&mut self, definition: Definition) -> Result<(), Stop> {
        let rehash = |&(fingerprint, _): &(u32, u32)| spread(fingerprint);
        self.latest.try_reserve(1)?;
        self.typos.try_reserve(LONGEST_SOUGHT + 1, rehash)?;
        let (number, hidden) = (self.list.len(), self.latest.get(definition.name.as_bytes()).copied());
        self.list.try_push(Definition { hidden, ..definition })?;
        let name = self.list[number].name.as_str();
        self.latest.insert(name.into(), number);
        for fingerprint in fingerprints(name).take_while(|_| hidden.is_none()) {
            self.typos.insert_unique(spread(fingerprint), (fingerprint, number as u32), rehash);
        }
        Ok(())
    }

    /// Forgets all but the first `length` definitions.
    pub(crate) fn truncate(&mut self, length: usize) {
        while self.list.len() > length
            && let Some(Definition { name, hidden, .. }) = self.list.pop()
        {
            if let Some(number) = hidden {
                self.latest.insert(name.into_bytes(), number);
                continue;
            }
            self.latest.remove(name.as_bytes());
            for entry in fingerprints(&name).map(|fingerprint| (fingerprint, self.list.len() as u32)) {
                self.typos
                    .find_entry(spread(entry.0), |&other| other == entry)
                    .map(|found| found.remove())
                    .ok();
            }
        }
    }
}
