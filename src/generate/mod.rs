//! Making terms: all those of a size, or random ones that are hard to reduce.

mod closed;
mod random;
pub(crate) mod templates;

pub use self::closed::ClosedTerms;
pub use self::random::RandomTerms;
