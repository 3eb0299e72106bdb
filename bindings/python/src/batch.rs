//! Many terms on the library's pool of threads, while the caller's thread looks for signals.

use lamnf::{Batch, Outcome};
use pyo3::prelude::*;

use crate::term::{Answer, Term};
use crate::work::{Keywords, exception, unlocked, watcher};

/// The normal form of each term, in order, or the `Stopped` that `normalise` would raise. `jobs=0` uses every core.
#[pyfunction]
#[pyo3(signature = (terms, *, jobs = 1, **options))]
pub fn normalise_all(
    terms: &Bound<PyAny>,
    jobs: usize,
    options: Option<Keywords>,
) -> PyResult<Vec<Py<PyAny>>> {
    let py = terms.py();
    let mut batch = Batch::default();
    batch.options = crate::work::options(options)?;
    batch.threads = jobs;
    let terms = terms.try_iter()?.map(|term| Ok(term?.extract()?)).collect::<PyResult<Vec<Py<Term>>>>()?;
    let look_for_signals = || {
        if !batch.canceller.is_cancelled() && watcher(0).is_break() {
            batch.canceller.cancel();
        }
    };
    let parcels = terms.iter().map(|term| term.get().0.clone()).collect();
    let outcomes = unlocked(py, || batch.normalise_parcels(parcels, look_for_signals))?.map_err(exception)?;
    let object = |(Outcome { result, huge, .. }, term): (Outcome<_>, &Py<Term>)| {
        let answer = match (result, huge) {
            (_, Some(huge)) => Answer::Huge(huge, term.get().clone(), batch.options.eta),
            (Ok(normal), None) => Answer::Term(Term(normal)),
            (Err(error), None) => return Ok(exception(error).into_value(py).into_any()),
        };
        answer.into_object(py).map(Bound::unbind)
    };
    outcomes.into_iter().zip(&terms).map(object).collect()
}
