//! What each row counts for in an estimate.

use std::borrow::Cow;

/// The weights of the rows. The default weighs them equally.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Weights<'a> {
    /// Sampling weights, of any scale: a heavy row is still one observation.
    pub sampling: Option<&'a [f64]>,
    /// How often a bootstrap drew each row: a row that is drawn twice is two observations.
    pub copies: Option<&'a [f64]>,
}

impl<'a> Weights<'a> {
    pub(crate) fn sampling(sampling: Option<&'a [f64]>) -> Self {
        Self { sampling, copies: None }
    }

    /// The weights of some rows, scaled to a mean of 1.
    pub(crate) fn about_one(weights: &[f64], rows: &[u32]) -> Vec<f64> {
        let mut own = crate::ranks::gather(weights, rows);
        let mean = own.iter().sum::<f64>() / own.len() as f64;
        own.iter_mut().for_each(|weight| *weight /= mean);
        own
    }

    /// The weight of one observation of a row, which is what a jackknife leaves out.
    pub(crate) fn of_one_copy(&self, row: usize) -> f64 {
        self.sampling.map_or(1.0, |weights| weights[row])
    }

    /// The observations that a row stands for. A row without weight stands for none.
    pub(crate) fn copies_of(&self, row: usize) -> f64 {
        if self.of_one_copy(row) > 0.0 { self.copies.map_or(1.0, |all| all[row]) } else { 0.0 }
    }

    /// The whole weight of each row, unless all are equal.
    pub(crate) fn totals(&self) -> Option<Cow<'a, [f64]>> {
        match (self.sampling, self.copies) {
            (Some(a), Some(b)) => Some(a.iter().zip(b).map(|(a, b)| a * b).collect()),
            (a, b) => a.or(b).map(Cow::Borrowed),
        }
    }
}
