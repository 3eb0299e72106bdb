//! What was dropped: text that is taken for a comment by a guess, as after `;` or `#word`, and may have been code.

use crate::syntax::lex::comments::{after_number, blank, contains, is_prose, line_at};
use crate::syntax::lex::spellings::HASHED_WORDS;
use crate::syntax::lex::{Dialect, Kind, Lexer, Token};
use crate::syntax::read::Definitions;
use crate::syntax::source::{Heading, is_keyword};
use crate::syntax::{Chunk, Entry, Fault, Warning};

/// The first doubtful comment of a text. Comments are what lies between its tokens.
pub(crate) fn check(mut lexer: Lexer, definitions: &Definitions) -> Option<Fault> {
    let (text, mut at, mut depth) = (lexer.text, lexer.at, 0);
    loop {
        let token = lexer.next();
        let gap = text[at..token.start].trim_ascii_end();
        while let rest @ [sign, ..] = &text[at.min(token.start)..token.start] {
            let comment = b";#-/%".contains(sign).then(|| line_at(rest, 0).len());
            if comment.is_some_and(|length| is_doubtful(&lexer.part(at..at + length), depth, definitions)) {
                return Some(Warning::CommentLikeCode.at(at..at + 1));
            }
            at += match sign {
                b';' | b'%' => comment.unwrap_or(1),
                b'\\' => 2,
                _ => blank(rest).unwrap_or(1),
            };
        }
        // `(*` is code because `*` is a name, or a `# 0` was taken for an index though this number has no such mark.
        let is_comment = match (token.kind, &text[token.start..]) {
            (Kind::Open, [b'(', b'*', next, ..]) => *next != b')' && contains(line_at(text, token.end), "*)"),
            (Kind::Word, [b'0'..=b'9', ..]) => lexer.seen.hashed_index && !gap.ends_with(b"#"),
            (Kind::End, _) => return None,
            _ => false,
        };
        if is_comment {
            return Some(Warning::CodeLikeComment.at(token.span()));
        }
        (at, depth) = (token.end, depth + token.nesting());
    }
}

/// Whether this lexer is at a comment, within so many brackets, that may have been meant as code.
fn is_doubtful(comment: &Lexer, depth: i32, definitions: &Definitions) -> bool {
    let (at, before, body) = (comment.at, comment.before(comment.at), body(comment));
    let text = &body.text[body.at..];
    let words = || body.clone().tokens().map(|token| body.spelling(token));
    let earlier = || comment.part(at - before.len()..at).tokens().filter(|it| it.kind == Kind::Word);
    let is_defined = |word: &[u8]| definitions.get(word).is_some();
    let uses_name = || words().any(|word| is_defined(word) || earlier().any(|it| body.spelling(it) == word));
    let is_brief = || words().nth(2).is_none() && matches!(text.trim_ascii(), [b'a'..=b'z', ..]);
    match (&comment.text[at..], comment.dialect.has(Dialect::LISP)) {
        ([b';', b';', ..], true) => false,
        ([b';', ..], true) => depth == 0 && (words().take(1).any(is_defined) || is_term(&body)),
        ([b';', ..], false) => uses_name() || is_term(&body) || is_brief(),
        ([b'#', b'0'..=b'9', ..], _) if !before.is_empty() => true,
        ([b'#', ..], _) if after_number(text).is_some() => comment.seen.hashed_index || contains(text, "· #"),
        ([b'#', b'A'..=b'Z' | b'a'..=b'z' | b'(' | b'_', ..], _) => {
            let is_remark = before.is_empty() || (is_prose(text) && words().nth(1).is_some());
            !is_remark || uses_name() || words().next().is_some_and(|word| HASHED_WORDS.has(word))
        }
        // Between two names with no space, these look like operators.
        ([b'-', b'-', next, ..] | [b'/', b'/', next, ..], _) => {
            [comment.text[at.max(1) - 1], *next].iter().all(u8::is_ascii_alphanumeric) && !is_prose(text)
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
    let (text, kinds) = (&body.text[body.at..], || body.clone().tokens().map(|token| token.kind));
    let fits = |kind: Kind| matches!(kind, Kind::Word | Kind::Open | Kind::Close);
    let is_code = kinds().all(fits) || kinds().any(|kind| kind == Kind::Lambda);
    is_code
        && text.iter().any(u8::is_ascii_alphabetic)
        && !is_prose(text)
        && Heading::of(body.clone()).is_none()
}

/// A free name of a term that an earlier comment seems to define.
pub(crate) fn definition(chunk: &Chunk, entry: &Entry, is_free: impl Fn(&str) -> bool) -> Option<Fault> {
    let (name, line) = chunk.commented.iter().find(|(name, line)| *line < entry.line && is_free(name))?;
    let span = chunk.lexer(entry).find(name.as_bytes());
    Some(Warning::CommentedOut.naming(span, &[name.as_bytes(), line.to_string().as_bytes()]))
}

/// The name that a line of comment seems to define.
pub(crate) fn defined_name(line: &[u8]) -> Option<&str> {
    let body = body(&Lexer::new(line.trim_ascii(), Dialect::PLAIN));
    let mut words = body.clone().tokens().filter(|token| token.kind != Kind::Open).map(Token::span);
    let keyword = words.next().filter(|word| is_keyword(&body.text[word.clone()]));
    let name = Heading::of(body.clone()).map(|heading| heading.name).or(keyword.and(words.next()))?;
    str::from_utf8(&body.text[name]).ok()
}
