//! The pseudo-likelihood fit of a Khoudraji copula.

use ndarray::ArrayView2;

use super::fit::{Search, most_likely};
use super::{Copula, Family, FitData, Khoudraji};
use crate::error::require;
use crate::infer::student_interval;
use crate::rows::{Dependence, few_clusters_warning};
use crate::runtime::checkpoint;
use crate::{Caution, Result};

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
    /// The degrees of freedom of those standard errors: infinite for independent rows.
    pub degrees_of_freedom: f64,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
}

impl KhoudrajiEstimate {
    /// Why beta or the standard errors may mislead. Show them to the user. For the base, see
    /// [`Copula::limit_caution`].
    pub fn cautions(&self) -> Vec<Caution> {
        let own = if self.model.beta >= Khoudraji::LARGEST_BETA {
            Some(format!("the fit stopped at a limit: beta may be beyond {}", self.model.beta))
        } else {
            let lacks_peak =
                self.beta_standard_error.is_nan() && self.model.base.limit_reached().is_none();
            let reason =
                "the standard errors are undefined, because the likelihood has no clear peak";
            lacks_peak.then(|| reason.into())
        };
        let few = few_clusters_warning("the sample", self.degrees_of_freedom);
        own.into_iter().chain(few).map(Caution::estimate).collect()
    }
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
        Self::fit_with(family, u, None, Dependence::Independent)
    }

    /// As [`Self::fit`], with sampling `weights`, and standard errors that allow for `dependence`.
    ///
    /// # Errors
    /// As for [`Self::fit`], or if the weights, the units or the block length are invalid.
    pub fn fit_with(
        family: Family,
        u: ArrayView2<f64>,
        weights: Option<&[f64]>,
        dependence: Dependence,
    ) -> Result<KhoudrajiEstimate> {
        family.check()?;
        require!(
            family.unrotated() != Family::Independence,
            "base",
            "is unfit: {}",
            family.lacking_sign()
        );
        let data = FitData::of_points(u, weights)?;
        let sample = &data.observations;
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
        let centre = model.coordinates(true, family.lacks_df());
        let errors = data.standard_errors(&centre, |at| model.at(true, at).model(), dependence)?;
        Ok(KhoudrajiEstimate {
            model,
            log_likelihood,
            beta_standard_error: errors.values[0],
            parameter_standard_error: model.base.parameter_error(errors.values[1]),
            degrees_of_freedom: errors.sample_rows.df(),
            block_length: errors.sample_rows.block_length,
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
        Self::beta_interval_with(beta, standard_error, f64::INFINITY, confidence_level)
    }

    /// As [`Self::beta_interval`], from Student's distribution with these degrees of freedom.
    ///
    /// # Errors
    /// As for [`Self::beta_interval`].
    pub fn beta_interval_with(
        beta: f64,
        standard_error: f64,
        degrees_of_freedom: f64,
        confidence_level: f64,
    ) -> Result<(f64, f64)> {
        let [low, high] =
            student_interval(beta, standard_error, degrees_of_freedom, confidence_level)?;
        Ok((low.max(0.0), high.min(1.0)))
    }
}
