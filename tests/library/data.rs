//! Lists, strings and other spellings of data, going in.

use lamnf::{Format, Notation, Numerals};

use crate::notations::store;
use crate::reading::assert_table;
use crate::{evaluate, normaliser, with_prelude};

#[test]
fn a_list_is_made_of_the_cons_and_nil_in_scope() {
    assert_table(
        r"
        cons = c⏎nil = n⏎[a, f b]⏎[a,]⏎[]⏎f [] [[], [a,],] g ⟹ c a (c (f b) n) | c a n | n | f n (c n (c (c a n) n)) g
        \cons nil. [\x. x, nil] ⟹ λ λ 1 (λ 0) (1 0 0)
        cons = c⏎nil = n⏎[let x = a in x, b][b := d] ⟹ c ((λ 0) a) (c d n)
        cons = c⏎nil = n⏎[⏎a,⏎b⏎]⏎f [a,⏎  b] ⟹ c a (c b n) | f (c a (c b n))
        [a, b]⏎cons = c⏎[a, b] ⟹ 1:1…`cons` is not defined | 3:1…`nil` is not defined
        [a,, b]⏎[,]⏎[a, b)⏎[a, b⏎c ⟹ 1:4…a term | 2:2…a term | 3:6…does not match | 4:1…never closed | c
        cons = c⏎nil = n⏎λ 0 [a, b] ⟹ ?…[binders] | λ c a (c b n)",
    );
}

#[test]
fn a_string_is_the_list_of_its_bytes() {
    let mut store = with_prelude();
    for (string, list) in [
        (r#""""#, "[]"),
        (r#""aλ""#, "[97, 206, 187]"),
        (r#""\n\t\"\\\xfF""#, "[10, 9, 34, 92, 255]"),
        (r#""--{-;#(*""#, "[45, 45, 123, 45, 59, 35, 40, 42]"),
        (r#"f"\\l{$""b""#, "f [92, 108, 123, 36] [98,]"),
    ] {
        assert_eq!(
            store.parse_with_warnings(string).unwrap(),
            (store.parse(list).unwrap(), vec![]),
            "{string}"
        );
    }
    assert_table(
        r#"
        "a⏎"\q"⏎"\x4"⏎b ⟹ 1:1…not closed | 2:2…escapes | 3:2…escapes | b"#,
    );
    let mut scott = crate::notations::store(|syntax| syntax.numerals = Numerals::Scott);
    scott.load_prelude().unwrap();
    assert_eq!(evaluate(&mut normaliser(|_| {}), &mut scott, r#"head "a""#, Format::Scott).unwrap(), "97");
}

#[test]
fn a_list_of_a_million_items_is_read() {
    let text = format!("length [{}]", "a, ".repeat(1_000_000));
    let length = evaluate(&mut normaliser(|_| {}), &mut with_prelude(), &text, Format::Church);
    assert_eq!(length.unwrap(), "1000000");
}

#[test]
fn data_in_another_spelling_earns_a_warning() {
    assert_table(
        r"
        f [1 0] ⟹ ?:1:3…[no-comma] | f ((λ λ 1 0) (λ λ 0))
        cons = c⏎\x. f [x]⏎f [a b c]⏎f [g x] ⟹ ?…[no-comma] | λ f 0 | ?…[no-comma] | f (a b c) | f (g x)
        f (a, b)⏎fst(a, b)⏎f(a, b)⏎(a, b) ⟹ ?…[tuple] | f a b | ?…[tuple] | fst a b | f a b | 4:3…`pair a b`
        f 0x10⏎f 1_000⏎let 4k = a in 4k ⟹ ?…`0x10` | f 0x10 | ?…[number] | f 1_000 | (λ 0) a
        KIuv⏎Kxy⏎f Succ Inl Id ⟹ ?…`K I u v` | KIuv | ?…`K x y` | Kxy | f Succ Inl Id
        'Twice' = a⏎'T' = b⏎Twice⏎T⏎'T' ⟹ ?…`'Twice'` | Twice | ?…`'T'` | T | b",
    );
}

/// A random term of the `lambda_calculus` crate, which may have free indices.
fn crate_term(random: &mut fastrand::Rng, size: usize, depth: usize) -> lambda_calculus::Term {
    use lambda_calculus::{Var, abs, app};
    match size {
        0 => Var(random.usize(1..depth + 2)),
        _ if random.u8(..3) > 0 => abs(crate_term(random, size - 1, depth + 1)),
        _ => {
            let left = random.usize(..size);
            app(crate_term(random, left, depth), crate_term(random, size - 1 - left, depth))
        }
    }
}

fn decimal(term: &lambda_calculus::Term) -> String {
    match term {
        lambda_calculus::Var(index) => index.to_string(),
        lambda_calculus::Abs(body) => format!("(λ {})", decimal(body)),
        lambda_calculus::App(both) => format!("({} {})", decimal(&both.0), decimal(&both.1)),
    }
}

#[test]
fn digits_are_what_the_lambda_calculus_crate_prints_and_are_never_misread_in_silence() {
    let (mut random, mut store) = (fastrand::Rng::with_seed(1), store(|_| {}));
    let mut long_indices = 0;
    for size in (0..crate::input_count(5000)).map(|number| number % 60) {
        let theirs = lambda_calculus::abs(crate_term(&mut random, size, 1));
        let printed = format!("{theirs:?}");
        long_indices += usize::from(printed.contains('['));
        store.set_notation(Notation::DeBruijn1);
        let ours = store.parse(&decimal(&theirs)).unwrap();
        assert_eq!(store.print(ours, Format::Digits).unwrap(), printed);
        for notation in [Notation::Digits, Notation::DeBruijn1, Notation::Auto] {
            store.set_notation(notation);
            let is_right = match store.parse_with_warnings(&printed) {
                Ok((read, warnings)) if warnings.is_empty() => read == ours,
                _ => notation != Notation::Digits,
            };
            assert!(is_right, "{notation}: {printed}");
        }
    }
    assert!(long_indices > 0);
}
