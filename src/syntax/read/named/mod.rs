//! The grammar of named terms, in every dialect, with whole words or single letters for names.
//!
//! ```text
//! term  = atom+ [lambda | let] | lambda | let
//! atom  = name | ( term ) | [ term ] | atom ( term , … ) | atom [ name := term ] | atom [ term / name ]
//!       | string | [ ] | [ term , … ]
//! ```
//!
//! This file has application and brackets, [`binders`] has lambdas and `let`, [`words`] has names, and
//! [`data`] has lists and strings.

mod binders;
mod data;
mod words;

use super::faults::{match_brackets, unclosed, unexpected, unopened};
use super::syntax_tree::{Op, SyntaxTree};
use super::{Passage, Scope};
use crate::syntax::lex::{Dialect, Kind, Lexer, Token, is_operator};
use crate::syntax::{Fault, Parsed, ReadError, Warning};
use crate::term::{Meter, Stop, TryPush, bytes_of, recycle};

pub(super) use self::words::Names;

/// A construct that has begun, and the binder or the offset that goes with it.
#[derive(Clone, Copy)]
enum Construct {
    /// Its opening character and offset. For a square one, where the syntax tree had the atom before it applied.
    Bracket(u8, u32, Option<std::num::NonZeroU32>),
    /// The replacement of a `[name := …]` that opens at the offset.
    Replacement(u32),
    /// A list that opens at the offset, and the number of its items that are complete.
    List(u32, u32),
    Lambda(u32),
    /// The body of a Scheme form, which begins at the offset.
    Form(u32),
    /// The value of a `let` that begins at the offset.
    Value(u32, u32),
    Body(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Nesting {
    construct: Construct,
    /// Whether the construct is an argument.
    follows_term: bool,
}

struct NamedParser<'a> {
    lexer: Lexer<'a>,
    /// The next token, and where the one before it ended.
    token: Token,
    previous: usize,
    scope: &'a Scope<'a>,
    names: Names,
    tree: &'a mut SyntaxTree,
    frames: &'a mut Vec<Nesting>,
    row: Row,
}

/// The atoms of the innermost construct so far.
#[derive(Default)]
struct Row {
    has_term: bool,
    /// Whether the last is an argument.
    has_argument: bool,
    /// Up to here, its words are known to end in no arrow.
    no_arrow_until: usize,
}

/// Reads a term into `tree`.
pub(super) fn read<'a>(
    scope: &'a Scope<'a>,
    names: Names,
    tree: &'a mut SyntaxTree,
    frames: &'a mut Vec<Nesting>,
    meter: &mut Meter,
) -> Parsed<()> {
    tree.clear();
    recycle(frames);
    let mut lexer = scope.passage.lexer.clone();
    let (previous, token, row) = (lexer.at, lexer.next(), Row::default());
    let mut reader = NamedParser { lexer, token, previous, scope, names, tree, frames, row };
    let own = scope.passage.heading.as_ref().map(|heading| reader.heading(heading)).transpose()?;
    reader.term(meter)?;
    if reader.lexer.seen.hashed_index {
        let message = "this has both binders and de Bruijn indices; if `#` starts a comment here, use `--`";
        return Err(ReadError::at(token.span(), message));
    }
    Ok(own.map_or(Ok(()), |binder| reader.end_own_value(binder))?)
}

