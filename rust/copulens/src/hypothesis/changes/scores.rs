//! The series of scores that the search reads, and how they are made.

use std::ops::Range;

use rayon::prelude::*;

use super::ChangePointOptions;
use super::exchangeable::{damp_at_jumps, whiten};
use super::series::Series;
use crate::error::require;
use crate::hypothesis::ScanStatistic;
use crate::kendall::nearby::Neighbourhoods;
use crate::margins::{Drift, NARROW_WINDOW};
use crate::measure::{Estimator, PairScores, precision};
use crate::numeric::mean_and_count;
use crate::ranks::RankedColumn;
use crate::rows::{Dependence, permuted_length};
use crate::search::cut::Step;
use crate::search::{Family, SearchOptions, equalise, present_by_row};
use crate::{Result, runtime};

/// Exchangeable rows are compared with all others up to this many rows times pairs, and beyond it
/// with this many on each side, which adds under 5% to a variance.
const MOST_GLOBAL_SCORES: f64 = 1e7;
const WIDE_WINDOW: usize = 63;
/// A variance that each replicate estimates afresh makes up for the hard edges of blocks of this
/// many rows: see the autoregressions in the study `change_level`.
const LONG_BLOCK: usize = 8;
/// By default single pairs are searched up to this many of them, and this many scores in all.
const MOST_PAIRS: usize = 2016;
const MOST_PAIR_SCORES: f64 = 3e7;

pub(super) struct Scores {
    /// The mean over pairs, then those of the variables, and then the pairs, where they are kept.
    pub series: Vec<Vec<f64>>,
    /// One over the variance of each.
    precisions: Vec<f64>,
    pub families: Vec<Family>,
    pub options: SearchOptions,
    pub margins_move: bool,
    /// The neighbours on each side in the estimate of a segment; `None` for all of its rows.
    pub estimate_window: Option<usize>,
}

impl Scores {
    pub(super) fn new(
        series: &Series,
        options: &ChangePointOptions,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let (columns, rows, count) = (series.steady_columns(), series.len(), series.columns.len());
        let Drift { margins_move, block_length } =
            if series.steadied.moves { Drift::moving(columns)? } else { Drift::of(columns)? };
        let n_pairs = count * (count - 1) / 2;
        let cells = rows as f64 * n_pairs as f64;

        let narrow = series.narrow_window;
        // Scores that share the error of their window, or copy a rare value in it, depend over it.
        let is_shared = !estimator.has_uncorrelated_local_scores() || narrow > 3 * NARROW_WINDOW;
        let least = if margins_move && is_shared { permuted_length(narrow, rows) } else { 1 };
        let automatic =
            permuted_length(block_length, rows).min(block_length.max(LONG_BLOCK)).max(least);
        let model = Dependence::Serial(options.block_length).model(rows, || Ok(automatic))?;
        let block_length = model.block_length(Dependence::Serial(None)).unwrap_or(1);

        let is_global =
            cells <= MOST_GLOBAL_SCORES || columns.iter().any(RankedColumn::has_rare_values);
        let automatic =
            if margins_move { Some(narrow) } else { (!is_global).then_some(WIDE_WINDOW) };
        let window = options.scan.window.or(automatic.map(|own| own.max(estimator.fewest_rows())));

        let statistic = options.scan.statistic;
        let keeps_pairs = count > 2
            && match statistic {
                ScanStatistic::Mean => false,
                ScanStatistic::Combined => n_pairs <= MOST_PAIRS && cells <= MOST_PAIR_SCORES,
                _ => true,
            };
        if keeps_pairs {
            runtime::ensure_memory("the search in single pairs", 32.0 * cells)?;
        }
        let scored =
            score(columns, (&series.ends, &series.steadied.jumps), window, estimator, keeps_pairs)?;
        let is_defined = scored.estimates.iter().any(|estimate| !estimate.is_nan());
        require!(is_defined, "x", "has no rows that are close in time and differ");
        let mut all = vec![scored.mean];
        all.extend(scored.by_variable.into_iter().chain(scored.by_pair).filter(|_| count > 2));
        if let Some(window) = window {
            damp_at_jumps(&mut all, &series.steadied.jumps, window);
            if margins_move && count > 2 && !is_shared {
                all.par_iter_mut().take(1 + count).for_each(|means| whiten(means, window));
            }
        }
        if !columns.iter().all(RankedColumn::is_complete) {
            let present = present_by_row(columns, 0..rows);
            all.par_iter_mut().take(1 + count).for_each(|means| equalise(means, &present));
        }
        if let Some(design) = &series.design {
            all.par_iter_mut().for_each(|values| design.remove_from(values));
        }
        let variance = |values: &Vec<f64>| {
            let (mean, count) = mean_and_count(values);
            values.iter().map(|value| (value - mean).powi(2).max(0.0)).sum::<f64>() / count as f64
        };
        Ok(Self {
            precisions: all.par_iter().map(|values| precision(variance(values))).collect(),
            families: families(statistic, count, all.len()),
            series: all,
            options: SearchOptions {
                min_rows: series.min_rows,
                block_length,
                is_serial: margins_move || block_length > 1,
            },
            margins_move,
            estimate_window: window.map(|window| options.scan.window(rows, 1.0).max(window)),
        })
    }

    pub(super) fn mean(&self) -> &[f64] {
        &self.series[0]
    }

    /// A step among `rows` in these series.
    pub(super) fn step<'a>(
        &'a self,
        series: Range<usize>,
        rows: Range<usize>,
        ends: &'a [u32],
    ) -> Step<'a> {
        let series = series.map(|index| (&self.series[index][..], self.precisions[index]));
        Step { series: series.collect(), rows, ends }
    }
}

/// The scores of rows whose distinct times end at `ends`, each compared with `window` on each side
/// but not across the `jumps`.
pub(super) fn score(
    columns: &[RankedColumn],
    (ends, jumps): (&[u32], &[u32]),
    window: Option<usize>,
    estimator: &dyn Estimator,
    keeps_pairs: bool,
) -> Result<PairScores> {
    let near = window.map(|window| Neighbourhoods::new(ends, window, columns.len()).cut_at(jumps));
    PairScores::new(columns, near.as_ref(), estimator, keeps_pairs)
}

/// The prior weights of the `width` series of `count` variables. The mean gets half, since most
/// changes in real series move all pairs one way.
fn families(statistic: ScanStatistic, count: usize, width: usize) -> Vec<Family> {
    let family =
        |series, weight_of_any, weight_of_total| Family { series, weight_of_any, weight_of_total };
    let (variables, pairs) = (1..1 + count, 1 + count..width);
    match statistic {
        _ if count == 2 => vec![family(0..1, 1.0, 0.0)],
        ScanStatistic::Mean => vec![family(0..1, 1.0, 0.0)],
        ScanStatistic::Largest => vec![family(pairs, 1.0, 0.0)],
        ScanStatistic::Total => vec![family(pairs, 0.0, 1.0)],
        _ if pairs.is_empty() => vec![family(0..1, 0.5, 0.0), family(variables, 0.4, 0.1)],
        _ => vec![family(0..1, 0.5, 0.0), family(variables, 0.15, 0.0), family(pairs, 0.25, 0.1)],
    }
}
