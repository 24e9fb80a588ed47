//! Tail dependence at a finite share `q`: `C(q, q) / q`, and its mirror image.

use super::window::{self, WindowRow};
use super::{Column, Estimator, LocalScores, Neighbours};
use crate::Result;
use crate::numeric::lanes::Lanes;
use crate::ranks::Ranks;
use crate::rows::Weights;
use crate::runtime::vectorized;

pub(super) struct Tail {
    is_lower: bool,
    q: f64,
}

impl Tail {
    pub(super) fn lower(q: f64) -> Self {
        Self { is_lower: true, q }
    }

    pub(super) fn upper(q: f64) -> Self {
        Self { is_lower: false, q }
    }

    /// The share of each row that lies from `start` to `end` in weight, counted from this tail's
    /// end of the column. The rows of a tie share its ranks evenly.
    fn between(
        &self,
        ranks: &Ranks,
        weight: impl Fn(usize) -> f64,
        start: f64,
        end: f64,
    ) -> Vec<f64> {
        let (mut shares, mut passed) = (vec![0.0; ranks.len()], 0.0);
        for depth in 0..ranks.n_levels() {
            let level = if self.is_lower { depth } else { ranks.n_levels() - 1 - depth };
            let rows = &ranks.order()[ranks.span(level)];
            let count: f64 = rows.iter().map(|&row| weight(row as usize)).sum();
            let share = ((end.min(passed + count) - start.max(passed)) / count).max(0.0);
            rows.iter().for_each(|&row| shares[row as usize] = share);
            passed += count;
            if passed >= end {
                break;
            }
        }
        shares
    }

    /// The share of each row that is within `reach` of the boundary at `size`. A tie at the
    /// boundary that is wider than that stands alone, since the boundary moves within it.
    fn near_boundary(
        &self,
        ranks: &Ranks,
        weight: impl Fn(usize) -> f64 + Copy,
        size: f64,
        reach: f64,
    ) -> Vec<f64> {
        if ranks.has_ties() {
            let tie = self.between(ranks, weight, size * (1.0 - 1e-9), size);
            let members = || (0..tie.len()).filter(|&row| tie[row] > 0.0);
            if members().count() > 1 && members().map(weight).sum::<f64>() > reach {
                return tie;
            }
        }
        self.between(ranks, weight, size - reach, size + reach)
    }
}

impl Estimator for Tail {
    /// Weight that enters the tail of one column moves its quantile, which pushes other rows out.
    /// The copula's partial derivatives at the corner of the tail account for that.
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64 {
        let rows = 0..effects.len();
        if x.ranks.n_levels() < 2 || y.ranks.n_levels() < 2 {
            effects.fill(f64::NAN);
            return f64::NAN;
        }
        let weight = |row: usize| weights.of_one_copy(row) * weights.copies_of(row);
        let size = self.q * rows.clone().map(weight).sum::<f64>();
        let count = self.q * rows.clone().map(|row| weights.copies_of(row)).sum::<f64>();
        // A derivative is a difference over this much weight on each side.
        let reach = size * (1.5 / count.powf(0.25)).min(0.75);
        let [a, b] = [x, y].map(|column| self.between(column.ranks, weight, 0.0, size));
        let overlap =
            |a: &[f64], b: &[f64]| rows.clone().map(|i| weight(i) * a[i] * b[i]).sum::<f64>();
        let [slope_a, slope_b] = [(x, &b), (y, &a)].map(|(column, other)| {
            let near = self.near_boundary(column.ranks, weight, size, reach);
            overlap(&near, other) / rows.clone().map(|i| weight(i) * near[i]).sum::<f64>()
        });
        let (estimate, q) = ((overlap(&a, &b) / size).min(1.0), self.q);
        for (row, effect) in effects.iter_mut().enumerate() {
            let term = a[row] * b[row] - slope_a * (a[row] - q) - slope_b * (b[row] - q);
            *effect = weights.of_one_copy(row) * (term - q * estimate) / size;
        }
        estimate
    }

    fn window_vector(&self, window: &[WindowRow], vector: &mut Vec<Lanes>) {
        window::in_tail(window, self.is_lower, self.q as f32, vector);
    }

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        vectorized(
            #[inline(always)]
            || scores.fill_tails(rows, self.is_lower, self.q),
        )
    }

    /// The variance of a row's share in the tail, over `q`.
    fn variance_factor(&self, ties: &[u32]) -> f64 {
        let size = self.q * f64::from(ties.iter().sum::<u32>());
        let (mut left, mut squares) = (size, 0.0);
        for depth in 0..ties.len() {
            let tie = f64::from(ties[if self.is_lower { depth } else { ties.len() - 1 - depth }]);
            squares += left.min(tie).powi(2) / tie;
            left -= left.min(tie);
        }
        squares / size - self.q
    }

    fn tail_share(&self) -> Option<f64> {
        Some(self.q)
    }
}
