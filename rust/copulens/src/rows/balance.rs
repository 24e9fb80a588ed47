//! Weights for units that would outweigh all others in a fit of the margins on covariates.
//!
//! Leaving such a unit out cannot mend a variance there, since its effect enters every residual.

use super::{Dependence, RowModel};
use crate::Result;

/// A unit is weighted down if it holds more than this share of the rows, and [`MOST_UNIT_RATIO`] times the
/// mean of the other units. See the study `regression_hard_cases`.
const MOST_UNIT_SHARE: f64 = 0.2;
const MOST_UNIT_RATIO: f64 = 3.0;

impl Dependence<'_> {
    /// If some units dominate: the factor of each row that makes them count as the largest of the rest.
    ///
    /// The other units say nothing about how far such a unit's own effect moves an estimate, so no
    /// standard error could allow for it at full weight.
    pub(crate) fn balancing_factors(self, rows: usize) -> Result<Option<Vec<f64>>> {
        // Only units matter here, so no block length is estimated.
        let RowModel::Units { labels, count } = self.model(rows, || Ok(1))? else {
            return Ok(None);
        };
        let (mut sizes, rows) = (vec![0.0; count], rows as f64);
        labels.iter().for_each(|&unit| sizes[unit as usize] += 1.0);
        let dominates = |&size: &f64| {
            size > MOST_UNIT_SHARE * rows
                && size > MOST_UNIT_RATIO * (rows - size) / (count - 1) as f64
        };
        let largest = sizes.iter().filter(|size| !dominates(size)).copied().fold(0.0, f64::max);
        let factor = |&unit: &u32| (largest / sizes[unit as usize]).min(1.0);
        Ok(sizes.iter().any(dominates).then(|| labels.iter().map(factor).collect()))
    }
}
