//! From the text of one entry to a term or a definition, in whichever notation it is.
//!
//! There is a file for each grammar. [`recognise`] chooses between them, by the [`spelling`] of names and what the
//! [`pre_scan`] has learned of a source. The [`nets`] catch what is misread all the same.

mod bits;
mod dag;
mod debruijn;
mod definitions;
mod faults;
mod literal;
mod named;
mod nets;
mod passage;
mod plain;
mod pre_scan;
mod recognise;
mod scope;
mod ski;
mod spelling;
mod syntax_tree;

use std::sync::Arc;

use self::bits::Bits;
pub(crate) use self::bits::read_prefix;
pub(crate) use self::definitions::Definitions;
pub(crate) use self::faults::unexpected;
pub(crate) use self::literal::{numeral, two_lambdas};
use self::nets::{dropped, earlier, free};
pub(crate) use self::passage::{Passage, Purpose};
pub(crate) use self::pre_scan::PreScan;
use self::recognise::{Question, Reading, Recogniser};
use self::scope::{Scope, spelled};
use self::spelling::Spelling;
use crate::syntax::lex::{Dialect, Kind, Lexer, Style};
use crate::syntax::source::Heading;
use crate::syntax::{
    Chunk, Diagnostic, Entry, EntryKind, Fault, Framing, Notation, ReadError, Syntax, Warning,
};
use crate::term::{Graph, Id, Meter, Pad, Rewriter, Sketch, Stop, Variables, try_insert};

/// Reads entries, and keeps its scratch space from one to the next.
#[derive(Default)]
pub(crate) struct Parser {
    pub(crate) syntax: Syntax,
    pub(crate) definitions: Definitions,
    pub(crate) purpose: Purpose,
    /// What was found of the last entry: a warning about a definition that it uses, and its notation if another
    /// would have made a difference.
    pub(crate) inherited: Option<Arc<Diagnostic>>,
    pub(crate) notation: Option<Notation>,
    recogniser: Recogniser,
    index_frames: Vec<debruijn::OpenGroup>,
    bits: Bits,
}

impl Parser {
    /// The warnings about the last entry.
    #[inline]
    pub(crate) fn warnings(&mut self) -> &mut Vec<Fault> {
        &mut self.recogniser.warnings
    }

    #[inline(always)]
    fn begin(&mut self, meter: &Meter) -> Result<(), Stop> {
        self.warnings().clear();
        (self.inherited, self.notation) = (None, None);
        // Once a definition cannot be kept, no later entry can be read rightly.
        meter.fits(self.definitions.bytes())
    }

    /// Reads an entry without the graph, if it is tiny and there is nothing to say of it.
    #[inline(always)]
    pub(crate) fn sketch(
        &mut self,
        pad: &mut Pad,
        chunk: &Chunk,
        entry: &Entry,
        meter: &Meter,
    ) -> Option<Sketch> {
        self.begin(meter).ok().filter(|()| entry.signs.warning.is_none())?;
        match entry.kind {
            EntryKind::Term(Framing::Bits) => {
                bits::sketch(pad, chunk.text(entry)).filter(|term| !self.syntax.closed || term.loose() == 0)
            }
            EntryKind::Term(Framing::Text) => {
                plain::sketch(pad, chunk.text(entry), entry, self.syntax.notation)
            }
            _ => None,
        }
    }

