//! The variance of sums of scores when rows come in units or in time order.

use std::ops::Range;

use super::axis::Axis;
use crate::numeric::{sum, variance_about};
use crate::ranks::gather;
use crate::rows::RowModel;

/// Blocks are laid from this many starting points, so that none of them matters.
const BLOCK_OFFSETS: usize = 4;

/// One or more ways to divide the places of an axis into nearly independent clusters.
pub(super) struct Clusters {
    divisions: Vec<Vec<u32>>,
    count: usize,
}

impl Clusters {
    /// `None` for independent rows. `order` gives the row at each place, out of `rows`.
    pub(super) fn new(row_model: &RowModel, order: &[u32], rows: usize) -> Option<Self> {
        match row_model {
            RowModel::Independent => None,
            RowModel::Units { labels, count } => {
                Some(Self { divisions: vec![gather(labels, order)], count: *count })
            }
            RowModel::Blocks(length) => {
                let division = |offset: usize| {
                    let shift = offset * length / BLOCK_OFFSETS;
                    order.iter().map(|&row| ((row as usize + shift) / length) as u32).collect()
                };
                let divisions = (0..BLOCK_OFFSETS).map(division).collect();
                Some(Self { divisions, count: rows / length + 2 })
            }
        }
    }

    /// The squared sums within clusters of `values` less `mean`, per value. The values are those
    /// of the places from `start` on. `sums` is left as zeros.
    fn mean_square(&self, values: &[f64], start: usize, mean: f64, sums: &mut Vec<f64>) -> f64 {
        sums.resize(self.count, 0.0);
        let mut total = 0.0;
        for division in &self.divisions {
            let clusters = &division[start..][..values.len()];
            for (run, values) in runs(clusters, values) {
                sums[run] += sum(values) - mean * values.len() as f64;
            }
            for (run, _) in runs(clusters, values) {
                total += std::mem::take(&mut sums[run]).powi(2);
            }
        }
        total / (self.divisions.len() * values.len()) as f64
    }

    /// The covariance between the mean of the first `cut` of `values` and that of the rest, which
    /// comes from the clusters with rows on both sides. The values begin at place `start`.
    pub(super) fn covariance_of_means(&self, values: &[f64], start: usize, cut: usize) -> f64 {
        let (left, right) = values.split_at(cut);
        let [left_mean, right_mean] = [left, right].map(|side| sum(side) / side.len() as f64);
        let mut total = 0.0;
        for division in &self.divisions {
            let (mut sums, clusters) = (vec![0.0; self.count], &division[start..][..values.len()]);
            for (run, values) in runs(&clusters[..cut], left) {
                sums[run] += sum(values) - left_mean * values.len() as f64;
            }
            for (run, values) in runs(&clusters[cut..], right) {
                total += sums[run] * (sum(values) - right_mean * values.len() as f64);
            }
        }
        total / (self.divisions.len() as f64 * left.len() as f64 * right.len() as f64)
    }

    /// The variance per row of a contrast along `axis`. What a cluster's rows share counts in full
    /// if they lie together, and cancels if they are spread along the axis.
    pub(super) fn contrast_variance(&self, values: &[f64], mean: f64, axis: &Axis) -> f64 {
        let (parts, mut sums) = (parts_of(axis), Vec::new());
        let mut square = |places: Range<usize>| {
            self.mean_square(&values[places.clone()], places.start, mean, &mut sums)
        };
        let within: f64 = parts.windows(2).map(|edges| square(edges[0]..edges[1])).sum();
        (within - square(0..values.len())) / (parts.len() - 2) as f64
    }
}

/// The cluster and the values of each run of places in one cluster.
fn runs<'a>(
    clusters: &'a [u32],
    mut values: &'a [f64],
) -> impl Iterator<Item = (usize, &'a [f64])> {
    clusters.chunk_by(|a, b| a == b).map(move |run| {
        (run[0] as usize, values.split_off(..run.len()).expect("each place has a value"))
    })
}

/// The edges of the levels of a category, or else of about four equal parts.
fn parts_of(axis: &Axis) -> Vec<usize> {
    if axis.is_categorical {
        return axis.edges.clone();
    }
    let inner = &axis.edges[1..axis.edges.len() - 1];
    let nearest = |target: usize| inner.iter().copied().min_by_key(|edge| edge.abs_diff(target));
    let quartiles = (1..4).filter_map(|quarter| nearest(quarter * axis.len() / 4));
    let mut edges: Vec<usize> = [0].into_iter().chain(quartiles).chain([axis.len()]).collect();
    edges.dedup();
    edges
}

/// The variance of the mean of `values`, which begin at place `start`, times their number. A few
/// clusters estimate it badly, so it is never below that of independent rows.
pub(super) fn long_run_variance(values: &[f64], start: usize, clusters: Option<&Clusters>) -> f64 {
    let mean = sum(values) / values.len() as f64;
    let row_model =
        |clusters: &Clusters| clusters.mean_square(values, start, mean, &mut Vec::new());
    variance_about(values, mean).max(clusters.map_or(0.0, row_model))
}
