//! The Gaussian and Student copulas of any number of variables.

use std::f64::consts::PI;

use ndarray::{Array2, ArrayView2};
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use statrs::function::gamma::ln_gamma;

use super::{Copula, Family, points};
use crate::blocks::{self, shrunk};
use crate::error::require;
use crate::kendall::{self, TauOptions};
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::{Cholesky, StudentDistribution, StudentQuantiles, dot};
use crate::ranks::map_in_order;
use crate::runtime::checkpoint;
use crate::{Caution, Error, Result};

/// How far rounding may have taken a given matrix from symmetry and from a diagonal of ones.
const ROUNDING: f64 = 1e-8;
const ROWS_PER_TASK: usize = 128;

/// A Gaussian or Student copula with a full correlation matrix.
///
/// ```
/// use copulens::copula::{EllipticalCopula, Family};
///
/// let correlation = ndarray::array![[1.0, 0.6, 0.3], [0.6, 1.0, 0.0], [0.3, 0.0, 1.0]];
/// let u = EllipticalCopula::student(correlation.view(), 5.0)?.sample(3000, 1)?;
/// let fit = EllipticalCopula::fit(Family::Student { df: None }, u.view(), &Default::default())?;
/// assert!((fit.copula.correlation()[[0, 1]] - 0.6).abs() < 0.06);
/// assert!((3.5..7.5).contains(&fit.copula.df().unwrap()));
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct EllipticalCopula {
    correlation: Array2<f64>,
    factor: Cholesky,
    df: Option<f64>,
}

/// Options of [`EllipticalCopula::fit`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EllipticalFitOptions<'a> {
    /// One finite, non-negative weight per row.
    pub weights: Option<&'a [f64]>,
}

/// The result of [`EllipticalCopula::fit`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EllipticalFit {
    /// The fitted copula.
    pub copula: EllipticalCopula,
    /// Warnings of a repaired matrix, or of degrees of freedom at the end of their range.
    pub cautions: Vec<Caution>,
}

impl EllipticalCopula {
    /// The Gaussian copula.
    ///
    /// # Errors
    /// Unless `correlation` is a positive definite correlation matrix of at least two variables.
    pub fn gaussian(correlation: ArrayView2<f64>) -> Result<Self> {
        let (size, columns) = correlation.dim();
        require!(
            size == columns && size >= 2,
            "correlation",
            "must be a square matrix of at least 2 variables, but is {size} by {columns}"
        );
        let is_close = |a: &f64, b: &f64| (a - b).abs() <= ROUNDING;
        let is_symmetric = correlation.iter().zip(correlation.t()).all(|(a, b)| is_close(a, b));
        require!(is_symmetric, "correlation", "must be finite and symmetric");
        require!(
            correlation.diag().iter().all(|own| is_close(own, &1.0)),
            "correlation",
            "must have 1 on its diagonal; divide a covariance by the standard deviations"
        );
        let entry = |(i, j)| f64::midpoint(correlation[[i, j]], correlation[[j, i]]);
        let mut correlation = Array2::from_shape_fn((size, size), entry);
        correlation.diag_mut().fill(1.0);
        let factor = Cholesky::new(correlation.view()).map_err(|error| match error {
            Error::SingularCovariance => Error::invalid(
                "correlation",
                "is singular or not positive definite; drop the variables that repeat others, or \
                 shrink it towards the identity",
            ),
            other => other,
        })?;
        Ok(Self { correlation, factor, df: None })
    }

    /// Student's copula.
    ///
    /// # Errors
    /// As for [`Self::gaussian`], and unless `df` is from 1 to 1,000.
    pub fn student(correlation: ArrayView2<f64>, df: f64) -> Result<Self> {
        Copula::new(Family::Student { df: Some(df) }, 0.0)?;
        Ok(Self { df: Some(df), ..Self::gaussian(correlation)? })
    }

