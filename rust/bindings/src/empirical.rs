//! Pseudo-observations and the empirical copula.

use copulens::copula;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Grouping, Matrix, Vector, array, expose, optional_slice};

#[pyfunction]
#[pyo3(signature = (call, x, groups, weights = None, keep_missing = false))]
fn pseudo_observations(
    call: Call,
    x: Matrix,
    groups: Option<Grouping>,
    weights: Option<Vector>,
    keep_missing: bool,
) -> PyResult<Array> {
    let (x, groups) = (x.as_array(), groups.map(|groups| groups.groups()).transpose()?);
    let mut options = copula::RankOptions::default();
    options.groups = groups.as_ref();
    options.weights = optional_slice(&weights)?;
    options.keep_missing = keep_missing;
    Ok(array(call.py(), call.run(|| copula::pseudo_observations_with(x, &options))?))
}

#[pyclass(frozen, module = "copulens._core.empirical")]
struct Empirical(copula::EmpiricalCopula);

#[pymethods]
impl Empirical {
    #[new]
    fn new(call: Call, x: Matrix) -> PyResult<Self> {
        let x = x.as_array();
        call.run(|| copula::EmpiricalCopula::new(x)).map(Self)
    }

    fn pseudo_observations(&self, py: Python<'_>) -> Array {
        array(py, self.0.pseudo_observations().to_owned())
    }

    fn cdf(&self, call: Call, u: Matrix) -> PyResult<Array> {
        let u = u.as_array();
        Ok(array(call.py(), call.run(|| self.0.cdf(u))?))
    }

    fn cdf_grid(&self, call: Call, axes: Vec<Vector>) -> PyResult<Array> {
        let axes = axes.iter().map(|axis| axis.as_slice()).collect::<Result<Vec<_>, _>>()?;
        Ok(array(call.py(), call.run(|| self.0.cdf_grid(&axes))?))
    }
}

expose!(Empirical; pseudo_observations);
