//! Terms, and what they reduce to.

use lamnf::{
    Count, Drawing, Format, Huge, Limits, Normal, Numerals, Options, Parcel, Rules, Store, TraceOptions, View,
};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyTuple};

use crate::work::{Keywords, Outcome, Workspace, exception, named, options, unlocked, watcher, work};

/// A larger term is not spelled out by `repr`, nor drawn in a notebook.
const LARGEST_SHOWN: u64 = 2000;

/// A lambda term. It is immutable, and `==` is up to the names of binders.
#[pyclass(module = "lamnf", frozen, eq, hash, skip_from_py_object)]
#[derive(Clone, PartialEq, Hash)]
pub struct Term(pub Parcel);

pub enum Answer {
    Term(Term),
    /// With the term that gave it, and whether that was with η.
    Huge(Box<Huge>, Term, bool),
}

impl Answer {
    pub fn into_object(self, py: Python) -> PyResult<Bound<PyAny>> {
        let (huge, source, eta) = match self {
            Answer::Term(term) => return term.into_bound_py_any(py),
            Answer::Huge(huge, source, eta) => (huge, source, eta),
        };
        let [size, bits, number] =
            [Some(huge.size()), huge.bits(), huge.to_number()].map(|it| integer(py, it));
        py.import("lamnf")?.call_method1("Huge", (source, size?, bits?, number?, eta))
    }
}

#[derive(IntoPyObject)]
enum Parts {
    Index(u32),
    Name(String),
    Body((Term,)),
    Application((Term, Term)),
}

fn integer(py: Python, count: Option<Count>) -> PyResult<Bound<PyAny>> {
    match count {
        Some(count) if count.to_u64().is_none() => {
            py.get_type::<PyInt>().call_method1("from_bytes", (count.to_le_bytes(), "little"))
        }
        _ => count.and_then(|count| count.to_u64()).into_bound_py_any(py),
    }
}

impl Term {
    /// The term that a job makes.
    pub fn made(py: Python, job: impl Fn(&mut Store) -> Outcome<lamnf::Term> + Sync) -> PyResult<Term> {
        work(py, |Workspace { store, .. }| job(store).and_then(|term| store.pack(term)).map(Term))
    }

    fn with<T: Send>(
        &self,
        py: Python,
        job: impl Fn(&mut Store, lamnf::Term) -> Outcome<T> + Sync,
    ) -> PyResult<T> {
        work(py, |Workspace { store, .. }| store.unpack(&self.0).and_then(|term| job(store, term)))
    }

    fn answer(&self, Workspace { store, normaliser }: &mut Workspace, options: Options) -> Outcome<Answer> {
        normaliser.set_options(options);
        let term = store.unpack(&self.0)?;
        Ok(match normaliser.evaluate(store, term)? {
            Normal::Term(normal) if normal == term => Answer::Term(self.clone()),
            Normal::Term(normal) => Answer::Term(Term(store.pack(normal)?)),
            Normal::Huge(huge) => Answer::Huge(huge, self.clone(), options.eta),
        })
    }
}

