//! Where a level jumps. Rows on the two sides differ by the jump, whatever their dependence.

use std::collections::BTreeSet;
use std::ops::Range;

use super::tracks::Track;
use crate::Result;
use crate::ranks::map_in_order;
use crate::runtime::{checkpoint, collect_rows, watched_rows};

/// The windows on each side of a position that are compared. The longer finds smaller jumps.
const REACHES: [usize; 2] = [1, 3];
/// A side has at least this many rows, and so has each piece between jumps.
const FEWEST_SIDE_ROWS: usize = 5;
/// About the chance of a false jump anywhere, which only costs a few comparisons.
const LEVEL: f64 = 0.05;
/// Keeps the evidence finite between two constant sides.
const LEAST_SQUARES: f64 = 1e-6;

struct Candidate {
    /// Twice the log likelihood ratio.
    evidence: f64,
    position: u32,
    /// The positions that were compared. Another jump among them would explain this one.
    compared: Range<u32>,
}

/// The increasing positions, among `ends`, that follow a jump in one of the `tracks`.
pub(super) fn find(tracks: &[Track], ends: &[u32], window: usize) -> Result<Vec<u32>> {
    let of_track = |index: usize| candidates(&tracks[index], tracks.len(), ends, window);
    let mut all: Vec<_> = map_in_order(tracks.len(), of_track)?.into_iter().flatten().collect();
    all.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    let mut jumps = BTreeSet::new();
    for Candidate { position, compared, .. } in all {
        if jumps.range(compared).next().is_none() {
            jumps.insert(position);
        }
    }
    Ok(jumps.into_iter().collect())
}

fn candidates(track: &Track, count: usize, ends: &[u32], window: usize) -> Result<Vec<Candidate>> {
    let (sums, rows) = (RunningSums::new(&track.values)?, track.values.len());
    // Neighbouring positions give nearly the same test, so this bound is a little conservative.
    let bound = 2.0 * ((rows * count) as f64 / FEWEST_SIDE_ROWS as f64 / LEVEL).ln();
    let mut found = Vec::new();
    for at in watched_rows(rows).filter(|&at| at.min(rows - at) >= FEWEST_SIDE_ROWS) {
        for reach in REACHES.map(|windows| windows * window) {
            let compared = at.saturating_sub(reach)..rows.min(at + reach);
            let Some(evidence) = sums.evidence(&compared, at, track.inflation, bound) else {
                continue;
            };
            // Rows with one value of the covariate stay together.
            let position = ends[ends.partition_point(|&end| end <= track.position(at - 1))];
            if position <= track.position(at) {
                let compared = track.position(compared.start) + 1..track.position(compared.end - 1);
                found.push(Candidate { evidence, position, compared });
            }
        }
    }
    checkpoint().map(|()| found)
}

/// Before each index: the sums of the values, of their squares, and of their products with the index.
struct RunningSums(Vec<[f64; 3]>);

impl RunningSums {
    fn new(values: &[f64]) -> Result<Self> {
        let mut sums = [0.0; 3];
        let before = |index: usize| {
            let ([a, b, c], value) = (sums, values.get(index).copied().unwrap_or(0.0));
            sums = [a + value, b + value * value, c + index as f64 * value];
            [a, b, c]
        };
        collect_rows(values.len() + 1, before).map(Self)
    }

    /// Twice the log likelihood ratio of a step before `at` within `range`, if that passes `bound` and
    /// the step fits better than a line.
    fn evidence(&self, range: &Range<usize>, at: usize, inflation: f64, bound: f64) -> Option<f64> {
        let (first, last) = (self.0[range.start], self.0[range.end]);
        let [total, squares, moment] = [0, 1, 2].map(|kind| last[kind] - first[kind]);
        let (rows, before) = (range.len() as f64, (at - range.start) as f64);
        let excess = self.0[at][0] - first[0] - total * before / rows;
        let of_step = excess * excess * rows / (before * (rows - before));
        let within = inflation * (squares - total * total / rows - of_step).max(LEAST_SQUARES);
        // The logarithm is less than its argument, so most positions end here.
        if rows * of_step < bound * within {
            return None;
        }
        let centred = moment - total * (range.start + range.end - 1) as f64 / 2.0;
        let of_line = 12.0 * centred * centred / (rows * (rows * rows - 1.0));
        Some(rows * (of_step / within).ln_1p()).filter(|&own| own > bound && of_step > of_line)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn squares_about_mean(values: &[f64]) -> f64 {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean).powi(2)).sum()
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn the_evidence_is_the_likelihood_ratio_of_a_step(
            noise in prop::collection::vec(0..5_u8, 40),
            at in 15..25_usize,
        ) {
            let value = |(index, &own): (usize, &u8)| f64::from(own) + 50.0 * f64::from(index >= at);
            let values = Vec::from_iter(noise.iter().enumerate().map(value));
            let within = squares_about_mean(&values[3..at]) + squares_about_mean(&values[at..38]);
            let expected = 35.0 * (squares_about_mean(&values[3..38]) / within).ln();
            let found = RunningSums::new(&values).unwrap().evidence(&(3..38), at, 1.0, 10.0);
            prop_assert!((found.unwrap() - expected).abs() < 1e-6);
        }
    }

    #[test]
    fn a_line_has_no_step() {
        let sums = RunningSums::new(&Vec::from_iter((0..40).map(f64::from))).unwrap();
        assert_eq!(sums.evidence(&(0..40), 20, 1.0, 10.0), None);
    }
}
