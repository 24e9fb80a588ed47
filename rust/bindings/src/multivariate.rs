//! The Gaussian and Student copulas of any number of variables.

use copulens::copula::{EllipticalCopula, EllipticalFitOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice};
use crate::families::Kind;
use crate::options::Given;

#[pyclass(frozen, module = "copulens._core.multivariate")]
struct Model(EllipticalCopula);

#[pymethods]
impl Model {
    #[new]
    fn new(call: Call, correlation: Matrix, df: Option<f64>) -> PyResult<Self> {
        let correlation = correlation.as_array();
        let build = || match df {
            Some(df) => EllipticalCopula::student(correlation, df),
            None => EllipticalCopula::gaussian(correlation),
        };
        call.run(build).map(Self)
    }

    fn correlation(&self, py: Python<'_>) -> Array {
        array(py, self.0.correlation().to_owned())
    }

    fn taus(&self, py: Python<'_>) -> Array {
        array(py, self.0.taus())
    }

    fn df(&self) -> Option<f64> {
        self.0.df()
    }

    fn log_density(&self, call: Call, u: Matrix) -> PyResult<Array> {
        let u = u.as_array();
        Ok(array(call.py(), call.run(|| self.0.log_density(u))?))
    }

    fn sample(&self, call: Call, n: Py<PyAny>, seed: u64) -> PyResult<Array> {
        let rows = Given::new("n", n).count()?;
        Ok(array(call.py(), call.run(|| self.0.sample(rows, seed))?))
    }
}

#[pyfunction]
fn fit(
    call: Call,
    kind: &Kind,
    u: Matrix,
    weights: Option<Vector>,
) -> PyResult<(Model, Vec<String>)> {
    let (family, u, mut options) = (kind.read()?, u.as_array(), EllipticalFitOptions::default());
    options.weights = optional_slice(&weights)?;
    let found = call.run(|| EllipticalCopula::fit(family, u, &options))?;
    Ok((Model(found.copula), call.describe(&found.cautions)?))
}

expose!(Model; fit);
