//! Variables, substitution, steps, comparison and pictures.

use lamnf::{
    Drawing, Equivalence, Error, Format, Rules, Stop, Store, Strategy, Syntax, TraceOptions, Variable,
};

use crate::{normaliser, with_prelude};

fn named_store() -> Store {
    let mut syntax = Syntax::default();
    syntax.keep_names = true;
    Store::with_syntax(syntax)
}

fn trace(text: &str, change: impl FnOnce(&mut TraceOptions)) -> Vec<lamnf::Step> {
    let (mut store, mut options) = (named_store(), TraceOptions::default());
    change(&mut options);
    let term = store.parse(text).unwrap();
    store.trace(term, options).unwrap().map(Result::unwrap).collect()
}

#[test]
fn each_strategy_takes_its_own_steps() {
    let expected = [
        (Strategy::Normal, "β, ζ β, ζ ξ₂ β"),
        (Strategy::Applicative, "ξ₁ ζ ζ β, ξ₂ β, β"),
        (Strategy::Name, "β"),
        (Strategy::Value, "ξ₂ β, β"),
        (Strategy::Head, "β, ζ β"),
        (Strategy::Parallel, "⇛"),
    ];
    for (strategy, rules) in expected {
        let steps = trace(r"(\x y. (\i. i) (y x)) ((\j. j) a)", |options| options.strategy = strategy);
        assert_eq!(
            steps
                .iter()
                .filter_map(|step| Some(step.rule.as_ref()?.to_string()))
                .collect::<Vec<_>>()
                .join(", "),
            rules
        );
    }
    let steps = trace(r"\x. f (\y. x y)", |options| options.rules = Rules::BetaEta);
    assert_eq!(
        (steps[1].rule.as_ref().unwrap().latex().as_str(), steps[2].term.as_str()),
        (r"\zeta\,\xi_2\,\eta", "f")
    );
}

#[test]
fn a_trace_renames_only_to_avoid_capture_and_marks_the_redex() {
    let steps = trace(r"g ((\x y. x y (\y. y) (\x. x)) y) z", |options| options.highlight = Some(("[", "]")));
    assert_eq!(steps[0].term, "g ([(λx. λy. x y (λy. y) (λx. x)) y]) z");
    assert_eq!(steps[1].term, "g (λy'. y y' (λy. y) (λx. x)) z");
}

#[test]
fn variables_and_substitution() {
    let mut store = named_store();
    let term = store.parse(r"\x. a (\y. b x)").unwrap();
    assert_eq!(store.bound_variables(term).unwrap(), ["x", "y"]);
    let [a, b] = ["a", "b"].map(|name| (Variable::Name(name.into()), store.free(name).unwrap()));
    let swapped = store.substitute(term, &[(a.0, b.1), (b.0, a.1)]).unwrap();
    let expected = store.parse(r"\p. b (\q. a p)").unwrap();
    assert!(swapped != expected && store.alpha_equal(swapped, expected).unwrap());

    let (body, argument) = (store.parse("λ 0 1 3").unwrap(), store.index(1).unwrap());
    assert_eq!([2, 3].map(|context| store.is_well_scoped(body, context).unwrap()), [false, true]);
    let result = store.instantiate(body, argument).unwrap();
    assert_eq!(store.print(result, Format::DeBruijn).unwrap(), "λ 0 2 2");
}

#[test]
fn facts_about_a_term() {
    let mut store = Store::new();
    let [open, closed] = [r"(\z. y z) x", r"\f. f (\x. x) (\x. x)"].map(|text| store.parse(text).unwrap());
    let facts = [open, closed].map(|term| store.info(term).unwrap().to_string());
    assert_eq!(
        facts[0],
        "size=6 bits=- distinct=6 depth=4 free=[x,y] closed=false normal=false neutral=false redexes=1"
    );
    assert_eq!(
        facts[1],
        "size=8 bits=16 distinct=5 depth=5 free=[] closed=true normal=true neutral=false redexes=0"
    );
}

#[test]
fn comparison_is_lazy_and_never_guesses() {
    let cases = [
        ("a Omega", "b Omega", Ok(false)),
        ("f a Omega", "f b Omega", Ok(false)),
        ("f Omega", "f Omega b", Ok(false)),
        (r"\x. f (x Omega)", r"I (\x. f (I x Omega))", Ok(true)),
        ("Omega", "Omega", Ok(true)),
        ("Omega", "a", Err(Stop::Diverges)),
        ("Y", "Theta", Err(Stop::Diverges)),
        ("minimise (K 1)", "a", Err(Stop::OutOfGas)),
    ];
    let (mut store, mut machine) = (with_prelude(), normaliser(|options| options.limits.gas = 100_000));
    for (left, right, expected) in cases {
        let [one, other] = [left, right].map(|text| store.parse(text).unwrap());
        let found = machine.equal(&mut store, one, other, Equivalence::Beta);
        assert_eq!(
            found.map_err(|error| error.to_string()),
            expected.map_err(|stop| stop.to_string()),
            "{left} and {right}"
        );
    }
}

#[test]
fn pictures_have_the_right_parts_and_a_cap() {
    let mut store = Store::new();
    let term = store.parse(r"(\x. x x) ((\y. y) z)").unwrap();
    let mut draw = |drawing: Drawing, most: usize| store.draw(term, drawing, Rules::Beta, most);
    assert!(draw(Drawing::Tromp, 100).unwrap().contains(">z</text>"));
    assert_eq!(draw(Drawing::Graph, 100).unwrap().matches("->").count(), 8);
    let reductions = draw(Drawing::Reductions, 100).unwrap();
    assert_eq!(["->", "peripheries", "dashed"].map(|part| reductions.matches(part).count()), [7, 1, 0]);
    assert!(draw(Drawing::Reductions, 2).unwrap().contains("dashed"));
    assert!(
        [Drawing::Tromp, Drawing::Graph]
            .map(|drawing| draw(drawing, 3))
            .iter()
            .all(|result| matches!(result, Err(Error::Stopped(Stop::TooLarge))))
    );
}
