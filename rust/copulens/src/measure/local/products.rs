//! The local scores of a correlation of values or of ranks.

use std::ops::Range;

use super::{LocalScores, Neighbours};
use crate::Result;
use crate::numeric::{mean_and_count, sum, variance_about};
use crate::runtime::{checkpoint, vectorized};

impl LocalScores {
    /// With `a` and `b` a row's locally standardised `values`, and `r` their
    /// correlation, the score is `r + a b - r (a² + b²) / 2`: the influence function of Pearson's r.
    ///
    /// `values` gives one variable's values in the order of the rows, with NaN where it has none.
    pub(in crate::measure) fn fill_products(
        &mut self,
        rows: Neighbours,
        values: impl Fn(&Self, usize) -> Vec<f64>,
    ) -> Result<()> {
        let standardised: Vec<Vec<f64>> = (0..rows.data.columns.len())
            .map(|variable| checkpoint().map(|()| values(self, variable)))
            .collect::<Result<_>>()?;
        for (pair, (a, b)) in rows.data.pairs().enumerate() {
            checkpoint()?;
            let both = || standardised[a].iter().zip(&standardised[b]);
            let defined = both().filter(|(a, b)| (*a * *b).is_finite());
            let [ab, aa, bb] =
                defined.fold([0.0; 3], |[ab, aa, bb], (a, b)| [ab + a * b, aa + a * a, bb + b * b]);
            let r = ab / (aa * bb).sqrt();
            for (score, (a, b)) in self.series_mut(pair).iter_mut().zip(both()) {
                *score = r + a * b - 0.5 * r * (a * a + b * b);
            }
            self.finish_series(pair);
        }
        self.finish_mean();
        Ok(())
    }

    /// Each row's share of neighbours below it, less that of those above it, scaled to a mean square
    /// of 1. NaN without any.
    pub(in crate::measure) fn centred_ranks(&self, variable: usize) -> Vec<f64> {
        let (counts, cells) = (&self.counts, variable * self.len()..(variable + 1) * self.len());
        let sides = counts.lower[cells.clone()].iter().zip(&counts.untied[cells]);
        let rank = |((lower, untied), all): ((&i32, &i32), &i32)| {
            f64::from(2 * lower - untied) / f64::from(*all)
        };
        let ranks: Vec<f64> = sides.zip(counts.neighbours_of(variable)).map(rank).collect();
        let squares: Vec<f64> = ranks.iter().map(|rank| rank * rank).collect();
        let scale = mean_and_count(&squares).0.sqrt().recip();
        ranks.into_iter().map(|rank| rank * scale).collect()
    }
}

/// The values, standardised within their neighbourhoods.
///
/// Each neighbourhood is summed afresh, since running sums would carry an outlier's rounding error.
pub(in crate::measure) fn standardise(mut values: Vec<f64>, rows: Neighbours) -> Vec<f64> {
    let (mut present, mut before) = (Vec::with_capacity(values.len()), vec![0]);
    for value in &values {
        present.extend(value.is_finite().then_some(value));
        before.push(present.len());
    }
    let (mut last, mut mean, mut scale): (Range<usize>, _, _) = (0..0, f64::NAN, f64::NAN);
    vectorized(
        #[inline(always)]
        || {
            for (value, range) in values.iter_mut().zip(rows.near.ranges()) {
                if range != last {
                    let window = &present[before[range.start]..before[range.end]];
                    mean = sum(window) / window.len() as f64;
                    let variance = variance_about(window, mean);
                    let varies = variance > (1e-14 * mean).powi(2);
                    (scale, last) =
                        (if varies { variance.sqrt().recip() } else { f64::NAN }, range);
                }
                *value = (*value - mean) * scale;
            }
        },
    );
    values
}
