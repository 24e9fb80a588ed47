//! Parametric copulas. Python holds their parameters, and sends them as options of each call.

use copulens::copula::{self, Copula, Family, Khoudraji};
use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::convert::{Fields, Matrix, Vector, fields, optional_slice};
use crate::errors::plain;

/// From the options `family` and `df`.
pub fn family(call: &Call) -> PyResult<Family> {
    Ok(match call.choice("family")? {
        Family::Student { .. } => Family::Student { df: call.optional("df", Call::real)? },
        other => other,
    })
}

/// The options that describe a copula, which Python turns into an object.
pub fn copula_fields(py: Python<'_>, copula: Copula) -> Fields<'_> {
    fields!(PyDict::new(py), {
        family: copula.family().to_string(),
        parameter: copula.parameter(),
        df: if let Family::Student { df } = copula.family() { df } else { None },
    })
}

/// From `family`, `df`, `parameter` and `beta`. A symmetric copula has beta 0.
fn model(call: &Call) -> PyResult<Khoudraji> {
    let base = Copula::new(family(call)?, call.real("parameter")?).map_err(plain)?;
    Khoudraji::new(base, call.real("beta")?).map_err(plain)
}

#[pyfunction]
fn check_copula(call: Call) -> PyResult<()> {
    model(&call).map(drop)
}

#[pyfunction]
fn copula_tau(call: Call) -> PyResult<f64> {
    let model = model(&call)?;
    call.run_here(|| Ok(model.tau()))
}

#[pyfunction]
fn parameter_of_tau(call: Call) -> PyResult<f64> {
    let (family, tau, beta) = (family(&call)?, call.real("tau")?, call.real("beta")?);
    let tilted = || Khoudraji::from_tau(family, beta, tau).map(|model| model.base());
    Ok(call
        .run_here(|| if beta == 0.0 { Copula::from_tau(family, tau) } else { tilted() })?
        .parameter())
}

#[pyfunction]
fn copula_values<'py>(
    call: Call<'py>,
    u: Matrix,
    is_cdf: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (model, u) = (model(&call)?, u.as_array());
    let values = call.run(|| match (is_cdf, model.beta() == 0.0) {
        (true, _) => model.cdf(u),
        (false, true) => model.base().log_density(u),
        (false, false) => model.log_density(u),
    })?;
    Ok(values.into_pyarray(call.py()))
}

#[pyfunction]
fn copula_sample(call: Call<'_>) -> PyResult<Bound<'_, PyArray2<f64>>> {
    let (model, rows, seed) = (model(&call)?, call.count("n")?, call.get("rng")?.extract()?);
    let sample = match call.optional("dim", Call::count)? {
        Some(dimension) => call.run(|| model.base().sample(rows, dimension, seed)),
        None => call.run(|| model.sample(rows, seed)),
    };
    Ok(sample?.into_pyarray(call.py()))
}

#[pyfunction]
fn fit_copula<'py>(call: Call<'py>, u: Matrix, weights: Option<Vector>) -> Fields<'py> {
    let (family, u, weights) = (family(&call)?, u.as_array(), optional_slice(&weights)?);
    let copula = call.run(|| Copula::fit(family, u, weights))?;
    fields!(copula_fields(call.py(), copula)?, {
        limit: copula.limit_reached(),
        df_limit: copula.df_limit_reached(),
    })
}

#[pyclass(frozen, module = "copulens._core")]
struct Liouville(copula::Liouville);

#[pymethods]
impl Liouville {
    #[new]
    fn new(call: Call, shapes: Vec<f64>) -> PyResult<Self> {
        let (radial, shape) = (call.choice("radial")?, call.real("radial_shape")?);
        call.run(|| copula::Liouville::new(&shapes, radial, shape)).map(Self)
    }

    fn sample<'py>(&self, call: Call<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (rows, seed) = (call.count("n")?, call.get("rng")?.extract()?);
        Ok(call.run(|| self.0.sample(rows, seed))?.into_pyarray(call.py()))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Liouville>()?;
    module.add_function(wrap_pyfunction!(check_copula, module)?)?;
    module.add_function(wrap_pyfunction!(copula_tau, module)?)?;
    module.add_function(wrap_pyfunction!(parameter_of_tau, module)?)?;
    module.add_function(wrap_pyfunction!(copula_values, module)?)?;
    module.add_function(wrap_pyfunction!(copula_sample, module)?)?;
    module.add_function(wrap_pyfunction!(fit_copula, module)?)
}
