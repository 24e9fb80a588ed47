//! The scores for Kendall's tau.
//!
//! A score is `2 h - t`, where `h` is the row's mean concordance with its neighbours and `t`
//! the tau of its neighbourhood. Unlike `h`, it steps sharply where tau does, and the scores of
//! independent rows are nearly uncorrelated.

use super::super::sums::{add_scaled, sum, variance_about};
use super::{Buffers, Moments, Scores, fill_with_mean, precision};
use crate::Result;
use crate::kendall::nearby::{Arranged, Neighbourhoods};
use crate::kendall::pairs;
use crate::runtime::checkpoint;

impl Scores {
    /// With ties, a row's term is its first-order effect on the tau-b of its neighbourhood.
    #[inline(always)]
    pub(super) fn fill_taus(
        &mut self,
        near: &Neighbourhoods,
        data: Arranged,
        buffers: &mut Buffers,
    ) -> Result<()> {
        let Buffers { per_neighbour, per_window_pair, by_variable, running, .. } = buffers;
        let (rows, counts, [scales, loads]) = (near.len(), &self.counts, by_variable);
        let (own, own_mean) = (&mut buffers.concordances, &mut buffers.mean_concordances);
        per_neighbour.clear();
        per_neighbour.extend(counts.neighbours.iter().map(|&count| f64::from(count).recip()));
        let finite = |&share: &f64| if share.is_finite() { share } else { 0.0 };
        self.sparsity = per_neighbour.iter().map(finite).sum::<f64>() / rows as f64;
        per_window_pair.resize(rows, 0.0);
        window_sums(&counts.neighbours, near, running, per_window_pair);
        per_window_pair.iter_mut().for_each(|sum| *sum = sum.recip());

        let total =
            |counts: &[i32]| counts.iter().map(|&count| i64::from(count)).sum::<i64>() as f64;
        let mut untied_shares = Vec::new();
        let terms = scales.chunks_exact_mut(rows).zip(loads.chunks_exact_mut(rows));
        for ((untied, (scale, load)), ranks) in
            counts.untied.chunks_exact(rows).zip(terms).zip(data.columns)
        {
            untied_shares.push(total(untied) / total(&counts.neighbours));
            if !ranks.has_ties() {
                scale.fill(1.0);
                load.fill(0.5);
                continue;
            }
            window_sums(untied, near, running, scale);
            for row in 0..rows {
                let share = scale[row] * per_window_pair[row];
                load[row] = 0.5 * f64::from(untied[row]) * per_neighbour[row] / share;
                scale[row] = share.sqrt().recip();
            }
        }

        own.resize(rows, 0.0);
        own_mean.clear();
        own_mean.resize(rows, 0.0);
        let n_pairs = counts.concordance.len() / rows;
        let series = counts.concordance.chunks_exact(rows).zip(self.values.chunks_exact_mut(rows));
        for ((a, b), (concordance, scores)) in pairs(data.columns.len()).zip(series) {
            checkpoint()?;
            window_sums(concordance, near, running, scores);
            let (scale_a, scale_b) = (&scales[a * rows..][..rows], &scales[b * rows..][..rows]);
            let (load_a, load_b) = (&loads[a * rows..][..rows], &loads[b * rows..][..rows]);
            let (own, scores, concordance) =
                (&mut own[..rows], &mut scores[..rows], &concordance[..rows]);
            let (per_neighbour, per_window_pair) =
                (&per_neighbour[..rows], &per_window_pair[..rows]);
            for row in 0..rows {
                let scale = scale_a[row] * scale_b[row];
                let local = scores[row] * per_window_pair[row] * scale;
                let effect = f64::from(concordance[row]) * per_neighbour[row] * scale
                    - local * (load_a[row] + load_b[row]);
                (own[row], scores[row]) = (local + effect, local + 2.0 * effect);
            }
            let ((mean, defined), (tau, _)) = (fill_with_mean(scores), fill_with_mean(own));
            let tie_terms = untied_shares[a].recip() + untied_shares[b].recip();
            let of_one_pair = defined * (1.0 + tau * tau * (0.5 - 0.75 * tie_terms)).max(0.0);
            let variance = variance_of_sums(variance_about(own, tau), of_one_pair, self.sparsity);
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

/// Two pairs of rows are correlated if they share a row. Four times the variance of the rows' mean
/// concordances counts those terms, but counts each pair with itself twice.
fn variance_of_sums(of_rows: f64, of_one_pair: f64, sparsity: f64) -> f64 {
    (4.0 * of_rows - 2.0 * of_one_pair * sparsity).max(2.0 * of_rows)
}

/// The variance, over pairs of successive rows, of the mean concordance of all pairs of variables.
fn variance_of_mean_concordance(data: Arranged, untied_shares: &[f64]) -> f64 {
    let steps = data.order.len() - 1;
    let (mut sums, mut squares) = (vec![0.0; steps], vec![0.0; steps]);
    for (ranks, &share) in data.columns.iter().zip(untied_shares) {
        let (level, scale) = (|row: u32| ranks.levels()[row as usize], precision(share).sqrt());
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
