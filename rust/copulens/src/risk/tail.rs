//! The upper quantile of a growing sample and the mean beyond it, with a generalised Pareto tail.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};

/// A quantile with fewer values beyond it is extrapolated from the one that has this many.
const FEWEST_BEYOND: f64 = 10.0;
/// The shape of the tail comes from the largest tenth of the values (McNeil and Frey 2000).
const TAIL_PARTS: usize = 10;
/// The latest values whose quantile is a floor: four years of trading days. On the stocks of the
/// study `backtest_on_stocks` tails grew heavier, and all rows alone gave a quarter too many
/// exceedances at 1%.
const RECENT_ROWS: usize = 1000;
/// They are also at least one part in this many, so that the floor's bias fades in a long history.
const RECENT_PARTS: usize = 5;
/// Their quantile is found again this many times while they are all replaced.
const RENEWALS: usize = 200;
/// At a shape of 1 the tail has no mean.
pub(super) const MOST_SHAPE: f64 = 0.8;

/// The shape of a generalised Pareto distribution by probability-weighted moments (Hosking and
/// Wallis 1987), or 0 if the excesses cannot tell it. It sorts them.
pub(super) fn pareto_shape(excesses: &mut [f64]) -> f64 {
    excesses.sort_unstable_by(f64::total_cmp);
    let last = excesses.len() as f64 - 1.0;
    let spread = |(rank, excess): (usize, &f64)| excess * (2.0 * rank as f64 / last - 1.0);
    let shape =
        2.0 - excesses.iter().sum::<f64>() / excesses.iter().enumerate().map(spread).sum::<f64>();
    if shape.is_finite() { shape } else { 0.0 }
}

/// The value that a generalised Pareto variable with mean 1 exceeds with this chance.
pub(super) fn pareto_quantile(shape: f64, chance: f64) -> f64 {
    if shape == 0.0 {
        return -chance.ln();
    }
    (1.0 - shape) * (-shape * chance.ln()).exp_m1() / shape
}

#[derive(Clone, Copy, PartialEq)]
struct Ordered(f64);

impl Eq for Ordered {}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Ordered {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

/// The quantile of the latest values, of which at least [`FEWEST_BEYOND`] lie beyond it.
struct Recent {
    alpha: f64,
    length: usize,
    values: VecDeque<f64>,
    /// Minus infinity until there are enough values.
    quantile: f64,
    /// How many values have come since the quantile was found.
    age: usize,
}

impl Recent {
    fn new(values: &[f64], alpha: f64) -> Self {
        let fewest = RECENT_ROWS.max((FEWEST_BEYOND / alpha).ceil() as usize);
        let length = fewest.max(values.len() / RECENT_PARTS);
        let values = values[values.len().saturating_sub(length)..].iter().copied().collect();
        let mut recent = Self { alpha, length, values, quantile: f64::NEG_INFINITY, age: 0 };
        recent.renew();
        recent
    }

    fn push(&mut self, value: f64) {
        if self.values.len() == self.length {
            self.values.pop_front();
        }
        self.values.push_back(value);
        self.age += 1;
        if self.age >= self.length / RENEWALS {
            self.renew();
        }
    }

    fn renew(&mut self) {
        if self.values.len() < self.length {
            return;
        }
        let (rank, mut values) =
            (self.alpha * (self.length + 1) as f64, Vec::from(self.values.clone()));
        let (above, &mut lower, _) =
            values.select_nth_unstable_by(rank as usize, |a, b| b.total_cmp(a));
        let upper = above.iter().copied().fold(f64::INFINITY, f64::min);
        (self.quantile, self.age) = (upper + rank.fract() * (lower - upper), 0);
    }
}

/// A sample, split at its upper `alpha` quantile so that a new value costs a logarithm.
pub(super) struct UpperTail {
    alpha: f64,
    /// Not negative, since a bounded tail would promise that a record is never broken by much.
    shape: f64,
    above: BinaryHeap<Reverse<Ordered>>,
    sum_above: f64,
    below: BinaryHeap<Ordered>,
    recent: Recent,
}

impl UpperTail {
    /// The shape of the tail is that of these values, of which there must be over twenty.
    pub(super) fn new(values: &[f64], alpha: f64) -> Self {
        let (recent, mut values) = (Recent::new(values, alpha), values.to_vec());
        let outer = values.len() / TAIL_PARTS;
        let (largest, &mut threshold, _) =
            values.select_nth_unstable_by(outer, |a, b| b.total_cmp(a));
        let mut excesses: Vec<f64> = largest.iter().map(|value| value - threshold).collect();
        let shape = pareto_shape(&mut excesses).clamp(0.0, MOST_SHAPE);
        let below = values.into_iter().map(Ordered).collect();
        let mut tail =
            Self { alpha, shape, above: BinaryHeap::new(), sum_above: 0.0, below, recent };
        tail.balance();
        tail
    }

    pub(super) fn push(&mut self, value: f64) {
        self.recent.push(value);
        self.below.push(Ordered(value));
        if let Some(Reverse(least)) = self.above.pop() {
            self.sum_above -= least.0;
            self.below.push(least);
        }
        self.balance();
    }

    /// A new value exceeds the k-th largest of n with chance k / (n + 1). This is k for `alpha`.
    fn wanted_rank(&self) -> f64 {
        self.alpha * (self.above.len() + self.below.len() + 1) as f64
    }

    fn balance(&mut self) {
        while self.above.len() < self.wanted_rank().max(FEWEST_BEYOND) as usize {
            let largest = self.below.pop().expect("under half of the values are above");
            self.sum_above += largest.0;
            self.above.push(Reverse(largest));
        }
    }

    /// The quantile, which is at least that of the recent values, and the mean beyond it.
    pub(super) fn quantile_and_mean(&self) -> (f64, f64) {
        let (Some(&Reverse(Ordered(upper))), Some(&Ordered(lower))) =
            (self.above.peek(), self.below.peek())
        else {
            unreachable!("both sides of the quantile hold values")
        };
        let rank = self.wanted_rank().max(FEWEST_BEYOND);
        let quantile = upper + rank.fract() * (lower - upper);
        let mean = (self.sum_above - (1.0 - rank.fract()) * upper) / (rank - 1.0);
        let excess = (mean - quantile).max(0.0);
        let further = excess * pareto_quantile(self.shape, self.wanted_rank() / rank);
        let mean_excess = excess + further * self.shape / (1.0 - self.shape);
        let quantile = (quantile + further).max(self.recent.quantile);
        (quantile, quantile + mean_excess)
    }
}
