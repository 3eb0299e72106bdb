//! What is left free: a name that nothing binds or defines is often the remains of something else.

use crate::syntax::lex::spellings::KEYWORDS;
use crate::syntax::lex::{Dialect, Kind, Lexer, fold, is_superscript, is_wordlike};
use crate::syntax::read::definitions::{Definitions, LONGEST_SOUGHT, is_typo};
use crate::syntax::read::syntax_tree::Symbol;
use crate::syntax::read::{Passage, Spelling};
use crate::syntax::{Fault, Heading, Warning};

/// The most free names of one term that are looked into.
const MOST_NAMES: usize = 16;

/// Adds a warning for each free name that has none yet and may have been meant as something else.
pub(crate) fn check(names: Spelling, warnings: &mut Vec<Fault>) {
    for symbol in names.unknown().take(MOST_NAMES) {
        if !warnings.iter().rev().take(MOST_NAMES).any(|warning| warning.span == symbol.span) {
            let plain =
                || Warning::Free.naming(symbol.span.clone(), &[&names.scope.text[symbol.span.clone()]]);
            warnings
                .extend(slip(names, symbol).or_else(|| names.scope.syntax.warns_of_free_names.then(plain)));
        }
    }
}

fn slip(Spelling { tree, scope }: Spelling, symbol: &Symbol) -> Option<Fault> {
    let (written, key) = (&scope.text[symbol.span.clone()], scope.key(symbol.span.clone()));
    let (word, Passage { lexer, heading, .. }) = (String::from_utf8_lossy(&key), scope.passage);
    let warn = |warning: Warning, other: &[u8]| Some(warning.naming(symbol.span.clone(), &[written, other]));
    let is_alike = |it: &[u8]| String::from_utf8_lossy(it).chars().map(fold).eq(word.chars().map(fold));
    let binders = tree.binders.iter().take(64).map(|it| scope.key(it.span()));
    let mut others = binders.filter(|it| !(it.is_ascii() && key.is_ascii()) && *it != key);
    let lets = tree.symbols.iter().filter(|it| it.is_let).take(4096);
    let lets = lets.filter_map(|it| str::from_utf8(&scope.text[it.span.clone()]).ok());
    let near = || lets.into_iter().find(|it| is_typo(it, &word)).or_else(|| scope.definitions.near(&word));
    // What LaTeX has in a command is plainly one name.
    let is_name = |part: &[u8]| written[0] != b'\\' && (tree.has_name(part) || scope.knows(part));
    // As in `Kxy = x`.
    let is_joined = |it: &Heading| match &scope.text[it.name.clone()] {
        [b'A'..=b'Z', rest @ ..] if !is_wordlike(rest) => {
            key.iter().all(|it| it.is_ascii_lowercase() && rest.contains(it))
        }
        _ => false,
    };
    let is_lowered = |it: &[u8]| it[0] == b'_' && it[1..].iter().all(u8::is_ascii_alphanumeric);
    let is_run_on = lexer.dialect.has(Dialect::LATEX) && written.windows(3).any(is_lowered);
    match written {
        _ if others.any(|it| is_alike(&it)) => warn(Warning::Lookalike, b""),
        _ if heading.as_ref().is_some_and(is_joined) => warn(Warning::JoinedParameters, b""),
        _ if let Some(name) = scope.definitions.in_quotes(written) => warn(Warning::Typo, &name),
        [_] => None,
        [b'\'', ..] => warn(Warning::Quotation, b""),
        _ if word.chars().any(is_superscript) => warn(Warning::Superscript, b""),
        _ if KEYWORDS.has(&key) && !lexer.dialect.has(Dialect::PROOF) => warn(Warning::Keyword, b""),
        _ if let Some(row) = parts(&key, is_name) => warn(Warning::Spelled, &row),
        [b'0'..=b'9', ..] => warn(Warning::Number, b""),
        _ if let Some(name) = near() => warn(Warning::Typo, name.as_bytes()),
        _ if is_combinator_call(written) => {
            warn(Warning::Spelled, &written.chunks(1).collect::<Vec<_>>().join(&b' '))
        }
        _ if is_run_on && written[0] != b'\\' => warn(Warning::Subscript, b""),
        _ => None,
    }
}

/// Whether a word is combinators and then variables, as `KIuv` and `Sxyz` are, and `Succ` and `Inl` are not.
fn is_combinator_call(word: &[u8]) -> bool {
    let (combinators, rest) = word.split_at(word.iter().take_while(|it| b"SKIBCW".contains(it)).count());
    match (combinators.len(), rest) {
        (0, _) | (_, []) => false,
        (1, _) => {
            rest.iter().all(|it| (b'u'..=b'z').contains(it))
                || rest.starts_with(b"ab") && b"abc".starts_with(rest)
        }
        _ => rest.iter().all(u8::is_ascii_lowercase) && !is_wordlike(rest),
    }
}

/// A word as a row of shorter names, with spaces between, if it can be.
fn parts(word: &[u8], is_name: impl Fn(&[u8]) -> bool) -> Option<Vec<u8>> {
    // For each place that names can reach, where the last of them starts.
    let mut starts = [None; LONGEST_SOUGHT + 1];
    *starts.first_mut().filter(|_| word.len() <= LONGEST_SOUGHT)? = Some(0);
    for end in 1..=word.len() {
        starts[end] = (0..end)
            .find(|&start| starts[start].is_some() && end - start < word.len() && is_name(&word[start..end]));
    }
    let (mut at, mut spaced) = (starts[word.len()]?, word.to_vec());
    while at > 0 {
        spaced.insert(at, b' ');
        at = starts[at]?;
    }
    Some(spaced)
}

/// A bracketed letter or number that starts a term and is set off from the rest, as in `(a) …`, `[2] …` or `(iv) …`.
#[inline]
pub(crate) fn label(mut lexer: Lexer, definitions: &Definitions) -> Option<Fault> {
    let [b'(' | b'[', rest @ ..] = lexer.text.trim_ascii_start() else { return None };
    let length = rest.iter().take(5).position(|byte| !byte.is_ascii_alphanumeric())?;
    let is_label = match rest.split_at(length) {
        (word @ [b'A'..=b'Z'], [b')' | b']', ..]) => definitions.get(word).is_none(),
        ([_] | [b'0'..=b'9', ..], [b')' | b']', ..]) => true,
        (word @ [_, ..], [b')' | b']', ..]) => word.iter().all(|letter| b"ivx".contains(letter)),
        _ => false,
    };
    let [open, _, close, next] = is_label.then(|| [(); 4].map(|()| lexer.next()))?;
    let is_set_off = next.kind == Kind::Lambda
        || (next.start > close.end && matches!(next.kind, Kind::Word | Kind::Open | Kind::Let));
    is_set_off.then(|| Warning::Label.naming(open.start..close.end, &[&lexer.text[open.start..close.end]]))
}
