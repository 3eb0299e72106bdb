//! Where terms come from: text, constructors and generators. And the checks of proofs and of normalisers.

use std::cell::Cell;

use lamnf::fuzzing::Sample;
use lamnf::{Family, Numerals, RandomTerms, Setting, Source, Store, Syntax, Verdict, Verifier};
use pyo3::prelude::*;

use crate::term::Term;
use crate::work::{
    Placed, Workspace, briefly, exception, named, placed, reading_error, unlocked, watcher, work,
};

pyo3::import_exception!(lamnf._errors, Mismatch);

/// Whether it has the prelude, what a number means, and whether it is strict.
type Settings = (bool, Numerals, bool);

thread_local! {
    /// The store of the last text, unless that changed its definitions.
    static READER: Cell<Option<(Settings, Box<Store>)>> = const { Cell::new(None) };
}

pub fn reader((prelude, numerals, strict): Settings) -> Box<Store> {
    let mut syntax = Syntax::default();
    (syntax.numerals, syntax.strict) = (numerals, strict);
    let mut store = Box::new(Store::with_syntax(syntax));
    if prelude {
        store.load_prelude().expect("the prelude can be read");
    }
    store.watch(watcher);
    store
}

/// A term and its warnings.
#[pyfunction]
pub fn _read(
    py: Python,
    text: &str,
    notation: &str,
    settings: (bool, String, bool),
    definitions: Vec<(String, Py<Term>)>,
    largest_numeral: Option<u64>,
) -> PyResult<(Term, Vec<Placed>)> {
    let (settings, notation) = ((settings.0, named(&settings.1)?, settings.2), named(notation)?);
    let newest = |store: &Store| store.definitions().next().map(|(name, term)| (name.as_ptr().addr(), term));
    let result = briefly(py, || {
        let kept = READER.take().filter(|(kept, _)| *kept == settings);
        let mut store = kept.map_or_else(|| reader(settings), |(_, store)| store);
        let before = newest(&store);
        for (name, term) in &definitions {
            store.unpack(&term.get().0).and_then(|term| store.define(name, term))?;
        }
        store.set_notation(notation);
        store.set_largest_numeral(largest_numeral);
        let (term, warnings) = store.parse_with_warnings(text)?;
        let term = Term(store.pack(term)?);
        if newest(&store) == before {
            store.clear();
            READER.set(Some((settings, store)));
        }
        Ok((term, warnings.into_iter().map(placed).collect()))
    });
    result?.map_err(reading_error)
}

/// The variable with a de Bruijn index, from 0, or a free name.
#[pyfunction]
pub fn var(variable: &Bound<PyAny>) -> PyResult<Term> {
    if let Ok(name) = variable.extract::<&str>() {
        return Term::made(variable.py(), |store| store.free(name));
    }
    let index = variable.extract()?;
    Term::made(variable.py(), |store| store.index(index))
}

/// The lambda that binds index 0 of a term.
#[pyfunction]
pub fn lam(py: Python, body: &Term) -> PyResult<Term> {
    Term::made(py, |store| store.unpack(&body.0).and_then(|body| store.lambda(body)))
}

#[pyclass(module = "lamnf")]
pub struct ClosedTerms(lamnf::ClosedTerms, Store);

#[pymethods]
impl ClosedTerms {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Term>> {
        let ClosedTerms(terms, store) = self;
        py.check_signals()?;
        store.clear();
        terms.next(store).map(|term| store.pack(term?).map(Term)).transpose().map_err(exception)
    }
}

/// Every closed term of so many bits of binary lambda calculus.
#[pyfunction]
pub fn closed_terms(bits: u32) -> PyResult<ClosedTerms> {
    Ok(ClosedTerms(lamnf::ClosedTerms::of_bits(bits..=bits).map_err(exception)?, Store::new()))
}

/// The heavy terms of one member of a family, as for `lamnf generate --family`.
#[pyfunction]
pub fn family(py: Python, name: &str, size: u32) -> PyResult<Vec<Term>> {
    let family: Family = named(name)?;
    work(py, |Workspace { store, .. }| {
        family.terms(store, size)?.into_iter().map(|it| store.pack(it).map(Term)).collect()
    })
}

#[pyfunction]
pub fn _random_term(py: Python, number: u64, settings: (u64, u32, bool, bool)) -> PyResult<Term> {
    let mut terms = RandomTerms::default();
    (terms.seed, terms.size, terms.closed, terms.normalising) = settings;
    Term::made(py, |store| terms.term(store, number))
}

/// Whether terms are closed, their names, and the notation of answers.
type Wording = (bool, String, Option<String>);

#[pyfunction]
pub fn _check(normalise: &Bound<PyAny>, seed: u64, wording: Wording) -> PyResult<bool> {
    let (closed, names, expect) = wording;
    let (mut sample, mut raised) = (Sample::seeded(seed).names(named(&names)?), None);
    if closed {
        sample = sample.close();
    }
    if let Some(notation) = expect {
        sample = sample.expect(named(&notation)?);
    }
    let outcome = sample.check(|text| {
        let answer = raised.take().map_or_else(|| normalise.call1((text,))?.extract(), Err);
        answer.map_err(|error| raised = Some(error)).unwrap_or_default()
    });
    raised.map_or(Ok(()), Err)?;
    outcome.map_err(|failure| {
        let setting = match failure.setting {
            Some(Setting::Close) => "closed=True".into(),
            Some(Setting::Names(names)) => format!("names='{names}'"),
            Some(Setting::Expect(notation)) => format!("expect='{notation}'"),
            _ => String::new(),
        };
        Mismatch::new_err((
            failure.term,
            failure.expected,
            failure.actual,
            failure.was_normal.then_some(setting),
        ))
    })
}

/// A name, a verdict, a reason and warnings.
type Chain = (String, &'static str, Option<String>, Vec<Placed>);

#[pyfunction]
pub fn _verify(py: Python, text: &str, prelude: bool) -> PyResult<Vec<Chain>> {
    let library = reader((prelude, Numerals::Church, false));
    let chains = unlocked(py, || Verifier::default().verify(&library, Source::text("<text>", text)))?;
    let chain = |lamnf::Chain { name, verdict, warnings, .. }| {
        let (verdict, reason) = match verdict {
            Verdict::Valid => ("valid", None),
            Verdict::Invalid(why) => ("invalid", Some(why.to_string())),
            Verdict::Undecided(_, why) => ("undecided", Some(why.to_string())),
            _ => ("undecided", None),
        };
        (name, verdict, reason, warnings.into_iter().map(placed).collect())
    };
    Ok(chains.map_err(exception)?.into_iter().map(chain).collect())
}
