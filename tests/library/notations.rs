//! Reading, recognition, errors and printing.

use lamnf::{Error, Format, Item, Notation, Numerals, Reader, Source, Store, Syntax};

pub fn store(change: impl FnOnce(&mut Syntax)) -> Store {
    let mut syntax = Syntax::default();
    change(&mut syntax);
    Store::with_syntax(syntax)
}

/// Each term in de Bruijn form, each error as `line:column message`, and each warning the same after a `?` and before its code.
pub fn items(mut store: Store, text: impl Into<Vec<u8>>) -> Vec<String> {
    let mut reader = Reader::new([Source::text("", text)]);
    let mut items = Vec::new();
    while let Some(item) = reader.next(&mut store) {
        items.push(match item {
            Item::Term(_, Ok(term)) => store.print(term, Format::DeBruijn).unwrap(),
            Item::Term(_, Err(error)) | Item::Problem(error) => {
                error.to_string().trim_start_matches(':').into()
            }
            Item::Warning(warning) => format!("?{warning} [{}]", warning.warning.unwrap().code()),
            _ => unreachable!(),
        });
    }
    items
}

#[track_caller]
pub fn assert_reads(text: impl Into<Vec<u8>>, expected: &[&str]) {
    let found = items(Store::new(), text);
    let matches = |(found, expected): (&String, &&str)| match expected.split_once('…') {
        Some((start, middle)) => found.starts_with(start) && found.contains(middle),
        None => found == expected,
    };
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(matches), "{found:#?}");
}

#[test]
fn every_spelling_of_two_is_read_without_a_warning() {
    let spellings = [
        "λf.λx.f (f x)",
        r"\f x. f (f x)",
        r"\f x -> f(f(x))",
        r"\f\x f (f x)",
        "ƛ s ⇒ ƛ z ⇒ s · (s · z)",
        "f ↦ x ↦ f (f x)",
        "𝜆𝑓.𝜆𝑥.𝑓 (𝑓 𝑥)",
        "lambda f. lambda x. f (f x)",
        r"\lambda f.\, \lambda x.\; f\,\left(f\ x\right)",
        "λα₁ x' → α₁ (α₁ x')",
        r"\2.\4k. 2 (2 4k)",
        "fun = λf x. f (f x); fun",
        "λfx.f(fx)",
        "2",
        "λ λ 1 (1 0)",
        "λ.λ.1 (1 0)",
        "ƛ ƛ (# 1 · (# 1 · # 0))",
        r"\\2 (2 1)",
        "λλ2(21)",
        "0000011100111010",
        "00 00 01 110 01 110 10 -- two",
        "00000111\n00111010",
        "dag/1 4 1 1 0 A A L L",
        r"\step.\start. step (step start) # 2 steps",
        "λf. // one\n\t-- two\n\n\u{a0}λx. f (f x)",
        "\\f.\n\\x. f (f\nx)",
    ];
    for text in spellings {
        assert_reads(text, &["λ λ 1 (1 0)"]);
    }
}

#[test]
fn ordinary_terms_are_not_taken_for_letters() {
    assert_reads(r"\acc.\item. acc item", &["λ λ 1 0"]);
    assert_reads(r"\x.\xs. cons x xs", &["λ λ cons 1 0"]);
    assert_reads(r"\list. list", &["λ 0"]);
    assert_reads(r"\x. f x xs", &["λ f 0 xs"]);
    assert_reads("S (S Z)", &["S (S Z)"]);
}

#[test]
fn two_plausible_readings_earn_a_warning() {
    assert_reads("λxy.xy", &["?:1:2…[letters]", "λ 0"]);
    assert_reads("λx.xxy", &["?:1:4…[letters]", "λ xxy"]);
    assert_reads("λxy. x y z", &["?…[letters]", "λ x y z"]);
    assert_reads("(λxy.yx)a b", &["?…[letters]", "(λ yx) a b"]);
    assert_reads("(λx.x)ab", &["?…[letters]", "(λ 0) ab"]);
    assert_reads("SKK x", &["?…[combinators]", "SKK x"]);
    assert_reads("i = λx. x\n\n  a\ni", &["?:3:1…indented", "λ 0 a"]);
    assert!(items(store(|syntax| syntax.context = vec!["x".into()]), "0 0")[0].contains("[numerals]"));
    assert_reads("λ λ 1", &["?…[from-zero]", "λ λ 1"]);
    assert_reads("λ f 0", &["?…[indices]", "λ f 0"]);
    assert_reads("λ.c", &["?…no binders", "λ c"]);
    assert_reads("plus = a\nplsu", &["?:2:1…did you mean `plus`", "plsu"]);
    assert_reads("odd = even\neven = a\nodd", &["?:2:1…after `odd` on line 1 used it", "even"]);
    assert_reads("(a\nb\nc)", &["?:2:1…unfinished", "a b c"]);
}

#[test]
fn the_only_closed_reading_is_taken() {
    assert_reads("(λx.xx)(λy.y)", &["(λ 0 0) (λ 0)"]);
    assert_reads(r"\\\3 1 (2 1)", &["λ λ λ 2 0 (1 0)"]);
    assert_reads(r"\left(\lambda\alpha. \alpha\right) \Omega", &["(λ 0) Omega"]);
    assert_reads("# 2 · (ƛ # 0 · # 1)\n# 1 of 2\n", &["2 (λ 0 1)"]);
    assert_reads("KI", &["(λ λ 1) (λ 0)"]);
    assert_reads("`k\ni", &["(λ λ 1) (λ 0)"]);
    assert_reads("10", &["λ λ 1 (1 (1 (1 (1 (1 (1 (1 (1 (1 0)))))))))"]);
}

