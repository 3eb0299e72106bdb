//! The rules of recognition: which reading a term gets. `docs/reading.md` has them as a table.
//!
//! Where only one reading is closed, that one is taken. Where two are plausible, the default is taken, with a warning
//! that names the other. A source has one index base.

use super::named::{self, Names};
use super::numbering::{Numbering, Survey};
use super::spelling::{self, Spelling};
use super::syntax_tree::SyntaxTree;
use super::{Passage, Purpose, Scope, digits};
use crate::syntax::lex::{Dialect, Kind};
use crate::syntax::{Fault, Notation, Parsed, Warning};
use crate::term::Meter;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Combinators,
    /// With the numbering, if the term has any number.
    Indices(Option<Numbering>),
    /// These two are in the syntax trees of the [`Recogniser`].
    Words,
    Letters,
}

/// Chooses readings, and keeps its scratch space from one term to the next.
#[derive(Default)]
pub(super) struct Recogniser {
    pub(super) words: SyntaxTree,
    pub(super) letters: SyntaxTree,
    pub(super) warnings: Vec<Fault>,
    frames: Vec<named::Nesting>,
    depths: Vec<i64>,
}

impl Recogniser {
    /// The reading of a term that is written with words and brackets.
    pub(super) fn choose(&mut self, notation: Notation, scope: &Scope, meter: &mut Meter) -> Parsed<Reading> {
        let Scope { passage, purpose, .. } = *scope;
        let reading = match notation {
            Notation::Ski => Reading::Combinators,
            Notation::Digits => Reading::Indices(Some(Numbering::HEXADECIMAL)),
            Notation::DeBruijn | Notation::DeBruijn1 => {
                let survey = Survey::of(passage.lexer.clone(), scope.syntax.context.len(), &mut self.depths);
                if survey.is_none() && purpose != Purpose::Input {
                    return self.choose(Notation::Auto, scope, meter);
                }
                Reading::Indices(Some(
                    survey.unwrap_or_default().given(u8::from(notation == Notation::DeBruijn1)),
                ))
            }
            Notation::Named => self.read(Names::Words, scope, meter).map(|()| Reading::Words)?,
            Notation::Letters => {
                self.read(Names::LettersAndDefined, scope, meter)?;
                if purpose == Purpose::Library && self.read(Names::Words, scope, meter).is_ok() {
                    let word = Spelling::of(&self.words, scope).wordlike_binder();
                    self.warnings.extend(word.map(|span| Warning::LoadedLetters.at(span)));
                }
                Reading::Letters
            }
            _ => self.recognise(scope, meter)?,
        };
        let tree = match reading {
            Reading::Words => &mut self.words,
            Reading::Letters => &mut self.letters,
            _ if passage.has_parameters() => return Err(super::faults::parameters(passage)),
            Reading::Indices(numbering) if notation != Notation::Digits => {
                let could_be_digits = digits::could_be_meant(
                    passage.body(),
                    numbering.is_some_and(|it| it.digits),
                    scope.definitions,
                );
                self.warn(passage, could_be_digits.then_some(Warning::Hexadecimal));
                return Ok(reading);
            }
            _ => return Ok(reading),
        };
        self.warnings.append(&mut tree.warnings);
        Spelling::of(tree, scope).warn(reading == Reading::Words, &mut self.warnings);
        tree.refusal.take().map_or(Ok(reading), |fault| Err(fault.refuse(None)))
    }

    fn read(&mut self, names: Names, scope: &Scope, meter: &mut Meter) -> Parsed<()> {
        let tree = if names == Names::Words { &mut self.words } else { &mut self.letters };
        named::read(scope, names, tree, &mut self.frames, meter)
    }

    fn warn(&mut self, passage: &Passage, warning: Option<Warning>) {
        self.warnings.extend(warning.map(|warning| warning.at(passage.first_token())));
    }

    /// Combinators, indices or names.
    fn recognise(&mut self, scope: &Scope, meter: &mut Meter) -> Parsed<Reading> {
        let Scope { passage, purpose, .. } = *scope;
        let is_named = passage.signs.has_binder || passage.has_parameters();
        if !is_named && purpose != Purpose::Proof && is_combinators(scope) {
            return Ok(Reading::Combinators);
        }
        let context = scope.syntax.context.len();
        match (!is_named).then(|| Survey::of(passage.lexer.clone(), context, &mut self.depths)).flatten() {
            Some(survey) if survey.lambdas || survey.hashed => {
                return self.indices_or_names(&survey, scope, meter);
            }
            Some(survey) if !survey.names && survey.is_bound() => self.warn(passage, Some(Warning::Numerals)),
            _ => {}
        }
        self.read(Names::Words, scope, meter)?;
        Ok(self.words_or_letters(scope, meter))
    }

