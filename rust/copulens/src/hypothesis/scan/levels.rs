//! The division of a category's levels into two sets.

use std::ops::Range;

use super::axis::Axis;
use super::options::ScanStatistic;
use crate::measure::LocalScores;
use crate::numeric::mean_and_count;
use crate::ranks::gather;
use crate::search::cut::first_largest;
use crate::tree::{Covariate, Rule};

/// Puts the levels of a category in the order of their mean scores, in which the best division
/// into two sets is a cut (Fisher, 1958). Returns the rows and the ends of the levels in that order.
pub(super) fn sort_levels(
    axis: &Axis,
    scores: &mut LocalScores,
    summary: ScanStatistic,
) -> (Vec<u32>, Vec<u32>) {
    let mut levels: Vec<_> = axis.bins().collect();
    let excess = |series: usize, level: &Range<usize>| {
        let (mean, count) = mean_and_count(&scores.series(series)[level.clone()]);
        if count > 0 { mean - scores.moments[series].mean } else { 0.0 }
    };
    let between = |pair: usize| {
        let squares = levels.iter().map(|level| level.len() as f64 * excess(pair, level).powi(2));
        squares.sum::<f64>() * scores.moments[pair].precision()
    };
    let pair =
        (summary != ScanStatistic::Mean).then(|| first_largest(0..scores.n_pairs(), between));
    let series = pair.flatten().unwrap_or(scores.mean_series());
    let mut keyed: Vec<_> = levels.drain(..).map(|level| (excess(series, &level), level)).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut positions, mut ends) = (Vec::new(), Vec::new());
    for (_, level) in keyed {
        positions.extend(level.map(|position| position as u32));
        ends.push(positions.len() as u32);
    }
    let moved = scores.values.chunks_exact(axis.len()).flat_map(|s| gather(s, &positions));
    scores.values = moved.collect();
    (gather(&axis.order, &positions), ends)
}

/// The rule with the levels of these rows on each side. The levels of `all` that were too small to
/// be scored join the larger side.
pub(super) fn rule_of_levels(
    column: &Covariate,
    all: &[u32],
    left: impl ExactSizeIterator<Item = usize>,
    right: impl ExactSizeIterator<Item = usize>,
) -> Rule {
    let ((codes, levels), is_left_larger) = (column.coded(), left.len() >= right.len());
    let mut sides = vec![None; levels.len()];
    all.iter().for_each(|&row| sides[codes[row as usize] as usize] = Some(is_left_larger));
    left.for_each(|row| sides[codes[row] as usize] = Some(true));
    right.for_each(|row| sides[codes[row] as usize] = Some(false));
    let side = |is_left| {
        (0..)
            .zip(&sides)
            .filter(|(_, side)| **side == Some(is_left))
            .map(|(code, _)| code)
            .collect()
    };
    Rule::Levels { left: side(true), right: side(false) }
}
