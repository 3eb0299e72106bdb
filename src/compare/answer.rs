//! What a peer should answer, and whether it has.

use super::{Agreement, Peer};
use crate::{Error, Limits, Normaliser, Notation, Source, Status, Stop, Store, Syntax, Term};

/// The longest answer that is always read. A longer one is read if the normal form may need it.
pub(super) const LONG_ANSWER: u64 = 16 << 20;
/// The notations that an answer may be in by mistake.
pub(crate) const LIKELY: [Notation; 7] = [
    Notation::DeBruijn,
    Notation::DeBruijn1,
    Notation::Blc,
    Notation::Named,
    Notation::Letters,
    Notation::Dag,
    Notation::Digits,
];

/// What lamnf has found for a term.
#[derive(Clone, Copy)]
pub(super) struct Expectation {
    pub(super) normal: Result<Term, Stop>,
    /// The most bytes that a right answer could have.
    pub(super) longest: u64,
    limits: Limits,
}

/// What one line of a peer comes to.
pub(super) struct Judgement {
    pub(super) verdict: Agreement,
    /// Why the line is no term.
    pub(super) remark: Option<String>,
    /// Another notation, in which it is right, or can at least be read.
    pub(super) notation: Option<Notation>,
}

/// A peer knows none of the store's definitions, so its line is read apart from them.
pub(crate) fn read_answer(
    store: &mut Store,
    line: &str,
    notation: Notation,
    limits: Limits,
) -> Result<Term, Error> {
    let context = store.parser.syntax.context.clone();
    let mut own = Store::with_syntax(Syntax { notation, context, ..Syntax::default() });
    own.set_limits(limits);
    let (answer, _) = own.read_one(Source::text("answer", line))?;
    store.import(&own, answer)
}

impl Expectation {
    pub(super) fn of(
        normaliser: &mut Normaliser,
        store: &mut Store,
        term: Term,
    ) -> Result<Expectation, Error> {
        let limits = normaliser.engines.options().limits;
        let (normal, nodes) = match normaliser.normalise(store, term) {
            Ok(normal) => match store.size(normal)?.to_u64().filter(|&nodes| nodes <= limits.output) {
                Some(nodes) => (Ok(normal), nodes),
                None => (Err(Stop::TooLarge), 0),
            },
            Err(Error::Stopped(stop)) if stop != Stop::Cancelled => (Err(stop), 0),
            Err(error) => return Err(error),
        };
        Ok(Expectation { normal, longest: nodes.saturating_mul(64).min(limits.output), limits })
    }

    /// Whether lamnf knows the answer, so that there is a point in asking.
    pub(super) fn is_known(&self) -> bool {
        matches!(self.normal, Ok(_) | Err(Stop::Diverges))
    }

    /// The verdict on a peer that gave no normal form.
    pub(super) fn without_answer(&self, verdict: Agreement) -> Agreement {
        if self.normal.is_ok() { verdict } else { Agreement::Unchecked }
    }

    pub(super) fn judge(&self, store: &mut Store, peer: &Peer, line: &str) -> Result<Judgement, Error> {
        let mut read = |notation: Notation| -> Result<(bool, bool), Error> {
            let answer = read_answer(store, line, notation, self.limits)?;
            let is_right = self.normal.is_ok_and(|normal| store.alpha_equal(normal, answer) == Ok(true));
            Ok((is_right, store.is_normal(answer)?))
        };
        let (verdict, remark) = match read(peer.expect) {
            Ok((true, _)) => {
                return Ok(Judgement { verdict: Agreement::Agrees, remark: None, notation: None });
            }
            Ok((false, true)) => (Agreement::Differs, None),
            Ok(_) => (self.without_answer(Agreement::Differs), None),
            Err(error) => (
                self.without_answer(Agreement::Differs),
                (error.status() == Status::Error).then(|| error.to_string()),
            ),
        };
        let readings = LIKELY.into_iter().filter_map(|notation| Some((notation, read(notation).ok()?.0)));
        let readings: Vec<(Notation, bool)> = readings.collect();
        let other =
            readings.iter().find(|(_, is_right)| *is_right).or(readings.first().filter(|_| remark.is_some()));
        Ok(Judgement { verdict, remark, notation: other.map(|&(notation, _)| notation) })
    }
}
