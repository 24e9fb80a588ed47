//! Scores for the rows that have none.

use rand::RngExt;

use crate::numeric::mean_and_count;
use crate::ranks::{RankedColumn, has_nan};
use crate::resample::stream;

/// The rows that a prior variance is worth.
const PRIOR_ROWS: f64 = 2.0;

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

/// Gives the same variance to scores that are means over the pairs of more or fewer variables.
/// `present` is each row's number of variables. Those of the commonest number stay as they are.
pub(crate) fn equalise(values: &mut [f64], present: &[usize]) {
    let (mean, most) = (mean_and_count(values).0, present.iter().copied().max().unwrap_or(0));
    let mut groups = vec![(0.0, 0.0); most + 1];
    for (value, &count) in values.iter().zip(present).filter(|own| !own.0.is_nan()) {
        groups[count] = (groups[count].0 + 1.0, groups[count].1 + (value - mean).powi(2));
    }
    let usual = (0..=most).max_by(|&a, &b| f64::total_cmp(&groups[a].0, &groups[b].0)).unwrap_or(0);
    let variance = groups[usual].1 / groups[usual].0;
    let scale = |(count, (rows, squares)): (usize, (f64, f64))| {
        // Few rows are taken to vary as means of independent pairs would.
        let prior = variance * (usual as f64 / count.max(1) as f64).powi(2).max(1.0);
        (variance * (rows + PRIOR_ROWS) / (squares + PRIOR_ROWS * prior)).sqrt()
    };
    let scales: Vec<f64> = groups.iter().copied().enumerate().map(scale).collect();
    for (value, &count) in values.iter_mut().zip(present).filter(|own| scales[*own.1].is_finite()) {
        *value = mean + (*value - mean) * scales[count];
    }
}

/// The number of `columns` in which each of `rows` has a value.
pub(crate) fn present_by_row(
    columns: &[RankedColumn],
    rows: impl Iterator<Item = usize>,
) -> Vec<usize> {
    rows.map(|row| columns.iter().filter(|column| column.has(row)).count()).collect()
}
