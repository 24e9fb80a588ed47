//! Kendall's test of independence.

use super::Outcome;
use crate::error::require;
use crate::kendall::{PairOrder, Scratch};
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::dot;
use crate::ranks::Ranks;
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// The result of [`kendall_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KendallTest {
    /// Its statistic is tau-b.
    pub outcome: Outcome,
    /// The jackknife standard error of tau-b, which holds under dependence too. NaN if leaving
    /// out one row makes a column constant.
    pub standard_error: f64,
    /// The standard deviation of tau-b under independence.
    pub null_deviation: f64,
}

/// The two-sided test that tau is 0, with the variance under independence corrected for ties.
///
/// # Errors
/// If the lengths differ or are under 4, or a column holds NaN or is constant.
///
/// ```
/// let test = copulens::hypothesis::kendall_test(&[1., 2., 3., 4., 5.], &[1., 2., 3., 5., 4.])?;
/// assert!((test.outcome.p_value - 0.05004).abs() < 1e-5);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn kendall_test(x: &[f64], y: &[f64]) -> Result<KendallTest> {
    let rows = x.len();
    require!(y.len() == rows, "y", "has {} rows, but x has {rows}", y.len());
    if rows < 4 {
        return Err(Error::TooFewRows { group: None, rows, needed: 4 });
    }
    let (x, y) = rayon::join(|| Ranks::checked(x, 0), || Ranks::checked(y, 1));
    let (x, y) = (x?, y?);
    if let Some(column) = [&x, &y].iter().position(|ranks| ranks.n_levels() < 2) {
        return Err(Error::ConstantColumn { column, group: None });
    }
    let pair = PairOrder::new(&x, &y);
    let counts = pair.counts()?;
    let null_deviation = (null_variance(&x, &y) / counts.untied_x / counts.untied_y).sqrt();
    let score = counts.tau_b() / null_deviation;
    checkpoint()?;
    let mut influence = vec![0.0; rows];
    let jackknife = pair.jackknife(None, &mut Scratch::default(), &mut influence);
    Ok(KendallTest {
        outcome: Outcome::asymptotic(counts.tau_b(), 2.0 * normal_cdf(-score.abs()), rows),
        standard_error: jackknife.map_or(f64::NAN, |_| dot(&influence, &influence).sqrt()),
        null_deviation,
    })
}

/// The variance of the concordance over all orders of `y`, in a form that only adds.
fn null_variance(x: &Ranks, y: &Ranks) -> f64 {
    let n = x.len() as i128;
    // The ordered pairs and the ordered triples of rows that are not all tied.
    let untied = |ranks: &Ranks| {
        let count = |size: i128| [size * (size - 1), size * (size - 1) * (size - 2)];
        let tied = ranks.ties().map(|tie| count(tie.len() as i128));
        tied.fold(count(n), |left, tie| [left[0] - tie[0], left[1] - tie[1]]).map(|c| c as f64)
    };
    let (x, y, n) = (untied(x), untied(y), n as f64);
    x[0] * y[0] / (2.0 * n * (n - 1.0)) + x[1] * y[1] / (9.0 * n * (n - 1.0) * (n - 2.0))
}

/// The normal confidence interval for a tau, cut off at -1 and 1. NaN stays NaN.
///
/// # Errors
/// Unless `confidence_level` is strictly between 0 and 1.
pub fn tau_interval(tau: f64, standard_error: f64, confidence_level: f64) -> Result<(f64, f64)> {
    let valid = confidence_level > 0.0 && confidence_level < 1.0;
    require!(valid, "confidence_level", "must be between 0 and 1, but is {confidence_level}");
    let margin = standard_error * normal_quantile(0.5 + confidence_level / 2.0);
    Ok(((tau - margin).clamp(-1.0, 1.0), (tau + margin).clamp(-1.0, 1.0)))
}
