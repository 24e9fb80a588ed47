//! One pattern of ties for a column in all samples, so that rounding cannot pass for a difference.

use crate::ranks::Ranks;

/// The ranges of (0, 1) within which ranks count as tied.
pub(super) struct TiePattern {
    /// Disjoint and increasing.
    ranges: Vec<(f64, f64)>,
    /// The size of the most tied sample.
    rows: f64,
}

fn ranges_of(ranks: &Ranks) -> impl Iterator<Item = (f64, f64)> {
    let rows = ranks.len() as f64;
    ranks.ties().map(move |tie| (tie.start as f64 / rows, tie.end as f64 / rows))
}

/// The share of the variance of the ranks that their ties remove.
pub(super) fn variance_lost(ranks: &Ranks) -> f64 {
    ranges_of(ranks).map(|(start, end)| (end - start).powi(3)).sum()
}

impl TiePattern {
    /// The ties of the most tied sample, widened wherever another sample's tie covers them whole.
    pub(super) fn shared_by(samples: &[&Ranks]) -> Self {
        let mut sorted: Vec<_> =
            samples.iter().map(|&ranks| (variance_lost(ranks), ranks)).collect();
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut pattern = Self { ranges: Vec::new(), rows: sorted[0].1.len() as f64 };
        sorted.into_iter().for_each(|(_, ranks)| pattern.widen(ranks));
        pattern
    }

    /// Adds the part of each tie that cuts through none of the ranges so far.
    fn widen(&mut self, ranks: &Ranks) {
        let mut old = std::mem::take(&mut self.ranges).into_iter().peekable();
        for (mut start, mut end) in ranges_of(ranks) {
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
        let mut ranges = self.ranges.iter().peekable();
        (0..rows).map(move |rank| {
            let middle = (rank as f64 + 0.5) / rows as f64;
            while ranges.next_if(|range| range.1 <= middle).is_some() {}
            match ranges.peek() {
                Some(&&(start, end)) if start <= middle => {
                    (start.midpoint(end) * self.rows + 0.5) / (self.rows + 1.0)
                }
                _ => (rank + 1) as f64 / (rows + 1) as f64,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(samples: &[[u8; 8]], rows: usize) -> Vec<f64> {
        let ranks: Vec<_> =
            samples.iter().map(|s| Ranks::new(&s.map(f64::from)).unwrap()).collect();
        TiePattern::shared_by(&ranks.iter().collect::<Vec<_>>()).scores(rows).collect()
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
