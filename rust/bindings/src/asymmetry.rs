//! The tests of asymmetry, and the choice of a base family.

use copulens::hypothesis::{self, AsymmetryOptions, KhoudrajiFit, SelectionOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Matrix, fields, messages, outcome_fields};
use crate::families::{copula_fields, family};

fn options(call: &Call) -> PyResult<AsymmetryOptions> {
    let mut options = AsymmetryOptions::default();
    options.statistic = call.choice("statistic")?;
    options.grid_size = call.count_from("grid_size", 2)?;
    options.resampling = call.resampling()?;
    Ok(options)
}

#[pyfunction]
fn symmetry_test<'py>(call: Call<'py>, x: Matrix) -> Fields<'py> {
    let (x, options) = (x.as_array(), options(&call)?);
    outcome_fields(call.py(), call.run(|| hypothesis::symmetry_test(x, &options))?)
}

#[pyfunction]
fn khoudraji_test<'py>(call: Call<'py>, x: Matrix) -> Fields<'py> {
    let (x, beta, options) = (x.as_array(), call.optional("beta", Call::real)?, options(&call)?);
    let test = call.run(|| hypothesis::khoudraji_test(x, beta, &options))?;
    fields!(outcome_fields(call.py(), test.outcome)?, {
        beta: test.beta,
        profile: test.profile,
        swapped_statistic: test.swapped_statistic,
    })
}

#[pyfunction]
fn select_khoudraji<'py>(call: Call<'py>, x: Matrix, families: Option<Vec<Call>>) -> Fields<'py> {
    let (py, x, mut options) = (call.py(), x.as_array(), SelectionOptions::default());
    if let Some(families) = families {
        options.families = families.iter().map(family).collect::<PyResult<_>>()?;
    }
    options.beta = call.optional("beta", Call::real)?;
    options.resampling = call.resampling()?;
    let found = call.run(|| hypothesis::select_khoudraji(x, &options))?;
    let row = |one: &KhoudrajiFit| -> Fields {
        fields!(copula_fields(py, one.model.base())?, {
            beta: one.model.beta(),
            symmetric: one.is_symmetric,
            capped: one.is_capped,
            statistic: one.statistic,
            pvalue: one.p_value,
        })
    };
    fields!(PyDict::new(py), {
        rows: found.candidates.iter().map(row).collect::<PyResult<Vec<_>>>()?,
        tau: found.tau,
        warnings: messages(&found.cautions),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(symmetry_test, module)?)?;
    module.add_function(wrap_pyfunction!(khoudraji_test, module)?)?;
    module.add_function(wrap_pyfunction!(select_khoudraji, module)?)
}
