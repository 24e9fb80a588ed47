//! Units that hold so much of a sample that the scores of their rows cannot show their effect.
//!
//! Scores are slopes. A unit with half the rows moves the estimate far along a curve, on which the
//! slope may even be 0, so its term comes from leaving it out.

use super::{RowModel, Weights};

/// A unit dominates if it has more than this share of the weight, and more than twice the share of
/// the average unit: see the study `equal_tau_dominated`.
const DOMINANT_SHARE: f64 = 0.1;

/// The units that dominate some rows.
#[derive(Default)]
pub(crate) struct Dominant {
    /// The position of each among the terms of a [`Pooling`](super::Pooling) of those rows, and
    /// for each row 0 if it is in the unit and else 1.
    units: Vec<(usize, Vec<f64>)>,
}

impl Dominant {
    /// `weights` are those of `rows`.
    pub(crate) fn new(rows: &[u32], row_model: &RowModel, weights: Option<&[f64]>) -> Self {
        let RowModel::Units { labels, .. } = row_model else { return Self::default() };
        let (units, slots) = super::model::renumber(crate::ranks::gather(labels, rows));
        let (mut totals, weights) = (vec![0.0; units.len()], Weights::sampling(weights));
        for (row, &slot) in slots.iter().enumerate() {
            totals[slot as usize] += weights.of_one_copy(row);
        }
        let least = totals.iter().sum::<f64>() * DOMINANT_SHARE.max(2.0 / units.len() as f64);
        let without =
            |unit: usize| (unit, slots.iter().map(|&s| f64::from(s as usize != unit)).collect());
        Self { units: (0..units.len()).filter(|&unit| totals[unit] > least).map(without).collect() }
    }

    /// Whether the unit at this position among the terms dominates.
    pub(crate) fn contains(&self, unit: usize) -> bool {
        self.units.iter().any(|own| own.0 == unit)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// Replaces their pooled `terms` by what the estimate `loses` with these copies of the rows,
    /// wherever that is defined.
    pub(crate) fn correct(&self, terms: &mut [f64], loses: impl Fn(&[f64]) -> Option<f64>) {
        for (unit, copies) in &self.units {
            terms[*unit] = loses(copies).filter(|lost| lost.is_finite()).unwrap_or(terms[*unit]);
        }
    }
}
