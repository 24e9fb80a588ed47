//! Kendall's tau at given values of covariates.

use copulens::smoothing::{self, Bandwidth, ConditionalTauOptions};
use pyo3::prelude::*;

use crate::blocks::Blocking;
use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::options;

options!("copulens._core.conditional_tau", Options { kernel, cross_validate, categorical, within });
record!(
    "copulens._core.conditional_tau",
    Estimate { tau: Array, standard_errors: Array, bandwidth: Array, effective_rows: Array }
);

#[pyfunction]
fn estimate(
    call: Call,
    x: Matrix,
    z: Matrix,
    at: Matrix,
    bandwidth: Option<Vector>,
    blocking: Option<Blocking>,
    options: &Options,
) -> PyResult<Estimate> {
    let mut read = ConditionalTauOptions::default();
    let categorical: Vec<usize> = options.categorical.extract()?;
    read.categorical = &categorical;
    read.within = options.within.flag()?;
    read.kernel = options.kernel.choice()?;
    read.blocks = blocking.as_ref().map(Blocking::blocks).transpose()?;
    read.bandwidth = match optional_slice(&bandwidth)? {
        Some(given) => Bandwidth::Given(given),
        None if options.cross_validate.flag()? => Bandwidth::CrossValidated,
        None => Bandwidth::RuleOfThumb,
    };
    let (py, x, z, at) = (call.py(), x.as_array(), z.as_array(), at.as_array());
    let found = call.run(|| smoothing::conditional_tau(x, z, at, &read))?;
    Ok(Estimate {
        tau: array(py, found.taus),
        standard_errors: array(py, found.standard_errors),
        bandwidth: array(py, found.bandwidths),
        effective_rows: array(py, found.effective_rows),
    })
}

#[pyfunction]
fn fewest_effective_rows() -> f64 {
    smoothing::FEWEST_EFFECTIVE_ROWS
}

expose!(Options, Estimate; estimate, fewest_effective_rows);
