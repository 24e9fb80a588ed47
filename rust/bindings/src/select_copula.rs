//! The choice of a parametric family.

use copulens::copula::{self, CopulaFit, CopulaSelectionOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, expose, record};
use crate::families::{Kind, Member};
use crate::options::options;

options!("copulens._core.select_copula", Options { criterion, rotations });
record!("copulens._core.select_copula", Fit {
    copula: Py<Member>,
    standard_error: f64,
    interval: (f64, f64),
    loglik: f64,
    aic: f64,
    bic: f64,
    limit: Option<String>,
});

#[pyfunction]
fn select(
    call: Call,
    x: Matrix,
    families: Option<Vec<PyRef<Kind>>>,
    options: &Options,
) -> PyResult<Vec<Fit>> {
    let (x, mut read) = (x.as_array(), CopulaSelectionOptions::default());
    if let Some(families) = families {
        read.families = Kind::read_all(&families)?;
    }
    read.criterion = options.criterion.choice()?;
    read.rotations = options.rotations.flag()?;
    let convert = |fit: CopulaFit| {
        Ok(Fit {
            copula: Member::new(call.py(), fit.copula)?,
            standard_error: fit.standard_error,
            interval: fit.interval,
            loglik: fit.log_likelihood,
            aic: fit.aic,
            bic: fit.bic,
            limit: fit.limit,
        })
    };
    call.run(|| copula::select_copula(x, &read))?.into_iter().map(convert).collect()
}

expose!(Options, Fit; select);
