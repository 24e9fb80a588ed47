//! One member of a parametric family.

use ndarray::{Array2, ArrayView2};

use super::family::{Family, Model};
use super::points;
use crate::Result;
use crate::copula::Tail;
use crate::error::require;

/// A bivariate copula with one parameter: a correlation, or the family's usual theta.
///
/// ```
/// use copulens::copula::{Copula, Family};
///
/// let clayton = Copula::from_tau(Family::Clayton, 0.5)?;
/// assert_eq!(clayton.parameter(), 2.0);
/// let fitted = Copula::fit(Family::Clayton, clayton.sample(5000, 2, 0)?.view(), None)?;
/// assert!((fitted.tau() - 0.5).abs() < 0.02);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Copula {
    pub(super) family: Family,
    pub(super) parameter: f64,
}

impl Copula {
    /// The member of `family` with this parameter.
    ///
    /// # Errors
    /// If the parameter is outside the family's range, or Student's degrees of freedom are not
    /// given or not from 1 to 1,000.
    pub fn new(family: Family, parameter: f64) -> Result<Self> {
        family.check()?;
        require!(
            !family.lacks_df(),
            "df",
            "is None, which leaves it to a fit; give a number to use the copula itself"
        );
        family.check_parameter(parameter)?;
        Ok(Self { family, parameter })
    }

    /// The member of `family` with this Kendall's tau.
    ///
    /// # Errors
    /// If the family does not reach it. Gumbel and Joe copulas have no negative dependence.
    pub fn from_tau(family: Family, tau: f64) -> Result<Self> {
        require!(tau.abs() <= 0.999, "tau", "must be from -0.999 to 0.999, but is {tau}");
        require!(family.has_sign_of(tau), "tau", "is {tau}, but {}", family.lacking_sign());
        Self::new(family, family.parameter_of_tau(tau))
    }

    /// Its family.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Its parameter.
    pub fn parameter(&self) -> f64 {
        self.parameter
    }

    /// Its Kendall's tau.
    pub fn tau(&self) -> f64 {
        self.model().tau()
    }

    /// The chance that one variable is in its `tail` of probability `q`, given that the other is:
    /// `C(q, q) / q` in the lower tail. At `q` 0 it is the limit, the usual coefficient.
    ///
    /// # Errors
    /// Unless `q` is from 0 to 0.5.
    pub fn tail_dependence(&self, tail: Tail, q: f64) -> Result<f64> {
        points::tail_dependence(&*self.model(), tail, q)
    }

    /// The distribution function at each row of `u`.
    ///
    /// # Errors
    /// Unless `u` has two columns of numbers from 0 to 1.
    pub fn cdf(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let model = self.model();
        points::evaluate(u, false, |u, v| model.cdf(u, v))
    }

    /// The logarithm of the density at each row of `u`.
    ///
    /// # Errors
    /// Unless `u` has two columns of numbers strictly between 0 and 1.
    pub fn log_density(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let model = self.model();
        points::evaluate(u, true, |u, v| model.log_density(&model.prepare(u, v)))
    }

    /// At each row of `u`, the distribution function of one variable when the other, in column
    /// `given`, is known. With `given` 0 it is `P(V ≤ v | U = u)`, the first h-function.
    ///
    /// ```
    /// use copulens::copula::{Copula, Family};
    /// use copulens::ndarray::array;
    ///
    /// let gumbel = Copula::new(Family::Gumbel, 2.0)?;
    /// let level = gumbel.conditional_cdf(array![[0.9, 0.7]].view(), 0)?[0];
    /// let v = gumbel.conditional_ppf(array![[0.9, level]].view(), 0)?[0];
    /// assert!(level < 0.7 && (v - 0.7).abs() < 1e-12);
    /// # Ok::<(), copulens::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `u` has two columns of numbers from 0 to 1, and `given` is 0 or 1.
    pub fn conditional_cdf(&self, u: ArrayView2<f64>, given: usize) -> Result<Vec<f64>> {
        points::conditional_cdf(&*self.model(), u, given)
    }

    /// The inverse of [`Self::conditional_cdf`]. Column `given` of `u` holds the known variable,
    /// and the other column the probabilities at which to take the quantiles.
    ///
    /// # Errors
    /// As for [`Self::conditional_cdf`].
    pub fn conditional_ppf(&self, u: ArrayView2<f64>, given: usize) -> Result<Vec<f64>> {
        points::conditional_ppf(&*self.model(), u, given)
    }

    /// `rows` draws of `dimension` exchangeable variables, of which every two have this copula.
    ///
    /// # Errors
    /// Beyond two dimensions: for Plackett, for rotations by 90 or 270 degrees, and where
    /// negative dependence cannot hold for all.
    pub fn sample(&self, rows: usize, dimension: usize, seed: u64) -> Result<Array2<f64>> {
        require!(dimension >= 2, "dim", "must be at least 2, but is {dimension}");
        let (family, parameter) = (self.family, self.parameter);
        require!(
            dimension == 2
                || match family.unrotated() {
                    _ if family.rotation().changes_sign() => false,
                    Family::Gaussian | Family::Student { .. } =>
                        parameter * (dimension - 1) as f64 > -1.0,
                    Family::Plackett => false,
                    _ => parameter >= 0.0,
                },
            "dim",
            "is {dimension}, but the {family} copula with parameter {parameter} has no such form: \
             Plackett is bivariate, and many variables cannot all be so negatively dependent"
        );
        let model = self.model();
        points::sample((rows, dimension), seed, |stream, point| model.draw(stream, point))
    }

    /// The copula with the same parameter and no rotation.
    #[must_use]
    pub fn unrotated(&self) -> Self {
        Self { family: self.family.unrotated(), parameter: self.parameter }
    }

    pub(crate) fn model(&self) -> Box<dyn Model> {
        self.family.model(self.parameter)
    }
}
