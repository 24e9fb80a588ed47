//! The test of equal taus.

use copulens::hypothesis::{
    self, EqualTau, EqualTauOptions, GroupTaus, TauDifference, TauStatistic,
};
use numpy::PyReadonlyArray3;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Grouping, Matrix, Vector, array, expose, record};
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_tau",
    Options { statistic, method, block_length, n_resamples, seed }
);

impl Options {
    pub fn read<'a>(&self, units: &'a Option<Vector<u32>>) -> PyResult<EqualTauOptions<'a>> {
        let mut read = EqualTauOptions::default();
        read.statistic = self.statistic.optional(Given::choice)?.unwrap_or_default();
        read.method = self.method.method(read.statistic.methods())?;
        read.dependence = dependence(units, &self.block_length)?;
        read.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(read)
    }
}

record!("copulens._core.equal_tau", Test {
    statistic: String,
    outcome: Py<Outcome>,
    df: usize,
    denominator_df: Option<f64>,
    block_length: Option<usize>,
    taus: Array,
    standard_errors: Array,
    covariances: Option<Array>,
    group_df: Option<Vec<f64>>,
    sizes: Vec<usize>,
    units: Option<Vec<usize>>,
    mean_taus: Array,
    mean_standard_errors: Array,
    component_pvalues: Option<Vec<(String, f64)>>,
});

impl Test {
    pub fn new(py: Python<'_>, test: EqualTau) -> PyResult<Self> {
        let parts = [TauStatistic::Mean, TauStatistic::Largest, TauStatistic::Total];
        let named = |all: [f64; 3]| parts.iter().map(ToString::to_string).zip(all).collect();
        Ok(Self {
            statistic: test.statistic.to_string(),
            outcome: Outcome::new(py, test.outcome)?,
            df: test.df,
            denominator_df: test.denominator_df,
            block_length: test.block_length,
            taus: array(py, test.groups.taus),
            standard_errors: array(py, test.groups.standard_errors),
            covariances: test.groups.covariances.map(|all| array(py, all)),
            group_df: test.groups.df,
            sizes: test.sizes,
            units: test.units,
            mean_taus: array(py, test.mean_taus),
            mean_standard_errors: array(py, test.mean_standard_errors),
            component_pvalues: test.component_p_values.map(named),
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
    let mut read = options.read(&units)?;
    read.contrast = contrast.as_ref().map(|contrast| contrast.as_array());
    let (x, groups) = (x.as_array(), groups.groups()?);
    Test::new(call.py(), call.run(|| hypothesis::equal_tau_test(x, &groups, &read))?)
}

options!("copulens._core.equal_tau", Selection { adjust, top });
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
    sizes: Vec<usize>,
    selection: &Selection,
) -> PyResult<Differences> {
    let mut groups =
        GroupTaus::new(taus.as_array().to_owned(), standard_errors.as_array().to_owned());
    groups.covariances = covariances.map(|all| all.as_array().to_owned());
    (groups.df, groups.sizes) = (df, Some(sizes));
    let adjustment = selection.adjust.choice()?;
    let top = selection.top.optional(|top| top.count_from(1))?;
    let all = call.run(|| groups.differences(adjustment, top))?;
    let column = |field: fn(&TauDifference) -> f64| all.iter().map(field).collect();
    Ok(Differences {
        cells: all.iter().map(|one| (one.groups.0, one.groups.1, one.pair)).collect(),
        difference: column(|one| one.difference),
        standard_error: column(|one| one.standard_error),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
    })
}

expose!(Options, Test, Selection, Differences; test, differences);
