//! Two columns that a bootstrap estimates under many weights.

use super::{Column, Estimator};
use crate::Result;
use crate::kendall::Scratch;
use crate::numeric::jackknife_terms;
use crate::rows::Weights;

/// What a measure keeps of two columns, to save work that no weight changes.
pub(crate) trait Prepared: Send + Sync {
    /// As [`Estimator::estimate`].
    fn estimate(&self, weights: Option<&[f64]>, scratch: &mut Scratch) -> Result<f64>;

    /// As [`Estimator::effects`].
    fn effects(&self, weights: Weights, scratch: &mut Scratch, effects: &mut [f64]) -> f64;
}

/// Two columns, in the form that is quickest to estimate again.
pub(crate) enum Pair<'a> {
    Plain(&'a dyn Estimator, Column<'a>, Column<'a>),
    Prepared(Box<dyn Prepared>),
}

impl<'a> Pair<'a> {
    pub(crate) fn new(estimator: &'a dyn Estimator, x: Column<'a>, y: Column<'a>) -> Self {
        estimator.prepare(x, y).map_or(Self::Plain(estimator, x, y), Self::Prepared)
    }

    /// As [`Estimator::estimate`].
    pub(crate) fn estimate(&self, weights: Weights, scratch: &mut Scratch) -> Result<f64> {
        let totals = weights.totals();
        match self {
            &Self::Plain(estimator, x, y) => estimator.estimate(x, y, totals.as_deref()),
            Self::Prepared(prepared) => prepared.estimate(totals.as_deref(), scratch),
        }
    }

    /// As [`Estimator::scores`].
    pub(crate) fn scores(
        &self,
        weights: Weights,
        scratch: &mut Scratch,
        scores: &mut [f64],
    ) -> Option<f64> {
        match self {
            &Self::Plain(estimator, x, y) => estimator.scores(x, y, weights, scores),
            Self::Prepared(prepared) => {
                let estimate = prepared.effects(weights, scratch, scores);
                jackknife_terms(scores, |row| weights.copies_of(row)).then_some(estimate)
            }
        }
    }
}
