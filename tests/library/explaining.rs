//! Profiles and prefixes.

use lamnf::{
    Batch, Cost, Format, Normaliser, Options, Profile, RandomTerms, Source, Stop, Store, Term, View,
};

use crate::{input_count, normaliser, with_prelude};

fn cost(profile: &Profile, name: &str) -> Cost {
    profile
        .costs()
        .into_iter()
        .find(|cost| cost.name == name)
        .unwrap_or_else(|| panic!("no {name} in {profile}"))
}

fn profiled(machine: &mut Normaliser, text: &str) -> (Result<String, lamnf::Error>, Profile) {
    let mut store = with_prelude();
    let term = store.parse(text).unwrap();
    let (result, profile) = machine.profile(&mut store, term);
    (result.and_then(|normal| store.print(normal, Format::Pretty)), profile)
}

#[test]
fn a_function_is_charged_to_each_of_its_callers() {
    let text = "count n = isZero n 0 (succ (count (pred n))); few u = count 10; many u = count 100; add (few I) (many I)";
    let mut machine = normaliser(|_| {});
    let (result, profile) = profiled(&mut machine, text);
    assert_eq!((result.unwrap().as_str(), profile.steps()), ("110", machine.steps()));
    let [few, many, count] = ["few", "many", "count"].map(|name| cost(&profile, name));
    assert!(many.steps > 20 * few.steps && few.steps > 100 && 100 * many.own < many.steps, "{profile}");
    assert!(count.steps > many.steps && count.steps < few.steps + many.steps, "{profile}");
    let mut stacks = Vec::new();
    profile.write_stacks(&mut stacks).unwrap();
    let stacks = String::from_utf8(stacks).unwrap();
    let counts = stacks.lines().map(|line| line.rsplit_once(' ').unwrap().1.parse::<u64>().unwrap());
    assert!(counts.sum::<u64>() == profile.steps() && stacks.contains("\nmany;count;pred "), "{stacks}");
}

#[test]
fn a_constant_is_evaluated_once() {
    let steps = |text: &str| profiled(&mut normaliser(|_| {}), text).1.steps();
    assert!(steps(r"50 (\b. xor b (leq 200 199)) true") < 2 * steps("leq 200 199"));
}

#[test]
fn a_stopped_term_has_its_profile_and_a_loop_runs_in_constant_memory() {
    let mut machine =
        normaliser(|options| (options.limits.gas, options.limits.memory) = (5_000_000, 4 << 20));
    let (result, profile) =
        profiled(&mut machine, r"last l = l (\h t. last t) a; ones n = cons n (ones n); last (ones 1)");
    assert_eq!(result, Err(Stop::OutOfGas.into()));
    assert!(
        cost(&profile, "last").own > 1_000_000 && cost(&profile, "ones").steps > cost(&profile, "cons").own
    );
    let (result, profile) = profiled(&mut machine, "grow n = grow (succ n); grow 0");
    assert!(result == Err(Stop::OutOfMemory.into()) && cost(&profile, "grow").own > 10_000);
}

#[test]
fn a_batch_reports_the_names_of_a_let_and_each_start() {
    let mut batch = Batch::default();
    (batch.profile, batch.prefix, batch.format, batch.threads) = (true, Some(8), Format::Named, 2);
    let reports: Vec<_> =
        batch.reports(Store::new(), [r"let ones = \u. f (ones u) in ones a", "b"]).unwrap().collect();
    assert_eq!(reports[0].prefix.as_deref(), Some("f (f (f (f …)))"));
    assert!(cost(reports[0].profile.as_ref().unwrap(), "ones").own >= 4);
    assert_eq!((reports[1].result.as_deref(), &reports[1].prefix), (Ok("b"), &None));
    batch.format = Format::Blc;
    assert!(batch.run(Store::new(), [Source::text("term", "a")], Vec::new(), drop).is_err());
}

/// The nodes of a prefix before its first hole, or all of them. It fails if they are not those of the whole term.
fn matching_nodes(store: &Store, prefix: Term, whole: Term) -> (u64, bool) {
    let (mut waiting, mut nodes, mut has_hole) = (vec![(prefix, whole)], 0, false);
    while let Some((prefix, whole)) = waiting.pop() {
        match (store.view(prefix).unwrap(), store.view(whole).unwrap()) {
            (View::Free("…"), _) => has_hole = true,
            _ if has_hole => panic!("a node comes after a hole"),
            (View::Lambda(one), View::Lambda(other)) => waiting.push((one, other)),
            (View::Apply(f, a), View::Apply(g, b)) => waiting.extend([(a, b), (f, g)]),
            (one, other) => assert_eq!(one, other),
        }
        nodes += u64::from(!has_hole);
    }
    (nodes, has_hole)
}

#[test]
fn a_prefix_and_a_profile_agree_with_the_whole_normal_form() {
    let mut compiling = Options::default();
    compiling.tuning.compiles_first = true;
    let mut machines = [Options::default(), compiling].map(Normaliser::new);
    let (mut store, mut random, mut cut) = (Store::new(), fastrand::Rng::with_seed(5), 0);
    let mut terms = RandomTerms::default();
    terms.size = 60;
    let mut plain = normaliser(|options| (options.limits.gas, options.limits.size) = (5000, Some(100_000)));
    for number in 0..input_count(20_000) {
        store.clear();
        let term = terms.term(&mut store, number as u64).unwrap();
        let Ok(whole) = plain.normalise(&mut store, term) else { continue };
        let (machine, wanted) = (&mut machines[number % 2], random.u64(..40));
        let prefix = machine.prefix(&mut store, term, wanted).unwrap();
        let (nodes, has_hole) = matching_nodes(&store, prefix.term, whole);
        assert_eq!(prefix.stop, has_hole.then_some(Stop::TooLarge));
        assert!(!has_hole || (wanted..wanted + 100).contains(&nodes), "{nodes} of {wanted}");
        cut += usize::from(has_hole);
        let (result, profile) = machine.profile(&mut store, term);
        assert_eq!((result, profile.steps()), (Ok(whole), machine.steps()));
    }
    assert!(cut > input_count(2000), "{cut}");
}

#[test]
fn a_prefix_evaluates_only_what_it_shows_and_may_use_powers() {
    let (mut store, mut machine) = (with_prelude(), Normaliser::default());
    for (text, nodes, start, stop) in [
        ("f a (minimise succ)", 4, "f a …", Stop::TooLarge),
        ("f a Omega b", 50, "f a … …", Stop::Diverges),
        ("f (exp 3 100 not true) (fac 30)", 12, "f 0 (λa. λb. a (a …))", Stop::TooLarge),
        (r"Y (\r n. cons n (r (succ n))) 0", 31, "[0, 1, 2, …]", Stop::TooLarge),
    ] {
        let term = store.parse(text).unwrap();
        let prefix = machine.prefix(&mut store, term, nodes).unwrap();
        assert_eq!(
            (store.print(prefix.term, Format::Pretty).unwrap().as_str(), prefix.stop),
            (start, Some(stop))
        );
        assert!(store.print(prefix.term, Format::Ski).is_err());
    }
}
