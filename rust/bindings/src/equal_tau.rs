//! The test of equal taus.

use copulens::hypothesis::{self, EqualTau, EqualTauOptions, GroupTaus, TauDifference};
use numpy::PyReadonlyArray3;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Grouping, Matrix, Vector, array, expose, record};
use crate::options::dependence;
use crate::options::{options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_tau",
    Options { statistic, method, block_length, n_resamples, seed }
);
record!("copulens._core.equal_tau", Test {
    outcome: Py<Outcome>,
    df: usize,
    denominator_df: Option<f64>,
    block_length: Option<usize>,
    taus: Array,
    standard_errors: Array,
    covariances: Option<Array>,
    group_df: Option<Vec<f64>>,
});

impl Test {
    pub fn new(py: Python<'_>, test: EqualTau) -> PyResult<Self> {
        Ok(Self {
            outcome: Outcome::new(py, test.outcome)?,
            df: test.df,
            denominator_df: test.denominator_df,
            block_length: test.block_length,
            taus: array(py, test.groups.taus),
            standard_errors: array(py, test.groups.standard_errors),
            covariances: test.groups.covariances.map(|all| array(py, all)),
            group_df: test.groups.df,
        })
    }
}

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    groups: Grouping,
    contrast: Option<Matrix>,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<Test> {
    let mut read = EqualTauOptions::default();
    read.statistic = options.statistic.choice()?;
    read.method = options.method.method(read.statistic.methods())?;
    read.contrast = contrast.as_ref().map(|contrast| contrast.as_array());
    read.dependence = dependence(&units, &options.block_length)?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let (x, groups) = (x.as_array(), groups.groups()?);
    Test::new(call.py(), call.run(|| hypothesis::equal_tau_test(x, &groups, &read))?)
}

record!("copulens._core.equal_tau", Differences {
    cells: Vec<(usize, usize, usize)>,
    difference: Vec<f64>,
    standard_error: Vec<f64>,
    pvalue: Vec<f64>,
    adjusted_pvalue: Vec<f64>,
});

#[pyfunction]
fn differences(
    call: Call,
    taus: Matrix,
    standard_errors: Matrix,
    covariances: Option<PyReadonlyArray3<f64>>,
    df: Option<Vec<f64>>,
) -> PyResult<Differences> {
    let mut groups =
        GroupTaus::new(taus.as_array().to_owned(), standard_errors.as_array().to_owned());
    groups.covariances = covariances.map(|all| all.as_array().to_owned());
    groups.df = df;
    let all = call.run(|| groups.pairwise())?;
    let column = |field: fn(&TauDifference) -> f64| all.iter().map(field).collect();
    Ok(Differences {
        cells: all.iter().map(|one| (one.groups.0, one.groups.1, one.pair)).collect(),
        difference: column(|one| one.difference),
        standard_error: column(|one| one.standard_error),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
    })
}

expose!(Options, Test, Differences; test, differences);
