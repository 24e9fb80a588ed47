//! Each row's score: a pseudo-value whose mean over any range of rows estimates the measure there.
//!
//! For tau it is `2 h - t`, where `h` is the row's mean concordance with its neighbours and `t`
//! the tau of its neighbourhood. Unlike `h`, it steps sharply where tau does, and the scores of
//! independent rows are nearly uncorrelated.

use super::options::{Measure, ScanOptions};
use crate::Result;
use crate::kendall::nearby::{Arranged, NearbyCounts, Neighbourhoods};
use crate::kendall::pairs;
use crate::numeric::dot;
use crate::runtime::{checkpoint, vectorized};

/// A smaller variance is rounding error.
const LEAST_VARIANCE: f64 = 1e-20;

/// One *series* of scores for each pair of variables, and with several pairs one for their mean.
#[derive(Default)]
pub(super) struct Scores {
    pub values: Vec<f64>,
    pub moments: Vec<Moments>,
    pub counts: NearbyCounts,
    /// The mean over rows of one over the number of neighbours.
    sparsity: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub mean: f64,
    /// For independent rows, the variance of a sum of scores over the number of its terms.
    pub variance: f64,
    /// The variance of the concordance of one pair of rows; 0 for the tails.
    of_one_pair: f64,
    /// Whether any row has a score. The others have the mean.
    pub is_defined: bool,
}

impl Moments {
    /// One over the variance, or 0 for a series that does not vary.
    pub(super) fn precision(&self) -> f64 {
        precision(self.variance)
    }
}

pub(super) fn precision(variance: f64) -> f64 {
    if variance > LEAST_VARIANCE { variance.recip() } else { 0.0 }
}

/// Memory that scoring reuses.
#[derive(Default)]
pub(super) struct Buffers {
    per_neighbour: Vec<f64>,
    per_window_pair: Vec<f64>,
    /// Two terms for each variable and row, whose meaning depends on the measure.
    by_variable: [Vec<f64>; 2],
    concordances: Vec<f64>,
    mean_concordances: Vec<f64>,
    running: Vec<i64>,
}

impl Scores {
    pub(super) fn new(
        near: &Neighbourhoods,
        data: Arranged,
        options: &ScanOptions,
    ) -> Result<Self> {
        let mut scores = Self::default();
        scores.fill(near, data, options, &mut Buffers::default())?;
        Ok(scores)
    }

    pub(super) fn fill(
        &mut self,
        near: &Neighbourhoods,
        data: Arranged,
        options: &ScanOptions,
        buffers: &mut Buffers,
    ) -> Result<()> {
        near.count(data, options.measure == Measure::Tau, &mut self.counts)?;
        let (rows, variables) = (near.len(), data.columns.len());
        let n_pairs = variables * (variables - 1) / 2;
        self.values.resize((n_pairs + usize::from(n_pairs > 1)) * rows, 0.0);
        self.moments.clear();
        buffers.by_variable.iter_mut().for_each(|terms| terms.resize(variables * rows, 0.0));
        vectorized(
            #[inline(always)]
            || match options.measure {
                Measure::Tau => self.fill_taus(near, data, buffers),
                tail => self.fill_tails(tail, options.tail_share(), buffers),
            },
        )
    }

    pub(super) fn len(&self) -> usize {
        self.counts.neighbours.len()
    }

    pub(super) fn series(&self, index: usize) -> &[f64] {
        &self.values[index * self.len()..][..self.len()]
    }

    /// The index of the series of the mean over pairs.
    pub(super) fn mean_series(&self) -> usize {
        self.moments.len() - 1
    }

    pub(super) fn n_pairs(&self) -> usize {
        self.mean_series().max(1)
    }

    /// The variance of a series among rows with as many neighbours as the one at `place`.
    pub(super) fn variance_at(&self, series: usize, place: usize) -> f64 {
        let Moments { variance, of_one_pair, .. } = self.moments[series];
        let own = f64::from(self.counts.neighbours[place].max(1)).recip();
        let excess = (2.0 * of_one_pair - variance).max(0.0);
        (variance + excess * (own - self.sparsity)).max(0.25 * variance)
    }

