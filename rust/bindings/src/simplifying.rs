//! The tests of the simplifying assumption.

use copulens::hypothesis::{self, EqualTau, Simplifying, SimplifyingOptions, TauEffect};
use pyo3::prelude::*;

use crate::call::Call;
use crate::conditional_copula::Windows;
use crate::convert::{Array, Matrix, Vector, array, expose, record};
use crate::covariates::{Column, covariates};
use crate::equal_tau;
use crate::families::{Kind, Member};
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.simplifying",
    Options {
        statistic,
        method,
        partial,
        block_length,
        n_bins,
        n_splits,
        grid_size,
        n_resamples,
        seed
    }
);

impl Options {
    fn read<'a>(&self, units: &'a Option<Vector<u32>>) -> PyResult<SimplifyingOptions<'a>> {
        let mut options = SimplifyingOptions::default();
        options.statistic = self.statistic.choice()?;
        options.n_splits = self.n_splits.count_from(1)?;
        options.method = self.method.method(options.statistic.methods())?;
        options.partial = self.partial.optional(Given::choice)?;
        options.dependence = dependence(units, &self.block_length)?;
        options.n_bins = self.n_bins.count_from(2)?;
        options.grid_size = self.grid_size.count()?;
        options.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(options)
    }
}

record!("copulens._core.simplifying", Test {
    outcome: Py<Outcome>,
    interior_rows: usize,
    rank_bandwidth: Array,
    pooled: Option<Py<Member>>,
    df: Option<usize>,
    row_groups: Option<Array<i64>>,
    taus: Option<Array>,
    standard_errors: Option<Array>,
    between: Option<Py<equal_tau::Test>>,
    edges: Option<Py<equal_tau::Test>>,
    row_edges: Option<Array<i64>>,
    edge_covariate: Option<usize>,
    ranking: String,
    on_residuals: bool,
    effects: Vec<(f64, f64, f64, f64)>,
    columns: Vec<usize>,
});

impl Test {
    fn new(call: &Call, test: Simplifying) -> PyResult<Self> {
        let py = call.py();
        let (groups, edges) = (test.groups.as_ref(), test.edges.as_ref());
        let codes = |labels: &[Option<u32>]| {
            labels.iter().map(|label| label.map_or(-1, i64::from)).collect::<Vec<_>>()
        };
        let between = |test: &EqualTau| Py::new(py, equal_tau::Test::new(py, test.clone())?);
        let figures = |one: &TauEffect| (one.mean, one.lowest, one.highest, one.standard_deviation);
        Ok(Self {
            between: groups.map(|groups| between(&groups.test)).transpose()?,
            edges: edges.map(|edges| between(&edges.test)).transpose()?,
            row_edges: edges.map(|edges| array(py, codes(&edges.labels))),
            edge_covariate: test.edge_covariate,
            ranking: test.ranking.to_string(),
            on_residuals: test.on_residuals,
            effects: test.effects.iter().map(figures).collect(),
            columns: test.columns,
            outcome: Outcome::named(call, test.outcome)?,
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
    z: Vec<Column>,
    windows: Windows,
    family: Option<&Kind>,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<Test> {
    let mut read = options.read(&units)?;
    read.family = family.map(Kind::read).transpose()?;
    read.smoothing = windows.smoothing()?;
    let (x, z) = (x.as_array(), covariates(&z)?);
    Test::new(&call, call.run(|| hypothesis::simplifying_test_on(x, &z, &read))?)
}

expose!(Options, Test; test);
