//! The correlation matrix of an elliptical distribution with given taus.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, ArrayView2};

use crate::error::require;
use crate::numeric::Cholesky;
use crate::{Caution, Result};

/// The least eigenvalue that counts as positive, well clear of rounding.
const LEAST_EIGENVALUE: f64 = 1e-9;
/// Halvings of the logarithm's range, which find the shrinkage to half a percent.
const HALVINGS: usize = 12;

/// The result of [`correlation`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Correlation {
    /// Positive definite, with 1 on its diagonal.
    pub matrix: Array2<f64>,
    /// The share by which every correlation was shrunk to make it so; 0 if none was needed.
    pub shrinkage: f64,
}

impl Correlation {
    /// The warning to give, if the matrix needed repair.
    pub fn caution(&self) -> Option<Caution> {
        self.repair_message().map(Caution::estimate)
    }

    pub(crate) fn repair_message(&self) -> Option<String> {
        let percent = 100.0 * self.shrinkage;
        (percent > 0.0).then(|| {
            let decimals = (1.0 - percent.log10().floor()).max(0.0) as usize;
            format!(
                "the correlations that follow from the taus are not positive definite, and were \
                 repaired: each was shrunk by {percent:.decimals$}%"
            )
        })
    }
}

/// `sin(π τ / 2)`, shrunk towards the identity just enough to be positive definite.
///
/// Unlike clipping eigenvalues, shrinking keeps equal entries equal, and so keeps the blocks.
///
/// # Errors
/// Unless `taus` is symmetric, with entries in `[-1, 1]`.
///
/// ```
/// let taus = ndarray::array![[1., -0.5, -0.5], [-0.5, 1., -0.5], [-0.5, -0.5, 1.]];
/// let found = copulens::blocks::correlation(taus.view())?;
/// assert!(found.shrinkage > 0.0 && (found.matrix[[0, 1]] + 0.5).abs() < 0.002);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn correlation(taus: ArrayView2<f64>) -> Result<Correlation> {
    let defined = taus.iter().all(|tau| tau.abs() <= 1.0);
    require!(defined, "taus", "must all be defined and within [-1, 1]; drop constant columns");
    require!(taus == taus.t(), "taus", "must be a symmetric matrix");
    let sines = taus.mapv(|tau| (FRAC_PI_2 * tau).sin());
    let is_enough = |shrinkage: f64| {
        let mut lowered = shrunk(&sines, shrinkage);
        lowered.diag_mut().fill(1.0 - LEAST_EIGENVALUE);
        Cholesky::exists(lowered.view())
    };
    let mut shrinkage = 0.0;
    if !is_enough(0.0)? {
        let (mut low, mut high) = (10.0 * LEAST_EIGENVALUE, 1.0);
        for _ in 0..HALVINGS {
            let middle = (low * high).sqrt();
            *(if is_enough(middle)? { &mut high } else { &mut low }) = middle;
        }
        shrinkage = high;
    }
    Ok(Correlation { matrix: shrunk(&sines, shrinkage), shrinkage })
}

/// The matrix with its entries off the diagonal smaller by the share `shrinkage`.
pub(crate) fn shrunk(correlations: &Array2<f64>, shrinkage: f64) -> Array2<f64> {
    let mut matrix = correlations * (1.0 - shrinkage);
    matrix.diag_mut().fill(1.0);
    matrix
}
