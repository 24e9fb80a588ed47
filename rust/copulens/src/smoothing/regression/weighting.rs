//! What each pair of rows counts for, given the weights of the rows.

use super::graph::Graph;
use crate::Result;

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
