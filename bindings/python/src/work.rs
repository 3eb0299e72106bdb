//! Calling the library: where, with what options, without the interpreter's lock if it takes long, and with what errors.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow::{self, Break, Continue};
use std::str::FromStr;
use std::time::{Duration, Instant};

use lamnf::{Diagnostic, Error, Normaliser, Options, Stop, Store, UnknownName, Warning};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

pyo3::import_exception!(lamnf._errors, Stopped);
pyo3::import_exception!(lamnf._errors, ReadError);

/// The time between looks for a signal. Each takes the lock, which another thread may hold for 5 ms.
const PATIENCE: Duration = Duration::from_millis(50);

pub type Outcome<T> = Result<T, Error>;

/// Terms are here only during a call, so Python alone decides how long they live.
#[derive(Default)]
pub struct Workspace {
    pub store: Store,
    pub normaliser: Normaliser,
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
    /// When this thread last looked for a signal, if it is working without the lock.
    static LOOKED: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What the handler of a signal raised.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Stops work that holds the lock as soon as it is long, and other work on a signal.
pub fn watcher(_steps: u64) -> ControlFlow<()> {
    let Some(looked) = LOOKED.get() else { return Break(()) };
    if looked.elapsed() < PATIENCE {
        return Continue(());
    }
    // The handler may call this package too.
    LOOKED.set(None);
    let outcome = Python::attach(|py| py.check_signals());
    LOOKED.set(Some(Instant::now()));
    RAISED.set(outcome.err());
    if RAISED.with_borrow(Option::is_some) { Break(()) } else { Continue(()) }
}

/// Does a job without the lock. Its store should have the [`watcher`].
pub fn unlocked<T: Send>(py: Python, job: impl FnOnce() -> T + Send) -> PyResult<T> {
    LOOKED.set(Some(Instant::now()));
    let result = py.detach(job);
    LOOKED.set(None);
    RAISED.take().map_or(Ok(result), Err)
}

/// Does a job with the lock, since to win that back can take longer than a short job. A long one begins again without.
pub fn briefly<T: Send>(py: Python, mut job: impl FnMut() -> Outcome<T> + Send) -> PyResult<Outcome<T>> {
    match job() {
        Err(Error::Stopped(Stop::Cancelled)) => unlocked(py, job),
        result => Ok(result),
    }
}

/// Does a job at this thread's workspace.
pub fn work<T: Send>(py: Python, job: impl Fn(&mut Workspace) -> Outcome<T> + Sync) -> PyResult<T> {
    let mut workspace = WORKSPACE.take().unwrap_or_else(|| {
        let mut workspace = Box::<Workspace>::default();
        workspace.store.watch(watcher);
        workspace
    });
    let result = briefly(py, || {
        let result = job(&mut workspace);
        workspace.store.clear();
        result
    });
    WORKSPACE.set(Some(workspace));
    result?.map_err(exception)
}

/// The arguments of a `ReadError` or a `ReadWarning`.
pub type Placed = (String, u64, u64, Option<&'static str>);

pub fn placed(Diagnostic { message, location, warning, notation, .. }: Diagnostic) -> Placed {
    let advice = notation.map(|notation| format!("; for the other reading, pass notation='{notation}'"));
    (message + &advice.unwrap_or_default(), location.line, location.column, warning.map(Warning::code))
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Syntax(diagnostic) => ReadError::new_err(placed(*diagnostic)),
        Error::Stopped(Stop::TooLarge) => {
            Stopped::new_err(("too-large", "the result is over its limit of size"))
        }
        Error::Stopped(_) => Stopped::new_err((error.status().to_string(), error.to_string())),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn named<T: FromStr<Err = UnknownName>>(name: &str) -> PyResult<T> {
    name.parse().map_err(|error| PyValueError::new_err(format!("{name:?}: {error}")))
}

pub type Keywords<'a, 'py> = &'a Bound<'py, PyDict>;

pub fn options(keywords: Option<Keywords>) -> PyResult<Options> {
    let mut options = Options::default();
    for (key, value) in keywords.into_iter().flatten() {
        let key = key.extract()?;
        let limit = || match value.extract::<Option<f64>>() {
            Ok(None) => Ok(f64::INFINITY),
            Ok(Some(limit)) if limit >= 0.0 => Ok(limit),
            _ => Err(PyValueError::new_err(format!("{key} must be a number from 0, or None for no limit"))),
        };
        match key {
            "gas" => options.limits.gas = limit()? as u64,
            "max_size" => options.limits.size = Some(limit()? as u64).filter(|&size| size < u64::MAX),
            "max_memory" => options.limits.memory = limit()? as u64,
            "timeout" => options.limits.timeout = Duration::try_from_secs_f64(limit()?).ok(),
            "eta" => options.eta = value.extract()?,
            "prove" => options.prove = value.extract()?,
            "powers" => options.powers = value.extract()?,
            "native" => options.native = value.extract()?,
            "form" => options.form = named(value.extract()?)?,
            "engine" => options.engine = named(value.extract()?)?,
            other => return Err(PyTypeError::new_err(format!("there is no option {other:?}"))),
        }
    }
    Ok(options)
}
