//! The scores of all pairs of columns on some rows of a pool, as a permutation test needs them.

use super::{Estimator, Variables};
use crate::Result;
use crate::kendall::{RowSigns, pairs};
use crate::numeric::dot;
use crate::ranks::{RankedColumn, gather};
use crate::rows::Weights;
use crate::runtime::{checkpoint, vectorized};

/// Receives a pair's estimate, unless it is undefined, and its scores.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Option<f64>, &[f64]);

/// Rows from which samples are taken.
pub(crate) struct Pool {
    /// By column, each row's level, which is under the number of rows. Empty unless the measure
    /// is ordinal and no value is missing.
    pub levels: Vec<Vec<u32>>,
    /// Otherwise by column, each row's value or NaN.
    pub values: Vec<Vec<f64>>,
    /// Whether any of `levels` has ties.
    pub has_ties: bool,
    pub weights: Option<Vec<f64>>,
    /// The pairs of columns to score: all of them in their order, unless values are missing.
    pub pairs: Vec<(usize, usize)>,
}

impl Pool {
    pub(crate) fn n_columns(&self) -> usize {
        self.levels.len().max(self.values.len())
    }

    /// Whether all pairs are wanted, and every row counts the same in each.
    fn is_plain(&self, rows: &[u32]) -> bool {
        let is_missing = |column: &Vec<f64>| rows.iter().any(|&row| column[row as usize].is_nan());
        self.weights.is_none()
            && 2 * self.pairs.len() == self.n_columns() * (self.n_columns() - 1)
            && !self.values.iter().any(is_missing)
    }

    /// The values of these rows by column, if nothing but they decide the scores.
    pub(super) fn plain_values(&self, rows: &[u32]) -> Option<Vec<Vec<f64>>> {
        self.is_plain(rows).then(|| self.values.iter().map(|all| gather(all, rows)).collect())
    }

    /// The sign bits of these rows, where that is the quickest way to count their pairs.
    pub(super) fn signs(&self, rows: &[u32]) -> Result<Option<RowSigns>> {
        let suits = RowSigns::suits(rows.len(), self.levels.len()) && self.is_plain(rows);
        suits.then(|| RowSigns::new(&self.levels, rows, self.has_ties)).transpose()
    }

    pub(super) fn select(&self, rows: &[u32], keeps_values: bool) -> Result<Variables> {
        let of_levels = |all: &Vec<u32>| rows.iter().map(|&row| all[row as usize].into()).collect();
        let columns = self.levels.iter().map(of_levels);
        let columns = columns.chain(self.values.iter().map(|all| gather(all, rows)));
        Ok(Variables {
            columns: columns
                .map(|own| RankedColumn::with_values(own, keeps_values))
                .collect::<Result<_>>()?,
            weights: self.weights.as_ref().map(|all| Weights::about_one(all, rows)),
        })
    }
}

/// [`Estimator::all_pairs`] from the scores of each pair.
pub(super) fn pair_by_pair<E: Estimator + ?Sized>(
    estimator: &E,
    pool: &Pool,
    rows: &[u32],
    visit: Visit,
) -> Result<()> {
    let (own, mut scores) = (pool.select(rows, !estimator.is_ordinal())?, vec![0.0; rows.len()]);
    for &(a, b) in &pool.pairs {
        checkpoint()?;
        let (x, y, weights) = (&own.columns[a], &own.columns[b], own.weights_of((a, b)));
        let weights = Weights::sampling(weights.as_deref());
        visit(estimator.scores(x.column(), y.column(), weights, &mut scores), &scores);
    }
    Ok(())
}

/// One sample's estimates and their variances: for each pair of columns, and last for their mean.
/// An estimate that is undefined is 0, with an infinite variance.
#[derive(Clone, Default)]
pub(crate) struct Summary {
    pub rows: usize,
    pub estimates: Vec<f64>,
    pub variances: Vec<f64>,
}

