//! What a monitor learns from a reference.

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::evidence::{Noise, Series, Span, variance_and_skewness};
use super::rare::RareValues;
use super::scores::{FEWEST_WINDOWS, Scorer, Scores, window_for};
use super::season::{Position, Seasons, Waves};
use super::threshold::Null;
use super::{MonitorOptions, MonitorStatistic};
use crate::error::require;
use crate::hypothesis::{ChangePointOptions, Known, Season, change_points_with};
use crate::margins::Drift;
use crate::measure::{Estimator, MatrixOptions, Varying};
use crate::numeric::lanes::LANES;
use crate::numeric::{dot, sum};
use crate::resample::Resampling;
use crate::runtime::{checkpoint, collect_rows, ensure_memory};
use crate::{Caution, Error, Result};

/// Fewer rows tell too little of the variance of the scores.
const FEWEST_ROWS: usize = 100;
/// The prior weight of the single variables together. A loose sensor is a large change in its own
/// series, so it needs little weight, and the mean is hardly slowed.
const VARIABLES_WEIGHT: f32 = 0.1;
/// Margins that move give this block length even if the scores are uncorrelated, as under GARCH.
const CHANCE_BLOCK_LENGTH: usize = 2;
/// The level of the search for a change in the reference, and its replicates.
const CHECK_LEVEL: f64 = 0.01;
const CHECK_REPLICATES: usize = 199;
/// Where margins move, an estimate is the mean over pieces of this many times the measure's fewest
/// rows, so that a trend does not distort it.
const PIECE_LENGTH: usize = 12;

/// The fewest usable rows of a reference.
pub(super) fn fewest_rows(estimator: &dyn Estimator) -> usize {
    FEWEST_ROWS.max(FEWEST_WINDOWS * estimator.fewest_rows())
}

/// The rows of a reference, less the seasons of their margins.
#[derive(Clone, Copy)]
pub(super) struct Reference<'a> {
    pub x: ArrayView2<'a, f64>,
    pub positions: &'a [Position],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Baseline {
    /// The rows of the reference.
    pub rows: usize,
    pub window: usize,
    /// Whether it has too few coincidences of rare values for the usual scores.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_rare_values: bool,
    /// The columns that vary in it.
    pub watched: Vec<usize>,
    pub pair_means: Vec<Vec<f32>>,
    pub series: Vec<Series>,
    /// The mean of each seasonal wave over its rows.
    pub mean_waves: Vec<f64>,
    pub margins_move: bool,
    /// The measure of each watched column, averaged over its pairs.
    #[serde(with = "super::json::with_gaps")]
    pub estimates: Vec<f64>,
    pub threshold: f64,
}

