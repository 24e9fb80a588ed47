//! Confidence intervals for a tau with a standard error.

use super::student_critical_value;
use crate::Result;
use crate::numeric::StudentDistribution;

/// The share of a discordant row that is added, so that no variance is 0. The study
/// `kendall_coverage` in docs/calibration/kendall.md supports it.
const ADDED_ROW: f64 = 0.5;
/// At so few degrees of freedom an interval already runs from -1 to 1.
const FEWEST_DF: f64 = 0.1;

fn critical_value(confidence_level: f64) -> Result<f64> {
    student_critical_value(confidence_level, f64::INFINITY)
}

/// The normal confidence interval for a tau, cut off at -1 and 1. NaN stays NaN.
///
/// It needs a large sample. Where the number of rows is known, use [`tau_interval_of_rows`].
///
/// # Errors
/// Unless `confidence_level` is strictly between 0 and 1.
pub fn tau_interval(tau: f64, standard_error: f64, confidence_level: f64) -> Result<(f64, f64)> {
    let margin = standard_error * critical_value(confidence_level)?;
    Ok(((tau - margin).clamp(-1.0, 1.0), (tau + margin).clamp(-1.0, 1.0)))
}

/// The score interval for a tau of `rows` independent rows, which holds in small samples too.
///
/// It holds each t with `(tau - t)² ≤ z² r (1 - t²)`, as Wilson's interval for a proportion does.
/// Here z is the normal quantile and `r = (standard_error² + 2 / rows²) / (1 - tau² + 2 / rows)`.
/// The terms in `rows` are what half a discordant row would add, so the width is never 0. NaN stays
/// NaN.
///
/// # Errors
/// Unless `confidence_level` is strictly between 0 and 1.
///
/// ```
/// let (low, high) = copulens::kendall::tau_interval_of_rows(1.0, 0.0, 10.0, 0.95)?;
/// assert!((low - 0.445).abs() < 1e-3 && high == 1.0);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn tau_interval_of_rows(
    tau: f64,
    standard_error: f64,
    rows: f64,
    confidence_level: f64,
) -> Result<(f64, f64)> {
    score_interval(tau, standard_error, rows, f64::INFINITY, confidence_level)
}

/// [`tau_interval_of_rows`] for any correlation, with Student's quantile for `df` degrees of freedom.
///
/// # Errors
/// Unless `confidence_level` is strictly between 0 and 1.
pub fn score_interval(
    tau: f64,
    standard_error: f64,
    rows: f64,
    df: f64,
    confidence_level: f64,
) -> Result<(f64, f64)> {
    let quantile = match critical_value(confidence_level)? {
        normal if df == f64::INFINITY || df.is_nan() => normal,
        _ => StudentDistribution::new(df.max(FEWEST_DF)).quantile(0.5 + confidence_level / 2.0),
    };
    let (added, room) = (4.0 * ADDED_ROW / rows, (1.0 - tau * tau).max(0.0));
    let ratio = (standard_error * standard_error + added / rows) / (room + added);
    let spread = quantile.powi(2) * ratio;
    let margin = (spread * (spread + room)).sqrt();
    let end = |margin: f64| ((tau + margin) / (1.0 + spread)).clamp(-1.0, 1.0);
    Ok((end(-margin), end(margin)))
}
