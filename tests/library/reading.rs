//! Dialects, layout and comments: each input gives the term meant, a warning, or an error that names the cause.

use lamnf::{Format, Notation, Store};

use crate::notations::{assert_reads, items, store};

/// Each row is an input, ` ⟹ `, and what it gives as [`assert_reads`] has it, with ` | ` between. `⏎` breaks a line.
#[track_caller]
pub fn assert_table(table: &str) {
    for (text, expected) in table.lines().filter_map(|row| row.strip_prefix("        ")?.split_once(" ⟹ "))
    {
        println!("{text}");
        assert_reads(text.replace('⏎', "\n"), &expected.split(" | ").collect::<Vec<_>>());
    }
    assert!(table.contains('⟹'));
}

#[test]
fn latex_is_read_as_it_stands_in_papers() {
    assert_table(
        r"
        {\displaystyle \lambda f.\lambda x.f\ (f\ x)} ⟹ λ λ 1 (1 0)
        $$\bigl(\lambda x\,y\mathpunct{.}x\bigr)~a$$ ⟹ (λ λ 1) a
        \[ \lambda x \cdot x. \] ⟹ λ 0
        \(\lambda x.x\) ⟹ λ 0
        $λx.x$ ⟹ λ 0
        \lambda x.x.⏎\lambda y.y, ⟹ λ 0 | λ 0
        \lambda x_1. x_{1}\, x_{2}\, x_3 ⟹ λ 0 x2 x_3
        \lambda \alpha _{1}.{\alpha}_1 \beta {\beta}' ⟹ λ 0 beta β'
        \lambda x^{\prime}. x' ⟹ λ 0
        \lambda x_{i}y.yx_{i} ⟹ λ λ 0 1
        \lambda x. \lambda y. \mathit{xy} ⟹ λ λ xy
        \operatorname {succ} \ \overline{1} ⟹ succ (λ λ 1 0)
        \left[\lambda x.x\right] \mathbf y ⟹ (λ 0) y
        \mathbf{let}\ x = a \text{ in } x ⟹ (λ 0) a
        \Omega ⟹ Omega
        f\ x ⟹ f x
        Ω = a⏎\Omega\, b ⟹ a b
        \begin{align*}⏎\mathsf{K} &\triangleq \lambda x\,y.x \\ % two⏎T &\stackrel{\text{def}}{=} \mathsf{K}⏎\end{align*}⏎T ⟹ λ λ 1
        \lambda\,\lambda\,1\,0 ⟹ λ λ 1 0
        \lambda x. \frac{x}{y} ⟹ 1:12…`\frac` is not LaTeX
        {\displaystyle \operatorname {TRUE} :=\lambda x.\lambda y.x}⏎TRUE ⟹ λ λ 1
        \mathsf{K}\,\mathsf{I} ⟹ (λ λ 1) (λ 0)
        $\lambda x.x$ $a$ ⟹ ?…two formulas | λ 0 a
        \lambda \mathbf{x}.\lambda x.\mathbf{x} ⟹ ?…font | λ λ 0
        \uplambda x. x ⟹ ?…LaTeX | λ λ 0
        \hat{x} ⟹ 1:1…LaTeX
        \lambda f. f^{2} ⟹ 1:13…superscript
        \lambda x. (x)_{1} ⟹ 1:15…LaTeX
        \neg x ⟹ ?…LaTeX | λ x
        (\x. x) \cdot y ⟹ ?…LaTeX | (λ 0) (λ y)
        \left\right left ⟹ λ λ 1
        \theta. \text. theta ⟹ λ λ 1
        \x. x -- as \lambda x.\, x ⟹ λ 0",
    );
}

#[test]
fn any_name_is_printed_in_ascii_and_reads_back() {
    let names = "x x1 x_1 x₁ x₁2 xᵢ x₁y x₁'₂ x' x′ 'a ' _ _1 α alpha α1 αβ Ω Α ο 名 é 𝑥 4k fun a'b x²";
    let mut store = store(|syntax| (syntax.notation, syntax.keep_names) = (Notation::Named, true));
    for text in [names.into(), format!("λ{names}. {names}")] {
        let term = store.parse(&text).unwrap();
        let latex = store.print(term, Format::Latex).unwrap();
        assert!(latex.is_ascii() && store.parse(&latex).unwrap() == term, "{latex}");
    }
    for name in names.split(' ') {
        let term = store.free(name).unwrap();
        let latex = store.print(term, Format::Latex).unwrap();
        assert_eq!(store.parse(&latex).unwrap(), term, "{latex}");
    }
}

