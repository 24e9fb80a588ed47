//! Means and standard deviations.

use super::dot;

/// The number of equal rows that would give a mean the variance that these weights give it (Kish,
/// 1965).
pub(crate) fn effective_size(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / dot(weights, weights)
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sum of squares of `centred` values between `count` groups, given each value's group.
pub(crate) fn between_groups(centred: &[f64], groups: &[u32], count: usize) -> f64 {
    let mut cells = vec![(0.0, 0.0); count];
    for (&group, value) in groups.iter().zip(centred) {
        let (sum, size) = &mut cells[group as usize];
        (*sum, *size) = (*sum + value, *size + 1.0);
    }
    cells.iter().map(|&(sum, size)| sum * sum / f64::max(size, 1.0)).sum()
}

/// The mean and the sample standard deviation, at any scale that floats can hold.
pub(crate) fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().map(|value| value / count).sum::<f64>();
    if values.iter().all(|&value| value == values[0]) {
        return (mean, 0.0);
    }
    let scale = values.iter().fold(0.0, |most, value| (value - mean).abs().max(most));
    let squares: f64 = values.iter().map(|value| ((value - mean) / scale).powi(2)).sum();
    (mean, scale * (squares / (count - 1.0)).sqrt())
}

/// The standard deviation of a normal distribution with the same interquartile range, unless that range is 0.
pub(crate) fn quartile_deviation(mut values: Vec<f64>) -> Option<f64> {
    let count = values.len();
    let mut sorted_at = |position| *values.select_nth_unstable_by(position, f64::total_cmp).1;
    let range = sorted_at(count - 1 - count / 4) - sorted_at(count / 4);
    (range > 0.0).then_some(range / 1.349)
}
