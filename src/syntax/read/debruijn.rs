//! Numbering de Bruijn terms: from 0 or from 1, with whole numbers or with digits run together.

use super::faults::{match_brackets, unclosed, unexpected, unopened};
use super::scope::Scope;
use crate::syntax::lex::{Kind, Lexer, Token, is_number, number};
use crate::syntax::{Fault, Notation, ReadError};
use crate::term::{Graph, Id, Meter, Stop, TryPush, bytes_of, recycle};

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) struct Numbering {
    /// The index of the nearest binder.
    pub(super) base: u8,
    /// Whether each digit is an index.
    pub(super) digits: bool,
}

/// What the numbers of a term say about how to read it.
#[derive(Default)]
pub(super) struct Survey {
    /// For whole numbers and for single digits: the most that one exceeds its depth by, and whether one is 0.
    excess: [Option<i32>; 2],
    zero: [bool; 2],
    pub(super) lambdas: bool,
    pub(super) names: bool,
    /// A lambda is followed by a space, as when lamnf prints it.
    pub(super) spaced: bool,
    /// A lambda is followed by a bracket and a name, as in Scheme.
    pub(super) brackets_names: bool,
    /// An index is written `# 0`.
    pub(super) hashed: bool,
}

impl Survey {
    /// Nothing if the text cannot be a de Bruijn term.
    pub(super) fn of(mut lexer: Lexer, depths: &mut Vec<u32>) -> Option<Survey> {
        recycle(depths);
        let (mut survey, mut depth, mut previous) = (Survey::default(), 0u32, Token::default());
        let mut after_bracket = false;
        loop {
            let token = lexer.next();
            let after_lambda = previous.kind == Kind::Lambda;
            survey.spaced |= after_lambda && token.start > previous.end;
            match token.kind {
                // The word is from Lisp or Python, and has a binder after it.
                Kind::Lambda if lexer.spelling(token) == b"lambda" => return None,
                Kind::Lambda => (survey.lambdas, depth) = (true, depth + 1),
                Kind::Open => depths.try_push(depth).ok()?,
                // A bracket that closes nothing is reported when the term is read.
                Kind::Close => depth = depths.pop().unwrap_or(depth),
                Kind::Word if let [digit @ b'0'..=b'9'] = lexer.spelling(token) => {
                    [0, 1].into_iter().for_each(|kind| survey.note(kind, u64::from(digit - b'0'), depth));
                }
                Kind::Word if is_number(lexer.spelling(token)) => {
                    let digits = lexer.spelling(token);
                    survey.note(0, number(digits), depth);
                    digits.iter().for_each(|digit| survey.note(1, u64::from(digit - b'0'), depth));
                }
                Kind::Word if after_lambda && token.start == previous.end => return None,
                Kind::Word => {
                    survey.names = true;
                    survey.brackets_names |= after_bracket;
                }
                Kind::Mark | Kind::MapsTo if after_lambda => {}
                Kind::Dot => {}
                Kind::End => return Some(Survey { hashed: lexer.seen.hashed_index, ..survey }),
                _ => return None,
            }
            after_bracket = after_lambda && token.kind == Kind::Open;
            previous = token;
        }
    }

    #[inline]
    fn note(&mut self, kind: usize, index: u64, depth: u32) {
        self.excess[kind] = self.excess[kind].max(Some(index.min(1 << 30) as i32 - depth as i32));
        self.zero[kind] |= index == 0;
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.excess[0].is_some()
    }

    /// Whether the term is only numbers, each of which could be one of `context` free indices.
    pub(super) fn is_bare_indices(&self, context: usize) -> bool {
        !self.lambdas
            && !self.hashed
            && !self.names
            && self.has_numbers()
            && self.is_closed(Numbering { base: 0, digits: false }, context)
    }

    pub(super) fn is_possible(&self, numbering: Numbering) -> bool {
        numbering.base == 0 || !self.zero[usize::from(numbering.digits)]
    }

