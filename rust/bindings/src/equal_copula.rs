//! The tests of equal copulas, and clustering.

use copulens::hypothesis::{self, CopulaDifference, EqualCopulaOptions, Penalty};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Grouping, Matrix, fields, messages, outcome_fields};

fn options(call: &Call) -> PyResult<EqualCopulaOptions> {
    let mut options = EqualCopulaOptions::default();
    options.statistic = call.choice("statistic")?;
    options.method = call.method(options.statistic.methods())?;
    options.paired = call.flag("paired")?;
    options.max_degree = call.count_from("max_degree", 2)?;
    let penalty = call.unless_word("penalty", "auto", Call::real)?;
    options.penalty = penalty.map_or(Penalty::Tuned, Penalty::Fixed);
    options.resampling = call.resampling()?;
    Ok(options)
}

#[pyfunction]
fn equal_copula_test<'py>(call: Call<'py>, x: Matrix, groups: Grouping) -> Fields<'py> {
    let (py, x, groups, options) = (call.py(), x.as_array(), groups.groups()?, options(&call)?);
    let test = call.run(|| hypothesis::equal_copula_test(x, &groups, &options))?;
    let arrays = test.coefficients.map(|c| (c.values.into_pyarray(py), c.indices.into_pyarray(py)));
    let (coefficients, indices) = arrays.unzip();
    fields!(outcome_fields(py, test.outcome)?, {
        penalty: test.penalty,
        coefficients: coefficients,
        indices: indices,
    })
}

#[pyfunction]
fn copula_differences<'py>(call: Call<'py>, x: Matrix, groups: Grouping) -> Fields<'py> {
    let (x, groups, options) = (x.as_array(), groups.groups()?, options(&call)?);
    let all = call.run(|| hypothesis::copula_differences(x, &groups, &options))?;
    let column = |field: fn(&CopulaDifference) -> f64| all.iter().map(field).collect::<Vec<_>>();
    let cautions = all.iter().flat_map(|one| &one.cautions);
    fields!(PyDict::new(call.py()), {
        groups: all.iter().map(|one| one.groups).collect::<Vec<_>>(),
        statistic: column(|one| one.statistic),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
        warnings: cautions.take(1).map(ToString::to_string).collect::<Vec<_>>(),
    })
}

#[pyfunction]
fn cluster_copulas<'py>(call: Call<'py>, x: Matrix, groups: Grouping) -> Fields<'py> {
    let (x, groups, options) = (x.as_array(), groups.groups()?, options(&call)?);
    let level = call.real("level")?;
    let found = call.run(|| hypothesis::cluster_copulas(x, &groups, level, &options))?;
    let steps = found.steps.into_iter().map(|s| (s.cluster, s.candidate, s.p_value, s.joined));
    fields!(PyDict::new(call.py()), {
        clusters: found.clusters,
        distances: found.distances.into_pyarray(call.py()),
        steps: steps.collect::<Vec<_>>(),
        warnings: messages(&found.cautions),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(equal_copula_test, module)?)?;
    module.add_function(wrap_pyfunction!(copula_differences, module)?)?;
    module.add_function(wrap_pyfunction!(cluster_copulas, module)?)
}
