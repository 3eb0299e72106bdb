//! Reading an Elsa file: `let name = term`, and `eval name : term` or `conf name : term` followed by steps.

use std::ops::Range;

use hashbrown::HashSet;

use crate::Store;
use crate::syntax::ReadError;
use crate::term::{Id, TryPush};

/// What a step claims.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Alpha,
    Definitions,
    Beta,
    Eta,
    Normal,
    Applicative,
    AnySteps,
    NormalSteps,
    ApplicativeSteps,
    Normalises,
}

const RELATIONS: [(&[u8], Relation); 10] = [
    (b"n*", Relation::NormalSteps),
    (b"p*", Relation::ApplicativeSteps),
    (b"a", Relation::Alpha),
    (b"d", Relation::Definitions),
    (b"b", Relation::Beta),
    (b"e", Relation::Eta),
    (b"n", Relation::Normal),
    (b"p", Relation::Applicative),
    (b"*", Relation::AnySteps),
    (b"~", Relation::Normalises),
];

/// A form that a step's result must be in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Strong,
    Weak,
    Head,
}

#[derive(Clone, Copy)]
pub(super) struct Arrow {
    pub(super) relation: Relation,
    pub(super) is_backward: bool,
    pub(super) shape: Option<Shape>,
}

pub(super) struct Block {
    pub(super) name: Range<usize>,
    pub(super) must_end_normal: bool,
    /// Terms have their defined names as free variables.
    pub(super) start: Id,
    pub(super) steps: Vec<(Range<usize>, Arrow, Id)>,
}

#[derive(Default)]
pub(super) struct Script {
    /// Where each is, its name as a free variable, and its term.
    pub(super) definitions: Vec<(Range<usize>, Id, Id)>,
    pub(super) blocks: Vec<Block>,
}

/// What comes between two terms.
#[derive(Clone, Copy)]
enum Divider {
    Let,
    Eval,
    Conf,
    Step(Arrow),
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'#' | 0x80..)
}

/// The text with spaces for its comments.
fn without_comments(text: &[u8]) -> Result<Vec<u8>, ReadError> {
    let (mut text, mut at) = (text.to_vec(), 0);
    while at < text.len() {
        let rest = &text[at..];
        let is_line_comment = rest.starts_with(b"--")
            || rest.starts_with(b"//")
            || (rest[0] == b'#' && (at == 0 || !is_name_byte(text[at - 1])));
        let length = match rest {
            [b'{', b'-', inside @ ..] => {
                4 + memchr::memmem::find(inside, b"-}")
                    .ok_or_else(|| ReadError::at(at..at + 2, "this comment is never closed"))?
            }
            _ if is_line_comment => memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            _ => 0,
        };
        text[at..at + length].fill(b' ');
        at += length.max(1);
    }
    Ok(text)
}

/// The arrow that `text` starts with, and its length.
fn arrow(text: &[u8]) -> Option<(Arrow, usize)> {
    let (&first, rest) = text.split_first().filter(|(first, _)| matches!(first, b'=' | b'<'))?;
    let &(word, relation) = RELATIONS.iter().find(|(word, _)| rest.starts_with(word))?;
    let (shape, length) = match (first, &rest[word.len()..]) {
        (b'<', [b'=', ..]) | (b'=', [b'>', ..]) => (None, 2),
        (b'=', [b':', b's', b'>', ..]) => (Some(Shape::Strong), 4),
        (b'=', [b':', b'w', b'>', ..]) => (Some(Shape::Weak), 4),
        (b'=', [b':', b'h', b'>', ..]) => (Some(Shape::Head), 4),
        _ => return None,
    };
    Some((Arrow { relation, is_backward: first == b'<', shape }, word.len() + length))
}

