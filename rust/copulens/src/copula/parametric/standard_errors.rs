//! Standard errors of a pseudo-likelihood fit, which allow for the margins having been estimated
//! by ranks (Genest, Ghoudi and Rivest, 1995).
//!
//! Row i moves the fit by `H⁻¹ ψᵢ`, whose squares give the sandwich covariance. Here `H` is the curvature of the
//! log-likelihood, and `ψᵢ` is row i's score plus the change that the row makes to all other scores
//! by moving their ranks. Derivatives are differences, so the same code serves every model.

use ndarray::Array2;

use super::cell::{Cell, Interval};
use super::observations::CHUNK;
use super::rank_intervals::survival_steps;
use super::{Copula, Family, Khoudraji, Model, Observations};
use crate::Result;
use crate::numeric::{Cholesky, dot};
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// The step of a difference in a coordinate of the model.
pub(super) const STEP: f64 = 2e-3;

/// Which ends of an interval a difference moves. A point has both at once.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Low,
    High,
}

impl Interval {
    /// The interval with one end moved up a little, and the size of that move.
    fn moved(self, end: End) -> (Self, f64) {
        let Self { low, high } = self;
        let room = |at: f64| at.min(1.0 - at);
        if self.width() == 0.0 {
            let step = 1e-3 * room(low);
            return (Self { low: low + step, high: high + step }, step);
        }
        let step = 1e-2 * self.width().min(room(if end == End::Low { low } else { high }));
        (
            if end == End::Low {
                Self { low: low + step, high }
            } else {
                Self { low, high: high + step }
            },
            step,
        )
    }
}

impl Observations {
    /// How a unit of weight in each cell moves each coordinate of a fit at `centre`, which must be
    /// [`STEP`] inside the range of `model`. It is empty if the likelihood does not curve down
    /// there. The degrees of freedom, if they are a coordinate, must be the last of several.
    pub(super) fn influences(
        &self,
        centre: &[f64],
        model: impl Fn(&[f64]) -> Box<dyn Model>,
    ) -> Result<Vec<Vec<f64>>> {
        let size = centre.len();
        let shifted = |along: &[usize], step: f64| {
            let mut point = centre.to_vec();
            along.iter().for_each(|&coordinate| point[coordinate] += step);
            model(&point)
        };
        let peak = self.log_likelihood(&*model(centre));
        let ranks = self.ranks()?;
        let (mut curvature, mut influences) = (Array2::zeros((size, size)), Vec::new());
        for k in 0..size {
            let [below, above] = [-STEP, STEP].map(|step| shifted(&[k], step));
            // Only the degrees of freedom change how a point is prepared.
            let shares_points = !self.is_tied && (k == 0 || k + 1 < size);
            let both = |cell: Cell| {
                if !shares_points {
                    return [cell.log_likelihood(&*below), cell.log_likelihood(&*above)];
                }
                let point = above.prepare(cell.0[0].low, cell.0[1].low);
                [below.log_density(&point), above.log_density(&point)]
            };
            let ends = self.map(both);
            let sum: f64 = ends.iter().zip(&self.weights).map(|([a, b], w)| w * (a + b)).sum();
            curvature[[k, k]] = (2.0 * peak - sum) / (STEP * STEP);
            for l in 0..k {
                let sum: f64 = [-STEP, STEP]
                    .map(|step| self.log_likelihood(&*shifted(&[k, l], step)))
                    .iter()
                    .sum();
                let diagonal = (2.0 * peak - sum) / (STEP * STEP);
                curvature[[k, l]] = (diagonal - curvature[[k, k]] - curvature[[l, l]]) / 2.0;
            }
            let slope = |[below, above]: [f64; 2]| (above - below) / (2.0 * STEP);
            let scores: Vec<f64> = ends.into_iter().map(slope).collect();
            influences.push(self.influence(&ranks, &scores, |cell| slope(both(cell)))?);
        }
        checkpoint()?;
        let Ok(factor) = Cholesky::new(curvature.view()) else { return Ok(Vec::new()) };
        let along = |row: ndarray::ArrayView1<f64>| {
            let change =
                |cell: usize| row.iter().zip(&influences).map(|(a, psi)| a * psi[cell]).sum();
            (0..self.cells.len()).map(change).collect()
        };
        let found: Vec<Vec<f64>> = factor.inverse()?.rows().into_iter().map(along).collect();
        Ok(if found.iter().flatten().all(|change| change.is_finite()) { found } else { Vec::new() })
    }

