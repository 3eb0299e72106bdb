//! From bytes to entries, each the text of one term or one definition: encodings, streams, and where an entry ends.

mod chunk;
pub(super) mod counter;
mod feed;
mod layout;
mod split;

pub(crate) use chunk::{Chunk, ENTRY_LIMIT, Entry, EntryKind};
pub use feed::Source;
pub(crate) use layout::Framing;
pub(crate) use split::Splitter;
