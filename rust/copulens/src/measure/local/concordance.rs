//! The scores for Kendall's tau.
//!
//! A score is `2 h - t`, where `h` is the row's mean concordance with its neighbours and `t`
//! the tau of its neighbourhood. Unlike `h`, it steps sharply where tau does, and the scores of
//! independent rows are nearly uncorrelated.

use super::{Buffers, LocalScores, Moments, Neighbours, fill_with_mean, precision};
use crate::Result;
use crate::kendall::nearby::{Arranged, Neighbourhoods};
use crate::numeric::{add_scaled, sum, variance_about};
use crate::runtime::{checkpoint, resize_buffer};

impl LocalScores {
    /// With ties, a row's term is its first-order effect on the tau-b of its neighbourhood.
    #[inline(always)]
    pub(in crate::measure) fn fill_taus(
        &mut self,
        Neighbours { near, data }: Neighbours,
    ) -> Result<()> {
        near.count(data, true, &mut self.counts)?;
        let Buffers {
            per_neighbour,
            per_window_pair,
            by_variable,
            running,
            concordances: own,
            mean_concordances: own_mean,
        } = &mut self.buffers;
        by_variable
            .iter_mut()
            .try_for_each(|terms| resize_buffer(terms, self.counts.lower.len()))?;
        let (rows, counts, [scales, tie_effects]) = (near.len(), &self.counts, by_variable);
        self.sparsity =
            reciprocals(&counts.neighbours, near, running, [per_neighbour, per_window_pair]);

        let total =
            |counts: &[i32]| counts.iter().map(|&count| i64::from(count)).sum::<i64>() as f64;
        let mut untied_shares = Vec::new();
        let terms = scales.chunks_exact_mut(rows).zip(tie_effects.chunks_exact_mut(rows));
        for (variable, (untied, (scale, tie_effect))) in
            counts.untied.chunks_exact(rows).zip(terms).enumerate()
        {
            checkpoint()?;
            let neighbours = counts.neighbours_of(variable);
            untied_shares.push(total(untied) / total(neighbours));
            if !data.columns[variable].ranks.has_ties() {
                scale.fill(1.0);
                tie_effect.fill(0.5);
                continue;
            }
            if !data.is_complete() {
                reciprocals(neighbours, near, running, [per_neighbour, per_window_pair]);
            }
            window_sums(untied, near, running, scale);
            for row in 0..rows {
                let share = scale[row] * per_window_pair[row];
                tie_effect[row] = 0.5 * f64::from(untied[row]) * per_neighbour[row] / share;
                scale[row] = share.sqrt().recip();
            }
        }

        resize_buffer(own, rows)?;
        own_mean.clear();
        resize_buffer(own_mean, rows)?;
        let n_pairs = counts.concordance.len() / rows;
        let series = counts.concordance.chunks_exact(rows).zip(self.values.chunks_exact_mut(rows));
        for ((a, b), (concordance, scores)) in data.pairs().zip(series) {
            checkpoint()?;
            let mut sparsity = self.sparsity;
            if !data.is_complete() {
                let shared = counts.neighbours_of_pair(self.moments.len());
                sparsity = reciprocals(shared, near, running, [per_neighbour, per_window_pair]);
            }
            window_sums(concordance, near, running, scores);
            let (scale_a, scale_b) = (&scales[a * rows..][..rows], &scales[b * rows..][..rows]);
            let (tie_effect_a, tie_effect_b) =
                (&tie_effects[a * rows..][..rows], &tie_effects[b * rows..][..rows]);
            let (own, scores, concordance) =
                (&mut own[..rows], &mut scores[..rows], &concordance[..rows]);
            let (per_neighbour, per_window_pair) =
                (&per_neighbour[..rows], &per_window_pair[..rows]);
            for row in 0..rows {
                let scale = scale_a[row] * scale_b[row];
                let local = scores[row] * per_window_pair[row] * scale;
                let effect = f64::from(concordance[row]) * per_neighbour[row] * scale
                    - local * (tie_effect_a[row] + tie_effect_b[row]);
                (own[row], scores[row]) = (local + effect, local + 2.0 * effect);
            }
            let ((mean, defined), (tau, _)) = (fill_with_mean(scores), fill_with_mean(own));
            let tie_terms = untied_shares[a].recip() + untied_shares[b].recip();
            let of_one_pair = defined * (1.0 + tau * tau * (0.5 - 0.75 * tie_terms)).max(0.0);
            let variance = variance_of_sums(variance_about(own, tau), of_one_pair, sparsity);
            self.moments.push(Moments { mean, variance, of_one_pair, is_defined: defined > 0.0 });
            if n_pairs > 1 {
                add_scaled(own_mean, own, (n_pairs as f64).recip());
            }
        }
        if n_pairs > 1 {
            let of_one_pair = variance_of_mean_concordance(data, &untied_shares);
            let of_rows = variance_about(own_mean, sum(own_mean) / rows as f64);
            let variance = variance_of_sums(of_rows, of_one_pair, self.sparsity);
            let moments = self.fill_mean();
            self.moments.push(Moments { variance, of_one_pair, ..moments });
        }
        Ok(())
    }
}

