//! Reading combinators, side by side as in `S(KS)K` or after backquotes as in Unlambda and Lazy K.

use super::faults::{match_brackets, unclosed, unexpected, unopened};
use super::read_prefix;
use super::scope::Scope;
use crate::syntax::ReadError;
use crate::syntax::lex::{Kind, Lexer, Token, first_character, is_combinators};
use crate::term::{Graph, Id, Meter, Stop, TryPush, bytes_of};

/// Each combinator's letter, and its term in binary lambda calculus.
const COMBINATORS: [(u8, &str); 6] = [
    (b'S', "00000001011110100111010"),
    (b'K', "0000110"),
    (b'I', "0010"),
    (b'B', "0000000111100111010"),
    (b'C', "0000000101111010110"),
    (b'W', "000001011101010"),
];

/// The terms of S, K, I and the rest, made as they are needed.
#[derive(Default)]
struct Combinators([Option<Id>; COMBINATORS.len()]);

impl Combinators {
    fn get(&mut self, graph: &mut Graph, letter: u8) -> Result<Option<Id>, Stop> {
        let Some(number) = COMBINATORS.iter().position(|&(other, _)| other == letter) else {
            return Ok(None);
        };
        if self.0[number].is_none() {
            let (term, _) =
                read_prefix(graph, COMBINATORS[number].1.as_bytes(), false).map_err(|_| Stop::OutOfMemory)?;
            self.0[number] = Some(term);
        }
        Ok(self.0[number])
    }
}

/// A bracket or a backquote at an offset, and the term within it so far.
struct OpenCall {
    kind: Kind,
    bracket: u8,
    start: u32,
    term: Option<Id>,
}

/// Adds a finished term to the innermost frame, and finishes the backquotes that then have both of theirs.
fn add(graph: &mut Graph, frames: &mut Vec<OpenCall>, mut term: Id) -> Result<(), Stop> {
    while let Some(frame) = frames.last_mut() {
        if let Some(function) = frame.term {
            term = graph.apply(function, term)?;
        }
        if frame.term.replace(term).is_none() || frame.kind != Kind::Backquote {
            break;
        }
        frames.pop();
    }
    Ok(())
}

pub(super) fn read(
    graph: &mut Graph,
    mut lexer: Lexer,
    scope: &Scope,
    meter: &mut Meter,
) -> Result<Id, ReadError> {
    let (mut combinators, mut previous) = (Combinators::default(), Token::default());
    let mut frames = vec![OpenCall { kind: Kind::End, bracket: 0, start: 0, term: None }];
    let text = lexer.text;
    loop {
        meter.tick(|| graph.bytes() + bytes_of::<OpenCall>(frames.len()))?;
        let token = lexer.next();
        let word = lexer.spelling(token);
        let lower_case = word.iter().all(|byte| b"skiSKI".contains(byte));
        match token.kind {
            Kind::Open | Kind::Backquote => frames.try_push(OpenCall {
                kind: token.kind,
                bracket: lexer.bracket(token),
                start: token.start as u32,
                term: None,
            })?,
            Kind::Word if is_combinators(word) && (word.len() == 1 || !scope.is_defined(word)) => {
                for at in token.span() {
                    let Some(c) = first_character(&text[at..]) else { continue };
                    let letter = if lower_case { text[at].to_ascii_uppercase() } else { text[at] };
                    let term = match combinators.get(graph, letter)? {
                        Some(term) => term,
                        None if c.is_alphabetic() => scope.meaning(graph, at..at + c.len_utf8(), meter)?,
                        None => {
                            return Err(ReadError::at(
                                token.span(),
                                "expected combinators; put a space before a name",
                            ));
                        }
                    };
                    add(graph, &mut frames, term)?;
                }
            }
            Kind::Word => {
                // In LaTeX, a combinator may be in a font.
                let combinator = if let [letter] = scope.name(token.span())[..] {
                    combinators.get(graph, letter)?
                } else {
                    None
                };
                let term = combinator.map_or_else(|| scope.meaning(graph, token.span(), meter), Ok)?;
                add(graph, &mut frames, term)?;
            }
            Kind::Close | Kind::End => match (frames.pop(), token.kind) {
                (Some(OpenCall { kind: Kind::Open, bracket, term: Some(term), .. }), Kind::Close) => {
                    match_brackets(&lexer, bracket, token)?;
                    add(graph, &mut frames, term)?
                }
                (Some(OpenCall { kind: Kind::End, term: Some(term), .. }), Kind::End) => return Ok(term),
                (Some(OpenCall { kind: Kind::Open, start, .. }), Kind::End) => {
                    return Err(unclosed(start as usize));
                }
                (Some(OpenCall { kind: Kind::End, .. }), Kind::Close) => return Err(unopened(token.start)),
                (Some(OpenCall { kind: Kind::Backquote, start, .. }), _) => {
                    return Err(ReadError::at(
                        start as usize..start as usize + 1,
                        "this backquote needs two terms after it",
                    ));
                }
                _ => return Err(unexpected(&lexer, token, previous.end, "a combinator")),
            },
            _ => return Err(unexpected(&lexer, token, previous.end, "a combinator")),
        }
        previous = token;
    }
}
