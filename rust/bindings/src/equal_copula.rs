//! The tests of equal copulas, and clustering.

use copulens::hypothesis::{self, CopulaDifference, EqualCopulaOptions, Penalty};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Grouping, Matrix, array, expose, messages, record};
use crate::options::{Given, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_copula",
    Options { statistic, method, paired, max_degree, penalty, n_resamples, seed }
);

impl Options {
    fn read(&self) -> PyResult<EqualCopulaOptions> {
        let mut options = EqualCopulaOptions::default();
        options.statistic = self.statistic.choice()?;
        options.method = self.method.method(options.statistic.methods())?;
        options.paired = self.paired.flag()?;
        options.max_degree = self.max_degree.count_from(2)?;
        let penalty = self.penalty.unless_word("auto", Given::real)?;
        options.penalty = penalty.map_or(Penalty::Tuned, Penalty::Fixed);
        options.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(options)
    }
}

record!("copulens._core.equal_copula", Test { outcome: Py<Outcome>, penalty: Option<f64>, coefficients: Option<Array>, indices: Option<Array<u16>> });

#[pyfunction]
fn test(call: Call, x: Matrix, groups: Grouping, options: &Options) -> PyResult<Test> {
    let (py, x, groups, options) = (call.py(), x.as_array(), groups.groups()?, options.read()?);
    let test = call.run(|| hypothesis::equal_copula_test(x, &groups, &options))?;
    let arrays = test.coefficients.map(|c| (array(py, c.values), array(py, c.indices)));
    let (coefficients, indices) = arrays.unzip();
    Ok(Test {
        outcome: Outcome::new(py, test.outcome)?,
        penalty: test.penalty,
        coefficients,
        indices,
    })
}

record!("copulens._core.equal_copula", Differences {
    groups: Vec<(usize, usize)>,
    statistic: Vec<f64>,
    pvalue: Vec<f64>,
    adjusted_pvalue: Vec<f64>,
    warnings: Vec<String>,
});

#[pyfunction]
fn differences(
    call: Call,
    x: Matrix,
    groups: Grouping,
    options: &Options,
) -> PyResult<Differences> {
    let (x, groups, options) = (x.as_array(), groups.groups()?, options.read()?);
    let all = call.run(|| hypothesis::copula_differences(x, &groups, &options))?;
    let column = |field: fn(&CopulaDifference) -> f64| all.iter().map(field).collect();
    let cautions = all.iter().flat_map(|one| &one.cautions);
    Ok(Differences {
        groups: all.iter().map(|one| one.groups).collect(),
        statistic: column(|one| one.statistic),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
        warnings: cautions.take(1).map(ToString::to_string).collect(),
    })
}

record!("copulens._core.equal_copula", Clusters {
    clusters: Vec<Vec<usize>>,
    distances: Array,
    steps: Vec<(Vec<usize>, usize, f64, bool)>,
    warnings: Vec<String>,
});

#[pyfunction]
fn cluster(
    call: Call,
    x: Matrix,
    groups: Grouping,
    level: Py<PyAny>,
    options: &Options,
) -> PyResult<Clusters> {
    let (x, groups, options) = (x.as_array(), groups.groups()?, options.read()?);
    let level = Given::new("level", level).real()?;
    let found = call.run(|| hypothesis::cluster_copulas(x, &groups, level, &options))?;
    let steps = found.steps.into_iter().map(|s| (s.cluster, s.candidate, s.p_value, s.joined));
    Ok(Clusters {
        clusters: found.clusters,
        distances: array(call.py(), found.distances),
        steps: steps.collect(),
        warnings: messages(&found.cautions),
    })
}

expose!(Options, Test, Differences, Clusters; test, differences, cluster);
