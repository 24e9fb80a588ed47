//! Spearman's rho, with average ranks for ties.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::centred::{below_less_above, centred_ranks};
use super::product_moment::{self, Products};
use super::window::{self, WindowRow};
use super::{Column, Estimator, LocalScores, MatrixOptions, Neighbours, Pool, Visit, all_pairs};
use crate::Result;
use crate::kendall::{Bounds, PairOrder, Scratch};
use crate::numeric::dot;
use crate::numeric::lanes::Lanes;
use crate::ranks::Ranks;
use crate::rows::Weights;
use crate::runtime::{checkpoint, vectorized};

pub(super) struct Spearman;

impl Estimator for Spearman {
    /// A row that leaves takes its own product along, and moves every other rank by its sign
    /// against that row. The products of two such signs are the row's counts for Kendall's tau.
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64 {
        let totals = weights.totals();
        let (totals, x, y) = (totals.as_deref(), x.ranks, y.ranks);
        let (a, b) = (centred_ranks(x, totals), centred_ranks(y, totals));
        let products = Products::of(&a, &b, totals);
        let estimate = products.correlation();
        let weight = |row: usize| totals.map_or(1.0, |totals| totals[row]);
        let [xa, xb, ya, yb] = [(x, &a), (x, &b), (y, &a), (y, &b)]
            .map(|(ranks, values)| below_less_above(ranks, |row| weight(row) * values[row]));
        PairOrder::new(x, y).for_each_row(totals, &mut Scratch::default(), |row, counts, _| {
            let (own, a, b) = (weights.of_one_copy(row), a[row], b[row]);
            let lost = [
                a * b - xb[row] - ya[row] - own * counts.concordance,
                a * a - 2.0 * xa[row] - own * counts.untied_x,
                b * b - 2.0 * yb[row] - own * counts.untied_y,
            ];
            effects[row] = estimate - products.correlation_without(lost.map(|lost| own * lost));
        });
        estimate
    }

    fn window_vector(&self, window: &[WindowRow], vector: &mut Vec<Lanes>) {
        window::centred_ranks(window, vector);
    }

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        rows.near.count(rows.data, false, &mut scores.counts)?;
        scores.fill_products(rows, LocalScores::centred_ranks)
    }

    fn estimate(&self, x: Column, y: Column, weights: Option<&[f64]>) -> Result<f64> {
        let [x, y] = [x, y].map(|column| centred_ranks(column.ranks, weights));
        Ok(Products::of(&x, &y, weights).correlation())
    }

    /// The same sums as in [`Self::effects`], with the products of signs from bits.
    fn all_pairs(&self, pool: &Pool, rows: &[u32], visit: Visit) -> Result<()> {
        let Some(signs) = pool.signs(rows)? else {
            return all_pairs::pair_by_pair(self, pool, rows, visit);
        };
        let columns = pool.select(rows, false)?.columns;
        let centred = Vec::from_iter(columns.iter().map(|own| centred_ranks(&own.ranks, None)));
        let (mut buffer, mut below) = (signs.buffer(), vec![0.0; rows.len() + 1]);
        let products = |(a, b): (usize, usize), lost: &mut [f64]| {
            signs.concordance((a, b), &mut buffer, lost);
            for (own, other) in [(a, b), (b, a)] {
                let (ranks, other, mut sum) = (&columns[own].ranks, &centred[other], 0.0);
                for (&row, below) in ranks.order().iter().zip(&mut below[1..]) {
                    sum += other[row as usize];
                    *below = sum;
                }
                // Centred ranks sum to 0, so those above a tie are minus those up to its end.
                for (lost, &level) in lost.iter_mut().zip(ranks.levels()) {
                    let span = ranks.span(level as usize);
                    *lost += below[span.start] + below[span.end];
                }
            }
            let both = centred[a].iter().zip(&centred[b]);
            lost.iter_mut().zip(both).for_each(|(lost, (x, y))| *lost = x * y - *lost);
            dot(&centred[a], &centred[b])
        };
        all_pairs::of_correlations((rows.len(), columns.len()), products, visit)
    }

    fn difference_variance(&self, pairs: [[Column; 2]; 2], jackknife: f64) -> Result<f64> {
        super::leave_two_out::difference_variance(self, pairs, jackknife)
    }

    /// A row that enters or leaves moves every other rank by its sign against that row.
    fn in_windows(&self, x: Column, y: Column, windows: &[Bounds]) -> Result<Vec<f64>> {
        let mut ranks = [x, y].map(|column| (column.ranks.levels(), vec![0.0; column.ranks.len()]));
        let (mut start, mut end) = (0, 0);
        let estimate = |window: &Bounds| {
            let [first, last] = window.map(|row| row as usize);
            for row in start..first.min(end) {
                checkpoint()?;
                ranks
                    .iter_mut()
                    .for_each(|(levels, ranks)| move_ranks(levels, ranks, row, row + 1..end, -1.0));
            }
            for row in end.max(first)..last {
                checkpoint()?;
                ranks
                    .iter_mut()
                    .for_each(|(levels, ranks)| move_ranks(levels, ranks, row, first..row, 1.0));
            }
            (start, end) = (first, last);
            let [a, b] = [0, 1].map(|side| &ranks[side].1[first..last]);
            Ok(Products([dot(a, b), dot(a, a), dot(b, b)]).correlation())
        };
        windows.iter().map(estimate).collect()
    }

    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        let centred = |values: &[f64], weights: Option<&[f64]>| {
            Ranks::new(values).map(|ranks| centred_ranks(&ranks, weights))
        };
        product_moment::matrix(self, centred, (x, y), options)
    }
}

/// Updates the [`centred_ranks`] of `others` as `row` joins them, or with a `step` of -1 leaves.
fn move_ranks(levels: &[u32], ranks: &mut [f64], row: usize, others: Range<usize>, step: f64) {
    let (own, mut total) = (levels[row], 0);
    vectorized(
        #[inline(always)]
        || {
            for (rank, &level) in ranks[others.clone()].iter_mut().zip(&levels[others]) {
                let sign = i32::from(level > own) - i32::from(level < own);
                *rank += step * f64::from(sign);
                total += sign;
            }
        },
    );
    ranks[row] = -f64::from(total);
}
