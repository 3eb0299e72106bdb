//! Python's data as terms.

use lamnf::{Numerals, Store};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt, PyList, PyString, PyTuple};

use crate::term::Term;
use crate::work::Outcome;

/// The deepest that lists may nest, which bounds the recursion here.
const DEEPEST: usize = 200;
/// A greater Church numeral is a short term that reduces to it.
pub const LARGEST_BUILT: u64 = 1 << 20;

pub enum Data {
    Term(Py<Term>),
    Truth(bool),
    Number(u64),
    /// A number that is too large to build, in decimal.
    Digits(String),
    List(Vec<Data>),
}

/// How data is encoded.
#[derive(Clone, Copy, Default)]
pub struct Encoding {
    pub numerals: Numerals,
    /// The terms of `cons` and `nil`, unless lists are the prelude's.
    pub lists: Option<[lamnf::Term; 2]>,
}

impl Data {
    pub fn of(value: &Bound<PyAny>) -> PyResult<Data> {
        Data::within(value, DEEPEST)
    }

    fn within(value: &Bound<PyAny>, depth: usize) -> PyResult<Data> {
        let bytes = |bytes: &[u8]| Data::List(bytes.iter().map(|&byte| Data::Number(byte.into())).collect());
        Ok(if let Ok(term) = value.cast::<Term>() {
            Data::Term(term.clone().unbind())
        } else if let Ok(truth) = value.cast::<PyBool>() {
            Data::Truth(truth.is_true())
        } else if value.is_instance_of::<PyInt>() {
            match value.extract() {
                Ok(number) if number <= LARGEST_BUILT => Data::Number(number),
                _ if value.lt(0)? => return Err(PyValueError::new_err("no numeral is negative")),
                _ => Data::Digits(value.call_method1("__format__", ("d",))?.extract()?),
            }
        } else if let Ok(text) = value.cast::<PyString>() {
            bytes(text.to_str()?.as_bytes())
        } else if let Ok(text) = value.cast::<PyBytes>() {
            bytes(text.as_bytes())
        } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
            let depth = depth
                .checked_sub(1)
                .ok_or_else(|| PyValueError::new_err("the lists are nested too deeply"))?;
            Data::List(value.try_iter()?.map(|item| Data::within(&item?, depth)).collect::<PyResult<_>>()?)
        } else {
            let kind = value.get_type().name()?;
            return Err(PyTypeError::new_err(format!(
                "expected a Term, bool, int, str, bytes, list or tuple, not {kind}"
            )));
        })
    }

    pub fn build(&self, store: &mut Store, encoding: Encoding) -> Outcome<lamnf::Term> {
        match self {
            Data::Term(term) => store.unpack(&term.get().0),
            Data::Truth(truth) => store.boolean(*truth),
            Data::Number(number) => store.numeral(*number, encoding.numerals),
            Data::Digits(digits) => {
                let mut syntax = lamnf::Syntax::default();
                (syntax.numerals, syntax.largest_numeral) = (encoding.numerals, Some(LARGEST_BUILT));
                let mut own = Store::with_syntax(syntax);
                own.parse(digits).and_then(|term| store.import(&own, term))
            }
            Data::List(items) => {
                let items =
                    items.iter().map(|item| item.build(store, encoding)).collect::<Outcome<Vec<_>>>()?;
                let Some([cons, nil]) = encoding.lists else { return store.list(&items) };
                items.into_iter().try_rfold(nil, |rest, item| {
                    store.apply(cons, item).and_then(|half| store.apply(half, rest))
                })
            }
        }
    }
}

/// A function applied to some data.
pub fn call(
    store: &mut Store,
    function: lamnf::Term,
    arguments: &[Data],
    encoding: Encoding,
) -> Outcome<lamnf::Term> {
    arguments.iter().try_fold(function, |function, argument| {
        argument.build(store, encoding).and_then(|argument| store.apply(function, argument))
    })
}

/// Data as a term, in the encodings of the prelude.
#[pyfunction]
pub fn encode(value: &Bound<PyAny>) -> PyResult<Term> {
    let data = Data::of(value)?;
    Term::made(value.py(), |store| data.build(store, Encoding::default()))
}