    /// The correlations `sin(pi tau / 2)`, and Student's degrees of freedom by the profile
    /// likelihood if `family` leaves them open (Demarta and McNeil 2005).
    ///
    /// # Errors
    /// If `family` is neither Gaussian nor Student, `u` is not inside the unit cube, a column is
    /// constant, or the weights do not fit.
    pub fn fit(
        family: Family,
        u: ArrayView2<f64>,
        options: &EllipticalFitOptions,
    ) -> Result<EllipticalFit> {
        let is_elliptical = matches!(family, Family::Gaussian | Family::Student { .. });
        require!(is_elliptical, "family", "must be Gaussian or Student, but is {family}");
        require!(u.ncols() >= 2, "u", "must have at least 2 columns, but has {}", u.ncols());
        require!(u.nrows() >= 3, "u", "must have at least 3 rows, but has {}", u.nrows());
        points::check_cube(u, true)?;
        let tau_options = TauOptions { weights: options.weights, ..Default::default() };
        let taus = kendall::matrix(u, &tau_options)?;
        let counts = |&(row, _): &(usize, &f64)| options.weights.is_none_or(|all| all[row] > 0.0);
        let is_constant = |&column: &usize| {
            let mut values = u.column(column).into_iter().enumerate().filter(counts);
            values.next().is_none_or(|(_, first)| values.all(|(_, value)| value == first))
        };
        if let Some(column) = (0..u.ncols()).find(is_constant) {
            return Err(Error::ConstantColumn { column, group: None });
        }

        let mut correlation = blocks::correlation(taus.view())?;
        // A barely positive eigenvalue would decide the density, so a repair lifts it as far again.
        correlation.matrix = shrunk(&correlation.matrix, correlation.shrinkage);
        correlation.shrinkage *= 2.0 - correlation.shrinkage;
        let remedy =
            |message| format!("{message}; use more rows, or drop columns that repeat others");
        let mut reasons = Vec::from_iter(correlation.repair_message().map(remedy));
        let mut copula = Self::gaussian(correlation.matrix.view())?;
        let mut family = family;
        if family.lacks_df() {
            // A cancelled evaluation is reported by the checkpoint below.
            let log_likelihood = |family: Family| match copula.log_density_with(family.df(), u) {
                Ok(terms) => options.weights.map_or_else(|| terms.iter().sum(), |w| dot(w, &terms)),
                Err(_) => f64::NEG_INFINITY,
            };
            family = family.profile_df(None, |family| (family, log_likelihood(family))).0;
            checkpoint()?;
            reasons.extend(Copula::new(family, 0.0)?.df_limit_reached().map(|limit| {
                format!(
                    "the degrees of freedom stopped at {limit}, the end of the range that is \
                     searched; if that is the upper end, the Gaussian copula fits as well"
                )
            }));
        }
        copula.df = Copula::new(family, 0.0)?.family().df();
        let caution = |reason| Caution::Estimate { column: None, reason };
        Ok(EllipticalFit { copula, cautions: reasons.into_iter().map(caution).collect() })
    }

    /// The correlation matrix.
    pub fn correlation(&self) -> ArrayView2<'_, f64> {
        self.correlation.view()
    }

    /// The degrees of freedom, or `None` for the Gaussian copula.
    pub fn df(&self) -> Option<f64> {
        self.df
    }

    /// Kendall's tau of every pair.
    pub fn taus(&self) -> Array2<f64> {
        self.correlation.mapv(|rho| 2.0 * rho.asin() / PI)
    }

    /// The logarithm of the density at each row of `u`.
    ///
    /// # Errors
    /// Unless `u` has one column per variable, strictly between 0 and 1.
    pub fn log_density(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let size = self.correlation.nrows();
        require!(u.ncols() == size, "u", "must have {size} columns, but has {}", u.ncols());
        points::check_cube(u, true)?;
        self.log_density_with(self.df, u)
    }

    fn log_density_with(&self, df: Option<f64>, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let (size, log_scale) = (u.ncols() as f64, -self.factor.log_determinant() / 2.0);
        let Some(df) = df else {
            return by_rows(u, normal_quantile, |scores| {
                let distance = self.factor.quadratic_form(scores.iter().copied());
                log_scale + (dot(scores, scores) - distance) / 2.0
            });
        };
        let margin = StudentDistribution::new(df);
        let quantiles = StudentQuantiles::new(margin);
        let peak = ln_gamma((df + size) / 2.0) - ln_gamma(df / 2.0) - size / 2.0 * (df * PI).ln();
        by_rows(
            u,
            |probability| quantiles.at(probability),
            |scores| {
                let distance = self.factor.quadratic_form(scores.iter().copied());
                let margins: f64 = scores.iter().map(|&score| margin.log_density(score)).sum();
                log_scale + peak - (df + size) / 2.0 * (distance / df).ln_1p() - margins
            },
        )
    }

    /// `rows` points strictly inside the unit cube. One seed gives the same on any number of threads.
    ///
    /// # Errors
    /// If they would not fit in memory.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>> {
        let radius =
            |df| (StudentDistribution::new(df), ChiSquared::new(df).expect("df is positive"));
        let student = self.df.map(radius);
        points::sample((rows, self.correlation.nrows()), seed, |stream, point| {
            point.fill_with(|| StandardNormal.sample(stream));
            self.factor.correlate(point);
            match &student {
                None => point.iter_mut().for_each(|score| *score = normal_cdf(*score)),
                Some((margin, chi_squared)) => {
                    let scale = (margin.df / chi_squared.sample(stream)).sqrt();
                    point.iter_mut().for_each(|score| *score = margin.cdf(scale * *score));
                }
            }
        })
    }
}

/// `density` at the quantiles of each row.
fn by_rows(
    u: ArrayView2<f64>,
    quantile: impl Fn(f64) -> f64 + Sync,
    density: impl Fn(&[f64]) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let tasks: Vec<_> = u.axis_chunks_iter(ndarray::Axis(0), ROWS_PER_TASK).collect();
    let values = map_in_order(tasks.len(), |task| {
        let scores: Vec<f64> = tasks[task].iter().map(|&value| quantile(value)).collect();
        Ok(scores.chunks(u.ncols()).map(&density).collect::<Vec<f64>>())
    })?;
    Ok(values.concat())
}