    /// Whether every index is bound, or is one of the first `context` free ones.
    pub(super) fn is_closed(&self, numbering: Numbering, context: usize) -> bool {
        let excess = self.excess[usize::from(numbering.digits)];
        self.is_possible(numbering)
            && excess.is_none_or(|excess| i64::from(excess) < i64::from(numbering.base) + context as i64)
    }
}

/// A lambda, or a bracket of some kind at an offset, and the term before it.
#[derive(Clone, Copy)]
pub(super) struct OpenGroup {
    bracket: Option<(u8, u32)>,
    function: Option<Id>,
}

pub(super) fn read(
    graph: &mut Graph,
    mut lexer: Lexer,
    numbering: Numbering,
    scope: &Scope,
    frames: &mut Vec<OpenGroup>,
    meter: &mut Meter,
) -> Result<Id, ReadError> {
    recycle(frames);
    let (mut term, mut previous) = (None, Token::default());
    loop {
        meter.tick(|| graph.bytes() + bytes_of::<OpenGroup>(frames.len()))?;
        let token = lexer.next();
        let word = lexer.spelling(token);
        let awaited = previous.kind == Kind::Dot;
        match (token.kind, term) {
            (Kind::Lambda, _) => frames.try_push(OpenGroup { bracket: None, function: term.take() })?,
            (Kind::Open, _) => frames.try_push(OpenGroup {
                bracket: Some((lexer.bracket(token), token.start as u32)),
                function: term.take(),
            })?,
            (Kind::Word, _) if let [digit @ b'0'..=b'9'] = word => {
                term =
                    Some(extend(graph, term, index(u64::from(digit - b'0'), numbering.base.into(), token)?)?);
            }
            (Kind::Word, _) if is_number(word) => {
                for digits in word.chunks(if numbering.digits { 1 } else { word.len() }) {
                    term = Some(extend(graph, term, index(number(digits), numbering.base.into(), token)?)?);
                }
            }
            (Kind::Word, _) => {
                let named = scope.meaning(graph, token.span(), meter)?;
                term = Some(extend(graph, term, named)?);
            }
            (Kind::Mark | Kind::MapsTo, _) if previous.kind == Kind::Lambda => {}
            (Kind::Dot, Some(_)) if !awaited => {}
            (Kind::Close | Kind::End, Some(mut inner)) if !awaited => loop {
                match (frames.pop(), token.kind) {
                    (Some(OpenGroup { bracket: None, function }), _) => {
                        let lambda = graph.lambda(inner)?;
                        inner = extend(graph, function, lambda)?;
                    }
                    (Some(OpenGroup { bracket: Some((open, _)), function }), Kind::Close) => {
                        match_brackets(&lexer, open, token)?;
                        term = Some(extend(graph, function, inner)?);
                        break;
                    }
                    (Some(OpenGroup { bracket: Some((_, start)), .. }), _) => {
                        return Err(unclosed(start as usize));
                    }
                    (None, Kind::Close) => return Err(unopened(token.start)),
                    (None, _) => return Ok(inner),
                }
            },
            _ => return Err(unexpected(&lexer, token, previous.end, "a de Bruijn term")),
        }
        previous = token;
    }
}

#[inline(always)]
fn extend(graph: &mut Graph, function: Option<Id>, argument: Id) -> Result<Id, Stop> {
    match function {
        Some(function) => graph.apply(function, argument),
        None => Ok(argument),
    }
}

#[inline]
fn index(written: u64, base: u64, token: Token) -> Result<Id, ReadError> {
    let Some(index) = written.checked_sub(base) else {
        return Err(
            Fault::new(token.span(), "indices start at 1 here, not at 0").refuse(Some(Notation::DeBruijn))
        );
    };
    let id = u32::try_from(index).ok().and_then(|index| Id::index(index).ok());
    id.ok_or_else(|| ReadError::at(token.span(), format!("an index can be at most {}", Id::MAX_INDEX)))
}
