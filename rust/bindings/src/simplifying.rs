//! The tests of the simplifying assumption.

use copulens::hypothesis::{self, Simplifying, SimplifyingOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::conditional_copula::Conditioning;
use crate::convert::{Array, Matrix, array, expose, messages, record};
use crate::families::{Kind, Member};
use crate::options::{Given, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.simplifying",
    Options { statistic, method, n_bins, n_splits, n_resamples, seed }
);

impl Options {
    fn read<'a>(&self) -> PyResult<SimplifyingOptions<'a>> {
        let mut options = SimplifyingOptions::default();
        options.statistic = self.statistic.choice()?;
        options.n_splits = self.n_splits.count_from(1)?;
        options.method = self.method.method(options.statistic.methods())?;
        options.n_bins = self.n_bins.count_from(2)?;
        options.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(options)
    }
}

options!("copulens._core.simplifying", CopulaOptions { partial, grid_size });
record!("copulens._core.simplifying", Test {
    outcome: Py<Outcome>,
    interior_rows: usize,
    rank_bandwidth: Array,
    pooled: Option<Py<Member>>,
    df: Option<usize>,
    row_groups: Option<Array<i64>>,
    taus: Option<Array>,
    standard_errors: Option<Array>,
});

impl Test {
    fn new(py: Python<'_>, test: Simplifying) -> PyResult<Self> {
        let groups = test.groups.as_ref();
        let codes = |labels: &[Option<u32>]| {
            labels.iter().map(|label| label.map_or(-1, i64::from)).collect::<Vec<_>>()
        };
        Ok(Self {
            outcome: Outcome::new(py, test.outcome)?,
            interior_rows: test.interior_rows,
            rank_bandwidth: array(py, test.rank_bandwidths),
            pooled: test.pooled.map(|pooled| Member::new(py, pooled)).transpose()?,
            df: groups.map(|groups| groups.df),
            row_groups: groups.map(|groups| array(py, codes(&groups.labels))),
            taus: groups.map(|groups| array(py, groups.taus.taus.clone())),
            standard_errors: groups.map(|groups| array(py, groups.taus.standard_errors.clone())),
        })
    }
}

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    given: Conditioning,
    family: Option<&Kind>,
    options: &Options,
    copula_options: &CopulaOptions,
) -> PyResult<Test> {
    let mut read = options.read()?;
    read.family = family.map(Kind::read).transpose()?;
    read.partial = copula_options.partial.optional(Given::choice)?;
    read.grid_size = copula_options.grid_size.count()?;
    read.smoothing = given.smoothing()?;
    let (x, z) = (x.as_array(), given.0.as_array());
    Test::new(call.py(), call.run(|| hypothesis::simplifying_test(x, z, &read))?)
}

#[pyfunction]
fn vine_warnings(call: Call, u: Matrix, options: &Options) -> PyResult<Vec<String>> {
    let (u, options) = (u.as_array(), options.read()?);
    Ok(messages(&call.run(|| hypothesis::vine_cautions(u, &options))?))
}

#[pyfunction]
fn vine_edge_test(call: Call, u: Matrix, z: Matrix, options: &Options) -> PyResult<Test> {
    let (u, z, options) = (u.as_array(), z.as_array(), options.read()?);
    Test::new(call.py(), call.run(|| hypothesis::vine_edge_test(u, z, &options))?)
}

#[pyfunction]
fn holm(p_values: Vec<f64>) -> Vec<f64> {
    copulens::resample::holm(&p_values)
}

expose!(Options, CopulaOptions, Test; test, vine_warnings, vine_edge_test, holm);
