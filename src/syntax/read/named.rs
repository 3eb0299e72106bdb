//! The grammar of named terms, with whole words or single letters for names.

use std::ops::Range;

use super::draft::{Draft, Op};
use crate::syntax::lex::{Kind, Lexer, Mode, Token, first_character};
use crate::syntax::{Definitions, ReadError};
use crate::term::{Meter, Stop, TryPush, bytes_of, recycle};

/// A construct that has begun, and the binder or the offset that goes with it.
#[derive(Clone, Copy)]
enum Construct {
    Bracket(u32),
    Lambda(u32),
    /// The value of a `let` that begins at the offset.
    Value(u32, u32),
    Body(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    construct: Construct,
    /// Whether the construct is an argument.
    follows_term: bool,
}

/// The term to read: `text` from `start` on, and the name that it defines, if any.
#[derive(Clone)]
pub(super) struct Passage<'a> {
    pub(super) text: &'a [u8],
    pub(super) start: usize,
    pub(super) defines: Option<Range<usize>>,
    pub(super) is_elsa: bool,
}

impl<'a> Passage<'a> {
    pub(super) fn lexer(&self) -> Lexer<'a> {
        let mut mode = Mode::default();
        mode.hash_in_names = self.is_elsa;
        Lexer::resume(self.text, self.start, mode)
    }
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    /// The next token, and where the one before it ended.
    token: Token,
    previous: usize,
    draft: &'a mut Draft,
    frames: &'a mut Vec<Frame>,
    /// Whether the innermost construct has a term so far.
    has_term: bool,
    /// With one letter a name: the definitions, whose names stay whole.
    letters: Option<&'a Definitions>,
}

/// Reads a term into `draft`.
pub(super) fn read(
    passage: &Passage,
    letters: Option<&Definitions>,
    draft: &mut Draft,
    frames: &mut Vec<Frame>,
    meter: &mut Meter,
) -> Result<(), ReadError> {
    draft.clear();
    recycle(frames);
    let own = passage.defines.clone().map(|name| draft.bind(passage.text, name, true)).transpose()?;
    own.map_or(Ok(()), |binder| draft.push(Op::BeginValue(binder)))?;
    let mut lexer = passage.lexer();
    let token = lexer.next();
    Reader { lexer, token, previous: passage.start, draft, frames, has_term: false, letters }.term(meter)?;
    Ok(own.map_or(Ok(()), |binder| draft.unbind(binder, Op::EndValue))?)
}

