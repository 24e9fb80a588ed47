//! The dependence that is left once the covariates' effect on the margins is removed.

use ndarray::ArrayView2;

use super::Outcome;
use crate::Result;
use crate::covariate::{Covariate, MatrixColumns};
#[doc(hidden)]
pub use crate::infer::artanh_interval;
use crate::smoothing::{Design, PairOptions, TauRegressionOptions, tau_regression_on};

/// The result of [`partial_tau`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PartialTau {
    /// The two-sided test that `tau` is 0. Its statistic is Student's t.
    pub outcome: Outcome,
    /// The conditional tau-b, averaged over the covariates and over the pairs of columns.
    pub tau: f64,
    /// The standard error of `tau`.
    pub standard_error: f64,
    /// The degrees of freedom of the statistic.
    pub df: f64,
    /// How many nearest rows each row was paired with.
    pub neighbors: usize,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
}

impl PartialTau {
    /// The ends of a confidence interval for `tau`: Student's interval for its artanh.
    ///
    /// # Errors
    /// If `level` is not between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<[f64; 2]> {
        artanh_interval(self.tau, self.standard_error, self.df, level)
    }
}

/// Kendall's tau of the columns of `x` given `z`, and the test that it is 0.
///
/// A fit of each margin on `z` is taken out, and tau-b is `Σ y / Σ w` over the pairs of rows that
/// are close in `z`, with y a pair's concordance and w its weight for ties. This is
/// [`tau_regression`](crate::smoothing::tau_regression) on a constant, and has its standard error.
///
/// # Errors
/// If the shapes disagree, there are under 20 rows, under two columns of `x` vary, `x` holds NaN
/// without `pairwise`, `z` is not finite, or all pairs are concordant or all discordant.
///
/// ```
/// use copulens::{hypothesis::partial_tau, ndarray::Array2};
///
/// // Both columns rise with z, and have nothing else in common.
/// let z = Array2::from_shape_fn((500, 1), |(row, _)| row as f64);
/// let x = Array2::from_shape_fn((500, 2), |(row, k)| (row + row * row % (101 + 2 * k)) as f64);
/// let found = partial_tau(x.view(), z.view(), &Default::default())?;
/// assert!(found.tau.abs() < 0.1);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn partial_tau(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    options: &PairOptions,
) -> Result<PartialTau> {
    let z = MatrixColumns::of_codes(z, options.categorical, "z")?;
    partial_tau_on(x, &z.covariates(), &options.with_categorical(&[]))
}

/// [`partial_tau`] given named covariates of any kind, which may have a cycle.
///
/// # Errors
/// As for [`partial_tau`].
pub fn partial_tau_on(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &PairOptions,
) -> Result<PartialTau> {
    let constant = TauRegressionOptions::default().with_design(Design::of_covariates(&[]));
    let fit = tau_regression_on(x, z, &constant.with_pairs(*options))?;
    let inference = fit.inference.expect("there is no penalty");
    let (error, test) = (inference.standard_errors[0], inference.coefficients[0]);
    let outcome = Outcome::asymptotic(fit.coefficients[0] / error, test.p_value, x.nrows());
    Ok(PartialTau {
        outcome: Outcome { cautions: fit.cautions, ..outcome },
        tau: fit.mean_tau,
        standard_error: error * (1.0 - fit.mean_tau.powi(2)),
        df: test.denominator_df,
        neighbors: fit.neighbors,
        block_length: fit.block_length,
    })
}
