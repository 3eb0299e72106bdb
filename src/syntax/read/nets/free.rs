//! What is left free: a name that nothing binds or defines is often the remains of something else.

use crate::syntax::lex::spellings::KEYWORDS;
use crate::syntax::lex::{Dialect, Kind, Lexer, fold, is_superscript, is_wordlike};
use crate::syntax::read::definitions::{Definitions, LONGEST_SOUGHT, is_typo};
use crate::syntax::read::passage::Passage;
use crate::syntax::read::spelling::Spelling;
use crate::syntax::read::syntax_tree::Symbol;
use crate::syntax::{Fault, Warning};

/// The most free names of one term that are looked into.
const MOST_NAMES: usize = 16;

/// Adds a warning for each free name that has none yet and may have been meant as something else.
pub(crate) fn check(names: Spelling, passage: &Passage, warnings: &mut Vec<Fault>) {
    for symbol in names.unknown().take(MOST_NAMES) {
        if !warnings.iter().rev().take(MOST_NAMES).any(|warning| warning.span == symbol.span) {
            warnings.extend(slip(names, symbol, passage));
        }
    }
}

fn slip(names: Spelling, symbol: &Symbol, passage: &Passage) -> Option<Fault> {
    let Spelling { tree, scope } = names;
    let (written, key) = (&scope.text[symbol.span.clone()], scope.key(symbol.span.clone()));
    let (word, dialect) = (String::from_utf8_lossy(&key), passage.lexer.dialect);
    let warn = |warning: Warning, other: &[u8]| Some(warning.naming(symbol.span.clone(), &[written, other]));
    let mut binders = tree.binders.iter().take(64).map(|binder| scope.key(binder.span()));
    let looks_the_same = |other: &[u8]| {
        !(other.is_ascii() && key.is_ascii())
            && *other != *key
            && String::from_utf8_lossy(other).chars().map(fold).eq(word.chars().map(fold))
    };
    if binders.any(|binder| looks_the_same(&binder)) {
        return warn(Warning::Lookalike, b"");
    } else if let Some([b'A'..=b'Z', rest @ ..]) =
        passage.heading.as_ref().map(|heading| &scope.text[heading.name.clone()])
        && rest.iter().all(u8::is_ascii_lowercase)
        && !is_wordlike(rest)
        && key.iter().all(|letter| rest.contains(letter))
    {
        return warn(Warning::JoinedParameters, b"");
    } else if key.len() == 1 {
        return None;
    }
    let mut lets = tree
        .symbols
        .iter()
        .filter(|other| other.is_let)
        .take(4096)
        .map(|other| String::from_utf8_lossy(&scope.text[other.span.clone()]));
    let near = lets.find(|other| is_typo(other, &word));
    match written {
        [b'\'', ..] => warn(Warning::Quotation, b""),
        _ if word.chars().any(is_superscript) => warn(Warning::Superscript, b""),
        _ if KEYWORDS.has(&key) && !dialect.has(Dialect::PROOF) => warn(Warning::Keyword, b""),
        _ if let Some(parts) = parts(&key, |part| tree.has_name(part) || scope.knows(part)) => {
            warn(Warning::Spelled, &parts)
        }
        _ if let Some(near) = near.as_deref().or_else(|| scope.definitions.near(&word)) => {
            warn(Warning::Typo, near.as_bytes())
        }
        [first, rest @ ..] if dialect.has(Dialect::LATEX) && *first != b'\\' => {
            let is_run_on =
                |three: &[u8]| three[0] == b'_' && three[1..].iter().all(u8::is_ascii_alphanumeric);
            warn(Warning::Subscript, b"").filter(|_| rest.windows(3).any(is_run_on))
        }
        _ => None,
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
