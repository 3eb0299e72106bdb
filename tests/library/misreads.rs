//! The three checks for misreads, and the dialects against their real languages.

use lamnf::{Batch, Error, Event, Format, Item, Reader, Source, Store};

use crate::notations::{items, store};
use crate::reading::assert_table;

#[test]
fn what_came_before_changes_nothing_in_silence() {
    assert_table(
        r"
        λu.uu⏎(λon.λno.on) c d ⟹ λ 0 0 | ?…[letters] | (λ λ 1) c d
        N = a⏎N t = b⏎N ⟹ ?:2:1…[equation] | λ b
        N = a⏎let N t = b⏎N ⟹ λ b
        K = \x y. x⏎K a b = a⏎K ⟹ λ λ 1
        T = a⏎M T = b ⟹ ?…[pattern]
        let f x = x in let f x = f x in a ⟹ ?:1:20…[recursive] | (λ (λ a) ((λ (λ 0 0) (λ 1 (0 0))) (λ λ 1 0))) (λ 0)
        let f x = x⏎let f x = f x ⟹ ?:2:5…[recursive]
        let f x = x⏎let rec f x = f x⏎g = a⏎g = \x. g x⏎b ⟹ b
        const k = x => x;⏎k(a)⏎(b) ⟹ (λ 0) a | ?:3:1…[call] | b
        const k = x => x;⏎(b) ⟹ b",
    );
}

#[test]
fn what_is_dropped_by_a_guess_is_looked_into() {
    assert_table(
        r"
        same = a⏎; same red green ⟹ ?:2:1…[comment-like-code]
        same = a⏎;; the same again ⟹ ?:2:1…[comment-like-code]
        same = a⏎#same red green ⟹ ?:2:1…[comment-like-code]
        \same. b #same red green ⟹ ?…[comment-like-code] | λ b
        same = a⏎# same red green⏎-- same⏎; other words entirely⏎b ⟹ b
        (lambda (x) x)⏎(f a) ; b ⟹ λ 0 | ?…[comment-like-code] | f a
        (define (k x) x) ; k gives x⏎(k a) ; 2 ⟹ (λ 0) a
        #define dup (\u. u u)⏎dup c ⟹ ?:2:1…[commented-out] | dup c
        ;; dup u = u u⏎a⏎c dup ⟹ a | ?:3:3…line 1 | c dup
        dup⏎# dup = a⏎\dup. dup ⟹ dup | λ 0
        λ # 2 binders⏎  λ 1 0 ⟹ λ λ 1 0
        λ # 2⏎  λ 1 0 ⟹ ?…[code-like-comment] | λ 2 (λ 1 0)
        (f⏎a⏎)⏎(g⏎b⏎c) ⟹ f a | ?…[taken-in] | g b c",
    );
}

