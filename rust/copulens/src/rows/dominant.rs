//! Units that hold so much of a sample that the others say nothing of their effect.
//!
//! There are two remedies. A variance takes such a unit's term from leaving it out, since scores
//! are slopes, and a unit with half the rows moves the estimate far along a curve. Where the unit's
//! effect enters every rank or residual, that is not enough, and the unit is weighted down.

use super::model::renumber;
use super::{Dependence, RowModel, Weights};
use crate::Result;
use crate::numeric::effective_size;
use crate::ranks::gather;

/// A unit dominates if it has more than this share of the weight, and more than [`DOMINANT_RATIO`]
/// times the mean of the other units: see the study `equal_tau_dominated`.
const DOMINANT_SHARE: f64 = 0.1;
const DOMINANT_RATIO: f64 = 3.0;
/// A fit on covariates holds its level until a unit has this share, and keeps its plain estimate
/// that long: see the study `regression_hard_cases`.
const HARMLESS_SHARE_IN_FITS: f64 = 0.2;

/// The units that dominate some rows. It is empty if there are none.
#[derive(Default)]
pub(crate) struct Dominant {
    /// The position of each row's unit among the terms of a [`Pooling`](super::Pooling).
    slots: Vec<u32>,
    /// The weight of each unit.
    totals: Vec<f64>,
    /// That of the largest unit that does not dominate.
    ordinary: f64,
}

impl Dominant {
    /// `weights` are those of `rows`.
    pub(crate) fn new(rows: &[u32], row_model: &RowModel, weights: Option<&[f64]>) -> Self {
        let RowModel::Units { labels, .. } = row_model else { return Self::default() };
        let (units, slots) = renumber(gather(labels, rows));
        let (mut totals, weights) = (vec![0.0; units.len()], Weights::sampling(weights));
        for (row, &slot) in slots.iter().enumerate() {
            totals[slot as usize] += weights.of_one_copy(row);
        }
        let found = Self { ordinary: largest_ordinary(totals.clone()), slots, totals };
        if found.units().next().is_some() { found } else { Self::default() }
    }

    fn units(&self) -> impl Iterator<Item = usize> {
        (0..self.totals.len()).filter(|&unit| self.contains(unit))
    }

    /// Whether the unit at this position among the terms dominates.
    pub(crate) fn contains(&self, unit: usize) -> bool {
        self.totals.get(unit).is_some_and(|&total| total > self.ordinary)
    }

    /// Replaces their pooled `terms` by what the estimate `loses` with these copies of the rows,
    /// wherever that is defined.
    pub(crate) fn correct(&self, terms: &mut [f64], loses: impl Fn(&[f64]) -> Option<f64>) {
        for unit in self.units() {
            let copies = Vec::from_iter(self.slots.iter().map(|&s| f64::from(s as usize != unit)));
            terms[unit] = loses(&copies).filter(|lost| lost.is_finite()).unwrap_or(terms[unit]);
        }
    }

    /// The units of equal weight that the rows are worth (Kish, 1965), with one that dominates
    /// counted as the largest of the rest. `df` is their pooling's, which counts it in full.
    pub(crate) fn effective_units(&self, df: f64) -> f64 {
        let capped = Vec::from_iter(self.totals.iter().map(|total| total.min(self.ordinary)));
        if capped.is_empty() { df + 1.0 } else { effective_size(&capped) }
    }

    /// The factor of each row that makes its unit count at most as the largest of the rest.
    fn factors(&self) -> impl Iterator<Item = f64> {
        self.slots.iter().map(|&slot| (self.ordinary / self.totals[slot as usize]).min(1.0))
    }
}

/// The weight of the largest unit that does not dominate once all larger ones count as it does.
fn largest_ordinary(mut totals: Vec<f64>) -> f64 {
    totals.sort_unstable_by(|a, b| b.total_cmp(a));
    let (mut rest, others) = (totals.iter().sum::<f64>(), totals.len() as f64 - 1.0);
    let is_ordinary = |&(larger, own): &(usize, f64)| {
        let all = rest + larger as f64 * own;
        rest -= own;
        own <= DOMINANT_SHARE * all || own * others <= DOMINANT_RATIO * (all - own)
    };
    totals.into_iter().enumerate().find(is_ordinary).map_or(f64::INFINITY, |found| found.1)
}

/// If a unit dominates the rows of some group: a factor for every row of the data, with which it
/// counts there as the largest of the rest. A unit has one factor in all groups.
pub(crate) fn balancing_factors(members: &[&[u32]], row_model: &RowModel) -> Option<Vec<f64>> {
    let RowModel::Units { labels, count } = row_model else { return None };
    let mut by_unit = Vec::new();
    for rows in members {
        for (&row, factor) in rows.iter().zip(Dominant::new(rows, row_model, None).factors()) {
            by_unit.resize(*count, 1.0);
            let least = &mut by_unit[labels[row as usize] as usize];
            *least = factor.min(*least);
        }
    }
    (!by_unit.is_empty()).then(|| gather(&by_unit, labels))
}

impl Dependence<'_> {
    /// [`balancing_factors`] for a fit of all rows on covariates.
    pub(crate) fn balancing_factors(self, rows: usize) -> Result<Option<Vec<f64>>> {
        let Self::Units(_) = self else { return Ok(None) };
        let all = Vec::from_iter(0..rows as u32);
        let found = Dominant::new(&all, &self.model(rows, || Ok(1))?, None);
        let harms = found.totals.iter().any(|&total| total > HARMLESS_SHARE_IN_FITS * rows as f64);
        Ok(harms.then(|| found.factors().collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_judged_with_the_larger_ones_weighted_down() {
        let beside_small = |large: &[f64]| largest_ordinary([large, &[3.0; 100]].concat());
        assert_eq!(beside_small(&[30.0]), 30.0);
        assert_eq!(beside_small(&[1000.0, 30.0]), 30.0);
        // The second has under a tenth of all rows, but an eighth once the first counts as it does.
        assert_eq!(beside_small(&[1000.0, 50.0]), 3.0);
        assert_eq!(largest_ordinary(vec![5.0, 4.0, 3.0]), 5.0);
    }
}
