//! The causes of [`Error::Invalid`] that have a remedy.

use crate::Error;

/// Why a call made no sense, where some setting would help. A front end can then name its own flag or option.
///
/// ```
/// use lamnf::{Cause, Format, Store};
///
/// let mut store = Store::new();
/// let open = store.index(0)?;
/// let error = store.print(open, Format::Named).unwrap_err();
/// assert_eq!(Cause::of(&error), Some(Cause::UnnamedIndex));
/// # Ok::<(), lamnf::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Cause {
    /// A free index has to be printed as a name, and [`Syntax::context`](crate::Syntax::context) gives it none.
    UnnamedIndex,
    /// A program that runs in [`Mode::Bytes`](crate::Mode::Bytes) seems to write bits.
    WritesBits,
    /// A program that runs in [`Mode::Bits`](crate::Mode::Bits) seems to write bytes.
    WritesBytes,
    /// A program's file that cannot be read as text could be read as [`Notation::Blc8`](crate::Notation::Blc8).
    PackedProgram,
}

impl Cause {
    const ALL: [Cause; 4] =
        [Cause::UnnamedIndex, Cause::WritesBits, Cause::WritesBytes, Cause::PackedProgram];

    /// The cause of an error, if it is one of these.
    pub fn of(error: &Error) -> Option<Cause> {
        // The released `Error::Invalid` has room for nothing but its message, so a cause travels as its words.
        let Error::Invalid(message) = error else { return None };
        Cause::ALL.into_iter().find(|cause| message.contains(cause.words()))
    }

    /// The part of a message that states this cause. No other code spells these words.
    pub(crate) const fn words(self) -> &'static str {
        match self {
            Cause::UnnamedIndex => "has no name; give it one in the context",
            Cause::WritesBits => "an item is not a list of eight bits (bit mode may be what it needs)",
            Cause::WritesBytes => "an item is a list, not a bit (byte mode may be what it needs)",
            Cause::PackedProgram => "it may be packed, in the notation `blc8`",
        }
    }
}
