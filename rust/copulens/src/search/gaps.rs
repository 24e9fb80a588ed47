//! Scores for the rows that have none.

use rand::RngExt;

use crate::ranks::has_nan;
use crate::resample::stream;

/// Replaces each NaN by the score of a random other row. The mean in its stead would leave the rows
/// with scores more variable than the replicates, in which gaps are spread evenly.
pub(crate) fn fill_gaps(values: &mut [f64]) {
    if !has_nan(values) {
        return;
    }
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let key = present.iter().fold(0_u64, |key, value| key.wrapping_add((value.abs() * 1e3) as u64));
    let mut random = stream(key, 0);
    for value in values.iter_mut().filter(|value| value.is_nan()) {
        *value = present.get(random.random_range(0..present.len().max(1))).copied().unwrap_or(0.0);
    }
}
