//! The test of equal taus.

use copulens::hypothesis::{self, Dependence, EqualTau, EqualTauOptions, GroupTaus, TauDifference};
use numpy::{IntoPyArray, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Grouping, Matrix, Vector, fields, optional_slice, outcome_fields};

pub fn dependence<'a>(call: &Call, units: &'a Option<Vector<u32>>) -> PyResult<Dependence<'a>> {
    let length = |call: &Call, name: &str| call.unless_word(name, "auto", Call::count);
    Ok(match (optional_slice(units)?, call.optional("block_length", length)?) {
        (Some(units), _) => Dependence::Units(units),
        (None, Some(length)) => Dependence::Serial(length),
        (None, None) => Dependence::Independent,
    })
}

pub fn equal_tau_fields(py: Python<'_>, test: EqualTau) -> Fields<'_> {
    fields!(outcome_fields(py, test.outcome)?, {
        df: test.df,
        denominator_df: test.denominator_df,
        block_length: test.block_length,
        taus: test.groups.taus.into_pyarray(py),
        standard_errors: test.groups.standard_errors.into_pyarray(py),
        _covariances: test.groups.covariances.map(|all| all.into_pyarray(py)),
        _group_df: test.groups.df,
    })
}

#[pyfunction]
fn equal_tau_test<'py>(
    call: Call<'py>,
    x: Matrix,
    groups: Grouping,
    contrast: Option<Matrix>,
    units: Option<Vector<u32>>,
) -> Fields<'py> {
    let mut options = EqualTauOptions::default();
    options.statistic = call.choice("statistic")?;
    options.method = call.method(options.statistic.methods())?;
    options.contrast = contrast.as_ref().map(|contrast| contrast.as_array());
    options.dependence = dependence(&call, &units)?;
    options.resampling = call.resampling()?;
    let (x, groups) = (x.as_array(), groups.groups()?);
    equal_tau_fields(call.py(), call.run(|| hypothesis::equal_tau_test(x, &groups, &options))?)
}

#[pyfunction]
fn tau_differences<'py>(
    call: Call<'py>,
    taus: Matrix,
    standard_errors: Matrix,
    covariances: Option<PyReadonlyArray3<f64>>,
    df: Option<Vec<f64>>,
) -> Fields<'py> {
    let mut groups =
        GroupTaus::new(taus.as_array().to_owned(), standard_errors.as_array().to_owned());
    groups.covariances = covariances.map(|all| all.as_array().to_owned());
    groups.df = df;
    let all = call.run(|| groups.pairwise())?;
    let column = |field: fn(&TauDifference) -> f64| all.iter().map(field).collect::<Vec<_>>();
    fields!(PyDict::new(call.py()), {
        cells: all.iter().map(|one| (one.groups.0, one.groups.1, one.pair)).collect::<Vec<_>>(),
        difference: column(|one| one.difference),
        standard_error: column(|one| one.standard_error),
        pvalue: column(|one| one.p_value),
        adjusted_pvalue: column(|one| one.adjusted_p_value),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(equal_tau_test, module)?)?;
    module.add_function(wrap_pyfunction!(tau_differences, module)?)
}
