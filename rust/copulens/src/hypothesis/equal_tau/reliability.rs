//! Where simulation shows that the equal-tau test misses its level.

use super::sample::Sample;
use super::{GroupTaus, TauStatistic};
use crate::numeric::distributions::normal_cdf;
use crate::resample::{Linked, Method};

/// The predicted level of a 5% test, above which the call warns.
const MOST_LEVEL: f64 = 0.07;
const NORMAL_95: f64 = 1.645;

pub(super) fn doubt(
    sample: &Sample,
    estimates: &GroupTaus,
    (statistic, method): (TauStatistic, Method),
    df: usize,
) -> Option<String> {
    let sizes: Vec<f64> = sample.group_df().into_iter().map(|df| df + 1.0).collect();
    let smallest = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let is_limit = statistic == TauStatistic::Wald && method == Method::Asymptotic;
    let (pieces, [asymptotic, resampled], remedy) = match sample.linked() {
        Linked::Independent => ("rows", [10.0, 20.0], "merge groups"),
        Linked::Units { .. } => ("units", [12.0, 40.0], "merge groups"),
        Linked::Blocks(_) => (
            "independent blocks",
            [12.0, 40.0],
            "use longer groups, or give a shorter block_length if a slow drift of tau should count \
             as a change",
        ),
    };
    let needed = if is_limit { asymptotic } else { resampled };
    if smallest < needed {
        return Some(format!(
            "the smallest group has about {smallest:.0} {pieces}, under {needed}; {remedy}"
        ));
    }
    // Multipliers inherit the error of the chi-squared law; drawing rows does not.
    let is_chi_squared = statistic == TauStatistic::Wald
        && method != Method::Efron
        && matches!(sample.linked(), Linked::Independent);
    let level = predicted_level(&sizes, estimates, df as f64);
    (is_chi_squared && level > MOST_LEVEL).then(|| {
        format!(
            "the groups are small for {df} contrasts, so the {method} test at level 5% may \
             reject about {:.0}% of true nulls; use the equal-tau method 'efron', or fewer \
             columns or groups",
            100.0 * level
        )
    })
}

/// The level of the chi-squared test at 5%, to first order in 1 / size.
///
/// Noise in the covariance inflates the statistic, as in Johansen's (1980) expansion. The
/// jackknife counts the second-order variance of tau twice, which deflates it. The constants
/// for correlated pairs and for skewness are fitted to simulations.
fn predicted_level(sizes: &[f64], estimates: &GroupTaus, df: f64) -> f64 {
    let (total, pairs) = (sizes.iter().sum::<f64>(), estimates.taus.ncols() as f64);
    let (mut square, mut variance) = (0.0, 0.0);
    for ((group, _), tau) in estimates.taus.indexed_iter() {
        square += sizes[group] / total * tau * tau / pairs;
    }
    for ((group, _), error) in estimates.standard_errors.indexed_iter() {
        variance += sizes[group] / total * sizes[group] * error * error / pairs;
    }
    let excess = (2.0 * (1.0 - square) / variance - 1.0) * (1.0 + square.sqrt() * pairs.ln());
    let critical = df * (1.0 - 2.0 / (9.0 * df) + NORMAL_95 * (2.0 / (9.0 * df)).sqrt()).powi(3);
    let noise = (pairs + 1.0) / 2.0 * (1.0 + 3.0 * critical / (df + 2.0));
    let inflation = |size: &f64| {
        let others = 1.0 - size / total;
        // The skewness of a tau cancels between equal groups, but not in one that is smaller.
        let skewness = 7.5 * (pairs + 1.0) * (1.0 / sizes.len() as f64 - size / total).max(0.0);
        (others * (others * noise - excess) + skewness) / size / (sizes.len() - 1) as f64
    };
    normal_cdf(sizes.iter().map(inflation).sum::<f64>() * (critical / 2.0).sqrt() - NORMAL_95)
}
