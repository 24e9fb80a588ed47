//! The variance of sums of local scores, over rows in any order.

use super::{Pooling, RowModel};
use crate::numeric::{dot, mean_and_count};
use crate::ranks::gather;

/// A [`Pooling`] of rows that need not be in time order, and whose scores may have gaps.
pub(crate) struct LongRun {
    /// `None` for independent rows.
    pooling: Option<Pooling>,
    /// The positions in time order, if the rows are in another.
    by_time: Option<Vec<u32>>,
}

impl LongRun {
    pub(crate) fn new(rows: &[u32], model: &RowModel) -> Self {
        let by_time = (matches!(model, RowModel::Blocks(_)) && !rows.is_sorted()).then(|| {
            let mut positions = Vec::from_iter(0..rows.len() as u32);
            positions.sort_unstable_by_key(|&position| rows[position as usize]);
            positions
        });
        let sorted = by_time.as_ref().map(|positions| gather(rows, positions));
        let is_dependent = !matches!(model, RowModel::Independent) && !rows.is_empty();
        let pooling = is_dependent.then(|| Pooling::new(sorted.as_deref().unwrap_or(rows), model));
        Self { pooling, by_time }
    }

    /// The variance of the sum of `values` about `mean`. NaN adds nothing.
    pub(crate) fn of_sum(&self, values: &[f64], mean: f64) -> f64 {
        let mut terms = centred(values, mean);
        if let Some(pooling) = &self.pooling {
            terms = pooling
                .pool(self.by_time.as_ref().map_or(terms.clone(), |all| gather(&terms, all)));
        }
        dot(&terms, &terms)
    }

    /// The variance of the sum of `values` per row that has one. Few units or blocks estimate it
    /// badly, so it is never below that of independent rows.
    pub(crate) fn per_row(&self, values: &[f64]) -> f64 {
        let (mean, count) = mean_and_count(values);
        let terms = centred(values, mean);
        let pooled = if self.pooling.is_some() { self.of_sum(values, mean) } else { 0.0 };
        dot(&terms, &terms).max(pooled) / count as f64
    }
}

fn centred(values: &[f64], mean: f64) -> Vec<f64> {
    values.iter().map(|value| if value.is_nan() { 0.0 } else { value - mean }).collect()
}
