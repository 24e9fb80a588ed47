//! The test of equal copula parameters.

use copulens::hypothesis::{self, EqualParameterOptions};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Fields, Grouping, Matrix, fields, outcome_fields};
use crate::families::{copula_fields, family};

#[pyfunction]
fn equal_parameter_test<'py>(call: Call<'py>, x: Matrix, groups: Grouping) -> Fields<'py> {
    let mut options = EqualParameterOptions::default();
    options.family = family(&call)?;
    options.statistic = call.choice("statistic")?;
    options.method = call.method(options.statistic.methods())?;
    options.resampling = call.resampling()?;
    let (py, x, groups) = (call.py(), x.as_array(), groups.groups()?);
    let test = call.run(|| hypothesis::equal_parameter_test(x, &groups, &options))?;
    let parameters: Vec<f64> = test.copulas.iter().map(|copula| copula.parameter()).collect();
    let taus: Vec<f64> = test.copulas.iter().map(|copula| copula.tau()).collect();
    fields!(outcome_fields(py, test.outcome)?, {
        parameters: parameters.into_pyarray(py),
        taus: taus.into_pyarray(py),
        pooled: copula_fields(py, test.pooled)?,
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(equal_parameter_test, module)?)
}
