//! The keyword arguments that say how to reduce.

use std::time::Duration;

use lamnf::Options;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::work::named;

pub type Keywords<'a, 'py> = &'a Bound<'py, PyDict>;

/// A limit: a number from 0, or `None` for no limit.
fn limit(key: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    match value.extract::<Option<f64>>() {
        Ok(None) => Ok(f64::INFINITY),
        Ok(Some(limit)) if limit >= 0.0 => Ok(limit),
        // An integer may be too large for a float.
        Err(_) if value.gt(0).unwrap_or(false) => Ok(f64::INFINITY),
        _ => Err(PyValueError::new_err(format!("{key} must be a number from 0, or None for no limit"))),
    }
}

/// A limit on a count, exactly, or `u64::MAX` if it is that or more.
pub fn count(key: &str, value: &Bound<PyAny>) -> PyResult<u64> {
    value.extract().or_else(|_| limit(key, value).map(|limit| limit as u64))
}

/// The options, in which a `max_size` of 2⁶⁴ or more is no limit. [`is_too_large`] tests such a size.
pub fn options(keywords: Option<Keywords>) -> PyResult<Options> {
    let mut options = Options::default();
    for (key, value) in keywords.into_iter().flatten() {
        match key.extract()? {
            key @ "gas" => options.limits.gas = count(key, &value)?,
            key @ "max_size" => {
                options.limits.size = Some(count(key, &value)?).filter(|&size| size < u64::MAX)
            }
            key @ "max_memory" => options.limits.memory = count(key, &value)?,
            key @ "timeout" => options.limits.timeout = Duration::try_from_secs_f64(limit(key, &value)?).ok(),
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

/// Whether a `Term` or a `Huge` is over a `max_size` that is too large for the options to hold.
pub fn is_too_large(result: &Bound<PyAny>, options: &Options, keywords: Option<Keywords>) -> PyResult<bool> {
    match keywords
        .filter(|_| options.limits.size.is_none())
        .map(|it| it.get_item("max_size"))
        .transpose()?
        .flatten()
    {
        Some(most) if !most.is_none() => result.getattr("size")?.gt(most),
        _ => Ok(false),
    }
}
