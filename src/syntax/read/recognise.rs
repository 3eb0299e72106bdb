//! The rules of recognition: which reading a term gets. `docs/reading.md` has them as a table.
//!
//! Where only one reading is closed, that one is taken. Where two are plausible, the default is taken, with a warning
//! that names the other. A source has one index base.

use super::debruijn::{Numbering, Survey};
use super::named::{self, Names};
use super::passage::{Passage, Purpose};
use super::scope::Scope;
use super::spelling::{self, Spelling};
use super::syntax_tree::SyntaxTree;
use crate::syntax::lex::{Dialect, Kind};
use crate::syntax::{Fault, Notation, ReadError, Warning};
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
    depths: Vec<u32>,
}

/// One term to choose a reading for.
pub(super) struct Question<'a, 'm> {
    pub(super) passage: &'a Passage<'a>,
    pub(super) scope: &'a Scope<'a>,
    pub(super) purpose: Purpose,
    pub(super) meter: &'a mut Meter<'m>,
}

impl Recogniser {
    /// The reading of a term that is written with words and brackets.
    pub(super) fn choose(
        &mut self,
        notation: Notation,
        question: &mut Question,
    ) -> Result<Reading, ReadError> {
        let Question { passage, scope, purpose, .. } = *question;
        let reading = match notation {
            Notation::Ski => Reading::Combinators,
            Notation::DeBruijn | Notation::DeBruijn1 => {
                let survey = Survey::of(passage.lexer.clone(), &mut self.depths);
                if survey.is_none() && purpose != Purpose::Input {
                    return self.choose(Notation::Auto, question);
                }
                let base = u8::from(notation == Notation::DeBruijn1);
                Reading::Indices(Some(given_numbering(&survey.unwrap_or_default(), base, scope)))
            }
            Notation::Named => self.read(Names::Words, question).map(|()| Reading::Words)?,
            Notation::Letters => {
                self.read(Names::LettersAndDefined, question)?;
                if purpose == Purpose::Library && self.read(Names::Words, question).is_ok() {
                    let word = Spelling::of(&self.words, scope).wordlike_binder();
                    self.warnings.extend(word.map(|span| Warning::LoadedLetters.at(span)));
                }
                Reading::Letters
            }
            _ => self.recognise(question)?,
        };
        let (tree, purpose) = match reading {
            Reading::Words => (&mut self.words, purpose),
            Reading::Letters => (&mut self.letters, Purpose::Proof),
            _ if passage.has_parameters() => return Err(super::faults::parameters(passage.first_token())),
            _ => return Ok(reading),
        };
        spelling::about_names(tree, passage, scope, purpose, &mut self.warnings);
        tree.refusal.take().map_or(Ok(reading), |fault| Err(fault.refuse(None)))
    }

    fn read(&mut self, names: Names, question: &mut Question) -> Result<(), ReadError> {
        let tree = if names == Names::Words { &mut self.words } else { &mut self.letters };
        named::read(question.passage, question.scope, names, tree, &mut self.frames, question.meter)
    }

    fn warn(&mut self, passage: &Passage, warning: Warning) {
        self.warnings.push(warning.at(passage.first_token()));
    }

    /// Combinators, indices or names.
    fn recognise(&mut self, question: &mut Question) -> Result<Reading, ReadError> {
        let Question { passage, scope, purpose, .. } = *question;
        if passage.signs.has_binder || passage.has_parameters() {
            self.read(Names::Words, question)?;
            return self.words_or_letters(question);
        }
        if purpose != Purpose::Proof && is_combinators(passage, scope) {
            return Ok(Reading::Combinators);
        }
        let survey = Survey::of(passage.lexer.clone(), &mut self.depths);
        let context = scope.syntax.context.len();
        if survey.as_ref().is_some_and(|survey| survey.is_bare_indices(context)) {
            self.warn(passage, Warning::Numerals);
        }
        let Some(survey) = survey.filter(|survey| survey.lambdas || survey.hashed) else {
            self.read(Names::Words, question)?;
            return self.words_or_letters(question);
        };
        // `λ f 0` is a named term if `f` is a binder, and a de Bruijn term if it is free.
        let (base, is_lisp) = (passage.signs.base, passage.lexer.dialect.has(Dialect::LISP));
        let is_bound = survey.has_numbers() && closing(&survey, 0, context).is_some_and(|it| !it.digits);
        if survey.names
            && !(is_bound && base.is_some() && !survey.brackets_names)
            && self.read(Names::Words, question).is_ok()
        {
            let spelling = Spelling::of(&self.words, scope);
            let (is_closed, binds_nothing) =
                (spelling.is_closed(), !self.words.binders.iter().any(|binder| binder.is_used));
            // In `(λ (f) (f 0))`, the bracket has the parameters.
            let is_scheme = survey.brackets_names && (!binds_nothing || !survey.has_numbers());
            if is_scheme || (!survey.brackets_names && ((is_closed && !is_bound) || !survey.has_numbers())) {
                if !is_scheme && (spelling.has_numeral() || !is_closed)
                    || (base.is_some() && survey.has_numbers() && !is_lisp)
                {
                    self.warn(passage, Warning::Binders);
                }
                return self.words_or_letters(question);
            }
            if (!survey.brackets_names && base.is_none()) || is_lisp {
                self.warn(passage, Warning::Indices);
            }
        }
        if !survey.has_numbers() {
            // With no index to show for it, a lambda without a binder may well be a slip.
            if survey.names && base.is_none() {
                self.warn(passage, Warning::NoBinders);
            }
            return Ok(Reading::Indices(None));
        }
        let (numbering, warning) = guessed_numbering(&survey, base, context);
        warning.inspect(|&warning| self.warn(passage, warning));
        Ok(Reading::Indices(Some(numbering)))
    }

