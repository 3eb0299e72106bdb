//! The top-level definitions in force, in the order that they were made.

mod any_order;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

pub(super) use self::any_order::placeholder;
use crate::syntax::Diagnostic;
use crate::syntax::lex::{Dialect, fold, is_name};
use crate::term::{Graph, Id, Mark, Stop, TryPush, tally};

/// A longer name, in bytes, is neither offered for a typo nor looked for among letters.
pub(super) const LONGEST_SOUGHT: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Meaning {
    /// Nothing if it could not be read, so that a term that uses it is an error and not a wrong answer.
    pub(crate) term: Option<Id>,
    /// The first warning about it, or about a definition that it uses.
    pub(crate) warning: Option<Arc<Diagnostic>>,
    pub(crate) is_let: bool,
    pub(crate) line: u64,
    /// The names in its text that stood for no term when it was read.
    pub(crate) free: Vec<String>,
    /// Its term with a [`placeholder`] for each of those names, if they may mean later definitions.
    pub(crate) draft: Option<Id>,
}

#[derive(Clone)]
struct Definition {
    name: String,
    meaning: Meaning,
    /// The earlier definition that it hides.
    hidden: Option<usize>,
    /// The graph just after it was made.
    mark: Mark,
    /// What it and all before it are charged.
    bytes: usize,
    /// The number of the first definition of its *run*: the definitions that no term parts.
    run: usize,
    ends_run: bool,
}

#[derive(Default)]
pub(crate) struct Definitions {
    list: Vec<Definition>,
    /// The floor while there is no definition.
    first_floor: Mark,
    latest: HashMap<Vec<u8>, usize>,
    /// The free index that each name of the context stands for.
    context: HashMap<Vec<u8>, u32>,
    /// The first definition whose name has each of the [`fingerprints`].
    typos: HashMap<u32, usize>,
    /// Whether any name has been defined in quotes, as `'Twice'` is.
    has_quoted: bool,
    /// The first definition in which each name is free.
    first_uses: HashMap<String, usize>,
    /// Whether the terms of the last run's drafts may be out of date.
    is_unsettled: bool,
    /// How many definitions have neither changed nor gone since [`Definitions::take_unchanged`].
    unchanged: usize,
    /// The numbers of the prelude's definitions.
    pub(crate) prelude: Range<usize>,
}

/// A name without its case, its variant letters, any quotes around it and the signs between its words.
fn outline(name: &str) -> impl Iterator<Item = char> {
    let name = if name.starts_with('\'') { name.trim_matches('\'') } else { name };
    name.chars().filter(|c| !matches!(c, '_' | '-')).map(|c| fold(c).to_ascii_lowercase())
}

/// Hashes of a name's outline, whole and less each character in turn. Names one typo apart have one in common.
fn fingerprints(name: &str) -> impl Iterator<Item = u32> {
    let mix = |hash: u32, (_, c): (usize, char)| (hash ^ u32::from(c)).wrapping_mul(0x0100_0193);
    let gaps = (0..=outline(name).count()).take_while(|_| name.len() <= LONGEST_SOUGHT);
    gaps.map(move |gap| outline(name).enumerate().filter(|&(at, _)| at != gap).fold(0x811c_9dc5, mix))
}

/// Whether a word is all but a name: it has the same outline, or is long enough to show one slip.
pub(super) fn is_typo(name: &str, word: &str) -> bool {
    tally(1);
    let is_one_slip = || word.len() > 2 && strsim::osa_distance(name, word) == 1;
    let is_near = name.len().max(word.len()) <= LONGEST_SOUGHT && name.len().abs_diff(word.len()) <= 4;
    is_near && name != word && (outline(name).eq(outline(word)) || is_one_slip())
}

/// Tells the graph that a name stands for `new` in place of `old`.
fn replace_definition(graph: &mut Graph, old: Option<Id>, new: Option<Id>) -> Result<(), Stop> {
    if let Some(old) = old {
        graph.remove_definition(old);
    }
    new.map_or(Ok(()), |new| graph.add_definition(new))
}

impl Definitions {
    /// None yet, beside the names of a context.
    pub(crate) fn with_context(names: &[String]) -> Definitions {
        let context = names.iter().enumerate().rev().map(|(index, name)| (name.clone().into(), index as u32));
        Definitions { context: context.collect(), ..Definitions::default() }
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
        self.list.last().map_or(self.first_floor, |definition| definition.mark)
    }

    pub(crate) fn raise_floor(&mut self, mark: Mark) {
        *self.list.last_mut().map_or(&mut self.first_floor, |definition| &mut definition.mark) = mark;
    }

    #[inline]
    pub(super) fn get(&self, name: &[u8]) -> Option<&Meaning> {
        self.latest.get(name).map(|&number| &self.list[number].meaning)
    }

