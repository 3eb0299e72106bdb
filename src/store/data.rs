//! Numbers, booleans and lists as terms, and back.

use crate::syntax::numeral;
use crate::term::Id;
use crate::{Error, Numerals, Store, Term, encoding, pretty};

/// # Data
///
/// These are the encodings of the prelude. Decoding expects a normal form.
///
/// ```
/// use lamnf::{Normaliser, Numerals, Store};
///
/// let mut store = Store::new();
/// store.load_prelude()?;
/// let numbers = [store.numeral(3, Numerals::Church)?, store.numeral(4, Numerals::Church)?];
/// let (sum, list) = (store.parse("foldr add 0")?, store.list(&numbers)?);
/// let call = store.apply(sum, list)?;
/// let result = Normaliser::default().normalise(&mut store, call)?;
/// assert_eq!(store.to_number(result, Numerals::Church)?, 7);
/// # Ok::<(), lamnf::Error>(())
/// ```
impl Store {
    /// The numeral for a number.
    pub fn numeral(&mut self, value: u64, numerals: Numerals) -> Result<Term, Error> {
        let mut meter = self.meter();
        let id = numeral(&mut self.graph, numerals, value, &mut meter)?;
        Ok(self.term(id))
    }

    /// The number of a numeral. `λx. x` counts as the Church numeral 1.
    pub fn to_number(&self, term: Term, numerals: Numerals) -> Result<u64, Error> {
        let wanted = if numerals == Numerals::Scott { "a Scott numeral" } else { "a Church numeral" };
        encoding::to_number(&self.graph, self.id(term)?, numerals).ok_or(Error::NotEncoded(wanted))
    }

    /// `λt. λf. t` for true, and `λt. λf. f` for false.
    pub fn boolean(&mut self, value: bool) -> Result<Term, Error> {
        let id = encoding::boolean(&mut self.graph, value)?;
        Ok(self.term(id))
    }

    /// The value of a boolean.
    pub fn to_boolean(&self, term: Term) -> Result<bool, Error> {
        encoding::to_boolean(&self.graph, self.id(term)?).ok_or(Error::NotEncoded("a boolean"))
    }

    /// `λc. λn. n` for the empty list, and `λc. λn. c head tail` for any other.
    pub fn list(&mut self, items: &[Term]) -> Result<Term, Error> {
        let items = items.iter().map(|&item| self.id(item)).collect::<Result<Vec<Id>, Error>>()?;
        let mut meter = self.meter();
        let id = encoding::list(&mut self.graph, &items, &mut meter)?;
        Ok(self.term(id))
    }

    /// The items of a list in the encoding of the `cons` and `nil` that are defined, or else in the prelude's.
    pub fn items(&mut self, list: Term) -> Result<Vec<Term>, Error> {
        let (list, mut meter) = (self.id(list)?, self.meter());
        Ok(pretty::items(self, list, &mut meter)?.into_iter().map(|id| self.term(id)).collect())
    }

    /// The bytes of such a list of numerals, as a string is read.
    pub fn to_bytes(&mut self, list: Term) -> Result<Vec<u8>, Error> {
        let (list, mut meter) = (self.id(list)?, self.meter());
        pretty::to_bytes(self, list, &mut meter)
    }

    /// The items of a list of the prelude.
    pub fn to_list(&mut self, term: Term) -> Result<Vec<Term>, Error> {
        let (list, mut meter) = (self.id(term)?, self.meter());
        let items = encoding::to_list(&mut self.graph, list, &mut meter)?;
        Ok(items.ok_or(Error::NotEncoded("a list"))?.into_iter().map(|id| self.term(id)).collect())
    }
}
