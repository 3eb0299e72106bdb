//! A store that lasts, with definitions whose code is kept. The package's `Library` wraps it.

use lamnf::{Format, Numerals, Options, Source, Store, Syntax};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::batch::{Lines, answer_lines};
use crate::data::{Data, Encoding, LARGEST_BUILT, call};
use crate::options::{Keywords, options};
use crate::term::Term;
use crate::work::{Outcome, Placed, Workspace, briefly, exception, named, placed, reading_error, unlocked};

/// The wrapper lets only one thread use it at a time, so the mutex is only there to make it `Sync`.
#[pyclass(module = "lamnf._lamnf")]
pub struct _Library {
    workspace: std::sync::Mutex<Workspace>,
    numerals: Numerals,
    keep_values: bool,
}

/// A text or a term, and the data that it is applied to.
pub struct Question(Result<String, Py<Term>>, Vec<Data>);

impl<'py> FromPyObject<'_, 'py> for Question {
    type Error = PyErr;

    fn extract(both: Borrowed<'_, 'py, PyAny>) -> PyResult<Question> {
        let (function, arguments): (Bound<PyAny>, Vec<Bound<PyAny>>) = both.extract()?;
        let function = if let Ok(text) = function.extract() { Ok(text) } else { Err(function.extract()?) };
        Ok(Question(function, arguments.iter().map(Data::of).collect::<PyResult<_>>()?))
    }
}

impl Question {
    fn build(&self, store: &mut Store, numerals: Numerals) -> Outcome<lamnf::Term> {
        let function = match &self.0 {
            Ok(text) => store.parse(text)?,
            Err(term) => store.unpack(&term.get().0)?,
        };
        let has_list = self.1.iter().any(|it| matches!(it, Data::List(_)));
        let find = |name: &str| store.definitions().find(|&(it, _)| it == name).map(|(_, term)| term);
        let lists = has_list.then(|| Some([find("cons")?, find("nil")?])).flatten();
        call(store, function, &self.1, Encoding { numerals, lists })
    }
}

impl _Library {
    fn workspace(&mut self) -> &mut Workspace {
        self.workspace.get_mut().expect("the mutex is never locked")
    }

    fn work<T: Send>(
        &mut self,
        py: Python,
        job: impl Fn(&mut Workspace) -> Outcome<T> + Sync,
    ) -> PyResult<T> {
        let workspace = self.workspace();
        briefly(py, || workspace.tidily(&job))?.map_err(exception)
    }

    /// For a job that would lose much by starting again, or that may not be done twice.
    fn work_once<T: Send>(
        &mut self,
        py: Python,
        job: impl FnOnce(&mut Workspace) -> Outcome<T> + Send,
    ) -> PyResult<Outcome<T>> {
        let workspace = self.workspace();
        unlocked(py, || workspace.tidily(job))
    }

    fn options(&self, keywords: Option<Keywords>) -> PyResult<Options> {
        let mut options = options(keywords)?;
        options.keep_values = self.keep_values;
        Ok(options)
    }
}

#[pymethods]
impl _Library {
    #[new]
    fn new(
        prelude: bool,
        numerals: &str,
        any_order: bool,
        strict: bool,
        keep_values: bool,
    ) -> PyResult<_Library> {
        let (mut syntax, numerals) = (Syntax::default(), named(numerals)?);
        syntax.numerals = numerals;
        syntax.any_order = any_order;
        syntax.strict = strict;
        syntax.largest_numeral = Some(LARGEST_BUILT);
        let mut store = Store::with_syntax(syntax);
        if prelude {
            store.load_prelude().map_err(exception)?;
        }
        Ok(_Library { workspace: Workspace::new(store).into(), numerals, keep_values })
    }

    /// Adds the definitions of a file's bytes, and gives the warnings.
    fn load(&mut self, py: Python, text: &[u8]) -> PyResult<Vec<Placed>> {
        let warnings =
            self.work_once(py, |it| it.store.load(Source::text("<text>", text)))?.map_err(exception)?;
        Ok(warnings.into_iter().map(placed).collect())
    }

    /// The defined names, newest first.
    fn names(&mut self) -> Vec<String> {
        self.workspace().store.definitions().map(|(name, _)| name.into()).collect()
    }

    /// The warnings about the text of a term.
    fn doubts(&mut self, py: Python, text: &str) -> PyResult<Vec<Placed>> {
        let workspace = self.workspace();
        let warnings = briefly(py, || workspace.tidily(|it| Ok(it.store.parse_with_warnings(text)?.1)))?;
        Ok(warnings.map_err(reading_error)?.into_iter().map(placed).collect())
    }

