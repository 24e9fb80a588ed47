//! Averages of taus over pairs of columns, with standard errors from leaving out each row.

use super::counters::greater_weights;
use super::pair::{PairOrder, Scratch, untied_weight};
use crate::Result;
use crate::numeric::{add_scaled, dot, effective_size, jackknife_terms, mean};
use crate::ranks::{Ranks, gather};
use crate::runtime::{Progress, vectorized};

/// The rows that one job visits. It fixes the order of the additions, whatever the threads.
const JOB_ROWS: usize = 20_000;
/// Where untied pairs hold less of the weight, taking a row from the totals leaves only rounding.
const LEAST_UNTIED_SHARE: f64 = 1e-5;

/// Ranked columns whose rows may have positive weights.
pub(crate) struct WeightedRanks {
    columns: Vec<Ranks>,
    weighted: Option<Weighted>,
}

struct Weighted {
    weights: Vec<f64>,
    total: f64,
    effective_rows: f64,
    /// `1 / total` for each row, so that a vectorised product gives a sum's share.
    shares: Vec<f64>,
    columns: Vec<WeightedColumn>,
}

/// What every pair with this column shares, in the column's own order.
struct WeightedColumn {
    weights: Vec<f64>,
    below: Vec<f64>,
    untied: f64,
    /// Without ties: a row's weight over that of the pairs that leave it out.
    leverage: Vec<f64>,
}

impl WeightedRanks {
    pub(crate) fn new(columns: Vec<Ranks>, weights: Option<Vec<f64>>) -> Self {
        let weighted = weights.map(|weights| {
            let total: f64 = weights.iter().sum();
            let prepare = |ranks: &Ranks| {
                let sorted: Vec<f64> = ranks.order().iter().map(|&r| weights[r as usize]).collect();
                let running = |sum: &mut f64, w: &f64| Some(std::mem::replace(sum, *sum + w));
                let ties: Vec<_> = ranks.ties().map(|t| t.start as u32..t.end as u32).collect();
                let untied = untied_weight(&sorted, &ties);
                WeightedColumn {
                    below: sorted.iter().scan(0.0, running).collect(),
                    untied,
                    leverage: sorted.iter().map(|w| w / (untied - w * (total - w))).collect(),
                    weights: sorted,
                }
            };
            let columns = columns.iter().map(prepare).collect();
            let effective_rows = if total > 0.0 { effective_size(&weights) } else { 0.0 };
            Weighted {
                total,
                effective_rows,
                shares: vec![1.0 / total; weights.len()],
                columns,
                weights,
            }
        });
        Self { columns, weighted }
    }

    fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// The number of equally weighted rows that would give a mean the same variance.
    pub(crate) fn effective_rows(&self) -> f64 {
        self.weighted.as_ref().map_or(self.rows() as f64, |weighted| weighted.effective_rows)
    }

    /// The mean tau-b of the pairs and its standard error. Either is NaN where it is undefined.
    pub(crate) fn average(&self, pairs: &[[u32; 2]], progress: &Progress) -> Result<(f64, f64)> {
        // A lone pair needs no common order of the rows.
        if let (&[pair], Some(weighted)) = (pairs, &self.weighted)
            && let [i, j] = pair.map(|column| column as usize)
            && self.is_plain(weighted, [i, j])
        {
            let (tau, changes) = weighted.untied(&self.columns, [i, j]);
            let variance = weighted.variance(changes, &weighted.columns[i].weights);
            return progress.advance(1).map(|()| (tau, variance.sqrt()));
        }
        let mut taus = vec![0.0; pairs.len()];
        let changes = self.sum_changes(pairs, &mut taus, progress)?;
        let variance = match &self.weighted {
            Some(weighted) => weighted.variance(changes, &weighted.weights),
            // These terms come centred and scaled.
            None => dot(&changes, &changes),
        };
        let tau = mean(&taus);
        Ok((tau, if tau.is_nan() { f64::NAN } else { variance.sqrt() / pairs.len() as f64 }))
    }

    /// Whether [`Weighted::untied`] applies.
    fn is_plain(&self, weighted: &Weighted, pair: [usize; 2]) -> bool {
        let is_plain = |column: &Ranks| !column.has_ties() && !column.is_nearly_constant();
        pair.iter().all(|&column| is_plain(&self.columns[column])) && !weighted.is_lopsided(pair)
    }

