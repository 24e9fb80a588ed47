//! The ties of one column, which are all that the null distribution of tau depends on.

use crate::ranks::Ranks;

/// The normal limit needs this many rows expected off the commonest value of both columns, and at
/// most this skewness. The study `kendall_level` in docs/calibration/kendall.md supports both.
const FEWEST_EXPECTED_ROWS: f64 = 10.0;
const MOST_SKEWNESS: f64 = 0.2;

pub(super) struct Ties {
    pub rows: usize,
    /// The rows at each distinct value, in increasing order. Empty if there are no ties.
    pub levels: Vec<u32>,
    pub untied_pairs: f64,
    /// The ordered triples of rows that are not all tied.
    untied_triples: f64,
    /// The rows that are not at the commonest value.
    pub off_mode: f64,
    /// The skewness of the average ranks.
    skewness: f64,
}

impl Ties {
    pub(super) fn new(ranks: &Ranks) -> Self {
        let spans = ranks.spans().take(if ranks.has_ties() { ranks.len() } else { 0 });
        Self::of_levels(ranks.len(), spans.map(|span| span.len() as u32).collect())
    }

    /// From the number of rows at each distinct value, in increasing order.
    pub(super) fn of_sizes(sizes: Vec<u32>) -> Self {
        let rows = sizes.iter().sum::<u32>() as usize;
        Self::of_levels(rows, if sizes.len() == rows { Vec::new() } else { sizes })
    }

    fn of_levels(rows: usize, levels: Vec<u32>) -> Self {
        let pairs = |size: i128| size * (size - 1) / 2;
        let triples = |size: i128| size * (size - 1) * (size - 2);
        let untied = |count: fn(i128) -> i128| {
            (count(rows as i128) - levels.iter().map(|&size| count(size.into())).sum::<i128>())
                as f64
        };
        let (mut squares, mut cubes, mut below) = (0.0, 0.0, 0.0);
        for size in levels.iter().copied().map(f64::from) {
            let score: f64 = 2.0 * below + size - rows as f64;
            squares += size * score.powi(2);
            cubes += size * score.powi(3);
            below += size;
        }
        Self {
            rows,
            untied_pairs: untied(pairs),
            untied_triples: untied(triples),
            off_mode: rows as f64 - f64::from(levels.iter().copied().max().unwrap_or(1)),
            skewness: if squares > 0.0 {
                cubes / squares * (rows as f64 / squares).sqrt()
            } else {
                0.0
            },
            levels,
        }
    }

    pub(super) fn n_levels(&self) -> usize {
        if self.levels.is_empty() { self.rows } else { self.levels.len() }
    }

    /// The rows at each distinct value, in increasing order.
    pub(super) fn sizes(&self) -> Vec<u32> {
        if self.levels.is_empty() { vec![1; self.rows] } else { self.levels.clone() }
    }

    /// The variance of the concordance over all orders of one column, in a form that only adds.
    pub(super) fn null_variance(&self, other: &Self) -> f64 {
        let n = self.rows as f64;
        let of_triples = self.untied_triples * other.untied_triples / (9.0 * (n - 2.0).max(1.0));
        (2.0 * self.untied_pairs * other.untied_pairs + of_triples) / (n * (n - 1.0))
    }

    /// Whether that distribution is too coarse or too skewed for its normal limit.
    pub(super) fn is_sparse_with(&self, other: &Self) -> bool {
        let (off_mode, skewness) = (self.off_mode * other.off_mode, self.skewness * other.skewness);
        is_coarse_or_skewed(self.rows as f64, off_mode, skewness)
    }
}

/// The same for any sum of products of two columns' scores. `off_mode` and `skewness` are the
/// products of the two columns' own.
pub(super) fn is_coarse_or_skewed(rows: f64, off_mode: f64, skewness: f64) -> bool {
    off_mode < FEWEST_EXPECTED_ROWS * rows || skewness.powi(2) > MOST_SKEWNESS.powi(2) * rows
}
