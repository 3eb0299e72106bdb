//! Many terms on several threads, while the caller's waits for signals.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Mutex, mpsc};
use std::thread;

use lamnf::Canceller;
use pyo3::prelude::*;

use crate::term::{Answer, Term};
use crate::work::{Keywords, PATIENCE, Workspace, exception};

/// A thread takes at most so many terms at a time, and fewer if the others would then run short.
const LONGEST_SHARE: usize = 256;

/// The normal form of each term, in order, or the `Stopped` that `normalise` would raise. `jobs=0` uses every core.
#[pyfunction]
#[pyo3(signature = (terms, *, jobs = 1, **options))]
pub fn normalise_all(
    terms: &Bound<PyAny>,
    jobs: usize,
    options: Option<Keywords>,
) -> PyResult<Vec<Py<PyAny>>> {
    let (py, options) = (terms.py(), crate::work::options(options)?);
    let terms = terms.try_iter()?.map(|term| Ok(term?.extract()?)).collect::<PyResult<Vec<Py<Term>>>>()?;
    let jobs =
        if jobs == 0 { thread::available_parallelism().map_or(1, usize::from) } else { jobs.min(1024) };
    let (share, canceller) = ((terms.len() / jobs / 64).clamp(1, LONGEST_SHARE), Canceller::default());
    let mut answers: Vec<_> = terms.chunks(share).map(|_| Vec::new()).collect();
    let shares = Mutex::new(terms.chunks(share).zip(&mut answers));
    let serve = |_alive: mpsc::Sender<()>| {
        let (mut workspace, watched) = (Workspace::default(), canceller.clone());
        workspace.store.watch(move |_| if watched.is_cancelled() { Break(()) } else { Continue(()) });
        for (terms, answers) in std::iter::from_fn(|| shares.lock().ok()?.next()) {
            answers.extend(terms.iter().take_while(|_| !canceller.is_cancelled()).map(|term| {
                workspace.store.clear();
                term.get().answer(&mut workspace, options)
            }));
        }
    };
    py.detach(|| {
        thread::scope(|scope| {
            let (alive, ended) = mpsc::channel();
            for (number, alive) in std::iter::repeat_n(alive, jobs.min(terms.len())).enumerate() {
                match thread::Builder::new().spawn_scoped(scope, || serve(alive)) {
                    Err(cause) if number == 0 => return Err(PyErr::from(cause)),
                    // Those that have started do the work of any that cannot.
                    _ => {}
                }
            }
            while ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals()).inspect_err(|_| canceller.cancel())?;
            }
            Ok(())
        })
    })?;
    let object = |answer: Result<Answer, _>| match answer {
        Ok(answer) => answer.into_object(py).map(Bound::unbind),
        Err(error) => Ok(exception(error).into_value(py).into_any()),
    };
    answers.into_iter().flatten().map(object).collect()
}