    /// Writes each pair's tau, and sums over the pairs what leaving out each row does to it.
    fn sum_changes(
        &self,
        pairs: &[[u32; 2]],
        taus: &mut [f64],
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        if pairs.len() > 1 && pairs.len() * self.rows() > JOB_ROWS {
            let (first, second) = pairs.split_at(pairs.len() / 2);
            let (first_taus, second_taus) = taus.split_at_mut(first.len());
            progress.advance(0)?;
            let (sum, rest) = rayon::join(
                || self.sum_changes(first, first_taus, progress),
                || self.sum_changes(second, second_taus, progress),
            );
            return Ok(sum?.iter().zip(rest?).map(|(a, b)| a + b).collect());
        }
        let mut changes = vec![0.0; self.rows()];
        for (&[i, j], tau) in pairs.iter().zip(taus) {
            *tau = self.add_pair(i as usize, j as usize, &mut changes)?;
        }
        progress.advance(pairs.len()).map(|()| changes)
    }

    fn add_pair(&self, i: usize, j: usize, changes: &mut [f64]) -> Result<f64> {
        let (x, y, scratch) = (&self.columns[i], &self.columns[j], &mut Scratch::default());
        let Some(weighted) = &self.weighted else {
            let (pair, mut terms) = (PairOrder::new(x, y), vec![0.0; x.len()]);
            let tau = pair.leave_one_out(None, None, scratch, &mut terms);
            if !jackknife_terms(&mut terms, |_| 1.0) {
                changes.fill(f64::NAN);
                return Ok(pair.counts()?.tau_b());
            }
            add_scaled(changes, &terms, -1.0);
            return Ok(tau);
        };
        if self.is_plain(weighted, [i, j]) {
            let (tau, own) = weighted.untied(&self.columns, [i, j]);
            x.order().iter().zip(own).for_each(|(&row, own)| changes[row as usize] += own);
            Ok(tau)
        } else if weighted.is_lopsided([i, j]) || x.is_nearly_constant() || y.is_nearly_constant() {
            changes.fill(f64::NAN);
            Ok(PairOrder::new(x, y).weighted_counts(&weighted.weights, scratch)?.tau_b())
        } else {
            Ok(weighted.add_tied(&PairOrder::new(x, y), changes))
        }
    }
}

impl Weighted {
    fn add_tied(&self, pair: &PairOrder, changes: &mut [f64]) -> f64 {
        let (weights, mut effects) = (Some(&self.weights[..]), vec![0.0; pair.len()]);
        let tau = pair.leave_one_out(weights, weights, &mut Scratch::default(), &mut effects);
        add_scaled(changes, &effects, -1.0);
        tau
    }

    /// Tau, and the changes of [`Self::add_tied`] in the order of column `i`. Without ties the
    /// denominator is the same for all pairs, and needs no root.
    fn untied(&self, columns: &[Ranks], [i, j]: [usize; 2]) -> (f64, Vec<f64>) {
        let (by_x, by_y) = (&self.columns[i], &self.columns[j]);
        let positions = gather(columns[j].levels(), columns[i].order());
        let (rows, mut changes) = (positions.len(), vec![0.0; positions.len()]);
        greater_weights(&positions, &by_x.weights, &mut changes);
        let tau = 1.0 - 2.0 * dot(&changes, &by_x.weights) / by_x.untied;
        let (weights, below, leverage) =
            (&by_x.weights[..rows], &by_x.below[..rows], &by_x.leverage[..rows]);
        let (below_y, total) = (&gather(&by_y.below, &positions)[..rows], self.total);
        vectorized(
            #[inline(always)]
            || {
                for (index, change) in changes[..rows].iter_mut().enumerate() {
                    let discordant = 2.0 * *change + below_y[index] - below[index];
                    let usual = (1.0 - tau) * (total - weights[index]);
                    *change = leverage[index] * (2.0 * discordant - usual);
                }
            },
        );
        (tau.clamp(-1.0, 1.0), changes)
    }

    /// Whether taking a row from the totals would leave only rounding error.
    fn is_lopsided(&self, [i, j]: [usize; 2]) -> bool {
        self.columns[i].untied.min(self.columns[j].untied) < LEAST_UNTIED_SHARE * self.total.powi(2)
    }

    /// The variance from the changes of rows with these `weights`.
    fn variance(&self, mut changes: Vec<f64>, weights: &[f64]) -> f64 {
        let mean = dot(&changes, &self.shares);
        changes.iter_mut().zip(weights).for_each(|(change, w)| *change -= w * mean);
        (1.0 - 1.0 / self.effective_rows) * dot(&changes, &changes)
    }
}
