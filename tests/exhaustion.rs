//! When the system refuses an allocation that input has made large, the job ends with an error and not an abort.

#[path = "library/sampling.rs"]
mod sampling;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use lamnf::{
    Batch, Drawing, Engine, Equivalence, Form, Format, Job, Limits, Normaliser, Rules, Source, Store,
};

/// Buffers of a fixed size are smaller than this.
const LARGE: usize = 160 << 10;

/// How many more large allocations succeed before one fails.
static COUNTDOWN: AtomicIsize = AtomicIsize::new(-1);

type Change = fn(&mut Batch);
type Call = fn(&mut Store, lamnf::Term);

struct Failing;

// SAFETY: each call is the system allocator's, or else fails.
unsafe impl GlobalAlloc for Failing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() >= LARGE && COUNTDOWN.fetch_sub(1, Relaxed) == 0 {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Failing = Failing;

/// Runs a job on a text again and again, and refuses a sample of its large allocations in turn.
fn refuse_each(name: &str, text: &str, job: impl Fn(Source)) {
    let refused = (0..).filter(|&number| sampling::is_sampled(number)).take_while(|&successes| {
        let source = Source::text("text", text);
        COUNTDOWN.store(successes as isize, Relaxed);
        job(source);
        COUNTDOWN.swap(-1, Relaxed) < 0
    });
    assert!(refused.count() > 0, "{name} made no large allocation");
}

#[test]
fn no_large_allocation_aborts() {
    let names = |letter: char| (0..12_000).map(|n| format!("{letter}{n} ")).collect::<String>();
    let (bound, free) = (names('x'), names('y'));
    let wide = format!(r"(\i. i) (\{bound}z. f {bound}{free}z)");
    let definitions: String =
        (0..6000).map(|n| format!("name{n} = a\n")).collect::<String>() + &"b\n".repeat(20_000);
    let batches: [(&str, &str, Change); 10] = [
        ("definitions", &definitions, |_| {}),
        ("eta", &wide, |batch| batch.options.eta = true),
        ("compiled", &format!(r"g (1000 (300 (\i. i)) a) ({wide})"), |batch| batch.format = Format::Size),
        ("head", &wide, |batch| batch.options.form = Form::Head),
        ("reference", &wide, |batch| batch.options.engine = Engine::Reference),
        ("named", &wide, |batch| batch.format = Format::Named),
        ("dag", &wide, |batch| batch.format = Format::Dag),
        ("ski", &wide, |batch| batch.format = Format::Ski),
        ("info", &wide, |batch| (batch.job, batch.json) = (Job::Info, true)),
        ("size", r"20000 (\y. y y) x", |batch| batch.format = Format::Size),
    ];
    for (name, text, change) in batches {
        let mut batch = Batch::default();
        change(&mut batch);
        refuse_each(name, text, |source| drop(batch.run(Store::new(), [source], std::io::sink(), drop)));
    }
    let calls: [(&str, Call); 6] = [
        ("kept names", |store, term| drop(store.print(term, Format::Latex))),
        ("eq", |store, term| {
            drop(
                store
                    .develop(term, Rules::Beta)
                    .and_then(|other| Normaliser::default().equal(store, term, other, Equivalence::Beta)),
            )
        }),
        ("duplicate", |store, _| drop(store.duplicate())),
        ("variables", |store, term| drop(store.bound_variables(term))),
        ("tromp", |store, term| drop(store.draw(term, Drawing::Tromp, Rules::Beta, usize::MAX))),
        ("graph", |store, term| drop(store.draw(term, Drawing::Graph, Rules::Beta, usize::MAX))),
    ];
    let mut syntax = lamnf::Syntax::default();
    syntax.keep_names = true;
    for (name, call) in calls {
        refuse_each(name, &wide, |source| {
            let mut store = Store::with_syntax(syntax.clone());
            drop(store.read_program(source).map(|program| call(&mut store, program.term)));
        });
    }
    let proof = format!(r"conf c : {0} =b> {0} =*> {0}", wide.replace('.', " ->"));
    refuse_each("verify", &proof, |source| drop(lamnf::verify(&Store::new(), source, Limits::default())));
}
