//! Reads the options of a call, with errors that name them.

use std::str::FromStr;

use copulens::resample::{Method, Resampling};
use pyo3::exceptions::{PyKeyError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};
use strum::VariantNames;

use crate::call::Call;

fn message(name: &str, wanted: &str, given: &Bound<'_, PyAny>) -> String {
    let shown = given.repr().map(|text| text.to_string()).unwrap_or_default();
    format!("{name} must be {wanted}, but is {}", shown.chars().take(80).collect::<String>())
}

impl<'py> Call<'py> {
    pub fn get(&self, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.0.get_item(name)?.ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    /// `None` if the option is None, and else what `read` makes of it.
    pub fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Self, &str) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        if self.get(name)?.is_none() { Ok(None) } else { read(self, name).map(Some) }
    }

    /// `None` if the option is the text `word`, and else what `read` makes of it.
    pub fn unless_word<T>(
        &self,
        name: &str,
        word: &str,
        read: impl FnOnce(&Self, &str) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        let given = self.get(name)?;
        match given.cast::<PyString>() {
            Ok(text) if text == word => Ok(None),
            Ok(_) => {
                Err(PyValueError::new_err(message(name, &format!("a number or '{word}'"), &given)))
            }
            Err(_) => read(self, name).map(Some),
        }
    }

    pub fn count(&self, name: &str) -> PyResult<usize> {
        self.count_from(name, 0)
    }

    pub fn count_from(&self, name: &str, least: usize) -> PyResult<usize> {
        let given = self.get(name)?;
        if given.is_instance_of::<PyBool>() || given.call_method0("__index__").is_err() {
            return Err(PyTypeError::new_err(message(name, "a whole number", &given)));
        }
        let wanted = if given.lt(least)? { format!("at least {least}") } else { "smaller".into() };
        let count = given.extract::<usize>().ok().filter(|count| (least..1 << 53).contains(count));
        count.ok_or_else(|| PyValueError::new_err(message(name, &wanted, &given)))
    }

    pub fn real(&self, name: &str) -> PyResult<f64> {
        let given = self.get(name)?;
        let value = given.extract::<f64>().ok().filter(|_| !given.is_instance_of::<PyBool>());
        value.ok_or_else(|| PyTypeError::new_err(message(name, "a number", &given)))
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        let given = self.get(name)?;
        given.extract().map_err(|_| PyTypeError::new_err(message(name, "True or False", &given)))
    }

    pub fn choice<T: FromStr + VariantNames>(&self, name: &str) -> PyResult<T> {
        let given = self.get(name)?;
        given.extract::<String>().ok().and_then(|text| text.parse().ok()).ok_or_else(|| {
            let valid = format!("one of '{}'", T::VARIANTS.join("', '"));
            PyValueError::new_err(message(name, &valid, &given))
        })
    }

    /// The option `method`. The crate refuses a known one that is not `valid`.
    pub fn method(&self, valid: &[Method]) -> PyResult<Option<Method>> {
        self.optional("method", Self::choice).or_else(|_| {
            let names: Vec<String> = valid.iter().map(|method| format!("'{method}'")).collect();
            let wanted = format!("None or one of {}", names.join(", "));
            Err(PyValueError::new_err(message("method", &wanted, &self.get("method")?)))
        })
    }

    /// From `n_resamples`, and from `rng`, which Python has turned into a seed.
    pub fn resampling(&self) -> PyResult<Resampling> {
        Ok(Resampling::new(self.count_from("n_resamples", 1)?, self.get("rng")?.extract()?))
    }
}
