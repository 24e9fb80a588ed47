//! Subtracts a fit of the trend from the columns that need it, where that helps.

use std::collections::BTreeMap;

use super::tracks::{Contrast, OrderedRanks, Track};
use super::{Sequence, trend};
use crate::Result;
use crate::margins::Design;
use crate::ranks::{RankedColumn, gather};
use crate::runtime::collect_rows;

/// A less [steep](trend::steepness) trend leaves the level of a test alone.
const HARMLESS_STEEPNESS: f64 = 2.0;
/// With a steeper one, the trend alone orders some rows.
const SWAMPING_STEEPNESS: f64 = 20.0;
/// A fit is kept if it leaves under this share of the steepness. That of a season is beyond it.
const CURED_SHARE: f64 = 2.0 / 3.0;
/// Nor is one kept whose residuals wander more, as those of a random walk do.
const MOST_INFLATION: f64 = 9.0;
/// An outlier is judged among this many rows, and lies this many times their middle range beyond it.
const OUTLIER_ROWS: usize = 7;
const OUTLIER_RANGES: f64 = 2.0;
/// A fit breaks ties at random, which would weaken the measure of a column with more in one value.
const LARGEST_TIE: f64 = 0.25;

pub(super) struct Detrender<'a> {
    columns: &'a [RankedColumn],
    rows: Sequence<'a>,
    is_ordinal: bool,
    /// Those of the residuals, where a column has some.
    pub ranks: OrderedRanks,
    residuals: BTreeMap<usize, RankedColumn>,
}

/// What a fit leaves of a column, and how much that still moves.
struct Fit {
    residuals: RankedColumn,
    steepness: f64,
    unevenness: f64,
    inflation: f64,
}

impl<'a> Detrender<'a> {
    pub(super) fn new(
        columns: &'a [RankedColumn],
        rows: Sequence<'a>,
        is_ordinal: bool,
    ) -> Result<Self> {
        let ranks = OrderedRanks::new(columns, rows.order)?;
        Ok(Self { columns, rows, is_ordinal, ranks, residuals: BTreeMap::new() })
    }

    /// All columns, unless they are as they were given.
    pub(super) fn into_columns(mut self) -> Option<Vec<RankedColumn>> {
        let is_changed = !self.residuals.is_empty();
        let column = |(index, own): (usize, &RankedColumn)| {
            self.residuals.remove(&index).unwrap_or_else(|| own.clone())
        };
        is_changed.then(|| self.columns.iter().enumerate().map(column).collect())
    }

    /// Fits the columns of the steep `tracks`, and again those fitted before. Says whether that helped.
    pub(super) fn subtract_trends(&mut self, tracks: &[Track], jumps: &[u32]) -> Result<bool> {
        let (rows, span) = (self.rows, self.rows.span());
        let of_levels = tracks.iter().filter(|own| !own.contrast.is_of_spreads);
        let measured = of_levels.map(|own| (own, trend::steepness(own, jumps, span)));
        let steep = measured.filter(|&(own, steepness)| {
            let least =
                if rows.has_trend(own, 1, jumps) { HARMLESS_STEEPNESS } else { SWAMPING_STEEPNESS };
            steepness > least
        });
        let steep = Vec::from_iter(steep.map(|(own, steepness)| (own.contrast, steepness)));
        let is_involved = |&column: &usize| steep.iter().any(|own| own.0.involves(column));
        let can_fit = |&column: &usize| !self.is_ordinal || has_few_ties(&self.columns[column]);
        let mut chosen =
            Vec::from_iter((0..self.columns.len()).filter(is_involved).filter(can_fit));
        if chosen.is_empty() {
            return Ok(false);
        }
        chosen.extend(self.residuals.keys().copied().filter(|column| !is_involved(column)));
        let mut design = trend::design(rows.ends, rows.amount, jumps)?;
        if let Some(known) = rows.known {
            design = design.joined(&known.design.of_rows(rows.order));
        }
        let mut fits: Vec<(usize, Option<RankedColumn>)> = Vec::new();
        for column in chosen {
            let shared = |(other, fit): &(usize, Option<RankedColumn>)| {
                let (fit, sign) = (fit.as_ref()?, self.sign_of_twins(column, *other)?);
                Some(Vec::from_iter(fit.values.iter().map(|own| sign * own)))
            };
            let fit = match fits.iter().find_map(shared) {
                Some(values) => Some(RankedColumn::with_values(values, true)?),
                None => self.best_fit(column, &design, jumps)?,
            };
            self.ranks.replace(
                column,
                fit.as_ref().unwrap_or(&self.columns[column]),
                rows.order,
            )?;
            fits.push((column, fit));
        }
        let mut cured = Vec::new();
        for (contrast, before) in steep {
            let left = self.ranks.track(contrast)?;
            let is_cured = trend::steepness(&left, jumps, span) < CURED_SHARE * before
                && (rows.is_independent || left.inflation < MOST_INFLATION);
            cured.extend(is_cured.then_some(contrast));
        }
        for (column, fit) in fits {
            let is_kept = self.residuals.remove(&column).is_some()
                || cured.iter().any(|own| own.involves(column));
            match fit.filter(|_| is_kept) {
                Some(fit) => drop(self.residuals.insert(column, fit)),
                None => self.ranks.replace(column, &self.columns[column], rows.order)?,
            }
        }
        Ok(!cured.is_empty())
    }