#[test]
fn the_lambdas_of_programmers_are_read() {
    assert_table(
        r"
        lambda f, x: f(f(x)) ⟹ λ λ 1 (1 0)
        lambda f: \⏎    f(f) ⟹ λ 0 0
        export const i = x => x⏎export let j = i;⏎j ⟹ λ 0
        static const i = a ⟹ ?…keyword
        function | x -> x ⟹ ?…symbol | λ λ 0
        λx′.x' ⟹ ?…looks like it | λ x'
        g(lambda x, y: x, b,) ⟹ g (λ λ 1) b
        def k(x, y):⏎    return x⏎k(a)(b, c) ⟹ (λ λ 1) a b c
        const k = x => y => x;⏎let i = (x) => x;⏎k(i); ⟹ (λ λ 1) (λ 0)
        const x = \y. x⏎const ⟹ λ λ 1
        let twice f x = f (f x);;⏎twice;; ⟹ λ λ 1 (1 0)
        let rec f x = f x in f ⟹ (λ 0) ((λ (λ 0 0) (λ 1 (0 0))) (λ λ 1 0))
        fun f -> function x -> f x ⟹ λ λ 1 0
        fun (x, y) z => x ⟹ λ λ λ 2
        λ x, fun y => x ⟹ λ λ 1
        λ x y, x ⟹ λ λ 1
        \x y z ↦ x ⟹ λ λ λ 2
        def k x y := x⏎Definition i := fun x => x.⏎k i ⟹ (λ λ 1) (λ 0)
        ;; Pairs⏎(define (pair a b) ; two parts⏎  (lambda (f) (f a b)))⏎(pair x y) ; a call ⟹ (λ λ λ 0 2 1) x y
        (define church->int (λ (n) (n s 0)))⏎(church->int m) ⟹ (λ 0 s (λ λ 0)) m
        (define (* m n) (m n))⏎(* a (* b c)) ⟹ (λ λ 1 0) a ((λ λ 1 0) b c)
        (define = (lambda (a b) a))⏎(= x y) ⟹ (λ λ 1) x y
        λ (f g) 0 ⟹ λ f g 0
        define = a⏎(define b c) ⟹ a b c
        fun x⏎const a⏎def rec ⟹ ?…[keyword] | fun x | const a | def rec
        fun (x : T) => x ⟹ 1:8…types
        λx:T. x ⟹ 1:3…types
        x y => x ⟹ 1:5…several parameters
        x => { return x } ⟹ 1:6…braces
        (a, b) ⟹ 1:3…tuples
        (let ((x a)) x)⏎b ⟹ 1:6…let x = e | b
        f 0 = a⏎f ⟹ 1:3…patterns | 2:1…could not be read
        f (S n) = n ⟹ 1:3…patterns
        x y ↦ x ⟹ ?…only the last | x (λ x)
        g f(a, b) ⟹ ?…brackets | g f a b
        lambda c: a if c else b ⟹ ?…`if` | ?…`else` | λ a if 0 else b
        yes = a⏎not yes = b ⟹ ?…patterns",
    );
}

#[test]
fn symbols_are_names_once_they_are_defined_or_bound() {
    assert_table(
        r"
        \+ zero?. + zero? ⟹ λ λ 1 0
        ∘ = \f g x. f (g x)⏎∘ a ⟹ (λ λ λ 2 (1 0)) a
        let <= = a; is-nil = b in <= is-nil ⟹ (λ (λ 1 0) b) a
        \*. (* a) ⟹ λ 0 a
        \x->x--same thing ⟹ λ 0
        n-1 ⟹ 1:1…defined or bound
        (* 2 3)⏎a ⟹ 1:1…never closed | a
        + = p⏎a + b ⟹ ?…infix | a p b
        + = p⏎fold (+) b ⟹ fold p b",
    );
}

#[test]
fn square_brackets_group_and_substitute() {
    assert_table(
        r"
        x x[x := a] ⟹ x a
        f (x y)[x := y][b/y] c ⟹ f (b b) c
        \y. (\z. y z)[y := \w. z] ⟹ λ λ (λ z) 0
        (\x. x)[a/x] ⟹ λ 0
        x[\a. a/x] ⟹ λ 0
        [a/x]x ⟹ 1:1…follows its term
        i = a⏎i[i := b] ⟹ 2:3…only a variable
        (a] ⟹ 1:3…does not match
        λ (0] ⟹ 1:5…does not match
        [x]x ⟹ ?…brackets | x x
        [x ↦ a] x ⟹ ?…substitution | (λ a) x",
    );
}

