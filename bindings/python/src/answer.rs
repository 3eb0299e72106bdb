//! What a term reduces to, from the store in which it is found to the object that Python gets.

use std::time::Instant;

use lamnf::{Count, Error, Huge, Normal, Options, Stop};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::options::{Keywords, is_too_large};
use crate::term::Term;
use crate::work::{Outcome, Workspace, exception};

pub enum Answer {
    Term(Term),
    /// With the term that gave it.
    Huge(Box<Huge>, Term),
    Stopped(Stop),
}

pub fn integer(py: Python, count: Option<Count>) -> PyResult<Bound<PyAny>> {
    match count {
        Some(count) if count.to_u64().is_none() => {
            py.get_type::<PyInt>().call_method1("from_bytes", (count.to_le_bytes(), "little"))
        }
        _ => count.and_then(|count| count.to_u64()).into_bound_py_any(py),
    }
}

impl Answer {
    /// The answer for the term that `make` gives, and the steps taken. The limits hold until the answer is out of the store.
    pub fn of(
        workspace: &mut Workspace,
        mut options: Options,
        make: impl Fn(&mut lamnf::Store) -> Outcome<lamnf::Term>,
    ) -> Outcome<(Answer, u64)> {
        let (Workspace { store, normaliser }, timeout) = (workspace, options.limits.timeout);
        let start = timeout.map(|_| Instant::now());
        let mut attempt = |most_built: u64| {
            let left = || timeout.zip(start).map(|(timeout, start)| timeout.saturating_sub(start.elapsed()));
            let term = make(store)?;
            options.limits.timeout = left();
            normaliser.set_options(options);
            let normal = match most_built {
                u64::MAX => normaliser.evaluate(store, term)?,
                _ => normaliser.evaluate_within(store, term, most_built)?,
            };
            let normal = match normal {
                Normal::Term(normal) => normal,
                Normal::Huge(huge) => return Ok(Some(Answer::Huge(huge, Term(store.pack(term)?)))),
            };
            options.limits.timeout = left();
            store.set_limits(options.limits);
            let parcel = store.pack(normal);
            store.clear();
            store.set_limits(Default::default());
            match parcel {
                Err(Error::Stopped(Stop::OutOfMemory)) => Ok(None),
                parcel => Ok(Some(Answer::Term(Term(parcel?)))),
            }
        };
        // A result of powers that does not fit twice can still be given unbuilt.
        let answer = match attempt(u64::MAX).transpose().or_else(|| attempt(0).transpose()) {
            None => Answer::Stopped(Stop::OutOfMemory),
            Some(Err(Error::Stopped(stop))) if stop != Stop::Cancelled => Answer::Stopped(stop),
            Some(answer) => answer?,
        };
        Ok((answer, normaliser.steps()))
    }

    /// A `Term`, a `Huge` or a `Stopped`.
    pub fn into_object<'py>(
        self,
        py: Python<'py>,
        options: &Options,
        keywords: Option<Keywords>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let stopped = |stop: Stop| exception(stop.into()).into_value(py).into_bound_py_any(py);
        let result = match self {
            Answer::Stopped(stop) => return stopped(stop),
            Answer::Term(term) => term.into_bound_py_any(py)?,
            Answer::Huge(huge, source) => {
                let [size, bits, number] =
                    [Some(huge.size()), huge.bits(), huge.to_number()].map(|it| integer(py, it));
                py.import("lamnf")?.call_method1("Huge", (source, size?, bits?, number?, options.eta))?
            }
        };
        if is_too_large(&result, options, keywords)? { stopped(Stop::TooLarge) } else { Ok(result) }
    }
}
