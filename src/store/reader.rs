//! Reading terms and definitions into a store, one after another. Every command reads through [`Chunks`].

use std::collections::VecDeque;
use std::sync::Arc;

use super::loading::Loading;
use crate::encoding::PRELUDE;
use crate::syntax::{
    Chunk, Dialect, Entry, EntryKind, Fault, PreScan, Purpose, Splitter, failure, is_unfinished,
};
use crate::term::{Id, Meter};
use crate::{Canceller, Diagnostic, Error, Location, Notation, Source, Store, Term, Warning};

/// What a [`Reader`] found.
#[derive(Clone, PartialEq, Debug)]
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
    sources: VecDeque<Source>,
    /// Made at the first call, from the settings of the store; and for each source of definitions.
    chunks: Option<Chunks>,
    /// The source of definitions that is being read.
    loading: Option<Loading>,
    chunk: Chunk,
    spare: Chunk,
    next: usize,
    ready: VecDeque<Item>,
    purpose: Purpose,
    canceller: Canceller,
    /// That of the last term, if another would have made a difference.
    notation: Option<Notation>,
    inherited: Option<Arc<Diagnostic>>,
}

/// The chunks of several sources, marked with what their earlier entries have shown.
pub(crate) struct Chunks {
    sources: VecDeque<Source>,
    open: Option<Splitter>,
    notation: Notation,
    dialect: Dialect,
    /// Whether each line is one entry.
    pub(crate) is_by_line: bool,
    is_any_order: bool,
    pre_scan: PreScan,
    memory: usize,
    canceller: Canceller,
}

impl Chunks {
    pub(crate) fn new(
        sources: impl IntoIterator<Item = Source>,
        store: &Store,
        memory: usize,
        canceller: Canceller,
    ) -> Chunks {
        let (sources, syntax) = (sources.into_iter().collect(), &store.parser.syntax);
        let (notation, dialect, pre_scan) = (syntax.notation, store.dialect(), PreScan::new(syntax));
        Chunks {
            sources,
            open: None,
            notation,
            dialect,
            is_by_line: false,
            is_any_order: syntax.any_order,
            pre_scan,
            memory,
            canceller,
        }
    }

    /// Fills `chunk`, or gives the error that ended one source. Nothing once all have ended.
    pub(crate) fn next(&mut self, chunk: &mut Chunk) -> Option<Result<(), Error>> {
        while !self.canceller.is_cancelled() {
            let Some(splitter) = &mut self.open else {
                let source = self.sources.pop_front()?;
                let name = source.name.clone();
                self.pre_scan.begin_source();
                match Splitter::open(
                    source,
                    self.notation,
                    self.dialect,
                    self.memory,
                    self.canceller.0.clone(),
                ) {
                    Ok(splitter) => {
                        let splitter = self.open.insert(splitter);
                        splitter.is_by_line = self.is_by_line;
                        splitter.keeps_runs_whole = self.is_any_order && !self.is_by_line;
                    }
                    Err(cause) => return Some(Err(Error::input(&name, cause))),
                }
                continue;
            };
            let filled = splitter.next(chunk);
            self.dialect |= splitter.dialect & (Dialect::STAR | Dialect::DEFINE);
            if let Ok(true) = filled {
                self.pre_scan.mark(chunk, splitter.is_done());
                return Some(Ok(()));
            }
            self.open = None;
            if let Err(cause) = filled {
                return Some(Err(Error::input(&chunk.source, cause)));
            }
        }
        None
    }

    /// Adds a text to `chunk` as one entry, as if it were the next line of a source.
    pub(crate) fn push_whole(&mut self, chunk: &mut Chunk, text: &[u8], line: u64) {
        chunk.push_whole(text, line, self.notation, &mut self.dialect);
    }

    /// Marks a chunk that [`Chunks::push_whole`] has filled.
    pub(crate) fn mark(&mut self, chunk: &mut Chunk) {
        self.pre_scan.mark(chunk, false);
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
        let (chunks, chunk, spare, next, ready, purpose, notation, inherited) = Default::default();
        Reader {
            sources: sources.into_iter().collect(),
            chunks,
            loading: None,
            chunk,
            spare,
            next,
            ready,
            purpose,
            canceller: Canceller::default(),
            notation,
            inherited,
        }
    }

    /// A reader of definitions, which gives only warnings and problems. A term is passed over if it can be read,
    /// but a source that is just one `let` gives that `let`'s definitions.
    ///
    /// The store's notation is tried first, and an entry that is not in it is recognised. So named definitions can
    /// serve input that is in bits.
    pub fn of_definitions(sources: impl IntoIterator<Item = Source>) -> Reader {
        Reader { purpose: Purpose::Library, ..Reader::new(sources) }
    }