#[test]
fn a_damaged_line_costs_no_other_line_in_silence() {
    const NAMED: [&str; 6] =
        [r"\u. u", r"\u v. u", r"(\x. x x) y", "f (g a) b", r"let i = \z. z in i c", r"\p\q q p"];
    const INDICES: [&str; 4] = ["λλ21", "λ1", "(λ11)(λλ2)", "λλλ31(21)"];
    const DEBRIS: [&str; 19] = [
        "\\", "λ", "(", ")", "[", "]", ".", "=", ",", "\"", "Q", "let ", " in", "{-", "/*", "`", "·", "->",
        ":",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let read = |lines: &[String]| {
        let mut store = Store::new();
        let mut reader = Reader::new([Source::text("batch", lines.join("\n"))]);
        let (mut results, mut named) = (vec![None; lines.len()], Vec::new());
        while let Some(item) = reader.next(&mut store) {
            match item {
                Item::Term(at, Ok(term)) => {
                    results[at.line as usize - 1] = store.print(term, Format::DeBruijn).ok()
                }
                Item::Warning(about) => named.push(about.location.line as usize - 1),
                Item::Term(_, Err(Error::Syntax(about))) => named.push(about.location.line as usize - 1),
                _ => {}
            }
        }
        (results, named)
    };
    for round in 0..crate::input_count(40_000) {
        let mut choices = if round % 2 == 0 { NAMED.to_vec() } else { INDICES.to_vec() };
        random.shuffle(&mut choices);
        let mut lines: Vec<String> = choices.into_iter().map(String::from).collect();
        let (expected, damaged) = (read(&lines).0, random.usize(..lines.len()));
        let mut letters: Vec<String> = lines[damaged].chars().map(String::from).collect();
        let place = random.usize(..letters.len());
        match random.u8(..4) {
            0 => letters.truncate(place),
            1 => drop(letters.remove(place)),
            2 => letters[place] += random.choice(DEBRIS).unwrap(),
            _ => letters[place] = random.choice(DEBRIS).unwrap().into(),
        }
        // An indented line is meant to continue the line above.
        lines[damaged] = letters.concat().trim_start().into();
        let (results, named) = read(&lines);
        for line in (0..lines.len()).filter(|&line| line != damaged) {
            assert!(results[line] == expected[line] || named.contains(&line), "line {line} of {lines:#?}");
        }
    }
}

#[test]
fn what_is_left_free_is_looked_into() {
    assert_table(
        r"
        K = a⏎\u v. f Kuv ⟹ ?…`K u v` | λ λ f Kuv
        succ = a⏎zero = b⏎succzero ⟹ ?…[spelled] | succzero
        isZero = a⏎f is_zero⏎f iszer⏎f isZer ⟹ ?…`isZero` | f is_zero | f iszer | ?…[typo] | f isZer
        id = a⏎Id⏎ix ⟹ ?…[typo] | Id | ix
        assert a⏎print(a) ⟹ ?…[keyword] | assert a | ?…[keyword] | print a
        \print. print true False ⟹ λ 0 true False
        f('a') ⟹ ?…[quotation] | f 'a'
        (a) f x⏎(iv) λ 0⏎(2) f ⟹ ?…[label] | a f x | ?…[label] | iv (λ 0) | ?…[label] | (λ λ 1 (1 0)) f
        (f)x⏎(a)⏎(foo) x⏎(x) => x ⟹ f x | a | foo x | λ 0",
    );
}

#[test]
fn a_construct_is_read_as_its_language_reads_it_or_refused() {
    assert_table(
        r#"
        (define i a);(define i b)⏎i ⟹ a
        (define i a)⏎#;⏎; why⏎(define i⏎  b)⏎(i #;c #;(d e) f) ⟹ a f
        #|⏎(define i b) #| nested |#⏎|#⏎i ⟹ i
        #| a note⏎f #;a b⏎#; another⏎c ⟹ f | c
        (lambda (f) (f a) (f b))⏎(λ (f) (f a) (f b)) ⟹ 1:13…several forms | 2:8…several forms
        (define (f x) (g x) (h x)) ⟹ 1:15…several forms
        function S x -> x⏎fn S x => x⏎fun (S x) -> x⏎\(S x) -> x ⟹ 1:10…patterns | 2:4…patterns | 3:6…patterns | 4:3…patterns
        function Z -> a⏎fun F x -> F x ⟹ 1:10…patterns | λ λ 1 0
        k = a⏎"""⏎k = b⏎"""⏎'''doc⏎k = c⏎'''⏎k ⟹ a
        k = a⏎s = """⏎k = b⏎"""⏎k ⟹ 2:5…a string is in | a
        def f(x):⏎    """doc"""⏎    return x⏎f ⟹ λ 0
        def f(x):⏎    g(x)⏎    h(x) ⟹ 2:5…`return`
        lambda u, fn: fn(u) ⟹ λ λ 0 1
        k = a⏎/-⏎k = b⏎-/⏎k /- /- c -/ d -/ e ⟹ a e
        fun x => (f · x) ⟹ 1:13…Lean
        def k := a⏎(k · b)⏎ƛ x ⇒ k · x ⟹ 2:4…Lean | λ a 0
        \lambda x_1. \lambda x_2. f\, x_2x_1 ⟹ ?…[spelled] | λ λ f x_2x_1
        \lambda x_1. x_1y ⟹ ?…[subscript] | λ x_1y
        \begin{array}[t]{l} \lambda x.x \\[2pt] \end{array} ⟹ λ 0
        \begin{alignat}{2} \lambda x.x \end{alignat} ⟹ λ 0
        \lambda \varphi. \lambda \varepsilon. \lambda \phi. φ\, ε\, ϕ ⟹ λ λ λ 2 1 0
        \lambda \phi. φ ⟹ ?…[lookalike] | λ φ
        (^u. u) c⏎Λx. x⏎f x. y ⟹ 1:2…`^` | 2:1…`Λx` | 3:4…unexpected `.`"#,
    );
}

#[test]
fn a_closed_store_refuses_what_its_context_does_not_give() {
    let closed = || store(|syntax| (syntax.closed, syntax.context) = (true, vec!["c".into()]));
    let found =
        items(closed(), "k = d\n\\x. x c\n\\x. x dup\nk\nx[x := c]\nƛ # 1 · # 0\nƛ # 2 · # 0\n0011110");
    let expected =
        ["λ 0 1", "3:7: `dup` is free", "4:1: `d` is free", "0", "λ 1 0", "7:1: an index", "8:1: an index"];
    assert!(
        found.len() == 7 && found.iter().zip(expected).all(|(found, it)| found.starts_with(it)),
        "{found:#?}"
    );
    let mut output = Vec::new();
    Batch::default().run(closed(), [Source::text("", "0010\n0011110\n")], &mut output, drop).unwrap();
    assert_eq!(output, "λ 0\n! error\n".as_bytes());
}

#[test]
fn a_batch_tells_of_free_names_if_asked() {
    for (is_asked, expected) in [(true, vec![(2, "a, b".to_owned())]), (false, vec![])] {
        let (mut batch, mut found) = (Batch::default(), Vec::new());
        batch.free_names = is_asked;
        let note = |event| {
            if let Event::Free(location, names) = event {
                found.push((location.line, names.join(", ")));
            }
        };
        batch.run(Store::new(), [Source::text("", "\\x. x\n(\\x. a) b\n")], std::io::sink(), note).unwrap();
        assert_eq!(found, expected);
    }
}

/// A seeded source of lines in many notations, with few names, so that they often bear on each other.
struct Lines(u64);

impl Lines {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        choices[(self.0 >> 33) as usize % choices.len()]
    }

    /// Fills a template: `@` is a name, `%` a digit, and `$` a term from the same templates.
    fn term(&mut self, templates: &[&str], depth: usize) -> String {
        let template = self.pick(if depth == 0 { &templates[..2] } else { templates });
        let fill = |c: char| match c {
            '@' => self.pick(&["x", "y", "xy", "on", "no", "xs", "K", "same", "red"]).into(),
            '%' => self.pick(&["0", "1", "1", "2"]).into(),
            '$' => self.term(templates, depth - 1),
            _ => c.to_string(),
        };
        template.chars().map(fill).collect()
    }

    fn line(&mut self) -> String {
        let templates = self.pick::<&[&str]>(&[
            &["@", "@ @", "λ@.$", "(λ@.$)($)", "λ@.@@"],
            &["%", "% %", "λ $", "λ $", "(λ $) ($)", "λ @ $", "λ (@ $)", "λλ%%"],
            &["@", "(@ @)", "(lambda (@) $)", "(λ (@) $)", "($ $)"],
            &["@", "@(@)", "(@ => $)", "(lambda @: $)", "(fun @ => $)", "(@ · $)"],
            &["@", "# %", "ƛ $", "($ · $)", r"\lambda @.\, @", "SKK"],
        ]);
        self.term(templates, 3)
    }
}

