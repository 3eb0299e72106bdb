//! The text of one term, with all that is known about it before it is read.

use hashbrown::HashSet;

use crate::syntax::lex::Lexer;
use crate::syntax::source::{Heading, Signs};

/// What a text is read for. That decides how far recognition may go.
#[derive(Clone, Copy, PartialEq, Default)]
pub(crate) enum Purpose {
    #[default]
    Input,
    /// A file of definitions. The notation given is for the input, so here it is only the first to be tried.
    Library,
    /// A term of a proof: as for a library, and S, K and I are never taken for combinators unasked.
    Proof,
}

#[derive(Clone)]
pub(crate) struct Passage<'a> {
    /// At the start of the term, and with a text that ends where the term does.
    pub(crate) lexer: Lexer<'a>,
    /// If the term is the body of a definition.
    pub(crate) heading: Option<Heading>,
    pub(crate) signs: Signs,
    /// For a definition that is read in any order, the names of the definitions around it.
    pub(super) upcoming: Option<&'a HashSet<Vec<u8>>>,
    /// Whether the term is a `let` whose bindings will be definitions.
    pub(super) is_library: bool,
}

impl<'a> Passage<'a> {
    /// A text as a term, or with a heading as a definition.
    #[inline]
    pub(crate) fn new(mut lexer: Lexer<'a>, heading: Option<Heading>, signs: Signs) -> Passage<'a> {
        if let Some(Heading { body, .. }) = &heading {
            // The heading's own tokens bear on how the body's are read.
            let mut head = lexer.part(lexer.at..body.start);
            while head.at < body.start {
                head.next();
            }
            lexer = Lexer { text: lexer.text, ..head }.part(body.clone());
        }
        Passage { lexer, heading, signs, upcoming: None, is_library: false }
    }

    pub(super) fn body(&self) -> &'a [u8] {
        &self.lexer.text[self.lexer.at..]
    }

    pub(super) fn has_parameters(&self) -> bool {
        self.heading
            .as_ref()
            .is_some_and(|heading| self.lexer.part(heading.parameters.clone()).tokens().next().is_some())
    }

    /// Where a remark about the whole term points.
    pub(crate) fn first_token(&self) -> std::ops::Range<usize> {
        self.lexer.clone().next().span()
    }
}
