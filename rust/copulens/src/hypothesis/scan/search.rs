//! From standardised sums of scores to the evidence for a change.
//!
//! The *evidence* is `-log10` of an approximate p-value that allows for the cuts and pairs tried.
//! It only has to put covariates and statistics on one scale, since resampling calibrates it.

use std::f64::consts::LN_10;
use std::ops::Range;

use statrs::function::gamma::ln_gamma;

use super::axis::Axis;
use crate::numeric::distributions::{chi_squared_tail, normal_cdf};
use crate::runtime::vectorized;

/// The squared standardised difference at which the number of independent cuts is counted.
const TYPICAL_CRITICAL_VALUE: f64 = 10.0;
/// Each length of shorter interval gets this many times less weight than the whole.
const SHORTER_PENALTY: f64 = 4.0;
/// Intervals are halved at most this often, which leaves them eight bins.
const MOST_HALVINGS: u32 = 4;

/// One figure for each of the mean over pairs, the largest pair and the total over pairs.
pub(super) type BySummary = [f64; 3];

/// The comparison of the bins `start..cut` with the bins `cut..end`.
struct Contrast {
    start: usize,
    cut: usize,
    end: usize,
    left_share: f64,
    precision: f64,
}

/// The contrasts within intervals of one length.
struct Layer {
    contrasts: Vec<Contrast>,
    /// The number of independent tests that would exceed a critical value as often.
    tests: f64,
}

enum Comparisons {
    Cuts(Vec<Layer>),
    /// All levels of a category at once, with their sizes.
    Levels(Vec<f64>),
}

/// Reads *sums*: for each edge of the bins, the standardised sums of scores before it, one for
/// each pair of variables and then one for their mean. With one series there is only the last.
pub(super) struct Search {
    comparisons: Comparisons,
    /// The number of series.
    pub width: usize,
    /// How many pairs of variables carry the information of one (Satterthwaite, 1946).
    pub redundancy: f64,
}

/// The evidence at one cut, within one range of places.
pub(super) struct Candidate {
    pub places: Range<usize>,
    pub cut: usize,
    pub evidence: BySummary,
}

impl Search {
    /// `None` if no cut leaves `min_rows` on both sides. A change that is later undone can hide
    /// from every cut of the whole, so `is_nested` adds seeded intervals (Kovács et al., 2023).
    pub(super) fn new(axis: &Axis, min_rows: usize, is_nested: bool, width: usize) -> Option<Self> {
        let comparisons = if axis.is_categorical {
            let largest = axis.bins().map(|bin| bin.len()).max()?;
            (axis.len() - largest >= min_rows).then_some(())?;
            Comparisons::Levels(axis.bins().map(|bin| bin.len() as f64).collect())
        } else {
            let halvings = 0..=if is_nested { MOST_HALVINGS } else { 0 };
            let layers = halvings.map_while(|halvings| Layer::new(&axis.edges, halvings, min_rows));
            Comparisons::Cuts(Some(layers.collect::<Vec<_>>()).filter(|all| !all.is_empty())?)
        };
        Some(Self { comparisons, width, redundancy: 1.0 })
    }

    pub(super) fn evidence(&self, sums: &[f64]) -> BySummary {
        match &self.comparisons {
            Comparisons::Levels(sizes) => {
                self.rate(self.between_levels(sums, sizes), sizes.len() as f64 - 1.0, 1.0)
            }
            Comparisons::Cuts(layers) => (layers.iter())
                .map(|layer| self.rate(self.largest(sums, &layer.contrasts), 1.0, layer.tests))
                .fold([0.0; 3], larger),
        }
    }

    /// Every cut on its own. A category has one candidate, without a cut.
    pub(super) fn candidates(&self, sums: &[f64], axis: &Axis) -> Vec<Candidate> {
        let Comparisons::Cuts(layers) = &self.comparisons else {
            return vec![Candidate {
                places: 0..axis.len(),
                cut: 0,
                evidence: self.evidence(sums),
            }];
        };
        let candidate = |contrast: &Contrast, tests| Candidate {
            places: axis.edges[contrast.start]..axis.edges[contrast.end],
            cut: axis.edges[contrast.cut],
            evidence: self.rate(self.largest(sums, std::slice::from_ref(contrast)), 1.0, tests),
        };
        let all =
            layers.iter().flat_map(|layer| layer.contrasts.iter().map(|one| (one, layer.tests)));
        all.map(|(contrast, tests)| candidate(contrast, tests)).collect()
    }

    /// The largest squared standardised differences.
    fn largest(&self, sums: &[f64], contrasts: &[Contrast]) -> BySummary {
        const LANES: usize = 8;
        let (width, n_pairs) = (self.width, self.width - 1);
        vectorized(
            #[inline(always)]
            || {
                let mut best = [0.0_f64; 3];
                for contrast in contrasts {
                    let square = |start: f64, cut: f64, end: f64| {
                        let excess = cut - start - contrast.left_share * (end - start);
                        excess * excess * contrast.precision
                    };
                    let at = |edge: usize| &sums[edge * width..][..width];
                    let (start, cut, end) =
                        (at(contrast.start), at(contrast.cut), at(contrast.end));
                    best[0] = greater(best[0], square(start[n_pairs], cut[n_pairs], end[n_pairs]));
                    if n_pairs == 0 {
                        continue;
                    }
                    let (mut most, mut total) = ([0.0; LANES], [0.0; LANES]);
                    let starts = start[..n_pairs].as_chunks::<LANES>().0;
                    let (cuts, ends) = (cut.as_chunks::<LANES>().0, end.as_chunks::<LANES>().0);
                    for ((start, cut), end) in starts.iter().zip(cuts).zip(ends) {
                        for lane in 0..LANES {
                            let square = square(start[lane], cut[lane], end[lane]);
                            most[lane] = greater(most[lane], square);
                            total[lane] += square;
                        }
                    }
                    let (mut most, mut total) =
                        (most.into_iter().fold(0.0, greater), total.iter().sum());
                    for pair in starts.len() * LANES..n_pairs {
                        let square = square(start[pair], cut[pair], end[pair]);
                        (most, total) = (greater(most, square), total + square);
                    }
                    (best[1], best[2]) = (greater(best[1], most), greater(best[2], total));
                }
                best
            },
        )
    }

