//! The value at risk, and its backtest.

use copulens::risk::{self, RiskOptions};
use pyo3::prelude::*;

use crate::blocks::Blocking;
use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, options};
use crate::outcome::Outcome;

options!("copulens._core.risk", Options { alpha, generator_bandwidth });
record!(
    "copulens._core.risk",
    ValueAtRisk {
        value: f64,
        alpha: f64,
        quantile: f64,
        mean: f64,
        volatility: f64,
        holdings: Array,
        shrinkage: f64,
        generator_bandwidth: f64,
        radius_scale: f64,
        complete_rows: usize,
    }
);

#[pyfunction]
fn value_at_risk(
    call: Call,
    returns: Matrix,
    holdings: Option<Vector>,
    blocking: Option<Blocking>,
    options: &Options,
) -> PyResult<ValueAtRisk> {
    let mut read = RiskOptions::default();
    read.holdings = optional_slice(&holdings)?;
    read.alpha = options.alpha.real()?;
    read.blocks = blocking.as_ref().map(Blocking::blocks).transpose()?;
    read.generator_bandwidth = options.generator_bandwidth.optional(Given::real)?;
    let returns = returns.as_array();
    let found = call.run(|| risk::value_at_risk(returns, &read))?;
    Ok(ValueAtRisk {
        value: found.value,
        alpha: read.alpha,
        quantile: found.quantile,
        mean: found.mean,
        volatility: found.volatility,
        holdings: array(call.py(), found.holdings),
        shrinkage: found.correlation.shrinkage,
        generator_bandwidth: found.generator_bandwidth,
        radius_scale: found.radius_scale,
        complete_rows: found.complete_rows,
    })
}

record!("copulens._core.risk", Backtest { outcome: Py<Outcome>, losses: Array, exceedances: usize });

#[pyfunction]
fn backtest(
    call: Call,
    returns: Matrix,
    holdings: Vector,
    value: f64,
    alpha: f64,
) -> PyResult<Backtest> {
    let (py, returns, holdings) = (call.py(), returns.as_array(), holdings.as_slice()?);
    let test = call.run(|| copulens::hypothesis::backtest(returns, holdings, value, alpha))?;
    Ok(Backtest {
        outcome: Outcome::new(py, test.outcome)?,
        losses: array(py, test.losses),
        exceedances: test.exceedances,
    })
}

expose!(Options, ValueAtRisk, Backtest; value_at_risk, backtest);
