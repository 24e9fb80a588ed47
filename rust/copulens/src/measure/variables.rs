//! The columns of one sample with their weights and missing values, and the scores of any pair.

use std::borrow::Cow;

use ndarray::ArrayView2;

use super::column::check_values;
use super::{Estimator, Pair};
use crate::Result;
use crate::ranks::{RankedColumn, map_in_order};
use crate::rows::{Dominant, Pooling, Weights};

/// The columns of one sample. Each pair of them uses the rows that both have.
#[derive(Clone)]
pub(crate) struct Variables {
    pub columns: Vec<RankedColumn>,
    /// Positive sampling weights, whose mean is 1.
    pub weights: Option<Vec<f64>>,
}

impl Variables {
    /// Some rows of `x`, whose `weights` are positive. NaN is refused unless `pairwise`.
    pub(crate) fn of_rows(
        x: ArrayView2<f64>,
        rows: &[u32],
        estimator: &dyn Estimator,
        weights: Option<&[f64]>,
        pairwise: bool,
    ) -> Result<Self> {
        let columns = map_in_order(x.ncols(), |column| {
            let all = x.column(column);
            let values: Vec<f64> = rows.iter().map(|&row| all[row as usize]).collect();
            check_values(&values, column, pairwise, estimator.is_ordinal())?;
            RankedColumn::with_values(values, !estimator.is_ordinal())
        })?;
        Ok(Self { columns, weights: weights.map(|all| Weights::about_one(all, rows)) })
    }

    pub(crate) fn n_rows(&self) -> usize {
        self.columns[0].ranks.len()
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.columns.iter().all(RankedColumn::is_complete)
    }

    /// The number of rows that both columns have.
    pub(crate) fn n_shared(&self, (a, b): (usize, usize)) -> usize {
        let (x, y) = (&self.columns[a], &self.columns[b]);
        if x.is_complete() && y.is_complete() {
            return self.n_rows();
        }
        (0..self.n_rows()).filter(|&row| x.has(row) && y.has(row)).count()
    }

    /// The sampling weights of a pair, which are 0 where it has a missing value.
    pub(crate) fn weights_of(&self, (a, b): (usize, usize)) -> Option<Cow<'_, [f64]>> {
        let (x, y) = (&self.columns[a], &self.columns[b]);
        if x.is_complete() && y.is_complete() {
            return self.weights.as_deref().map(Cow::Borrowed);
        }
        let all = Weights::sampling(self.weights.as_deref());
        let weight = |row| if x.has(row) && y.has(row) { all.of_one_copy(row) } else { 0.0 };
        Some((0..self.n_rows()).map(weight).collect())
    }

    /// [`Estimator::estimate`] of a pair.
    pub(crate) fn estimate(
        &self,
        estimator: &dyn Estimator,
        (a, b): (usize, usize),
    ) -> Result<f64> {
        let (x, y) = (self.columns[a].column(), self.columns[b].column());
        estimator.estimate(x, y, self.weights_of((a, b)).as_deref())
    }

    /// [`Estimator::scores`] of a pair. A row that lacks one of its values scores 0.
    pub(crate) fn scores(
        &self,
        estimator: &dyn Estimator,
        (a, b): (usize, usize),
        scores: &mut [f64],
    ) -> Option<f64> {
        let (x, y) = (self.columns[a].column(), self.columns[b].column());
        estimator.scores(x, y, Weights::sampling(self.weights_of((a, b)).as_deref()), scores)
    }

    /// A pair's estimate, and the nearly independent terms whose sum is its error.
    pub(crate) fn terms(
        &self,
        estimator: &dyn Estimator,
        pair: (usize, usize),
        (pooling, dominant): (&Pooling, &Dominant),
    ) -> Option<(f64, Vec<f64>)> {
        let mut scores = vec![0.0; self.n_rows()];
        let estimate = self.scores(estimator, pair, &mut scores)?;
        let mut terms = pooling.pool(scores);
        dominant.correct(&mut terms, |copies| {
            let (x, y) = (self.columns[pair.0].column(), self.columns[pair.1].column());
            let sampling = self.weights_of(pair);
            let weights = Weights { sampling: sampling.as_deref(), copies: Some(copies) }.totals();
            Some(estimate - estimator.estimate(x, y, weights.as_deref()).ok()?)
        });
        Some((estimate, terms))
    }

    /// [`Estimator::prepare`] for a pair.
    pub(crate) fn prepare<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        (a, b): (usize, usize),
    ) -> Pair<'a> {
        Pair::new(estimator, self.columns[a].column(), self.columns[b].column())
    }
}
