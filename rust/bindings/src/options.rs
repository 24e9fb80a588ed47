//! Option structures, whose values are checked with errors that name them.

use std::str::FromStr;

use copulens::hypothesis::Dependence;
use copulens::resample::{Method, Resampling};
use pyo3::PyClass;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};
use strum::VariantNames;

use crate::convert::{Vector, optional_slice};

/// Defines a frozen, picklable class of options, all of which Python must give by keyword.
macro_rules! options {
    ($module:tt, $name:ident { $($field:ident),* $(,)? }) => {
        #[pyclass(frozen, module = $module)]
        pub struct $name {
            $(pub $field: $crate::options::Given),*
        }

        #[pymethods]
        impl $name {
            #[new]
            #[pyo3(signature = (*, $($field),*))]
            #[allow(clippy::too_many_arguments)]
            fn new($($field: Py<PyAny>),*) -> Self {
                Self { $($field: $crate::options::Given::new(stringify!($field), $field)),* }
            }

            fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
                let keywords = pyo3::types::PyDict::new(py);
                $(keywords.set_item(stringify!($field), self.$field.bind(py))?;)*
                Ok((pyo3::types::PyTuple::empty(py), keywords).into_pyobject(py)?.into_any())
            }
        }
    };
}
pub(crate) use options;

/// The value that a user gave for an option, not yet checked.
pub struct Given {
    name: &'static str,
    value: Py<PyAny>,
}

impl Given {
    pub fn new(name: &'static str, value: Py<PyAny>) -> Self {
        Self { name, value }
    }

    pub fn bind<'py>(&self, py: Python<'py>) -> &Bound<'py, PyAny> {
        self.value.bind(py)
    }

    fn with<T>(&self, read: impl FnOnce(&Bound<'_, PyAny>) -> T) -> T {
        Python::attach(|py| read(self.bind(py)))
    }

    fn message(&self, wanted: &str) -> String {
        let shown = self.with(|value| value.repr().map(|text| text.to_string()));
        let shown: String = shown.unwrap_or_default().chars().take(80).collect();
        format!("{} must be {wanted}, but is {shown}", self.name)
    }

    /// For a value that the package made itself, which needs no message of its own.
    pub fn extract<T: for<'py> FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        self.with(|value| value.extract().map_err(Into::into))
    }

    /// An option structure within this one.
    pub fn nested<T: PyClass>(&self) -> PyResult<Py<T>> {
        self.with(|value| Ok(value.cast::<T>()?.clone().unbind()))
    }

    /// `None` if the option is None, and else what `read` makes of it.
    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> PyResult<T>) -> PyResult<Option<T>> {
        if self.with(|value| value.is_none()) { Ok(None) } else { read(self).map(Some) }
    }

    /// `None` if the option is the text `word`, and else what `read` makes of it.
    pub fn unless_word<T>(
        &self,
        word: &str,
        read: impl FnOnce(&Self) -> PyResult<T>,
    ) -> PyResult<Option<T>> {
        self.with(|value| match value.cast::<PyString>() {
            Ok(text) if text == word => Ok(None),
            Ok(_) => Err(PyValueError::new_err(self.message(&format!("a number or '{word}'")))),
            Err(_) => read(self).map(Some),
        })
    }

    pub fn count(&self) -> PyResult<usize> {
        self.count_from(0)
    }

    pub fn count_from(&self, least: usize) -> PyResult<usize> {
        self.with(|value| {
            if value.is_instance_of::<PyBool>() || value.call_method0("__index__").is_err() {
                return Err(PyTypeError::new_err(self.message("a whole number")));
            }
            let wanted = if value.lt(least)? { &format!("at least {least}") } else { "smaller" };
            let count = value.extract().ok().filter(|count| (least..1 << 53).contains(count));
            count.ok_or_else(|| PyValueError::new_err(self.message(wanted)))
        })
    }

    pub fn real(&self) -> PyResult<f64> {
        let is_flag = self.with(|value| value.is_instance_of::<PyBool>());
        let value = self.extract().ok().filter(|_| !is_flag);
        value.ok_or_else(|| PyTypeError::new_err(self.message("a number")))
    }

    pub fn flag(&self) -> PyResult<bool> {
        self.extract().map_err(|_| PyTypeError::new_err(self.message("True or False")))
    }

    pub fn choice<T: FromStr + VariantNames>(&self) -> PyResult<T> {
        self.extract::<String>().ok().and_then(|text| text.parse().ok()).ok_or_else(|| {
            PyValueError::new_err(self.message(&format!("one of '{}'", T::VARIANTS.join("', '"))))
        })
    }

    /// The option `adjust`, of which None asks for no adjustment.
    pub fn adjustment(&self) -> PyResult<copulens::infer::Adjustment> {
        Ok(self.optional(Self::choice)?.unwrap_or(copulens::infer::Adjustment::Unadjusted))
    }

    /// The option `method`. The crate refuses a known one that is not `valid`.
    pub fn method(&self, valid: &[Method]) -> PyResult<Option<Method>> {
        self.optional(Self::choice).map_err(|_| {
            let names: Vec<String> = valid.iter().map(|method| format!("'{method}'")).collect();
            PyValueError::new_err(self.message(&format!("None or one of {}", names.join(", "))))
        })
    }
}

pub fn resampling(n_resamples: &Given, seed: &Given) -> PyResult<Resampling> {
    Ok(Resampling::new(n_resamples.count_from(1)?, seed.extract()?))
}

pub fn dependence<'a>(
    units: &'a Option<Vector<u32>>,
    block_length: &Given,
) -> PyResult<Dependence<'a>> {
    let length = block_length.optional(|given| given.unless_word("auto", Given::count))?;
    Ok(match (optional_slice(units)?, length) {
        (Some(units), _) => Dependence::Units(units),
        (None, Some(length)) => Dependence::Serial(length),
        (None, None) => Dependence::Independent,
    })
}