    /// With ties, a row's term is its first-order effect on the tau-b of its neighbourhood.
    #[inline(always)]
    fn fill_taus(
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

    /// A row's term is whether it is in the joint tail of its neighbourhood, less the first-order
    /// effect of its being in each margin's tail, which ranking takes out of every sum.
    #[inline(always)]
    fn fill_tails(&mut self, measure: Measure, q: f64, buffers: &mut Buffers) -> Result<()> {
        let (rows, counts) = (self.len(), &self.counts);
        let [in_tail, at_border] = &mut buffers.by_variable;
        for (cell, (&lower, &untied)) in counts.lower.iter().zip(&counts.untied).enumerate() {
            let neighbours = counts.neighbours[cell % rows];
            let beyond = if measure == Measure::LowerTail { lower } else { untied - lower };
            let within = |share: f64| {
                let room = share * f64::from(neighbours + 1) - f64::from(beyond);
                (room / f64::from(neighbours - untied + 1)).clamp(0.0, 1.0)
            };
            (in_tail[cell], at_border[cell]) = (within(q), within(1.5 * q) - within(0.5 * q));
        }
        let column = |index: usize| index * rows..(index + 1) * rows;
        let slope = |along: usize, other: usize| {
            let border = &at_border[column(along)];
            dot(border, &in_tail[column(other)]) / sum(border).max(f64::MIN_POSITIVE)
        };
        for ((a, b), scores) in pairs(in_tail.len() / rows).zip(self.values.chunks_exact_mut(rows))
        {
            checkpoint()?;
            let (slope_a, slope_b) = (slope(a, b), slope(b, a));
            let both = in_tail[column(a)].iter().zip(&in_tail[column(b)]);
            for ((score, (a, b)), &neighbours) in
                scores.iter_mut().zip(both).zip(&counts.neighbours)
            {
                let term = (a * b - slope_a * (a - q) - slope_b * (b - q)) / q;
                *score = if neighbours > 0 { term } else { f64::NAN };
            }
            let (mean, defined) = fill_with_mean(scores);
            let variance = variance_about(scores, mean);
            self.moments.push(Moments {
                mean,
                variance,
                of_one_pair: 0.0,
                is_defined: defined > 0.0,
            });
        }
        if self.moments.len() > 1 {
            let moments = self.fill_mean();
            self.moments.push(moments);
        }
        Ok(())
    }

    #[inline(always)]
    fn fill_mean(&mut self) -> Moments {
        let (rows, n_pairs) = (self.len(), self.moments.len());
        let (by_pair, scores) = self.values.split_at_mut(n_pairs * rows);
        let defined = self.moments.iter().filter(|moments| moments.is_defined).count();
        scores.fill(0.0);
        for pair in by_pair.chunks_exact(rows) {
            add_scaled(scores, pair, (defined.max(1) as f64).recip());
        }
        let mean = sum(scores) / rows as f64;
        let variance = variance_about(scores, mean);
        Moments { mean, variance, of_one_pair: 0.0, is_defined: defined > 0 }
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

/// Gives undefined values the mean of the others. Returns it, and the share of defined values.
#[inline(always)]
fn fill_with_mean(values: &mut [f64]) -> (f64, f64) {
    let (total, rows) = (sum(values), values.len() as f64);
    if total.is_finite() {
        return (total / rows, 1.0);
    }
    let defined = || values.iter().filter(|value| value.is_finite());
    let count = defined().count() as f64;
    let mean = defined().sum::<f64>() / count.max(1.0);
    values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = mean);
    (mean, count / rows)
}

#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f64], terms: &[f64], scale: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += scale * term);
}

#[inline(always)]
pub(super) fn sum(values: &[f64]) -> f64 {
    sum_of(values, |value| value)
}

#[inline(always)]
pub(super) fn variance_about(values: &[f64], mean: f64) -> f64 {
    sum_of(values, |value| (value - mean) * (value - mean)) / values.len() as f64
}

/// Sums in fixed lanes, so that every instruction set gives the same bits.
#[inline(always)]
fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let rest: f64 = rest.iter().map(|&value| term(value)).sum();
    if chunks.is_empty() {
        return rest;
    }
    let mut lanes = [0.0; 16];
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, &value)| *lane += term(value));
    }
    lanes.iter().sum::<f64>() + rest
}
