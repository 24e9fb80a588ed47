//! Kendall's tau, its matrix and its test.

use copulens::hypothesis;
use copulens::kendall::{self, TauOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, options};
use crate::outcome::Outcome;

options!("copulens._core.kendall", Options { variant });

impl Options {
    fn read<'a>(&self, weights: &'a Option<Vector>) -> PyResult<TauOptions<'a>> {
        let mut options = TauOptions::default();
        options.weights = optional_slice(weights)?;
        options.variant = self.variant.choice()?;
        Ok(options)
    }
}

#[pyfunction]
fn tau(
    call: Call,
    x: Vector,
    y: Vector,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<f64> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, options.read(&weights)?);
    let work = || kendall::tau(x, y, &options);
    if x.len() <= kendall::SERIAL_ROWS { call.run_here(work) } else { call.run(work) }
}

/// The whole matrix, or with `split` the taus between the columns before it and the rest.
#[pyfunction]
fn matrix(
    call: Call,
    x: Matrix,
    weights: Option<Vector>,
    split: Option<usize>,
    options: &Options,
) -> PyResult<Array> {
    let (x, options) = (x.as_array(), options.read(&weights)?);
    let taus = call.run(|| match split {
        Some(split) => kendall::cross_matrix(x, split, &options),
        None => kendall::matrix(x, &options),
    })?;
    Ok(array(call.py(), taus))
}

record!("copulens._core.kendall", Test { outcome: Py<Outcome>, standard_error: f64, null_deviation: f64 });

#[pyfunction]
fn test(call: Call, x: Vector, y: Vector) -> PyResult<Test> {
    let (x, y) = (x.as_slice()?, y.as_slice()?);
    let test = call.run(|| hypothesis::kendall_test(x, y))?;
    Ok(Test {
        outcome: Outcome::new(call.py(), test.outcome)?,
        standard_error: test.standard_error,
        null_deviation: test.null_deviation,
    })
}

#[pyfunction]
fn intervals(
    call: Call,
    taus: Vector,
    errors: Vector,
    confidence_level: Py<PyAny>,
) -> PyResult<(Vec<f64>, Vec<f64>)> {
    let level = Given::new("confidence_level", confidence_level).real()?;
    let (taus, errors) = (taus.as_slice()?, errors.as_slice()?);
    let interval = |(&tau, &error)| hypothesis::tau_interval(tau, error, level);
    call.run_here(|| taus.iter().zip(errors).map(interval).collect())
}

expose!(Options, Test; tau, matrix, test, intervals);
