//! One pattern of ties for a column in all samples, so that rounding cannot pass for a difference.

use crate::ranks::Ranks;

/// The ranges of (0, 1) within which ranks count as tied.
#[derive(Clone)]
pub(super) struct TiePattern {
    /// Disjoint and increasing.
    ranges: Vec<(f64, f64)>,
    /// The size of the most tied sample.
    rows: f64,
}

/// The ranges that a column's ties fill, if each row fills its weight.
fn ranges_of(ranks: &Ranks, weights: Option<&[f64]>) -> Vec<(f64, f64)> {
    let rows = ranks.len() as f64;
    let Some(weights) = weights else {
        return ranks.ties().map(|tie| (tie.start as f64 / rows, tie.end as f64 / rows)).collect();
    };
    let mut below = vec![0.0];
    ranks
        .order()
        .iter()
        .for_each(|&row| below.push(below[below.len() - 1] + weights[row as usize]));
    ranks.ties().map(|tie| (below[tie.start] / rows, below[tie.end] / rows)).collect()
}

fn lost_in(ranges: &[(f64, f64)]) -> f64 {
    ranges.iter().map(|(start, end)| (end - start).powi(3)).sum()
}

/// The share of the variance of the ranks that their ties remove.
pub(super) fn variance_lost(ranks: &Ranks) -> f64 {
    lost_in(&ranges_of(ranks, None))
}

impl TiePattern {
    /// The ties of the most tied sample, widened wherever another sample's tie covers them whole.
    /// `weights` are by sample and row, with a mean of 1 in each sample.
    pub(super) fn shared_by(samples: &[&Ranks], weights: Option<&[&[f64]]>) -> Self {
        let describe = |(sample, ranks): (usize, &&Ranks)| {
            let ranges = ranges_of(ranks, weights.map(|all| all[sample]));
            (lost_in(&ranges), ranges, ranks.len() as f64)
        };
        let mut sorted: Vec<_> = samples.iter().enumerate().map(describe).collect();
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut pattern = Self { ranges: Vec::new(), rows: sorted[0].2 };
        sorted.into_iter().for_each(|(_, ranges, _)| pattern.widen(ranges));
        pattern
    }

    /// Adds the part of each tie that cuts through none of the ranges so far.
    fn widen(&mut self, ties: Vec<(f64, f64)>) {
        let mut old = std::mem::take(&mut self.ranges).into_iter().peekable();
        for (mut start, mut end) in ties {
            self.ranges.extend(std::iter::from_fn(|| old.next_if(|old| old.0 < start)));
            start = self.ranges.last().map_or(start, |last| last.1.max(start));
            while old.next_if(|old| old.1 <= end).is_some() {}
            end = old.peek().map_or(end, |next| next.0.min(end));
            if start < end {
                self.ranges.push((start, end));
            }
        }
        self.ranges.extend(old);
    }

    /// The pseudo-observation of each rank in a sample of `rows`. A range has the same value in
    /// all samples: the one that its average rank has in the most tied.
    pub(super) fn scores(&self, rows: usize) -> impl Iterator<Item = f64> {
        let mut score = self.scorer(rows);
        (0..rows).map(move |_| score(1.0))
    }

    /// Gives those of successive ranks from their weights, whose mean is 1.
    pub(super) fn scorer(&self, rows: usize) -> impl FnMut(f64) -> f64 {
        let (mut ranges, rows, mut below) = (self.ranges.iter().peekable(), rows as f64, 0.0);
        move |weight| {
            let rank = below + weight / 2.0;
            below += weight;
            // A rank on a border falls toward the centre, so that a column's sign does not matter.
            let middle = 0.5 + (rank / rows - 0.5) * (1.0 - 1e-12);
            while ranges.next_if(|range| range.1 <= middle).is_some() {}
            match ranges.peek() {
                Some(&&(start, end)) if start <= middle => {
                    (start.midpoint(end) * self.rows + 0.5) / (self.rows + 1.0)
                }
                _ => (rank + 0.5) / (rows + 1.0),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(samples: &[[u8; 8]], rows: usize) -> Vec<f64> {
        let ranks: Vec<_> =
            samples.iter().map(|s| Ranks::new(&s.map(f64::from)).unwrap()).collect();
        TiePattern::shared_by(&ranks.iter().collect::<Vec<_>>(), None).scores(rows).collect()
    }

    #[test]
    fn the_coarsest_ties_hold_everywhere() {
        let ninths = |ranks: &[f64]| ranks.iter().map(|rank| rank / 9.0).collect::<Vec<_>>();
        let (floor, cap) = ([0, 0, 0, 0, 1, 2, 3, 4], [0, 1, 1, 2, 3, 4, 4, 4]);
        assert_eq!(scores(&[cap, floor], 8), ninths(&[2.5, 2.5, 2.5, 2.5, 5.0, 7.0, 7.0, 7.0]));
        let (halves, across) = ([0, 0, 0, 0, 1, 1, 1, 1], [0, 1, 2, 3, 3, 3, 4, 5]);
        assert_eq!(scores(&[across, halves], 4), ninths(&[2.5, 2.5, 6.5, 6.5]));
    }
}