    fn term(&mut self, py: Python, question: Question) -> PyResult<Term> {
        let numerals = self.numerals;
        self.work(py, |Workspace { store, .. }| {
            question.build(store, numerals).and_then(|it| store.pack(it)).map(Term)
        })
    }

    /// A `Term`, a `Huge` or a `Stopped`, and the steps taken.
    fn evaluate<'py>(
        &mut self,
        py: Python<'py>,
        question: Question,
        keywords: Keywords,
    ) -> PyResult<(Bound<'py, PyAny>, u64)> {
        let (options, numerals) = (self.options(Some(keywords))?, self.numerals);
        let job = |workspace: &mut Workspace| {
            Answer::of(workspace, options, |store| question.build(store, numerals))
        };
        let (answer, steps) = self.work_once(py, job)?.map_err(exception)?;
        Ok((answer.into_object(py, &options, Some(keywords))?, steps))
    }

    fn lines(
        &mut self,
        py: Python,
        text: &str,
        to: &str,
        jobs: usize,
        keywords: Keywords,
    ) -> PyResult<Lines> {
        let options = self.options(Some(keywords))?;
        let store = self.work(py, |it| it.store.duplicate())?;
        answer_lines(py, store, text, named(to)?, jobs, options)
    }

    /// The start of a normal form as text, and the status.
    fn prefix(
        &mut self,
        py: Python,
        question: Question,
        nodes: u64,
        to: &str,
        keywords: Keywords,
    ) -> PyResult<(String, String)> {
        let (options, numerals, format) =
            (self.options(Some(keywords))?, self.numerals, named::<Format>(to)?);
        let job = |Workspace { store, normaliser }: &mut Workspace| {
            normaliser.set_options(options);
            let prefix =
                question.build(store, numerals).and_then(|term| normaliser.prefix(store, term, nodes))?;
            let status = prefix.stop.map(|stop| lamnf::Error::from(stop).status()).unwrap_or_default();
            Ok((store.print(prefix.term, format)?, status.to_string()))
        };
        self.work_once(py, job)?.map_err(exception)
    }

    fn profile(&mut self, py: Python, question: Question, keywords: Keywords) -> PyResult<Profile> {
        let (options, numerals) = (self.options(Some(keywords))?, self.numerals);
        let job = |Workspace { store, normaliser }: &mut Workspace| {
            normaliser.set_options(options);
            let term = question.build(store, numerals)?;
            let (status, profile) = match normaliser.profile(store, term) {
                (Ok(_), profile) => (Default::default(), profile),
                (Err(error @ lamnf::Error::Stopped(_)), profile) => (error.status(), profile),
                (Err(error), _) => return Err(error),
            };
            let mut stacks = Vec::new();
            profile.write_stacks(&mut stacks).map_err(lamnf::Error::Output)?;
            let costs = profile.costs().into_iter().map(|cost| (cost.name, cost.steps, cost.own)).collect();
            Ok((status.to_string(), costs, String::from_utf8_lossy(&stacks).into(), profile.to_string()))
        };
        self.work_once(py, job)?.map_err(exception)
    }

    fn format(&mut self, py: Python, term: &Term, to: &str) -> PyResult<String> {
        let format = named(to)?;
        self.work(py, |Workspace { store, .. }| {
            store.unpack(&term.0).and_then(|term| store.print(term, format))
        })
    }

    /// The normal form of a term as `pretty`. It may have numbers that are too large to build.
    fn pretty_normal(&mut self, py: Python, term: &Term) -> PyResult<String> {
        self.work(py, |Workspace { store, normaliser }| {
            normaliser.set_options(Options::default());
            let normal = store.unpack(&term.0).and_then(|term| normaliser.evaluate_within(store, term, 0))?;
            store.print_normal(&normal, Format::Pretty)
        })
    }

    fn items(&mut self, py: Python, list: &Term) -> PyResult<Vec<Term>> {
        self.work(py, |Workspace { store, .. }| {
            let items = store.unpack(&list.0).and_then(|list| store.items(list))?;
            items.into_iter().map(|item| store.pack(item).map(Term)).collect()
        })
    }

    fn text(&mut self, py: Python, list: &Term) -> PyResult<Vec<u8>> {
        self.work(py, |Workspace { store, .. }| store.unpack(&list.0).and_then(|list| store.to_bytes(list)))
    }
}

/// The status, each name with its steps in all and its own, the folded stacks, and the table.
type Profile = (String, Vec<(String, u64, u64)>, String, String);
