//! The grammar of terms that name no binder: de Bruijn indices, or combinators, which stand side by side as in
//! `S(KS)K` or after backquotes as in Unlambda and Lazy K.

use std::ops::Range;

use super::faults::{match_brackets, unclosed, unexpected, unopened};
use super::numbering::Numbering;
use super::scope::Scope;
use super::{digits, read_prefix};
use crate::syntax::lex::{Kind, Token, first_character, is_combinators, is_number, number};
use crate::syntax::{Fault, Notation, Parsed, ReadError};
use crate::term::{Graph, Id, Meter, TryPush, bytes_of, recycle};

/// The combinators' letters, and their terms in binary lambda calculus.
const LETTERS: &[u8; 6] = b"SKIBCW";
const TERMS: [&str; 6] = [
    "00000001011110100111010",
    "0000110",
    "0010",
    "0000000111100111010",
    "0000000101111010110",
    "000001011101010",
];

/// A lambda, a bracket or a backquote: its first byte and its offset, and the term before it.
#[derive(Clone, Copy)]
pub(super) struct Group(u8, u32, Option<Id>);

const LAMBDA: u8 = b'\\';

pub(super) fn read<const SKI: bool>(
    graph: &mut Graph,
    scope: &Scope,
    numbering: Numbering,
    groups: &mut Vec<Group>,
    meter: &mut Meter,
) -> Parsed {
    recycle(groups);
    let (mut lexer, mut previous) = (scope.passage.lexer.clone(), Token::default());
    let (mut term, mut made) = (None, [None; LETTERS.len()]);
    loop {
        meter.work(1, || graph.bytes() + bytes_of::<Group>(groups.len()))?;
        let token = lexer.next_inline();
        let (word, start) = (lexer.spelling(token), token.start as u32);
        match token.kind {
            Kind::Word if SKI && is_combinators(word) && (word.len() == 1 || !scope.is_defined(word)) => {
                let ignores_case = word.iter().all(|byte| b"skiSKI".contains(byte));
                for (at, c) in token.span().filter_map(|at| Some((at, first_character(&lexer.text[at..])?))) {
                    let letter =
                        if ignores_case { lexer.text[at].to_ascii_uppercase() } else { lexer.text[at] };
                    let atom = match combinator(graph, &[letter], &mut made)? {
                        Some(atom) => atom,
                        None if c.is_alphabetic() => scope.meaning(graph, at..at + c.len_utf8(), meter)?,
                        None => return Err(ReadError::at(token.span(), RUN_TOGETHER)),
                    };
                    term = Some(apply::<SKI>(graph, groups, term, atom)?);
                }
            }
            Kind::Word | Kind::Open if numbering.is_hexadecimal && word != b"(" => {
                for written in digits::indices(&mut lexer, token)? {
                    let atom = index(written, numbering.base, token.span())?;
                    term = Some(apply::<SKI>(graph, groups, term, atom)?);
                }
            }
            Kind::Word if !SKI && let [digit @ b'0'..=b'9'] = word => {
                let atom = index(u64::from(digit - b'0'), numbering.base, token.span())?;
                term = Some(apply::<SKI>(graph, groups, term, atom)?);
            }
            Kind::Word if !SKI && is_number(word) => {
                for digits in word.chunks(if numbering.digits { 1 } else { word.len() }) {
                    let atom = index(number(digits), numbering.base, token.span())?;
                    term = Some(apply::<SKI>(graph, groups, term, atom)?);
                }
            }
            Kind::Word => {
                // In LaTeX, a combinator may be in a font.
                let known = if SKI { combinator(graph, &scope.name(token.span()), &mut made)? } else { None };
                let atom = known.map_or_else(|| scope.meaning(graph, token.span(), meter), Ok)?;
                term = Some(apply::<SKI>(graph, groups, term, atom)?);
            }
            Kind::Lambda if !SKI => groups.try_push(Group(LAMBDA, start, term.take()))?,
            Kind::Backquote if SKI => groups.try_push(Group(b'`', start, term.take()))?,
            Kind::Open => groups.try_push(Group(lexer.bracket(token), start, term.take()))?,
            Kind::Mark | Kind::MapsTo if previous.kind == Kind::Lambda => {}
            Kind::Dot if !SKI && term.is_some() && previous.kind != Kind::Dot => {}
            Kind::Close | Kind::End if SKI && let Some(&Group(b'`', at, _)) = groups.last() => {
                return Err(ReadError::at(at as usize..at as usize + 1, "this backquote needs two terms"));
            }
            Kind::Close | Kind::End if let (Some(mut inner), false) = (term, previous.kind == Kind::Dot) => {
                while let Some(Group(_, _, function)) = groups.pop_if(|group| group.0 == LAMBDA) {
                    let lambda = graph.lambda(inner)?;
                    inner = function.map_or(Ok(lambda), |function| graph.apply(function, lambda))?;
                }
                let Group(open, _, before) = match (groups.pop(), token.kind) {
                    (Some(group), Kind::Close) => group,
                    (Some(Group(_, at, _)), _) => return Err(unclosed(at as usize)),
                    (None, Kind::Close) => return Err(unopened(token.start)),
                    (None, _) => return Ok(inner),
                };
                match_brackets(&lexer, open, token)?;
                term = Some(apply::<SKI>(graph, groups, before, inner)?);
            }
            _ => {
                let expected = if SKI { "a combinator" } else { "a de Bruijn term" };
                return Err(unexpected(&lexer, token, previous.end, expected));
            }
        }
        previous = token;
    }
}

const RUN_TOGETHER: &str = "expected combinators; put a space before a name";

/// Applies the term so far to an atom, and ends each backquote that then has both its terms.
#[inline(always)]
fn apply<const SKI: bool>(
    graph: &mut Graph,
    open: &mut Vec<Group>,
    mut term: Option<Id>,
    mut atom: Id,
) -> Parsed {
    while let Some(function) = term {
        atom = graph.apply(function, atom)?;
        term = open.pop_if(|group| SKI && group.0 == b'`').and_then(|group| group.2);
    }
    Ok(atom)
}

/// The term of a combinator, which is made once.
#[inline(always)]
fn combinator(graph: &mut Graph, name: &[u8], made: &mut [Option<Id>]) -> Parsed<Option<Id>> {
    let Some(number) = LETTERS.iter().position(|&letter| name == [letter]) else { return Ok(None) };
    if made[number].is_none() {
        made[number] = Some(read_prefix(graph, TERMS[number].as_bytes(), false)?.0);
    }
    Ok(made[number])
}

#[inline(always)]
fn index(written: u64, base: u8, span: Range<usize>) -> Parsed {
    match written.checked_sub(base.into()) {
        Some(index) if index <= Id::MAX_INDEX.into() => Ok(Id::index(index as u32)?),
        Some(_) => Err(ReadError::at(span, format!("an index can be at most {}", Id::MAX_INDEX))),
        None => Err(Fault::new(span, "indices start at 1 here, not at 0").refuse(Some(Notation::DeBruijn))),
    }
}
