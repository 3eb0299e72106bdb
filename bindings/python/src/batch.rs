//! Many terms on the library's pool of threads, while the caller's thread looks for signals.

use lamnf::{Batch, Error, Event, Format, Numerals, Options, Outcome, Source, Store};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::options::{Keywords, options};
use crate::sources::reader;
use crate::term::Term;
use crate::work::{Placed, exception, named, placed, unlocked, watcher};

fn look_for_signals(batch: &Batch) {
    if !batch.canceller.is_cancelled() && watcher(0).is_break() {
        batch.canceller.cancel();
    }
}

/// A `Term`, a `Huge` or a `Stopped` for each term, in order.
#[pyfunction]
pub fn _normalise_terms<'py>(
    py: Python<'py>,
    terms: Vec<Py<Term>>,
    jobs: usize,
    keywords: Keywords,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let mut batch = Batch::default();
    batch.options = options(Some(keywords))?;
    batch.threads = jobs;
    let parcels = terms.iter().map(|term| term.get().0.clone()).collect();
    let outcomes =
        unlocked(py, || batch.normalise_parcels(parcels, || look_for_signals(&batch)))?.map_err(exception)?;
    let object = |(Outcome { result, huge, .. }, term): (Outcome<_>, &Py<Term>)| {
        let answer = match (result, huge) {
            (_, Some(huge)) => Answer::Huge(huge, term.get().clone()),
            (Ok(normal), None) => Answer::Term(Term(normal)),
            (Err(Error::Stopped(stop)), None) => Answer::Stopped(stop),
            (Err(error), None) => return Err(exception(error)),
        };
        answer.into_object(py, &batch.options, Some(keywords))
    };
    outcomes.into_iter().zip(&terms).map(object).collect()
}

/// A line for each line; the exception for each line that has no result, by its number from 1; and the warnings.
pub type Lines = (String, Vec<(u64, Py<PyAny>)>, Vec<Placed>);

pub fn answer_lines(
    py: Python,
    store: Store,
    text: &str,
    format: Format,
    jobs: usize,
    options: Options,
) -> PyResult<Lines> {
    let (mut batch, mut output, mut failures, mut warnings) =
        (Batch::default(), Vec::new(), Vec::new(), Vec::new());
    batch.options = options;
    batch.format = format;
    batch.threads = jobs;
    batch.lines = true;
    let on_event = |event| match event {
        Event::Failed(location, error) => failures.push((location.line, error)),
        Event::Problem(Error::Syntax(about)) => failures.push((about.location.line, Error::Syntax(about))),
        Event::Warning(warning) => warnings.push(placed(warning)),
        _ => look_for_signals(&batch),
    };
    unlocked(py, || batch.run(store, [Source::text("<text>", text)], &mut output, on_event))?
        .map_err(exception)?;
    let failures =
        failures.into_iter().map(|(line, error)| (line, exception(error).into_value(py).into_any()));
    Ok((String::from_utf8_lossy(&output).into(), failures.collect(), warnings))
}

#[pyfunction]
pub fn _normalise_lines(
    py: Python,
    text: &str,
    notations: (String, String),
    prelude: bool,
    jobs: usize,
    keywords: Keywords,
) -> PyResult<Lines> {
    let (mut store, options) = (*reader((prelude, Numerals::Church, false)), options(Some(keywords))?);
    store.set_notation(named(&notations.0)?);
    store.set_largest_numeral(options.largest_numeral());
    answer_lines(py, store, text, named(&notations.1)?, jobs, options)
}