#[test]
fn a_let_with_no_in_is_a_definition() {
    assert_table(
        r"
        let a = b⏎a⏎a c ⟹ b | b c
        let a = b; a ⟹ b
        let a = b;⏎c = a⏎in c ⟹ (λ (λ 0) 0) b
        let a = b⏎in a ⟹ (λ 0) b
        let a = b⏎let c = a in c ⟹ (λ 0) b
        let a = b⏎c = a⏎c; a ⟹ b | b
        let f =⏎\x. x⏎f a ⟹ ?:2:1…[taken-in] | (λ 0) a
        let a = b in⏎let c = a in⏎c ⟹ (λ (λ 0) 0) b
        x = a⏎x = f x ⟹ ?:2:1…recursive
        Kxy = x ⟹ ?…put a space",
    );
}

#[test]
fn comments_and_code_are_told_apart() {
    assert_table(
        r"
        a {- {- nested -} b -} (* (* too *) c *) /* /* not */ d ⟹ a d
        f⏎/* one⏎two */⏎  a⏎b ) ⟹ f a | 5:3…closes nothing
        (* bits *) 0010 /* I */ ⟹ λ 0
        {- a⏎-} dag/1 1 0 L ⟹ λ 0
        a⏎/* b⏎c ⟹ a | 2:1…never closed | c
        ; A title⏎a ⟹ a
        f a ; apply it ⟹ f a | ?…comment | apply it
        ; succ zero ⟹ ?…comment
        #t a b⏎c ⟹ ?…comment | c
        f x#1 ⟹ ?…comment | f x
        a--b ⟹ ?…comment | a
        #comment⏎add 1 # 2 ⟹ add (λ λ 1 0)
        ƛ f · # 0⏎ƛ f # 0 ⟹ λ f 0 | λ f 0
        ƛ x ⇒ x · # 0 ⟹ 1:1…both binders",
    );
    assert_reads("\ta\n    b", &["?…tabs", "a", "b"]);
    let found = items(Store::new(), "/* a\nb\n".repeat(20_000));
    assert_eq!(found.iter().filter(|item| *item == "b").count(), 20_000);
}

#[test]
fn a_source_has_one_base_and_each_term_its_own_names() {
    assert_table(
        r"
        λ 0⏎λ λ 1⏎λ f 0 ⟹ λ 0 | λ λ 1 | λ f 0
        λ 0⏎λ 1 ⟹ λ 0 | ?…counts from 0 | λ 1
        λ 1⏎λ λ 2⏎λ λ 1⏎λ 0 ⟹ λ 0 | λ λ 1 | ?…[from-one] | λ λ 0 | ?…[not-from-one] | λ 0
        i = λ 1⏎λ λ 1 ⟹ ?…[from-one] | λ λ 0
        λ f 0⏎λ f f 2 ⟹ ?…[indices] | λ f 0 | ?…[binders] | λ 0 (λ λ 1 (1 0))
        λ λ 1 10 ⟹ ?…each digit | λ λ 1 1 0
        λx.xx⏎λxy.xy⏎\acc item. acc item ⟹ λ 0 0 | ?…[letters] | λ 0 | λ λ 1 0
        \xs. x⏎\xs. xs ⟹ ?…two binders | λ λ 1 | ?…[letters] | λ 0
        (λxy.λz.z) 1 2 ⟹ ?…[letters] | (λ λ 0) (λ λ 1 0) (λ λ 1 (1 0))
        K a b ⟹ ?…[combinators] | K a b",
    );
    let letters = store(|syntax| syntax.notation = Notation::Letters);
    assert_eq!(items(letters, "Id = a\nIdle = b\nxIdleIdy\nλId.Id"), ["x b a y", "λ λ 1 0"]);
}

#[test]
fn a_strict_store_refuses_what_another_warns_of() {
    assert!(store(|syntax| syntax.strict = true).parse("λxy.xy").is_err());
    assert_eq!(Store::new().parse_with_warnings("λxy.xy").unwrap().1.len(), 1);
}

#[test]
fn utf16_is_known_without_its_mark() {
    for (text, term) in [("λλ0", "λ λ 0"), ("ƛ·", "1:2…unexpected"), ("α↦α", "λ 0"), ("λ一.一", "λ 0")]
    {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_reads(text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>(), &[term]);
        }
    }
}
