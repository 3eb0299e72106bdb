//! What the lexer must know beyond the bytes at hand: the dialect of a text, and what has come earlier in it.

bitflags::bitflags! {
    /// The languages that a text borrows from, and the signs that are names in it.
    #[derive(Clone, Copy, PartialEq, Debug, Default)]
    pub(crate) struct Dialect: u16 {
        /// A backslash starts a command, and braces group.
        const LATEX = 1 << 0;
        /// `;` starts a comment, and a name may have `->` in it.
        const LISP = 1 << 1;
        /// A file of proofs: there are steps, `in` is a name, `#` is a letter, and comments do not nest.
        const PROOF = 1 << 2;
        /// A term of a proof in just Elsa's syntax, where `lambda` is a name too.
        const ELSA = 1 << 3;
        /// The notation is known to be de Bruijn, so even a line may start with `# 0`.
        const INDICES = 1 << 4;
        /// There is a `↦` or `=>`, so a bracket may hold parameters.
        const ARROWS = 1 << 5;
        /// `*` is a name, so `(*` opens no comment.
        const STAR = 1 << 6;
        /// `define` is a name, so `(define` opens no definition.
        const DEFINE = 1 << 7;
        /// `(f · a)` would be a function.
        const LEAN = 1 << 8;
        /// A line that starts with a bracket would be a call of the line above.
        const JAVASCRIPT = 1 << 9;
    }
}

impl Dialect {
    pub(crate) const PLAIN: Dialect = Dialect::empty();

    /// Whether any of these flags is set.
    #[inline(always)]
    pub(crate) fn has(self, flags: Dialect) -> bool {
        self.intersects(flags)
    }

    /// This flag, if the condition holds.
    pub(crate) fn when(self, condition: bool) -> Dialect {
        if condition { self } else { Dialect::PLAIN }
    }

    /// What follows from a word's being a name.
    pub(crate) fn of_name(name: &[u8]) -> Dialect {
        Dialect::STAR.when(name.starts_with(b"*")) | Dialect::DEFINE.when(name == b"define")
    }
}

/// What the lexer has passed in one entry.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seen {
    /// An index written `# 0`.
    pub(crate) hashed_index: bool,
    /// A `let`, so `;` parts its bindings.
    pub(crate) binding: bool,
    /// A colon, as in Python, so a backslash may join two lines.
    pub(crate) colon: bool,
    /// The `;` that ended another entry on this line.
    pub(crate) semicolon: bool,
    /// A sign that could start either a comment or code.
    pub(crate) guess: bool,
    /// A `#|` with no end, so that none is looked for again.
    pub(crate) unclosed: bool,
}
