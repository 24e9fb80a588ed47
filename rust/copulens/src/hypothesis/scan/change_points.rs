//! Changes in time: split where the scan is significant, test each part again, and refine.

use std::ops::Range;

use ndarray::ArrayView2;

use super::axis::Axis;
use super::locate::{LocalEstimate, Locator};
use super::node::{NodeTest, maximum};
use super::options::{Measure, ScanOptions, ScanStatistic};
use super::plan::{Obstacle, Plan};
use super::sample::{RowOrder, Sample};
use super::scores::Scores;
use super::sums::accumulate;
use super::tied_share::changing_ties;
use super::variance::Clusters;
use crate::error::require;
use crate::hypothesis::Outcome;
use crate::rows::Dependence;
use crate::tree::{Covariate, CovariateKind, Values};
use crate::{Error, Result};

/// A change is clear if its approximate p-value is this many times below the level.
const CLEAR_MARGIN: f64 = 5.0;
/// The local estimate averages over this share of the rows on each side.
const SMOOTHING_SHARE: f64 = 0.025;

/// Options of [`change_points`].
#[derive(Debug, Clone, Copy, Default, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ChangePointOptions {
    /// What the scan looks for.
    pub scan: ScanOptions,
    /// Rows within about this many of each other may be dependent. `None`, the default, takes the
    /// square root of the rows, and 1 takes the rows as independent.
    pub block_length: Option<usize>,
}

/// The result of [`change_points`]. A *position* counts rows in time order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChangePoints {
    /// The test of any change at all.
    pub outcome: Outcome,
    /// The row of the input at each position.
    pub order: Vec<u32>,
    /// The significant changes, in time order.
    pub changes: Vec<Change>,
    /// The measure in each segment between the changes.
    pub segments: Vec<LocalEstimate>,
    /// Kendall's tau in each segment, which repeats `segments` unless the measure is a tail.
    pub segment_taus: Vec<LocalEstimate>,
    /// A moving estimate of the measure at each position, averaged over the pairs of variables.
    pub local: Vec<f64>,
    /// The block length on the whole series, unless the rows are independent.
    pub block_length: Option<usize>,
}

/// One change.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The first position after the change.
    pub position: usize,
    /// With 95% confidence, the change came after the first of these positions and by the second.
    pub interval: (usize, usize),
    /// The p-value of the test that found it, adjusted for the other tests.
    pub p_value: f64,
    /// For each pair of variables, the standard error of the difference between the two segments.
    pub difference_errors: Vec<f64>,
    /// The pair of variables with the largest standardised change.
    pub pair: usize,
}

/// A change as the search first places it.
#[derive(Clone, Copy)]
struct Found {
    position: usize,
    summary: ScanStatistic,
    p_value: f64,
    /// Whether any seed would find it.
    is_clear: bool,
}

/// Finds the times at which the dependence of `x` changes.
///
/// `times` puts the rows in order, and may repeat; without it they are taken as they come. The
/// scan of [`scan_test`](super::scan_test) runs on the whole series and on shorter intervals, and
/// is calibrated by permuting blocks of scores. Each side of a significant cut is tested again,
/// at the level times its share of the rows.
///
/// # Errors
/// If `x` has under 30 rows or a constant column, the lengths differ, a value is NaN, the times
/// have no order or allow no cut, or an option is outside its range.
///
/// ```
/// let x = ndarray::Array2::from_shape_fn((600, 2), |(row, column)| {
///     let noise = (row * 37 % 101) as f64;
///     if column == 1 && (200..400).contains(&row) { -noise } else { noise }
/// });
/// let found = copulens::hypothesis::change_points(x.view(), None, &Default::default())?;
/// assert_eq!(found.changes.len(), 2);
/// assert!(found.changes[0].position.abs_diff(200) < 3);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn change_points(
    x: ArrayView2<f64>,
    times: Option<Values>,
    options: &ChangePointOptions,
) -> Result<ChangePoints> {
    let (min_rows, rows) = (options.scan.check(x, 1)?, x.nrows());
    let numbers: Vec<i64> = if times.is_none() { (0..rows as i64).collect() } else { Vec::new() };
    let clock = Covariate::new("times", times.unwrap_or(Values::Integer(&numbers)));
    require!(clock.len() == rows, "times", "has {} rows, but x has {rows}", clock.len());
    let has_order = clock.kind() != CovariateKind::Categorical;
    require!(has_order, "times", "has no order; pass dates, numbers or ordered categories");
    clock.check(rows)?;
    let order = if times.is_some() { RowOrder::Sorted } else { RowOrder::Given };
    let sample = Sample::new(x, &[clock], Dependence::Serial(options.block_length), order)?;
    let plan = Plan { options: &options.scan, min_rows, rows, is_nested: true };

    let test = NodeTest::new(&plan, &sample)?;
    let axis = match &test.scans[0] {
        Ok(scan) => &scan.axis,
        Err(Obstacle::NoCut) => {
            let reason = format!(
                "has no cut between distinct values that leaves {min_rows} rows on each side"
            );
            return Err(Error::invalid("times", reason));
        }
        Err(Obstacle::NoPairs) => {
            return Err(Error::invalid("x", "has no rows that are close in time and differ"));
        }
    };
    let scores = plan.scores(&sample, axis)?;
    let mut outcome = test.outcome(&test.null_statistics(options.scan.resampling)?);
    outcome.cautions.extend(changing_ties(&scores, axis, "the series"));
    let locator = locator(&sample, axis, &scores, options.scan.measure);
    let mut found = Vec::new();
    if outcome.p_value <= options.scan.level {
        divide(&plan, &test, &sample, 0, outcome.p_value, &mut found)?;
    }
    let placed = place(&locator, &found, min_rows);

    let edges: Vec<usize> =
        [0].into_iter().chain(placed.iter().map(|one| one.position)).chain([rows]).collect();
    let estimates = |locator: &Locator| -> Vec<_> {
        edges.windows(2).map(|edges| locator.estimate(edges[0]..edges[1])).collect()
    };
    let segments = estimates(&locator);
    let describe = |(index, one): (usize, &Found)| {
        let (places, position) = (edges[index]..edges[index + 2], one.position);
        let (low, high) = locator.interval(one.summary, &places, position);
        let (difference_errors, pair) =
            locator.compare(position, &segments[index], &segments[index + 1]);
        Change {
            position,
            interval: (low - 1, high),
            p_value: one.p_value,
            difference_errors,
            pair,
        }
    };
    let changes = placed.iter().enumerate().map(describe).collect();
    let segment_taus = if options.scan.measure == Measure::Tau {
        segments.clone()
    } else {
        let of_tau = ScanOptions { measure: Measure::Tau, ..options.scan };
        let taus = Scores::new(&axis.neighbourhoods, sample.arranged(&axis.order), &of_tau)?;
        estimates(&self::locator(&sample, axis, &taus, Measure::Tau))
    };
    Ok(ChangePoints {
        outcome,
        order: sample.rows.clone(),
        changes,
        segments,
        segment_taus,
        local: moving_mean(&locator, axis.window),
        block_length: sample.block_length(),
    })
}

