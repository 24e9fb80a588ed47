//! The terms of a jackknife variance.

/// Centres and scales the effects of leaving one copy of each row out, so that their squares sum to
/// the jackknife variance. Returns whether all effects of rows with `copies` are defined.
pub(crate) fn jackknife_terms(effects: &mut [f64], copies: impl Fn(usize) -> f64) -> bool {
    let (mut size, mut sum) = (0.0, 0.0);
    for (row, effect) in effects.iter_mut().enumerate() {
        *effect = if copies(row) > 0.0 { *effect } else { 0.0 };
        size += copies(row);
        sum += copies(row) * *effect;
    }
    let (mean, shrink) = (sum / size, ((size - 1.0) / size).sqrt());
    for (row, effect) in effects.iter_mut().enumerate() {
        *effect = (*effect - mean) * shrink * copies(row).sqrt();
    }
    (mean * shrink).is_finite()
}
