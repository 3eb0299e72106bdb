//! Learning the habits of a source, as it is split.
//!
//! This is done before entries go to their threads and shards, and without the definitions, so that a term is read
//! the same way wherever it ends up.

use super::Definitions;
use super::passage::{Passage, Purpose};
use super::recognise::{Question, Reading, Recogniser};
use super::scope::Scope;
use crate::syntax::lex::Kind;
use crate::syntax::source::{Chunk, EntryKind, Framing, Habits, Heading};
use crate::syntax::{Notation, Syntax};
use crate::term::Meter;

/// A longer term is not from a textbook, so it is not read twice to find out whether it is in letters.
const LONGEST_IN_LETTERS: usize = 1 << 12;

pub(crate) struct PreScan {
    syntax: Syntax,
    pub(crate) habits: Habits,
    recogniser: Recogniser,
    nothing_defined: Definitions,
}

impl PreScan {
    pub(crate) fn new(syntax: &Syntax) -> PreScan {
        let ((habits, recogniser), nothing_defined) =
            (Default::default(), Definitions::with_context(&syntax.context));
        PreScan { syntax: syntax.clone(), habits, recogniser, nothing_defined }
    }

    /// Gives each entry the habits shown before it. If the chunk is the last, so is its last entry.
    #[inline]
    pub(crate) fn mark(&mut self, chunk: &mut Chunk, is_last: bool) {
        for number in 0..chunk.entries.len() {
            chunk.entries[number].habits = self.habits;
            let entry = &chunk.entries[number];
            if entry.signs.has_lambda
                && (entry.signs.is_terse || !entry.signs.has_binder)
                && !(is_last && number + 1 == chunk.entries.len())
            {
                let lexer = chunk.lexer(entry);
                let heading =
                    (entry.kind == EntryKind::Definition).then(|| Heading::of(lexer.clone())).flatten();
                if heading.is_some() || entry.kind == EntryKind::Term(Framing::Text) {
                    self.learn(&Passage::new(lexer, heading, entry.signs, Habits::default()));
                }
            }
        }
    }

    /// A term shows a habit if, on its own, it has one closed reading and earns no warning.
    pub(crate) fn learn(&mut self, passage: &Passage) {
        let may_show_letters =
            !self.habits.letters && passage.signs.is_terse && passage.body().len() <= LONGEST_IN_LETTERS;
        let may_show_base =
            || self.habits.base.is_none() && !passage.signs.has_binder && starts_without_binder(passage);
        if self.syntax.notation != Notation::Auto || !(may_show_letters || may_show_base()) {
            return;
        }
        let scope = &Scope::new(&passage.lexer, &self.nothing_defined, &self.syntax);
        let meter = &mut Meter::new(0, 1 << 20);
        self.recogniser.warnings.clear();
        let reading = self
            .recogniser
            .choose(Notation::Auto, &mut Question { passage, scope, purpose: Purpose::Proof, meter });
        match reading.ok().filter(|_| self.recogniser.warnings.is_empty()) {
            Some(Reading::Indices(Some(numbering))) => drop(self.habits.base.get_or_insert(numbering.base)),
            Some(Reading::Letters) => self.habits.letters = true,
            _ => {}
        }
    }
}

/// Whether the first lambda is followed by something that is not a name.
fn starts_without_binder(passage: &Passage) -> bool {
    let after = passage.lexer.clone().tokens().skip_while(|token| token.kind != Kind::Lambda).nth(1);
    after.is_some_and(|token| token.kind != Kind::Word || passage.lexer.text[token.start].is_ascii_digit())
}
