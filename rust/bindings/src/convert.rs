//! Conversions that several functions share.

use copulens::hypothesis::Outcome;
use copulens::{Caution, Groups};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::plain;

pub type Vector<'py, T = f64> = PyReadonlyArray1<'py, T>;
pub type Matrix<'py, T = f64> = PyReadonlyArray2<'py, T>;
/// The fields of a Python result, by name.
pub type Fields<'py> = PyResult<Bound<'py, PyDict>>;

/// Adds `name: value` items to a dict, and gives the dict.
macro_rules! fields {
    ($dict:expr, { $($name:ident: $value:expr),* $(,)? }) => {{
        let dict = $dict;
        $(dict.set_item(stringify!($name), $value)?;)*
        Ok(dict)
    }};
}
pub(crate) use fields;

pub fn outcome_fields(py: Python<'_>, outcome: Outcome) -> Fields<'_> {
    fields!(PyDict::new(py), {
        statistic: outcome.statistic,
        pvalue: outcome.p_value,
        method: outcome.method.to_string(),
        n: outcome.n,
        null_distribution: outcome.null_distribution.map(|values| values.into_pyarray(py)),
        warnings: messages(&outcome.cautions),
    })
}

pub fn messages(cautions: &[Caution]) -> Vec<String> {
    cautions.iter().map(ToString::to_string).collect()
}

pub fn optional_slice<'a, T: numpy::Element>(
    vector: &'a Option<Vector<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(vector.as_ref().map(|vector| vector.as_slice()).transpose()?)
}

/// One code a row with the number of groups, or a rows-by-groups matrix.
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
