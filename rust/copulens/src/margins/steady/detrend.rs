//! Subtracts a fit of the trend from the columns that need it, where that helps.

use std::collections::BTreeMap;

use super::tracks::{Contrast, OrderedRanks, Track};
use super::{Sequence, trend};
use crate::Result;
use crate::margins::Design;
use crate::ranks::{RankedColumn, gather};

/// A less [steep](trend::steepness) trend leaves the level of a test alone.
const HARMLESS_STEEPNESS: f64 = 2.0;
/// With a steeper one, the trend alone orders some rows.
const SWAMPING_STEEPNESS: f64 = 20.0;
/// A fit is kept if it leaves under this share of the steepness. That of a season is beyond it.
const CURED_SHARE: f64 = 2.0 / 3.0;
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
        let trends = tracks.iter().filter(|own| rows.has_trend(own, 1, jumps));
        let measured = trends.map(|own| (own.contrast, trend::steepness(own, jumps, span)));
        let steep = Vec::from_iter(measured.filter(|own| own.1 > HARMLESS_STEEPNESS));
        let is_involved = |&column: &usize| steep.iter().any(|own| own.0.involves(column));
        let can_fit = |&column: &usize| !self.is_ordinal || has_few_ties(&self.columns[column]);
        let mut chosen =
            Vec::from_iter((0..self.columns.len()).filter(is_involved).filter(can_fit));
        if chosen.is_empty() {
            return Ok(false);
        }
        chosen.extend(self.residuals.keys().copied().filter(|column| !is_involved(column)));
        let (design, mut fits) = (trend::design(rows.ends, rows.amount, jumps)?, Vec::new());
        for column in chosen {
            let fit = self.best_fit(column, &design, jumps)?;
            let own = fit.as_ref().map_or(&self.columns[column], |own| &own.residuals);
            self.ranks.replace(column, own, rows.order)?;
            fits.push((column, fit));
        }
        let mut cured = Vec::new();
        for (contrast, before) in steep {
            let after = trend::steepness(&self.ranks.track(contrast)?, jumps, span);
            cured.extend((after < CURED_SHARE * before).then_some(contrast));
        }
        for (column, fit) in fits {
            let is_kept = self.residuals.remove(&column).is_some()
                || cured.iter().any(|own| own.involves(column));
            match fit.filter(|_| is_kept) {
                Some(fit) => drop(self.residuals.insert(column, fit.residuals)),
                None => self.ranks.replace(column, &self.columns[column], rows.order)?,
            }
        }
        Ok(!cured.is_empty())
    }

    /// The fit of a column's normal scores. Where a trend alone orders some rows, their ranks have
    /// lost the noise, and it is that of the values if that suits the noise better.
    fn best_fit(&self, column: usize, design: &Design, jumps: &[u32]) -> Result<Option<Fit>> {
        let (given, order) = (&self.columns[column], self.rows.order);
        let measure = |own: &RankedColumn| -> Result<(f64, f64)> {
            let track =
                OrderedRanks::new(std::slice::from_ref(own), order)?.track(Contrast::alone(0))?;
            Ok((
                trend::steepness(&track, jumps, self.rows.span()),
                trend::unevenness(&track, self.rows.span()),
            ))
        };
        let values = gather(&given.values, order);
        let fit = |of_ranks: bool| -> Result<Option<Fit>> {
            let Some(left) = design.adjust_in_time(&values, of_ranks)? else { return Ok(None) };
            let mut by_row = given.values.clone();
            order.iter().zip(left).for_each(|(&row, own)| by_row[row as usize] = own);
            let residuals = RankedColumn::with_values(by_row, true)?;
            let (steepness, unevenness) = measure(&residuals)?;
            Ok(Some(Fit { residuals, steepness, unevenness }))
        };
        let Some(first) = fit(self.is_ordinal)? else { return Ok(None) };
        let has_values = self.is_ordinal && values.iter().all(|own| !(2.0 * own).is_infinite());
        if !has_values
            || (first.steepness <= HARMLESS_STEEPNESS && measure(given)?.0 <= SWAMPING_STEEPNESS)
        {
            return Ok(Some(first));
        }
        let is_as_good = |own: &Fit| {
            own.steepness <= first.steepness + HARMLESS_STEEPNESS
                && own.unevenness <= first.unevenness
        };
        Ok(fit(false)?.filter(is_as_good).or(Some(first)))
    }
}

pub(super) fn has_few_ties(column: &RankedColumn) -> bool {
    column.n_varied() as f64 >= (1.0 - LARGEST_TIE) * column.n_values() as f64
}
