//! Confidence intervals for a share of trials, whose number may be an effective one.

use statrs::function::beta::beta_reg;

use crate::Result;
use crate::error::require;
use crate::numeric::StudentDistribution;
use crate::numeric::distributions::normal_quantile;

/// Beyond this, Student's quantile is the normal one to four digits, and loses its own.
const MOST_DF: f64 = 1e5;

fn check_level(confidence_level: f64) -> Result<()> {
    let is_valid = confidence_level > 0.0 && confidence_level < 1.0;
    require!(is_valid, "confidence_level", "must be between 0 and 1, but is {confidence_level}");
    Ok(())
}

/// How many standard errors an interval reaches, if their variance has `df` degrees of freedom.
pub(crate) fn student_critical_value(confidence_level: f64, df: f64) -> Result<f64> {
    check_level(confidence_level)?;
    let share = 0.5 + confidence_level / 2.0;
    Ok(if df < MOST_DF {
        StudentDistribution::new(df).quantile(share)
    } else {
        normal_quantile(share)
    })
}

/// Wilson's (1927) interval for a share of `size` trials. NaN stays NaN.
pub(crate) fn wilson_interval(share: f64, size: f64, critical: f64) -> (f64, f64) {
    if share.is_nan() {
        return (share, share);
    }
    let prior = critical * critical / size;
    let reach = (prior * (share * (1.0 - share) + prior / 4.0)).sqrt();
    let end = |reach: f64| (share + prior / 2.0 + reach) / (1.0 + prior);
    (end(-reach).clamp(0.0, share), end(reach).clamp(share, 1.0))
}

/// The interval of Clopper and Pearson (1934) for the chance of a success, such as a rejection.
///
/// ```
/// // Without a success in n trials, the upper end p solves (1 - p)ⁿ = 0.025.
/// let (low, high) = copulens::infer::proportion_interval(0, 100, 0.95)?;
/// assert!(low == 0.0 && ((1.0 - high).powi(100) - 0.025).abs() < 1e-9);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Without trials, with more successes than trials, or unless `confidence_level` is strictly
/// between 0 and 1.
pub fn proportion_interval(
    successes: usize,
    trials: usize,
    confidence_level: f64,
) -> Result<(f64, f64)> {
    check_level(confidence_level)?;
    require!(
        trials >= successes.max(1),
        "trials",
        "must be at least 1, and no fewer than successes"
    );
    Ok(exact_interval(successes as f64 / trials as f64, trials as f64, confidence_level))
}

/// The interval of Clopper and Pearson (1934), which holds however few the successes are.
pub(crate) fn exact_interval(share: f64, size: f64, confidence_level: f64) -> (f64, f64) {
    /// From this many successes and failures, Wilson's interval is the same to four digits of the
    /// share, and the beta function converges slowly.
    const MANY: f64 = 1e4;
    let tail = 0.5 - confidence_level / 2.0;
    if share.min(1.0 - share) * size > MANY {
        return wilson_interval(share, size, -normal_quantile(tail));
    }
    // The `tail` quantile of a beta distribution, by halving on the logit scale.
    let quantile = |a: f64, b: f64| {
        let (mut low, mut high, logistic) = (-700.0, 36.0, |t: f64| 1.0 / (1.0 + (-t).exp()));
        for _ in 0..60 {
            let middle = f64::midpoint(low, high);
            *(if beta_reg(a, b, logistic(middle)) < tail { &mut low } else { &mut high }) = middle;
        }
        logistic(low)
    };
    let low = |share: f64| match share {
        0.0 => 0.0,
        _ => quantile(share * size, (1.0 - share) * size + 1.0).min(share),
    };
    (low(share), 1.0 - low(1.0 - share))
}

/// The variance of a share of `count` trials, with half a success and half a failure added so that
/// it is never 0.
pub(crate) fn binomial_variance(share: f64, count: f64) -> f64 {
    let share = (share.clamp(0.0, 1.0) * count + 0.5) / (count + 1.0);
    share * (1.0 - share) / count
}