/// Writes one over each row's `neighbours`, and one over their sum in its neighbourhood. Returns the
/// mean of the first over all rows.
#[inline(always)]
fn reciprocals(
    neighbours: &[i32],
    near: &Neighbourhoods,
    running: &mut Vec<i64>,
    [of_row, of_window]: [&mut Vec<f64>; 2],
) -> f64 {
    of_row.clear();
    of_row.extend(neighbours.iter().map(|&count| f64::from(count).recip()));
    of_window.resize(neighbours.len(), 0.0);
    window_sums(neighbours, near, running, of_window);
    of_window.iter_mut().for_each(|sum| *sum = sum.recip());
    let finite = |&share: &f64| if share.is_finite() { share } else { 0.0 };
    of_row.iter().map(finite).sum::<f64>() / neighbours.len() as f64
}

/// Two pairs of rows are correlated if they share a row. Four times the variance of the rows' mean
/// concordances counts those terms, but counts each pair with itself twice.
fn variance_of_sums(of_rows: f64, of_one_pair: f64, sparsity: f64) -> f64 {
    (4.0 * of_rows - 2.0 * of_one_pair * sparsity).max(2.0 * of_rows)
}

/// The variance, over pairs of successive rows, of the mean concordance of all pairs of variables.
fn variance_of_mean_concordance(data: Arranged, untied_shares: &[f64]) -> f64 {
    let steps = data.order.len() - 1;
    let (mut sums, mut squares) = (vec![0.0; steps], vec![0.0; steps]);
    for (column, &share) in data.columns.iter().zip(untied_shares) {
        let (level, scale) =
            (|row: u32| column.ranks.levels()[row as usize], precision(share).sqrt());
        for ((rows, sum), square) in data.order.windows(2).zip(&mut sums).zip(&mut squares) {
            let sign = f64::from(level(rows[0]).cmp(&level(rows[1])) as i8) * scale;
            *sum += sign;
            *square += sign * sign;
        }
    }
    let ordered_pairs = (untied_shares.len() * (untied_shares.len() - 1)) as f64;
    sums.iter_mut()
        .zip(squares)
        .for_each(|(sum, square)| *sum = (*sum * *sum - square) / ordered_pairs);
    variance_about(&sums, sum(&sums) / steps as f64)
}

#[inline(always)]
fn window_sums(counts: &[i32], near: &Neighbourhoods, running: &mut Vec<i64>, sums: &mut [f64]) {
    running.resize(counts.len() + 1, 0);
    let mut total = 0;
    for (slot, &count) in running[1..].iter_mut().zip(counts) {
        total += i64::from(count);
        *slot = total;
    }
    for (sum, range) in sums.iter_mut().zip(near.ranges()) {
        *sum = (running[range.end] - running[range.start]) as f64;
    }
}