    /// Has the reader end, instead of waiting for input, once this is cancelled. Call it before the first item.
    pub fn stop_at(&mut self, canceller: Canceller) {
        self.canceller = canceller;
    }

    /// The next item, or nothing at the end of the last source. Pass the same store each time, and do not clear it
    /// between a warning and its term.
    pub fn next(&mut self, store: &mut Store) -> Option<Item> {
        while self.ready.is_empty() {
            if self.next < self.chunk.entries.len() {
                store.parser.purpose = self.purpose;
                self.read_entry(store);
                store.parser.purpose = Purpose::Input;
                continue;
            }
            if self.chunks.is_none() {
                self.open(store)?;
            }
            // The last chunk stays, since `contrast` points into it.
            let Some(filled) = self.chunks.as_mut()?.next(&mut self.spare) else {
                // Definitions of a later source may still join the run, and it is then settled again.
                store.settle();
                self.chunks.take_if(|_| self.purpose == Purpose::Library)?;
                self.ready.extend(self.loading.take().into_iter().flat_map(|loading| loading.finish(store)));
                continue;
            };
            self.next = 0;
            std::mem::swap(&mut self.chunk, &mut self.spare);
            if let Err(error) = filled {
                self.chunk.entries.clear();
                self.loading = None;
                return Some(Item::Problem(error));
            }
        }
        self.ready.pop_front()
    }

    /// Opens all the sources of input, or the next source of definitions. `None` if there is no such source.
    fn open(&mut self, store: &mut Store) -> Option<()> {
        let count = if self.purpose == Purpose::Library { 1 } else { self.sources.len() };
        let first = self.sources.front()?;
        self.loading = (self.purpose == Purpose::Library).then(|| Loading::new(first));
        let chunks =
            Chunks::new(self.sources.drain(..count), store, store.limits.memory(), self.canceller.clone());
        let chunks = self.chunks.insert(chunks);
        if self.purpose == Purpose::Library {
            chunks.notation = Notation::Auto;
            chunks.dialect = store.parser.definitions.dialect();
        }
        Some(())
    }

    fn read_entry(&mut self, store: &mut Store) {
        let entry = &self.chunk.entries[self.next];
        self.next += 1;
        if entry.kind.is_term() {
            store.settle();
        }
        let mark = store.graph.mark();
        let result = store.read_entry(&self.chunk, entry, &mut store.meter());
        (self.notation, self.inherited) = (store.parser.notation, store.parser.inherited.take());
        if let Some(loading) = &mut self.loading {
            loading.note(&self.chunk, entry, matches!(result, Err(Error::Syntax(_))));
        }
        if entry.kind.is_term() && self.purpose == Purpose::Library {
            store.graph.rewind(mark);
            // What is left of a Scheme form that is no definition was likely meant as one.
            let warnings =
                store.warnings(&self.chunk, entry).filter(|_| entry.signs.dialect.has(Dialect::LISP));
            self.ready.extend(warnings.map(Item::Warning));
            let error = result.err().filter(|error| matches!(error, Error::Syntax(_)));
            return self.ready.extend(error.map(Item::Problem));
        }
        self.ready.extend(store.warnings(&self.chunk, entry).map(Item::Warning));
        self.ready.extend(result.transpose().map(|result| match result {
            Err(error) if !entry.kind.is_term() => Item::Problem(error),
            result => Item::Term(self.chunk.location(entry), result.map(|id| store.term(id))),
        }));
    }

    /// A warning about a definition that the last term uses. It was given as an item when the definition was read.
    pub fn inherited_warning(&self) -> Option<&Diagnostic> {
        self.inherited.as_deref()
    }

    /// A warning if the last terms of two readers were recognised in ways that make comparing them doubtful: only one
    /// with indices from 1, or one with letters and one with whole words.
    pub fn contrast(&self, other: &Reader) -> Option<Diagnostic> {
        let is_guess =
            |reader: &Reader| reader.chunks.as_ref().is_some_and(|chunks| chunks.notation == Notation::Auto);
        let remark = |reader: &Reader, other: &Reader| {
            let how = match (reader.notation?, other.notation) {
                (Notation::DeBruijn1, other) if other != Some(Notation::DeBruijn1) => "indices from 1",
                (Notation::Letters, Some(Notation::Named)) => "one letter a name",
                _ => return None,
            };
            let entry = reader.chunk.entries.get(reader.next.checked_sub(1)?).filter(|_| is_guess(reader))?;
            let text = reader.chunk.text(entry);
            Some(Diagnostic::new(
                Warning::OneSide.naming(0..text.len(), &[how.as_bytes()]),
                text,
                &reader.chunk.location(entry),
            ))
        };
        remark(self, other).or_else(|| remark(other, self))
    }
}

