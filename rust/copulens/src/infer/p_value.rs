//! P-values from replicates.

/// (1 + the replicates at least as large as `observed`) / (1 + the replicates).
pub(crate) fn p_value(observed: f64, replicates: &[f64]) -> f64 {
    // A replicate that equals the observed value but for rounding must count.
    let bound = observed - 1e-12 * observed.abs();
    let at_least = replicates.iter().filter(|&&replicate| replicate >= bound).count();
    (1 + at_least) as f64 / (1 + replicates.len()) as f64
}

/// Whether a few replicates already show that `count` of them will not give a p-value of `level` or
/// less. `p_value_of` draws that many.
pub(crate) fn is_hopeless(
    level: f64,
    count: usize,
    p_value_of: impl FnOnce(usize) -> crate::Result<f64>,
) -> crate::Result<bool> {
    const PILOT: usize = 96;
    let expected = level * PILOT as f64;
    Ok(count > 2 * PILOT
        && p_value_of(PILOT)? * PILOT as f64 > expected + 4.0 * expected.sqrt() + 4.0)
}
