//! Parametric copulas. Python holds their parameters, and describes the model in each call.

use copulens::copula::{self, Copula, Family, Khoudraji, Rotation, Tail};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::errors::plain;
use crate::options::{Given, dependence, options};

options!("copulens._core.families", Kind { family, df, degrees });

impl Kind {
    pub fn read(&self) -> PyResult<Family> {
        let base = match self.family.choice()? {
            Family::Student { .. } => Family::Student { df: self.df.optional(Given::real)? },
            other => other,
        };
        Ok(base.rotated(Rotation::from_degrees(self.degrees.count()?).map_err(plain)?))
    }

    pub fn read_all(kinds: &[PyRef<Self>]) -> PyResult<Vec<Family>> {
        kinds.iter().map(|kind| kind.read()).collect()
    }
}

record!("copulens._core.families", Member { family: String, parameter: f64, df: Option<f64>, degrees: usize });

impl Member {
    pub fn new(py: Python<'_>, copula: Copula) -> PyResult<Py<Self>> {
        let family = copula.family();
        let member = Self {
            family: family.unrotated().to_string(),
            parameter: copula.parameter(),
            df: family.df(),
            degrees: family.rotation().degrees(),
        };
        Py::new(py, member)
    }
}

/// A copula whose parameters are in range. A symmetric one has beta 0.
#[pyclass(frozen, module = "copulens._core.families")]
pub struct Model(pub Khoudraji);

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

    fn tail_dependence(&self, call: Call, q: f64) -> PyResult<(f64, f64)> {
        let at = |tail| self.0.tail_dependence(tail, q);
        call.run_here(|| Ok((at(Tail::Lower)?, at(Tail::Upper)?)))
    }

    fn evaluate(&self, call: Call, u: Matrix, is_cdf: bool) -> PyResult<Array> {
        let (model, u) = (&self.0, u.as_array());
        let values = call.run(|| if is_cdf { model.cdf(u) } else { model.log_density(u) })?;
        Ok(array(call.py(), values))
    }

    fn conditional(
        &self,
        call: Call,
        u: Matrix,
        given: Py<PyAny>,
        is_cdf: bool,
    ) -> PyResult<Array> {
        let (model, u, given) = (&self.0, u.as_array(), Given::new("given", given).count()?);
        let function = if is_cdf { Khoudraji::conditional_cdf } else { Khoudraji::conditional_ppf };
        Ok(array(call.py(), call.run(|| function(model, u, given))?))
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

/// The copula and the warnings.
#[pyfunction]
fn fit(
    call: Call,
    kind: &Kind,
    u: Matrix,
    weights: Option<Vector>,
) -> PyResult<(Py<Member>, Vec<String>)> {
    let (family, u, weights) = (kind.read()?, u.as_array(), optional_slice(&weights)?);
    let copula = call.run(|| Copula::fit(family, u, weights))?;
    Ok((Member::new(call.py(), copula)?, call.describe(copula.limit_caution(family).as_slice())?))
}

record!("copulens._core.families", KhoudrajiEstimate {
    base: Py<Member>,
    beta: f64,
    loglik: f64,
    beta_standard_error: f64,
    parameter_standard_error: f64,
    degrees_of_freedom: f64,
    block_length: Option<usize>,
    warnings: Vec<String>,
});

#[pyfunction]
fn fit_khoudraji(
    call: Call,
    kind: &Kind,
    u: Matrix,
    weights: Option<Vector>,
    units: Option<Vector<u32>>,
    block_length: Py<PyAny>,
) -> PyResult<KhoudrajiEstimate> {
    let (py, family, u) = (call.py(), kind.read()?, u.as_array());
    let weights = optional_slice(&weights)?;
    let dependence = dependence(&units, &Given::new("block_length", block_length))?;
    let found = call.run(|| Khoudraji::fit_with(family, u, weights, dependence))?;
    let base = found.model.base();
    let cautions = Vec::from_iter(base.limit_caution(family).into_iter().chain(found.cautions()));
    Ok(KhoudrajiEstimate {
        base: Member::new(py, base)?,
        beta: found.model.beta(),
        loglik: found.log_likelihood,
        beta_standard_error: found.beta_standard_error,
        parameter_standard_error: found.parameter_standard_error,
        degrees_of_freedom: found.degrees_of_freedom,
        block_length: found.block_length,
        warnings: call.describe(&cautions)?,
    })
}

#[pyfunction]
fn beta_interval(
    beta: f64,
    standard_error: f64,
    df: f64,
    confidence_level: f64,
) -> PyResult<(f64, f64)> {
    Khoudraji::beta_interval_with(beta, standard_error, df, confidence_level).map_err(plain)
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

expose!(Kind, Member, Model, KhoudrajiEstimate, Radius, Liouville; from_tau, fit, fit_khoudraji, beta_interval);
