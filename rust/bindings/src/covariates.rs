//! Covariates of any kind, and the labels that name them.

use copulens::covariate::{Covariate, Label, Values};
use pyo3::prelude::*;

use crate::convert::Vector;

fn label(given: &Bound<'_, PyAny>) -> PyResult<Label> {
    (given.extract().map(Label::Bool))
        .or_else(|_| given.extract().map(Label::Integer))
        .or_else(|_| given.extract().map(Label::Real))
        .or_else(|_| given.extract().map(Label::Text))
}

pub fn labels(given: &Bound<'_, PyAny>) -> PyResult<Vec<Label>> {
    given.try_iter()?.map(|one| label(&one?)).collect()
}

#[derive(FromPyObject)]
enum ColumnValues<'py> {
    Real(Vector<'py>),
    Integer(Vector<'py, i64>),
    Unsigned(Vector<'py, u64>),
    /// Ticks, the nanoseconds in one, and whether they are dates.
    Time(Vector<'py, i64>, u64, bool),
    /// Codes, levels, and whether those are ordered.
    Coded(Vector<'py, u32>, #[pyo3(from_py_with = labels)] Vec<Label>, bool),
}

/// From a tuple of the name, the values, and perhaps the length of a cycle.
pub struct Column<'py>(Label, ColumnValues<'py>, Option<f64>);

impl<'py> FromPyObject<'_, 'py> for Column<'py> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let cycle = if given.len()? > 2 { given.get_item(2)?.extract()? } else { None };
        Ok(Self(label(&given.get_item(0)?)?, given.get_item(1)?.extract()?, cycle))
    }
}

pub fn covariates<'a>(columns: &'a [Column]) -> PyResult<Vec<Covariate<'a>>> {
    let covariate = |Column(name, values, cycle): &'a Column| {
        let values = match values {
            ColumnValues::Real(values) => Values::Real(values.as_slice()?),
            ColumnValues::Integer(values) => Values::Integer(values.as_slice()?),
            ColumnValues::Unsigned(values) => Values::Unsigned(values.as_slice()?),
            ColumnValues::Time(ticks, tick, true) => Values::Date(ticks.as_slice()?, *tick),
            ColumnValues::Time(ticks, tick, false) => Values::Duration(ticks.as_slice()?, *tick),
            ColumnValues::Coded(codes, levels, true) => Values::Ordered(codes.as_slice()?, levels),
            ColumnValues::Coded(codes, levels, false) => {
                Values::Categorical(codes.as_slice()?, levels)
            }
        };
        Ok(Covariate::new(name.clone(), values).with_cycle(*cycle))
    };
    columns.iter().map(covariate).collect()
}
