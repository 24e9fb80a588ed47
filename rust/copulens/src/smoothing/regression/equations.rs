//! The estimating equations `Σ P (y - w tanh P'b) = 0`, and their solution by Newton's method.
//!
//! They are those of a weighted logistic likelihood, so they have at most one solution.

use ndarray::{Array2, Axis, aview1};

use super::concordance::Response;
use super::pairs::Pairs;
use super::sums::{all_cells, corner, some_rows, sum_ranges, times, with_width};
use crate::numeric::{Cholesky, add_scaled, dot};
use crate::{Error, Result};

const MOST_STEPS: usize = 40;
const MOST_HALVINGS: usize = 30;
const MOST_SWEEPS: usize = 10_000;
/// Of a step in the standardised coefficients. The error after it is about its square.
const TOLERANCE: f64 = 1e-7;
/// Keeps the product of two rows' exponentials within the range of floats.
const LARGEST_PREDICTOR: f64 = 170.0;

pub(super) struct Equations<'a> {
    pub pairs: &'a Pairs,
    /// Positions by standardised features, after the intercept.
    pub design: &'a Array2<f64>,
}

/// The equations at some coefficients.
pub(super) struct State {
    pub coefficients: Vec<f64>,
    /// The exponential of each row's linear predictor, so that a pair's tanh needs none of its own.
    exponentials: Vec<f64>,
    score: Vec<f64>,
    /// `Σ w (1 - tanh²) P P'`.
    pub information: Array2<f64>,
}

pub(super) enum Solution {
    Found(State),
    /// The position of the coefficient that moved most in the last step.
    Diverged(usize),
}

impl State {
    /// A pair's residual `y - w tanh`, and its information `w (1 - tanh²)`.
    #[inline(always)]
    pub(super) fn terms(&self, own: usize, other: usize, response: Response) -> (f64, f64) {
        let Response { concordance, weight } = response;
        let odds = self.exponentials[own] * self.exponentials[other];
        let share = 1.0 / (odds + 1.0);
        // In this form the residual keeps its digits where tanh rounds to 1.
        let residual = ((concordance - weight) * odds + (concordance + weight)) * share;
        (residual, 4.0 * weight * odds * share * share)
    }
}

