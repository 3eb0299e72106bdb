//! Text in and out.
//!
//! ```text
//! bytes ─ source ─▶ entries ─ lex ─▶ tokens ─ read ─▶ terms ─ print ─▶ text
//! ```

mod diagnostic;
mod lex;
mod notation;
mod print;
mod read;
mod source;
mod status;
mod warning;

pub use diagnostic::{Diagnostic, Location};
pub(crate) use diagnostic::{Fault, Parsed, ReadError};
pub(crate) use lex::{Dialect, Kind, Lexer, Token, is_latex, is_name, is_number};
pub(crate) use notation::named_enum;
pub use notation::{Format, Notation, Numerals, Syntax, UnknownName};
pub(crate) use print::{
    Content, Highlight, LIST, MARK, Prepared, PrintError, Printer, Request, Script, Sink, binder_names,
    name_indices,
};
pub(crate) use read::{
    Definitions, Meaning, Parser, Passage, PreScan, Purpose, build_literals, digits_of, numeral, read_prefix,
    two_lambdas, unexpected,
};
pub use source::Source;
pub(crate) use source::{Chunk, ENTRY_LIMIT, Entry, EntryKind, Framing, Heading, Pace, Signs, Splitter};
pub(crate) use source::{counter::Counter, failure, is_text, is_unfinished, is_utf8};
pub use status::Status;
pub use warning::Warning;
