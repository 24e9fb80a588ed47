//! Taus between blocks of columns, conditional taus, and value at risk.

use copulens::kendall::{self, Blocks};
use copulens::risk::{self, RiskOptions};
use copulens::smoothing::{self, Bandwidth, ConditionalTauOptions};
use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Matrix, Vector, fields, optional_slice, outcome_fields};

/// One code a column, and the pairs of blocks to average.
#[derive(FromPyObject)]
struct Blocking<'py>(Vector<'py, u32>, Option<Vec<(usize, usize)>>);

impl Blocking<'_> {
    fn blocks(&self, call: &Call) -> PyResult<Blocks<'_>> {
        let mut blocks = Blocks::new(self.0.as_slice()?);
        blocks.block_pairs = self.1.as_deref();
        blocks.averaging = call.choice("averaging")?;
        blocks.n_pairs = call.optional("n_pairs", |call, name| call.count_from(name, 1))?;
        blocks.seed = call.get("seed")?.extract()?;
        Ok(blocks)
    }
}

#[pyfunction]
fn block_taus<'py>(call: Call<'py>, x: Matrix, blocking: Blocking) -> Fields<'py> {
    let (py, x, blocks) = (call.py(), x.as_array(), blocking.blocks(&call)?);
    let found = call.run(|| kendall::block_taus(x, &blocks))?;
    fields!(PyDict::new(py), {
        between: found.between.into_pyarray(py),
        standard_errors: found.standard_errors.into_pyarray(py),
        n_pairs: found.n_pairs.mapv(|count| count as i64).into_pyarray(py),
    })
}

#[pyfunction]
fn block_matrix<'py>(
    call: Call<'py>,
    x: Matrix,
    blocking: Blocking,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (x, blocks) = (x.as_array(), blocking.blocks(&call)?);
    Ok(call.run(|| kendall::block_matrix(x, &blocks))?.into_pyarray(call.py()))
}

#[pyfunction]
fn correlation<'py>(call: Call<'py>, taus: Matrix) -> PyResult<(Bound<'py, PyArray2<f64>>, f64)> {
    let taus = taus.as_array();
    let found = call.run(|| kendall::correlation(taus))?;
    Ok((found.matrix.into_pyarray(call.py()), found.shrinkage))
}

#[pyfunction]
fn find_blocks<'py>(call: Call<'py>, x: Matrix) -> PyResult<Bound<'py, PyArray1<u32>>> {
    let (x, count) = (x.as_array(), call.optional("n_blocks", Call::count)?);
    Ok(call.run(|| kendall::find_blocks(x, count))?.into_pyarray(call.py()))
}

#[pyfunction]
fn conditional_tau<'py>(
    call: Call<'py>,
    x: Matrix,
    z: Matrix,
    at: Matrix,
    bandwidth: Option<Vector>,
    blocking: Option<Blocking>,
) -> Fields<'py> {
    let mut options = ConditionalTauOptions::default();
    options.kernel = call.choice("kernel")?;
    options.blocks = blocking.as_ref().map(|blocking| blocking.blocks(&call)).transpose()?;
    options.bandwidth = match optional_slice(&bandwidth)? {
        Some(given) => Bandwidth::Given(given),
        None if call.get("cross_validate")?.extract()? => Bandwidth::CrossValidated,
        None => Bandwidth::RuleOfThumb,
    };
    let (py, x, z, at) = (call.py(), x.as_array(), z.as_array(), at.as_array());
    let found = call.run(|| smoothing::conditional_tau(x, z, at, &options))?;
    fields!(PyDict::new(py), {
        tau: found.taus.into_pyarray(py),
        standard_errors: found.standard_errors.into_pyarray(py),
        bandwidth: found.bandwidths.into_pyarray(py),
        effective_rows: found.effective_rows.into_pyarray(py),
    })
}

#[pyfunction]
fn value_at_risk<'py>(
    call: Call<'py>,
    returns: Matrix,
    holdings: Option<Vector>,
    blocking: Option<Blocking>,
) -> Fields<'py> {
    let mut options = RiskOptions::default();
    options.holdings = optional_slice(&holdings)?;
    options.alpha = call.real("alpha")?;
    options.blocks = blocking.as_ref().map(|blocking| blocking.blocks(&call)).transpose()?;
    options.generator_bandwidth = call.optional("generator_bandwidth", Call::real)?;
    let (py, returns) = (call.py(), returns.as_array());
    let found = call.run(|| risk::value_at_risk(returns, &options))?;
    fields!(PyDict::new(py), {
        value: found.value,
        alpha: options.alpha,
        quantile: found.quantile,
        mean: found.mean,
        volatility: found.volatility,
        holdings: found.holdings.into_pyarray(py),
        shrinkage: found.correlation.shrinkage,
        generator_bandwidth: found.generator_bandwidth,
        radius_scale: found.radius_scale,
        complete_rows: found.complete_rows,
    })
}

#[pyfunction]
fn backtest<'py>(call: Call<'py>, returns: Matrix, holdings: Vector) -> Fields<'py> {
    let (py, returns, holdings) = (call.py(), returns.as_array(), holdings.as_slice()?);
    let (value, alpha) = (call.real("value")?, call.real("alpha")?);
    let test = call.run(|| copulens::hypothesis::backtest(returns, holdings, value, alpha))?;
    fields!(outcome_fields(py, test.outcome)?, {
        losses: test.losses.into_pyarray(py),
        exceedances: test.exceedances,
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(block_taus, module)?)?;
    module.add_function(wrap_pyfunction!(block_matrix, module)?)?;
    module.add_function(wrap_pyfunction!(correlation, module)?)?;
    module.add_function(wrap_pyfunction!(find_blocks, module)?)?;
    module.add_function(wrap_pyfunction!(conditional_tau, module)?)?;
    module.add_function(wrap_pyfunction!(value_at_risk, module)?)?;
    module.add_function(wrap_pyfunction!(backtest, module)?)
}
