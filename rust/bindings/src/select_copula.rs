//! The choice of a parametric family.

use copulens::copula::{self, CopulaFit, CopulaSelectionOptions, Sampling};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose, optional_slice, record};
use crate::families::{Kind, Member};
use crate::options::{dependence, options};

options!("copulens._core.select_copula", Options { criterion, rotations, block_length });
record!("copulens._core.select_copula", Fit {
    copula: Py<Member>,
    standard_error: f64,
    interval: (f64, f64),
    loglik: f64,
    aic: f64,
    bic: f64,
    block_length: Option<usize>,
    warnings: Vec<String>,
});

#[pyfunction]
fn select(
    call: Call,
    x: Matrix,
    families: Option<Vec<PyRef<Kind>>>,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    censored: Option<Matrix<bool>>,
    options: &Options,
) -> PyResult<Vec<Fit>> {
    let (x, mut read) = (x.as_array(), CopulaSelectionOptions::default());
    if let Some(families) = families {
        read.families = Kind::read_all(&families)?;
    }
    read.criterion = options.criterion.choice()?;
    read.rotations = options.rotations.flag()?;
    let mut sampling = Sampling::default();
    sampling.dependence = dependence(&units, &options.block_length)?;
    sampling.weights = optional_slice(&weights)?;
    sampling.censored = censored.as_ref().map(|flags| flags.as_array());
    let convert = |fit: CopulaFit| {
        Ok(Fit {
            copula: Member::new(call.py(), fit.copula)?,
            standard_error: fit.standard_error,
            interval: fit.interval,
            loglik: fit.log_likelihood,
            aic: fit.aic,
            bic: fit.bic,
            block_length: fit.block_length,
            warnings: fit.warnings,
        })
    };
    call.run(|| copula::select_copula_with(x, &sampling, &read))?.into_iter().map(convert).collect()
}

expose!(Options, Fit; select);
