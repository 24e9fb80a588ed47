//! What each pair of rows counts for: sampling weights, and units that would outweigh all others.

use super::graph::Graph;
use crate::Result;
use crate::rows::RowModel;

/// A unit is weighted down if it holds more than this share of the rows, and [`MOST_UNIT_RATIO`] times the
/// mean of the other units. See the study `regression_hard_cases`.
const MOST_UNIT_SHARE: f64 = 0.2;
const MOST_UNIT_RATIO: f64 = 3.0;

/// If some units dominate: the factor of each row that makes them count as the largest of the rest.
///
/// The other units say nothing about how far such a unit's own effect moves an estimate, so no
/// standard error could allow for it at full weight.
pub(super) fn balancing_factors(row_model: &RowModel) -> Option<Vec<f64>> {
    let RowModel::Units { labels, count } = row_model else { return None };
    let (mut sizes, rows) = (vec![0.0; *count], labels.len() as f64);
    labels.iter().for_each(|&unit| sizes[unit as usize] += 1.0);
    let dominates = |&size: &f64| {
        size > MOST_UNIT_SHARE * rows && size > MOST_UNIT_RATIO * (rows - size) / (count - 1) as f64
    };
    let largest = sizes.iter().filter(|size| !dominates(size)).copied().fold(0.0, f64::max);
    let factor = |&unit: &u32| (largest / sizes[unit as usize]).min(1.0);
    sizes.iter().any(dominates).then(|| labels.iter().map(factor).collect())
}

/// The weight of each link, unless all are equal. The rows' `sampling` weights and balancing
/// `factors` are by position.
///
/// The product of two sampling weights is divided by the mean weight of the rows around the pair.
/// A region of the covariates then counts by its weight, and not by the square of that.
pub(super) fn link_weights(
    graph: &Graph,
    sampling: Option<&[f64]>,
    factors: Option<&[f64]>,
) -> Result<Option<Vec<f64>>> {
    let factor = |own: usize, other: usize| factors.map_or(1.0, |all| all[own] * all[other]);
    let Some(weights) = sampling else {
        return factors.map(|_| graph.map_links(factor)).transpose();
    };
    let sum = |own: usize| {
        graph.partners[graph.links(own)].iter().map(|&other| weights[other as usize]).sum()
    };
    let sums: Vec<f64> = (0..graph.n_rows()).map(sum).collect();
    let weigh = |own: usize, other: usize| {
        let (both, links) =
            (weights[own] + weights[other], graph.links(own).len() + graph.links(other).len());
        // Each row is the other's partner, so these sums hold the pair's own weights once.
        let around = (sums[own] + sums[other]) / links as f64;
        if both > 0.0 { factor(own, other) * (weights[own] * weights[other] / around) } else { 0.0 }
    };
    graph.map_links(weigh).map(Some)
}
