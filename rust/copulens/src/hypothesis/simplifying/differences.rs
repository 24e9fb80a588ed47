//! Every resampled statistic is a norm of differences that vanish under the null hypothesis.

use super::SimplifyingStatistic::{self, PairwiseKs};
use super::arranged::Arranged;
use crate::Result;
use crate::runtime::ensure_memory;

/// How the differences follow from a sample. It fixes where they are evaluated.
pub(super) trait Comparison: Sync {
    fn differences(&self, sample: &Arranged) -> Result<Differences>;
}

/// A matrix of differences: values of the covariates down, and arguments of the copula across.
pub(super) struct Differences {
    pub values: Vec<f64>,
    /// The weight of each row. It is 0 where the window is too empty to give differences.
    pub down: Vec<f64>,
    /// The weight of each column.
    pub across: Vec<f64>,
}

impl Differences {
    pub(super) fn ensure_fit(down: f64, across: f64) -> Result<()> {
        let copies = 2.0 + 2.0 * rayon::current_num_threads() as f64;
        ensure_memory("the statistic's grid", 8.0 * copies * down * (across + 8.0))
    }

    /// The rows that have weight, each with it.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&[f64], f64)> {
        let rows = self.values.chunks(self.across.len()).zip(self.down.iter().copied());
        rows.filter(|(_, weight)| *weight > 0.0)
    }

    /// A replicate's differences less the observed ones, where both have them.
    pub(super) fn centred_on(mut self, observed: &Self) -> Self {
        self.values.iter_mut().zip(&observed.values).for_each(|(own, seen)| *own -= seen);
        for (own, seen) in self.down.iter_mut().zip(&observed.down) {
            *own = if *seen > 0.0 { *own } else { 0.0 };
        }
        self
    }

    /// The statistic, unless no row has weight.
    pub(super) fn norm(&self, statistic: SimplifyingStatistic) -> Option<f64> {
        let (first, _) = self.rows().next()?;
        let squares = |centre: &[f64]| -> f64 {
            let row = |(differences, weight): (&[f64], f64)| {
                let cells = differences.iter().zip(centre).zip(&self.across);
                weight
                    * cells
                        .map(|((difference, centre), w)| w * (difference - centre).powi(2))
                        .sum::<f64>()
            };
            self.rows().map(row).sum()
        };
        let fold = |start: &[f64], step: &dyn Fn(f64, f64, f64) -> f64| {
            let mut columns = start.to_vec();
            for (differences, weight) in self.rows() {
                columns
                    .iter_mut()
                    .zip(differences)
                    .for_each(|(own, &difference)| *own = step(*own, difference, weight));
            }
            columns
        };
        let zeros = vec![0.0; first.len()];
        let norm = match statistic {
            PairwiseKs => {
                let highest = fold(first, &|own, difference, _| own.max(difference));
                let lowest = fold(first, &|own, difference, _| own.min(difference));
                highest.iter().zip(lowest).fold(0.0, |most, (high, low)| (high - low).max(most))
            }
            _ if statistic.is_supremum() => self
                .rows()
                .flat_map(|(differences, _)| differences)
                .fold(0.0, |most, difference| difference.abs().max(most)),
            // The sum over two rows is twice that about their mean.
            _ if statistic.is_pairwise() => {
                let total: f64 = self.down.iter().sum();
                2.0 * total
                    * squares(&fold(&zeros, &|own, difference, weight| {
                        own + difference * weight / total
                    }))
            }
            _ => squares(&zeros),
        };
        norm.is_finite().then_some(norm)
    }
}
