//! Means and standard deviations.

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
