//! The smooth statistics and their selection rules (Ngounou Bakam and Pommeret).

use super::coefficients::Terms;
use super::distance::effective_size;
use super::samples::{Samples, Stacked};
use super::selected::Tally;
use crate::Result;
use crate::kendall::pairs;
use crate::resample::{Resampling, Stream};
use crate::rows::Exchange;
use crate::runtime::checkpoint;

/// The random splits from which the penalty is tuned.
const TUNING_SPLITS: usize = 100;

/// The terms that may be selected, and what each costs.
#[derive(Clone, Copy)]
pub(super) struct Smooth<'a> {
    pub terms: &'a Terms,
    pub penalty: f64,
    pub paired: bool,
    /// Whether terms and pairs of samples enter in their given order, as in the paper. Otherwise
    /// all pairs count, and the terms of each degree enter by decreasing size.
    pub is_ordered: bool,
}

/// All the `leading` terms, and those before `end` whose square is at least `least`.
#[derive(Clone, Copy, Default)]
struct Selection {
    sum: f64,
    leading: usize,
    end: usize,
    least: f64,
}

impl Smooth<'_> {
    /// The statistic, not divided by any variance. `tally` receives its terms.
    pub(super) fn statistic(
        &self,
        samples: &Stacked,
        mut tally: Option<&mut Tally>,
    ) -> Result<f64> {
        let (coefficients, sizes) = (self.terms.coefficients(samples)?, samples.effective_sizes());
        tally.iter_mut().for_each(|tally| tally.add(&coefficients));
        let count = if self.is_ordered {
            select_leading(&self.ordered_pairs(&coefficients, &sizes)?, self.cost(&sizes)).0
        } else {
            usize::MAX
        };
        let of_pair = |pair| {
            let (squares, cost) = self.squares(&coefficients, &sizes, pair);
            let selection = if self.is_ordered {
                let (leading, sum) = select_leading(&squares, cost);
                Selection { sum, leading, end: leading, least: 0.0 }
            } else {
                self.select_by_size(&squares, cost)
            };
            if let Some(tally) = &mut tally {
                let Selection { leading, end, least, .. } = selection;
                for term in (0..end).filter(|&term| term < leading || squares[term] >= least) {
                    tally.contributions[term] += squares[term];
                }
            }
            checkpoint().map(|()| selection.sum)
        };
        pairs(sizes.len()).take(count).map(of_pair).sum()
    }

    fn ordered_pairs(&self, coefficients: &[Vec<f64>], sizes: &[f64]) -> Result<Vec<f64>> {
        let of_pair = |pair| {
            let (squares, cost) = self.squares(coefficients, sizes, pair);
            checkpoint().map(|()| select_leading(&squares, cost).1)
        };
        pairs(sizes.len()).map(of_pair).collect()
    }

    /// The scaled squared differences of two samples' coefficients, and the cost of each.
    fn squares(&self, all: &[Vec<f64>], sizes: &[f64], pair: (usize, usize)) -> (Vec<f64>, f64) {
        let both = [sizes[pair.0], sizes[pair.1]];
        let scale = effective_size(both[0], both[1]) * if self.paired { 2.0 } else { 1.0 };
        let squares = all[pair.0].iter().zip(&all[pair.1]).map(|(a, b)| scale * (a - b) * (a - b));
        (squares.collect(), self.cost(&both))
    }

    /// The penalty times log(K^(K-1) n_1 ... n_K / (n_1 + ... + n_K)^(K-1)).
    fn cost(&self, sizes: &[f64]) -> f64 {
        let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
        let logs: f64 = sizes.iter().map(|size| size.ln()).sum();
        self.penalty * (logs - (sizes.len() - 1) as f64 * mean.ln())
    }

    /// What [`select_leading`] gives once each degree is sorted. No sort is needed, since the best
    /// stop within a degree is after the terms that exceed their cost, or else after its largest.
    fn select_by_size(&self, squares: &[f64], cost: f64) -> Selection {
        let (mut best, mut selected, mut lower_degrees) =
            (f64::NEG_INFINITY, Selection::default(), 0.0);
        for terms in &self.terms.by_degree {
            let (mut total, mut largest, mut worthwhile, mut count) = (0.0, 0.0_f64, 0.0, 0);
            for &square in &squares[terms.clone()] {
                total += square;
                largest = largest.max(square);
                if square > cost {
                    (worthwhile, count) = (worthwhile + square, count + 1);
                }
            }
            let sum = lower_degrees + largest.max(worthwhile);
            let gain = sum - (terms.start + count.max(1)) as f64 * cost;
            if gain > best {
                let (leading, end, least) = (terms.start, terms.end, largest.min(cost));
                (best, selected) = (gain, Selection { sum, leading, end, least });
            }
            lower_degrees += total;
        }
        selected
    }

    /// The least penalty with which the paper's rule keeps only the first pair, in each of many
    /// random splits of the pooled rows into three.
    pub(super) fn tuned(&self, samples: &Samples, stream: &mut Stream, seed: u64) -> Result<f64> {
        let rows = samples.observed.columns[0].len();
        let sizes = [rows / 3, (rows + 1) / 3, rows.div_ceil(3)];
        let pooled = samples.pool(&sizes, stream)?;
        let least_penalty = |stream: &mut Stream, permuted: &mut Stacked| {
            pooled.permute(&Exchange::Rows { paired: false }, stream, permuted)?;
            let (coefficients, sizes) =
                (self.terms.coefficients(permuted)?, permuted.effective_sizes());
            let suffices = |penalty: f64| -> Result<bool> {
                let rule = Self { penalty, ..*self };
                let by_pair = rule.ordered_pairs(&coefficients, &sizes)?;
                Ok(select_leading(&by_pair, rule.cost(&sizes)).0 == 1)
            };
            // Bisects the logarithm, between penalties far beyond any that data can ask for.
            let (mut low, mut high) = (1e-9_f64, 1e9_f64);
            while high > 1.0001 * low {
                let middle = (low * high).sqrt();
                *(if suffices(middle)? { &mut high } else { &mut low }) = middle;
            }
            Ok(Some(high))
        };
        let splits = Resampling::new(TUNING_SPLITS, seed);
        let least = splits.replicate(|| pooled.workspace(), least_penalty)?;
        Ok(least.values.into_iter().fold(0.0, f64::max))
    }
}

/// The first count that maximises the sum of the leading values less their cost, and that sum.
fn select_leading(values: &[f64], cost: f64) -> (usize, f64) {
    let (mut best, mut selected, mut sum) = (f64::NEG_INFINITY, (0, 0.0), 0.0);
    for (value, count) in values.iter().zip(1..) {
        sum += value;
        let gain = sum - count as f64 * cost;
        if gain > best {
            (best, selected) = (gain, (count, sum));
        }
    }
    selected
}