fn locator<'a>(
    sample: &Sample,
    axis: &'a Axis,
    scores: &'a Scores,
    measure: Measure,
) -> Locator<'a> {
    let clusters = Clusters::new(&sample.row_model, &axis.order, sample.len());
    Locator { scores, ends: &axis.ends, clusters, measure }
}

/// Cuts a segment whose `test` is significant and that begins at position `start`, and goes on in
/// both parts. Returns whether a change in it is clear.
fn divide(
    plan: &Plan,
    test: &NodeTest,
    segment: &Sample,
    start: usize,
    p_value: f64,
    found: &mut Vec<Found>,
) -> Result<bool> {
    let Ok(scan) = &test.scans[0] else { return Ok(false) };
    let (summary, places) = test.strongest(&test.candidates(scan));
    let scores = plan.scores(segment, &scan.axis)?;
    let allowed = places.start + plan.min_rows..=places.end - plan.min_rows;
    let cut = locator(segment, &scan.axis, &scores, plan.options.measure)
        .best_cut(summary, &places, allowed)
        .expect("the search tried a cut here");
    drop(scores);
    let share = segment.len() as f64 / plan.rows as f64;
    let clear_evidence = -(plan.options.level * share / CLEAR_MARGIN).log10();
    let (index, mut is_clear) = (found.len(), maximum(&test.statistics()) >= clear_evidence);
    found.push(Found { position: start + cut, summary, p_value, is_clear });
    for side in [0..cut, cut..segment.len()] {
        let part = segment.restrict(|row| side.contains(&row));
        if plan.can_split(&part) {
            let (test, start) = (NodeTest::new(plan, &part)?, start + side.start);
            // The stream follows from the segment, so it does not matter which others are tested.
            if let Some(own) = test.significant_p_value((start * plan.rows + part.len()) as u64)? {
                is_clear |= divide(plan, &test, &part, start, own.max(p_value), found)?;
            }
        }
    }
    found[index].is_clear = is_clear;
    Ok(is_clear)
}

/// Places each clear change again between its clear neighbours, and then fits the others in. A
/// change that only some seeds find thus never moves one that all of them find.
fn place(locator: &Locator, found: &[Found], min_rows: usize) -> Vec<Found> {
    let rows = locator.scores.len();
    let between = |placed: &[Found], before: usize, after: usize| -> Range<usize> {
        let start = placed[..before].last().map_or(0, |one| one.position);
        start..placed.get(after).map_or(rows, |one| one.position)
    };
    let mut placed: Vec<Found> = found.iter().copied().filter(|one| one.is_clear).collect();
    placed.sort_by_key(|one| one.position);
    for index in 0..placed.len() {
        let (places, one) = (between(&placed, index, index + 1), placed[index]);
        // A longer move could reach a change that is not clear, and take its place.
        let lowest = (places.start + min_rows).max(one.position - min_rows);
        let highest = (places.end - min_rows).min(one.position + min_rows);
        let best = locator.best_cut(one.summary, &places, lowest..=highest);
        placed[index].position = best.unwrap_or(one.position);
    }
    for &one in found.iter().filter(|one| !one.is_clear) {
        let index = placed.partition_point(|other| other.position < one.position);
        let places = between(&placed, index, index);
        let room = locator.cuts(places.start + min_rows..=places.end - min_rows);
        if let Some(position) = room.min_by_key(|cut| cut.abs_diff(one.position)) {
            placed.insert(index, Found { position, ..one });
        }
    }
    placed
}

fn moving_mean(locator: &Locator, window: usize) -> Vec<f64> {
    let values = locator.scores.series(locator.scores.mean_series());
    let reach = ((SMOOTHING_SHARE * values.len() as f64) as usize).max(window);
    let mut running = [&[0.0], values].concat();
    accumulate(&mut running, 1);
    let mean = |place: usize| {
        let (start, end) = (place.saturating_sub(reach), (place + reach + 1).min(values.len()));
        locator.measure.clamp((running[end] - running[start]) / (end - start) as f64)
    };
    (0..values.len()).map(mean).collect()
}
