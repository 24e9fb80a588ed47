//! Do Kendall's taus differ between groups? After Derumigny, Fermanian and Min (2022).

mod contrast;
mod covariance;
mod pairwise;
mod reliability;
mod sample;
mod wald;

use ndarray::{Array2, ArrayView2};

use super::Outcome;
use crate::error::require;
use crate::numeric::dot;
use crate::ranks::Groups;
pub use crate::resample::Dependence;
use crate::resample::{Linked, Method, Resampling, Stream, draw_weights};
use crate::{Error, Result};
use contrast::Contrast;
use covariance::Covariance;
pub use pairwise::{GroupTaus, TauDifference};
use sample::Sample;

/// How the contrasts `T t` of the taus `t` become one number.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum TauStatistic {
    /// `(T t)' (T Cov T')⁻¹ T t`. Only this one is indifferent to which group comes first.
    #[default]
    Wald,
    /// `√n max |T t|`.
    Max,
    /// `n |T t|²`.
    SumSquares,
}

impl TauStatistic {
    /// The methods that apply to it, its default first.
    pub fn methods(self) -> &'static [Method] {
        let all = &[Method::Asymptotic, Method::Efron, Method::Multiplier];
        if self == Self::Wald { all } else { &all[1..] }
    }

    pub(super) fn method(self, asked: Option<Method>) -> Result<Method> {
        Method::choose(asked, self.methods(), self)
    }
}

/// Options of [`equal_tau_test`].
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct EqualTauOptions<'a> {
    /// The statistic.
    pub statistic: TauStatistic,
    /// Asymptotic (Wald only, and its default), Efron (the others' default) or multiplier.
    pub method: Option<Method>,
    /// Rows of coefficients on the groups, applied to every pair of variables, or on all the taus
    /// in row-major order. By default each group is compared with the first.
    pub contrast: Option<ArrayView2<'a, f64>>,
    /// How rows depend on each other.
    pub dependence: Dependence<'a>,
    /// The replicates of a resampled method.
    pub resampling: Resampling,
}

/// The result of [`equal_tau_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EqualTau {
    /// Its `n` counts the rows that are in at least one group.
    pub outcome: Outcome,
    /// The number of contrasts.
    pub df: usize,
    /// Set where the p-value comes from an F law: the asymptotic method on dependent rows.
    pub denominator_df: Option<f64>,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
    /// The taus that were compared.
    pub groups: GroupTaus,
}

/// Tests that each pair of columns of `x` has the same tau-b in all groups.
///
/// The covariance of the taus is the jackknife's, which allows for ties and overlapping groups.
/// The [crate's front page](crate) has an example.
///
/// # Errors
/// If a group has under 4 rows or a constant column, `x` holds NaN, the covariance is singular,
/// or an option does not fit the data.
pub fn equal_tau_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualTauOptions,
) -> Result<EqualTau> {
    let method = options.statistic.method(options.method)?;
    let is_wald = options.statistic == TauStatistic::Wald;
    let sample = Sample::new(x, groups, options.dependence, is_wald)?;
    let contrast = Contrast::new(options.contrast, groups.count(), sample.n_pairs(), is_wald)?;
    let (taus, terms) = sample.jackknife(None)?.ok_or(Error::SingularCovariance)?;
    let estimates = GroupTaus::of(&sample, &taus, &terms)?;
    let (n, df) = (groups.n_covered(), contrast.len());
    let covariance = is_wald.then(|| Covariance::of(&terms, sample.is_separate())).transpose()?;
    drop(terms);

    let statistic = |taus: &Array2<f64>, covariance: Option<&Covariance>| match covariance {
        Some(covariance) => wald::statistic(taus, covariance, &contrast),
        None => {
            let gaps = contrast.apply(taus);
            let largest = gaps.iter().fold(0.0, |most, gap| gap.abs().max(most));
            let is_max = options.statistic == TauStatistic::Max;
            Ok(if is_max { (n as f64).sqrt() * largest } else { n as f64 * dot(&gaps, &gaps) })
        }
    };
    let observed = statistic(&taus, covariance.as_ref())?;
    require!(observed.is_finite(), "contrast", "is so large that the statistic overflows");
    let replicate = |stream: &mut Stream, weights: &mut Vec<f64>| {
        draw_weights(method, sample.linked(), stream, weights);
        let Some((drawn, covariance)) = sample.estimate(weights, is_wald)? else { return Ok(None) };
        match statistic(&(drawn - &taus), covariance.as_ref()) {
            Err(Error::SingularCovariance) => Ok(None),
            value => value.map(Some),
        }
    };

    let (outcome, denominator_df) = match &covariance {
        Some(covariance) if method == Method::Asymptotic => {
            let (p_value, denominator_df) =
                wald::p_value(observed, covariance, &contrast, &sample)?;
            (Outcome::asymptotic(observed, p_value, n), denominator_df)
        }
        _ => {
            let drawn = options.resampling.replicate(|| vec![0.0; x.nrows()], replicate)?;
            (Outcome::resampled(observed, method, n, drawn), None)
        }
    };
    let doubt = reliability::doubt(&sample, &estimates, (options.statistic, method), df);
    Ok(EqualTau {
        outcome: outcome.with_warning(doubt),
        df,
        denominator_df,
        block_length: match (sample.linked(), options.dependence) {
            (&Linked::Blocks(length), _) => Some(length),
            (_, Dependence::Serial(_)) => Some(1),
            _ => None,
        },
        groups: estimates,
    })
}
