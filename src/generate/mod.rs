//! Making terms: all those of a size, random ones that are hard to reduce, and heavy ones for benchmarks.

mod closed;
mod families;
pub(crate) mod names;
mod random;
pub(crate) mod templates;

pub use self::closed::ClosedTerms;
pub use self::families::Family;
pub use self::random::RandomTerms;
