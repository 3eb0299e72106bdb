//! The word that stands for what became of a term. It is written, and can be read again.

use super::named_enum;

named_enum! {
    /// What became of a term.
    Status {
        /// It has its result.
        #[default]
        Normal = "normal",
        /// It could not be read, or not be written in the format asked for.
        Error = "error",
        /// See [`Error::NotEncoded`](crate::Error::NotEncoded).
        NotEncoded = "not-encoded",
        /// See [`Stop::OutOfGas`](crate::Stop::OutOfGas).
        OutOfGas = "out-of-gas",
        /// See [`Stop::OutOfMemory`](crate::Stop::OutOfMemory).
        OutOfMemory = "out-of-memory",
        /// See [`Stop::Timeout`](crate::Stop::Timeout).
        Timeout = "timeout",
        /// See [`Stop::TooLarge`](crate::Stop::TooLarge).
        TooLarge = "too-large",
        /// See [`Stop::Diverges`](crate::Stop::Diverges).
        Diverges = "diverges",
        /// See [`Stop::Cancelled`](crate::Stop::Cancelled).
        Cancelled = "cancelled",
    }
}

impl Status {
    /// Whether a term with this status has met a limit, so that another run could finish it.
    pub fn is_limit(self) -> bool {
        matches!(self, Status::OutOfGas | Status::OutOfMemory | Status::Timeout | Status::TooLarge)
    }
}
