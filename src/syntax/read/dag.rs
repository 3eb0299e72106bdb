//! The stored format: a term's graph on one line. `docs/notations.md` specifies it.
//!
//! After `dag/1` and the number of nodes comes the term in postfix order: `3` is an index, `$x` a free name, `L` a
//! lambda, `A` an application, and `^5` the sixth node made, again.

use crate::syntax::lex::{blank, is_number, number, skip_blanks};
use crate::syntax::source::DAG_MAGIC;
use crate::syntax::{Parsed, ReadError, is_name};
use crate::term::{Graph, Id, Meter, TryPush, bytes_of};

pub(super) fn read(graph: &mut Graph, text: &[u8], meter: &mut Meter) -> Parsed {
    let words = skip_blanks(text).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let mut words = words.take_while(|word| {
        blank(word).is_none() && !matches!(word, [b'/' | b'(', b'*', ..] | [b'{', b'-', ..])
    });
    let fault = |word: &[u8], message: &str| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        ReadError::at(start..start + word.len(), message)
    };
    let end = &text[text.len()..];
    match words.next().unwrap_or(end) {
        b"dag/1" => {}
        word if word.starts_with(DAG_MAGIC) => return Err(fault(word, "this version needs a newer lamnf")),
        word => return Err(fault(word, "a dag starts with `dag/1`")),
    }
    let count = words.next().unwrap_or(end);
    if count.is_empty() || !is_number(count) {
        return Err(fault(count, "expected the number of nodes"));
    }
    let (mut nodes, mut stack) = (Vec::new(), Vec::new());
    for word in words {
        meter.work(1, || graph.bytes() + bytes_of::<Id>(nodes.len() + stack.len()))?;
        let mut pop = || stack.pop().ok_or_else(|| fault(word, "too few terms come before this"));
        let term = match word {
            b"L" => graph.lambda(pop()?)?,
            b"A" => pop().and_then(|argument| Ok(graph.apply(pop()?, argument)?))?,
            [b'^', digits @ ..] if !digits.is_empty() && is_number(digits) => {
                let earlier = usize::try_from(number(digits)).ok().and_then(|number| nodes.get(number));
                *earlier.ok_or_else(|| fault(word, "no such node has been made yet"))?
            }
            [b'$', name @ ..] => {
                let name = str::from_utf8(name).ok().filter(|name| is_name(name));
                Id::free(graph.name(name.ok_or_else(|| fault(word, "this is not a name"))?)?)
            }
            _ if is_number(word) && number(word) <= Id::MAX_INDEX.into() => Id::index(number(word) as u32)?,
            _ => return Err(fault(word, "expected an index, `$name`, `^node`, `L` or `A`")),
        };
        if let b"L" | b"A" = word {
            nodes.try_push(term)?;
        }
        stack.try_push(term)?;
    }
    match stack[..] {
        [term] if nodes.len() as u64 == number(count) => Ok(term),
        _ => Err(fault(end, "the dag is cut short or damaged: it is not one term of that many nodes")),
    }
}