#[test]
fn an_error_says_where_and_costs_one_term() {
    assert_reads("a\nλx. (x\nb\nc", &["a", "2:5: this bracket is never closed", "b", "c"]);
    assert_reads("a )\nb", &["1:3: this bracket closes nothing", "b"]);
    assert_reads("\\Thorn\\, f\n(lambda () x)\n()", &["1:1…LaTeX", "2:9…a name to bind", "3:2…a term"]);
    assert_reads("let a = b; d = e\nc", &["1:1…no `in`", "c"]);
    assert_reads("a; b + c; d", &["a", "1:6…unexpected `+`", "d"]);
    assert_reads("\\a.\n  (b\n   \\.c)\nd", &["3:5…a name to bind", "d"]);
    assert_reads("f = \\x.)\nf a\nb", &["1:8…", "2:1…definition of `f`", "b"]);
    assert_reads("000111\n0000110\n0010111", &["1:7…bits end", "λ λ 1", "3:5…lamnf run"]);
    assert_reads(&b"a \xff\nb -- caf\xe9"[..], &["1:3…blc8", "b"]);
    assert_reads(
        "dag/2 0 0\ndag/1 2 0 L\ndag/1 1 ^0 L",
        &["1:1…newer", "2:12…cut short", "3:9…no such node"],
    );
}

#[test]
fn many_unclosed_brackets_cost_one_term_each() {
    let found = items(Store::new(), "(a\nb\n".repeat(20_000));
    assert_eq!((found.len(), found.iter().filter(|item| *item == "b").count()), (40_000, 20_000));
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = "id = λx. x\n\nid\n\ta\nb";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        (mark.to_owned() + text).encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let files = [
        format!("\u{feff}{}\r\n\r\n", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    for file in files {
        assert_reads(file, &["(λ 0) a", "b"]);
    }
}

#[test]
fn definitions_and_lets_may_be_recursive() {
    let fix = "(λ (λ 0 0) (λ 1 (0 0)))";
    assert_reads("loop = f loop\nloop", &[&format!("{fix} (λ f 0)")]);
    assert_reads(r"\y. let a = y; b = y b; in b", &[&format!("λ (λ (λ 0) ({fix} (λ 2 0))) 0")]);
}

#[test]
fn settings_change_the_reading() {
    assert_eq!(items(store(|syntax| syntax.numerals = Numerals::Scott), "1"), ["λ λ 1 (λ λ 0)"]);
    assert_eq!(items(store(|syntax| syntax.notation = Notation::Letters), "λxy.xy"), ["λ λ 1 0"]);
    assert_eq!(
        items(store(|syntax| syntax.notation = Notation::DeBruijn), "λ λ 10\nλλ10"),
        ["λ λ 10", "λ λ 1 0"]
    );
    assert_eq!(items(store(|syntax| syntax.notation = Notation::Blc8), [0x20, 0x0c]), ["λ 0", "λ λ 1"]);
    let mut store = store(|syntax| syntax.context = vec!["x".into(), "a".into()]);
    let term = store.parse(r"\w. a x w").unwrap();
    assert_eq!(
        [Format::DeBruijn, Format::Named].map(|format| store.print(term, format).unwrap()),
        ["λ 2 1 0", "λb. a x b"]
    );
}

#[test]
fn the_first_version_of_dag_still_opens_and_is_still_written() {
    let sample = include_str!("../samples/version-1.dag");
    assert_reads(
        sample,
        &["λ λ 1 (1 0)", "x", "(λ f 0 (f 0)) (7 (λ f 0 (f 0)))", "α₁ x' (α₁ x') (α₁ x' (α₁ x'))"],
    );
    let mut store = Store::new();
    for line in sample.lines() {
        let term = store.parse(line).unwrap();
        assert_eq!(store.print(term, Format::Dag).unwrap(), line);
    }
}

#[test]
fn names_stay_text_in_latex() {
    let mut store = store(|syntax| syntax.keep_names = true);
    let term = store.parse(r"\x1 α'. my_name x1 α' 名").unwrap();
    let expected = r"\lambda x_{1}.\, \lambda {\alpha}'.\, \mathit{my\_name}\,x_{1}\,{\alpha}'\,\mathit{\mathrm{U{+}540D}}";
    assert_eq!(store.print(term, Format::Latex).unwrap(), expected);
    assert!(
        ["a\"b", "<x>", "", "12", "in", "a b"]
            .iter()
            .all(|name| matches!(store.free(name), Err(Error::Invalid(_))))
    );
}

#[test]
fn combinators_stay_near_linear() {
    let mut store = Store::new();
    let mut length = |count: usize, backwards: bool| {
        let mut names: Vec<String> = (0..count).map(|n| format!("x{n}")).collect();
        let binders = names.join(" ");
        if backwards {
            names.reverse();
        }
        let term = store.parse(&format!(r"\{binders}. {}", names.join(" "))).unwrap();
        store.print(term, Format::Ski).unwrap().len()
    };
    for backwards in [false, true] {
        assert!(length(2000, backwards) < 20 * length(200, backwards));
    }
    let term = store.parse(r"\x. K x").unwrap();
    assert!(matches!(store.print(term, Format::Ski), Err(Error::Invalid(_))));
}
