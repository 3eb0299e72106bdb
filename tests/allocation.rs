//! A warmed-up batch allocates next to nothing for each term.

use lamnf::{Batch, Source, Store};

#[global_allocator]
static ALLOCATOR: dhat::Alloc = dhat::Alloc;

/// The allocations of a batch with so many rounds of terms.
fn allocations(rounds: usize) -> u64 {
    let terms =
        "(\\m n s z. m s (n s z)) 2 3\n(\\first second. first) free\n0100100000110\n(λ λ 1 0) (λ 0)\n";
    let source = Source::text("terms", terms.repeat(rounds));
    let before = dhat::HeapStats::get().total_blocks;
    let summary = Batch::default().run(Store::new(), [source], std::io::sink(), drop).unwrap();
    assert_eq!(summary.count(lamnf::Status::Normal), 4 * rounds as u64);
    dhat::HeapStats::get().total_blocks - before
}

#[test]
fn more_terms_take_next_to_no_more_allocations() {
    let _profiler = dhat::Profiler::builder().testing().build();
    let (short, long) = (allocations(5000), allocations(30_000));
    assert!(long <= short + 100, "{short} allocations for 20,000 terms, and {long} for 120,000");
}
