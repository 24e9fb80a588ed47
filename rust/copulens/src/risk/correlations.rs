//! The forecast of a correlation matrix, as a mixture of short and long memories of the residuals.
//!
//! The constants were chosen on daily stock returns and simulated markets; the study
//! `forecast_against_dcc` judges them on other data too.

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::mixture::Mixture;
use crate::Result;
use crate::numeric::{Cholesky, dot};

/// The half-lives of the memories, in rows. The last one forgets nothing.
const HALF_LIVES: [f64; MEMORIES] = [10.0, 40.0, 160.0, f64::INFINITY];
const MEMORIES: usize = 4;
/// The memories, the common factor and the identity.
const PARTS: usize = MEMORIES + 2;
/// The matrices that a forecaster and its scoring hold at once, at most.
pub(super) const MATRICES: usize = 3 * MEMORIES + 6;
/// Residuals are cut off here, which bounds what an outlier can do.
const MOST_RESIDUAL: f64 = 4.0;
/// Each memory starts from the identity, with the weight of this many rows.
const PRIOR_ROWS: f64 = 5.0;
/// The degrees of freedom of the Student likelihood that scores the mixture.
const DF: f64 = 10.0;
/// The half-life of those scores, in rows.
const SCORE_HALF_LIFE: f64 = 700.0;
/// The identity always has this weight, which keeps the forecast positive definite.
const LEAST_IDENTITY: f64 = 1e-4;
/// One row is scored in every `assets / ASSETS_PER_STRIDE`, rounded up. A score costs the cube of
/// the assets, and with many of them says more.
const ASSETS_PER_STRIDE: usize = 25;
/// The least eigenvalue that a repair leaves to the assets with missing values.
const REPAIR_MARGIN: f64 = 0.02;
/// A thread takes at least this many entries of a matrix.
const ENTRIES_PER_TASK: usize = 8192;

/// Calls `work` with each row of a square matrix and its position, in parallel if it is large.
fn for_rows(matrix: &mut Array2<f64>, work: impl Fn(usize, &mut [f64]) + Sync) {
    let size = matrix.ncols();
    let entries = matrix.as_slice_mut().expect("the matrices are contiguous");
    if entries.len() < 2 * ENTRIES_PER_TASK {
        entries.chunks_mut(size).enumerate().for_each(|(i, row)| work(i, row));
    } else {
        let rows = entries.par_chunks_mut(size).with_min_len(ENTRIES_PER_TASK.div_ceil(size));
        rows.enumerate().for_each(|(i, row)| work(i, row));
    }
}

fn entries(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("the matrices are contiguous")
}

fn row_of(matrix: &Array2<f64>, row: usize) -> &[f64] {
    &entries(matrix)[row * matrix.ncols()..][..matrix.ncols()]
}

/// Exponentially weighted products of residuals. A pair ages only in the rows that have both.
struct Memory {
    decay: f64,
    products: Array2<f64>,
    /// The squares of the i-th asset over the rows that have the j-th too. Until a value is
    /// missing, these are the diagonal of the products.
    squares: Option<Array2<f64>>,
}

impl Memory {
    fn add(&mut self, residuals: &[f64], is_complete: bool) {
        if !is_complete && self.squares.is_none() {
            let own = |(i, _)| self.products[[i, i]];
            self.squares = Some(Array2::from_shape_fn(self.products.dim(), own));
        }
        let aged = |sum: &mut f64, term: f64, other: f64| {
            *sum = if (term + other).is_nan() { *sum } else { self.decay * *sum + term };
        };
        for_rows(&mut self.products, |i, row| {
            let own = residuals[i];
            row.iter_mut().zip(residuals).for_each(|(sum, &other)| aged(sum, own * other, other));
        });
        if let Some(squares) = &mut self.squares {
            for_rows(squares, |i, row| {
                let square = residuals[i] * residuals[i];
                row.iter_mut().zip(residuals).for_each(|(sum, &other)| aged(sum, square, other));
            });
        }
    }