/// Splits a word into one-letter names, each with the digits, primes and subscripts that follow it.
pub(super) fn letters(text: &[u8], word: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let is_letter = |c: char| c.is_alphabetic() && !matches!(c, 'ₐ'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ');
    let mut start = word.start;
    let starts = word.clone().skip(1).filter(move |&at| first_character(&text[at..]).is_some_and(is_letter));
    starts.chain([word.end]).map(move |end| std::mem::replace(&mut start, end)..end)
}

impl Reader<'_> {
    #[inline(always)]
    fn take(&mut self) -> Token {
        self.previous = self.token.end;
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Result<Token, ReadError> {
        if self.token.kind == kind { Ok(self.take()) } else { Err(self.unexpected(expected)) }
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        self.lexer.unexpected(self.token, self.previous, expected)
    }

    fn term(&mut self, meter: &mut Meter) -> Result<(), ReadError> {
        loop {
            meter.tick(|| self.draft.bytes() + bytes_of::<Frame>(self.frames.len()))?;
            match self.token.kind {
                Kind::Word => {
                    let word = self.take();
                    self.word(word)?;
                }
                Kind::Open => {
                    let start = self.take().start as u32;
                    self.begin(Construct::Bracket(start))?;
                }
                Kind::Lambda => self.binders()?,
                Kind::Let => {
                    let start = self.take().start as u32;
                    self.binding(start)?;
                }
                Kind::Dot if self.has_term => {
                    self.take();
                    if !matches!(self.token.kind, Kind::Word | Kind::Open | Kind::Lambda | Kind::Let) {
                        return Err(self.unexpected("an argument"));
                    }
                }
                Kind::Close | Kind::Semicolon | Kind::In | Kind::End => {
                    if self.end()? {
                        return Ok(());
                    }
                }
                Kind::Equals => {
                    return Err(self.unexpected(
                        "a term (a definition starts an unindented line, or in a `let` follows a `;`)",
                    ));
                }
                _ => return Err(self.unexpected("a term")),
            }
        }
    }

    #[inline(always)]
    fn begin(&mut self, construct: Construct) -> Result<(), Stop> {
        self.frames.try_push(Frame { construct, follows_term: std::mem::take(&mut self.has_term) })
    }

    /// Notes that a term is complete, and applies what came before to it.
    #[inline(always)]
    fn complete(&mut self, follows_term: bool) -> Result<(), Stop> {
        self.has_term = true;
        if follows_term { self.draft.push(Op::Apply) } else { Ok(()) }
    }

    #[inline(always)]
    fn word(&mut self, word: Token) -> Result<(), Stop> {
        let text = self.lexer.text;
        if self.token.kind == Kind::MapsTo {
            self.take();
            return self.binder(word);
        }
        if self.letters.is_some_and(|definitions| !self.stays_whole(word, definitions)) {
            return letters(text, word.span()).try_for_each(|letter| self.variable(letter));
        }
        self.variable(word.span())
    }

    fn stays_whole(&self, word: Token, definitions: &Definitions) -> bool {
        let (text, spelling) = (self.lexer.text, self.lexer.spelling(word));
        let all_bound = || letters(text, word.span()).all(|letter| self.draft.is_bound(text, &text[letter]));
        self.draft.is_bound(text, spelling) || (definitions.get(spelling).is_some() && !all_bound())
    }

    #[inline(always)]
    fn variable(&mut self, span: Range<usize>) -> Result<(), Stop> {
        self.draft.push_variable(self.lexer.text, span)?;
        self.complete(self.has_term)
    }

    #[inline(always)]
    fn binder(&mut self, word: Token) -> Result<(), Stop> {
        match self.letters {
            Some(_) => letters(self.lexer.text, word.span()).try_for_each(|letter| self.lambda(letter)),
            None => self.lambda(word.span()),
        }
    }

    #[inline(always)]
    fn lambda(&mut self, name: Range<usize>) -> Result<(), Stop> {
        let binder = self.draft.bind(self.lexer.text, name, false)?;
        self.draft.push(Op::Begin(binder))?;
        self.begin(Construct::Lambda(binder))
    }

    /// The names up to a mark are all binders. With no mark, only the first is.
    #[inline(always)]
    fn binders(&mut self) -> Result<(), ReadError> {
        self.take();
        if self.token.kind != Kind::Word {
            return Err(self.unexpected("a name to bind"));
        }
        let first = self.take();
        self.binder(first)?;
        if self.token.kind == Kind::Word {
            let mut ahead = self.lexer.clone();
            if std::iter::repeat_with(|| ahead.next().kind).find(|&kind| kind != Kind::Word)
                != Some(Kind::Mark)
            {
                return Ok(());
            }
            while self.token.kind == Kind::Word {
                let word = self.take();
                self.binder(word)?;
            }
        }
        if matches!(self.token.kind, Kind::Mark | Kind::MapsTo) {
            self.take();
        }
        Ok(())
    }

    /// `name =`, in the `let` that begins at `start`.
    fn binding(&mut self, start: u32) -> Result<(), ReadError> {
        if self.token.kind == Kind::End {
            return Err(missing_in(start));
        }
        let name = self.expect(Kind::Word, "a name to define, or `in`")?;
        self.expect(Kind::Equals, "`=`")?;
        let binder = self.draft.bind(self.lexer.text, name.span(), true)?;
        self.draft.push(Op::BeginValue(binder))?;
        Ok(self.begin(Construct::Value(binder, start))?)
    }

    /// Ends every construct that the next token ends. True at the end of the whole term.
    #[inline(always)]
    fn end(&mut self) -> Result<bool, ReadError> {
        if !self.has_term {
            return Err(self.unfinished().unwrap_or_else(|| self.unexpected("a term")));
        }
        while let Some(Frame { construct, follows_term }) = self.frames.pop() {
            match (construct, self.token.kind) {
                (Construct::Lambda(binder), _) => self.draft.unbind(binder, Op::EndLambda)?,
                (Construct::Body(binder), _) => self.draft.unbind(binder, Op::EndLet)?,
                (Construct::Bracket(_), Kind::Close) => {
                    self.take();
                    self.complete(follows_term)?;
                    return Ok(false);
                }
                (Construct::Value(binder, start), Kind::Semicolon | Kind::In) => {
                    self.end_value(binder, start, follows_term)?;
                    return Ok(false);
                }
                (Construct::Bracket(start), _) => return Err(unclosed(start as usize)),
                (Construct::Value(_, start), Kind::End) => return Err(missing_in(start)),
                (Construct::Value(..), _) => return Err(self.unexpected("`;` or `in`")),
            }
            self.complete(follows_term)?;
        }
        match self.token.kind {
            Kind::End => Ok(true),
            Kind::Close => Err(unopened(self.token.start)),
            _ => Err(self.unexpected("the end of the term, since no `let` is open")),
        }
    }

    /// At the end of the text, the error for a bracket that is still open.
    fn unfinished(&self) -> Option<ReadError> {
        self.frames.iter().rev().find_map(|frame| match (frame.construct, self.token.kind) {
            (Construct::Bracket(start), Kind::End) => Some(unclosed(start as usize)),
            _ => None,
        })
    }

    fn end_value(&mut self, binder: u32, start: u32, follows_term: bool) -> Result<(), ReadError> {
        self.draft.unbind(binder, Op::EndValue)?;
        let binder = self.draft.rebind(self.lexer.text, binder)?;
        self.draft.push(Op::Begin(binder))?;
        self.has_term = follows_term;
        self.begin(Construct::Body(binder))?;
        if self.take().kind == Kind::In {
            return Ok(());
        }
        if self.token.kind == Kind::In {
            self.take();
            return Ok(());
        }
        self.binding(start)
    }
}

pub(super) fn unclosed(start: usize) -> ReadError {
    ReadError::at(start..start + 1, "this bracket is never closed")
}

pub(super) fn unopened(start: usize) -> ReadError {
    ReadError::at(start..start + 1, "this bracket closes nothing")
}

fn missing_in(start: u32) -> ReadError {
    let start = start as usize;
    ReadError::at(start..start + 3, "this `let` has no `in` (a top-level definition is just `name = term`)")
}
