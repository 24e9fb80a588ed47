//! Kendall's tau given covariates.

use copulens::hypothesis;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, expose, record};
use crate::covariates::covariates;
use crate::errors::plain;
use crate::outcome::Outcome;
use crate::regression::Pairing;

record!("copulens._core.partial_tau", Test {
    outcome: Py<Outcome>,
    tau: f64,
    standard_error: f64,
    df: f64,
    neighbors: usize,
    block_length: Option<usize>,
});

#[pyfunction]
fn test(call: Call, x: Matrix, pairing: Pairing) -> PyResult<Test> {
    let (x, z, options) = (x.as_array(), covariates(&pairing.0)?, pairing.options()?);
    let found = call.run(|| hypothesis::partial_tau_on(x, &z, &options))?;
    Ok(Test {
        outcome: Outcome::named(&call, found.outcome)?,
        tau: found.tau,
        standard_error: found.standard_error,
        df: found.df,
        neighbors: found.neighbors,
        block_length: found.block_length,
    })
}

#[pyfunction]
fn interval(tau: f64, error: f64, df: f64, level: f64) -> PyResult<(f64, f64)> {
    copulens::infer::artanh_interval(tau, error, df, level).map(Into::into).map_err(plain)
}

expose!(Test; test, interval);
