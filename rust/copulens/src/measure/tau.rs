//! Kendall's tau-b, on the kernels of [`crate::kendall`].

use ndarray::{Array2, ArrayView2};

use super::{Column, Estimator, LocalScores, MatrixOptions, Neighbours};
use crate::Result;
use crate::kendall::{self, PairOrder, Scratch, TauOptions, Variant};
use crate::rows::Weights;
use crate::runtime::vectorized;

pub(super) struct Tau;

impl Estimator for Tau {
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64 {
        let (order, totals) = (PairOrder::new(x.ranks, y.ranks), weights.totals());
        order.leave_one_out(totals.as_deref(), weights.sampling, &mut Scratch::default(), effects)
    }

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        vectorized(
            #[inline(always)]
            || scores.fill_taus(rows),
        )
    }

    fn estimate(&self, x: Column, y: Column, weights: Option<&[f64]>) -> Result<f64> {
        kendall::tau_of_ranks(x.ranks, y.ranks, weights, Variant::B, &mut Scratch::default())
    }

    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        MatrixOptions { weights, min_periods }: MatrixOptions,
    ) -> Result<Array2<f64>> {
        let options = TauOptions { weights, min_periods, ..Default::default() };
        y.map_or_else(|| kendall::matrix(x, &options), |y| kendall::matrix_between(x, y, &options))
    }
}
