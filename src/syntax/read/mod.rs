//! From the text of one entry to a term or a definition, in whichever notation it is.
//!
//! There is a file for each grammar. [`recognise`] chooses between them, by the [`spelling`] of names and what the
//! [`pre_scan`] has learned of a source. The [`misread_checks`] catch what is misread all the same.

mod bits;
mod dag;
mod define;
mod definitions;
mod digits;
mod faults;
mod literal;
mod misread_checks;
mod named;
mod nameless;
mod numbering;
mod passage;
mod plain;
mod pre_scan;
mod recognise;
mod scope;
mod spelling;
mod syntax_tree;
mod tape;

use std::sync::Arc;

use self::bits::Bits;
pub(crate) use self::bits::read_prefix;
pub(crate) use self::definitions::{Definitions, Meaning};
pub(crate) use self::faults::unexpected;
pub(crate) use self::literal::{build_literals, digits_of, numeral, two_lambdas};
use self::misread_checks::{dropped, free};
pub(crate) use self::passage::{Passage, Purpose};
pub(crate) use self::pre_scan::PreScan;
use self::recognise::{Reading, Recogniser};
use self::scope::Scope;
use self::spelling::Spelling;
use self::tape::TapeWriter;
use crate::syntax::lex::{Dialect, Lexer};
use crate::syntax::{
    Chunk, Diagnostic, Entry, EntryKind, Fault, Framing, Notation, Parsed, ReadError, Syntax,
};
use crate::term::{Graph, Id, Meter, Rewriter, Sketch, SketchBuffer, Stop, Tape, Variables, try_insert};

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
    /// If the last entry is a definition, the names in it that stood for no term.
    free: Vec<String>,
    recogniser: Recogniser,
    groups: Vec<nameless::Group>,
    pub(crate) bits: Bits,
    tape: TapeWriter,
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
        buffer: &mut SketchBuffer,
        text: &[u8],
        entry: &Entry,
        meter: &Meter,
    ) -> Option<Sketch> {
        self.begin(meter).ok().filter(|()| entry.signs.warning.is_none())?;
        let term = match entry.kind {
            EntryKind::Term(Framing::Bits) => bits::sketch(buffer, text),
            EntryKind::Term(Framing::Text) => plain::sketch(buffer, text, entry, self.syntax.notation),
            _ => None,
        };
        term.filter(|term| !self.syntax.closed || term.loose() == 0)
    }

    /// The same for an entry of bits that is not tiny. A tape does not show whether it is closed.
    pub(crate) fn tape(&mut self, text: &[u8], entry: &Entry, meter: &Meter) -> Option<&Tape> {
        self.begin(meter).ok().filter(|()| entry.signs.warning.is_none() && !self.syntax.closed)?;
        matches!(entry.kind, EntryKind::Term(Framing::Bits)).then(|| self.tape.read(text, meter.memory))?
    }

    /// Reads an entry. A definition is added to those in force, and gives no term.
    #[inline]
    pub(crate) fn entry(
        &mut self,
        graph: &mut Graph,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Parsed<Option<Id>> {
        self.begin(meter)?;
        if self.syntax.any_order && (entry.kind.is_term() || entry.signs.follows_term) {
            self.definitions.end_run(graph, meter)?;
        }
        let lexer = chunk.lexer(entry);
        if let Some((warning, at)) = entry.signs.warning {
            let at = at as usize;
            let line = entry.line + memchr::memchr_iter(b'\n', &lexer.text[..at]).count() as u64;
            self.warnings().push(warning.naming(at..at + 1, &[line.to_string().as_bytes()]));
        }
        if entry.signs.has_guess {
            self.check_comments(lexer.clone());
        }
        let term = match entry.kind {
            EntryKind::Definition => return self.define(graph, chunk, entry, meter).map(|()| None),
            EntryKind::Remark | EntryKind::Failure | EntryKind::Answered(_) => {
                return self.heed_warnings().map(|()| None);
            }
            EntryKind::Refused(refusal) => return Err(ReadError::at(0..0, refusal.message())),
            EntryKind::Term(Framing::Bits) => self.bits.read_text(graph, lexer.text)?,
            EntryKind::Term(Framing::Packed) => self.bits.read_packed(graph, lexer.text, entry.line == 1)?,
            EntryKind::Term(_) => {
                let term = self.passage(graph, &Passage::new(lexer.clone(), None, entry.signs), meter)?;
                self.recogniser.warnings.extend(free::label(lexer.clone(), &self.definitions));
                term
            }
        };
        let Syntax { closed, context, .. } = &self.syntax;
        if (!closed && context.is_empty() && chunk.commented.is_empty()) || graph.is_closed(term) {
            return self.heed_warnings().map(|()| Some(term));
        }
        let names = Variables::of(graph, term, meter)?.names;
        let is_free = |name: &str| graph.find_name(name).is_some_and(|name| names.contains(&name));
        self.warnings().extend(dropped::definition(chunk, entry, is_free));
        self.heed_warnings()?;
        self.check_closed(graph, term, &lexer, meter)?;
        let mut indices = hashbrown::HashMap::new();
        for name in names {
            if let Some(index) = self.definitions.index_in_context(graph.text(name).as_bytes()) {
                try_insert(&mut indices, Id::free(name), index)?;
            }
        }
        if indices.is_empty() {
            return Ok(Some(term));
        }
        let bind = |variable: Id| indices.get(&variable).copied().map_or(Ok(variable), Id::index);
        Ok(Some(Rewriter::substitute(graph, term, true, meter, bind)?))
    }

    pub(crate) fn check_comments(&mut self, lexer: Lexer) {
        self.recogniser.warnings.extend(dropped::check(lexer, &self.definitions));
    }

    /// If terms should be closed, fails unless the context gives each free variable. A proof's definitions count too.
    pub(crate) fn check_closed(&self, graph: &Graph, term: Id, text: &Lexer, meter: &mut Meter) -> Parsed {
        if !self.syntax.closed || self.purpose == Purpose::Library {
            return Ok(term);
        }
        let is_defined = |name: &[u8]| self.purpose == Purpose::Proof && self.definitions.get(name).is_some();
        let is_given = |name: &[u8]| self.definitions.index_in_context(name).is_some() || is_defined(name);
        let names = Variables::of(graph, term, meter)?.names.into_iter().map(|name| graph.text(name));
        let (span, what) = match names.filter(|name| !is_given(name.as_bytes())).min() {
            Some(name) => (text.find(name.as_bytes()), format!("`{name:.40}`")),
            None if graph.loose(term) as usize <= self.syntax.context.len() => return Ok(term),
            None => (text.find(b""), "an index".into()),
        };
        Err(ReadError::at(span, what + " is free, and the term should be closed"))
    }

    /// In strict reading, the first warning is an error.
    #[inline(always)]
    pub(crate) fn heed_warnings(&mut self) -> Parsed<()> {
        let first = self.syntax.strict.then(|| self.warnings().drain(..).next());
        first.flatten().map_or(Ok(()), |warning| Err(warning.refuse(None)))
    }

    /// Reads a term, or the body of a definition, and adds to the warnings.
    pub(crate) fn passage(&mut self, graph: &mut Graph, passage: &Passage, meter: &mut Meter) -> Parsed {
        let (given, warnings) = (self.syntax.notation, self.warnings().len());
        let is_elsa = passage.lexer.dialect.has(Dialect::ELSA) && given == Notation::Auto;
        let may_try_again = self.purpose != Purpose::Input && given != Notation::Auto;
        let mut read = |notation: Notation| {
            let result = self.read(notation, graph, passage, meter).and_then(|term| match &passage.heading {
                Some(heading) if graph.loose(term) > 0 => {
                    Err(ReadError::at(heading.name.clone(), "a definition cannot have free indices"))
                }
                _ => Ok(term),
            });
            // A warning about a reading that failed is beside the point.
            result.inspect_err(|_| self.warnings().truncate(warnings))
        };
        match read(if is_elsa { Notation::Named } else { given }) {
            Err(ReadError::Fault(_)) if may_try_again => read(Notation::Auto),
            Err(ReadError::Fault(fault))
                if given != Notation::Digits
                    && digits::could_be_meant(passage.body(), true, &self.definitions) =>
            {
                Err(fault.refuse(Some(Notation::Digits)))
            }
            result => result,
        }
    }

    fn read(&mut self, from: Notation, graph: &mut Graph, passage: &Passage, meter: &mut Meter) -> Parsed {
        let Parser { syntax, definitions, purpose, recogniser, groups, bits, .. } = self;
        let (scope, body) = (&Scope::new(passage, definitions, syntax, *purpose), passage.body());
        let within = |error: ReadError| error.moved(passage.lexer.at);
        let reading = match Framing::of(from, body) {
            Framing::Text => recogniser.choose(from, scope, meter)?,
            _ if passage.has_parameters() => return Err(faults::parameters(passage)),
            Framing::Backquotes => Reading::Combinators,
            Framing::Bits | Framing::Packed => return bits.read_text(graph, body).map_err(within),
            Framing::Dag => return dag::read(graph, body, meter).map_err(within),
        };
        let term = match reading {
            Reading::Combinators => nameless::read::<true>(graph, scope, Default::default(), groups, meter)?,
            Reading::Indices(numbering) => {
                self.notation =
                    numbering.map(|it| [Notation::DeBruijn, Notation::DeBruijn1][usize::from(it.base)]);
                nameless::read::<false>(graph, scope, numbering.unwrap_or_default(), groups, meter)?
            }
            Reading::Words => {
                self.notation =
                    Spelling::of(&recogniser.words, scope).first_long_word().and(Some(Notation::Named));
                recogniser.words.build(graph, scope, meter)?
            }
            Reading::Letters => {
                self.notation = Some(Notation::Letters);
                recogniser.letters.build(graph, scope, meter)?
            }
        };
        self.inherited = scope.inherited.get().cloned();
        if passage.heading.is_some() {
            self.free = scope.free.take();
        }
        Ok(term)
    }
}