impl Equations<'_> {
    /// Writes the sum of `w (1 - tanh²) P` over one row's pairs, and returns that of the residuals.
    pub(super) fn sum_row(&self, state: &State, position: usize, sums: &mut [f64]) -> f64 {
        let (design, links) = (all_cells(self.design), self.pairs.graph.links(position));
        let partners = &self.pairs.graph.partners[links.clone()];
        with_width(
            self.design.ncols(),
            #[inline(always)]
            |width| {
                let (sums, row) = (&mut sums[..width], |at: usize| &design[at * width..][..width]);
                let (mut residuals, mut informations) = (0.0, 0.0);
                for (&other, &response) in partners.iter().zip(&self.pairs.responses[links]) {
                    let (residual, information) = state.terms(position, other as usize, response);
                    add_scaled(sums, row(other as usize), information / 2.0);
                    (residuals, informations) = (residuals + residual, informations + information);
                }
                add_scaled(sums, row(position), informations / 2.0);
                residuals
            },
        )
    }

    fn at(&self, coefficients: Vec<f64>) -> Result<State> {
        let (rows, width) = self.design.dim();
        let exponential = |eta: f64| eta.clamp(-LARGEST_PREDICTOR, LARGEST_PREDICTOR).exp();
        let predictors = times(self.design.view(), &coefficients)?;
        let exponentials = predictors.into_iter().map(exponential).collect();
        let information = Array2::zeros((0, 0));
        let state = State { coefficients, exponentials, score: Vec::new(), information };
        // P is the mean of two design rows, so a sum over pairs is half a sum over their rows.
        let sums = sum_ranges(rows, |positions| {
            let mut by_row = Array2::zeros((positions.len(), width + 1));
            let cells = by_row.as_slice_mut().expect("it is new").chunks_mut(width + 1);
            for (position, cells) in positions.clone().zip(cells) {
                cells[width] = self.sum_row(&state, position, &mut cells[..width]);
            }
            some_rows(self.design.view(), positions).t().dot(&by_row)
        })? / 2.0;
        let (information, score) = sums.view().split_at(Axis(1), width);
        Ok(State {
            score: score.iter().copied().collect(),
            information: information.to_owned(),
            ..state
        })
    }

    /// Maximises the mean log-likelihood less `penalty` times the sum of the sizes of the slopes
    /// before position `free`.
    pub(super) fn solve(&self, penalty: f64, free: usize) -> Result<Solution> {
        let Response { concordance, weight } = self.pairs.totals();
        let (mut start, bound) = (vec![0.0; self.design.ncols()], penalty * weight);
        start[0] = (concordance / weight).atanh();
        if !start[0].is_finite() {
            return Ok(Solution::Diverged(0));
        }
        let (mut state, mut fastest) = (self.at(start)?, 0);
        for _ in 0..MOST_STEPS {
            let step =
                if penalty > 0.0 { lasso_step(&state, bound, free) } else { newton_step(&state) };
            let mut step = match step {
                Err(Error::SingularCovariance) if fastest == 0 => {
                    return Ok(Solution::Diverged(least_informed(&state.information)));
                }
                Err(Error::SingularCovariance) => break,
                step => step?,
            };
            let larger = |&a: &usize, &b: &usize| step[a].abs().total_cmp(&step[b].abs());
            fastest = (1..step.len()).max_by(larger).unwrap_or(0);
            if step.iter().all(|change| change.abs() < TOLERANCE) {
                add_scaled(&mut state.coefficients, &step, 1.0);
                return Ok(Solution::Found(state));
            }
            // A step that overshoots far meets a slope steeper than the one it left.
            let size =
                |values: &[f64]| bound * values[1..free].iter().map(|v| v.abs()).sum::<f64>();
            for halvings in 0..=MOST_HALVINGS {
                let moved = (&aview1(&state.coefficients) + &aview1(&step)).to_vec();
                let (cost, next) = (size(&moved) - size(&state.coefficients), self.at(moved)?);
                let gain = (dot(&state.score, &step) + dot(&next.score, &step)) / 2.0;
                if gain >= cost - 1e-12 * weight || halvings == MOST_HALVINGS {
                    state = next;
                    break;
                }
                step.iter_mut().for_each(|change| *change /= 2.0);
            }
        }
        Ok(Solution::Diverged(fastest))
    }
}

fn newton_step(state: &State) -> Result<Vec<f64>> {
    Ok(Cholesky::new(state.information.view())?.solve(state.score.iter().copied()))
}

/// The step to the optimum of the quadratic approximation, by coordinate descent.
fn lasso_step(state: &State, bound: f64, free: usize) -> Result<Vec<f64>> {
    let (mut target, mut score) = (state.coefficients.clone(), state.score.clone());
    for _ in 0..MOST_SWEEPS {
        crate::runtime::checkpoint()?;
        let mut largest_change: f64 = 0.0;
        for (k, row) in state.information.rows().into_iter().enumerate() {
            let pull = score[k] + row[k] * target[k];
            let kept = if k == 0 || k >= free { pull } else { pull - pull.clamp(-bound, bound) };
            let new = if kept == 0.0 { 0.0 } else { kept / row[k] };
            score.iter_mut().zip(row).for_each(|(own, entry)| *own -= entry * (new - target[k]));
            largest_change = largest_change.max((new - target[k]).abs());
            target[k] = new;
        }
        if largest_change < 1e-3 * TOLERANCE {
            break;
        }
    }
    let step = (&aview1(&target) - &aview1(&state.coefficients)).to_vec();
    if step.iter().all(|change| change.is_finite()) {
        Ok(step)
    } else {
        Err(Error::SingularCovariance)
    }
}

/// The first column of a singular matrix that the earlier ones determine.
pub(super) fn least_informed(matrix: &Array2<f64>) -> usize {
    let sizes: Vec<usize> = (1..matrix.nrows()).collect();
    sizes.partition_point(|&size| Cholesky::new(corner(matrix, size)).is_ok())
}
