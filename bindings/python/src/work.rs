//! Calling the library: where, without the interpreter's lock if it takes long, and with what errors.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow::{self, Break, Continue};
use std::str::FromStr;
use std::time::{Duration, Instant};

use lamnf::{Diagnostic, Error, Limits, Normaliser, Stop, Store, UnknownName, Warning};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::import_exception!(lamnf._errors, Stopped);
pyo3::import_exception!(lamnf._errors, ReadError);

/// The time between looks for a signal. Each takes the lock, which another thread may hold for 5 ms.
const PATIENCE: Duration = Duration::from_millis(50);

pub type Outcome<T> = Result<T, Error>;

/// A store and its normaliser. Terms are here only during a call, so Python alone decides how long they live.
#[derive(Default)]
pub struct Workspace {
    pub store: Store,
    pub normaliser: Normaliser,
}

impl Workspace {
    pub fn new(mut store: Store) -> Workspace {
        store.watch(watcher);
        Workspace { store, normaliser: Normaliser::default() }
    }

    /// Does a job, and forgets its terms.
    pub fn tidily<T>(&mut self, job: impl FnOnce(&mut Workspace) -> Outcome<T>) -> Outcome<T> {
        let result = job(self);
        self.store.clear();
        self.store.set_limits(Limits::default());
        result
    }
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
    /// When this thread last looked for a signal, if it is working without the lock.
    static LOOKED: Cell<Option<Instant>> = const { Cell::new(None) };
    /// Whether this is the main thread, the only one on which Python handles signals.
    static IS_MAIN: Cell<Option<bool>> = const { Cell::new(None) };
    /// What the handler of a signal raised.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Stops work that holds the lock as soon as it is long, and other work on a signal.
pub fn watcher(_steps: u64) -> ControlFlow<()> {
    let Some(looked) = LOOKED.get() else { return Break(()) };
    if looked.elapsed() < PATIENCE || IS_MAIN.get() == Some(false) {
        return Continue(());
    }
    // The handler may call this package too.
    LOOKED.set(None);
    // This gives nothing once the interpreter has begun to exit.
    let outcome = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
    LOOKED.set(Some(Instant::now()));
    RAISED.set(outcome.err());
    if RAISED.with_borrow(Option::is_some) { Break(()) } else { Continue(()) }
}

/// Does a job without the lock. Its store should have the [`watcher`].
pub fn unlocked<T: Send>(py: Python, job: impl FnOnce() -> T + Send) -> PyResult<T> {
    if IS_MAIN.get().is_none() {
        let threading = py.import("threading")?;
        let main = threading.call_method0("main_thread")?.getattr("ident")?;
        IS_MAIN.set(Some(main.eq(threading.call_method0("get_ident")?)?));
    }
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
    let mut workspace = WORKSPACE.take().unwrap_or_else(|| Workspace::new(Store::new()).into());
    let result = briefly(py, || workspace.tidily(&job));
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

/// [`exception`] for an error in reading a text.
pub fn reading_error(error: Error) -> PyErr {
    if let Error::Invalid(message) = error { ReadError::new_err(message) } else { exception(error) }
}

pub fn named<T: FromStr<Err = UnknownName>>(name: &str) -> PyResult<T> {
    name.parse().map_err(|error| PyValueError::new_err(format!("{name:?}: {error}")))
}
