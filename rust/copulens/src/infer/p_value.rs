//! P-values from replicates.

/// (1 + the replicates at least as large as `observed`) / (1 + the replicates).
pub(crate) fn p_value(observed: f64, replicates: &[f64]) -> f64 {
    // A replicate that equals the observed value but for rounding must count.
    let bound = observed - 1e-12 * observed.abs();
    let at_least = replicates.iter().filter(|&&replicate| replicate >= bound).count();
    (1 + at_least) as f64 / (1 + replicates.len()) as f64
}
