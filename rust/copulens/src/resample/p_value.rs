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
    let (mut adjusted, mut floor) = (vec![0.0; p_values.len()], 0.0_f64);
    for (done, index) in ascending(p_values).into_iter().enumerate() {
        floor = floor.max((p_values.len() - done) as f64 * p_values[index]);
        adjusted[index] = floor.min(1.0);
    }
    adjusted
}

/// Benjamini and Hochberg's (1995) adjusted p-values, which bound the false discovery rate.
///
/// ```
/// let adjusted = copulens::resample::benjamini_hochberg(&[0.5, 0.125, 0.0625, 0.75]);
/// assert_eq!(adjusted, [2.0 / 3.0, 0.25, 0.25, 0.75]);
/// ```
pub fn benjamini_hochberg(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut ceiling) = (vec![0.0; p_values.len()], 1.0_f64);
    for (below, index) in ascending(p_values).into_iter().enumerate().rev() {
        ceiling = ceiling.min(p_values.len() as f64 * p_values[index] / (below + 1) as f64);
        adjusted[index] = ceiling;
    }
    adjusted
}

fn ascending(p_values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    order
}

/// How p-values are adjusted for multiple testing.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Adjustment {
    /// By [`holm`], for the family-wise error rate.
    Holm,
    /// By [`benjamini_hochberg`], for the false discovery rate.
    Fdr,
}

impl Adjustment {
    /// The adjusted p-values, in the order given.
    pub fn apply(self, p_values: &[f64]) -> Vec<f64> {
        match self {
            Self::Holm => holm(p_values),
            Self::Fdr => benjamini_hochberg(p_values),
        }
    }
}