    /// Chooses between whole words, which have been read, and single letters.
    fn words_or_letters(&mut self, question: &mut Question) -> Result<Reading, ReadError> {
        let Question { passage, scope, .. } = *question;
        let words = Spelling::of(&self.words, scope);
        let is_program = words.is_closed() && passage.lexer.clone().next().kind == Kind::Let;
        if !self.words.has_long_word() || is_program || !words.could_be_letters() {
            return Ok(Reading::Words);
        }
        let (is_closed, is_textbook) = (words.is_closed(), words.looks_like_letters(passage));
        let idle = words.idle_letters();
        if (is_closed && !is_textbook && idle.is_none()) || self.read(Names::Letters, question).is_err() {
            return Ok(Reading::Words);
        }
        let (words, letters) = (Spelling::of(&self.words, scope), Spelling::of(&self.letters, scope));
        let doubtful_word = match (is_closed, letters.is_closed()) {
            (false, true) => {
                self.warnings.extend(words.split_plural(&self.letters).map(|span| Warning::Plural.at(span)));
                return Ok(Reading::Letters);
            }
            (true, true) => words.first_long_word(),
            (false, false) => words.word_of_letters(&self.letters, is_textbook).or(idle),
            (true, false) => None,
        };
        self.warnings.extend(doubtful_word.map(|span| Warning::Letters.at(span)));
        Ok(Reading::Words)
    }
}

/// Whether a term is all S, K, I and brackets, and none of those letters means anything else.
fn is_combinators(passage: &Passage, scope: &Scope) -> bool {
    let is_ski = |span: std::ops::Range<usize>| match &scope.text[span.clone()] {
        [b'\\' | b'{', ..] => matches!(scope.name(span)[..], [b'S' | b'K' | b'I']),
        word => spelling::is_ski(word),
    };
    let (mut lexer, mut has_word) = (passage.lexer.clone(), false);
    loop {
        let token = lexer.next();
        match token.kind {
            Kind::Word if is_ski(token.span()) => has_word = true,
            Kind::Open | Kind::Close => {}
            Kind::End => break,
            _ => return false,
        }
    }
    has_word
        && !b"SKI".chunks(1).any(|letter| scope.has(letter))
        && !passage.heading.as_ref().is_some_and(|heading| is_ski(heading.name.clone()))
}

/// The first numbering from this base that closes a term: whole numbers, or else single digits.
fn closing(survey: &Survey, base: u8, context: usize) -> Option<Numbering> {
    [false, true]
        .map(|digits| Numbering { base, digits })
        .into_iter()
        .find(|&numbering| survey.is_closed(numbering, context))
}

/// What lamnf prints must read back as it was, even if it is open. So digits part only where nothing is spaced.
fn given_numbering(survey: &Survey, base: u8, scope: &Scope) -> Numbering {
    let closed =
        closing(survey, base, scope.syntax.context.len()).filter(|_| survey.lambdas && !survey.spaced);
    closed.unwrap_or(Numbering { base, digits: false })
}

/// How to read the indices of a term whose source has this base, if it has shown one; and any warning about that.
fn guessed_numbering(survey: &Survey, base: Option<u8>, context: usize) -> (Numbering, Option<Warning>) {
    let whole = |base: u8| Numbering { base, digits: false };
    let (zero, one) = (closing(survey, 0, context), closing(survey, 1, context));
    let (alone, warning) = match (zero, one) {
        (Some(zero), Some(one)) if zero.digits == one.digits => (zero, Some(Warning::FromZero)),
        (Some(zero), Some(one)) => (if zero.digits { one } else { zero }, None),
        (Some(only), None) | (None, Some(only)) => (only, None),
        (None, None) => (whole(0), survey.is_possible(whole(1)).then_some(Warning::FromZero)),
    };
    let (numbering, warning) = match (base, alone.base, one) {
        (None, ..) => (alone, warning),
        (Some(0), 0, _) | (Some(1), 1, _) => (alone, None),
        (Some(0), ..) => (whole(0), Some(Warning::NotFromZero)),
        (_, _, Some(one)) => (one, Some(Warning::FromOne)),
        _ if zero.is_none() && survey.is_possible(whole(1)) => (whole(1), Some(Warning::FromOne)),
        _ => (alone, Some(Warning::NotFromOne)),
    };
    (numbering, warning.or((numbering.digits && survey.spaced).then_some(Warning::Digits)))
}
