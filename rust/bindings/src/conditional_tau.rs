//! Kendall's tau at given values of covariates.

use copulens::ndarray::{Array2, ArrayView1};
use copulens::smoothing::{self, Bandwidth, ConditionalTauOptions};
use pyo3::prelude::*;

use crate::blocks::Blocking;
use crate::call::Call;
use crate::conditional_copula::SparseWindows;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{dependence, options};

options!(
    "copulens._core.conditional_tau",
    Options { kernel, cross_validate, categorical, within, block_length }
);
record!("copulens._core.conditional_tau", Estimate {
    tau: Array,
    standard_errors: Array,
    bandwidth: Array,
    effective_rows: Array,
    df: Array,
    block_length: Option<usize>,
    sparse: Py<SparseWindows>,
    warnings: Vec<String>,
});

/// Each row's unit and weight.
#[derive(FromPyObject)]
struct Rows<'py>(Option<Vector<'py, u32>>, Option<Vector<'py>>);

#[pyfunction]
fn estimate(
    call: Call,
    x: Matrix,
    covariates: (Matrix, Matrix),
    rows: Rows,
    bandwidth: Option<Vector>,
    blocking: Option<Blocking>,
    options: &Options,
) -> PyResult<Estimate> {
    let mut read = ConditionalTauOptions::default();
    let categorical: Vec<usize> = options.categorical.extract()?;
    read.categorical = &categorical;
    read.dependence = dependence(&rows.0, &options.block_length)?;
    read.weights = optional_slice(&rows.1)?;
    read.within = options.within.flag()?;
    read.kernel = options.kernel.choice()?;
    read.blocks = blocking.as_ref().map(Blocking::blocks).transpose()?;
    read.bandwidth = match optional_slice(&bandwidth)? {
        Some(given) => Bandwidth::Given(given),
        None if options.cross_validate.flag()? => Bandwidth::CrossValidated,
        None => Bandwidth::RuleOfThumb,
    };
    let (py, x, z, at) =
        (call.py(), x.as_array(), covariates.0.as_array(), covariates.1.as_array());
    let found = call.run(|| smoothing::conditional_tau(x, z, at, &read))?;
    Ok(Estimate {
        tau: array(py, found.taus),
        standard_errors: array(py, found.standard_errors),
        bandwidth: array(py, found.bandwidths),
        effective_rows: array(py, found.effective_rows),
        df: array(py, found.df),
        block_length: found.block_length,
        sparse: Py::new(py, SparseWindows(found.sparse_windows))?,
        warnings: call.describe(&found.cautions)?,
    })
}

/// Each row of `estimates` holds a tau, its standard error, the effective rows and the df.
#[pyfunction]
fn intervals(call: Call, estimates: Matrix, level: f64) -> PyResult<Array> {
    let estimates = estimates.as_array();
    let one =
        |own: ArrayView1<f64>| smoothing::window_interval(own[0], own[1], own[2], own[3], level);
    let ends: Vec<_> = call.run_here(|| estimates.rows().into_iter().map(one).collect())?;
    Ok(array(call.py(), Array2::from(ends)))
}

expose!(Options, Estimate; estimate, intervals);
