//! The compiled part of the Python package.

mod batch;
mod sources;
mod term;
mod work;

#[pyo3::pymodule]
mod _lamnf {
    #[pymodule_export]
    use crate::batch::normalise_all;
    #[pymodule_export]
    use crate::sources::{_check, _random_term, _read, _verify, closed_terms, family, lam, var};
    #[pymodule_export]
    use crate::term::Term;
}
