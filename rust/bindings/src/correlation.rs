//! The matrix of any measure, and what is checked of its columns.

use copulens::correlation::{self, CorrelationOptions};
use copulens::infer;
use copulens::measure::Measure;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Vector, array, expose, optional_slice};
use crate::options::{Given, options};
use crate::sparse::{AnyMatrix, optional_view};

options!("copulens._core.correlation", Options { measure, min_periods });

#[pyfunction]
fn matrix(
    call: Call,
    x: AnyMatrix,
    y: Option<AnyMatrix>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<Array> {
    let (x, y) = (x.view()?, optional_view(&y)?);
    let mut read = CorrelationOptions::default().with_measure(options.measure.choice()?);
    (read.weights, read.min_periods) = (optional_slice(&weights)?, options.min_periods.count()?);
    Ok(array(call.py(), call.run(|| correlation::correlation_matrix(x, y, &read))?))
}

/// Whether only the order of a column's values matters to this measure.
#[pyfunction]
fn is_ordinal(measure: Py<PyAny>) -> PyResult<bool> {
    Ok(Given::new("measure", measure).choice::<Measure>()?.is_ordinal())
}

/// The position of each column that does not vary, and why.
#[pyfunction]
fn faults(call: Call, x: AnyMatrix) -> PyResult<Vec<(usize, String)>> {
    let x = x.view()?;
    let found = call.run(|| x.faults())?;
    Ok(found.iter().map(|(column, fault)| (*column, fault.to_string())).collect())
}

#[pyfunction]
fn shared_rows(call: Call, x: AnyMatrix, y: Option<AnyMatrix>) -> PyResult<Array<u32>> {
    let (x, y) = (x.view()?, optional_view(&y)?);
    Ok(array(call.py(), call.run(|| x.shared_rows(y))?))
}

#[pyfunction]
fn equal_columns(call: Call, x: AnyMatrix, y: AnyMatrix) -> PyResult<Vec<(usize, usize)>> {
    let (x, y) = (x.view()?, y.view()?);
    call.run(|| x.equal_columns(y))
}

/// The warning that both columns of a pair are mostly one value, if they are.
#[pyfunction]
fn mostly_tied(call: Call, x: AnyMatrix, y: Option<AnyMatrix>) -> PyResult<Vec<String>> {
    let (x, y) = (x.view()?, optional_view(&y)?);
    call.describe(call.run(|| infer::mostly_tied_caution(x, y))?.as_slice())
}

expose!(Options; matrix, is_ordinal, faults, shared_rows, equal_columns, mostly_tied);
