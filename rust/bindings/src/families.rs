//! Parametric copulas. Python holds their parameters, and describes the model in each call.

use copulens::copula::{self, Copula, Family, Khoudraji};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::errors::plain;
use crate::options::{Given, options};

options!("copulens._core.families", Kind { family, df });

impl Kind {
    pub fn read(&self) -> PyResult<Family> {
        Ok(match self.family.choice()? {
            Family::Student { .. } => Family::Student { df: self.df.optional(Given::real)? },
            other => other,
        })
    }
}

record!("copulens._core.families", Member { family: String, parameter: f64, df: Option<f64> });

impl Member {
    pub fn new(py: Python<'_>, copula: Copula) -> PyResult<Py<Self>> {
        let df = if let Family::Student { df } = copula.family() { df } else { None };
        Py::new(py, Self { family: copula.family().to_string(), parameter: copula.parameter(), df })
    }
}

/// A copula whose parameters are in range. A symmetric one has beta 0.
#[pyclass(frozen, module = "copulens._core.families")]
struct Model(Khoudraji);

#[pymethods]
impl Model {
    #[new]
    fn new(kind: &Kind, parameter: f64, beta: f64) -> PyResult<Self> {
        let base = Copula::new(kind.read()?, parameter).map_err(plain)?;
        Khoudraji::new(base, beta).map(Self).map_err(plain)
    }

    fn tau(&self, call: Call) -> PyResult<f64> {
        call.run_here(|| Ok(self.0.tau()))
    }

    fn evaluate(&self, call: Call, u: Matrix, is_cdf: bool) -> PyResult<Array> {
        let (model, u) = (&self.0, u.as_array());
        let values = call.run(|| match (is_cdf, model.beta() == 0.0) {
            (true, _) => model.cdf(u),
            (false, true) => model.base().log_density(u),
            (false, false) => model.log_density(u),
        })?;
        Ok(array(call.py(), values))
    }

    fn sample(&self, call: Call, n: Py<PyAny>, dim: Py<PyAny>, seed: u64) -> PyResult<Array> {
        let rows = Given::new("n", n).count()?;
        let sample = match Given::new("dim", dim).optional(Given::count)? {
            Some(dimension) => call.run(|| self.0.base().sample(rows, dimension, seed)),
            None => call.run(|| self.0.sample(rows, seed)),
        };
        Ok(array(call.py(), sample?))
    }
}

#[pyfunction]
fn from_tau(call: Call, kind: &Kind, tau: Py<PyAny>, beta: Py<PyAny>) -> PyResult<Py<Member>> {
    let (tau, beta) = (Given::new("tau", tau).real()?, Given::new("beta", beta).real()?);
    let family = kind.read()?;
    let tilted = || Khoudraji::from_tau(family, beta, tau).map(|model| model.base());
    let solve = || if beta == 0.0 { Copula::from_tau(family, tau) } else { tilted() };
    Member::new(call.py(), call.run_here(solve)?)
}

record!("copulens._core.families", Fit { copula: Py<Member>, limit: Option<String>, df_limit: Option<f64> });

#[pyfunction]
fn fit(call: Call, kind: &Kind, u: Matrix, weights: Option<Vector>) -> PyResult<Fit> {
    let (family, u, weights) = (kind.read()?, u.as_array(), optional_slice(&weights)?);
    let copula = call.run(|| Copula::fit(family, u, weights))?;
    Ok(Fit {
        copula: Member::new(call.py(), copula)?,
        limit: copula.limit_reached(),
        df_limit: copula.df_limit_reached(),
    })
}

options!("copulens._core.families", Radius { radial, radial_shape });

#[pyclass(frozen, module = "copulens._core.families")]
struct Liouville(copula::Liouville);

#[pymethods]
impl Liouville {
    #[new]
    fn new(call: Call, shapes: Vec<f64>, radius: &Radius) -> PyResult<Self> {
        let (radial, shape) = (radius.radial.choice()?, radius.radial_shape.real()?);
        call.run(|| copula::Liouville::new(&shapes, radial, shape)).map(Self)
    }

    fn sample(&self, call: Call, n: Py<PyAny>, seed: u64) -> PyResult<Array> {
        let rows = Given::new("n", n).count()?;
        Ok(array(call.py(), call.run(|| self.0.sample(rows, seed))?))
    }
}

expose!(Kind, Member, Model, Fit, Radius, Liouville; from_tau, fit);