    /// Writes the correlations, with 0 on the diagonal.
    fn write(&self, correlations: &mut Array2<f64>) {
        let inverse_root = |square: f64| (square + f64::MIN_POSITIVE).sqrt().recip();
        let scales: Vec<f64> = self.products.diag().iter().map(|&own| inverse_root(own)).collect();
        for_rows(correlations, |i, row| {
            let cells = row.iter_mut().zip(row_of(&self.products, i));
            match &self.squares {
                None => {
                    let own = scales[i];
                    cells.zip(&scales).for_each(|((cell, sum), other)| *cell = sum * (own * other));
                }
                Some(squares) => cells.enumerate().for_each(|(j, (cell, sum))| {
                    *cell = sum * inverse_root(squares[[i, j]] * squares[[j, i]]);
                }),
            }
            row[i] = 0.0;
        });
    }
}

pub(super) struct Forecaster {
    memories: [Memory; MEMORIES],
    /// The leading eigenvector of the longest memory, with 1 as its largest size.
    loadings: Vec<f64>,
    mixture: Mixture<PARTS>,
    /// The parts of the mixture but the identity, with 0 on their diagonals.
    parts: [Array2<f64>; PARTS - 1],
    forecast: Array2<f64>,
    /// Whether `parts` and `forecast` follow from all rows so far.
    is_current: bool,
    has_gaps: Vec<bool>,
    rows: usize,
    stride: usize,
}

impl Forecaster {
    pub(super) fn new(assets: usize) -> Self {
        let stride = assets.div_ceil(ASSETS_PER_STRIDE);
        let memory = |half_life: f64| Memory {
            decay: 0.5_f64.powf(half_life.recip()),
            products: PRIOR_ROWS * Array2::eye(assets),
            squares: None,
        };
        Self {
            memories: HALF_LIVES.map(memory),
            loadings: vec![0.0; assets],
            mixture: Mixture::new(0.5_f64.powf(stride as f64 / SCORE_HALF_LIFE)),
            parts: std::array::from_fn(|_| Array2::zeros((assets, assets))),
            forecast: Array2::eye(assets),
            is_current: true,
            has_gaps: vec![false; assets],
            rows: 0,
            stride,
        }
    }

    /// Takes in the next row of standardised returns, in which NaN marks a missing one.
    pub(super) fn add(&mut self, residuals: impl Iterator<Item = f64>) -> Result<()> {
        let residuals: Vec<f64> =
            residuals.map(|value| value.clamp(-MOST_RESIDUAL, MOST_RESIDUAL)).collect();
        let present: Vec<usize> =
            (0..residuals.len()).filter(|&i| !residuals[i].is_nan()).collect();
        if present.is_empty() {
            return Ok(());
        }
        if self.rows.is_multiple_of(self.stride) {
            self.forecast()?;
            self.score(&residuals, &present)?;
            self.turn_loadings(&residuals);
        }
        let is_complete = present.len() == residuals.len();
        self.memories.iter_mut().for_each(|memory| memory.add(&residuals, is_complete));
        self.has_gaps.iter_mut().zip(&residuals).for_each(|(has, value)| *has |= value.is_nan());
        (self.rows, self.is_current) = (self.rows + 1, false);
        Ok(())
    }

    /// The correlations of the next row.
    pub(super) fn forecast(&mut self) -> Result<&Array2<f64>> {
        if self.is_current {
            return Ok(&self.forecast);
        }
        self.memories.iter().zip(&mut self.parts).for_each(|(memory, part)| memory.write(part));
        self.write_factor();
        // While the rows are few for the assets, every memory is nearly singular.
        let assets = self.loadings.len() as f64;
        let identity = LEAST_IDENTITY + (assets / (assets + self.rows as f64) / 2.0).powi(2);
        let weights = self.mixture.weights.map(|weight| weight * (1.0 - identity));
        for_rows(&mut self.forecast, |i, row| {
            row.fill(0.0);
            for (part, weight) in self.parts.iter().zip(weights) {
                row.iter_mut().zip(row_of(part, i)).for_each(|(cell, own)| *cell += weight * own);
            }
            row[i] = 1.0;
        });
        if self.has_gaps.contains(&true) {
            self.repair()?;
        }
        self.is_current = true;
        Ok(&self.forecast)
    }