#[pymethods]
impl Term {
    /// The normal form, or a `Huge` if that is too large to build. It raises `Stopped` at a limit.
    #[pyo3(signature = (**options))]
    fn normalise<'py>(&self, py: Python<'py>, options: Option<Keywords>) -> PyResult<Bound<'py, PyAny>> {
        let options = self::options(options)?;
        work(py, |workspace| self.answer(workspace, options))?.into_object(py)
    }

    /// Whether the two reduce to a common term. It reduces no more than it takes to tell.
    #[pyo3(signature = (other, up_to = "beta", **options))]
    fn equals(&self, py: Python, other: &Term, up_to: &str, options: Option<Keywords>) -> PyResult<bool> {
        let options = self::options(options)?;
        let up_to = named(if options.eta && up_to == "beta" { "beta-eta" } else { up_to })?;
        work(py, |Workspace { store, normaliser }| {
            let (left, right) = (store.unpack(&self.0)?, store.unpack(&other.0)?);
            normaliser.set_options(options);
            normaliser.equal(store, left, right, up_to)
        })
    }

    /// The term, and then the term after each step: normal, applicative, name, value, head or parallel.
    #[pyo3(signature = (strategy = "normal", *, eta = false, gas = 1_000_000))]
    fn trace(&self, py: Python, strategy: &str, eta: bool, gas: u64) -> PyResult<Trace> {
        let (mut store, mut limits, mut options) = (Store::new(), Limits::default(), TraceOptions::default());
        (limits.gas, options.strategy, options.format) = (gas, named(strategy)?, Some(Format::Size));
        options.rules = if eta { Rules::BetaEta } else { Rules::Beta };
        store.set_limits(limits);
        store.watch(watcher);
        let trace =
            unlocked(py, || store.unpack(&self.0).and_then(|term| lamnf::Trace::new(&store, term, options)))?;
        Ok(Trace(trace.map_err(exception)?, store))
    }

    #[pyo3(signature = (*arguments))]
    fn __call__(&self, py: Python, arguments: &Bound<PyTuple>) -> PyResult<Term> {
        let arguments: Vec<Py<Term>> = arguments.extract()?;
        Term::made(py, |store| {
            arguments.iter().try_fold(store.unpack(&self.0)?, |function, argument| {
                store.unpack(&argument.get().0).and_then(|argument| store.apply(function, argument))
            })
        })
    }

    /// The number of nodes of its tree.
    #[getter]
    fn size<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        integer(py, Some(self.with(py, |store, term| store.size(term))?))
    }

    /// Its length in binary lambda calculus, if it is closed.
    #[getter]
    fn bits<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        integer(py, self.with(py, |store, term| store.info(term))?.bits)
    }

    /// An index, a free name, `(body,)` of a lambda, or `(function, argument)`.
    #[getter]
    fn parts(&self, py: Python) -> PyResult<Parts> {
        self.with(py, |store, term| {
            Ok(match store.view(term)? {
                View::Index(index) => Parts::Index(index),
                View::Free(name) => Parts::Name(name.into()),
                View::Lambda(body) => Parts::Body((Term(store.pack(body)?),)),
                View::Apply(left, right) => {
                    Parts::Application((Term(store.pack(left)?), Term(store.pack(right)?)))
                }
            })
        })
    }

    /// As text: named, debruijn, debruijn1, blc, dag, ski or latex; or size, bits, church, scott or bool.
    #[pyo3(signature = (notation = "named"))]
    fn format(&self, py: Python, notation: &str) -> PyResult<String> {
        let format = named(notation)?;
        self.with(py, |store, term| store.print(term, format))
    }

    fn __int__(&self, py: Python) -> PyResult<u64> {
        self.with(py, |store, term| store.to_number(term, Numerals::Church))
    }

    /// The value of a Church boolean.
    fn to_bool(&self, py: Python) -> PyResult<bool> {
        self.with(py, |store, term| store.to_boolean(term))
    }

    /// The items of a list of the prelude.
    fn to_list(&self, py: Python) -> PyResult<Vec<Term>> {
        self.with(py, |store, term| {
            store.to_list(term)?.into_iter().map(|item| store.pack(item).map(Term)).collect()
        })
    }

    /// Its Tromp diagram, as SVG.
    #[pyo3(signature = (max_size = 10_000))]
    fn diagram(&self, py: Python, max_size: usize) -> PyResult<String> {
        self.with(py, |store, term| store.draw(term, Drawing::Tromp, Rules::Beta, max_size))
    }

    fn _repr_svg_(&self, py: Python) -> PyResult<Option<String>> {
        self.with(py, |store, term| {
            let is_shown = store.size(term)? <= LARGEST_SHOWN.into();
            is_shown.then(|| store.draw(term, Drawing::Tromp, Rules::Beta, usize::MAX)).transpose()
        })
    }

    fn __str__(&self, py: Python) -> PyResult<String> {
        self.with(py, |store, term| {
            store.print(term, if store.is_well_scoped(term, 0)? { Format::Named } else { Format::DeBruijn })
        })
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let size = self.with(py, |store, term| store.size(term))?;
        Ok(format!(
            "<Term {}>",
            if size > LARGEST_SHOWN.into() { format!("of {size} nodes") } else { self.__str__(py)? }
        ))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (String, &'static str))> {
        Ok((py.import("lamnf")?.getattr("parse")?, (self.format(py, "dag")?, "dag")))
    }
}

#[pyclass(module = "lamnf")]
struct Trace(lamnf::Trace, Store);

#[pymethods]
impl Trace {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Trace(trace, store) = self;
        let fields = || {
            let Some(step) = trace.next(store).transpose()? else { return Ok(None) };
            let term = Term(trace.term(store).and_then(|term| store.pack(term))?);
            Ok(Some((step.number, step.rule.map(|rule| rule.to_string()), term, step.repeats)))
        };
        // So that `list` of an endless trace can be interrupted.
        py.check_signals()?;
        let fields = unlocked(py, fields)?.map_err(exception)?;
        fields.map(|fields| py.import("lamnf")?.call_method1("Step", fields)).transpose()
    }
}
