//! Ranks in a sample where each row counts a given number of times.

use super::Ranks;

impl Ranks {
    /// For each row, the count below it plus half the count tied with it.
    pub(crate) fn counted_middles(&self, counts: &[f64]) -> Vec<f64> {
        let (mut middles, mut below) = (vec![0.0; self.len()], 0.0);
        for rows in self.spans().map(|span| &self.order()[span]) {
            let tied: f64 = rows.iter().map(|&row| counts[row as usize]).sum();
            rows.iter().for_each(|&row| middles[row as usize] = below + tied / 2.0);
            below += tied;
        }
        middles
    }

    /// For each row, the average rank over the total count plus 1.
    pub(crate) fn counted_pseudo_observations(&self, counts: &[f64]) -> Vec<f64> {
        let total: f64 = counts.iter().sum();
        self.counted_middles(counts)
            .into_iter()
            .map(|middle| (middle + 0.5) / (total + 1.0))
            .collect()
    }
}
