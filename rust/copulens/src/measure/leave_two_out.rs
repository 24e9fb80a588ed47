//! The bias of a jackknife's variance, from the estimates without every two rows.

use super::{Column, Estimator};
use crate::Result;
use crate::numeric::{mean, variance_about};
use crate::rows::Weights;
use crate::runtime::checkpoint;

/// Beyond this many rows the bias is not worth estimating all effects once for each row.
const MOST_CORRECTED_ROWS: usize = 200;
/// The corrected variance is noisy at strong dependence, so it keeps this share of the jackknife's.
pub(super) const LEAST_VARIANCE_SHARE: f64 = 0.5;

/// [`Estimator::difference_variance`] with the correction of Efron and Stein (1981, section 3).
pub(super) fn difference_variance(
    estimator: &dyn Estimator,
    pairs: [[Column; 2]; 2],
    jackknife: f64,
) -> Result<f64> {
    let rows = pairs[0][0].ranks.len();
    if rows > MOST_CORRECTED_ROWS {
        return Ok(jackknife);
    }
    // What the difference loses with each row, among these copies of the rows.
    let effects = |copies: Option<&[f64]>| {
        let [first, second] = pairs.map(|[x, y]| {
            let mut effects = vec![0.0; rows];
            estimator.effects(x, y, Weights { sampling: None, copies }, &mut effects);
            effects
        });
        Vec::from_iter(first.iter().zip(second).map(|(a, b)| a - b))
    };
    let (n, alone, mut of_pairs) = (rows as f64, effects(None), Vec::new());
    for i in 1..rows {
        checkpoint()?;
        let after = effects(Some(&Vec::from_iter((0..rows).map(|row| f64::from(row != i)))));
        of_pairs.extend((0..i).map(|j| alone[i] + (n - 1.0) * alone[j] - (n - 2.0) * after[j]));
    }
    let bias = variance_about(&of_pairs, mean(&of_pairs)) * (n - 1.0) / (2.0 * (n + 1.0));
    // A column can be constant without two rows.
    let bias = if bias.is_finite() { bias } else { 0.0 };
    Ok((jackknife - bias).max(LEAST_VARIANCE_SHARE * jackknife))
}
