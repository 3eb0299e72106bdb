//! The limits hold for an answer in any form, and a huge answer is built only if it will be printed.

use lamnf::{Batch, Error, Format};

use crate::allocator::requested_by;
use crate::with_prelude;

const MIB: usize = 1 << 20;

/// The result of one term, and the bytes that it asks the allocator for.
fn answer(text: &str, change: impl FnOnce(&mut Batch)) -> (Result<String, Error>, usize) {
    let mut batch = Batch::default();
    change(&mut batch);
    requested_by(|| batch.reports(with_prelude(), [text]).unwrap().next().unwrap().result)
}

#[test]
fn a_long_count_is_held_once_however_many_powers_have_it() {
    // A copy of the count for each of the 8,000 powers would take 950 MiB.
    let (_, bytes) = answer(r"(\N f g. 4000 (\x. N f (N g x))) (exp 2 1000000)", |batch| {
        batch.format = Format::Bool;
        batch.options.limits.memory = 64 << 20;
    });
    assert!(bytes < 700 * MIB, "{bytes}");
}
