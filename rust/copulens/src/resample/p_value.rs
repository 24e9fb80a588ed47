//! P-values from replicates, and their adjustment for multiplicity.

/// (1 + the replicates at least as large as `observed`) / (1 + the replicates).
pub(crate) fn p_value(observed: f64, replicates: &[f64]) -> f64 {
    // A replicate that equals the observed value but for rounding must count.
    let bound = observed - 1e-12 * observed.abs();
    let at_least = replicates.iter().filter(|&&replicate| replicate >= bound).count();
    (1 + at_least) as f64 / (1 + replicates.len()) as f64
}

/// Holm's (1979) adjusted p-values, which bound the chance of any false rejection.
///
/// ```
/// assert_eq!(copulens::resample::holm(&[0.25, 0.0625, 0.125]), [0.25, 0.1875, 0.25]);
/// ```
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut floor) = (vec![0.0; p_values.len()], 0.0_f64);
    for (done, index) in order.into_iter().enumerate() {
        floor = floor.max((p_values.len() - done) as f64 * p_values[index]);
        adjusted[index] = floor.min(1.0);
    }
    adjusted
}
