//! From the text of one entry to a term or a definition, in whichever notation it is.

mod bits;
pub(super) mod dag;
mod debruijn;
mod definitions;
mod draft;
mod literal;
mod named;
mod recognise;
pub(super) mod ski;

pub(crate) use bits::read_prefix;
pub(crate) use definitions::Definitions;
pub(crate) use literal::{numeral, two_lambdas};

use self::bits::Bits;
use self::debruijn::Survey;
use self::draft::Draft;
use self::named::Passage;
use self::recognise::{BASE_WARNING, Known, LETTERS_WARNING};
use crate::syntax::lex::Lexer;
use crate::syntax::{Entry, EntryKind, Fault, Framing, Notation, ReadError, Syntax};
use crate::term::{Graph, Id, Meter, Rewriter, Stop};

/// Reads entries, and keeps its scratch space from one to the next.
#[derive(Default)]
pub(crate) struct Parser {
    pub(crate) syntax: Syntax,
    pub(crate) definitions: Definitions,
    /// The warnings about the last entry.
    pub(crate) warnings: Vec<Fault>,
    /// The term with whole words for names, and with single letters.
    whole: Draft,
    split: Draft,
    named_frames: Vec<named::Frame>,
    index_frames: Vec<debruijn::Frame>,
    depths: Vec<u32>,
    bits: Bits,
}

impl Parser {
    /// Reads an entry. A definition is added to those in force, and gives no term.
    #[inline]
    pub(crate) fn entry(
        &mut self,
        graph: &mut Graph,
        entry: &Entry,
        text: &[u8],
        meter: &mut Meter,
    ) -> Result<Option<Id>, ReadError> {
        self.warnings.clear();
        // Once a definition cannot be kept, no later entry can be read rightly.
        meter.fits(self.definitions.bytes())?;
        let term = match entry.kind {
            EntryKind::Definition => {
                self.warn_of_doubt(entry, text);
                return self.define(graph, text, meter).map(|()| None);
            }
            EntryKind::Refused(refusal) => return Err(ReadError::at(0..0, refusal.to_string())),
            EntryKind::Term(Framing::Bits) => self.bits.read_text(graph, text)?,
            EntryKind::Term(Framing::Packed) => self.bits.read_packed(graph, text, entry.line == 1)?,
            EntryKind::Term(framing) => self.passage(
                graph,
                &Passage { text, start: 0, defines: None, is_elsa: false },
                framing,
                meter,
            )?,
        };
        self.warn_of_doubt(entry, text);
        Ok(Some(self.bind_context(graph, term, meter)?))
    }

    #[inline]
    fn warn_of_doubt(&mut self, entry: &Entry, text: &[u8]) {
        if entry.is_doubtful {
            let message =
                "an unfinished or indented line makes this take in what looks like a term of its own";
            let end = memchr::memchr(b'\n', text).unwrap_or(0);
            self.warnings.push(Fault::new(end..end, message));
        }
    }

    /// Reads the named term from `start` on, where a name may have a `#` in it.
    pub(crate) fn elsa_term(
        &mut self,
        graph: &mut Graph,
        text: &[u8],
        start: usize,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        self.read_words(&Passage { text, start, defines: None, is_elsa: true }, meter)?;
        self.whole.build(graph, text, &self.definitions, self.syntax.numerals)
    }

    fn define(&mut self, graph: &mut Graph, text: &[u8], meter: &mut Meter) -> Result<(), ReadError> {
        let mut lexer = Lexer::new(text);
        let (name, equals) = (lexer.next().span(), lexer.next());
        let spelling = String::from_utf8_lossy(&text[name.clone()]);
        let was_free = !graph.keeps_binder_names && graph.find_name(&spelling).is_some();
        let passage = Passage { text, start: equals.end, defines: Some(name.clone()), is_elsa: false };
        let framing = Framing::of(self.syntax.notation, &text[equals.end..]);
        let term = self.passage(graph, &passage, framing, meter).and_then(|term| match graph.loose(term) {
            0 => Ok(term),
            _ => Err(ReadError::at(name.clone(), "a definition cannot have free indices")),
        });
        if was_free && self.definitions.get(spelling.as_bytes()).is_none() {
            let message =
                format!("`{spelling}` is used before it is defined, and stays a free variable there");
            self.warnings.push(Fault::new(name.clone(), message));
        }
        self.definitions.add(graph, &text[name], term.as_ref().ok().copied(), Definitions::cost(text))?;
        term.map(drop)
    }

    fn passage(
        &mut self,
        graph: &mut Graph,
        passage: &Passage,
        framing: Framing,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let within = |error: ReadError| match error {
            ReadError::Fault(fault) => {
                ReadError::at(fault.span.start + passage.start..fault.span.end + passage.start, fault.message)
            }
            stopped => stopped,
        };
        let body = &passage.text[passage.start..];
        match (framing, self.syntax.notation) {
            (Framing::Bits | Framing::Packed, _) => self.bits.read_text(graph, body).map_err(within),
            (Framing::Dag, _) => dag::read(graph, body, meter).map_err(within),
            (Framing::Backquotes, _) | (_, Notation::Ski) => {
                ski::read(graph, passage.lexer(), &self.definitions, meter)
            }
            (_, Notation::DeBruijn) => self.indices_from(graph, passage, 0, meter),
            (_, Notation::DeBruijn1) => self.indices_from(graph, passage, 1, meter),
            (_, Notation::Letters) => {
                self.read_letters(passage, meter)?;
                self.split.build(graph, passage.text, &self.definitions, self.syntax.numerals)
            }
            (_, Notation::Named) => {
                self.read_words(passage, meter)?;
                self.build_words(graph, passage)
            }
            _ => self.recognise(graph, passage, meter),
        }
    }

