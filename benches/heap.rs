//! Writes `dhat-heap.json`, a heap profile of normalising the file given, or else the merge-sort workload.

use lamnf::{Batch, Error, Format, Source, Store};

#[global_allocator]
static ALLOCATOR: dhat::Alloc = dhat::Alloc;

fn main() -> Result<(), Error> {
    let path = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let path = path
        .unwrap_or_else(|| concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/merge-sort.lam").into());
    let _profiler = dhat::Profiler::new_heap();
    let mut batch = Batch::default();
    batch.format = Format::Size;
    let complain = |event: lamnf::Event| {
        if !matches!(event, lamnf::Event::Progress { .. }) {
            eprintln!("{event:?}");
        }
    };
    batch.run(Store::new(), [Source::file(path)], std::io::stdout(), complain).map(drop)
}
