//! What is reported of each segment and change. A segment's figures use its own rows alone.

use std::ops::Range;

use ndarray::Array2;

use super::scores::{Scores, score};
use super::segmentation::Segmentation;
use super::series::Series;
use super::{Change, Significance};
use crate::Result;
use crate::infer::Adjustment;
use crate::kendall::pairs;
use crate::measure::Estimator;
use crate::numeric::{accumulate, mean_and_count};
use crate::ranks::{RankedColumn, map_in_order};
use crate::rows::{LongRun, RowModel};
use crate::runtime::checkpoint;
use crate::search::LocalEstimate;
use crate::search::cut::{cuts, first_largest, p_value_of_any_cut};

/// The moving estimate averages over this share of the rows on each side, and at least their root.
const SMOOTHING_SHARE: f64 = 0.025;

pub(super) struct Segments(Vec<Segment>);

struct Segment {
    rows: Range<usize>,
    mean: Figures,
    pairs: Figures,
    variables: Figures,
    /// The pseudo-values of the mean over pairs.
    scores: Vec<f64>,
}

/// Estimates with their standard errors.
struct Figures {
    estimates: Vec<f64>,
    errors: Vec<f64>,
}

/// The variance per row of sums of `values`, which are in time order.
fn long_run_variance(values: &[f64], block_length: usize) -> f64 {
    let length = block_length.min(values.len() / 4);
    if length <= 1 {
        return LongRun::new(&[], &RowModel::Independent).per_row(values);
    }
    LongRun::new(&Vec::from_iter(0..values.len() as u32), &RowModel::Blocks(length)).per_row(values)
}

impl Segment {
    fn new(
        series: &Series,
        rows: Range<usize>,
        scores: &Scores,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let columns = series.steady_columns();
        let slices = || columns.iter().map(|all| all.values[rows.clone()].to_vec()).collect();
        let own =
            (rows.len() < series.len()).then(|| RankedColumn::keeping(slices())).transpose()?;
        let within = |all: &[u32]| -> Vec<u32> {
            cuts(all, rows.start + 1..=rows.end).map(|end| (end - rows.start) as u32).collect()
        };
        let found = score(
            own.as_deref().unwrap_or(columns),
            (&within(&series.ends), &within(&series.steadied.jumps)),
            scores.estimate_window,
            estimator,
            false,
        )?;

        checkpoint()?;
        // The mean over pairs shows best how much serial dependence adds to a variance.
        let [serial, plain] =
            [scores.options.block_length, 1].map(|length| long_run_variance(&found.mean, length));
        let inflation = (serial / plain).max(1.0);
        // Even if all pairs of rows agree, the next row could move an estimate by one over their number.
        let figures = |estimates: Vec<f64>, variances: Vec<f64>| {
            let error = |(estimate, variance): (&f64, f64)| {
                if estimate.is_nan() {
                    f64::NAN
                } else {
                    (inflation * variance).sqrt().max((rows.len() as f64).recip())
                }
            };
            Figures { errors: estimates.iter().zip(variances).map(error).collect(), estimates }
        };
        checkpoint()?;
        let of_mean =
            |scores: &Vec<f64>| long_run_variance(scores, 1) / mean_and_count(scores).1 as f64;
        let (mean, by_variable) = averages(&found.estimates, series.columns.len());
        Ok(Self {
            mean: figures(vec![mean], vec![of_mean(&found.mean)]),
            variables: figures(by_variable, found.by_variable.iter().map(of_mean).collect()),
            pairs: figures(found.estimates, found.variances),
            scores: found.mean.iter().map(|score| mean + score).collect(),
            rows,
        })
    }
}

/// The mean of the defined `estimates` of the pairs of `count` variables, and that of each variable.
fn averages(estimates: &[f64], count: usize) -> (f64, Vec<f64>) {
    let mut by_variable = vec![Vec::new(); count];
    for ((a, b), &estimate) in pairs(count).zip(estimates) {
        by_variable[a].push(estimate);
        by_variable[b].push(estimate);
    }
    (mean_and_count(estimates).0, by_variable.iter().map(|own| mean_and_count(own).0).collect())
}

/// The [`averages`] of two segments over the pairs that both have, so that a variable which starts
/// late does not pass for a change.
fn comparable(sides: [&Segment; 2]) -> [(f64, Vec<f64>); 2] {
    [0, 1].map(|side| {
        let both = sides[side].pairs.estimates.iter().zip(&sides[1 - side].pairs.estimates);
        let shared = both.map(|(&own, other)| if other.is_nan() { f64::NAN } else { own });
        averages(&shared.collect::<Vec<_>>(), sides[side].variables.errors.len())
    })
}

/// The standard error and the standardised size of each change from one segment to the next.
fn compare([before, after]: [&Figures; 2], sizes: [f64; 2]) -> (Vec<f64>, Vec<f64>) {
    let of = |index: usize| {
        let errors = [before.errors[index], after.errors[index]];
        // A short segment estimates its own variance badly, so the pooled one is a floor.
        let pooled =
            (sizes[0] * errors[0]).hypot(sizes[1] * errors[1]) / (sizes[0] * sizes[1]).sqrt();
        let (error, change) =
            (errors[0].hypot(errors[1]), after.estimates[index] - before.estimates[index]);
        (error, change.abs() / error.max(pooled))
    };
    (0..before.errors.len()).map(of).unzip()
}

