//! Forecasts of dependence, the value at risk, and its backtests.

use copulens::hypothesis::{self, BacktestOptions};
use copulens::risk::{self, ForecastOptions, RiskOptions};
use pyo3::prelude::*;

use crate::blocks::Blocking;
use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, options, resampling};
use crate::outcome::Outcome;

options!("copulens._core.risk", Options { method, alpha, generator_bandwidth });
record!(
    "copulens._core.risk",
    ValueAtRisk {
        value: f64,
        expected_shortfall: f64,
        alpha: f64,
        quantile: f64,
        mean: f64,
        volatility: f64,
        holdings: Array,
        shrinkage: f64,
        generator_bandwidth: Option<f64>,
        radius_scale: f64,
        complete_rows: usize,
        warnings: Vec<String>,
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
    read.method = options.method.choice()?;
    read.holdings = optional_slice(&holdings)?;
    read.alpha = options.alpha.real()?;
    read.blocks = blocking.as_ref().map(Blocking::blocks).transpose()?;
    read.generator_bandwidth = options.generator_bandwidth.optional(Given::real)?;
    let returns = returns.as_array();
    let found = call.run(|| risk::value_at_risk(returns, &read))?;
    Ok(ValueAtRisk {
        value: found.value,
        expected_shortfall: found.expected_shortfall,
        warnings: call.describe(&found.cautions)?,
        alpha: read.alpha,
        quantile: found.quantile,
        mean: found.mean,
        volatility: found.volatility,
        holdings: array(call.py(), found.holdings),
        shrinkage: found.correlation.shrinkage,
        generator_bandwidth: Some(found.generator_bandwidth).filter(|width| !width.is_nan()),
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
    let test = call.run(|| hypothesis::backtest(returns, holdings, value, alpha))?;
    Ok(Backtest {
        outcome: Outcome::named(&call, test.outcome)?,
        losses: array(py, test.losses),
        exceedances: test.exceedances,
    })
}

options!("copulens._core.risk", TestOptions { alpha, start, n_resamples, seed });
record!("copulens._core.risk", RiskBacktest {
    count: Py<Outcome>,
    clustering: Py<Outcome>,
    shortfall: Option<Py<Outcome>>,
    rows: Array<usize>,
    losses: Array,
    values: Array,
    shortfalls: Option<Array>,
    exceedances: usize,
    expected: f64,
    alpha: f64,
    holdings: Array,
    warnings: Vec<String>,
});

#[pyfunction]
fn backtest_risk(
    call: Call,
    returns: Matrix,
    holdings: Option<Vector>,
    values: Option<Vector>,
    shortfalls: Option<Vector>,
    options: &TestOptions,
) -> PyResult<RiskBacktest> {
    let mut read = BacktestOptions::default();
    read.holdings = optional_slice(&holdings)?;
    read.values = optional_slice(&values)?;
    read.shortfalls = optional_slice(&shortfalls)?;
    read.alpha = options.alpha.real()?;
    read.start = options.start.optional(Given::count)?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let (py, returns) = (call.py(), returns.as_array());
    let test = call.run(|| hypothesis::backtest_risk(returns, &read))?;
    Ok(RiskBacktest {
        count: Outcome::new(py, test.count)?,
        clustering: Outcome::new(py, test.clustering)?,
        shortfall: test.shortfall.map(|outcome| Outcome::new(py, outcome)).transpose()?,
        rows: array(py, test.rows),
        losses: array(py, test.losses),
        values: array(py, test.values),
        shortfalls: test.shortfalls.map(|shortfalls| array(py, shortfalls)),
        exceedances: test.exceedances,
        expected: test.expected,
        alpha: read.alpha,
        holdings: array(py, test.holdings),
        warnings: call.describe(&test.cautions)?,
    })
}

record!("copulens._core.risk", Forecast {
    correlation: Array,
    volatility: Array,
    covariance: Array,
    correlations: Option<Array>,
    volatilities: Array,
    warnings: Vec<String>,
});

#[pyfunction]
fn forecast_dependence(
    call: Call,
    returns: Matrix,
    volatility: Option<Matrix>,
    history: Py<PyAny>,
) -> PyResult<Forecast> {
    let mut read = ForecastOptions::default();
    read.volatility = volatility.as_ref().map(|volatility| volatility.as_array());
    read.history = Given::new("history", history).flag()?;
    let (py, returns) = (call.py(), returns.as_array());
    let found = call.run(|| risk::forecast_dependence(returns, &read))?;
    Ok(Forecast {
        correlation: array(py, found.correlation),
        volatility: array(py, found.volatility),
        covariance: array(py, found.covariance),
        correlations: found.correlations.map(|correlations| array(py, correlations)),
        volatilities: array(py, found.volatilities),
        warnings: call.describe(&found.cautions)?,
    })
}

expose!(Options, ValueAtRisk, Backtest, TestOptions, RiskBacktest, Forecast; value_at_risk, backtest, backtest_risk, forecast_dependence);