    /// 1 if two columns have the same order, and -1 if the opposite. They share one fit, or their
    /// residuals would come apart.
    fn sign_of_twins(&self, a: usize, b: usize) -> Option<f64> {
        let both = || self.columns[a].doubled_ranks().zip(self.columns[b].doubled_ranks());
        let is_twin =
            |&sign: &i64| self.is_ordinal && both().all(|(a, b)| a == b.map(|b| sign * b));
        [1, -1].into_iter().find(is_twin).map(|sign| sign as f64)
    }

    /// The fit of a column's normal scores. Where a trend alone orders some rows, their ranks have
    /// lost the noise, and it is that of the values if that suits the noise better.
    fn best_fit(
        &self,
        column: usize,
        design: &Design,
        jumps: &[u32],
    ) -> Result<Option<RankedColumn>> {
        let (given, Sequence { order, known, .. }) = (&self.columns[column], self.rows);
        let (span, alone) = (self.rows.span(), Contrast::alone(0));
        let track =
            |own: &RankedColumn| OrderedRanks::new(std::slice::from_ref(own), order)?.track(alone);
        let values = gather(known.map_or(&given.values, |known| &known.values[column]), order);
        let fit = |of_ranks: bool| -> Result<Option<Fit>> {
            let left = if of_ranks {
                design.adjust_in_time(&values, true)?
            } else {
                robust_residuals(design, &values)?
            };
            let Some(left) = left else { return Ok(None) };
            let mut by_row = given.values.clone();
            order.iter().zip(left).for_each(|(&row, own)| by_row[row as usize] = own);
            let residuals = RankedColumn::with_values(by_row, true)?;
            let left = track(&residuals)?;
            let (steepness, unevenness) =
                (trend::steepness(&left, jumps, span), trend::unevenness(&left, span));
            Ok(Some(Fit { residuals, steepness, unevenness, inflation: left.inflation }))
        };
        let Some(first) = fit(self.is_ordinal)? else { return Ok(None) };
        // What is left of a known effect can hide that.
        let is_swamped =
            known.is_some() || trend::steepness(&track(given)?, jumps, span) > SWAMPING_STEEPNESS;
        let needs_values = self.is_ordinal && (is_swamped || first.steepness > HARMLESS_STEEPNESS);
        let second = if needs_values { fit(false)? } else { None };
        // The ranks of a drifting price hide how much it wanders.
        if !self.rows.is_independent
            && second.as_ref().is_some_and(|own| own.inflation >= MOST_INFLATION)
        {
            return Ok(None);
        }
        let is_as_good = |own: &Fit| {
            own.steepness <= first.steepness.max(SWAMPING_STEEPNESS)
                && own.unevenness <= first.unevenness
        };
        Ok(Some(second.filter(is_as_good).unwrap_or(first).residuals))
    }
}

/// The residuals of `values` from a fit in which an outlier counts as a value near its neighbours.
fn robust_residuals(design: &Design, values: &[f64]) -> Result<Option<Vec<f64>>> {
    let finite = Vec::from_iter(values.iter().copied().filter(|own| own.is_finite()));
    let Some(last) = finite.len().checked_sub(OUTLIER_ROWS) else { return Ok(None) };
    let mut passed = 0_usize;
    let tamed = collect_rows(values.len(), |at| {
        if !values[at].is_finite() {
            return f64::NAN;
        }
        let start = passed.saturating_sub(OUTLIER_ROWS / 2).min(last);
        let mut near: [f64; OUTLIER_ROWS] = std::array::from_fn(|offset| finite[start + offset]);
        near.sort_unstable_by(f64::total_cmp);
        let (low, high) = (near[1], near[OUTLIER_ROWS - 2]);
        passed += 1;
        values[at]
            .max(low - OUTLIER_RANGES * (high - low))
            .min(high + OUTLIER_RANGES * (high - low))
    })?;
    let restored =
        |left: Vec<f64>| {
            let each = values.iter().zip(&tamed).zip(left);
            Vec::from_iter(each.map(
                |((&own, tamed), left)| if own.is_finite() { left + (own - tamed) } else { own },
            ))
        };
    let is_sound =
        |left: &Vec<f64>| left.iter().zip(values).all(|(a, b)| a.is_finite() == b.is_finite());
    Ok(design.adjust(&tamed, false)?.map(restored).filter(is_sound))
}

pub(super) fn has_few_ties(column: &RankedColumn) -> bool {
    column.n_varied() as f64 >= (1.0 - LARGEST_TIE) * column.n_values() as f64
}