impl Segments {
    pub(super) fn new(
        series: &Series,
        edges: &[usize],
        scores: &Scores,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let segment =
            |index: usize| Segment::new(series, edges[index]..edges[index + 1], scores, estimator);
        map_in_order(edges.len() - 1, segment).map(Self)
    }

    /// The mean of each segment about that of the first, from the comparable steps between them.
    pub(super) fn means(&self) -> Vec<f64> {
        let step = |level: &mut f64, two: &[Segment]| {
            let [before, after] = comparable([&two[0], &two[1]]);
            *level += Some(after.0 - before.0).filter(|step| !step.is_nan()).unwrap_or(0.0);
            Some(*level)
        };
        [0.0].into_iter().chain(self.0.windows(2).scan(0.0, step)).collect()
    }

    pub(super) fn estimates(&self, series: &Series) -> Vec<LocalEstimate> {
        let estimate = |segment: &Segment| LocalEstimate {
            n: segment.rows.len(),
            mean: segment.mean.estimates[0],
            standard_error: segment.mean.errors[0],
            pairs: series.varying.for_all_pairs(&segment.pairs.estimates),
            pair_errors: series.varying.for_all_pairs(&segment.pairs.errors),
        };
        self.0.iter().map(estimate).collect()
    }

    pub(super) fn by_variable(&self, series: &Series) -> Array2<f64> {
        let of = |own: &Segment| series.varying.for_all_columns(&own.variables.estimates);
        let cells: Vec<f64> = self.0.iter().flat_map(of).collect();
        Array2::from_shape_vec((self.0.len(), cells.len() / self.0.len()), cells)
            .expect("the shape fits")
    }

    pub(super) fn moving_estimate(&self, estimator: &dyn Estimator) -> Vec<f64> {
        let scores = self.0.iter().flat_map(|segment| &segment.scores);
        let with_count = |&score: &f64| if score.is_nan() { [0.0; 2] } else { [score, 1.0] };
        let mut running: Vec<f64> =
            [0.0; 2].into_iter().chain(scores.flat_map(with_count)).collect();
        accumulate(&mut running, 2);
        let rows = running.len() / 2 - 1;
        let reach = ((SMOOTHING_SHARE * rows as f64) as usize).max(rows.isqrt());
        // The window stays within its segment, so that a short one is not smoothed away.
        let mean = |row: usize, within: &Range<usize>| {
            let (start, end) =
                (row.saturating_sub(reach).max(within.start), (row + reach + 1).min(within.end));
            let [sum, count] =
                [0, 1].map(|kind| running[2 * end + kind] - running[2 * start + kind]);
            estimator.clamp(sum / count)
        };
        self.0.iter().flat_map(|own| own.rows.clone().map(|row| mean(row, &own.rows))).collect()
    }

    pub(super) fn changes(&self, series: &Series, found: &Segmentation) -> Result<Vec<Change>> {
        let (min_rows, block_length) = (series.min_rows, found.scores.options.block_length);
        map_in_order(found.cuts.len(), |index| {
            let (cut, step, sides) = (
                &found.cuts[index],
                found.scores.step(
                    found.cuts[index].series.clone(),
                    found.cuts[index].rows.clone(),
                    &series.ends,
                ),
                [&self.0[index], &self.0[index + 1]],
            );
            let sizes = sides.map(|side| side.rows.len() as f64);
            let significance = |statistics: Vec<f64>| {
                let trimmed = min_rows as f64 / step.rows.len() as f64;
                let p_values: Vec<f64> =
                    statistics.iter().map(|&own| p_value_of_any_cut(own, trimmed)).collect();
                Significance { adjusted_p_values: Adjustment::Holm.apply(&p_values), p_values }
            };
            let (pair_errors, of_pairs) = compare(sides.map(|side| &side.pairs), sizes);
            let [before, after] = comparable(sides);
            let [first, second] = [(&before, sides[0]), (&after, sides[1])].map(|(own, side)| {
                Figures { estimates: own.1.clone(), errors: side.variables.errors.clone() }
            });
            let (variable_errors, of_variables) = compare([&first, &second], sizes);
            let of_pairs = series.varying.for_all_pairs(&of_pairs);

            let (low, high) = step.interval(cut.position, |sides| {
                let sizes = sides.map(|side| side.len() as f64);
                let [left, right] = sides.map(|side| long_run_variance(side, block_length));
                (sizes[0] * left + sizes[1] * right) / (sizes[0] + sizes[1])
            });
            let mut searched =
                cuts(step.ends, step.rows.start + min_rows..=step.rows.end - min_rows);
            Ok(Change {
                position: cut.position,
                interval: (low - 1, high),
                is_at_edge: searched.next() >= Some(low) || searched.next_back() <= Some(high),
                p_value: cut.p_value,
                means: [before.0, after.0],
                variable_means: [before.1, after.1].map(|own| series.varying.for_all_columns(&own)),
                difference_errors: series.varying.for_all_pairs(&pair_errors),
                // `max` turns the NaN of an undefined pair into 0.
                pair: first_largest(0..of_pairs.len(), |pair| of_pairs[pair].max(0.0)).unwrap_or(0),
                pairs: significance(of_pairs),
                variable_errors: series.varying.for_all_columns(&variable_errors),
                variables: significance(series.varying.for_all_columns(&of_variables)),
            })
        })
    }
}