impl Baseline {
    /// Also fits the seasons of the scores, unless an earlier reference has.
    pub(super) fn learn(
        reference: Reference,
        seasons: &mut Seasons,
        options: &MonitorOptions,
        estimator: &dyn Estimator,
    ) -> Result<(Self, Vec<Caution>)> {
        let (rows, width) = reference.x.dim();
        ensure_memory("the monitor", 64.0 * (rows + width) as f64 * (width + LANES) as f64)?;
        let (varying, ranked) = Varying::of(reference.x, true, estimator)?;
        let has_pair = |&row: &usize| ranked.iter().filter(|own| own.has(row)).nth(1).is_some();
        check_length((0..rows).filter(has_pair).count(), estimator)?;
        let drift = Drift::of(&ranked)?;
        let is_scarce = RareValues::are_scarce(&ranked);
        let mut baseline = Self {
            rows,
            window: window_for(&ranked, estimator),
            // A tail's vectors are not centred, so they do not grow with the rare values.
            has_rare_values: is_scarce && estimator.tail_share().is_none(),
            watched: (0..ranked.len()).map(|column| varying.in_input(column)).collect(),
            pair_means: Vec::new(),
            series: vec![Series::default(); options.n_series(width)],
            mean_waves: Vec::new(),
            margins_move: drift.margins_move,
            estimates: Vec::new(),
            threshold: f64::NAN,
        };
        let (scored, length) = (rows - baseline.window, options.block_length.unwrap_or(1));
        require!(
            length <= rows / 5,
            "block_length",
            "must be at most a fifth of the reference's {rows} rows, but is {length}"
        );
        let span = options.block_length.map_or(
            Span::flat_up_to(drift.block_length.saturating_sub(CHANCE_BLOCK_LENGTH)),
            Span::of_blocks,
        );
        drop(ranked);
        let columns = columns_of(reference.x)?;
        baseline.pair_means = baseline.scorer(estimator).mean_by_pair(&columns)?.ok_or_else(|| {
            Error::invalid("reference", "has no two columns that vary in rows that both have and that are close in time")
        })?;

        let mut scores = baseline.scorer(estimator).score(&columns)?;
        let waves = Waves::new(&options.periods, &reference.positions[baseline.window..])?;
        let is_first = seasons.scores.is_empty();
        if is_first {
            seasons.fit_scores(&waves, &scores, baseline.series.len())?;
        }
        baseline.mean_waves = waves.means(&scores.shares.series(0)?);
        baseline.centre(&mut scores, &waves, seasons)?;
        if is_first && !options.periods.is_empty() {
            seasons.fit_variances(&waves, &scores, baseline.series.len())?;
        }
        let rare = is_scarce.then(|| RareValues::of(&columns, &baseline.watched)).transpose()?;
        let stream = options.resampling().side_stream(0);
        let null = Null::draw(&baseline.scorer(estimator), &columns, rare.as_ref(), stream)?;
        baseline.measure_noise(&scores, &null, span)?;
        drop(scores);
        baseline.weigh(options.statistic);
        baseline.threshold = null.threshold(&baseline.noise(), scored, span, options)?;
        baseline.estimates = baseline.estimate(reference.x, estimator)?;

        let mut cautions = Vec::from_iter(varying.caution());
        if options.check_reference {
            cautions.extend(check(reference, options)?);
        }
        Ok((baseline, cautions))
    }

    pub(super) fn scorer<'a>(&'a self, estimator: &'a dyn Estimator) -> Scorer<'a> {
        let &Self { window, has_rare_values, .. } = self;
        let Self { watched, pair_means, series, .. } = self;
        Scorer { estimator, window, watched, pair_means, n_series: series.len(), has_rare_values }
    }

    pub(super) fn noise(&self) -> Vec<Noise> {
        self.series.chunks(LANES).map(Noise::of).collect()
    }

    /// Finds the mean of each series, and takes it and the seasons out of the `scores`.
    fn centre(&mut self, scores: &mut Scores, waves: &Waves, seasons: &Seasons) -> Result<()> {
        for (index, series) in self.series.iter_mut().enumerate() {
            let (mut values, shares) =
                (scores.deviations.series(index)?, scores.shares.series(index)?);
            for (row, (value, share)) in values.iter_mut().zip(&shares).enumerate() {
                *value -= share * dot(&seasons.scores[index], waves.at(row));
            }
            checkpoint()?;
            series.mean = sum(&values) / sum(&shares).max(f64::MIN_POSITIVE);
            series.share = (sum(&shares) / shares.len() as f64) as f32;
            for (row, (value, share)) in values.iter().zip(shares).enumerate() {
                scores.deviations.row_mut(row)[index] = (value - share * series.mean) as f32;
            }
        }
        Ok(())
    }

    /// The reference gives the variance of short sums, and the `null` rows carry it to long ones.
    fn measure_noise(&mut self, centred: &Scores, null: &Null, span: Span) -> Result<()> {
        for (group, all) in self.series.chunks_mut(LANES).enumerate() {
            let (of_span, skewness) =
                variance_and_skewness(&centred.deviations.group(group)?, span, null.priors[group]);
            let [long, ends] = null.autocovariances[group].ratios(span);
            for (lane, series) in all.iter_mut().enumerate().filter(|(_, own)| own.share > 0.0) {
                series.variance = of_span[lane] * long[lane] / series.share;
                series.end_variance = of_span[lane] * ends[lane] / series.share;
                series.skewness = skewness[lane] * series.share.sqrt();
            }
        }
        Ok(())
    }

