//! Kendall's tau, its matrix and its test.

use copulens::hypothesis;
use copulens::kendall::{self, TauOptions};
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Fields, Matrix, Vector, fields, optional_slice, outcome_fields};

fn tau_options<'a>(call: &Call, weights: &'a Option<Vector>) -> PyResult<TauOptions<'a>> {
    let mut options = TauOptions::default();
    options.weights = optional_slice(weights)?;
    options.variant = call.choice("variant")?;
    Ok(options)
}

#[pyfunction]
fn kendall_tau(call: Call, x: Vector, y: Vector, weights: Option<Vector>) -> PyResult<f64> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, tau_options(&call, &weights)?);
    let work = || kendall::tau(x, y, &options);
    if x.len() <= kendall::SERIAL_ROWS { call.run_here(work) } else { call.run(work) }
}

/// The whole matrix, or with `split` the taus between the columns before it and the rest.
#[pyfunction]
fn kendall_matrix<'py>(
    call: Call<'py>,
    x: Matrix,
    weights: Option<Vector>,
    split: Option<usize>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (x, options) = (x.as_array(), tau_options(&call, &weights)?);
    let taus = call.run(|| match split {
        Some(split) => kendall::cross_matrix(x, split, &options),
        None => kendall::matrix(x, &options),
    })?;
    Ok(taus.into_pyarray(call.py()))
}

#[pyfunction]
fn kendall_test<'py>(call: Call<'py>, x: Vector, y: Vector) -> Fields<'py> {
    let (x, y) = (x.as_slice()?, y.as_slice()?);
    let test = call.run(|| hypothesis::kendall_test(x, y))?;
    fields!(outcome_fields(call.py(), test.outcome)?, {
        standard_error: test.standard_error,
        _null_deviation: test.null_deviation,
    })
}

#[pyfunction]
fn tau_intervals(call: Call, taus: Vector, errors: Vector) -> PyResult<(Vec<f64>, Vec<f64>)> {
    let (taus, errors, level) =
        (taus.as_slice()?, errors.as_slice()?, call.real("confidence_level")?);
    let interval = |(&tau, &error)| hypothesis::tau_interval(tau, error, level);
    call.run_here(|| taus.iter().zip(errors).map(interval).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(kendall_tau, module)?)?;
    module.add_function(wrap_pyfunction!(kendall_matrix, module)?)?;
    module.add_function(wrap_pyfunction!(kendall_test, module)?)?;
    module.add_function(wrap_pyfunction!(tau_intervals, module)?)
}
