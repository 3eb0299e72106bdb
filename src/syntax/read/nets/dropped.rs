//! What was dropped: text that is taken for a comment by a guess, as after `;` or `#word`, and may have been code.

use crate::syntax::lex::{
    Dialect, Kind, Lexer, Token, after_number, blank, contains, is_number, is_prose, line_at,
};
use crate::syntax::read::Definitions;
use crate::syntax::source::{Heading, is_keyword};
use crate::syntax::{Chunk, Entry, Fault, Warning};
use crate::term::{Graph, Id, Meter, Stop, Variables};

/// The first doubtful comment of a text. Comments are what lies between its tokens.
pub(crate) fn check(mut lexer: Lexer, definitions: &Definitions) -> Option<Fault> {
    let (text, mut at, mut depth) = (lexer.text, lexer.at, 0);
    loop {
        let token = lexer.next();
        let gap = text[at..token.start].trim_ascii_end();
        while let rest @ [sign, ..] = &text[at.min(token.start)..token.start] {
            let line = line_at(rest, 0);
            if is_doubtful(&lexer.part(at..at + line.len()), depth, definitions) {
                return Some(Warning::CommentLikeCode.at(at..at + 1));
            }
            at += match sign {
                b';' | b'%' => line.len(),
                b'\\' => 2,
                _ => blank(rest).unwrap_or(1),
            };
        }
        // `(*` is code because `*` is a name, or a `# 0` was taken for an index though this number has no such mark.
        let is_comment = match (token.kind, line_at(text, token.start)) {
            (Kind::Open, [b'(', b'*', rest @ ..]) => !rest.starts_with(b")") && contains(rest, "*)"),
            (Kind::Word, _) => {
                lexer.seen.hashed_index && is_number(lexer.spelling(token)) && !gap.ends_with(b"#")
            }
            (Kind::End, _) => return None,
            _ => false,
        };
        if is_comment {
            return Some(Warning::CodeLikeComment.at(token.span()));
        }
        (at, depth) =
            (token.end, depth + i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close));
    }
}

/// Whether this lexer is at a comment, within so many brackets, that may have been meant as code.
fn is_doubtful(comment: &Lexer, depth: i32, definitions: &Definitions) -> bool {
    let (at, before, body) = (comment.at, comment.before(comment.at), body(comment));
    let text = &body.text[body.at..];
    let is_in_scope = |token: Token| {
        let (word, mut earlier) =
            (body.spelling(token), comment.part(at - before.len().min(at)..at).tokens());
        token.kind == Kind::Word
            && (definitions.get(word).is_some() || earlier.any(|other| body.spelling(other) == word))
    };
    // The first few words tell.
    let uses_name = |words: usize| body.clone().tokens().take(words).any(is_in_scope);
    match comment.text[at..] {
        [b';', b';', ..] if comment.dialect.has(Dialect::LISP) => false,
        [b';', ..] if comment.dialect.has(Dialect::LISP) => depth == 0 && (uses_name(1) || is_term(&body)),
        [b';', ..] => {
            let is_brief = body.clone().tokens().nth(2).is_none()
                && text.trim_ascii().first().is_some_and(u8::is_ascii_lowercase);
            uses_name(32) || is_term(&body) || is_brief
        }
        [b'#', b'|' | b';' | b'!', ..] => false,
        [b'#', ..] if after_number(text).is_some() => {
            comment.seen.hashed_index || contains(text, "· #") || !before.is_empty() && text[0] != b' '
        }
        [b'#', next, ..] if next.is_ascii_alphabetic() || next == b'(' || next == b'_' => {
            let is_value = matches!(
                body.spelling(body.clone().next()),
                b"t" | b"f" | b"true" | b"false" | b"eval" | b"reduce"
            );
            is_value
                || uses_name(32)
                || !(before.is_empty() || (is_prose(text) && text.trim_ascii().contains(&b' ')))
        }
        // Between two names with no space, these look like operators.
        [b'-', b'-', next, ..] | [b'/', b'/', next, ..] => {
            next.is_ascii_alphanumeric()
                && comment.text[..at].last().is_some_and(u8::is_ascii_alphanumeric)
                && !is_prose(text)
        }
        _ => false,
    }
}

/// A lexer for what follows the signs that start a comment.
fn body<'a>(comment: &Lexer<'a>) -> Lexer<'a> {
    let signs = comment.text[comment.at..].iter().take(80).take_while(|byte| b"#;-/".contains(byte)).count();
    Lexer { at: comment.at + signs, ..Lexer::new(comment.text, Dialect::PLAIN) }
}

/// Whether some text could be a term with a name in it, and is neither prose nor a definition.
fn is_term(body: &Lexer) -> bool {
    let (text, mut tokens) = (&body.text[body.at..], body.clone().tokens());
    let is_binding = |token: Token| token.kind == Kind::Lambda;
    let has_lambda = body.clone().tokens().any(is_binding);
    text.iter().any(u8::is_ascii_alphabetic)
        && !is_prose(text)
        && Heading::of(body.clone()).is_none()
        && tokens.all(|token| {
            matches!(token.kind, Kind::Word | Kind::Open | Kind::Close | Kind::Lambda)
                || (has_lambda && token.kind == Kind::Mark)
        })
}

/// A free name of a term that an earlier comment seems to define.
pub(crate) fn definition(
    graph: &Graph,
    term: Id,
    chunk: &Chunk,
    entry: &Entry,
    meter: &mut Meter,
) -> Result<Option<Fault>, Stop> {
    let names = Variables::of(graph, term, meter)?.names;
    let is_free = |name: &[u8]| names.iter().any(|&free| graph.text(free).as_bytes() == name);
    let found = chunk.commented.iter().find(|(name, line)| *line < entry.line && is_free(name));
    Ok(found.map(|(name, line)| {
        Warning::CommentedOut.naming(chunk.lexer(entry).find(name), &[name, line.to_string().as_bytes()])
    }))
}

/// The name that a line of comment seems to define.
pub(crate) fn defined_name(line: &[u8]) -> Option<&[u8]> {
    let body = body(&Lexer::new(line.trim_ascii(), Dialect::PLAIN));
    let mut words =
        body.clone().tokens().skip_while(|token| token.kind == Kind::Open).map(|token| body.spelling(token));
    match Heading::of(body.clone()) {
        Some(heading) => Some(&body.text[heading.name]),
        None => words
            .next()
            .filter(|&word| is_keyword(word) || word == b"macro")
            .and(words.find(|&word| word != b"(")),
    }
}
