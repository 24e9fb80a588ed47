//! What is reported of the best cut or range of one covariate.

use std::ops::Range;

use super::contrasts::{Best, RANGE_EDGES};
use super::levels::{rule_of_levels, sort_levels};
use super::locate::Locator;
use super::node_rows::NodeRows;
use super::plan::{Plan, Scan};
use crate::covariate::Covariate;
use crate::measure::LocalScores;
use crate::search::LocalEstimate;
use crate::tree::Rule;

/// The best cut of a covariate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateCut {
    /// Which rows are on the left.
    pub rule: Rule,
    /// Unless the covariate is categorical, the rows of the input that hold the lower bound of the
    /// 95% interval, the threshold and the upper bound.
    pub rows: Option<[usize; 3]>,
    /// The estimates on the left.
    pub left: LocalEstimate,
    /// The estimates on the right.
    pub right: LocalEstimate,
    /// For each pair of variables, the standard error of the difference between the two sides.
    pub difference_errors: Vec<f64>,
    /// The pair of variables with the largest standardised change.
    pub pair: usize,
    /// The range of values that differs from the rest, if that fits better than one cut or the
    /// covariate is cyclic. The cut is then one of its ends.
    pub range: Option<CovariateRange>,
}

/// A range of a covariate's values in which the dependence differs from the rest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateRange {
    /// The rows of the input that hold its first and its last value. A range that wraps round the
    /// end of a cycle begins above its end.
    pub rows: [usize; 2],
    /// The estimates within it.
    pub inside: LocalEstimate,
    /// The estimates from all other rows.
    pub outside: LocalEstimate,
}

pub(super) fn locate(
    plan: &Plan,
    sample: &NodeRows,
    column: &Covariate,
    scan: &Scan,
    mut scores: LocalScores,
) -> Option<CovariateCut> {
    let (axis, all) = (&scan.axis, 0..scan.axis.len());
    let Best { positions, summary } = scan.contrasts.best(&scan.sums, axis);
    let sorted = axis.is_categorical.then(|| sort_levels(axis, &mut scores, summary));
    let (order, ends) = sorted.as_ref().map_or((&axis.order, &axis.ends), |own| (&own.0, &own.1));
    let (estimator, varying, row_model) = (plan.estimator, plan.varying, &sample.row_model);
    let locator = Locator { scores: &scores, order, ends, row_model, estimator, varying, summary };
    let min_rows = plan.fewest_side_rows(axis);

    let range =
        (positions.start > 0).then(|| refine(&locator, positions, min_rows, axis.is_cyclic));
    let (cut, sides) = match &range {
        None => (locator.best_cut(&all, min_rows..=all.end.checked_sub(min_rows)?)?.0, all.clone()),
        Some(range) => {
            let height = |cut: usize| locator.best_cut(&all, cut..=cut).map_or(0.0, |best| best.1);
            let is_start = height(range.start) >= height(range.end);
            if is_start { (range.start, 0..range.end) } else { (range.end, range.start..all.end) }
        }
    };
    let row = |position: usize| sample.rows[order[position] as usize] as usize;
    let (rule, rows) = if axis.is_categorical {
        (rule_of_levels(column, &sample.rows, (0..cut).map(row), (cut..all.end).map(row)), None)
    } else {
        let (low, high) = locator.interval(&sides, cut);
        (Rule::up_to(column, row(cut - 1)), Some([row(low - 1), row(cut - 1), row(high)]))
    };
    let [left, right] = [0..cut, cut..all.end].map(|side| locator.estimate(&[side]));
    let (difference_errors, pair) = locator.compare(&left, &right);

    let range = range.or(axis.is_cyclic.then_some(0..cut)).map(|Range { start, end }| {
        let (within, around) =
            (locator.estimate(&[start..end, 0..0]), locator.estimate(&[0..start, end..all.end]));
        // Of a cycle's two arcs, the shorter is the one that differs.
        if axis.is_cyclic && around.n < within.n {
            CovariateRange {
                rows: [row(end), row((start + all.end - 1) % all.end)],
                inside: around,
                outside: within,
            }
        } else {
            CovariateRange { rows: [row(start), row(end - 1)], inside: within, outside: around }
        }
    });
    Some(CovariateCut { rule, rows, left, right, difference_errors, pair, range })
}

/// Moves the ends of a range from the grid of the test to the best cuts near them.
fn refine(
    locator: &Locator,
    Range { start, end }: Range<usize>,
    min_rows: usize,
    is_cyclic: bool,
) -> Range<usize> {
    let rows = locator.order.len();
    let reach = if locator.ends.len() > RANGE_EDGES { rows / RANGE_EDGES } else { 0 };
    let margin = if is_cyclic { 1 } else { min_rows };
    let near = |cut: usize, lowest: usize, highest: usize| {
        cut.saturating_sub(reach).max(lowest)..=highest.min(cut + reach)
    };
    let start = locator
        .best_cut(&(0..end), near(start, margin, end - min_rows))
        .map_or(start, |best| best.0);
    start
        ..locator
            .best_cut(&(start..rows), near(end, start + min_rows, rows - margin))
            .map_or(end, |best| best.0)
}
