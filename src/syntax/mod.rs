//! Text in and out: splitting input into entries, each notation's reader and printer, and recognition.

mod abstraction;
mod bits;
mod dag;
mod debruijn;
mod definitions;
mod diagnostic;
mod draft;
mod layout;
mod lexer;
mod literal;
mod named;
mod naming;
mod notation;
mod parser;
mod print;
mod recognise;
mod sink;
mod ski;
mod source;
mod split;
mod styles;

pub(crate) use bits::read_prefix;
pub(crate) use definitions::Definitions;
pub use diagnostic::{Diagnostic, Location};
pub(crate) use diagnostic::{Fault, ReadError};
pub(crate) use layout::Framing;
pub(crate) use lexer::is_name;
pub(crate) use literal::numeral;
pub(crate) use notation::named_enum;
pub use notation::{Format, Notation, Numerals, Syntax, UnknownName};
pub(crate) use parser::Parser;
pub(crate) use print::{Prepared, Printer, Request};
pub(crate) use sink::{PrintError, Sink};
pub use source::Source;
pub(crate) use split::{Chunk, ENTRY_LIMIT, Entry, EntryKind, Splitter};
pub(crate) use styles::Highlight;
