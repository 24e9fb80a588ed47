//! A column about its weighted mean.

use std::ops::Range;

use crate::ranks::{Ranks, gather};
use crate::runtime::watched_rows;

/// Centred values over their weighted standard deviation.
pub(super) fn standardized(mut values: Vec<f64>, weights: Option<&[f64]>) -> Vec<f64> {
    let total = weights.map_or(values.len() as f64, |weights| weights.iter().sum());
    let square = |(row, own): (usize, &f64)| weights.map_or(1.0, |all| all[row]) * (own * own);
    let deviation = (values.iter().enumerate().map(square).sum::<f64>() / total).sqrt();
    values.iter_mut().for_each(|value| *value /= deviation);
    values
}

/// Twice each row's average rank about the mean rank.
pub(super) fn centred_ranks(ranks: &Ranks, weights: Option<&[f64]>) -> Vec<f64> {
    let Some(weights) = weights else {
        let centred = |span: Range<usize>| (span.start + span.end) as f64 - ranks.len() as f64;
        return ranks.levels().iter().map(|&level| centred(ranks.span(level as usize))).collect();
    };
    below_less_above(ranks, |row| weights[row])
}

/// For each row, the sum of `term` over the rows below it, less that over the rows above it.
pub(super) fn below_less_above(ranks: &Ranks, term: impl Fn(usize) -> f64) -> Vec<f64> {
    let sums = sums_by_level(ranks, term);
    let (total, mut below) = (sums.iter().sum::<f64>(), 0.0);
    let of_levels = sums.into_iter().map(|sum| {
        below += sum;
        (below - sum) - (total - below)
    });
    let by_level: Vec<f64> = of_levels.collect();
    gather(&by_level, ranks.levels())
}

/// The sum of `term` over the rows of each level.
pub(super) fn sums_by_level(ranks: &Ranks, term: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; ranks.n_levels()];
    watched_rows(sums.len()).for_each(|level| {
        sums[level] = ranks.order()[ranks.span(level)].iter().map(|&row| term(row as usize)).sum();
    });
    sums
}
