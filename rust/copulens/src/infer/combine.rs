//! One p-value from those of several tests.

use super::benjamini_hochberg;

/// Simes' (1986) p-value of the hypothesis that all the tests' nulls hold: the least of `m p / k`,
/// with p the k-th smallest of m. It is valid if they are independent or positively dependent.
pub(crate) fn simes(p_values: &[f64]) -> f64 {
    benjamini_hochberg(p_values).into_iter().fold(1.0, f64::min)
}
