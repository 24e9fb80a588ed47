//! The one place where the crate's errors become Python exceptions.

use std::any::Any;

use copulens::{Error, Names};
use pyo3::PyErr;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};

pyo3::import_exception!(copulens._errors, TooLargeError);

pub fn exception(error: Error, names: &Names) -> PyErr {
    let message = error.describe(names);
    match error {
        Error::OutOfMemory { .. } => TooLargeError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// For errors that name no column or group.
pub fn plain(error: Error) -> PyErr {
    exception(error, &Names::default())
}

pub fn from_panic(payload: Box<dyn Any + Send>) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("unknown");
    PyRuntimeError::new_err(format!("a bug in copulens, please report it: {text}"))
}
