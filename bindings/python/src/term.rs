//! Terms, and what they reduce to.

use lamnf::{Drawing, Format, Limits, Numerals, Parcel, Rules, Store, TraceOptions, Variable, View};
use pyo3::exceptions::{PyBaseException, PyUserWarning};
use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyTuple};

use crate::answer::{Answer, integer};
use crate::data::{Data, Encoding, call};
use crate::options::{Keywords, count, options};
use crate::work::{Outcome, Workspace, exception, named, unlocked, watcher, work};

/// A larger term is not spelled out by `repr`, nor drawn in a notebook.
const LARGEST_SHOWN: u64 = 2000;

/// A lambda term. It is immutable, and `==` is up to the names of binders.
#[pyclass(module = "lamnf", frozen, eq, hash, skip_from_py_object)]
#[derive(Clone, PartialEq, Hash)]
pub struct Term(pub Parcel);

#[derive(IntoPyObject)]
enum Parts {
    Index(u32),
    Name(String),
    Body((Term,)),
    Application((Term, Term)),
}

fn gas(value: &Bound<PyAny>) -> PyResult<u64> {
    count("gas", value)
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

    /// A `Term`, a `Huge` or a `Stopped`, and the steps taken.
    fn answer<'py>(&self, py: Python<'py>, keywords: Option<Keywords>) -> PyResult<(Bound<'py, PyAny>, u64)> {
        let options = options(keywords)?;
        let (answer, steps) =
            work(py, |workspace| Answer::of(workspace, options, |store| store.unpack(&self.0)))?;
        Ok((answer.into_object(py, &options, keywords)?, steps))
    }
}

#[pymethods]
impl Term {
    /// The normal form, or a `Huge` if that is too large to build. It raises `Stopped` at a limit.
    #[pyo3(signature = (**options))]
    fn normalise<'py>(&self, py: Python<'py>, options: Option<Keywords>) -> PyResult<Bound<'py, PyAny>> {
        let (result, _) = self.answer(py, options)?;
        if result.is_instance_of::<PyBaseException>() { Err(PyErr::from_value(result)) } else { Ok(result) }
    }

    /// The `result` of `normalise`, or the `Stopped` that it would raise, and the `steps` taken.
    #[pyo3(signature = (**options))]
    fn evaluate<'py>(&self, py: Python<'py>, options: Option<Keywords>) -> PyResult<Bound<'py, PyAny>> {
        py.import("lamnf")?.call_method1("Evaluation", self.answer(py, options)?)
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
    fn trace(
        &self,
        py: Python,
        strategy: &str,
        eta: bool,
        #[pyo3(from_py_with = gas)] gas: u64,
    ) -> PyResult<Trace> {
        let (mut store, mut limits, mut options) = (Store::new(), Limits::default(), TraceOptions::default());
        (limits.gas, options.strategy, options.format) = (gas, named(strategy)?, Some(Format::Size));
        options.rules = if eta { Rules::BetaEta } else { Rules::Beta };
        store.set_limits(limits);
        store.watch(watcher);
        let trace =
            unlocked(py, || store.unpack(&self.0).and_then(|term| lamnf::Trace::new(&store, term, options)))?;
        Ok(Trace(trace.map_err(exception)?, store))
    }

    /// Its application to terms, or to data in the encodings of the prelude.
    #[pyo3(signature = (*arguments))]
    fn __call__(&self, py: Python, arguments: &Bound<PyTuple>) -> PyResult<Term> {
        let arguments = arguments.iter().map(|it| Data::of(&it)).collect::<PyResult<Vec<_>>>()?;
        Term::made(py, |store| {
            store.unpack(&self.0).and_then(|function| call(store, function, &arguments, Encoding::default()))
        })
    }

    /// Every term is true, so a term that encodes `false` earns a warning.
    fn __bool__(&self, py: Python) -> PyResult<bool> {
        if work(py, |Workspace { store, .. }| store.boolean(false).and_then(|it| store.pack(it)))? == self.0 {
            let message = c"bool() of a Term is always True, though this one encodes false; use to_bool()";
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), message, 1)?;
        }
        Ok(true)
    }

    /// The number of nodes on the longest path from its root.
    #[getter]
    fn depth(&self, py: Python) -> PyResult<u64> {
        self.with(py, |store, term| Ok(store.info(term)?.depth))
    }

    /// The names that are free in it.
    #[getter]
    fn free_names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyFrozenSet>> {
        let variables = self.with(py, |store, term| store.free_variables(term))?;
        PyFrozenSet::new(
            py,
            variables.iter().filter(|it| matches!(it, Variable::Name(_))).map(Variable::to_string),
        )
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

    /// As text: named, debruijn, debruijn1, digits, blc, dag, ski or latex; or size, bits, church, scott, bool or string.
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
