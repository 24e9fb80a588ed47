//! Each row's influence on tau-b, from the taus that leave one row out.

use super::counters::inversions_by_item;
use super::counts::PairCounts;
use super::pair::{PairOrder, Scratch};

impl PairOrder {
    /// Returns tau-b, and writes how much of it is lost when each row's weight falls by `left_out`,
    /// or else by 1. Whatever is undefined is NaN.
    pub(crate) fn leave_one_out(
        &self,
        weights: Option<&[f64]>,
        left_out: Option<&[f64]>,
        scratch: &mut Scratch,
        effects: &mut [f64],
    ) -> f64 {
        let mut by_row = vec![PairCounts::default(); self.len()];
        let mut twice_total = PairCounts::default();
        self.for_each_row(weights, scratch, |row, counts| {
            by_row[row] = counts.scaled(left_out.map_or(1.0, |weights| weights[row]));
            twice_total = twice_total + counts.scaled(weights.map_or(1.0, |weights| weights[row]));
        });
        let total = twice_total.scaled(0.5);
        let tau = total.tau_b();
        effects
            .iter_mut()
            .zip(by_row)
            .for_each(|(effect, own)| *effect = tau - (total - own).tau_b());
        tau
    }

    /// The counts without weights, and those of each position with all other rows.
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
        let own = move |(position, discordant): (usize, u32)| {
            let untied = |kind: usize, at: usize| {
                self.len() as f64 - f64::from(sizes[kind].get(at).copied().unwrap_or(1))
            };
            let (untied_x, untied_y) =
                (untied(0, position), untied(1, self.positions[position] as usize));
            let concordance =
                untied_x + untied_y - untied(2, position) - 2.0 * f64::from(discordant);
            PairCounts { concordance, untied_x, untied_y }
        };
        (total, inversions.into_iter().enumerate().map(own))
    }
}
