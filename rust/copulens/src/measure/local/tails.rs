//! The scores for tail dependence.

use super::{LocalScores, Neighbours};
use crate::Result;
use crate::numeric::{dot, sum};
use crate::runtime::checkpoint;

impl LocalScores {
    /// A row's term is whether it is in the joint tail of its neighbourhood, less the first-order
    /// effect of its being in each margin's tail, which ranking takes out of every sum.
    #[inline(always)]
    pub(in crate::measure) fn fill_tails(
        &mut self,
        Neighbours { near, data }: Neighbours,
        is_lower: bool,
        q: f64,
    ) -> Result<()> {
        near.count(data, false, &mut self.counts)?;
        let (rows, counts) = (self.len(), &self.counts);
        let mut by_variable = std::mem::take(&mut self.buffers.by_variable);
        by_variable.iter_mut().for_each(|terms| terms.resize(counts.lower.len(), 0.0));
        let [in_tail, at_border] = &mut by_variable;
        let neighbours =
            (0..data.columns.len()).flat_map(|variable| counts.neighbours_of(variable));
        for (cell, ((&lower, &untied), &neighbours)) in
            counts.lower.iter().zip(&counts.untied).zip(neighbours).enumerate()
        {
            let beyond = if is_lower { lower } else { untied - lower };
            let within = |share: f64| {
                // A row without a value has no neighbours, and is in no tail.
                let room = share * f64::from(neighbours + neighbours.min(1)) - f64::from(beyond);
                (room / f64::from(neighbours - untied + 1)).clamp(0.0, 1.0)
            };
            (in_tail[cell], at_border[cell]) = (within(q), within(1.5 * q) - within(0.5 * q));
        }
        let column = |index: usize| index * rows..(index + 1) * rows;
        let slope = |along: usize, other: usize| {
            let border = &at_border[column(along)];
            dot(border, &in_tail[column(other)]) / sum(border).max(f64::MIN_POSITIVE)
        };
        for (pair, (a, b)) in data.pairs().enumerate() {
            checkpoint()?;
            let (slope_a, slope_b) = (slope(a, b), slope(b, a));
            let both = in_tail[column(a)].iter().zip(&in_tail[column(b)]);
            let neighbours = self.counts.neighbours_of(a).iter().zip(self.counts.neighbours_of(b));
            for ((score, (a, b)), (&of_a, &of_b)) in
                self.values[column(pair)].iter_mut().zip(both).zip(neighbours)
            {
                let term = (a * b - slope_a * (a - q) - slope_b * (b - q)) / q;
                *score = if of_a.min(of_b) > 0 { term } else { f64::NAN };
            }
            self.finish_series(pair);
        }
        self.finish_mean();
        self.buffers.by_variable = by_variable;
        Ok(())
    }
}