impl Summary {
    /// From whatever gives each pair's estimate and the independent terms whose sum is its error.
    pub(crate) fn collect(rows: usize, each: impl FnOnce(Visit) -> Result<()>) -> Result<Self> {
        let (mut found, mut sums) = (Self { rows, ..Self::default() }, Vec::new());
        each(&mut |estimate, terms| {
            found.estimates.push(estimate.unwrap_or(0.0));
            found.variances.push(estimate.map_or(f64::INFINITY, |_| dot(terms, terms)));
            if estimate.is_some() {
                sums.resize(terms.len(), 0.0);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        })?;
        Ok(found.with_mean(&sums))
    }

    /// Adds the mean estimate, given the terms summed over the pairs.
    pub(super) fn with_mean(mut self, summed_terms: &[f64]) -> Self {
        let count = self.estimates.len() as f64;
        self.estimates.push(self.estimates.iter().sum::<f64>() / count);
        self.variances.push(dot(summed_terms, summed_terms) / (count * count));
        self
    }
}

/// A sum of squares that falls below this share of itself is rounding error.
pub(super) const LEAST_SHARE: f64 = 1e-12;

/// The scores of all pairs for a measure of the form `xy / √(xx yy)`.
///
/// `products` returns the sum for two columns, which may be the same, and writes what it loses
/// with each row. A column's denominators are then worked out once for all its pairs.
pub(super) fn of_correlations(
    (rows, columns): (usize, usize),
    mut products: impl FnMut((usize, usize), &mut [f64]) -> f64,
    visit: Visit,
) -> Result<()> {
    let mut scores = vec![0.0; rows];
    let denominators = |column: usize| {
        let total = products((column, column), &mut scores);
        let varies = scores.iter().all(|lost| total - lost > LEAST_SHARE * total);
        varies.then(|| {
            (total, Vec::from_iter(scores.iter().map(|lost| (total - lost).sqrt().recip())))
        })
    };
    let denominators: Vec<_> = (0..columns).map(denominators).collect();
    for (a, b) in pairs(columns) {
        checkpoint()?;
        let estimate = denominators[a].as_ref().zip(denominators[b].as_ref()).map(|(x, y)| {
            let total = products((a, b), &mut scores);
            let estimate = (total / (x.0 * y.0).sqrt()).clamp(-1.0, 1.0);
            to_scores((estimate, total), [&x.1, &y.1], &mut scores);
            estimate
        });
        visit(estimate, &scores);
    }
    Ok(())
}

/// Turns what the numerator loses with each row into the row's score.
fn to_scores((estimate, total): (f64, f64), [x, y]: [&[f64]; 2], scores: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            let count = scores.len();
            let (x, y, rows) = (&x[..count], &y[..count], count as f64);
            for row in 0..count {
                scores[row] = estimate - (total - scores[row]) * (x[row] * y[row]);
            }
            // Eight sums run at once, in an order that no instruction set changes.
            let ((whole, rest), mut sums) = (scores.as_chunks::<8>(), [0.0; 8]);
            for scores in whole {
                for lane in 0..8 {
                    sums[lane] += scores[lane];
                }
            }
            let mean = sums.iter().chain(rest).sum::<f64>() / rows;
            let shrink = ((rows - 1.0) / rows).sqrt();
            for score in scores {
                *score = (*score - mean) * shrink;
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::measure::Measure;
    use crate::resample::stream;

    #[test]
    fn every_fast_path_gives_the_scores_of_each_pair() {
        let mut stream = stream(0, 0);
        let shapes = [4, 7, 16, 17, 33, 100, 993, 3072].map(|rows| (rows, rows));
        for (rows, size) in shapes.into_iter().chain([(50, 60_000), (50, 70_000)]) {
            for spread in [2, 4, size as u32] {
                let has_ties = spread < size as u32;
                let mut column = || {
                    let mut levels = Vec::from_iter((0..size as u32).map(|row| row % spread));
                    (1..size).for_each(|row| levels.swap(row, stream.random_range(0..=row)));
                    levels
                };
                let mut levels: Vec<Vec<u32>> = (0..7).map(|_| column()).collect();
                levels.push(levels[0].iter().map(|level| spread - 1 - level).collect());
                for measure in [Measure::Tau, Measure::Spearman, Measure::Pearson] {
                    let estimator = measure.estimator(None).unwrap();
                    let (levels, pairs) = (levels.clone(), pairs(8).collect());
                    let mut pool = Pool { levels, values: vec![], has_ties, weights: None, pairs };
                    if !estimator.is_ordinal() {
                        let real = |own: Vec<u32>| own.into_iter().map(f64::from).collect();
                        pool.values = pool.levels.drain(..).map(real).collect();
                    }
                    let all = Vec::from_iter(0..rows as u32);
                    let slow = |visit: Visit| pair_by_pair(&*estimator, &pool, &all, visit);
                    let fast = |visit: Visit| estimator.all_pairs(&pool, &all, visit);
                    let [expected, found @ ..] = [
                        Summary::collect(rows, slow),
                        Summary::collect(rows, fast),
                        estimator.summary(&pool, &all),
                    ]
                    .map(|summary| {
                        summary.map(|one| [one.estimates, one.variances].concat()).unwrap()
                    });
                    for (a, b) in found.concat().into_iter().zip(expected.repeat(2)) {
                        assert!(
                            a == b || (a - b).abs() < 1e-12,
                            "{measure}: {a} for {b}, {rows} rows"
                        );
                    }
                }
            }
        }
    }
}
