//! Was a value at risk exceeded as often as it should be? Kupiec's (1995) test.

use ndarray::ArrayView2;
use statrs::distribution::{Binomial, Discrete};

use super::Outcome;
use crate::Result;
use crate::error::require;
use crate::numeric::distributions::chi_squared_tail;
use crate::risk::{check_alpha, check_portfolio};

/// The upper 5% point of the chi-squared distribution with one degree of freedom.
const CRITICAL_RATIO: f64 = 3.841_458_820_694_124;
/// A true level above this, at a nominal 5%, earns a warning. The level is exact, from the
/// binomial distribution, and needs no study.
const MOST_LEVEL: f64 = 0.075;
/// With more exceedances expected, the true level is within that bound.
const AMPLE_EXCEEDANCES: f64 = 100.0;

/// The result of [`backtest`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Backtest {
    /// Its statistic is the likelihood ratio, which is chi-squared with one degree of freedom.
    pub outcome: Outcome,
    /// The portfolio's loss in each row.
    pub losses: Vec<f64>,
    /// How many losses were above the value at risk.
    pub exceedances: usize,
}

/// Tests that the portfolio's loss exceeds `value_at_risk` with chance `alpha`.
///
/// # Errors
/// If `returns` is empty or not finite, or does not match `holdings`.
///
/// ```
/// let returns = ndarray::Array2::from_shape_fn((1000, 1), |(day, _)| -((day % 100) as f64));
/// let test = copulens::hypothesis::backtest(returns.view(), &[1.0], 94.5, 0.05)?;
/// assert!(test.exceedances == 50 && test.outcome.p_value > 0.99);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn backtest(
    returns: ArrayView2<f64>,
    holdings: &[f64],
    value_at_risk: f64,
    alpha: f64,
) -> Result<Backtest> {
    check_alpha(alpha)?;
    check_portfolio(returns, holdings)?;
    require!(value_at_risk.is_finite(), "value_at_risk", "must be finite");
    let rows = returns.nrows();
    require!(rows >= 1, "returns", "has no usable rows");
    let loss =
        |row: ndarray::ArrayView1<f64>| -row.iter().zip(holdings).map(|(r, h)| r * h).sum::<f64>();
    let losses: Vec<f64> = returns.rows().into_iter().map(loss).collect();
    let defined = losses.iter().all(|loss| loss.is_finite());
    require!(defined, "returns", "holds NaN, or overflows with these holdings");
    let exceedances = losses.iter().filter(|&&loss| loss > value_at_risk).count();
    let statistic = likelihood_ratio(exceedances, rows, alpha);
    let outcome = Outcome::asymptotic(statistic, chi_squared_tail(statistic, 1.0), rows);
    Ok(Backtest { outcome: outcome.with_warning(level_warning(rows, alpha)), losses, exceedances })
}

fn likelihood_ratio(exceedances: usize, rows: usize, alpha: f64) -> f64 {
    let term = |count: usize, chance: f64| match count as f64 {
        0.0 => 0.0,
        count => count * ((count / rows as f64).ln() - chance.ln()),
    };
    (2.0 * (term(exceedances, alpha) + term(rows - exceedances, 1.0 - alpha))).max(0.0)
}

/// The count is binomial, so the true level is known exactly.
fn level_warning(rows: usize, alpha: f64) -> Option<String> {
    let binomial = Binomial::new(alpha, rows as u64).ok()?;
    let expected = alpha * rows as f64;
    let counts = 0..=rows.min(10 * AMPLE_EXCEEDANCES as usize);
    let rejected = counts.filter(|&count| likelihood_ratio(count, rows, alpha) >= CRITICAL_RATIO);
    let level: f64 = rejected.map(|count| binomial.pmf(count as u64)).sum();
    (expected < AMPLE_EXCEEDANCES && level > MOST_LEVEL).then(|| {
        format!(
            "with {expected:.1} exceedances expected, Kupiec's test rejects {:.1}% of right \
             values at level 5%; use more rows",
            100.0 * level
        )
    })
}
