//! From bytes to entries, each the text of one term or one definition: encodings, streams, and where an entry ends.

mod chunk;
pub(super) mod counter;
mod encoding;
mod feed;
mod heading;
mod layout;
mod lines;
mod split;

pub(super) use chunk::DAG_MAGIC;
pub(crate) use chunk::{Chunk, ENTRY_LIMIT, Entry, EntryKind, Framing, Signs, failure};
pub(crate) use encoding::{is_text, is_utf8};
pub(crate) use feed::Pace;
pub use feed::Source;
pub(crate) use heading::Heading;
pub(super) use heading::{Parameters, is_keyword};
pub(crate) use layout::is_unfinished;
pub(crate) use split::Splitter;
