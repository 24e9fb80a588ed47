//! Turns the influence of dependent rows into terms that are close to independent.

use super::RowModel;
use super::model::renumber;
use crate::numeric::dot;

/// Maps the influence of one group's rows to its terms.
pub(crate) struct Pooling {
    /// The row, unit or time of each term, in increasing order.
    pub sources: Vec<u32>,
    /// The term of each of the group's rows. Empty if each row is its own term.
    slots: Vec<u32>,
    /// The length of the taper, and the factor that normalises it.
    taper: Option<(usize, f64)>,
    /// The effective sample size of the covariance, less one.
    pub df: f64,
    /// The [`centring_factor`] of units, and else 1.
    unbiased: f64,
}

impl Pooling {
    pub(crate) fn new(rows: &[u32], row_model: &RowModel) -> Self {
        let size = rows.len() as f64;
        match row_model {
            RowModel::Independent => Self {
                sources: rows.to_vec(),
                slots: Vec::new(),
                taper: None,
                df: size - 1.0,
                unbiased: 1.0,
            },
            RowModel::Units { labels, .. } => {
                let (sources, slots) = renumber(rows.iter().map(|&r| labels[r as usize]).collect());
                let pooling = Self { sources, slots, taper: None, df: 0.0, unbiased: 1.0 };
                let df = size * size / pooling.linked_pairs() - 1.0;
                Self { df, unbiased: centring_factor(df), ..pooling }
            }
            &RowModel::Blocks(length) => {
                let (first, last, width) = (rows[0], rows[rows.len() - 1], length as f64);
                let unit_variance = (3.0 / (width * (2.0 * width * width + 1.0))).sqrt();
                let pooling = Self {
                    sources: (first..last + 2 * length as u32 - 1).collect(),
                    slots: rows.iter().map(|row| row - first).collect(),
                    taper: Some((length, unit_variance)),
                    df: 0.0,
                    unbiased: 1.0,
                };
                // Centring the influence removes the share of the variance that links carry.
                let share = (pooling.linked_pairs() / (size * size)).min(0.9);
                let unbiased = unit_variance * ((1.0 - 1.0 / size) / (1.0 - share)).sqrt();
                // The squares of the Parzen window sum to 0.72 of the window itself.
                let df = (1.0 / (0.72 * share)).min(size) - 1.0;
                Self { taper: Some((length, unbiased)), df, ..pooling }
            }
        }
    }

    /// For all of `rows` rows.
    pub(crate) fn of_all(rows: usize, row_model: &RowModel) -> Self {
        Self::new(&Vec::from_iter(0..rows as u32), row_model)
    }

    /// Lowers the degrees of freedom by Kish's (1965) design effect of these rows' sampling weights.
    pub(crate) fn weighted(mut self, weights: Option<&[f64]>) -> Self {
        let Some(weights) = weights else { return self };
        let squares = |values: Vec<f64>| {
            let (total, terms) = (values.iter().sum::<f64>(), self.pool(values));
            dot(&terms, &terms) / (total * total)
        };
        let effect = squares(weights.to_vec()) / squares(vec![1.0; weights.len()]);
        self.df = (self.df + 1.0) / effect - 1.0;
        if self.taper.is_none() && !self.slots.is_empty() {
            self.unbiased = centring_factor(self.df);
        }
        self
    }

    /// The variance of an estimate with these scores: the jackknife's for independent rows, the
    /// cluster-robust one for units, and the long-run one in time order.
    pub(crate) fn variance(&self, scores: &[f64]) -> f64 {
        self.variance_of_terms(&self.pool(scores.to_vec()))
    }

    /// The same from scores that are pooled already.
    pub(crate) fn variance_of_terms(&self, terms: &[f64]) -> f64 {
        self.unbiased * dot(terms, terms)
    }

    /// The pooled scores, scaled so that their products sum to a covariance.
    pub(crate) fn unbiased_terms(&self, scores: Vec<f64>) -> Vec<f64> {
        let (mut terms, scale) = (self.pool(scores), self.unbiased.sqrt());
        terms.iter_mut().for_each(|term| *term *= scale);
        terms
    }

    /// The total weight that the covariance gives to all ordered pairs of the group's rows.
    fn linked_pairs(&self) -> f64 {
        let terms = self.pool(vec![1.0; self.slots.len()]);
        dot(&terms, &terms)
    }

    pub(crate) fn pool(&self, influence: Vec<f64>) -> Vec<f64> {
        if self.slots.is_empty() {
            return influence;
        }
        let mut terms = vec![0.0; self.sources.len()];
        self.slots.iter().zip(influence).for_each(|(&slot, value)| terms[slot as usize] += value);
        if let Some((length, scale)) = self.taper {
            // Two moving sums make a triangle, whose products weigh lags by the Parzen window.
            moving_sum(&mut terms, length, 1.0);
            moving_sum(&mut terms, length, scale);
        }
        terms
    }
}

/// Centring hides one cluster's share of a variance with `df` degrees of freedom. This puts it back.
pub(super) fn centring_factor(df: f64) -> f64 {
    (df + 1.0) / df
}

fn moving_sum(values: &mut [f64], length: usize, scale: f64) {
    for index in 1..values.len() {
        values[index] += values[index - 1];
    }
    for index in (0..values.len()).rev() {
        let before = index.checked_sub(length).map_or(0.0, |earlier| values[earlier]);
        values[index] = (values[index] - before) * scale;
    }
}
