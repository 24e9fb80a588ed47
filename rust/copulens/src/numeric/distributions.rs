//! Tails and quantiles of the standard distributions.

use std::f64::consts::SQRT_2;

use statrs::function::{beta::beta_reg, erf::erfc_inv, gamma::gamma_ur};

pub(crate) fn normal_cdf(value: f64) -> f64 {
    0.5 * libm::erfc(-value / SQRT_2)
}

pub(crate) fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * probability)
}

/// The probability that a chi-squared variable exceeds `value`.
pub(crate) fn chi_squared_tail(value: f64, df: f64) -> f64 {
    if value <= 0.0 {
        1.0
    } else if value.is_finite() {
        gamma_ur(df / 2.0, value / 2.0)
    } else {
        0.0
    }
}

/// The probability that an F variable exceeds `value`.
pub(crate) fn f_tail(value: f64, df: f64, denominator_df: f64) -> f64 {
    beta_reg(denominator_df / 2.0, df / 2.0, denominator_df / (denominator_df + df * value))
}
