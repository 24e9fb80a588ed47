//! The ties of one column, which are all that the null distribution of tau depends on.

use crate::ranks::Ranks;

/// The normal limit needs this many rows expected off the commonest value of both columns, and at
/// most this skewness. The study `kendall_level` in docs/calibration/kendall.md supports both.
const FEWEST_EXPECTED_ROWS: f64 = 10.0;
const MOST_SKEWNESS: f64 = 0.2;

pub(super) struct Margin {
    pub rows: usize,
    /// The rows at each distinct value, in increasing order. Empty if there are no ties.
    pub ties: Vec<u32>,
    pub untied_pairs: f64,
    /// The ordered triples of rows that are not all tied.
    untied_triples: f64,
    /// The rows that are not at the commonest value.
    pub off_mode: f64,
    /// The skewness of the average ranks.
    skewness: f64,
}

impl Margin {
    pub(super) fn new(ranks: &Ranks) -> Self {
        let rows = ranks.len();
        let spans = || ranks.spans().take(if ranks.has_ties() { rows } else { 0 });
        let ties: Vec<u32> = spans().map(|span| span.len() as u32).collect();
        let triples = |size: i128| size * (size - 1) * (size - 2);
        let tied_triples: i128 = ties.iter().map(|&size| triples(size.into())).sum();
        let (mut squares, mut cubes) = (0.0, 0.0);
        for span in spans() {
            let score = (span.start + span.end) as f64 - rows as f64;
            squares += span.len() as f64 * score.powi(2);
            cubes += span.len() as f64 * score.powi(3);
        }
        Self {
            rows,
            untied_pairs: ranks.untied_pairs() as f64,
            untied_triples: (triples(rows as i128) - tied_triples) as f64,
            off_mode: rows as f64 - f64::from(ties.iter().copied().max().unwrap_or(1)),
            skewness: if squares > 0.0 {
                cubes / squares * (rows as f64 / squares).sqrt()
            } else {
                0.0
            },
            ties,
        }
    }

    /// The rows at each distinct value, in increasing order.
    pub(super) fn sizes(&self) -> Vec<u32> {
        if self.ties.is_empty() { vec![1; self.rows] } else { self.ties.clone() }
    }

    /// The variance of the concordance over all orders of one column, in a form that only adds.
    pub(super) fn null_variance(&self, other: &Self) -> f64 {
        let n = self.rows as f64;
        let of_triples = self.untied_triples * other.untied_triples / (9.0 * (n - 2.0).max(1.0));
        (2.0 * self.untied_pairs * other.untied_pairs + of_triples) / (n * (n - 1.0))
    }

    /// Whether that distribution is too coarse or too skewed for its normal limit.
    pub(super) fn is_sparse_with(&self, other: &Self) -> bool {
        let n = self.rows as f64;
        self.off_mode * other.off_mode < FEWEST_EXPECTED_ROWS * n
            || (self.skewness * other.skewness).powi(2) > MOST_SKEWNESS.powi(2) * n
    }
}
