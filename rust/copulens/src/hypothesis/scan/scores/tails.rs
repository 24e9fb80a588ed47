//! The scores for tail dependence.

use super::super::options::Measure;
use super::super::sums::{sum, variance_about};
use super::{Buffers, Moments, Scores, fill_with_mean};
use crate::Result;
use crate::kendall::pairs;
use crate::numeric::dot;
use crate::runtime::checkpoint;

impl Scores {
    /// A row's term is whether it is in the joint tail of its neighbourhood, less the first-order
    /// effect of its being in each margin's tail, which ranking takes out of every sum.
    #[inline(always)]
    pub(super) fn fill_tails(
        &mut self,
        measure: Measure,
        q: f64,
        buffers: &mut Buffers,
    ) -> Result<()> {
        let (rows, counts) = (self.len(), &self.counts);
        let [in_tail, at_border] = &mut buffers.by_variable;
        for (cell, (&lower, &untied)) in counts.lower.iter().zip(&counts.untied).enumerate() {
            let neighbours = counts.neighbours[cell % rows];
            let beyond = if measure == Measure::LowerTail { lower } else { untied - lower };
            let within = |share: f64| {
                let room = share * f64::from(neighbours + 1) - f64::from(beyond);
                (room / f64::from(neighbours - untied + 1)).clamp(0.0, 1.0)
            };
            (in_tail[cell], at_border[cell]) = (within(q), within(1.5 * q) - within(0.5 * q));
        }
        let column = |index: usize| index * rows..(index + 1) * rows;
        let slope = |along: usize, other: usize| {
            let border = &at_border[column(along)];
            dot(border, &in_tail[column(other)]) / sum(border).max(f64::MIN_POSITIVE)
        };
        for ((a, b), scores) in pairs(in_tail.len() / rows).zip(self.values.chunks_exact_mut(rows))
        {
            checkpoint()?;
            let (slope_a, slope_b) = (slope(a, b), slope(b, a));
            let both = in_tail[column(a)].iter().zip(&in_tail[column(b)]);
            for ((score, (a, b)), &neighbours) in
                scores.iter_mut().zip(both).zip(&counts.neighbours)
            {
                let term = (a * b - slope_a * (a - q) - slope_b * (b - q)) / q;
                *score = if neighbours > 0 { term } else { f64::NAN };
            }
            let (mean, defined) = fill_with_mean(scores);
            let variance = variance_about(scores, mean);
            self.moments.push(Moments {
                mean,
                variance,
                of_one_pair: 0.0,
                is_defined: defined > 0.0,
            });
        }
        if self.moments.len() > 1 {
            let moments = self.fill_mean();
            self.moments.push(moments);
        }
        Ok(())
    }
}
