//! Reading terms and definitions into a store, one after another.

use std::collections::VecDeque;

use crate::encoding::PRELUDE;
use crate::syntax::{Chunk, Entry, EntryKind, Splitter};
use crate::term::{Id, Meter};
use crate::{Canceller, Diagnostic, Error, Location, Notation, Source, Store, Term};

/// What a [`Reader`] found.
#[derive(Debug)]
#[non_exhaustive]
pub enum Item {
    /// A term that starts here, or why it could not be read.
    Term(Location, Result<Term, Error>),
    /// A source or a definition could not be read.
    Problem(Error),
    /// The next term could be read another way, or may have a typo.
    Warning(Diagnostic),
}

/// Reads the terms of some sources in turn, and adds their definitions to the store as it passes them.
///
/// ```
/// use lamnf::{Format, Item, Reader, Source, Store};
///
/// let mut store = Store::new();
/// let mut reader = Reader::new([Source::text("example", "id = \\x. x\nid a\nid (b\n")]);
/// let mut lines = Vec::new();
/// while let Some(Item::Term(location, term)) = reader.next(&mut store) {
///     let shown = term.and_then(|term| store.print(term, Format::DeBruijn));
///     lines.push((location.line, shown.map_err(|error| error.to_string())));
///     store.clear();
/// }
/// assert_eq!(lines, [(2, Ok("(λ 0) a".into())), (3, Err("example:3:4: this bracket is never closed".into()))]);
/// ```
pub struct Reader {
    chunks: Chunks,
    chunk: Chunk,
    next: usize,
    ready: VecDeque<Item>,
    /// Whether to pass over terms unread.
    only_definitions: bool,
}

/// The chunks of several sources.
pub(crate) struct Chunks {
    sources: VecDeque<Source>,
    open: Option<Splitter>,
    canceller: Canceller,
}

impl Chunks {
    pub(crate) fn new(sources: impl IntoIterator<Item = Source>, canceller: Canceller) -> Chunks {
        Chunks { sources: sources.into_iter().collect(), open: None, canceller }
    }

    /// Fills `chunk`, or gives the error that ended one source. Nothing once all have ended.
    pub(crate) fn next(
        &mut self,
        chunk: &mut Chunk,
        notation: Notation,
        memory: usize,
    ) -> Option<Result<(), Error>> {
        while !self.canceller.is_cancelled() {
            let Some(splitter) = &mut self.open else {
                let source = self.sources.pop_front()?;
                let name = source.name.clone();
                match Splitter::open(source, notation, memory, self.canceller.0.clone()) {
                    Ok(splitter) => self.open = Some(splitter),
                    Err(cause) => return Some(Err(Error::input(&name, cause))),
                }
                continue;
            };
            match splitter.next(chunk) {
                Ok(true) => return Some(Ok(())),
                Ok(false) => self.open = None,
                Err(cause) => {
                    self.open = None;
                    return Some(Err(Error::input(&chunk.source, cause)));
                }
            }
        }
        None
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Reader").field("source", &self.chunk.source).finish_non_exhaustive()
    }
}

impl Reader {
    /// A reader that has opened nothing yet.
    pub fn new(sources: impl IntoIterator<Item = Source>) -> Reader {
        let chunks = Chunks::new(sources, Canceller::default());
        Reader { chunks, chunk: Chunk::default(), next: 0, ready: VecDeque::new(), only_definitions: false }
    }

    /// The next item, or nothing at the end of the last source. Pass the same store each time, and do not clear it
    /// between a warning and its term.
    pub fn next(&mut self, store: &mut Store) -> Option<Item> {
        while self.ready.is_empty() {
            let Some(entry) = self.chunk.entries.get(self.next) else {
                self.chunk.entries.clear();
                self.next = 0;
                match self.chunks.next(
                    &mut self.chunk,
                    store.parser.syntax.notation,
                    store.limits.memory(),
                )? {
                    Ok(()) => continue,
                    Err(error) => return Some(Item::Problem(error)),
                }
            };
            self.next += 1;
            let is_definition = entry.kind == EntryKind::Definition;
            if is_definition || !self.only_definitions {
                let result = store.read_entry(&self.chunk, entry, &mut store.meter());
                self.ready.extend(store.warnings(&self.chunk, entry).map(Item::Warning));
                self.ready.extend(result.transpose().map(|result| match result {
                    Err(error) if is_definition => Item::Problem(error),
                    result => Item::Term(self.chunk.location(entry), result.map(|id| store.term(id))),
                }));
            }
        }
        self.ready.pop_front()
    }
}

impl Store {
    /// Reads one term, after any definitions. Warnings are dropped; a [`Reader`] reports them.
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        self.read_one(Source::text("<text>", text), &mut Vec::new())
    }

    pub(crate) fn read_one(&mut self, source: Source, warnings: &mut Vec<Diagnostic>) -> Result<Term, Error> {
        let name = source.name.clone();
        let (mut reader, mut found) = (Reader::new([source]), None);
        while let Some(item) = reader.next(self) {
            match item {
                Item::Term(location, Ok(_)) if found.is_some() => {
                    return Err(Error::Invalid(format!(
                        "{location}: a second term starts here; indent a line to continue a term"
                    )));
                }
                Item::Term(_, term) => found = Some(term?),
                Item::Problem(error) => return Err(error),
                Item::Warning(warning) => warnings.push(warning),
            }
        }
        found.ok_or_else(|| Error::Invalid(format!("there is no term in {name}")))
    }

    /// Adds the definitions of a source, whose notation is recognised, and gives the warnings about them. Its terms
    /// are passed over.
    pub fn load(&mut self, source: Source) -> Result<Vec<Diagnostic>, Error> {
        let notation = std::mem::take(&mut self.parser.syntax.notation);
        let mut reader = Reader { only_definitions: true, ..Reader::new([source]) };
        let items = std::iter::from_fn(|| reader.next(self)).filter_map(|item| match item {
            Item::Warning(warning) => Some(Ok(warning)),
            Item::Problem(error) => Some(Err(error)),
            Item::Term(..) => None,
        });
        let warnings = items.collect();
        self.parser.syntax.notation = notation;
        warnings
    }

    /// Adds the standard encodings: `add`, `true`, `Y`, `cons` and the rest.
    pub fn load_prelude(&mut self) -> Result<(), Error> {
        self.load(Source::text("<prelude>", PRELUDE)).map(drop)
    }

    /// Reads a term, or adds a definition.
    #[inline]
    pub(crate) fn read_entry(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Error> {
        let text = chunk.text(entry);
        self.parser
            .entry(&mut self.graph, entry, text, meter)
            .map_err(|error| Error::reading(error, text, &chunk.location(entry)))
    }

    /// The warnings about the entry just read.
    pub(crate) fn warnings(&mut self, chunk: &Chunk, entry: &Entry) -> impl Iterator<Item = Diagnostic> {
        self.parser
            .warnings
            .drain(..)
            .map(|fault| Diagnostic::new(fault, chunk.text(entry), &chunk.location(entry)))
    }
}
