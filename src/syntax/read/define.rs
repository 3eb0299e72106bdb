//! From text to definitions: one for a top-level `name = term`, or one for each binding of a library that is a `let`.

use std::sync::Arc;

use super::misread_checks::earlier;
use super::scope::spelled;
use super::{Definitions, Meaning, Parser, Passage};
use crate::syntax::lex::{Dialect, Kind, Lexer, Style};
use crate::syntax::{Chunk, Diagnostic, Entry, Heading, Notation, Parsed};
use crate::term::{Graph, Meter, Stop, collected, unfold_lets};

/// The name that a definition gives a word.
pub(super) fn name_at(lexer: &Lexer, span: std::ops::Range<usize>) -> String {
    String::from_utf8_lossy(&spelled(&lexer.text[span], lexer.dialect.has(Dialect::LATEX), Style::AsWritten))
        .into()
}

impl Parser {
    pub(super) fn define(
        &mut self,
        graph: &mut Graph,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Parsed<()> {
        let lexer = chunk.lexer(entry);
        let heading = Heading::of(lexer.clone()).expect("the entry is a definition");
        let (span, is_let) = (heading.name.clone(), heading.keyword.is_some_and(|it| it.kind == Kind::Let));
        let name = name_at(&lexer, span.clone());
        let upcoming = self.syntax.any_order.then_some(&*chunk.defined);
        let passage = Passage { upcoming, ..Passage::new(lexer, Some(heading), entry.signs) };
        self.free.clear();
        let term = self.passage(graph, &passage, meter).and_then(|term| {
            let warning = earlier::late(&name, span.clone(), &self.definitions, self.syntax.any_order)
                .or_else(|| earlier::equation(&name, span, term, &passage, &self.definitions));
            self.warnings().splice(..0, warning);
            self.heed_warnings().map(|()| term)
        });
        let mut meaning =
            Meaning { is_let, free: std::mem::take(&mut self.free), ..self.meaning(chunk, entry) };
        meaning.free.sort_unstable();
        meaning.free.dedup();
        if self.syntax.any_order && !meaning.free.is_empty() {
            meaning.draft = term.as_ref().ok().copied();
        } else {
            meaning.term = term.as_ref().ok().copied();
        }
        self.definitions.add(graph, &name, meaning, Definitions::cost(chunk.text(entry)))?;
        term.map(drop)
    }

    /// A meaning with no term, and with the first warning about the entry that has just been read.
    fn meaning(&mut self, chunk: &Chunk, entry: &Entry) -> Meaning {
        let place = |fault| Arc::new(Diagnostic::new(fault, chunk.text(entry), &chunk.location(entry)));
        let warning = self.warnings().first().cloned().map(place).or(self.inherited.take());
        Meaning { warning, line: entry.line, ..Meaning::default() }
    }

    /// The names of the `let`s that the term just read starts with, outermost first. `lexer` has its text.
    pub(crate) fn outer_lets(&self, lexer: &Lexer) -> Result<Vec<String>, Stop> {
        let is_letters = self.notation == Some(Notation::Letters);
        let tree = if is_letters { &self.recogniser.letters } else { &self.recogniser.words };
        let is_let = lexer.clone().next().kind == Kind::Let;
        collected(tree.outer_lets().take_while(|_| is_let).map(|binder| name_at(lexer, binder.span())))
    }

    /// Reads a term, and makes a definition of each `let` that the term starts with.
    pub(crate) fn define_lets(
        &mut self,
        graph: &mut Graph,
        chunk: &Chunk,
        entry: &Entry,
        meter: &mut Meter,
    ) -> Parsed<()> {
        self.begin(meter)?;
        let passage = Passage { is_library: true, ..Passage::new(chunk.lexer(entry), None, entry.signs) };
        let term = self.passage(graph, &passage, meter)?;
        self.heed_warnings()?;
        let meaning = self.meaning(chunk, entry);
        let names = self.outer_lets(&passage.lexer)?;
        for (name, value) in names.iter().zip(unfold_lets(graph, term, names.len(), meter)?) {
            let meaning = Meaning { term: Some(value), is_let: true, ..meaning.clone() };
            self.definitions.add(graph, name, meaning, Definitions::cost(name.as_bytes()))?;
        }
        Ok(())
    }
}