    /// The number of the definition that a name has now.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.latest.get(name.as_bytes()).copied()
    }

    pub(crate) fn name(&self, number: usize) -> &str {
        &self.list[number].name
    }

    pub(crate) fn term(&self, number: usize) -> Option<Id> {
        self.list[number].meaning.term
    }

    /// Whether a definition's name would read back as that definition anywhere. At a prompt, `it` changes with each line.
    pub(crate) fn can_be_shown(&self, number: usize) -> bool {
        let name = self.name(number);
        let is_word = name.starts_with(char::is_alphanumeric) && !name.contains(['>', '\\', '{']);
        self.find(name) == Some(number) && (is_word || is_name(name)) && name != "it"
    }

    /// Among names for one term, the greatest of these is best: the user's latest, or else the prelude's first. `K` comes
    /// before `true` there, and is the rarer meaning.
    pub(crate) fn preference(&self, number: usize) -> impl Ord + use<> {
        ((!self.prelude.contains(&number)).then_some(number), self.name(number) != "K", Reverse(number))
    }

    /// How many of the definitions that there were at the last call are still as they were.
    pub(crate) fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, self.list.len())
    }

    /// What the lexer must know of the names that are defined.
    pub(crate) fn dialect(&self) -> Dialect {
        let names = ["*", "**", "define"].map(str::as_bytes);
        names.into_iter().filter(|name| self.get(name).is_some()).map(Dialect::of_name).collect()
    }

    /// The names and their terms, newest first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, Id)> {
        let numbered = self.list.iter().enumerate().rev();
        let visible = numbered.filter(|(number, it)| self.latest[it.name.as_bytes()] == *number);
        visible.filter_map(|(_, it)| Some((it.name.as_str(), it.meaning.term?)))
    }

    /// A name that is one typo away from a word. The time does not depend on how many names there are.
    pub(super) fn near(&self, word: &str) -> Option<&str> {
        let found =
            fingerprints(word).take_while(|_| !self.typos.is_empty()).filter_map(|it| self.typos.get(&it));
        found.map(|&number| self.list[number].name.as_str()).find(|name| is_typo(name, word))
    }

    /// The name and the line of the first definition in which a name is free, among the first `count` definitions.
    pub(super) fn first_use(&self, name: &str, count: usize) -> Option<(&str, u64)> {
        let user = self.list[..count].get(*self.first_uses.get(name)?)?;
        Some((&user.name, user.meaning.line))
    }

    /// A word in quotes, if that is defined.
    pub(super) fn in_quotes(&self, word: &[u8]) -> Option<Vec<u8>> {
        self.has_quoted.then(|| [b"'", word, b"'"].concat()).filter(|name| self.get(name).is_some())
    }

    /// Adds a definition, and makes all of the graph lasting.
    pub(crate) fn add(
        &mut self,
        graph: &mut Graph,
        name: &str,
        meaning: Meaning,
        cost: usize,
    ) -> Result<(), Stop> {
        let (term, hidden) = (meaning.term, self.get(name.as_bytes()).and_then(|hidden| hidden.term));
        let (mark, bytes, run) = (graph.mark(), self.bytes() + cost, self.run_start());
        self.push(Definition {
            name: name.into(),
            meaning,
            hidden: None,
            mark,
            bytes,
            run,
            ends_run: false,
        })?;
        graph.make_lasting();
        replace_definition(graph, hidden, term)
    }

    /// Adds one that was not read from text.
    pub(crate) fn define(&mut self, graph: &mut Graph, name: &str, term: Id) -> Result<(), Stop> {
        let meaning = Meaning { term: Some(term), ..Meaning::default() };
        self.add(graph, name, meaning, Definitions::cost(name.as_bytes()))
    }

    /// Adds all of another list's definitions, which are in a graph with the same ids.
    pub(crate) fn copy_from(&mut self, other: &Definitions) -> Result<(), Stop> {
        self.prelude = other.prelude.clone();
        other.list.iter().try_for_each(|definition| self.push(definition.clone()))
    }

    fn push(&mut self, definition: Definition) -> Result<(), Stop> {
        self.has_quoted |= definition.name.starts_with('\'');
        self.latest.try_reserve(1)?;
        self.typos.try_reserve(LONGEST_SOUGHT + 1)?;
        let (number, hidden) = (self.list.len(), self.latest.get(definition.name.as_bytes()).copied());
        self.first_uses.try_reserve(definition.meaning.free.len())?;
        self.list.try_push(Definition { hidden, ..definition })?;
        self.is_unsettled = true;
        for name in &self.list[number].meaning.free {
            self.first_uses.entry_ref(name).or_insert(number);
        }
        self.latest.insert(self.list[number].name.clone().into(), number);
        for fingerprint in fingerprints(&self.list[number].name) {
            self.typos.entry(fingerprint).or_insert(number);
        }
        Ok(())
    }

    /// Forgets all but the first `length` definitions.
    pub(crate) fn truncate(&mut self, graph: &mut Graph, length: usize) {
        self.unchanged = self.unchanged.min(length);
        while self.list.len() > length {
            let Definition { name, meaning, hidden, .. } = self.list.pop().expect("the list is not empty");
            // If there is no memory to note a definition, a term that names it only runs on another tier.
            replace_definition(graph, meaning.term, hidden.and_then(|it| self.list[it].meaning.term)).ok();
            self.is_unsettled = true;
            for name in meaning.free {
                self.first_uses
                    .entry(name)
                    .and_replace_entry_with(|_, first| (first < length).then_some(first));
            }
            for fingerprint in fingerprints(&name) {
                self.typos
                    .entry(fingerprint)
                    .and_replace_entry_with(|_, first| (first < length).then_some(first));
            }
            self.latest.entry(name.into_bytes()).and_replace_entry_with(|_, _| hidden);
        }
    }
}