    /// Reads an entry. A definition is added to those in force, and gives no term.
    #[inline]
    pub(crate) fn entry(
        &mut self,
        graph: &mut Graph,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Result<Option<Id>, ReadError> {
        self.begin(meter)?;
        if let Some((warning, at)) = entry.signs.warning {
            self.warnings().push(warning.at(at as usize..at as usize + 1));
        }
        if entry.signs.has_guess {
            self.check_comments(chunk.lexer(entry));
        }
        let term = match entry.kind {
            EntryKind::Definition => return self.define(graph, chunk, entry, meter).map(|()| None),
            EntryKind::Remark | EntryKind::Failure => return self.heed_warnings().map(|()| None),
            EntryKind::Refused(refusal) => return Err(ReadError::at(0..0, refusal.to_string())),
            EntryKind::Term(Framing::Bits) => self.bits.read_text(graph, chunk.text(entry))?,
            EntryKind::Term(Framing::Packed) => {
                self.bits.read_packed(graph, chunk.text(entry), entry.line == 1)?
            }
            EntryKind::Term(_) => {
                let term =
                    self.passage(graph, &Passage::new(chunk.lexer(entry), None, entry.signs), meter)?;
                self.recogniser.warnings.extend(free::label(chunk.lexer(entry), &self.definitions));
                term
            }
        };
        if !chunk.commented.is_empty() && graph.has_free_names(term) {
            self.recogniser.warnings.extend(dropped::definition(graph, term, chunk, entry, meter)?);
        }
        self.heed_warnings()?;
        if self.syntax.closed && self.purpose == Purpose::Input {
            self.check_closed(graph, term, chunk.lexer(entry), meter)?;
        }
        Ok(Some(self.bind_context(graph, term, meter)?))
    }

    /// Reads a term that is all of some `0`s and `1`s.
    #[inline]
    pub(crate) fn read_bits(&mut self, graph: &mut Graph, text: &[u8]) -> Result<Id, ReadError> {
        self.bits.read_text(graph, text)
    }

    pub(crate) fn check_comments(&mut self, lexer: Lexer) {
        self.recogniser.warnings.extend(dropped::check(lexer, &self.definitions));
    }

    /// Fails if a term has a free variable that the context does not give. A proof's definitions are free names too.
    pub(crate) fn check_closed(
        &self,
        graph: &Graph,
        term: Id,
        lexer: Lexer,
        meter: &mut Meter,
    ) -> Result<(), ReadError> {
        let is_given = |name: &&str| {
            let is_defined =
                self.purpose == Purpose::Proof && self.definitions.get(name.as_bytes()).is_some();
            is_defined || self.definitions.index_in_context(name.as_bytes()).is_some()
        };
        let names = if graph.has_free_names(term) {
            Variables::of(graph, term, meter)?.names
        } else {
            Default::default()
        };
        match names.into_iter().map(|name| graph.text(name)).filter(|name| !is_given(name)).min() {
            Some(name) => Err(ReadError::at(
                lexer.find(name.as_bytes()),
                format!("`{name:.40}` is free, and the term should be closed"),
            )),
            None if graph.loose(term) as usize <= self.syntax.context.len() => Ok(()),
            None => Err(ReadError::at(lexer.find(b""), "an index is free, and the term should be closed")),
        }
    }

    /// In strict reading, the first warning is an error.
    #[inline(always)]
    pub(crate) fn heed_warnings(&mut self) -> Result<(), ReadError> {
        if !self.syntax.strict {
            return Ok(());
        }
        self.warnings().drain(..).next().map_or(Ok(()), |fault| Err(fault.refuse(None)))
    }

    fn define(
        &mut self,
        graph: &mut Graph,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Result<(), ReadError> {
        let lexer = chunk.lexer(entry);
        let heading =
            Heading::of(lexer.clone()).ok_or_else(|| ReadError::at(0..0, "expected a definition"))?;
        let name =
            spelled(&lexer.text[heading.name.clone()], lexer.dialect.has(Dialect::LATEX), Style::AsWritten);
        let (name, span) = (String::from_utf8_lossy(&name), heading.name.clone());
        if earlier::is_late(&name, &self.definitions, graph) {
            self.warnings().push(Warning::DefinedLate.naming(span.clone(), &[name.as_bytes()]));
        }
        let is_let = heading.keyword.is_some_and(|keyword| keyword.kind == Kind::Let);
        let passage = Passage::new(lexer.clone(), Some(heading), entry.signs);
        let term = self.passage(graph, &passage, meter).and_then(|term| {
            if earlier::is_equation(&name, term, &passage, &self.definitions) {
                self.warnings().insert(0, Warning::Equation.naming(span, &[name.as_bytes()]));
            }
            self.heed_warnings().map(|()| term)
        });
        let own = self
            .warnings()
            .first()
            .map(|fault| Diagnostic::new(fault.clone(), lexer.text, &chunk.location(entry)));
        let (warning, cost) = (own.map(Arc::new).or(self.inherited.take()), Definitions::cost(lexer.text));
        self.definitions.add(graph, &name, term.as_ref().ok().copied(), warning, is_let, cost)?;
        term.map(drop)
    }

    /// Reads a term, or the body of a definition, and adds to the warnings.
    pub(crate) fn passage(
        &mut self,
        graph: &mut Graph,
        passage: &Passage,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let (notation, warnings) = (self.syntax.notation, self.warnings().len());
        let notation = if passage.lexer.dialect.has(Dialect::ELSA) && notation == Notation::Auto {
            Notation::Named
        } else {
            notation
        };
        let result = match self.passage_in(notation, graph, passage, meter) {
            Err(ReadError::Fault(_))
                if self.purpose != Purpose::Input && self.syntax.notation != Notation::Auto =>
            {
                self.warnings().truncate(warnings);
                self.passage_in(Notation::Auto, graph, passage, meter)
            }
            result => result,
        };
        // A warning about a reading that failed is beside the point.
        result.inspect_err(|_| self.warnings().truncate(warnings))
    }

    fn passage_in(
        &mut self,
        notation: Notation,
        graph: &mut Graph,
        passage: &Passage,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let (start, body) = (passage.lexer.at, passage.body());
        let within = |error: ReadError| match error {
            ReadError::Fault(fault) => {
                Fault { span: fault.span.start + start..fault.span.end + start, ..*fault }.refuse(None)
            }
            stopped => stopped,
        };
        let term = match Framing::of(notation, body) {
            Framing::Text => self.words_and_brackets(notation, graph, passage, meter)?,
            _ if passage.has_parameters() => return Err(faults::parameters(passage.first_token())),
            Framing::Backquotes => self.words_and_brackets(Notation::Ski, graph, passage, meter)?,
            Framing::Bits | Framing::Packed => self.bits.read_text(graph, body).map_err(within)?,
            Framing::Dag => dag::read(graph, body, meter).map_err(within)?,
        };
        match &passage.heading {
            Some(heading) if graph.loose(term) > 0 => {
                Err(ReadError::at(heading.name.clone(), "a definition cannot have free indices"))
            }
            _ => Ok(term),
        }
    }

    fn words_and_brackets(
        &mut self,
        notation: Notation,
        graph: &mut Graph,
        passage: &Passage,
        meter: &mut Meter,
    ) -> Result<Id, ReadError> {
        let Parser { syntax, definitions, purpose, recogniser, index_frames, .. } = self;
        let mut scope = Scope::new(&passage.lexer, definitions, syntax);
        scope.is_dry = *purpose == Purpose::Library && passage.heading.is_none();
        let scope = &scope;
        let reading =
            recogniser.choose(notation, &mut Question { passage, scope, purpose: *purpose, meter })?;
        let term = match reading {
            Reading::Combinators => ski::read(graph, passage.lexer.clone(), scope, meter)?,
            Reading::Indices(numbering) => {
                self.notation = numbering
                    .map(|numbering| [Notation::DeBruijn, Notation::DeBruijn1][usize::from(numbering.base)]);
                debruijn::read(
                    graph,
                    passage.lexer.clone(),
                    numbering.unwrap_or_default(),
                    scope,
                    index_frames,
                    meter,
                )?
            }
            Reading::Words => {
                self.notation =
                    Spelling::of(&recogniser.words, scope).first_long_word().map(|_| Notation::Named);
                recogniser.words.build(graph, scope, meter)?
            }
            Reading::Letters => {
                self.notation = Some(Notation::Letters);
                recogniser.letters.build(graph, scope, meter)?
            }
        };
        self.inherited = scope.inherited.get().cloned();
        Ok(term)
    }

    /// Turns the names of the context into free indices.
    #[inline]
    fn bind_context(&self, graph: &mut Graph, term: Id, meter: &mut Meter) -> Result<Id, Stop> {
        if self.syntax.context.is_empty() || !graph.has_free_names(term) {
            return Ok(term);
        }
        let mut indices = hashbrown::HashMap::new();
        for name in Variables::of(graph, term, meter)?.names {
            let index = self.definitions.index_in_context(graph.text(name).as_bytes());
            try_insert(&mut indices, Id::free(name), index)?;
        }
        Rewriter::substitute(graph, term, true, meter, |variable| {
            indices.get(&variable).copied().flatten().map_or(Ok(variable), Id::index)
        })
    }
}
