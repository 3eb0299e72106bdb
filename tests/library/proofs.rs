//! Checking chains of equational reasoning.

use lamnf::{Limits, Source, Stop, Verdict};

use crate::with_prelude;

fn check(text: &str) -> Result<Verdict, String> {
    let mut limits = Limits::default();
    limits.gas = 2000;
    let text = format!("let id = \\x -> x {{- a comment\n-}} let grow = \\x -> x x x\n{text}");
    let chains = lamnf::verify(&with_prelude(), Source::text("proof", text), limits)
        .map_err(|error| error.to_string())?;
    Ok(chains.into_iter().next().unwrap().verdict)
}

#[test]
fn each_kind_of_step_has_a_valid_and_an_invalid_use() {
    let redexes = r"(\x -> f x) ((\y -> y) a)";
    let (outer, inner) = (r"f ((\y -> y) a)", r"(\x -> f x) a");
    let steps = [
        (r"\x -> x", "=a>", r"\y#1 -> y#1", "id"),
        ("id a", "=d>", r"(\z -> z) a", "a"),
        (redexes, "=b>", inner, "f a"),
        (redexes, "=e>", outer, inner),
        (redexes, "=n>", outer, inner),
        (redexes, "=p>", inner, outer),
        (redexes, "=n*>", outer, inner),
        (redexes, "=p*>", inner, outer),
        ("g (id a) (id b) (id c)", "=*>", "g (id a) b (id c)", "g (id a) (id (id b)) c"),
        ("add 1 1", "=~>", "2", "I 2"),
        ("a", "<b=", r"(\y -> y) a", "id a"),
        ("f a", "<*=", redexes, "f b"),
        ("id (f (id a))", "=n*:s>", "f a", "f (id a)"),
        (r"id (\x -> id x)", "=*:w>", r"\x -> id x", r"id (\x -> x)"),
        (r"\x -> id (x (id a))", "=*:h>", r"\x -> x (id a)", r"\x -> id (x a)"),
    ];
    for (from, arrow, right, wrong) in steps {
        assert_eq!(check(&format!("conf c : {from} {arrow} {right}")), Ok(Verdict::Valid), "{arrow}");
        assert!(
            matches!(check(&format!("conf c : {from} {arrow} {wrong}")), Ok(Verdict::Invalid(_))),
            "{arrow}"
        );
    }
}

#[test]
fn a_bad_step_is_shown_by_line_with_what_was_expected() {
    let Ok(Verdict::Invalid(cause)) = check("eval e :\n  (\\x y -> x) y\n  =b> \\y -> y") else { panic!() };
    assert_eq!(cause.to_string(), "proof:5:3: this is not one β-step; expected `λy'. y`");
}

#[test]
fn only_a_conf_block_may_stop_short() {
    assert!(matches!(check("eval e : id (id a) =*> id a"), Ok(Verdict::Invalid(_))));
    assert!(matches!(check("conf c : Omega =n*> id Omega"), Ok(Verdict::Invalid(_))));
}

#[test]
fn a_search_that_runs_out_of_gas_says_so() {
    assert!(matches!(
        check("conf c : grow grow =*> id (grow grow)"),
        Ok(Verdict::Undecided(Stop::OutOfGas, _))
    ));
}

#[test]
fn a_malformed_file_is_an_error() {
    let cases = [
        ("let id = a", "3:5: this name is defined already"),
        ("eval e : a\neval e : a", "4:6: a block has this name already"),
        ("let f = g", "3:5: this definition uses `g`"),
        ("eval e a", "3:6: expected a name and then `:`"),
        ("eval e : a =z> a", "3:12: there is no such step"),
    ];
    for (text, message) in cases {
        assert!(check(text).unwrap_err().contains(message), "{:?}", check(text));
    }
}
