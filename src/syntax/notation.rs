//! The names of the notations, and the settings for reading them.

/// A word that names none of an option's values.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct UnknownName {
    pub(crate) expected: &'static [&'static str],
}

impl std::fmt::Display for UnknownName {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "expected one of {}", self.expected.join(", "))
    }
}

impl std::error::Error for UnknownName {}

/// Declares an enum whose variants are parsed from, and displayed as, their names on the command line.
macro_rules! named_enum {
    ($(#[$about:meta])* $name:ident { $($(#[$note:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$note])* $variant,)+
        }

        impl $name {
            /// The name of each value, as [`str::parse`] takes it and [`ToString`] gives it.
            pub const NAMES: &[&str] = &[$($word),+];
        }

        impl std::str::FromStr for $name {
            type Err = $crate::syntax::UnknownName;

            fn from_str(word: &str) -> Result<Self, Self::Err> {
                match word {
                    $($word $(| $alias)* => Ok(Self::$variant),)+
                    _ => Err($crate::syntax::UnknownName { expected: Self::NAMES }),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.pad(Self::NAMES[*self as usize])
            }
        }
    };
}
pub(crate) use named_enum;

named_enum! {
    /// How input is written.
    Notation {
        /// Recognised, with a warning where two readings are plausible.
        #[default]
        Auto = "auto",
        /// `λf. λx. f (f x)`
        Named = "named",
        /// `λfx.f(fx)`: one letter a name.
        Letters = "letters",
        /// `λ λ 1 (1 0)`
        DeBruijn = "debruijn",
        /// `λ λ 2 (2 1)`
        DeBruijn1 = "debruijn1",
        /// `0000011100111010`: binary lambda calculus.
        Blc = "blc",
        /// Binary lambda calculus packed into bytes.
        Blc8 = "blc8",
        /// The shared graph.
        Dag = "dag",
        /// `S(KS)K`, or the same with backquotes.
        Ski = "ski",
        /// `λλ2(21)`: from 1, one hexadecimal digit an index, as the `lambda_calculus` crate prints.
        Digits = "digits",
    }
}

named_enum! {
    /// How a result is written.
    Format {
        /// `λa. λb. a (a b)`
        Named = "named",
        /// `λ λ 1 (1 0)`
        #[default]
        DeBruijn = "debruijn",
        /// `λ λ 2 (2 1)`
        DeBruijn1 = "debruijn1",
        /// `0000011100111010`: binary lambda calculus.
        Blc = "blc",
        /// Binary lambda calculus packed into bytes.
        Blc8 = "blc8",
        /// The shared graph: as long as the graph, not the tree.
        Dag = "dag",
        /// A β-equal term of the combinators S, K and I.
        Ski = "ski",
        /// A named term for LaTeX's maths mode.
        Latex = "latex",
        /// The number of nodes of the tree.
        Size = "size",
        /// The length in binary lambda calculus.
        Bits = "bits",
        /// The number that a Church numeral stands for.
        Church = "church",
        /// The number that a Scott numeral stands for.
        Scott = "scott",
        /// `true` or `false`.
        Bool = "bool",
        /// `λλ2(21)`: from 1, one hexadecimal digit an index. An index of several digits is in square brackets.
        Digits = "digits",
        /// `pair 2 [true, false]`: a named term with its numbers, lists, constructors and definitions folded back. Under the
        /// same definitions it reads back as a β-equal term.
        Pretty = "pretty",
        /// `"abc"`: the string that a list of bytes stands for.
        String = "string",
    }
}

named_enum! {
    /// An encoding of the natural numbers.
    Numerals {
        /// n is `λf. λx. f (… (f x))`, with n applications.
        #[default]
        Church = "church",
        /// Zero is `λs. λz. z`, and the successor of n is `λs. λz. s n`.
        Scott = "scott",
    }
}

/// How to read terms.
///
/// ```
/// use lamnf::{Format, Notation, Store, Syntax};
///
/// let mut syntax = Syntax::default();
/// syntax.notation = Notation::Letters;
/// let mut store = Store::with_syntax(syntax);
/// let term = store.parse("λxy.xy")?;
/// assert_eq!(store.print(term, Format::DeBruijn)?, "λ λ 1 0");
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub struct Syntax {
    /// The notation of the input.
    pub notation: Notation,
    /// What an unbound number means.
    pub numerals: Numerals,
    /// Free names that stand for the free indices 0, 1, 2, …, in reading and in printing.
    pub context: Vec<String>,
    /// Whether lambdas remember what their variables were called, for printing and tracing. Terms that differ only
    /// in those names are then different [`Term`](crate::Term)s.
    pub keep_names: bool,
    /// Whether whatever would earn a warning is an error.
    pub strict: bool,
    /// Whether a free name or index that the context does not give is an error.
    pub closed: bool,
    /// If given, a greater Church numeral is read as a short term that reduces to it, so that 10³⁰ can be normalised.
    /// By default each is built in full.
    pub largest_numeral: Option<u64>,
    /// Whether a numeral that no store could hold fails with [`Stop::NumeralTooLarge`](crate::Stop::NumeralTooLarge).
    /// By default it fails with [`Stop::OutOfMemory`](crate::Stop::OutOfMemory).
    pub blame_numerals: bool,
    /// Whether a name that would be free in a definition may mean a later definition, if no term comes between the two.
    /// Definitions may then be mutually recursive.
    pub any_order: bool,
    /// Whether each free name of a named term or definition earns a [`Warning::Free`](crate::Warning::Free), if it earns no
    /// other. Only the first 16 of a term do.
    pub warns_of_free_names: bool,
}
