//! Bandwidths in the units of the covariates.

use ndarray::ArrayView2;

use super::Kernel;
use super::axes::Axes;
use crate::Result;
use crate::error::require;
use crate::numeric::{mean_and_deviation, quartile_deviation};
use crate::ranks::map_in_order;

/// How wide the kernel is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Bandwidth<'a> {
    /// `1.06 s n^(-1/(d+4))` for the Gaussian kernel, and the equivalent for the others, with `s`
    /// the lesser of a covariate's standard deviation and its interquartile range over 1.349.
    /// With categorical covariates, n is the mean number of rows that share a row's levels.
    #[default]
    RuleOfThumb,
    /// The multiple of the rule of thumb that best predicts the taus of left-out rows.
    CrossValidated,
    /// One for each numeric covariate, or one for all.
    Given(&'a [f64]),
}

pub(super) fn rule_of_thumb(z: ArrayView2<f64>, axes: &Axes, kernel: Kernel) -> Result<Vec<f64>> {
    let rate = axes.stratum_rows().powf(-1.0 / (axes.numeric.len() as f64 + 4.0));
    map_in_order(axes.numeric.len(), |index| {
        let column = axes.numeric[index];
        let values = z.column(column).to_vec();
        let spread = mean_and_deviation(&values).1;
        require!(
            spread > 0.0,
            "z",
            "is constant in its column at position {column}, so no bandwidth follows from it; \
             drop the column or give a bandwidth"
        );
        let scale = quartile_deviation(values).map_or(spread, |robust| robust.min(spread));
        let bandwidth = 1.06 * kernel.equivalent_bandwidth() * rate * scale;
        require!(
            bandwidth.is_normal(),
            "z",
            "is too large or too small to smooth over; rescale it"
        );
        Ok(bandwidth)
    })
}

/// One bandwidth per covariate, from as many or from one.
pub(super) fn checked(
    given: &[f64],
    covariates: usize,
    argument: &'static str,
) -> Result<Vec<f64>> {
    let count = given.len();
    require!(
        count == 1 || count == covariates,
        argument,
        "has {count} values, but z has {covariates} columns to smooth over; give one, or one for each"
    );
    for width in given {
        require!(
            *width > 0.0 && width.is_finite(),
            argument,
            "must be positive and finite, but is {width}"
        );
    }
    Ok(given.iter().copied().cycle().take(covariates).collect())
}
