//! Kendall's tau-b, on the kernels of [`crate::kendall`].

mod difference;

use ndarray::{Array2, ArrayView2};

use super::centred::{centred_ranks, sums_by_level};
use super::window::{self, WindowRow};
use super::{
    Column, Estimator, LocalScores, MatrixOptions, Neighbours, Pool, Prepared, Summary, Visit,
    all_pairs,
};
use crate::kendall::{self, Bounds, PairOrder, RowSigns, Scratch, TauOptions, Variant};
use crate::numeric::lanes::Lanes;
use crate::rows::Weights;
use crate::runtime::vectorized;
use crate::{DataView, Result};

pub(super) struct Tau;

impl Estimator for Tau {
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64 {
        PairOrder::new(x.ranks, y.ranks).effects(weights, &mut Scratch::default(), effects)
    }

    fn is_scaled_concordance(&self) -> bool {
        true
    }

    fn has_uncorrelated_local_scores(&self) -> bool {
        true
    }

    fn window_vector(&self, window: &[WindowRow], vector: &mut Vec<Lanes>) {
        window::signs(window, vector);
    }

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        vectorized(
            #[inline(always)]
            || scores.fill_taus(rows),
        )
    }

    /// Kendall's (1970) variance with ties, which is such a product if the columns are tied alike.
    fn variance_factor(&self, ties: &[u32]) -> f64 {
        let pairs = |rows: f64| rows * (rows - 1.0);
        let triples = |rows: f64| pairs(rows) * (rows - 2.0);
        let sizes = || ties.iter().filter(|&&size| size > 1).map(|&size| f64::from(size));
        let rows = f64::from(ties.iter().sum::<u32>());
        let ratio = (1.0 - sizes().map(triples).sum::<f64>() / triples(rows))
            / (1.0 - sizes().map(pairs).sum::<f64>() / pairs(rows));
        (4.0 / 9.0 * ratio * ratio * (rows - 2.0) / rows + 2.0 / rows).sqrt()
    }

    fn estimate(&self, x: Column, y: Column, weights: Option<&[f64]>) -> Result<f64> {
        kendall::tau_of_ranks(x.ranks, y.ranks, weights, Variant::B, &mut Scratch::default())
    }

    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        self.matrix_of(x.into(), y.map(Into::into), options)
    }

    fn matrix_of(
        &self,
        x: DataView,
        y: Option<DataView>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        let MatrixOptions { weights, min_periods } = options;
        kendall::matrix_of(x, y, &TauOptions { weights, min_periods, ..Default::default() })
    }

    fn in_windows(&self, x: Column, y: Column, windows: &[Bounds]) -> Result<Vec<f64>> {
        kendall::window_taus(x.ranks, y.ranks, windows)
    }

    /// The weight below each row less that above it, over the root of the weight of untied pairs.
    fn marginal_scores(&self, x: Column, weights: Option<&[f64]>) -> Vec<f64> {
        let sizes = sums_by_level(x.ranks, |row| weights.map_or(1.0, |weights| weights[row]));
        let (_, untied) = sizes
            .into_iter()
            .fold((0.0, 0.0), |(below, sum), size| (below + size, sum + below * size));
        let (ranks, root) = (centred_ranks(x.ranks, weights), f64::sqrt(untied));
        ranks.into_iter().map(|rank| rank / root).collect()
    }

    fn prepare(&self, x: Column, y: Column) -> Option<Box<dyn Prepared>> {
        Some(Box::new(PairOrder::new(x.ranks, y.ranks)))
    }

    fn all_pairs(&self, pool: &Pool, rows: &[u32], visit: Visit) -> Result<()> {
        let Some(signs) = pool.signs(rows)? else {
            return all_pairs::pair_by_pair(self, pool, rows, visit);
        };
        let mut buffer = signs.buffer();
        let products = |pair, lost: &mut [f64]| signs.concordance(pair, &mut buffer, lost);
        all_pairs::of_correlations((rows.len(), pool.n_columns()), products, visit)
    }

    fn summary(&self, pool: &Pool, rows: &[u32]) -> Result<Summary> {
        match if pool.has_ties { None } else { pool.signs(rows)? } {
            Some(signs) => summary_without_ties(&signs, rows.len(), pool.pairs.len()),
            None => Summary::collect(rows.len(), |visit| self.all_pairs(pool, rows, visit)),
        }
    }

    fn difference_variance(&self, pairs: [[Column; 2]; 2], jackknife: f64) -> Result<f64> {
        difference::variance(pairs, jackknife)
    }
}

impl Prepared for PairOrder {
    fn estimate(&self, weights: Option<&[f64]>, scratch: &mut Scratch) -> Result<f64> {
        let weighted = |weights| self.weighted_counts(weights, scratch);
        Ok(weights.map_or_else(|| self.counts(), weighted)?.tau_b())
    }

    fn effects(&self, weights: Weights, scratch: &mut Scratch, effects: &mut [f64]) -> f64 {
        self.leave_one_out(weights.totals().as_deref(), weights.sampling, scratch, effects)
    }
}

/// Without ties a row's score is linear in its discordant count, so sums of integers suffice.
fn summary_without_ties(signs: &RowSigns, rows: usize, pairs: usize) -> Result<Summary> {
    let (mut estimates, mut variances) =
        (Vec::with_capacity(pairs + 1), Vec::with_capacity(pairs + 1));
    let n = rows as f64;
    let scale = 4.0 / ((n - 1.0) * (n - 2.0)) * ((n - 1.0) / n).sqrt();
    let (per_pair, per_square) = (1.0 / (n * (n - 1.0)), scale * scale / n);
    let mut sums = signs.moments(|moments| {
        estimates.extend(moments.iter().map(|[sum, _]| (n * (n - 1.0) - 2.0 * sum) * per_pair));
        variances
            .extend(moments.iter().map(|[sum, squares]| (n * squares - sum * sum) * per_square));
    })?;
    let mean = sums.iter().sum::<f64>() / n;
    sums.iter_mut().for_each(|sum| *sum = (mean - *sum) * scale);
    Ok(Summary { rows, estimates, variances }.with_mean(&sums))
}
