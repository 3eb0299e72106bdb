//! Long chains of thunks, long numerals and long lists, each of which the machine has a short cut for.

use lamnf::tuning::{Counter, Reason, Tuning};
use lamnf::{Equivalence, Format, Mode, Normaliser, Stop, Store};

use crate::oracle::tunings;
use crate::{evaluate, normaliser, oracle};

const CHURCH: &str = r"let pred = \n f x. n (\g h. h (g f)) (\u. x) (\u. u); sub = \a b. b pred a in";
/// Gives its argument back, in a way that the optimiser cannot see through.
const OPAQUE: &str = r"(let hide = \n x. n (\p. hide p x) x in hide (\s z. s (\s z. z)))";

fn limited(tuning: Tuning) -> Normaliser {
    normaliser(|options| (options.limits.gas, options.tuning) = (3_000_000, tuning))
}

/// A machine that compiles at once, and if it is hasty speculates from the first step.
fn compiling(is_hasty: bool) -> Normaliser {
    limited(if is_hasty { tunings::native() } else { tunings::compiled() })
}

fn named(machine: &mut Normaliser, text: &str) -> Result<String, Stop> {
    evaluate(machine, &mut Store::new(), text, Format::Named)
}

/// `body` with `link` for `a x y last`, where each application is a thunk of its own.
fn with_link(last: &str, body: &str) -> String {
    let apply = format!(r"({OPAQUE} (\f x k. k (f x)))");
    format!(r"{apply} ({OPAQUE} a) x (\p. {apply} p y (\q. {apply} q {last} (\link. {body})))")
}

#[test]
fn a_chain_that_is_used_once_allocates_no_partial_applications() {
    let mut machine = compiling(false);
    let text = format!("{CHURCH} sub 1000 998");
    assert_eq!(evaluate(&mut machine, &mut Store::new(), &text, Format::Church).unwrap(), "2");
    // A link takes two steps and twelve bytes, and its value would take twelve more.
    let bytes = 4 * machine.take_stats()[Counter::AllocatedWords];
    assert!(bytes < 8 * machine.steps(), "{bytes} in {}", machine.steps());
}

#[test]
fn deoptimising_costs_no_gas_and_is_no_divergence() {
    let text = with_link("z", "f (link b) (link c)");
    let [careful, speculating] = [false, true].map(|is_hasty| {
        let mut machine = compiling(is_hasty);
        let outcome = (named(&mut machine, &text), machine.steps());
        assert_eq!(machine.take_stats()[Reason::Deoptimised], u64::from(is_hasty));
        outcome
    });
    assert_eq!(careful.0.as_deref(), Ok("f (a x y z b) (a x y z c)"));
    assert_eq!(speculating, careful);
    let knot = format!(r"let loop = {OPAQUE} loop x in loop y");
    assert_eq!(named(&mut compiling(true), &knot), Err(Stop::Diverges));
}

#[test]
fn values_that_hold_different_abandoned_links_are_not_taken_for_one() {
    let body = format!(r"link ({OPAQUE} (\unused. f ({OPAQUE} (\l w. w l) link)))");
    let side = |last: &str| format!(r"(\a. {}) (\x y z k. k z)", with_link(last, &body));
    let (mut store, mut machine) = (Store::new(), limited(tunings::memoising(tunings::native())));
    let [left, right] = ["one", "two"].map(|last| store.parse(&side(last)).unwrap());
    assert_eq!(machine.equal(&mut store, left, right, Equivalence::Beta), Ok(false));
}

#[test]
fn speculation_does_not_keep_equal_values_from_being_shared() {
    let node = r"(\a. (\b. (\c. (\r. c k r r) (k (p (T m c) (u (T m) c)) (a b))) (b u)) (a u)) (u u)";
    let tree = format!(r"\k u. Y (\T n j. n (\m. {node}) (k z j)) (30 scottSuc scottZero) u");
    let text =
        format!(r"q (isZero (sub 600 300)) (100 (100 I) w) (({tree}) (100 (\x. x) K) (100 (\x. x) I))");
    let mut machine = normaliser(|options| options.limits.gas = 1_000_000);
    let size = evaluate(&mut machine, &mut crate::with_prelude(), &text, Format::Size).unwrap();
    assert!(size.parse::<u64>().unwrap() > 1 << 30);
}

#[test]
fn a_program_that_shares_a_link_writes_its_output_once() {
    let cons = r"(\h t k. k h t)";
    let body = format!(r"{cons} (link 0) ({cons} (link 0) 0)");
    let text = format!(r"\input. (\a x y z. {}) (\x y z w. w) 0 0 0", with_link("z", &body));
    let (mut store, mut output) = (Store::new(), Vec::new());
    let program = store.parse(&text).unwrap();
    compiling(true).run(&mut store, program, Mode::Bits, &b""[..], &mut output).unwrap();
    assert_eq!(output, b"11");
}

#[test]
fn native_code_sees_a_thunk_updated_under_another_name() {
    let text = format!(r"(\twice. f ({OPAQUE} (\a b z. b (a z)) twice twice)) ({OPAQUE} (\i. i))");
    let mut store = Store::new();
    let term = store.parse(&text).unwrap();
    oracle::tiers_agree(&mut store, term, tunings::native(), 1000);
    assert_eq!(named(&mut compiling(true), &text).unwrap(), "f (λa. a)");
}

#[test]
fn a_compiled_numeral_is_the_same_number() {
    for number in [127, 128, 129, 255, 256, 257, 4095, 4096, 70_000] {
        let (mut machine, text) = (compiling(false), format!(r"\f x. {OPAQUE} {number} f x"));
        assert_eq!(evaluate(&mut machine, &mut Store::new(), &text, Format::Church), Ok(number.to_string()));
        assert!(machine.steps() < 40 + number / 12, "{number}");
    }
}

#[test]
fn data_is_not_evaluated_past_a_function_that_has_no_normal_form() {
    let grow = r"(let grow = \n. grow (\s. s n) in grow a)";
    let endless = r"(\w. let knot = knot w in knot)";
    let text = format!(r"\c. 3000 (\rest. c ({OPAQUE} a) rest) (c {endless} {grow})");
    assert_eq!(named(&mut compiling(false), &text), Err(Stop::Diverges));
}

#[test]
fn long_lists_agree_with_the_graph_tier() {
    let items = r"(\k b. CELL (k (b (\t f. f) (\t f. t)))) (\b. end) (\t f. t)";
    for cell in
        [r"(\h t c n. c h t) b", r"(\h t c. c h (\s. s h) t) b", "c b", r"c (\u. u b)", r"(\t s z. s t)"]
    {
        let mut store = Store::new();
        let term = store.parse(&format!("3000 {}", items.replace("CELL", cell))).unwrap();
        let mut plain = limited(tunings::on_graph());
        assert_eq!(compiling(false).normalise(&mut store, term), plain.normalise(&mut store, term), "{cell}");
        for tuning in [tunings::compiled(), tunings::native(), tunings::native().scaling(tunings::STRESS)] {
            oracle::tiers_agree(&mut store, term, tuning, 1_000_000);
        }
    }
}
