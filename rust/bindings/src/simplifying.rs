//! Conditional copulas, and the tests of the simplifying assumption.

use copulens::copula::{ConditionalCopula, Copula};
use copulens::hypothesis::{self, Simplifying, SimplifyingOptions};
use copulens::smoothing::{self, RankSmoothing};
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Matrix, Vector, fields, messages, optional_slice, outcome_fields};
use crate::families::{copula_fields, family};

/// The covariates, the positions of the categorical ones, and the bandwidths.
#[derive(FromPyObject)]
struct Given<'py>(Matrix<'py>, Vec<usize>, Option<Vector<'py>>);

impl Given<'_> {
    fn smoothing(&self, call: &Call) -> PyResult<RankSmoothing<'_>> {
        let mut smoothing = RankSmoothing::default();
        smoothing.categorical = &self.1;
        smoothing.rank_bandwidth = optional_slice(&self.2)?;
        smoothing.kernel = call.choice("kernel")?;
        Ok(smoothing)
    }
}

#[pyfunction]
fn conditional_pseudo_observations<'py>(
    call: Call<'py>,
    x: Matrix,
    given: Given,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (x, z, smoothing) = (x.as_array(), given.0.as_array(), given.smoothing(&call)?);
    let u = call.run(|| smoothing::conditional_pseudo_observations(x, z, &smoothing))?;
    Ok(u.into_pyarray(call.py()))
}

#[pyfunction]
fn conditional_copula<'py>(
    call: Call<'py>,
    x: Matrix,
    given: Given,
    at: Matrix,
    u: Matrix,
) -> Fields<'py> {
    let (py, x, z, at, u) =
        (call.py(), x.as_array(), given.0.as_array(), at.as_array(), u.as_array());
    let smoothing = given.smoothing(&call)?;
    let (values, copula) = call.run(|| {
        let copula = ConditionalCopula::new(x, z, at, &smoothing)?;
        Ok((copula.cdf(u)?, copula))
    })?;
    fields!(PyDict::new(py), {
        values: values.into_pyarray(py),
        rank_bandwidth: copula.rank_bandwidths().to_vec().into_pyarray(py),
        effective_rows: copula.effective_rows().to_vec().into_pyarray(py),
    })
}

#[pyfunction]
fn conditional_parameter<'py>(call: Call<'py>, x: Matrix, given: Given, at: Matrix) -> Fields<'py> {
    let (py, x, z, at) = (call.py(), x.as_array(), given.0.as_array(), at.as_array());
    let (smoothing, family) = (given.smoothing(&call)?, family(&call)?);
    let fits = call.run(|| ConditionalCopula::new(x, z, at, &smoothing)?.fit(family))?;
    let parameter = |fit: &Option<Copula>| fit.map_or(f64::NAN, |fit| fit.parameter());
    fields!(PyDict::new(py), {
        parameters: fits.iter().map(parameter).collect::<Vec<_>>().into_pyarray(py),
        limit: fits.iter().flatten().find_map(Copula::limit_reached),
    })
}

fn shared_options<'a>(call: &Call) -> PyResult<SimplifyingOptions<'a>> {
    let mut options = SimplifyingOptions::default();
    options.statistic = call.choice("statistic")?;
    options.n_splits = call.count_from("n_splits", 1)?;
    options.method = call.method(options.statistic.methods())?;
    options.n_bins = call.count_from("n_bins", 2)?;
    options.resampling = call.resampling()?;
    Ok(options)
}

fn test_fields(py: Python<'_>, test: Simplifying) -> Fields<'_> {
    let groups = test.groups.as_ref();
    let codes = |labels: &[Option<u32>]| {
        labels.iter().map(|label| label.map_or(-1, i64::from)).collect::<Vec<_>>()
    };
    fields!(outcome_fields(py, test.outcome)?, {
        interior_rows: test.interior_rows,
        rank_bandwidth: test.rank_bandwidths.into_pyarray(py),
        pooled: test.pooled.map(|pooled| copula_fields(py, pooled)).transpose()?,
        df: groups.map(|groups| groups.df),
        row_groups: groups.map(|groups| codes(&groups.labels).into_pyarray(py)),
        taus: groups.map(|groups| groups.taus.taus.clone().into_pyarray(py)),
        standard_errors: groups.map(|groups| groups.taus.standard_errors.clone().into_pyarray(py)),
    })
}

#[pyfunction]
fn simplifying_test<'py>(call: Call<'py>, x: Matrix, given: Given) -> Fields<'py> {
    let mut options = shared_options(&call)?;
    options.family = call.optional("family", |call, _| family(call))?;
    options.partial = call.optional("partial", Call::choice)?;
    options.grid_size = call.count("grid_size")?;
    options.smoothing = given.smoothing(&call)?;
    let (x, z) = (x.as_array(), given.0.as_array());
    test_fields(call.py(), call.run(|| hypothesis::simplifying_test(x, z, &options))?)
}

#[pyfunction]
fn vine_cautions(call: Call, u: Matrix) -> PyResult<Vec<String>> {
    let (u, options) = (u.as_array(), shared_options(&call)?);
    Ok(messages(&call.run(|| hypothesis::vine_cautions(u, &options))?))
}

#[pyfunction]
fn vine_edge_test<'py>(call: Call<'py>, u: Matrix, z: Matrix) -> Fields<'py> {
    let (u, z, options) = (u.as_array(), z.as_array(), shared_options(&call)?);
    test_fields(call.py(), call.run(|| hypothesis::vine_edge_test(u, z, &options))?)
}

#[pyfunction]
fn holm(p_values: Vec<f64>) -> Vec<f64> {
    copulens::resample::holm(&p_values)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(conditional_pseudo_observations, module)?)?;
    module.add_function(wrap_pyfunction!(conditional_copula, module)?)?;
    module.add_function(wrap_pyfunction!(conditional_parameter, module)?)?;
    module.add_function(wrap_pyfunction!(simplifying_test, module)?)?;
    module.add_function(wrap_pyfunction!(vine_cautions, module)?)?;
    module.add_function(wrap_pyfunction!(vine_edge_test, module)?)?;
    module.add_function(wrap_pyfunction!(holm, module)?)
}
