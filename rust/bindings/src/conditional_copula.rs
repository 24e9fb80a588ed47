//! Margins and copulas at given values of covariates.

use std::collections::HashMap;

use copulens::copula::{ConditionalCopula, Copula};
use copulens::smoothing::{self, RankSmoothing};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::families::Kind;
use crate::options::Given;

/// The bandwidths, the kernel, and each row's weight.
#[derive(FromPyObject)]
pub struct Windows<'py>(Option<Vector<'py>>, Bound<'py, PyAny>, Option<Vector<'py>>);

impl Windows<'_> {
    pub fn smoothing(&self) -> PyResult<RankSmoothing<'_>> {
        let mut smoothing = RankSmoothing::default();
        smoothing.rank_bandwidth = optional_slice(&self.0)?;
        smoothing.kernel = Given::new("kernel", self.1.clone().unbind()).choice()?;
        smoothing.weights = optional_slice(&self.2)?;
        Ok(smoothing)
    }
}

/// Covariates on one scale with the points of evaluation, the positions of the categorical ones, and
/// the windows.
#[derive(FromPyObject)]
struct Conditioning<'py>(Matrix<'py>, Vec<usize>, Windows<'py>);

impl Conditioning<'_> {
    fn smoothing(&self) -> PyResult<RankSmoothing<'_>> {
        Ok(self.2.smoothing()?.with_categorical(&self.1))
    }
}

/// The points with sparse windows.
#[pyclass(frozen, module = "copulens._core.conditional_copula")]
pub struct SparseWindows(pub smoothing::SparseWindows);

#[pymethods]
impl SparseWindows {
    /// The warning, if one is due. `name` gives the text of the point at a position.
    fn warning(&self, name: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
        let firsts = [&self.0.undefined, &self.0.small].map(|points| points.first().copied());
        let named = |point: usize| Ok((point, name.call1((point,))?.to_string()));
        let names: HashMap<_, _> =
            firsts.into_iter().flatten().map(named).collect::<PyResult<_>>()?;
        Ok(self.0.caution(|point| names[&point].clone()).map(|caution| caution.to_string()))
    }
}

#[pyfunction]
fn pseudo_observations(
    call: Call,
    x: Matrix,
    given: Conditioning,
) -> PyResult<(Array, Option<String>)> {
    let (x, z, smoothing) = (x.as_array(), given.0.as_array(), given.smoothing()?);
    let u = call.run(|| smoothing::conditional_pseudo_observations(x, z, &smoothing))?;
    let warning = smoothing::pseudo_observations_caution(u.view()).map(|own| own.to_string());
    Ok((array(call.py(), u), warning))
}

record!(
    "copulens._core.conditional_copula",
    Values { values: Array, rank_bandwidth: Array, effective_rows: Array, sparse: Py<SparseWindows> }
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
        sparse: Py::new(py, SparseWindows(copula.sparse_windows()))?,
        rank_bandwidth: array(py, copula.rank_bandwidths().to_vec()),
        effective_rows: array(py, copula.effective_rows().to_vec()),
    })
}

record!("copulens._core.conditional_copula", Fits {
    parameters: Array,
    sparse: Py<SparseWindows>,
    warnings: Vec<String>,
});

#[pyfunction]
fn fit(call: Call, x: Matrix, given: Conditioning, at: Matrix, family: &Kind) -> PyResult<Fits> {
    let (x, z, at) = (x.as_array(), given.0.as_array(), at.as_array());
    let (smoothing, family) = (given.smoothing()?, family.read()?);
    let (cautions, fits, copula) = call.run(|| {
        let copula = ConditionalCopula::new(x, z, at, &smoothing)?;
        let fits = copula.fit(family)?;
        Ok((copula.fit_cautions(&fits)?, fits, copula))
    })?;
    let parameter = |fit: &Option<Copula>| fit.map_or(f64::NAN, |fit| fit.parameter());
    Ok(Fits {
        parameters: array(call.py(), fits.iter().map(parameter).collect::<Vec<_>>()),
        sparse: Py::new(call.py(), SparseWindows(copula.sparse_windows()))?,
        warnings: call.describe(&cautions)?,
    })
}

#[pyfunction]
fn is_discrete(values: Vector) -> bool {
    copulens::covariate::is_discrete(values.as_array().iter().copied())
}

expose!(SparseWindows, Values, Fits; pseudo_observations, cdf, fit, is_discrete);
