//! Making terms.

use lamnf::{ClosedTerms, Engine, Family, Format, Notation, RandomTerms, Shard, Store, Syntax};

use crate::normaliser;

fn all(mut terms: ClosedTerms) -> Vec<String> {
    std::iter::from_fn(|| terms.next_bits().map(str::to_owned)).collect()
}

/// The counts are those of sequence A114852 of the OEIS.
#[test]
fn each_closed_term_comes_once() {
    let counts = (4..=20).map(|bits| {
        let terms = all(ClosedTerms::of_bits(bits..=bits).unwrap());
        let mut store = Store::new();
        let distinct: std::collections::HashSet<_> =
            terms.iter().map(|bits| store.parse(bits).unwrap()).collect();
        assert!(terms.iter().all(|term| term.len() == bits as usize) && distinct.len() == terms.len());
        assert!(distinct.into_iter().all(|term| store.info(term).unwrap().closed));
        terms.len()
    });
    assert_eq!(Vec::from_iter(counts), [1, 0, 1, 1, 2, 1, 6, 5, 13, 14, 37, 44, 101, 134, 298, 431, 883]);
}

#[test]
fn the_direct_text_is_what_a_store_prints() {
    for (sizes, step) in [(0..=22, 1), (60..=62, 1 << 38)] {
        let mut direct = ClosedTerms::of_bits(sizes).unwrap().shard(Shard::new(1, step).unwrap());
        let (mut stored, mut store) = (direct.clone(), Store::new());
        while let Some(term) = stored.next(&mut store) {
            assert_eq!(
                direct.next_debruijn().unwrap(),
                store.print(term.unwrap(), lamnf::Format::DeBruijn).unwrap()
            );
        }
        assert_eq!(direct.next_debruijn(), None);
    }
}

#[test]
fn a_shard_has_every_nth_term_and_visits_no_other() {
    let terms = || ClosedTerms::of_bits(0..=22).unwrap();
    let expected: Vec<String> = all(terms()).into_iter().skip(2).step_by(7).collect();
    assert_eq!(all(terms().shard(Shard::new(3, 7).unwrap())), expected);
    let sparse = all(ClosedTerms::of_bits(74..=74).unwrap().shard(Shard::new(5, 1 << 52).unwrap()));
    assert!(sparse.len() > 10 && sparse.iter().all(|bits| Store::new().parse(bits).is_ok()));
    assert!(ClosedTerms::of_bits(0..=75).is_err());
}

#[test]
fn most_normalising_terms_are_hard() {
    let (mut terms, mut store) = (RandomTerms::default(), Store::new());
    (terms.normalising, terms.closed) = (true, true);
    let mut reference = normaliser(|options| options.engine = Engine::Reference);
    let count = crate::input_count(100);
    let hard = (0..count as u64).filter(|&number| {
        let term = terms.term(&mut store, number).unwrap();
        assert!(store.info(term).unwrap().closed);
        reference.normalise(&mut store, term).unwrap();
        reference.steps() > 100
    });
    assert!(10 * hard.count() > 8 * count);
}

#[test]
fn names_that_provoke_change_no_term_and_read_back_with_no_warning() {
    let mut syntax = Syntax::default();
    (syntax.keep_names, syntax.notation) = (true, Notation::Named);
    let (terms, mut named, mut plain, mut all) =
        (RandomTerms::default(), Store::with_syntax(syntax), Store::new(), String::new());
    for number in 0..crate::input_count(500) as u64 {
        let term = terms.term(&mut named, number).unwrap();
        let text = named.print(term, Format::Named).unwrap();
        assert_eq!(
            plain.parse_with_warnings(&text),
            Ok((terms.term(&mut plain, number).unwrap(), Vec::new())),
            "{text}"
        );
        let sample = lamnf::fuzzing::Sample::seeded(number);
        assert_eq!(
            plain.parse_with_warnings(&sample.to_string()),
            Ok((sample.build(&mut plain).unwrap(), Vec::new())),
            "{sample}"
        );
        all += &text;
    }
    assert!(["λx. λx. ", "λx. λx'. ", "λx1. ", "λx_1. ", "λp. "].iter().all(|names| all.contains(names)));
}

#[test]
fn each_family_has_its_known_answers() {
    let answer = |family: Family, size: u32, format: Format| {
        let mut store = Store::new();
        let term = *family.terms(&mut store, size).unwrap().last().unwrap();
        assert!(store.info(term).unwrap().closed);
        let normal = normaliser(|_| {}).normalise(&mut store, term).unwrap();
        store.print(normal, format).unwrap()
    };
    for size in 1..=8 {
        assert_eq!(answer(Family::ChurchProduct, size, Format::Church), (size * size).to_string());
        assert_eq!(answer(Family::ChurchDifference, size, Format::Church), "1");
        assert_eq!(answer(Family::ScottArithmetic, size, Format::Bool), "true");
        // Half of the leaves are true, and each item of the list is negated so many times.
        assert_eq!(answer(Family::Tree, size, Format::Bool), (size == 1).to_string());
        assert_eq!(answer(Family::List, size, Format::Bool), "false");
        // Sequence A000170 of the OEIS.
        assert_eq!(
            answer(Family::Search, size, Format::Church),
            [1, 0, 0, 2, 10, 4, 40, 92][size as usize - 1].to_string()
        );
        assert_eq!(Family::Batch.terms(&mut Store::new(), size).unwrap().len(), size as usize);
    }
    assert!(Family::all().all(|family| family.texts(0).is_err()));
}

#[test]
fn random_terms_follow_their_seed_and_size() {
    let (mut terms, mut store) = (RandomTerms::default(), Store::new());
    for (size, normalising) in [(1, true), (30, true), (200, false), (5000, true), (50_000, false)] {
        (terms.size, terms.normalising) = (size, normalising);
        let term = terms.term(&mut store, 3).unwrap();
        let nodes = store.size(term).unwrap().to_u64().unwrap() as u32;
        assert!((size / 2..=2 * size).contains(&nodes), "{nodes} nodes for {size}");
        assert_eq!(terms.term(&mut store, 3).unwrap(), term);
        terms.seed += 1;
        assert!(size == 1 || terms.term(&mut store, 3).unwrap() != term);
    }
}
