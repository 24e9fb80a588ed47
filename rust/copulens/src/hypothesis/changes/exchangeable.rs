//! Corrections that bring local scores nearer to the exchangeable rows that a permutation assumes.

use crate::numeric::accumulate;

/// The variance of one pair's concordance over that of a row's mean concordance: 9 at a tau of 0.
const NOISE_OF_ONE_NEIGHBOUR: f64 = 10.0;

/// Takes out of a mean over pairs the correlation that its scores owe to their shared neighbours.
///
/// With `B` the mean over a neighbourhood, local scores are `1 + (B - B²) / 2` times independent
/// terms. That adds up to a quarter to the variance of an episode about as long as a neighbourhood.
/// It matters less in a single pair, whose comparisons add noise of their own.
pub(super) fn whiten(scores: &mut [f64], window: usize) {
    let once = moving_mean(scores, window);
    let twice = moving_mean(&once, window);
    for ((score, once), twice) in scores.iter_mut().zip(once).zip(twice) {
        *score -= (once - twice) / 2.0;
    }
}

/// The mean of the defined `values` within `window` of each one. NaN stays.
fn moving_mean(values: &[f64], window: usize) -> Vec<f64> {
    let terms = values.iter().flat_map(|&own| if own.is_nan() { [0.0; 2] } else { [own, 1.0] });
    let mut running = Vec::from_iter([0.0; 2].into_iter().chain(terms));
    accumulate(&mut running, 2);
    let mean = |(row, own): (usize, &f64)| {
        let (start, end) = (2 * row.saturating_sub(window), 2 * values.len().min(row + window + 1));
        if own.is_nan() {
            *own
        } else {
            (running[end] - running[start]) / (running[end + 1] - running[start + 1])
        }
    };
    values.iter().enumerate().map(mean).collect()
}

/// A row near one of the `jumps` has fewer neighbours, and so noisier scores. Replicates spread such
/// rows evenly, so this gives their centred scores the variance of the others.
pub(super) fn damp_at_jumps(all: &mut [Vec<f64>], jumps: &[u32], window: usize) {
    let variance = |neighbours: usize| 1.0 + NOISE_OF_ONE_NEIGHBOUR / neighbours as f64;
    for (&jump, kept) in jumps.iter().flat_map(|jump| (0..window).map(move |kept| (jump, kept))) {
        let factor = (variance(2 * window) / variance(window + kept)).sqrt();
        for row in [(jump as usize).wrapping_sub(kept + 1), jump as usize + kept] {
            all.iter_mut().filter_map(|own| own.get_mut(row)).for_each(|score| *score *= factor);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::resample::stream;

    #[test]
    fn whitening_gives_back_the_independent_terms() {
        let mut random = stream(0, 0);
        let terms = Vec::from_iter((0..5000).map(|_| random.random_range(-1.0..1.0)));
        let boxed = |values: &[f64]| {
            let near = |row: usize| &values[row.saturating_sub(10)..values.len().min(row + 11)];
            Vec::from_iter((0..values.len()).map(|row| crate::numeric::mean(near(row))))
        };
        let (once, twice) = (boxed(&terms), boxed(&boxed(&terms)));
        let mut scores =
            Vec::from_iter((0..5000).map(|at| terms[at] + (once[at] - twice[at]) / 2.0));
        let error =
            |found: &[f64]| found.iter().zip(&terms).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let before = error(&scores);
        whiten(&mut scores, 10);
        assert!(error(&scores) < 0.03 * before);
    }
}