fn dividers(text: &[u8]) -> Result<Vec<(Range<usize>, Divider)>, ReadError> {
    let (mut dividers, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let word = text[at..].iter().take_while(|&&byte| is_name_byte(byte)).count();
        let (divider, length) = match &text[at..at + word] {
            b"let" => (Some(Divider::Let), word),
            b"eval" => (Some(Divider::Eval), word),
            b"conf" => (Some(Divider::Conf), word),
            b"" => {
                arrow(&text[at..]).map_or((None, 1), |(arrow, length)| (Some(Divider::Step(arrow)), length))
            }
            _ => (None, word),
        };
        if let (None, [b'=', rest @ ..]) = (divider, &text[at..])
            && let Some(end @ 1..) = rest
                .iter()
                .take(5)
                .take_while(|byte| !byte.is_ascii_whitespace())
                .position(|&byte| byte == b'>')
            && !rest[..end].contains(&b'\\')
        {
            let message =
                "there is no such step; expected =a>, =d>, =b>, =e>, =n>, =p>, =*>, =n*>, =p*> or =~>";
            return Err(ReadError::at(at..at + end + 2, message));
        }
        divider.map_or(Ok(()), |divider| dividers.try_push((at..at + length, divider)))?;
        at += length;
    }
    Ok(dividers)
}

/// Splits `name sign term` into the name and the term.
fn heading(text: &[u8], part: Range<usize>, sign: u8) -> Result<(Range<usize>, Range<usize>), ReadError> {
    let skip =
        |from: usize, test: fn(u8) -> bool| (from..part.end).find(|&at| !test(text[at])).unwrap_or(part.end);
    let start = skip(part.start, |byte| byte.is_ascii_whitespace());
    let end = skip(start, is_name_byte);
    let after = skip(end, |byte| byte.is_ascii_whitespace());
    if start == end || after == part.end || text[after] != sign {
        return Err(ReadError::at(start..end, format!("expected a name and then `{}`", char::from(sign))));
    }
    Ok((start..end, after + 1..part.end))
}

impl Script {
    pub(super) fn read(original: &[u8], store: &mut Store) -> Result<Script, ReadError> {
        let text = without_comments(original)?;
        let dividers = dividers(&text)?;
        let first = dividers.first().map_or(text.len(), |(span, _)| span.start);
        if let Some(at) = text[..first].iter().position(|byte| !byte.is_ascii_whitespace()) {
            return Err(ReadError::at(at..at + 1, "expected `let`, `eval` or `conf`"));
        }
        let (mut script, mut names, mut in_block) = (Script::default(), HashSet::new(), false);
        for (number, (span, divider)) in dividers.iter().enumerate() {
            let part = span.end..dividers.get(number + 1).map_or(text.len(), |(next, _)| next.start);
            let mut term = |part: Range<usize>| {
                store.parser.elsa_term(
                    &mut store.graph,
                    &text[..part.end],
                    part.start,
                    &mut store.limits.meter(None),
                )
            };
            if let Divider::Step(arrow) = *divider {
                let block = script.blocks.last_mut().filter(|_| in_block);
                let block = block.ok_or_else(|| {
                    ReadError::at(span.clone(), "a step belongs in an `eval` or `conf` block")
                })?;
                block.steps.try_push((span.clone(), arrow, term(part)?))?;
                continue;
            }
            in_block = !matches!(divider, Divider::Let);
            let (name, part) = heading(&text, part, if in_block { b':' } else { b'=' })?;
            if !names.insert((in_block, &text[name.clone()])) {
                return Err(ReadError::at(
                    name,
                    if in_block { "a block has this name already" } else { "this name is defined already" },
                ));
            }
            let start = term(part)?;
            if in_block {
                script.blocks.try_push(Block {
                    name,
                    must_end_normal: matches!(divider, Divider::Eval),
                    start,
                    steps: Vec::new(),
                })?;
            } else {
                let variable = Id::free(store.graph.name(&String::from_utf8_lossy(&text[name.clone()]))?);
                script.definitions.try_push((name, variable, start))?;
            }
        }
        Ok(script)
    }
}
