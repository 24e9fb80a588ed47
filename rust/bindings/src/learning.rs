//! The cross-validation of a regressor that Python fits.

use copulens::ndarray::Array2;
use copulens::rows::Dependence;
use copulens::{covariate, learning};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::covariates::{Column, covariates};
use crate::errors::plain;
use crate::options::Given;

record!("copulens._core.learning", Boosting { trees: usize, leaves: usize, leaf_size: usize });
record!(
    "copulens._core.learning",
    Score {
        score: f64,
        standard_error: f64,
        is_clear: bool,
        tau_spread: f64,
        importances: Array,
        importance_errors: Array,
    }
);

#[pyclass(frozen, module = "copulens._core.learning")]
pub struct Examples(learning::Examples);

#[pymethods]
impl Examples {
    #[new]
    fn new(
        rows: Matrix<u32>,
        concordances: Vector,
        weights: Vector,
        draws: Vector,
    ) -> PyResult<Self> {
        let (rows, weights) = (rows.as_slice()?.as_chunks().0, weights.as_slice()?);
        learning::Examples::thinned(rows, concordances.as_slice()?, weights, draws.as_slice()?)
            .map(Self)
            .map_err(plain)
    }

    #[getter]
    fn rows(&self, py: Python<'_>) -> Array<u32> {
        array(py, Array2::from(self.0.rows.clone()))
    }

    #[getter]
    fn targets(&self, py: Python<'_>) -> Array {
        array(py, self.0.targets.clone())
    }

    #[getter]
    fn mean_tau(&self) -> f64 {
        self.0.mean_tau
    }

    fn loss(&self, predictions: Vector) -> PyResult<f64> {
        self.0.loss(predictions.as_slice()?).map_err(plain)
    }

    fn boosting(&self) -> Boosting {
        let learning::Boosting { trees, leaves, leaf_size, .. } = self.0.boosting();
        Boosting { trees, leaves, leaf_size }
    }
}

#[pyclass(frozen, module = "copulens._core.learning")]
pub struct Folds(learning::Folds);

#[pymethods]
impl Folds {
    #[new]
    fn new(
        rows: usize,
        units: Option<Vector<u32>>,
        block_length: Option<usize>,
        n_folds: Py<PyAny>,
        order: Vector<u32>,
    ) -> PyResult<Self> {
        let dependence = match (optional_slice(&units)?, block_length) {
            (Some(units), _) => Dependence::Units(units),
            (None, Some(_)) => Dependence::Serial(block_length),
            (None, None) => Dependence::Independent,
        };
        let count = Given::new("n_folds", n_folds).count()?;
        learning::Folds::deal(rows, dependence, count, order.as_slice()?).map(Self).map_err(plain)
    }

    #[getter]
    fn of_row(&self, py: Python<'_>) -> Array<u32> {
        array(py, self.0.of_row().to_vec())
    }
}

#[pyclass(frozen, module = "copulens._core.learning")]
pub struct CrossValidation(learning::CrossValidation);

#[pymethods]
impl CrossValidation {
    #[new]
    fn new(call: Call, examples: &Examples, held_out: &Examples, folds: &Folds) -> PyResult<Self> {
        call.run_here(|| learning::CrossValidation::new(&examples.0, &held_out.0, folds.0.clone()))
            .map(Self)
    }

    fn training(&self, fold: usize) -> Examples {
        Examples(self.0.training()[fold].clone())
    }

    fn testing(&self, fold: usize) -> Examples {
        Examples(self.0.testing()[fold].clone())
    }

    fn score(&self, call: Call, predictions: Vec<Vec<Vector>>) -> PyResult<Score> {
        let owned = |fold: &Vec<Vector>| fold.iter().map(|own| own.as_array().to_vec()).collect();
        let predictions: Vec<_> = predictions.iter().map(owned).collect();
        let found = call.run_here(|| self.0.score(&predictions))?;
        Ok(Score {
            score: found.score,
            standard_error: found.standard_error,
            is_clear: found.is_clear,
            tau_spread: found.tau_spread,
            importances: array(call.py(), found.importances),
            importance_errors: array(call.py(), found.importance_errors),
        })
    }
}

#[pyfunction]
fn choose_stages(losses: Vec<Vec<f64>>) -> (usize, Vec<usize>) {
    learning::CrossValidation::choose_stages(&losses)
}

#[pyfunction]
fn default_neighbors(rows: usize) -> Option<usize> {
    learning::default_neighbors(rows)
}

#[pyfunction]
fn order_by_values(
    call: Call,
    x: Matrix,
    z: Vec<Column>,
    units: Option<Vector<u32>>,
) -> PyResult<Array<u32>> {
    let (x, z, units) = (x.as_array(), covariates(&z)?, optional_slice(&units)?);
    Ok(array(call.py(), call.run(|| covariate::order_by_values(x, &z, units, None))?))
}

expose!(Boosting, Score, Examples, Folds, CrossValidation; order_by_values, choose_stages, default_neighbors);
