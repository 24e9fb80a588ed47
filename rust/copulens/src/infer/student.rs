//! Student's confidence intervals.

use super::student_critical_value;
use crate::Result;

/// The ends of Student's interval for an estimate whose standard error has `df` degrees of freedom.
///
/// # Errors
/// Unless `level` is strictly between 0 and 1.
pub fn student_interval(estimate: f64, error: f64, df: f64, level: f64) -> Result<[f64; 2]> {
    let reach = student_critical_value(level, df)? * error;
    Ok([estimate - reach, estimate + reach])
}

/// Student's interval for the artanh of a correlation, mapped back.
///
/// # Errors
/// Unless `level` is strictly between 0 and 1.
pub fn artanh_interval(tau: f64, standard_error: f64, df: f64, level: f64) -> Result<[f64; 2]> {
    let ends = student_interval(tau.atanh(), standard_error / (1.0 - tau * tau), df, level)?;
    Ok(ends.map(f64::tanh))
}