impl NamedParser<'_> {
    #[inline(never)]
    fn take(&mut self) -> Token {
        self.take_inline()
    }

    /// [`NamedParser::take`], for the commonest tokens.
    #[inline(always)]
    fn take_inline(&mut self) -> Token {
        self.previous = self.token.end;
        std::mem::replace(&mut self.token, self.lexer.next_inline())
    }

    /// The token after the next.
    fn second(&self) -> Token {
        self.lexer.clone().next()
    }

    /// Whether the next token is spelled so.
    fn is_at(&self, spelling: &str) -> bool {
        self.lexer.spelling(self.token) == spelling.as_bytes()
    }

    /// Fails at the next token.
    fn expected<T>(&self, what: &str) -> Parsed<T> {
        Err(unexpected(&self.lexer, self.token, self.previous, what))
    }

    fn term(&mut self, meter: &mut Meter) -> Parsed<()> {
        loop {
            meter.work(1, || self.tree.bytes() + bytes_of::<Nesting>(self.frames.len()))?;
            match self.token.kind {
                Kind::Word => {
                    let word = self.take_inline();
                    self.word(word)?;
                }
                Kind::Open => self.bracket()?,
                Kind::Text => self.string(meter)?,
                Kind::Lambda => {
                    let lambda = self.take_inline();
                    self.binders(lambda)?;
                }
                Kind::Let => {
                    let start = self.take().start as u32;
                    self.binding(start)?;
                }
                Kind::Dot if self.lexer.dialect.has(Dialect::LEAN) && self.is_at("·") => {
                    return self.expected("a term; Lean's `(f · a)` is not read, so write `fun x => f x a`");
                }
                Kind::Dot if self.row.has_term => {
                    self.take();
                    if !matches!(
                        self.token.kind,
                        Kind::Word | Kind::Text | Kind::Open | Kind::Lambda | Kind::Let
                    ) {
                        return self.expected("an argument");
                    }
                }
                Kind::Mark | Kind::Comma if self.is_at_full_stop() => drop(self.take()),
                Kind::Close | Kind::Comma | Kind::Semicolon | Kind::In | Kind::End => {
                    if self.end()? {
                        return Ok(());
                    }
                }
                Kind::Mark if let Some(error) = self.unknown_lambda() => return Err(error),
                Kind::Equals => {
                    return self.expected("a term (a definition starts a line, or follows a `;`)");
                }
                _ => return self.expected("a term"),
            }
        }
    }

    /// At a mark that ends no binders: the error for a word before it that may have been meant as a lambda.
    fn unknown_lambda(&self) -> Option<ReadError> {
        let text = &self.lexer.text[..self.token.start];
        let free = self.tree.symbols.iter().rev().filter(|it| it.is_free).map(|it| it.span.clone());
        let mut row = free.take(8).filter(|span| !text[span.end..].contains(&b'('));
        let sign =
            row.find(|it| matches!(text[it.start], b'l' | b'L' | 0x80..) || is_operator(&text[it.start..]))?;
        let word = String::from_utf8_lossy(&text[sign.clone()]);
        Some(ReadError::at(sign, format!("`{word:.40}` is no sign for lambda; write `λ` or `\\`")))
    }

    /// Whether the next token is the punctuation that ends a formula.
    fn is_at_full_stop(&self) -> bool {
        let Passage { lexer, heading, .. } = self.scope.passage;
        let keyword = lexer.spelling(heading.as_ref().and_then(|it| it.keyword).unwrap_or_default());
        let is_formula = lexer.dialect.has(Dialect::LATEX) || matches!(keyword, b"Definition" | b"Fixpoint");
        is_formula
            && self.row.has_term
            && (self.is_at(".") || self.is_at(","))
            && self.second().kind == Kind::End
    }

    #[inline(always)]
    fn begin(&mut self, construct: Construct) -> Result<(), Stop> {
        self.frames.try_push(Nesting { construct, follows_term: std::mem::take(&mut self.row.has_term) })
    }

    /// Notes that a term is complete, and applies what came before to it.
    #[inline(always)]
    fn complete(&mut self, follows_term: bool) -> Result<(), Stop> {
        (self.row.has_term, self.row.has_argument) = (true, follows_term);
        if follows_term { self.tree.push(Op::Apply) } else { Ok(()) }
    }

    #[inline(always)]
    fn bracket(&mut self) -> Parsed<()> {
        if self.lexer.dialect.has(Dialect::ARROWS) && self.arrow_function()? {
            return Ok(());
        }
        let open = self.take_inline();
        let (kind, start) = (self.lexer.bracket(open), open.start as u32);
        let applied = (self.row.has_term && self.row.has_argument).then(|| self.tree.ops.len() as u32 - 1);
        if kind == b'[' && self.token.kind == Kind::Close {
            return self.end_list(start, 0, self.row.has_term);
        } else if kind == b'[' && self.token.kind == Kind::Word {
            match self.second().kind {
                Kind::Equals => return self.begin_replacement(open, applied),
                Kind::MapsTo => self.tree.warn(Warning::SquareBrackets.at(open.span())),
                _ => {}
            }
        }
        Ok(self.begin(Construct::Bracket(kind, start, applied.and_then(std::num::NonZeroU32::new)))?)
    }

    /// A substitution is in the atom before it alone, so that atom's application is put off. True if there is one.
    fn reopen_atom(&mut self, open: usize, follows_term: bool, applied: Option<u32>) -> Parsed<bool> {
        if !follows_term {
            return Err(ReadError::at(open..open + 1, "a substitution follows its term, as in M[x := N]"));
        }
        applied.inspect(|&at| self.tree.ops[at as usize] = Op::Nothing);
        Ok(applied.is_some())
    }

    /// `name :=`, after a square bracket.
    fn begin_replacement(&mut self, open: Token, applied: Option<u32>) -> Parsed<()> {
        self.row.has_term = self.reopen_atom(open.start, self.row.has_term, applied)?;
        self.replaced_variable()?;
        self.take();
        Ok(self.begin(Construct::Replacement(open.start as u32))?)
    }

    /// `name ]`, after the `/` of a substitution. False if that is not what follows.
    fn end_with_slash(&mut self) -> Parsed<bool> {
        let is_binder = |it: &&Nesting| matches!(it.construct, Construct::Lambda(_) | Construct::Body(_));
        let is_end =
            self.row.has_term && self.token.kind == Kind::Word && self.lexer.spelling(self.second()) == b"]";
        let frame = is_end.then(|| self.frames.iter().rev().find(|it| !is_binder(it))).flatten();
        let Some(&Nesting { construct: Construct::Bracket(b'[', start, applied), follows_term }) = frame
        else {
            return Ok(false);
        };
        self.end_binders()?;
        let is_argument = self.reopen_atom(start as usize, follows_term, applied.map(u32::from))?;
        self.replaced_variable()?;
        self.take();
        self.tree.push(Op::Substitute { is_swapped: true })?;
        self.complete(is_argument)?;
        Ok(true)
    }

    /// Ends the lambdas and the bodies of `let`s that are innermost, and takes the frame around them.
    #[inline(always)]
    fn end_binders(&mut self) -> Result<Option<Nesting>, Stop> {
        while let Some(frame) = self.frames.pop() {
            match frame.construct {
                Construct::Lambda(binder) => self.tree.unbind(binder, Op::EndLambda)?,
                Construct::Body(binder) => self.tree.unbind(binder, Op::EndLet)?,
                _ => return Ok(Some(frame)),
            }
            self.complete(frame.follows_term)?;
        }
        Ok(None)
    }

    /// Ends every construct that the next token ends. True at the end of the whole term.
    #[inline(always)]
    fn end(&mut self) -> Parsed<bool> {
        if !self.row.has_term {
            let open = self.frames.iter().rev().find_map(|it| match it.construct {
                Construct::Bracket(_, start, _) | Construct::List(start, _) => Some(start),
                _ => None,
            });
            return match (open, self.token.kind) {
                (Some(start), Kind::End) => Err(unclosed(start as usize)),
                _ => self.expected("a term"),
            };
        }
        let Some(Nesting { construct, follows_term }) = self.end_binders()? else {
            return match self.token.kind {
                Kind::End => Ok(true),
                Kind::Semicolon if self.second().kind == Kind::End => Ok(true),
                Kind::Close => Err(unopened(self.token.start)),
                Kind::Comma => self.expected("the end of the term, since no call is open"),
                _ => self.expected("the end of the term, since no `let` is open"),
            };
        };
        match (construct, self.token.kind) {
            (Construct::Form(start), _) => {
                let message = "a Scheme body of several forms is not read; a call is written `(f x)`";
                if self.row.has_argument {
                    self.tree.refusal = Some(Fault::new(start as usize..self.previous, message));
                }
                self.complete(follows_term)?;
            }
            (Construct::Bracket(kind, start, _), Kind::Close) => {
                let close = self.take_inline();
                match_brackets(&self.lexer, kind, close)?;
                if kind == b'[' {
                    self.tree.square_groups.try_push(start as usize..close.end)?;
                }
                self.complete(follows_term)?;
            }
            (Construct::Bracket(b'[', start, _), Kind::Comma) => self.end_item(start, 0, follows_term)?,
            (Construct::List(start, items), Kind::Comma | Kind::Close) => {
                self.end_item(start, items, follows_term)?
            }
            (Construct::Bracket(b'(', start, applied), Kind::Comma) if follows_term => {
                self.next_argument(start, applied.is_some())?
            }
            (Construct::Replacement(_), Kind::Close) => {
                let close = self.take();
                match_brackets(&self.lexer, b'[', close)?;
                self.tree.push(Op::Substitute { is_swapped: false })?;
                self.complete(follows_term)?;
            }
            (Construct::Value(binder, start), Kind::Semicolon | Kind::In) => {
                self.end_value(binder, start, follows_term)?
            }
            (Construct::Value(_, start), Kind::End) => return Err(binders::missing_in(start)),
            (Construct::Value(..), _) => return self.expected("`;` or `in`"),
            (_, Kind::Comma) => {
                return self
                    .expected("a closing bracket, as there are no tuples; write `pair a b` or `[a, b]`");
            }
            (
                Construct::Bracket(_, start, _) | Construct::Replacement(start) | Construct::List(start, _),
                _,
            ) => {
                return Err(unclosed(start as usize));
            }
            (Construct::Lambda(_) | Construct::Body(_), _) => {}
        }
        Ok(false)
    }

    /// The comma of a call, which is curried: `f(a, b)` is `f(a)(b)`.
    fn next_argument(&mut self, start: u32, follows_argument: bool) -> Result<(), Stop> {
        let open = start as usize;
        let before = &self.lexer.text[..open];
        if before.last().is_some_and(u8::is_ascii_whitespace)
            || before.ends_with(b"fst")
            || before.ends_with(b"snd")
        {
            self.tree.warn(Warning::Tuple.at(open..open + 1));
        } else if follows_argument && !before.ends_with(b")") {
            self.tree.warn(Warning::NestedCall.at(open..open + 1));
        }
        self.take();
        self.complete(true)?;
        if self.is_at(")") {
            self.take();
            return Ok(());
        }
        self.begin(Construct::Bracket(b'(', start, None))
    }
}
