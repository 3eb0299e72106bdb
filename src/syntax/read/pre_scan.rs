//! What a source shows as it is split: the base of its indices, the names that its comments seem to define,
//! and its runs of definitions.
//!
//! This is learned before entries go to their threads and shards, and without the definitions, so that a term is read
//! the same way wherever it ends up.

use std::sync::Arc;

use super::define::name_at;
use super::misread_checks::dropped::defined_name;
use super::{Definitions, Passage, Purpose, Reading, Recogniser, Scope};
use crate::syntax::lex::{Kind, Token};
use crate::syntax::source::{Chunk, EntryKind, Framing, Heading};
use crate::syntax::{Notation, Syntax};
use crate::term::Meter;

/// The most names kept from the comments of a source, and the longest.
const MOST_COMMENTED: usize = 256;

#[derive(Default)]
pub(crate) struct PreScan {
    syntax: Syntax,
    pub(crate) base: Option<u8>,
    commented: Arc<Vec<(String, u64)>>,
    /// Whether a term has come since the last definition.
    follows_term: bool,
    recogniser: Recogniser,
    nothing_defined: Definitions,
}

impl PreScan {
    pub(crate) fn new(syntax: &Syntax) -> PreScan {
        let nothing_defined = Definitions::with_context(&syntax.context);
        PreScan { syntax: syntax.clone(), nothing_defined, ..PreScan::default() }
    }

    pub(crate) fn begin_source(&mut self) {
        (self.base, self.commented) = Default::default();
    }

    /// Gives each entry what was shown before it. If the chunk is the last, so is its last entry.
    #[inline]
    pub(crate) fn mark(&mut self, chunk: &mut Chunk, is_last: bool) {
        for number in 0..chunk.entries.len() {
            chunk.entries[number].signs.base = self.base;
            let entry = &chunk.entries[number];
            if entry.kind == EntryKind::Remark
                && self.commented.len() < MOST_COMMENTED
                && let Some(name) = defined_name(chunk.text(entry)).filter(|name| name.len() < MOST_COMMENTED)
                && self.commented.iter().all(|(other, _)| other != name)
            {
                Arc::make_mut(&mut self.commented).push((name.into(), entry.line));
            }
            let may_show_base = entry.signs.has_lambda && !entry.signs.has_binder && self.base.is_none();
            if may_show_base && !(is_last && number + 1 == chunk.entries.len()) {
                let lexer = chunk.lexer(entry);
                let heading =
                    (entry.kind == EntryKind::Definition).then(|| Heading::of(lexer.clone())).flatten();
                if heading.is_some() || entry.kind == EntryKind::Term(Framing::Text) {
                    self.learn(&Passage::new(lexer, heading, entry.signs));
                }
            }
        }
        chunk.commented.clone_from(&self.commented);
        if self.syntax.any_order {
            self.mark_runs(chunk);
        }
    }

    /// Notes the names that a chunk defines, and the first definition of each run.
    fn mark_runs(&mut self, chunk: &mut Chunk) {
        let mut defined = hashbrown::HashSet::new();
        for number in 0..chunk.entries.len() {
            let entry = &chunk.entries[number];
            self.follows_term |= entry.kind.is_term();
            if entry.kind == EntryKind::Definition {
                let heading = Heading::of(chunk.lexer(entry)).expect("the entry is a definition");
                defined.insert(name_at(&chunk.lexer(entry), heading.name).into_bytes());
                chunk.entries[number].signs.follows_term = std::mem::take(&mut self.follows_term);
            }
        }
        chunk.defined = Arc::new(defined);
    }

    /// A term shows the base if, on its own, it has one closed reading and earns no warning.
    pub(crate) fn learn(&mut self, passage: &Passage) {
        let after = || passage.lexer.clone().tokens().skip_while(|token| token.kind != Kind::Lambda).nth(1);
        let is_no_name =
            |token: Token| token.kind != Kind::Word || passage.lexer.text[token.start].is_ascii_digit();
        if self.syntax.notation != Notation::Auto || self.base.is_some() || !after().is_some_and(is_no_name) {
            return;
        }
        let scope = &Scope::new(passage, &self.nothing_defined, &self.syntax, Purpose::Proof);
        self.recogniser.warnings.clear();
        let reading = self.recogniser.choose(Notation::Auto, scope, &mut Meter::new(0, 1 << 20));
        if let Ok(Reading::Indices(Some(numbering))) = reading {
            self.base = self.recogniser.warnings.is_empty().then_some(numbering.base);
        }
    }
}
