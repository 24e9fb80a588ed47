//! Makes the margins steady within each neighbourhood, as local scores assume them to be.
//!
//! No row is compared across a jump in a level, and a steep trend is subtracted. The constants rest
//! on the study `moving_levels`, in `docs/calibration/scan.md`.

mod detrend;
mod jumps;
mod tracks;
mod trend;

use super::ties::moves_into_bound;
use super::{Design, NARROW_WINDOW, normal_scores};
use crate::numeric::mean_and_deviation;
use crate::ranks::{RankedColumn, gather, map_in_order};
use crate::{Caution, Result};
use detrend::{Detrender, has_few_ties};
use tracks::Track;

/// A trend can hide a jump or a contrast, which then call for a second fit.
const FITS: usize = 2;
/// A trend that stays [steeper](trend::steepness) draws a warning.
const HARMFUL_STEEPNESS: f64 = 6.0;

/// Rows in the order of time or of a covariate. A *position* is an index of `order`.
#[derive(Clone, Copy)]
pub(crate) struct Sequence<'a> {
    pub order: &'a [u32],
    /// The position at which each distinct value ends.
    pub ends: &'a [u32],
    /// The time or the covariate at a position.
    pub amount: &'a (dyn Fn(usize) -> f64 + Sync),
    /// The neighbours on each side of a row.
    pub window: usize,
    /// Whether the test takes the rows as independent, so that no level may wander by itself.
    pub is_independent: bool,
    pub known: Option<KnownEffects<'a>>,
}

/// Covariates or seasons that were taken out of the columns. A trend is fitted together with them.
#[derive(Clone, Copy)]
pub(crate) struct KnownEffects<'a> {
    pub design: &'a Design,
    /// The columns before that.
    pub values: &'a [Vec<f64>],
}

#[derive(Default)]
pub(crate) struct Steadied {
    /// Whether a column's level moves, or a contrast of two columns.
    pub moves: bool,
    /// The positions that follow a jump.
    pub jumps: Vec<u32>,
    /// All columns, if any had its trend subtracted or its pieces aligned.
    pub columns: Option<Vec<RankedColumn>>,
    /// A column in which a steep trend remains.
    steep_column: Option<usize>,
    /// A column whose level moves into a floor or a ceiling.
    bounded_column: Option<usize>,
}

impl Steadied {
    /// The `columns` keep their values. Unless `is_ordinal`, the measure needs more than their order.
    pub(crate) fn new(columns: &[RankedColumn], rows: Sequence, is_ordinal: bool) -> Result<Self> {
        let rows = Sequence { window: rows.window.max(NARROW_WINDOW), ..rows };
        let mut detrender = Detrender::new(columns, rows, is_ordinal)?;
        let is_rare = Vec::from_iter(columns.iter().map(RankedColumn::has_rare_values));
        let mut tracks = detrender.ranks.moving(&is_rare)?;
        let (moves, mut jumps) =
            (!tracks.is_empty(), jumps::find(&tracks, rows.ends, rows.window)?);
        // Where a column changes only at its jumps, comparisons across them are all that there are.
        let varies = |&column: &usize| detrender.ranks.varies_between(column, &jumps);
        if !jumps.is_empty() && (0..columns.len()).filter(varies).nth(1).is_none() {
            return Ok(Self { moves, ..Self::default() });
        }
        let tied = tracks.iter().filter(|own| !columns[own.contrast.column].is_untied());
        let mut moving = tied
            .filter(|own| rows.has_trend(own, tracks.len(), &[]))
            .map(|own| own.contrast.column);
        let bounded_column = moving.find(|&column| moves_into_bound(&columns[column], rows.order));
        for _ in 0..FITS {
            if !detrender.subtract_trends(&tracks, &jumps)? {
                break;
            }
            tracks = detrender.ranks.moving(&is_rare)?;
            let mut hidden = jumps::find(&tracks, rows.ends, rows.window)?;
            hidden.retain(|&own| jumps.iter().all(|at| at.abs_diff(own) as usize >= rows.window));
            jumps.extend(hidden);
            jumps.sort_unstable();
        }
        let is_steep = |track: &&Track| {
            rows.has_trend(track, tracks.len(), &jumps)
                && trend::steepness(track, &jumps, rows.span()) > HARMFUL_STEEPNESS
        };
        let steep_column = tracks.iter().find(is_steep).map(|track| track.contrast.column);
        Ok(Self { moves, jumps, columns: detrender.into_columns(), steep_column, bounded_column })
    }

    /// Gives the pieces between the jumps like margins, so that rows in this `order` can be permuted
    /// among them. No comparison within a piece changes.
    pub(crate) fn align_pieces(
        &mut self,
        columns: &[RankedColumn],
        order: &[u32],
        is_ordinal: bool,
    ) -> Result<()> {
        if self.jumps.is_empty() {
            return Ok(());
        }
        let columns = self.columns.as_deref().unwrap_or(columns);
        let edges = [&[0], &self.jumps[..], &[order.len() as u32]].concat();
        let aligned = |index: usize| {
            let mut by_row = columns[index].values.clone();
            for ends in edges.windows(2).filter(|_| has_few_ties(&columns[index])) {
                let rows = &order[ends[0] as usize..ends[1] as usize];
                let values = gather(&by_row, rows);
                let scores =
                    if is_ordinal { normal_scores(&values)? } else { standardised(values) };
                rows.iter().zip(scores).for_each(|(&row, own)| by_row[row as usize] = own);
            }
            RankedColumn::with_values(by_row, true)
        };
        self.columns = Some(map_in_order(columns.len(), aligned)?);
        Ok(())
    }

    /// The warning of a level that still misleads as it moves `along` the rows.
    pub(crate) fn caution(&self, along: &str) -> Option<Caution> {
        if let Some(column) = self.bounded_column {
            let reason = format!(
                "is at its least or greatest value in many more rows in one part of {along} than in \
                 another, and that alone can change the measure; keep to a range with like ties"
            );
            return Some(Caution::InColumn { column, reason });
        }
        let reason = format!(
            "moves so steeply along {along}, alone or against another column, that this can pass \
             for a change; subtract your own model of its level first, or take the returns of a price"
        );
        self.steep_column.map(|column| Caution::InColumn { column, reason })
    }
}

impl Sequence<'_> {
    /// The rows of a neighbourhood.
    fn span(&self) -> usize {
        2 * self.window + 1
    }

    /// Whether the slopes of one of `count` tracks are those of a trend. A level that only wanders is
    /// noise to a test of dependent rows.
    fn has_trend(&self, track: &Track, count: usize, jumps: &[u32]) -> bool {
        !track.contrast.is_of_spreads
            && (self.is_independent
                || !track.wanders()
                || trend::persists(track, count, jumps, self.span()))
    }
}

fn standardised(values: Vec<f64>) -> Vec<f64> {
    let present = Vec::from_iter(values.iter().copied().filter(|value| !value.is_nan()));
    let (mean, deviation) = mean_and_deviation(&present);
    let scale = if deviation > 0.0 { deviation } else { 1.0 };
    values.into_iter().map(|value| (value - mean) / scale).collect()
}
