//! What happens at the end of a loaded source that has had no top-level definition.

use std::sync::Arc;

use crate::syntax::{Chunk, Entry, EntryKind, Kind, Purpose};
use crate::{Diagnostic, Error, Item, Location, Source, Store, Warning};

/// What a loaded source has had so far.
pub(super) enum Loading {
    /// No term, or only terms that define nothing. The source has this name.
    Nothing { name: Arc<str>, has_term: bool },
    /// Just one `let`.
    Let(Chunk),
    /// A definition, or an error that has been reported.
    Something,
}

impl Loading {
    pub(super) fn new(source: &Source) -> Loading {
        Loading::Nothing { name: source.name().into(), has_term: false }
    }

    pub(super) fn note(&mut self, chunk: &Chunk, entry: &Entry, is_error: bool) {
        *self = match self {
            _ if is_error || entry.kind == EntryKind::Definition => Loading::Something,
            _ if !entry.kind.is_term() => return,
            Loading::Something => return,
            Loading::Nothing { has_term: false, .. } if chunk.lexer(entry).next().kind == Kind::Let => {
                Loading::Let(chunk.single(entry))
            }
            _ => Loading::Nothing { name: chunk.source.clone(), has_term: true },
        }
    }

    /// Adds the definitions of a lone `let`, and gives the warnings and the error about the source as a whole.
    pub(super) fn finish(self, store: &mut Store) -> Vec<Item> {
        match self {
            Loading::Something => Vec::new(),
            Loading::Let(chunk) => {
                let (entry, mut meter) = (&chunk.entries[0], store.meter());
                store.parser.purpose = Purpose::Library;
                let result = store.parser.define_lets(&mut store.graph, &chunk, entry, &mut meter);
                store.parser.purpose = Purpose::Input;
                let error = result
                    .err()
                    .map(|error| Error::reading(error, chunk.text(entry), &chunk.location(entry)));
                store.warnings(&chunk, entry).map(Item::Warning).chain(error.map(Item::Problem)).collect()
            }
            Loading::Nothing { name, .. } => {
                let start = Location { source: name, line: 1, column: 1 };
                let warning = Diagnostic::new(Warning::NoDefinitions.at(0..0), b"", &start);
                let is_strict = store.parser.syntax.strict;
                vec![if is_strict {
                    Item::Problem(Error::Syntax(warning.into()))
                } else {
                    Item::Warning(warning)
                }]
            }
        }
    }
}