    fn weigh(&mut self, statistic: MonitorStatistic) {
        let (mean, variables) = self.series.split_at_mut(1);
        let count = variables.iter().filter(|own| own.share > 0.0).count();
        let weight = match statistic {
            _ if count == 0 => 0.0,
            MonitorStatistic::Variables => 1.0,
            _ => VARIABLES_WEIGHT,
        };
        mean[0].weight = 1.0 - weight;
        variables
            .iter_mut()
            .filter(|own| own.share > 0.0)
            .for_each(|own| own.weight = weight / count as f32);
    }

    /// The measure of each watched column of `x`, averaged over its pairs.
    pub(super) fn estimate(
        &self,
        x: ArrayView2<f64>,
        estimator: &dyn Estimator,
    ) -> Result<Vec<f64>> {
        let (x, count) = (x.select(Axis(1), &self.watched), self.watched.len());
        let piece = PIECE_LENGTH * estimator.fewest_rows();
        let pieces = if self.margins_move { (x.nrows() / piece).max(1) } else { 1 };
        let mut totals = Array2::from_elem((count, count), [0.0; 2]);
        let options = MatrixOptions { weights: None, min_periods: 3 };
        for rows in x
            .axis_chunks_iter(Axis(0), x.nrows().div_ceil(pieces))
            .filter(|rows| rows.nrows() >= options.min_periods)
        {
            totals.zip_mut_with(&estimator.matrix(rows, None, options)?, |[sum, count], own| {
                if !own.is_nan() {
                    (*sum, *count) = (*sum + own, *count + 1.0);
                }
            });
        }
        let of_pair = |a: usize, b: usize| totals[[a, b]][0] / totals[[a, b]][1];
        Ok((0..count)
            .map(|a| mean_of_defined((0..count).filter(|&b| b != a).map(|b| of_pair(a, b))))
            .collect())
    }
}

pub(super) fn columns_of(x: ArrayView2<f64>) -> Result<Vec<Vec<f64>>> {
    x.columns().into_iter().map(|own| collect_rows(own.len(), |row| own[row])).collect()
}

/// NaN if none of the `values` is defined.
pub(super) fn mean_of_defined(values: impl IntoIterator<Item = f64>) -> f64 {
    let defined: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    sum(&defined) / defined.len() as f64
}

pub(super) fn check_length(rows: usize, estimator: &dyn Estimator) -> Result<()> {
    let needed = fewest_rows(estimator);
    require!(
        rows >= needed,
        "reference",
        "is too short: it has {rows} usable rows, but at least {needed} are needed"
    );
    Ok(())
}

/// Warns of a change, an undeclared season or changing ties within the reference.
fn check(reference: Reference, options: &MonitorOptions) -> Result<Vec<Caution>> {
    let clocks: Vec<_> =
        options.periods.iter().map(|own| own.length_and_times(reference.positions)).collect();
    let seasons: Vec<_> =
        clocks.iter().map(|(length, times)| Season::on_clock(*length, times)).collect();
    let mut search = ChangePointOptions::default().with_pairwise(true);
    (search.scan.measure, search.scan.q, search.scan.level) =
        (options.measure, options.q, CHECK_LEVEL);
    search.scan.resampling = Resampling::new(CHECK_REPLICATES, options.seed);
    search.block_length = options.block_length;
    let found = match change_points_with(
        reference.x,
        None,
        &Known::default().with_seasons(&seasons),
        &search,
    ) {
        // After a rebase, the reference may be too short to tell a change from its season.
        Err(Error::InvalidArgument { argument: "period", .. }) => return Ok(Vec::new()),
        other => other?,
    };
    let reworded = |caution| match caution {
        Caution::InColumn { column, reason } => {
            Some(Caution::Estimate { column: Some(column), reason })
        }
        Caution::Unreliable(reason) => Some(Caution::Estimate { column: None, reason }),
        _ => None,
    };
    let change = found.changes.last().map(|last| {
        let reason = format!(
            "the reference itself holds a change in dependence, last at its row {}, so new rows are \
             compared with a mixture; use rows from one state, if there are enough",
            found.order[last.position]
        );
        Caution::Estimate { column: None, reason }
    });
    Ok(change.into_iter().chain(found.outcome.cautions.into_iter().filter_map(reworded)).collect())
}
