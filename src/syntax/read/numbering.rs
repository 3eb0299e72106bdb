//! How a de Bruijn term is numbered: from 0 or from 1, with whole numbers or with digits run together.

use crate::syntax::Warning;
use crate::syntax::lex::{Kind, Lexer, Token, is_number, number};
use crate::term::{TryPush, recycle};

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) struct Numbering {
    /// The index of the nearest binder.
    pub(super) base: u8,
    /// Whether each digit is an index.
    pub(super) digits: bool,
    pub(super) is_hexadecimal: bool,
}

impl Numbering {
    pub(super) const HEXADECIMAL: Numbering = Numbering { base: 1, digits: true, is_hexadecimal: true };

    fn decimal(base: u8, digits: bool) -> Numbering {
        Numbering { base, digits, is_hexadecimal: false }
    }
}

/// What the numbers of a term say about how to read it.
#[derive(Default)]
pub(super) struct Survey {
    /// For whole numbers and for single digits: the most that one exceeds its depth by, and whether one is 0.
    excess: [Option<i64>; 2],
    zero: [bool; 2],
    pub(super) lambdas: bool,
    pub(super) names: bool,
    /// A lambda is followed by a space, as when lamnf prints it.
    spaced: bool,
    /// A lambda is followed by a bracket and a name, as in Scheme.
    pub(super) brackets_names: bool,
    /// An index is written `# 0`.
    pub(super) hashed: bool,
}

impl Survey {
    /// Nothing if the text cannot be a de Bruijn term. So many free indices are given by the context.
    pub(super) fn of(mut lexer: Lexer, context: usize, depths: &mut Vec<i64>) -> Option<Survey> {
        recycle(depths);
        let (mut survey, mut depth, mut previous) = (Survey::default(), context as i64, Token::default());
        let mut after_bracket = false;
        loop {
            let (token, after_lambda) = (lexer.next_inline(), previous.kind == Kind::Lambda);
            survey.spaced |= after_lambda && token.start > previous.end;
            match (token.kind, lexer.spelling(token)) {
                // The word is from Lisp or Python, and has a binder after it.
                (Kind::Lambda, b"lambda") => return None,
                (Kind::Lambda, _) => (survey.lambdas, depth) = (true, depth + 1),
                (Kind::Open, _) => depths.try_push(depth).ok()?,
                // A bracket that closes nothing is reported when the term is read.
                (Kind::Close, _) => depth = depths.pop().unwrap_or(depth),
                (Kind::Word, &[digit @ b'0'..=b'9']) => {
                    survey.note(0, u64::from(digit - b'0'), depth);
                    survey.note(1, u64::from(digit - b'0'), depth);
                }
                (Kind::Word, digits) if is_number(digits) => {
                    survey.note(0, number(digits), depth);
                    digits.iter().for_each(|digit| survey.note(1, u64::from(digit - b'0'), depth));
                }
                (Kind::Word, _) if after_lambda && token.start == previous.end => return None,
                (Kind::Word, _) => {
                    (survey.names, survey.brackets_names) = (true, survey.brackets_names || after_bracket)
                }
                (Kind::Mark | Kind::MapsTo, _) if after_lambda => {}
                (Kind::Dot, _) => {}
                (Kind::End, _) => return Some(Survey { hashed: lexer.seen.hashed_index, ..survey }),
                _ => return None,
            }
            (after_bracket, previous) = (after_lambda && token.kind == Kind::Open, token);
        }
    }

    #[inline]
    fn note(&mut self, kind: usize, index: u64, depth: i64) {
        self.excess[kind] = self.excess[kind].max(Some(index.min(1 << 30) as i64 - depth));
        self.zero[kind] |= index == 0;
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.excess[0].is_some()
    }

    /// Whether there are numbers, and as whole indices from 0 they are all bound or in the context.
    pub(super) fn is_bound(&self) -> bool {
        self.excess[0].is_some_and(|excess| excess < 0)
    }

    /// The first numbering from this base that closes the term: whole numbers, or else single digits.
    fn closing(&self, base: u8) -> Option<Numbering> {
        let closes = |&kind: &usize| (base == 0 || !self.zero[kind]) && self.excess[kind] < Some(base.into());
        (0..2).find(closes).map(|kind| Numbering::decimal(base, kind == 1))
    }

    /// What lamnf prints must read back as it was, even if it is open. So digits part only where nothing is spaced.
    pub(super) fn given(&self, base: u8) -> Numbering {
        self.closing(base).filter(|_| self.lambdas && !self.spaced).unwrap_or(Numbering::decimal(base, false))
    }

    /// The numbering in a source that has this base, if it has shown one; and any warning about that.
    pub(super) fn guess(&self, base: Option<u8>) -> (Numbering, Option<Warning>) {
        let (whole, zero, one) =
            (|base: u8| Numbering::decimal(base, false), self.closing(0), self.closing(1));
        let (alone, warning) = match (zero, one) {
            (Some(zero), Some(one)) if zero.digits == one.digits => (zero, Some(Warning::FromZero)),
            (Some(zero), Some(one)) => (if zero.digits { one } else { zero }, None),
            (Some(only), None) | (None, Some(only)) => (only, None),
            (None, None) => (whole(0), (!self.zero[0]).then_some(Warning::FromZero)),
        };
        let (numbering, warning) = match (base, one) {
            (None, _) => (alone, warning),
            _ if base == Some(alone.base) => (alone, None),
            (Some(0), _) => (whole(0), Some(Warning::NotFromZero)),
            (_, Some(one)) => (one, Some(Warning::FromOne)),
            _ if zero.is_none() && !self.zero[0] => (whole(1), Some(Warning::FromOne)),
            _ => (alone, Some(Warning::NotFromOne)),
        };
        (numbering, warning.or((numbering.digits && self.spaced).then_some(Warning::Digits)))
    }
}
