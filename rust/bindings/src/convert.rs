//! Conversions that several functions share.

use copulens::ndarray::Dimension;
use copulens::{Caution, Groups};
use numpy::{Element, IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::plain;

pub type Vector<'py, T = f64> = PyReadonlyArray1<'py, T>;
pub type Matrix<'py, T = f64> = PyReadonlyArray2<'py, T>;
/// An array that is handed to Python.
pub type Array<T = f64> = Py<PyArrayDyn<T>>;

pub fn array<T: Element, D: Dimension>(
    py: Python<'_>,
    values: impl IntoPyArray<Item = T, Dim = D>,
) -> Array<T> {
    values.into_pyarray(py).to_dyn().clone().unbind()
}

/// Defines a result structure, whose fields Python reads as attributes.
macro_rules! record {
    ($module:tt, $name:ident { $($field:ident: $kind:ty),* $(,)? }) => {
        #[pyclass(frozen, get_all, module = $module)]
        pub struct $name {
            $(pub $field: $kind),*
        }
    };
}
pub(crate) use record;

/// Defines `register`, which adds these classes and functions to a module.
macro_rules! expose {
    ($($class:ident),*; $($function:ident),* $(,)?) => {
        pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
            $(module.add_class::<$class>()?;)*
            $(module.add_function(wrap_pyfunction!($function, module)?)?;)*
            Ok(())
        }
    };
}
pub(crate) use expose;

pub fn messages(warnings: &[Caution]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

pub fn optional_slice<'a, T: Element>(
    vector: &'a Option<Vector<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(vector.as_ref().map(|vector| vector.as_slice()).transpose()?)
}

/// One code per row with the number of groups, or a rows-by-groups matrix.
#[derive(FromPyObject)]
pub enum Grouping<'py> {
    Codes(Vector<'py, u32>, usize),
    Membership(Matrix<'py, bool>),
}

impl Grouping<'_> {
    pub fn groups(&self) -> PyResult<Groups> {
        match self {
            Self::Codes(codes, count) => {
                Groups::from_labels(codes.as_slice()?, *count).map_err(plain)
            }
            Self::Membership(matrix) => Ok(Groups::from_membership(matrix.as_array())),
        }
    }
}