/// What each line of a text gives: its terms, with `None` for an error, and whether it has a warning.
fn by_line(text: &str) -> Vec<(Vec<Option<String>>, bool)> {
    let mut lines = vec![(Vec::new(), false); text.lines().count()];
    let (mut store, mut reader) = (Store::new(), Reader::new([Source::text("", text)]));
    while let Some(item) = reader.next(&mut store) {
        match item {
            Item::Term(at, term) => {
                let printed = term.and_then(|term| store.print(term, Format::DeBruijn));
                lines[at.line as usize - 1].0.push(printed.ok())
            }
            Item::Warning(warning) => lines[warning.location.line as usize - 1].1 = true,
            _ => {}
        }
    }
    lines
}

#[test]
fn a_term_reads_the_same_after_others_or_there_is_a_warning() {
    let (mut lines, mut changed) = (Lines(1), 0);
    let inputs = crate::input_count(6000);
    for _ in 0..inputs {
        let (before, mut last) = ([(); 3].map(|()| lines.line()).join("\n"), lines.line());
        last += lines.pick(&["", "", "", " ; x", " ; (same red)"]);
        let (alone, _) = by_line(&last).remove(0);
        let (after, is_warned) = by_line(&format!("{before}\n{last}")).remove(3);
        if alone != after && !alone.contains(&None) && !after.contains(&None) {
            assert!(is_warned, "{before}\n{last}\ngives {after:?}, and alone {alone:?}");
            changed += 1;
        }
    }
    assert!(100 * changed > inputs, "{changed}");
}

#[test]
fn no_line_that_is_a_term_disappears_in_silence() {
    let (mut lines, mut gone) = (Lines(2), 0);
    let inputs = crate::input_count(6000);
    for _ in 0..inputs {
        let before = lines.pick(&["", "(f", "let y = x", "(define i x)", "(lambda (x) x)", "x => x", "(f x"]);
        let (sign, term) = (lines.pick(&["", "", "; same ", ";same ", "#same ", ";; same "]), lines.line());
        let after = lines.pick(&["x", "x)", "in x", "y = x"]);
        // In Scheme, a semicolon is no guess if it is doubled or within brackets.
        let is_scheme = [before, &term]
            .iter()
            .any(|text| text.contains("(define") || text.contains("(lambda (") || text.contains("(λ ("));
        let is_sure =
            is_scheme && (sign.starts_with(";;") || (sign.starts_with(';') && before.starts_with("(f")));
        if is_sure || by_line(&term)[0].0.first().is_none_or(Option::is_none) {
            continue;
        }
        let text = format!("same = \\u. u\n{before}\n{sign}{term}\n{after}");
        let found = by_line(&text);
        if found[2].0.is_empty() {
            let is_said = found.iter().any(|(terms, is_warned)| *is_warned || terms.contains(&None));
            assert!(is_said, "{text}");
            gone += 1;
        }
    }
    assert!(10 * gone > inputs, "{gone}");
}
