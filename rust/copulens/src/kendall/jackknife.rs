//! Each row's influence on tau-b, from the taus that leave one row out.

use super::counters::inversions_by_item;
use super::counts::PairCounts;
use super::pair::{PairOrder, Scratch};

impl PairOrder {
    /// Returns tau-b, and writes to `influence` terms whose squares sum to its jackknife variance.
    ///
    /// Without weights, row i's term is `sqrt((N - 1) / N)` times its centred leave-one-out tau.
    /// A weight counts as that many copies of the row, of which one is left out, so the term is
    /// also multiplied by the weight's root. Returns `None` if any of these taus is undefined.
    pub(crate) fn jackknife(
        &self,
        weights: Option<&[f64]>,
        scratch: &mut Scratch,
        influence: &mut [f64],
    ) -> Option<f64> {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let mut by_row = vec![PairCounts::default(); self.len()];
        let mut twice_total = PairCounts::default();
        self.for_each_row(weights, scratch, |row, counts| {
            by_row[row] = counts;
            twice_total = twice_total + counts.scaled(weight(row));
        });
        let total = twice_total.scaled(0.5);
        let tau = total.tau_b();

        let (mut size, mut sum) = (0.0, 0.0);
        for (row, (term, &own)) in influence.iter_mut().zip(&by_row).enumerate() {
            *term = if weight(row) > 0.0 { (total - own).tau_b() - tau } else { 0.0 };
            size += weight(row);
            sum += weight(row) * *term;
        }
        let (mean, shrink) = (sum / size, ((size - 1.0) / size).sqrt());
        for (row, term) in influence.iter_mut().enumerate() {
            *term = (*term - mean) * shrink * weights.map_or(1.0, |weights| weights[row].sqrt());
        }
        (mean * shrink).is_finite().then_some(tau)
    }

    /// The counts without weights, and those of each place with all other rows.
    pub(crate) fn counts_by_row(&self) -> (PairCounts, impl Iterator<Item = PairCounts>) {
        let mut inversions = vec![0; self.len()];
        inversions_by_item(&self.positions, &mut inversions);
        let total = self.counts_given(inversions.iter().map(|&n| u64::from(n)).sum::<u64>() / 2);
        let sizes = [&self.x_ties, &self.y_ties, &self.joint_ties].map(|ties| {
            let mut sizes = vec![1; if ties.is_empty() { 0 } else { self.len() }];
            for tie in ties {
                sizes[tie.start as usize..tie.end as usize].fill(tie.end - tie.start);
            }
            sizes
        });
        let own = move |(place, discordant): (usize, u32)| {
            let untied = |kind: usize, at: usize| {
                self.len() as f64 - f64::from(sizes[kind].get(at).copied().unwrap_or(1))
            };
            let (untied_x, untied_y) =
                (untied(0, place), untied(1, self.positions[place] as usize));
            let concordance = untied_x + untied_y - untied(2, place) - 2.0 * f64::from(discordant);
            PairCounts { concordance, untied_x, untied_y }
        };
        (total, inversions.into_iter().enumerate().map(own))
    }
}
