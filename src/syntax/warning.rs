//! Every warning about input: its code, its message, and the notation that gives the other reading.

use std::ops::Range;

use super::{Fault, Notation};

macro_rules! warnings {
    ($($variant:ident = $code:literal $(or $notation:ident)?, $message:literal;)+) => {
        /// A reason to think that input was not meant as it is read. In each message, `{}` stands for a name.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        #[non_exhaustive]
        pub enum Warning {
            $(#[doc = concat!("`", $code, "`: ", $message, ".")] $variant,)+
        }

        const ROWS: &[(&str, &[Notation], &str)] = &[$(($code, &[$(Notation::$notation)?], $message)),+];
    };
}

warnings! {
    // Recognition
    Letters = "letters" or Letters, "names are read as whole words, not one letter a name";
    Plural = "plural" or Named, "this is read as two binders, since its first letter is used";
    LoadedLetters = "loaded-letters", "the notation `letters` applies here too, so this word is read as one binder a letter";
    Combinators = "combinators" or Ski, "this is read as a free name, not as a combinator";
    FromZero = "from-zero" or DeBruijn1, "indices are read from 0, not from 1";
    Digits = "digits" or DeBruijn, "each digit is read as an index, not each whole number";
    Numerals = "numerals" or DeBruijn, "numbers with no lambda are read as numerals, not as indices";
    Binders = "binders" or DeBruijn, "the word after each lambda is read as its binder";
    Indices = "indices" or Named, "numbers are read as de Bruijn indices, and the lambdas as having no binders";
    NoBinders = "no-binders" or DeBruijn, "these lambdas are read as having no binders";
    OneSide = "one-side", "this side is read with {}, and the other is not";
    // Grammar and layout
    Infix = "infix", "there is no infix, so `{}` is an argument here; put it first, or in brackets if that is meant";
    NestedCall = "nested-call", "`g f(a, b)` is read as `g f a b`; for a call that is an argument, put it in brackets";
    SquareBrackets = "square-brackets", "these square brackets only group: they are no lambda, and a substitution is `M[x := N]`";
    ArrowBinder = "arrow-binder", "only the last name before this arrow is bound; for several, write `(x, y) ↦ e`";
    BoundKeyword = "bound-keyword", "this keyword is read as a name that is being bound";
    IdleCommand = "idle-command", "this is read as a binder that binds nothing, not as a LaTeX command; if that is meant, put a dot after it";
    IdleSymbol = "idle-symbol", "this symbol is read as a binder, and binds nothing";
    Pattern = "pattern", "this is read as a parameter that hides a definition; there are no patterns";
    Gap = "gap", "this gap is read as an application; if it parts two formulas, give each a line";
    Fonts = "fonts", "fonts are passed over, so this is the same variable as the letter in another font";
    Tabs = "tabs", "tabs and spaces are mixed, so whether this line is indented depends on the width of a tab; it is taken as 8";
    CodeLikeComment = "code-like-comment", "this is read as code, though it looks like a comment; `--` always starts one";
    // What came before
    FromOne = "from-one" or DeBruijn1, "this term is read from 1, as earlier ones were, though alone it would be read from 0";
    NotFromZero = "not-from-zero" or DeBruijn1, "this source counts from 0, which leaves this term open, though from 1 it is closed";
    NotFromOne = "not-from-one" or DeBruijn, "this term counts from 0, but earlier ones were read from 1";
    Equation = "equation", "this defines `{}` anew, though it could be an equation; if that is meant, start it with `let`";
    Recursive = "recursive", "this definition is recursive: `{}` in it is itself, not the earlier one; if that is meant, write `let rec`";
    DefinedLate = "defined-late", "`{}` is defined here, after `{}` on line {} used it, so it stays a free variable there";
    Call = "call", "this line is read as a term of its own, though JavaScript would call the line above; indent it, or end that line with `;`";
    // What was dropped
    CommentLikeCode = "comment-like-code", "the rest of this line is a comment, though it looks like code; if it is one, start it with ` -- `";
    CommentedOut = "commented-out", "`{}` is a free variable; line {} seems to define it, but is a comment";
    TakenIn = "taken-in", "line {} looks like a term of its own, but is read as part of the one above, which is unfinished or less indented";
    // What is left free
    Spelled = "spelled", "`{}` is one free name; for an application, write `{}`";
    Typo = "typo", "`{}` is a free variable; did you mean `{}`?";
    Lookalike = "lookalike", "`{}` is a free variable; the binder that looks like it has other characters";
    Keyword = "keyword", "`{}` is read as a free variable, since the lambda calculus has no such keyword";
    Quotation = "quotation", "`{}` is read as a free variable; there is no quotation, and a string is in double quotes";
    Superscript = "superscript", "`{}` is read as one free name; a superscript is not a power";
    Subscript = "subscript", "`{}` is read as one free name, though TeX lowers only one character; use braces or a space";
    JoinedParameters = "joined-parameters", "`{}` is a free variable; put a space between a name and its parameters";
    Label = "label", "`{}` is read as the head of the term, not as its label";
    // Programs
    OpenProgram = "open-program", "`{}` is free in this program";
    SpaceAsInput = "space-as-input", "the white space after the program is input: each character is a bit";
    // Data and libraries
    NoComma = "no-comma", "square brackets with no comma only group; a list has commas, as in `[1, 2]` and `[1,]`";
    Tuple = "tuple", "`f (a, b)` is read as `f a b`, since there are no tuples; for a pair, write `f (pair a b)`";
    Number = "number", "`{}` is read as a free variable; write a number in decimal digits alone";
    Hexadecimal = "hexadecimal" or Digits, "this is not read as the lambda_calculus crate prints, with one hexadecimal digit an index";
    Free = "free", "`{}` is a free variable";
    NoDefinitions = "no-definitions", "this file defines nothing; a library has lines of `name = term`, or is one `let`";
}

impl Warning {
    /// A word that names it in every release, though its message may change.
    pub fn code(self) -> &'static str {
        ROWS[self as usize].0
    }

    /// Its message, with `{}` for each name in it.
    pub fn message(self) -> &'static str {
        ROWS[self as usize].2
    }

    pub(crate) fn at(self, span: Range<usize>) -> Fault {
        self.naming(span, &[])
    }

    #[cold]
    pub(crate) fn naming(self, span: Range<usize>, names: &[&[u8]]) -> Fault {
        let mut names = names.iter().map(|name| format!("{:.40}", String::from_utf8_lossy(name)));
        let parts =
            self.message().split("{}").map(|part| part.to_owned() + &names.next().unwrap_or_default());
        let notation = ROWS[self as usize].1.first().copied();
        Fault { span, message: parts.collect(), warning: Some(self), notation }
    }
}