    fn read_words(&mut self, passage: &Passage, meter: &mut Meter) -> Result<(), ReadError> {
        named::read(passage, None, &mut self.whole, &mut self.named_frames, meter)
    }

    fn read_letters(&mut self, passage: &Passage, meter: &mut Meter) -> Result<(), ReadError> {
        named::read(passage, Some(&self.definitions), &mut self.split, &mut self.named_frames, meter)
    }

    fn build_words(&mut self, graph: &mut Graph, passage: &Passage) -> Result<Id, ReadError> {
        let known =
            Known { text: passage.text, definitions: &self.definitions, context: &self.syntax.context };
        self.warnings
            .extend(known.joined_combinators(&self.whole).into_iter().chain(known.typos(&self.whole)));
        self.whole.build(graph, passage.text, &self.definitions, self.syntax.numerals)
    }

    fn indices_from(
        &mut self,
        graph: &mut Graph,
        passage: &Passage,
        base: u64,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let lexer = debruijn::lexer(passage);
        let survey = Survey::of(lexer.clone(), &mut self.depths).unwrap_or_default();
        let (reading, _) = recognise::indices(&survey, Some(base), self.syntax.context.len());
        debruijn::read(graph, lexer, reading, &self.definitions, &mut self.index_frames, meter)
    }

    fn warn(&mut self, passage: &Passage, message: &str) {
        self.warnings.push(Fault::new(passage.lexer().next().span(), message));
    }

    fn recognise(
        &mut self,
        graph: &mut Graph,
        passage: &Passage,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let known =
            Known { text: passage.text, definitions: &self.definitions, context: &self.syntax.context };
        if known.is_combinators(passage) {
            return ski::read(graph, passage.lexer(), &self.definitions, meter);
        }
        let survey = Survey::of(passage.lexer(), &mut self.depths);
        let context = self.syntax.context.len();
        if survey.as_ref().is_some_and(|survey| survey.is_bare_indices(context)) {
            self.warn(
                passage,
                "numbers with no lambda are read as numerals; for indices, use --from debruijn",
            );
        }
        let Some(survey) = survey.filter(|survey| survey.lambdas && !survey.binds) else {
            self.read_words(passage, meter)?;
            return self.recognise_names(graph, passage, meter);
        };
        // `λ f 0` is a named term if `f` is a binder, and a de Bruijn term if it is free.
        if survey.names && self.read_words(passage, meter).is_ok() {
            let known =
                Known { text: passage.text, definitions: &self.definitions, context: &self.syntax.context };
            let has_numeral = self
                .whole
                .symbols
                .iter()
                .any(|symbol| symbol.is_free && passage.text[symbol.span.start].is_ascii_digit());
            let is_closed = known.is_closed(&self.whole);
            if is_closed || !survey.has_numbers() {
                if has_numeral || !is_closed {
                    self.warn(passage, "the word after each lambda is read as its binder; for de Bruijn terms, use --from debruijn");
                }
                return self.recognise_names(graph, passage, meter);
            }
            self.warn(passage, "numbers are read as de Bruijn indices; for a named term, use --from named");
        }
        if survey.names && !survey.has_numbers() {
            // With no index to show for it, a lambda without a binder may well be a slip.
            self.warn(passage, "these lambdas are read as having no binders; to say so, use --from debruijn");
        }
        let (reading, is_ambiguous) = recognise::indices(&survey, None, context);
        let term = debruijn::read(
            graph,
            passage.lexer(),
            reading,
            &self.definitions,
            &mut self.index_frames,
            meter,
        )?;
        if is_ambiguous {
            self.warn(passage, BASE_WARNING);
        }
        Ok(term)
    }

    /// Chooses between whole words, which have been read, and single letters.
    fn recognise_names(
        &mut self,
        graph: &mut Graph,
        passage: &Passage,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let Parser { syntax, definitions, whole, split, named_frames, warnings, .. } = self;
        let known = Known { text: passage.text, definitions, context: &syntax.context };
        let is_closed = known.is_closed(whole);
        if known.could_be_letters(whole) {
            let is_textbook = known.looks_like_letters(whole, passage);
            if (is_textbook || !is_closed)
                && named::read(passage, Some(definitions), split, named_frames, meter).is_ok()
            {
                let doubtful_word = match (is_closed, known.is_closed(split)) {
                    (false, true) => return split.build(graph, passage.text, definitions, syntax.numerals),
                    (true, true) => Some(known.first_long_word(whole)),
                    (false, false) => known.word_with_bound_letter(whole, split, is_textbook),
                    (true, false) => None,
                };
                warnings.extend(doubtful_word.map(|span| Fault::new(span, LETTERS_WARNING)));
            }
        }
        self.build_words(graph, passage)
    }

    /// Turns the names of the context into free indices.
    #[inline]
    fn bind_context(&self, graph: &mut Graph, term: Id, meter: &mut Meter) -> Result<Id, Stop> {
        if self.syntax.context.is_empty() || !graph.has_free_names(term) {
            return Ok(term);
        }
        let names: Vec<Option<Id>> =
            self.syntax.context.iter().map(|name| graph.find_name(name).map(Id::free)).collect();
        Rewriter::substitute(graph, term, true, meter, |variable| {
            names
                .iter()
                .position(|&name| name == Some(variable))
                .map_or(Ok(variable), |index| Id::index(index as u32))
        })
    }
}