    /// The centred `ψ` of each cell, given the cells' `scores` and the function that gave them.
    fn influence(
        &self,
        ranks: &[Ranks; 2],
        scores: &[f64],
        score: impl Fn(Cell) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        let (total, mut influence) = (self.weights.iter().sum::<f64>(), scores.to_vec());
        for (column, ranks) in ranks.iter().enumerate() {
            let moved = self.map(|cell| {
                let at = |end: End| {
                    let (mut moved, step) = (cell, cell.0[column].moved(end));
                    moved.0[column] = step.0;
                    if step.1 > 0.0 { (score(moved), step.1) } else { (0.0, f64::INFINITY) }
                };
                let low = at(End::Low);
                // Each end of a point takes half of its slope.
                if cell.0[column].width() == 0.0 {
                    [(low.0, 2.0 * low.1); 2]
                } else {
                    [low, at(End::High)]
                }
            });
            checkpoint()?;
            let steps =
                survival_steps(ranks, &self.weights, |cell| self.cells[cell].0[column].is_bound())?;
            let cells = |level| ranks.order()[ranks.span(level)].iter().map(|&cell| cell as usize);
            // An exact row raises the hazard of its level, which lifts every end from there up.
            let (mut higher, mut lifts) = (0.0, vec![0.0; steps.len()]);
            for (level, step) in steps.iter().enumerate().rev() {
                if level % CHUNK == 0 {
                    checkpoint()?;
                }
                let [low, high] = [0, 1].map(|end| {
                    let slope =
                        |cell: usize| (moved[cell][end].0 - scores[cell]) / moved[cell][end].1;
                    cells(level).map(|cell| self.weights[cell] * slope(cell)).sum::<f64>()
                });
                higher += high * step.after;
                if !step.is_bound && step.beyond > 0.0 {
                    lifts[level] = higher / step.beyond;
                }
                higher += low * step.before;
            }
            // Every row lowers the hazards of the levels at which it is at risk.
            let mut lowered = 0.0;
            for (level, (step, lift)) in steps.iter().zip(lifts).enumerate() {
                if level % CHUNK == 0 {
                    checkpoint()?;
                }
                lowered += if lift == 0.0 { 0.0 } else { lift * (1.0 - step.after / step.before) };
                cells(level).for_each(|cell| influence[cell] += lift - lowered);
            }
        }
        let mean = dot(&influence, &self.weights) / total;
        Ok(influence.into_iter().map(|value| value - mean).collect())
    }
}

impl Khoudraji {
    /// Beta if it `has_beta` as a coordinate, and then those of the base. Independence has none.
    pub(super) fn coordinates(&self, has_beta: bool, has_free_df: bool) -> Vec<f64> {
        if self.base.family.unrotated() == Family::Independence {
            return Vec::new();
        }
        let beta = has_beta.then(|| self.beta.clamp(2.0 * STEP, 1.0 - 3.0 * STEP));
        beta.into_iter().chain(self.base.coordinates(has_free_df)).collect()
    }

    /// The model of the same kind at other [`Self::coordinates`].
    pub(super) fn at(&self, has_beta: bool, coordinates: &[f64]) -> Self {
        let (beta, base) = coordinates.split_at(usize::from(has_beta));
        Self { base: self.base.at(base), beta: beta.first().copied().unwrap_or(self.beta) }
    }
}

impl Copula {
    /// Its position, and then 1 / df if that `has_free_df` and is not at a limit.
    pub(super) fn coordinates(&self, has_free_df: bool) -> Vec<f64> {
        let position = self.position().max(self.family.search_range().0 + 2.0 * STEP);
        let df = self.family.df().filter(|_| has_free_df && self.df_limit_reached().is_none());
        [position].into_iter().chain(df.map(f64::recip)).collect()
    }

    /// The member of the same family at other [`Self::coordinates`].
    pub(super) fn at(&self, coordinates: &[f64]) -> Self {
        let df = coordinates.get(1).map(|inverse| inverse.recip()).or(self.family.df());
        Self {
            family: self.family.with_df(df),
            parameter: self.family.parameter_at(coordinates[0]),
        }
    }

    /// The standard error of the parameter, from that of its position.
    pub(super) fn parameter_error(&self, position_error: f64) -> f64 {
        let [low, high] =
            [-1e-5, 1e-5].map(|step| self.family.parameter_at(self.position() + step));
        position_error * (high - low) / 2e-5
    }
}
