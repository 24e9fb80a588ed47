//! The comparison of two taus in one sample.

use copulens::hypothesis::{self, CompareTausOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, dependence, options};
use crate::outcome::Outcome;

options!("copulens._core.compare_taus", Options { measure, block_length, pairwise });
record!("copulens._core.compare_taus", Test {
    outcome: Py<Outcome>,
    taus: Array,
    standard_errors: Array,
    difference: f64,
    standard_error: f64,
    df: f64,
    block_length: Option<usize>,
    effective_rows: [f64; 2],
});

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    first: (usize, usize),
    second: (usize, usize),
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<Test> {
    let (py, x, mut read) = (call.py(), x.as_array(), CompareTausOptions::default());
    read.dependence = dependence(&units, &options.block_length)?;
    (read.measure, read.pairwise) = (options.measure.choice()?, options.pairwise.flag()?);
    read.weights = optional_slice(&weights)?;
    let test = call.run(|| hypothesis::compare_taus(x, first, second, &read))?;
    Ok(Test {
        outcome: Outcome::named(&call, test.outcome)?,
        taus: array(py, test.taus.to_vec()),
        standard_errors: array(py, test.standard_errors.to_vec()),
        difference: test.difference,
        standard_error: test.standard_error,
        df: test.df,
        block_length: test.block_length,
        effective_rows: test.effective_rows,
    })
}

#[pyfunction]
fn interval(
    difference: f64,
    standard_error: f64,
    df: f64,
    level: Py<PyAny>,
) -> PyResult<(f64, f64)> {
    let level = Given::new("confidence_level", level).real()?;
    hypothesis::difference_interval(difference, standard_error, df, level)
        .map_err(crate::errors::plain)
}

expose!(Options, Test; test, interval);
