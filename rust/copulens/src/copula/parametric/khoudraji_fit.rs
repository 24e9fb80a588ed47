//! The pseudo-likelihood fit of a Khoudraji copula.

use ndarray::ArrayView2;

use super::fit::{Search, most_likely};
use super::standard_errors::STEP;
use super::{Copula, Family, Khoudraji, Observations};
use crate::Result;
use crate::error::require;
use crate::numeric::distributions::normal_quantile;
use crate::runtime::checkpoint;

/// The result of [`Khoudraji::fit`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct KhoudrajiEstimate {
    /// The most likely model.
    pub model: Khoudraji,
    /// Its log pseudo-likelihood.
    pub log_likelihood: f64,
    /// The standard error of beta. It is NaN if the data does not determine beta.
    pub beta_standard_error: f64,
    /// The standard error of the base's parameter.
    pub parameter_standard_error: f64,
}

impl Khoudraji {
    /// Every base gives nearly the independence copula as beta nears 1, so searches stop here.
    pub const LARGEST_BETA: f64 = 0.95;

    /// The most likely beta, from 0 to 0.95, and base of `family`, for the rows of `u`.
    ///
    /// Ties and unknown degrees of freedom are treated as in [`Copula::fit`]. The standard errors
    /// take `u` to be ranks.
    ///
    /// ```
    /// use copulens::copula::{Copula, Family, Khoudraji, pseudo_observations};
    ///
    /// let x = Khoudraji::new(Copula::from_tau(Family::Gumbel, 0.75)?, 0.3)?.sample(2000, 0)?;
    /// let fit = Khoudraji::fit(Family::Gumbel, pseudo_observations(x.view(), None)?.view())?;
    /// assert!((fit.model.beta() - 0.3).abs() < 4.0 * fit.beta_standard_error);
    /// # Ok::<(), copulens::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Copula::fit`], or if the family is independence, on which beta has no effect.
    pub fn fit(family: Family, u: ArrayView2<f64>) -> Result<KhoudrajiEstimate> {
        family.check()?;
        require!(
            family.unrotated() != Family::Independence,
            "base",
            "is unfit: {}",
            family.lacking_sign()
        );
        let sample = Observations::of_points(u, None)?.with_ties()?;
        let last = std::cell::Cell::new((0.25, None));
        let (model, log_likelihood) = family.profile_df(None, |family| {
            let found = most_likely((0.0, Self::LARGEST_BETA), (last.get().0, 0.1), 1e-5, |beta| {
                let model = |parameter| Self { base: Copula { family, parameter }, beta };
                let at = |parameter| sample.log_likelihood(&*model(parameter).model());
                let (parameter, value) = family.maximize(Search::whole(family), last.get().1, at);
                last.set((beta, Some(parameter)));
                (model(parameter), value)
            });
            last.set((found.0.beta, Some(found.0.base.parameter)));
            found
        });
        checkpoint()?;
        let mut centre = vec![model.beta.max(2.0 * STEP)];
        centre.extend(model.base.coordinates(family.lacks_df()));
        let at = |at: &[f64]| Self { base: model.base.at(&at[1..]), beta: at[0] }.model();
        let errors = sample.standard_errors(&centre, at)?;
        Ok(KhoudrajiEstimate {
            model,
            log_likelihood,
            beta_standard_error: errors[0],
            parameter_standard_error: model.base.parameter_error(errors[1]),
        })
    }

    /// The normal confidence interval for an estimate of `beta`, cut off at 0 and 1. It is that
    /// whole range if the standard error is NaN.
    ///
    /// # Errors
    /// Unless `confidence_level` is strictly between 0 and 1.
    pub fn beta_interval(
        beta: f64,
        standard_error: f64,
        confidence_level: f64,
    ) -> Result<(f64, f64)> {
        let is_valid = confidence_level > 0.0 && confidence_level < 1.0;
        require!(
            is_valid,
            "confidence_level",
            "must be between 0 and 1, but is {confidence_level}"
        );
        let reach = standard_error * normal_quantile(0.5 + confidence_level / 2.0);
        Ok(((beta - reach).max(0.0), (beta + reach).min(1.0)))
    }
}