impl Store {
    /// Reads one term, after any definitions. Warnings are dropped, unless the syntax is
    /// [strict](crate::Syntax::strict); [`Store::parse_with_warnings`] gives them.
    pub fn parse(&mut self, text: &str) -> Result<Term, Error> {
        self.parse_with_warnings(text).map(|(term, _)| term)
    }

    /// Reads one term, after any definitions, and gives the warnings about them.
    ///
    /// ```
    /// let (_, warnings) = lamnf::Store::new().parse_with_warnings("λxy.xy")?;
    /// assert!(warnings[0].warning == Some(lamnf::Warning::Letters));
    /// # Ok::<(), lamnf::Error>(())
    /// ```
    pub fn parse_with_warnings(&mut self, text: &str) -> Result<(Term, Vec<Diagnostic>), Error> {
        self.read_one(Source::text("<text>", text))
    }

    pub(crate) fn read_one(&mut self, source: Source) -> Result<(Term, Vec<Diagnostic>), Error> {
        let name = source.name.clone();
        let (mut reader, mut found, mut warnings) = (Reader::new([source]), None, Vec::new());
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
        found
            .map(|term| (term, warnings))
            .ok_or_else(|| Error::Invalid(format!("there is no term in {name}")))
    }

    /// Adds the definitions of a source, and gives the warnings about them, or the first line that cannot be read.
    /// [`Reader::of_definitions`] says how it is read, and gives every such line.
    pub fn load(&mut self, source: Source) -> Result<Vec<Diagnostic>, Error> {
        let mut reader = Reader::of_definitions([source]);
        let items = std::iter::from_fn(|| reader.next(self)).filter_map(|item| match item {
            Item::Warning(warning) => Some(Ok(warning)),
            Item::Problem(error) => Some(Err(error)),
            Item::Term(..) => None,
        });
        items.collect()
    }

    /// Adds the standard encodings: `add`, `true`, `Y`, `cons` and the rest.
    pub fn load_prelude(&mut self) -> Result<(), Error> {
        let syntax = std::mem::take(&mut self.parser.syntax);
        let first = self.parser.definitions.len();
        let loaded = self.load(Source::text("<prelude>", PRELUDE));
        self.parser.definitions.prelude = first..self.parser.definitions.len();
        self.parser.syntax = syntax;
        loaded.map(drop)
    }

    /// Sets the notation of what is read from now on, other than by a [`Reader`] that has begun.
    pub fn set_notation(&mut self, notation: Notation) {
        self.parser.syntax.notation = notation;
    }

    /// Sets [`Syntax::largest_numeral`](crate::Syntax::largest_numeral) for what is read from now on.
    pub fn set_largest_numeral(&mut self, largest: Option<u64>) {
        self.parser.syntax.largest_numeral = largest;
    }

    /// A test of whether a text stops in the middle of a term, so that a prompt should ask for another line.
    ///
    /// ```
    /// let is_unfinished = lamnf::Store::new().unfinished_test();
    /// assert!(is_unfinished("(λx. x -- )") && !is_unfinished("id = λx. x"));
    /// ```
    pub fn unfinished_test(&self) -> impl Fn(&str) -> bool + use<> {
        let dialect = self.dialect();
        move |text| is_unfinished(text.as_bytes(), dialect)
    }

    /// Gives their terms to the definitions that were read in any order. If that meets a limit, so will the next term.
    fn settle(&mut self) {
        if self.parser.syntax.any_order {
            let mut meter = self.meter();
            self.parser.definitions.settle(&mut self.graph, &mut meter).ok();
        }
    }

    /// What the lexer must know of the settings and the definitions.
    pub(crate) fn dialect(&self) -> Dialect {
        let is_indices = matches!(
            self.parser.syntax.notation,
            Notation::DeBruijn | Notation::DeBruijn1 | Notation::Digits
        );
        self.parser.definitions.dialect() | Dialect::INDICES.when(is_indices)
    }

    /// Reads a term, or adds a definition.
    #[inline]
    pub(crate) fn read_entry(
        &mut self,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Error> {
        let result = self.parser.entry(&mut self.graph, chunk, entry, meter);
        if entry.kind == EntryKind::Failure {
            return Err(Error::standing_for(failure(chunk.text(entry)).expect("the entry is a status")));
        }
        result.map_err(|error| Error::reading(error, chunk.text(entry), &chunk.location(entry)))
    }

    /// Takes the warnings about the entry just read.
    pub(crate) fn warnings(&mut self, chunk: &Chunk, entry: &Entry) -> impl Iterator<Item = Diagnostic> {
        let place = |fault: Fault| Diagnostic::new(fault, chunk.text(entry), &chunk.location(entry));
        self.parser.warnings().drain(..).map(place)
    }
}
