//! The compiled part of the Python package.

mod answer;
mod batch;
mod data;
mod library;
mod options;
mod sources;
mod term;
mod work;

#[pyo3::pymodule]
mod _lamnf {
    #[pymodule_export]
    use crate::batch::{_normalise_lines, _normalise_terms};
    #[pymodule_export]
    use crate::data::encode;
    #[pymodule_export]
    use crate::library::_Library;
    #[pymodule_export]
    use crate::sources::{_check, _random_term, _read, _verify, closed_terms, family, lam, var};
    #[pymodule_export]
    use crate::term::Term;
}
