//! Pseudo-observations and the empirical copula.

use copulens::copula;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayDyn, ToPyArray};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Grouping, Matrix, Vector};

#[pyfunction]
fn pseudo_observations<'py>(
    call: Call<'py>,
    x: Matrix,
    groups: Option<Grouping>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (x, groups) = (x.as_array(), groups.map(|groups| groups.groups()).transpose()?);
    Ok(call.run(|| copula::pseudo_observations(x, groups.as_ref()))?.into_pyarray(call.py()))
}

#[pyclass(frozen, module = "copulens._core")]
struct Empirical(copula::EmpiricalCopula);

#[pymethods]
impl Empirical {
    #[new]
    fn new(call: Call, x: Matrix) -> PyResult<Self> {
        let x = x.as_array();
        call.run(|| copula::EmpiricalCopula::new(x)).map(Self)
    }

    fn pseudo_observations<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<f64>> {
        self.0.pseudo_observations().to_pyarray(py)
    }

    fn cdf<'py>(&self, call: Call<'py>, u: Matrix) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let u = u.as_array();
        Ok(call.run(|| self.0.cdf(u))?.into_pyarray(call.py()))
    }

    fn cdf_grid<'py>(
        &self,
        call: Call<'py>,
        axes: Vec<Vector>,
    ) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        let axes = axes.iter().map(|axis| axis.as_slice()).collect::<Result<Vec<_>, _>>()?;
        Ok(call.run(|| self.0.cdf_grid(&axes))?.into_pyarray(call.py()))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pseudo_observations, module)?)?;
    module.add_class::<Empirical>()
}
