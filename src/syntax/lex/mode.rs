//! What the lexer must know beyond the bytes at hand, and what it cannot be sure of.

/// The dialect of a text, and what its earlier tokens mean for later ones: a set of flags.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(crate) struct Mode(u16);

impl Mode {
    pub(crate) const PLAIN: Mode = Mode(0);
    /// A backslash starts a command, and braces group.
    pub(crate) const LATEX: Mode = Mode(1 << 0);
    /// `;` starts a comment, and a name may have `->` in it.
    pub(crate) const LISP: Mode = Mode(1 << 1);
    /// A file of proofs: there are steps, `in` is a name, `#` is a letter, and comments do not nest.
    pub(crate) const PROOF: Mode = Mode(1 << 2);
    /// A term of a proof in just Elsa's syntax, where `lambda` is a name too.
    pub(crate) const ELSA: Mode = Mode(1 << 3);
    /// The notation is known to be de Bruijn, so even a line may start with `# 0`.
    pub(crate) const INDICES: Mode = Mode(1 << 4);
    /// An index has been written `# 0`.
    pub(crate) const HASHED: Mode = Mode(1 << 5);
    /// There has been a `let`, so `;` parts its bindings.
    pub(crate) const LET: Mode = Mode(1 << 6);
    /// There is a `↦` or `=>`, so a bracket may hold parameters.
    pub(crate) const ARROWS: Mode = Mode(1 << 7);
    /// The text starts after a `;`, not at the start of a line.
    pub(crate) const MID_LINE: Mode = Mode(1 << 8);
    /// `*` is a name, so `(*` opens no comment.
    pub(crate) const STAR: Mode = Mode(1 << 9);
    /// `define` is a name, so `(define` opens no definition.
    pub(crate) const DEFINE: Mode = Mode(1 << 10);
    /// There has been a colon, as in Python, so a backslash may join two lines.
    pub(crate) const PYTHON: Mode = Mode(1 << 11);

    /// The names that [`Mode::claim`] cares about.
    pub(crate) const CLAIMABLE: [&str; 3] = ["*", "**", "define"];

    /// Whether any of these flags is set.
    #[inline(always)]
    pub(crate) fn has(self, flags: Mode) -> bool {
        self.0 & flags.0 != 0
    }

    /// Just those of these flags that are set.
    pub(crate) fn only(self, flags: Mode) -> Mode {
        Mode(self.0 & flags.0)
    }

    /// This flag, if the condition holds.
    pub(crate) fn when(self, condition: bool) -> Mode {
        if condition { self } else { Mode::PLAIN }
    }

    /// Takes note that a word is a name.
    pub(crate) fn claim(&mut self, name: &[u8]) {
        *self |= Mode::STAR.when(name.starts_with(b"*")) | Mode::DEFINE.when(name == b"define");
    }
}

impl std::ops::BitOr for Mode {
    type Output = Mode;

    #[inline(always)]
    fn bitor(self, other: Mode) -> Mode {
        Mode(self.0 | other.0)
    }
}

impl std::ops::BitOrAssign for Mode {
    fn bitor_assign(&mut self, other: Mode) {
        self.0 |= other.0;
    }
}

/// A doubt about which text belongs to a term.
#[derive(Clone, Copy, PartialEq, Debug, thiserror::Error)]
pub(crate) enum Doubt {
    #[error(
        "the rest of this line is a comment, though it looks like code; if it is one, start it with ` -- `"
    )]
    CommentLikeCode,
    #[error("this is read as code, though it looks like a comment; `--` always starts one")]
    CodeLikeComment,
    #[error("an unfinished or indented line makes this take in what looks like a term of its own")]
    TakenIn,
    #[error("this gap is read as an application; if it parts two formulas, give each a line")]
    Gap,
    #[error("fonts are passed over, so this is the same variable as the letter in another font")]
    Fonts,
    #[error(
        "tabs and spaces are mixed, so whether this line is indented depends on the width of a tab; it is taken as 8"
    )]
    Tabs,
}
