//! The block length that follows from the data.

use crate::numeric::dot;
use crate::runtime::checkpoint;

/// A window holds this many times the longest block, which is the root of the number of rows.
const BLOCKS_PER_WINDOW: f64 = 4.0;
/// Fewer sums of consecutive rows in a window tell too little of their correlation.
const FEWEST_SUMS: usize = 10;
/// Andrews' rule has no bound as the correlation nears 1.
const MOST_CORRELATION: f64 = 0.97;

/// The reach of the serial dependence in `series`: one value per row in time order, such as each
/// row's influence on an estimate. The most persistent series decides.
///
/// A change in the mean of a series, which is what a test looks for, does not lengthen the block.
/// Correlations are taken within short windows, of which the extreme ones are left out, and the
/// length is at most the root of the number of rows, and a tenth of them.
pub(crate) fn automatic_block_length(series: &[Vec<f64>]) -> usize {
    let rows = series.iter().map(Vec::len).min().unwrap_or(0);
    let longest = longest(rows);
    if longest < 2 {
        return 1;
    }
    let windows = (((rows as f64).sqrt() / BLOCKS_PER_WINDOW) as usize).max(1);
    let largest_correlation = |span: usize| {
        let all = series.iter().map(|values| correlation(&values[..rows], windows, span));
        all.fold(0.0, f64::max).min(MOST_CORRELATION)
    };
    let mut length = andrews(largest_correlation(1), rows as f64);
    // Weak but lasting dependence hardly shows between neighbours, but does between their sums.
    let spans = (1..).map(|power| 1_usize << power);
    // A cancelled call stops here, and fails at its next checkpoint.
    let spans = spans.take_while(|_| checkpoint().is_ok());
    for span in spans.take_while(|span| span * FEWEST_SUMS <= rows / windows) {
        let (found, count) = (largest_correlation(span), rows as f64 / span as f64);
        // One standard error, and more for the largest of many noisy correlations.
        if found > ((1.0 + 2.0 * (series.len() as f64).ln()) / count).sqrt() {
            length = length.max(span as f64 * andrews(found, count));
        }
    }
    (length.ceil() as usize).clamp(1, longest)
}

/// The same rule for scores whose lag-one `correlation` is known from elsewhere.
pub(crate) fn block_length_of_autoregression(correlation: f64, rows: usize) -> usize {
    let length = andrews(correlation.min(MOST_CORRELATION), rows as f64);
    (length.ceil() as usize).min(longest(rows)).max(1)
}

/// Permuted blocks have hard edges, so they must be about twice as long as a taper of `length`.
pub(crate) fn permuted_length(length: usize, rows: usize) -> usize {
    (2 * length - 1).min(rows / 10).max(1)
}

fn longest(rows: usize) -> usize {
    rows.isqrt().min(rows / 10)
}

/// The correlation of successive sums of `span` values: its interquartile mean over the windows.
fn correlation(values: &[f64], windows: usize, span: usize) -> f64 {
    let in_window = |index: usize| {
        let window = &values[index * values.len() / windows..(index + 1) * values.len() / windows];
        let mean = window.iter().sum::<f64>() / window.len() as f64;
        let mut running = vec![0.0];
        window.iter().for_each(|value| running.push(running[running.len() - 1] + value - mean));
        let sums: Vec<f64> = running[span..].iter().zip(&running).map(|(a, b)| a - b).collect();
        let found = dot(&sums, &sums[span..]) / dot(&sums, &sums);
        // Centring and the shorter sum of products bias it toward the negative (Kendall, 1954).
        found + (1.0 + 3.0 * found) * span as f64 / window.len() as f64
    };
    let mut found: Vec<f64> = (0..windows).map(in_window).filter(|one| one.is_finite()).collect();
    found.sort_by(f64::total_cmp);
    let trimmed = (found.len() + 1) / 4;
    let middle = &found[trimmed..found.len() - trimmed];
    middle.iter().sum::<f64>() / middle.len().max(1) as f64
}

/// Andrews' (1991) rule for `count` terms of a first-order autoregression.
fn andrews(correlation: f64, count: f64) -> f64 {
    1.1447 * ((2.0 * correlation / (1.0 - correlation.powi(2))).powi(2) * count).cbrt()
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, StandardNormal};

    use super::*;
    use crate::resample::stream;

    /// The median over 21 autoregressions of 2,000 rows, whose mean rises by `step` midway.
    fn typical_length(coefficient: f64, step: f64) -> usize {
        let one = |seed| {
            let shocks = Distribution::<f64>::sample_iter(StandardNormal, stream(seed, 0));
            let mut last = 0.0;
            let series = shocks.zip(0..2000).map(|(shock, row)| {
                last = coefficient * last + shock;
                last + if row < 900 { 0.0 } else { step }
            });
            automatic_block_length(&[series.collect()])
        };
        let mut lengths: Vec<usize> = (0..21).map(one).collect();
        lengths.sort_unstable();
        lengths[10]
    }

    #[test]
    fn the_length_follows_the_dependence_and_not_a_change_in_the_mean() {
        for step in [0.0, 1.0, 10.0] {
            assert!(typical_length(0.0, step) <= 5);
            // Andrews' rule gives 17.5 at the true coefficient.
            assert!((15..=24).contains(&typical_length(0.5, step)));
            assert_eq!(typical_length(0.95, step), 44);
        }
    }

    #[test]
    fn short_constant_and_absent_series_give_single_rows() {
        for series in [vec![], vec![vec![1.0, 2.0, 3.0]], vec![vec![0.0; 500]]] {
            assert_eq!(automatic_block_length(&series), 1);
        }
    }
}
