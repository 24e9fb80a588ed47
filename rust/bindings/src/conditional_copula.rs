//! Margins and copulas at given values of covariates.

use copulens::copula::{ConditionalCopula, Copula};
use copulens::smoothing::{self, RankSmoothing};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::families::Kind;
use crate::options::Given;

/// The covariates, the positions of the categorical ones, the bandwidths and the kernel.
#[derive(FromPyObject)]
pub struct Conditioning<'py>(pub Matrix<'py>, Vec<usize>, Option<Vector<'py>>, Bound<'py, PyAny>);

impl Conditioning<'_> {
    pub fn smoothing(&self) -> PyResult<RankSmoothing<'_>> {
        let mut smoothing = RankSmoothing::default();
        smoothing.categorical = &self.1;
        smoothing.rank_bandwidth = optional_slice(&self.2)?;
        smoothing.kernel = Given::new("kernel", self.3.clone().unbind()).choice()?;
        Ok(smoothing)
    }
}

#[pyfunction]
fn pseudo_observations(call: Call, x: Matrix, given: Conditioning) -> PyResult<Array> {
    let (x, z, smoothing) = (x.as_array(), given.0.as_array(), given.smoothing()?);
    let u = call.run(|| smoothing::conditional_pseudo_observations(x, z, &smoothing))?;
    Ok(array(call.py(), u))
}

record!(
    "copulens._core.conditional_copula",
    Values { values: Array, rank_bandwidth: Array, effective_rows: Array }
);

#[pyfunction]
fn cdf(call: Call, x: Matrix, given: Conditioning, at: Matrix, u: Matrix) -> PyResult<Values> {
    let (x, z, at, u) = (x.as_array(), given.0.as_array(), at.as_array(), u.as_array());
    let (py, smoothing) = (call.py(), given.smoothing()?);
    let (values, copula) = call.run(|| {
        let copula = ConditionalCopula::new(x, z, at, &smoothing)?;
        Ok((copula.cdf(u)?, copula))
    })?;
    Ok(Values {
        values: array(py, values),
        rank_bandwidth: array(py, copula.rank_bandwidths().to_vec()),
        effective_rows: array(py, copula.effective_rows().to_vec()),
    })
}

record!("copulens._core.conditional_copula", Fits { parameters: Array, effective_rows: Array, tied_columns: Vec<usize>, limit: Option<String> });

#[pyfunction]
fn fit(call: Call, x: Matrix, given: Conditioning, at: Matrix, family: &Kind) -> PyResult<Fits> {
    let (x, z, at) = (x.as_array(), given.0.as_array(), at.as_array());
    let (smoothing, family) = (given.smoothing()?, family.read()?);
    let (fits, tied_columns, copula) = call.run(|| {
        let copula = ConditionalCopula::new(x, z, at, &smoothing)?;
        Ok((copula.fit(family)?, copula.heavily_tied_columns()?, copula))
    })?;
    let parameter = |fit: &Option<Copula>| fit.map_or(f64::NAN, |fit| fit.parameter());
    Ok(Fits {
        parameters: array(call.py(), fits.iter().map(parameter).collect::<Vec<_>>()),
        effective_rows: array(call.py(), copula.effective_rows().to_vec()),
        tied_columns,
        limit: fits.iter().flatten().find_map(Copula::limit_reached),
    })
}

#[pyfunction]
fn is_discrete(values: Vector) -> bool {
    smoothing::is_discrete(values.as_array().iter().copied())
}

expose!(Values, Fits; pseudo_observations, cdf, fit, is_discrete);