    /// The sums of squares between the levels.
    fn between_levels(&self, sums: &[f64], sizes: &[f64]) -> BySummary {
        let (edges, rows) = (sums.chunks_exact(self.width), sizes.iter().sum::<f64>());
        let totals = &sums[sizes.len() * self.width..];
        let mut squares = vec![0.0; self.width];
        for ((before, after), size) in edges.clone().zip(edges.skip(1)).zip(sizes) {
            let (share, weight) = (size / rows, size.recip());
            for (((square, before), after), total) in
                squares.iter_mut().zip(before).zip(after).zip(totals)
            {
                *square += (after - before - share * total).powi(2) * weight;
            }
        }
        let (mean, by_pair) = squares.split_last().expect("there is a series");
        [*mean, by_pair.iter().copied().fold(0.0, greater), by_pair.iter().sum()]
    }

    fn rate(&self, [mean, largest, total]: BySummary, df: f64, tests: f64) -> BySummary {
        let (n_pairs, redundancy) = ((self.width - 1) as f64, self.redundancy);
        [
            evidence(mean, df, tests),
            evidence(largest, df, tests * n_pairs),
            evidence(total / redundancy, df * n_pairs / redundancy, tests),
        ]
    }
}

impl Layer {
    /// The intervals that are `2^halvings` times shorter than the whole, and overlap by half.
    fn new(edges: &[usize], halvings: u32, min_rows: usize) -> Option<Self> {
        let (rows, steps) = (edges[edges.len() - 1], 2 << halvings);
        let edge = |step: usize| edges.partition_point(|&edge| edge * steps < step * rows);
        let (mut contrasts, mut tests) = (Vec::new(), 0.0);
        for (start, end) in (0..steps - 1).map(|step| (edge(step), edge(step + 2))) {
            let mut last_odds: Option<f64> = None;
            for cut in start..end {
                let (left, right) = (edges[cut] - edges[start], edges[end] - edges[cut]);
                if left.min(right) >= min_rows {
                    let (left, right) = (left as f64, right as f64);
                    let (left_share, precision) =
                        (left / (left + right), left.recip() + right.recip());
                    contrasts.push(Contrast { start, cut, end, left_share, precision });
                    tests += last_odds.map_or(1.0, |last| novelty((left / right / last).ln()));
                    last_odds = Some(left / right);
                }
            }
        }
        let tests = if halvings == 0 { tests } else { tests * SHORTER_PENALTY };
        (!contrasts.is_empty()).then_some(Self { contrasts, tests })
    }
}

/// The share of a new test that a cut adds, at this distance in log odds from the one before. It
/// joins the rate of upcrossings of close cuts, with Siegmund's (1985) correction, to 1 for far ones.
fn novelty(distance: f64) -> f64 {
    let rate = TYPICAL_CRITICAL_VALUE * distance / 2.0;
    rate / (1.0 + 0.82 * rate.sqrt() + rate)
}

/// `-log10` of the chance that the largest of `tests` chi-squared variables exceeds `value`.
fn evidence(value: f64, df: f64, tests: f64) -> f64 {
    if value <= 0.0 {
        return 0.0;
    }
    let tail =
        if df == 1.0 { 2.0 * normal_cdf(-value.sqrt()) } else { chi_squared_tail(value, df) };
    if tail < 1e-280 {
        let (shape, half) = (df / 2.0, value / 2.0);
        let log_tail = shape * half.ln() - half - ln_gamma(shape) - (half - shape + 1.0).ln();
        return -(log_tail + tests.ln()) / LN_10;
    }
    let log_none = tests * (-tail).ln_1p();
    let log_any =
        if log_none < -1.0 { (-log_none.exp()).ln_1p() } else { (-log_none.exp_m1()).ln() };
    -log_any / LN_10
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

pub(super) fn larger(a: BySummary, b: BySummary) -> BySummary {
    std::array::from_fn(|summary| greater(a[summary], b[summary]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evidence_is_minus_log_of_sidaks_p_value_also_where_that_underflows() {
        // With two degrees of freedom, the tail is exp(-value / 2).
        for value in [0.5, 6.0, 30.0] {
            let any = 1.0 - (1.0 - f64::exp(-value / 2.0)).powi(7);
            assert!((evidence(value, 2.0, 7.0) + any.log10()).abs() < 1e-8);
        }
        for value in [1200.0, 1300.0, 1e6] {
            let expected = (value / 2.0 - 7_f64.ln()) / LN_10;
            assert!((evidence(value, 2.0, 7.0) / expected - 1.0).abs() < 1e-10);
        }
    }
}
