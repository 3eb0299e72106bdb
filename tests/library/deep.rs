//! Every stage on terms up to a million deep, on a small stack.

use std::sync::LazyLock;

use lamnf::{Drawing, Engine, Equivalence, Format, Progress, Rules, Source, Store, Syntax, Variable};

use crate::normaliser;
use crate::oracle::tunings;

static DEPTH: LazyLock<usize> = LazyLock::new(|| crate::input_count(1_000_000));

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

/// Terms that are deep in binders, in functions and in arguments, each with the size of its normal form.
fn shapes() -> [(String, u64); 3] {
    let depth = *DEPTH as u64;
    [
        (format!(r"{}(\i. i) x", r"\x. ".repeat(*DEPTH)), depth + 1),
        (format!(r"\x. (\i. i) x{}", " x".repeat(*DEPTH)), 2 * depth + 2),
        (format!(r"\x. {}(\i. i) x{}", "x (".repeat(*DEPTH), ")".repeat(*DEPTH)), 2 * depth + 2),
    ]
}

#[test]
fn every_engine_normalises() {
    on_small_stack(|| {
        for (text, size) in shapes() {
            let mut store = Store::new();
            let term = store.parse(&text).unwrap();
            let expected =
                normaliser(|options| options.engine = Engine::Reference).normalise(&mut store, term).unwrap();
            assert_eq!(store.size(expected).unwrap(), size.into());
            for tuning in [tunings::on_graph(), tunings::compiled()] {
                let mut machine = normaliser(|options| (options.eta, options.tuning) = (true, tuning));
                assert_eq!(machine.normalise(&mut store, term).unwrap(), expected);
                assert!(machine.equal(&mut store, term, expected, Equivalence::BetaEta).unwrap());
            }
        }
    });
}

#[test]
fn the_compiler_takes_deep_terms() {
    on_small_stack(|| {
        let depth = *DEPTH / 4;
        let text = format!(r"\x. {}x{}", r"(\i. x i) (".repeat(depth), ")".repeat(depth));
        let (mut store, mut machine) = (Store::new(), crate::tuned(tunings::compiled()));
        let term = store.parse(&text).unwrap();
        let normal = machine.normalise(&mut store, term).unwrap();
        assert_eq!(store.size(normal).unwrap(), (2 * depth as u64 + 2).into());
        assert!(machine.steps() < depth as u64 / 1000, "the redexes were not compiled away");
    });
}

#[test]
fn every_notation_is_printed_and_read() {
    on_small_stack(|| {
        for (text, _) in shapes() {
            let mut store = Store::new();
            let term = store.parse(&text).unwrap();
            for name in ["named", "debruijn", "debruijn1", "blc", "blc8", "dag", "ski"] {
                let (mut bytes, mut syntax) = (Vec::new(), Syntax::default());
                store.write(term, name.parse().unwrap(), &mut bytes).unwrap();
                syntax.notation = name.parse().unwrap();
                let mut reader = Store::with_syntax(syntax);
                let read = reader.read_program(Source::text(name, bytes)).unwrap().term;
                assert_eq!(store.import(&reader, read).unwrap() == term, name != "ski", "{name}");
            }
        }
    });
}

#[test]
fn the_calculus_works() {
    on_small_stack(|| {
        for (text, size) in shapes() {
            let mut syntax = Syntax::default();
            syntax.keep_names = true;
            let mut store = Store::with_syntax(syntax);
            let term = store.parse(&text.replace(r"i. i", "i. free")).unwrap();
            let Progress::Step(_, next) = store.progress(term, Rules::Beta).unwrap() else { panic!() };
            assert_eq!(store.develop(term, Rules::Beta).unwrap(), next);
            assert_eq!(store.info(next).unwrap().size, size.into());
            let index = store.index(0).unwrap();
            let open = store.substitute(next, &[(Variable::Name("free".into()), index)]).unwrap();
            let renamed = store.rename(open, |index| index + 5).unwrap();
            assert_eq!(store.free_variables(renamed).unwrap(), [Variable::Index(5)]);
            assert_eq!(store.trace(term, Default::default()).unwrap().filter(Result::is_ok).count(), 2);
            assert!(store.draw(term, Drawing::Tromp, Rules::Beta, usize::MAX).unwrap().ends_with("</svg>"));
            assert!(store.print(next, Format::Latex).unwrap().starts_with(r"\lambda x."));
            assert!(store.print(next, Format::Named).unwrap().starts_with("λx. "));
        }
    });
}
