//! The chance that several variables pass their thresholds.

use copulens::exceedance::{self, ExceedanceModel, ExceedanceOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose, optional_slice, record};
use crate::families::{Kind, Member, Model};
use crate::options::{Given, dependence, options};

options!("copulens._core.exceedance", Options { per_year, block_length, confidence_level });
record!(
    "copulens._core.exceedance",
    Chance {
        count: usize,
        probability: f64,
        interval: (f64, f64),
        independent: f64,
        return_period: f64,
        return_period_interval: (f64, f64),
    }
);
record!("copulens._core.exceedance", Exceedance {
    chances: Vec<Py<Chance>>,
    fitted: Option<Py<Member>>,
    block_length: Option<usize>,
    warnings: Vec<String>,
});

/// A family to fit, a bivariate copula, or a correlation matrix with its degrees of freedom.
#[derive(FromPyObject)]
enum Copula<'py> {
    Family(PyRef<'py, Kind>),
    Pair(PyRef<'py, Model>),
    Elliptical(Matrix<'py>, Option<f64>),
}

/// The `chances` are those of all, of any, and then of each variable.
#[pyfunction]
fn estimate(
    call: Call,
    x: Matrix,
    thresholds: Vec<f64>,
    copula: Option<Copula>,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<Exceedance> {
    let (py, x, mut read) = (call.py(), x.as_array(), ExceedanceOptions::default());
    read.model = match &copula {
        None => ExceedanceModel::Data,
        Some(Copula::Family(kind)) => ExceedanceModel::Family(kind.read()?),
        Some(Copula::Pair(model)) => ExceedanceModel::Copula(model.0),
        Some(Copula::Elliptical(matrix, df)) => ExceedanceModel::Elliptical(matrix.as_array(), *df),
    };
    read.per_year = options.per_year.optional(Given::real)?;
    read.dependence = dependence(&units, &options.block_length)?;
    read.weights = optional_slice(&weights)?;
    read.confidence_level = options.confidence_level.real()?;
    let found = call.run(|| exceedance::joint_exceedance(x, &thresholds, &read))?;
    let chance = |one: &exceedance::Chance| {
        let chance = Chance {
            count: one.count,
            probability: one.probability,
            interval: one.interval,
            independent: one.independent,
            return_period: one.return_period,
            return_period_interval: one.return_period_interval,
        };
        Py::new(py, chance)
    };
    let chances = [&found.all, &found.any].into_iter().chain(&found.margins);
    Ok(Exceedance {
        chances: chances.map(chance).collect::<PyResult<_>>()?,
        fitted: found.fitted.map(|copula| Member::new(py, copula)).transpose()?,
        block_length: found.block_length,
        warnings: call.describe(&found.cautions)?,
    })
}

expose!(Options, Chance, Exceedance; estimate);
