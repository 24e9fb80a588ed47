//! Each row's influence on tau-b, from the taus that leave one row out.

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

    /// The same terms, without weights, for the concordance over a `denominator` that shrinks with
    /// the number of pairs: tau-a and tau-c.
    pub(crate) fn linear_jackknife(
        &self,
        denominator: f64,
        scratch: &mut Scratch,
        influence: &mut [f64],
    ) {
        self.for_each_row(None, scratch, |row, counts| influence[row] = counts.concordance);
        let size = self.len() as f64;
        let mean = influence.iter().sum::<f64>() / size;
        let scale = ((size - 1.0) * size).sqrt() / ((size - 2.0) * denominator);
        influence.iter_mut().for_each(|term| *term = (mean - *term) * scale);
    }
}