    /// `λ f 0` is a named term if `f` is a binder, and a de Bruijn term if it is free.
    fn indices_or_names(&mut self, survey: &Survey, scope: &Scope, meter: &mut Meter) -> Parsed<Reading> {
        let (passage, has_numbers) = (scope.passage, survey.has_numbers());
        let (base, is_lisp) = (passage.signs.base, passage.lexer.dialect.has(Dialect::LISP));
        let is_plain = survey.is_bound() && base.is_some() && !survey.brackets_names;
        if survey.names && !is_plain && self.read(Names::Words, scope, meter).is_ok() {
            let is_closed = Spelling::of(&self.words, scope).is_closed();
            let (is_named, warning) = match survey.brackets_names {
                _ if !has_numbers => {
                    (true, (!survey.brackets_names && !is_closed).then_some(Warning::Binders))
                }
                // In `(λ (f) (f 0))`, the bracket has the parameters.
                true if self.words.binders.iter().any(|binder| binder.is_used) => {
                    (true, (base.is_some() && !is_lisp).then_some(Warning::Binders))
                }
                false if is_closed && !survey.is_bound() => (true, Some(Warning::Binders)),
                bracket => (false, (is_lisp || (!bracket && base.is_none())).then_some(Warning::Indices)),
            };
            self.warn(passage, warning);
            if is_named {
                return Ok(self.words_or_letters(scope, meter));
            }
        }
        let (numbering, warning) = match has_numbers {
            true => survey.guess(base),
            // With no index to show for it, a lambda without a binder may well be a slip.
            false => (Numbering::default(), (survey.names && base.is_none()).then_some(Warning::NoBinders)),
        };
        self.warn(passage, warning);
        Ok(Reading::Indices(has_numbers.then_some(numbering)))
    }

    /// Chooses between whole words, which have been read, and single letters.
    fn words_or_letters(&mut self, scope: &Scope, meter: &mut Meter) -> Reading {
        let words = Spelling::of(&self.words, scope);
        let is_program = || words.is_closed() && scope.passage.lexer.clone().next().kind == Kind::Let;
        if !self.words.has_long_word() || is_program() || !words.could_be_letters() {
            return Reading::Words;
        }
        let (is_closed, is_textbook, idle) = (words.is_closed(), words.is_textbook(), words.idle_letters());
        if (is_closed && !is_textbook && idle.is_none()) || self.read(Names::Letters, scope, meter).is_err() {
            return Reading::Words;
        }
        let (words, letters) = (Spelling::of(&self.words, scope), Spelling::of(&self.letters, scope));
        let (reading, word) = match (is_closed, letters.is_closed()) {
            (false, true) => (Reading::Letters, words.split_plural(&self.letters)),
            (true, true) => (Reading::Words, words.first_long_word()),
            (false, false) => (Reading::Words, words.word_of_letters(&self.letters, is_textbook).or(idle)),
            (true, false) => (Reading::Words, None),
        };
        let warning = if reading == Reading::Words { Warning::Letters } else { Warning::Plural };
        self.warnings.extend(word.map(|span| warning.at(span)));
        reading
    }
}

/// Whether a term is all S, K, I and brackets, and none of those letters means anything else.
fn is_combinators(scope: &Scope) -> bool {
    let is_ski = |span: std::ops::Range<usize>| match &scope.text[span.clone()] {
        [b'\\' | b'{', ..] => matches!(scope.name(span)[..], [b'S' | b'K' | b'I']),
        word => spelling::is_ski(word),
    };
    let (mut lexer, heading, mut has_word) = (scope.passage.lexer.clone(), &scope.passage.heading, false);
    loop {
        let token = lexer.next_inline();
        match token.kind {
            Kind::Word if is_ski(token.span()) => has_word = true,
            Kind::Open | Kind::Close => {}
            Kind::End => break,
            _ => return false,
        }
    }
    has_word
        && !b"SKI".chunks(1).any(|letter| scope.has(letter))
        && !heading.as_ref().is_some_and(|heading| is_ski(heading.name.clone()))
}
