//! The test of equal taus.

use copulens::hypothesis::{
    self, EqualTau, EqualTauOptions, GroupTaus, SparseRows, TauDifference, TauStatistic,
};
use numpy::PyReadonlyArray3;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{
    Array, Grouping, Matrix, Vector, array, expose, messages, optional_slice, record,
};
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_tau",
    Options { statistic, method, block_length, n_resamples, seed }
);
options!("copulens._core.equal_tau", Estimation { measure, paired, pairwise });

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
    measure: String,
    statistic: String,
    outcome: Py<Outcome>,
    df: usize,
    denominator_df: Option<f64>,
    block_length: Option<usize>,
    taus: Array,
    standard_errors: Array,
    covariances: Option<Array>,
    group_df: Option<Vec<f64>>,
    counts: Option<Array>,
    sparse: Option<Sparse<Array, Array<u32>, Array>>,
    pairwise_warnings: Vec<String>,
    sizes: Vec<usize>,
    units: Option<Vec<usize>>,
    mean_taus: Array,
    mean_standard_errors: Array,
    component_pvalues: Option<Vec<(String, f64)>>,
});

/// The fields of [`SparseRows`], which Python keeps and hands back.
type Sparse<X, Units, Weights> = (X, Option<Units>, Option<Weights>, String, bool, u64);

impl Test {
    pub fn new(py: Python<'_>, test: EqualTau) -> PyResult<Self> {
        let parts = [TauStatistic::Mean, TauStatistic::Largest, TauStatistic::Total];
        let named = |all: [f64; 3]| parts.iter().map(ToString::to_string).zip(all).collect();
        let sparse = test.groups.sparse.map(|own| {
            let (units, weights) =
                (own.units.map(|all| array(py, all)), own.weights.map(|all| array(py, all)));
            (array(py, own.x), units, weights, own.measure.to_string(), own.paired, own.seed)
        });
        Ok(Self {
            sparse,
            pairwise_warnings: messages(&test.groups.cautions),
            measure: test.measure.to_string(),
            statistic: test.statistic.to_string(),
            outcome: Outcome::new(py, test.outcome)?,
            df: test.df,
            denominator_df: test.denominator_df,
            block_length: test.block_length,
            taus: array(py, test.groups.taus),
            standard_errors: array(py, test.groups.standard_errors),
            covariances: test.groups.covariances.map(|all| array(py, all)),
            group_df: test.groups.df,
            counts: test.groups.counts.map(|all| array(py, all)),
            sizes: test.sizes,
            units: test.units,
            mean_taus: array(py, test.mean_taus),
            mean_standard_errors: array(py, test.mean_standard_errors),
            component_pvalues: test.component_p_values.map(named),
        })
    }
}

/// The variables, the groups, the units and the weights.
pub type Data<'py> = (Matrix<'py>, Grouping<'py>, Option<Vector<'py, u32>>, Option<Vector<'py>>);

#[pyfunction]
fn test(
    call: Call,
    data: Data,
    contrast: Option<Matrix>,
    estimation: &Estimation,
    options: &Options,
) -> PyResult<Test> {
    let (x, groups, units, weights) = &data;
    let mut read = options.read(units)?;
    read.contrast = contrast.as_ref().map(|contrast| contrast.as_array());
    (read.measure, read.weights) = (estimation.measure.choice()?, optional_slice(weights)?);
    (read.paired, read.pairwise) = (estimation.paired.flag()?, estimation.pairwise.flag()?);
    let (x, groups) = (x.as_array(), groups.groups()?);
    let found = call.run(|| hypothesis::equal_tau_test(x, &groups, &read))?;
    let outcome = Outcome::named(&call, found.outcome.clone())?;
    Ok(Test { outcome, ..Test::new(call.py(), found)? })
}

/// The fields of [`GroupTaus`], read from the attributes of a Python object.
#[derive(FromPyObject)]
struct Estimates<'py> {
    taus: Matrix<'py>,
    errors: Matrix<'py>,
    covariances: Option<PyReadonlyArray3<'py, f64>>,
    df: Option<Vec<f64>>,
    sizes: Vec<usize>,
    counts: Option<Matrix<'py>>,
}

impl Estimates<'_> {
    fn read(self) -> GroupTaus {
        let mut groups =
            GroupTaus::new(self.taus.as_array().to_owned(), self.errors.as_array().to_owned());
        groups.covariances = self.covariances.map(|all| all.as_array().to_owned());
        groups.counts = self.counts.map(|all| all.as_array().to_owned());
        (groups.df, groups.sizes) = (self.df, Some(self.sizes));
        groups
    }
}

#[pyfunction]
fn intervals(call: Call, estimates: Estimates, level: Py<PyAny>) -> PyResult<(Array, Array)> {
    let (groups, level) = (estimates.read(), Given::new("confidence_level", level).real()?);
    Ok(call.run(|| groups.intervals(level))?.map(|ends| array(call.py(), ends)).into())
}

#[pyfunction]
fn most_different(call: Call, estimates: Estimates, count: usize) -> PyResult<Vec<usize>> {
    let groups = estimates.read();
    call.run(|| groups.most_different(count))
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
    estimates: Estimates,
    sparse: Option<Sparse<Matrix, Vector<u32>, Vector>>,
    selection: &Selection,
) -> PyResult<Differences> {
    let (mut groups, adjustment) = (estimates.read(), selection.adjust.adjustment()?);
    if let Some((x, units, weights, measure, paired, seed)) = sparse {
        groups.sparse = Some(SparseRows {
            x: x.as_array().to_owned(),
            units: optional_slice(&units)?.map(<[u32]>::to_vec),
            weights: optional_slice(&weights)?.map(<[f64]>::to_vec),
            measure: measure.parse().map_err(|_| PyValueError::new_err("measure is not known"))?,
            paired,
            seed,
        });
    }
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

expose!(Options, Estimation, Test, Selection, Differences; test, intervals, most_different, differences);
