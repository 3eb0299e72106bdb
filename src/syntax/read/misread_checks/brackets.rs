//! Square brackets, which group or make a list, and mean other things in other notations.

use std::ops::Range;

use crate::syntax::lex::{Kind, contains, is_number};
use crate::syntax::read::Spelling;
use crate::syntax::read::syntax_tree::{Binder, Binding};
use crate::syntax::{Fault, Warning};

pub(crate) fn check(names: Spelling) -> Option<Fault> {
    let list = names.tree.square_groups.iter().take(64).find(|&group| lacks_commas(names, group));
    list.map(|group| Warning::NoComma.at(group.clone())).or_else(|| lambda(names)).or_else(|| indices(names))
}

/// Whether a group looks like a list: `[1 2 3]` anywhere, and `[x]`, `[1 x]` or `[a b c]` where lists can be made.
fn lacks_commas(Spelling { tree, scope }: Spelling, group: &Range<usize>) -> bool {
    let lexer = &scope.passage.lexer;
    let inside = || lexer.part(group.clone()).tokens().skip(1).take_while(|token| token.end < group.end);
    let words = || inside().map(|token| lexer.spelling(token));
    let is_known = |word: &[u8]| tree.has_name(word) || scope.knows(word);
    let is_literal = |word: &[u8]| (is_number(word) && !is_known(word)) || word[0] == b'"';
    if !is_known(b"cons") {
        return inside().nth(1).is_some() && words().all(is_literal);
    }
    let head = words().next().expect("a group is not empty");
    let are_words = inside().all(|token| token.kind == Kind::Word);
    is_literal(head)
        || words().all(|word| matches!(word, b"true" | b"false"))
        || (are_words && (inside().count() == 1 || (inside().count() > 2 && !is_known(head))))
}

/// Square brackets in a term with no lambda, as in `[[1]]` and `[x]x`, stand for lambdas in some notations.
fn lambda(names: Spelling) -> Option<Fault> {
    let passage = names.scope.passage;
    let group =
        names.tree.square_groups.iter().min_by_key(|group| group.start).filter(|_| names.has_no_lambda())?;
    let (lexer, mut inside) = (&passage.lexer, passage.lexer.part(group.clone()));
    let [open, first, second] = [(); 3].map(|()| inside.next());
    let has_name = lexer.clone().tokens().any(|it| it.kind == Kind::Word && !is_number(lexer.spelling(it)));
    let is_doubled = lexer.spelling(first) == b"[" && contains(passage.body(), "]]");
    let is_doubtful = !has_name || is_doubled || lexer.spelling(second) == b"]";
    (is_doubtful && lexer.spelling(open) == b"[").then(|| Warning::SquareBrackets.at(open.span()))
}

/// A list or a string makes a term a named one, though `λ 0 [1, 2]` and `λ f [0, 1]` look like de Bruijn terms.
fn indices(Spelling { tree, scope }: Spelling) -> Option<Fault> {
    let signs = scope.passage.signs;
    let is_odd =
        |it: &&Binder| is_number(&scope.text[it.span()]) || (it.binding == Binding::Lambda && !it.is_used);
    let binder = tree
        .binders
        .iter()
        .find(is_odd)
        .filter(|_| tree.has_data && signs.has_lambda && !signs.has_binder)?;
    Some(Fault { notation: None, ..Warning::Binders.at(binder.span()) })
}
