//! The tests of equal copulas, and clustering.

use copulens::hypothesis::{
    CopulaComparison, CopulaDifference, EqualCopulaOptions, Penalty, SelectedTerm,
};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, array, expose, optional_slice, record};
use crate::equal_tau::Data;
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_copula",
    Options { statistic, method, paired, max_degree, penalty, block_length, n_resamples, seed }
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

    /// Prepares the groups, and runs `work` on them.
    fn run<T: Send>(
        &self,
        call: &Call,
        (x, groups, units, weights): &Data,
        work: impl FnOnce(&CopulaComparison) -> copulens::Result<T> + Send,
    ) -> PyResult<T> {
        let (x, groups, options) = (x.as_array(), groups.groups()?, self.read()?);
        let dependence = dependence(units, &self.block_length)?;
        let weights = optional_slice(weights)?;
        call.run(|| work(&CopulaComparison::weighted(x, &groups, dependence, weights, &options)?))
    }
}

record!("copulens._core.equal_copula", Test {
    outcome: Py<Outcome>,
    penalty: Option<f64>,
    coefficients: Option<Array>,
    indices: Option<Array<u16>>,
    selected: Vec<(usize, f64, usize, usize, f64)>,
    block_length: Option<usize>,
    units: Option<Vec<usize>>,
});

#[pyfunction]
fn test(call: Call, data: Data, options: &Options) -> PyResult<Test> {
    let (py, test) = (call.py(), options.run(&call, &data, |groups| groups.test())?);
    let figures =
        |one: &SelectedTerm| (one.term, one.share, one.highest, one.lowest, one.difference);
    let arrays = test.coefficients.map(|c| (array(py, c.values), array(py, c.indices)));
    let (coefficients, indices) = arrays.unzip();
    Ok(Test {
        outcome: Outcome::named(&call, test.outcome)?,
        penalty: test.penalty,
        coefficients,
        indices,
        selected: test.selected.iter().map(figures).collect(),
        block_length: test.block_length,
        units: test.units,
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
    data: Data,
    adjust: Py<PyAny>,
    options: &Options,
) -> PyResult<Differences> {
    let adjustment = Given::new("adjust", adjust).adjustment()?;
    let all = options.run(&call, &data, |groups| groups.adjusted_differences(adjustment))?;
    let column = |field: fn(&CopulaDifference) -> f64| all.iter().map(field).collect();
    let cautions: Vec<_> = all.iter().flat_map(|one| one.cautions.clone()).collect();
    let mut warnings = call.describe(&cautions)?;
    warnings.sort_unstable();
    warnings.dedup();
    Ok(Differences {
        groups: all.iter().map(|one| one.groups).collect(),
        statistic: column(|one| one.statistic),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
        warnings,
    })
}

record!("copulens._core.equal_copula", Clusters {
    clusters: Vec<Vec<usize>>,
    distances: Array,
    steps: Vec<(Vec<usize>, usize, f64, bool)>,
    warnings: Vec<String>,
});

#[pyfunction]
fn cluster(call: Call, data: Data, level: Py<PyAny>, options: &Options) -> PyResult<Clusters> {
    let level = Given::new("level", level).real()?;
    let found = options.run(&call, &data, |groups| groups.clusters(level))?;
    let steps = found.steps.into_iter().map(|s| (s.cluster, s.candidate, s.p_value, s.joined));
    Ok(Clusters {
        clusters: found.clusters,
        distances: array(call.py(), found.distances),
        steps: steps.collect(),
        warnings: call.describe(&found.cautions)?,
    })
}

expose!(Options, Test, Differences, Clusters; test, differences, cluster);