    /// One common factor, with the loadings of the longest memory and the strength of the shortest.
    /// Pooled over all pairs, that strength follows a change of regime within days.
    fn write_factor(&mut self) {
        let [shortest, .., factor] = &mut self.parts;
        let loadings = &self.loadings;
        let along = |(i, own): (usize, &f64)| own * dot(row_of(shortest, i), loadings);
        let overlap: f64 = loadings.iter().enumerate().map(along).sum();
        let size =
            dot(loadings, loadings).powi(2) - loadings.iter().map(|b| b.powi(4)).sum::<f64>();
        let strength = if size > 1e-6 { (overlap / size).clamp(0.0, 1.0) } else { 0.0 };
        for_rows(factor, |i, row| {
            let own = loadings[i];
            row.iter_mut().zip(loadings).for_each(|(cell, other)| *cell = strength * (own * other));
            row[i] = 0.0;
        });
    }

    /// One step of the power method. It starts from a row, so that it favours no order or sign.
    fn turn_loadings(&mut self, residuals: &[f64]) {
        let (longest, from) = (&self.parts[MEMORIES - 1], &self.loadings);
        let turned: Vec<f64> = if from.iter().all(|&loading| loading == 0.0) {
            residuals.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect()
        } else {
            (0..from.len()).map(|i| from[i] + dot(row_of(longest, i), from)).collect()
        };
        let largest = turned.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        self.loadings = turned.into_iter().map(|value| value / largest).collect();
    }

    /// Moves the weights down the gradient of the row's negative log-likelihood.
    fn score(&mut self, residuals: &[f64], present: &[usize]) -> Result<()> {
        let assets = residuals.len();
        let factor = if present.len() == assets {
            Cholesky::new(self.forecast.view())?
        } else {
            Cholesky::new(self.forecast.select(Axis(0), present).select(Axis(1), present).view())?
        };
        let values: Vec<f64> = present.iter().map(|&i| residuals[i]).collect();
        let solved = factor.solve(values.iter().copied());
        let weight = (DF + present.len() as f64) / (DF - 2.0 + dot(&solved, &values));
        let (inverse, mut slopes) = (factor.inverse()?, Array2::zeros((assets, assets)));
        for (a, &i) in present.iter().enumerate() {
            for ((&j, entry), other) in present.iter().zip(row_of(&inverse, a)).zip(&solved) {
                slopes[[i, j]] = (entry - weight * solved[a] * other) / 2.0;
            }
        }
        let slope = |part: &Array2<f64>| dot(entries(part), entries(&slopes));
        self.mixture.learn(std::array::from_fn(|k| self.parts.get(k).map_or(0.0, slope)));
        Ok(())
    }

    /// Pairs that rest on different rows need not fit together. If they do not, this shrinks the
    /// correlations of the assets that have gaps; the others are positive definite among themselves.
    fn repair(&mut self) -> Result<()> {
        let is_definite = |matrix: &Array2<f64>, margin: f64| {
            let mut lowered = matrix.clone();
            let diagonal = lowered.diag_mut().into_iter().zip(&self.has_gaps);
            diagonal.for_each(|(own, &has)| *own -= if has { margin } else { 0.0 });
            Cholesky::exists(lowered.view())
        };
        let (mut margin, mut shrinkage) = (LEAST_IDENTITY / 2.0, REPAIR_MARGIN);
        while !is_definite(&self.forecast, margin)? {
            let kept = |i: usize| if self.has_gaps[i] { (1.0 - shrinkage).max(0.0) } else { 1.0 };
            for_rows(&mut self.forecast, |i, row| {
                row.iter_mut().enumerate().for_each(|(j, cell)| *cell *= kept(i) * kept(j));
                row[i] = 1.0;
            });
            if shrinkage >= 1.0 {
                break;
            }
            (margin, shrinkage) = (REPAIR_MARGIN, 1.5 * shrinkage);
        }
        Ok(())
    }
}
