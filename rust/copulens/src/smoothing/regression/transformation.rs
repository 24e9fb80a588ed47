//! The increasing function of a variable that the covariates fit best, by maximum likelihood with
//! normal errors of one scale.

use ndarray::{Array2, aview1};

use super::least_squares::LeastSquares;
use super::splines::{Splines, knot_levels};
use super::sums::{tabulate, times};
use crate::numeric::Cholesky;
use crate::numeric::distributions::normal_quantile;
use crate::ranks::{Ranks, gather};
use crate::{Error, Result};

const ROWS_PER_KNOT: usize = 20;
const MOST_KNOTS: usize = 20;
const MOST_STEPS: usize = 200;
/// A step leaves each slope at least this share of itself.
const LEAST_KEPT_SHARE: f64 = 0.1;

/// An increasing function of the normal score, linear between its knots.
pub(super) struct OfRanks {
    knots: Vec<f64>,
    slopes: Vec<f64>,
}

impl OfRanks {
    /// The function, and its value at each position. `levels` holds those of `x` there.
    pub(super) fn fit(fit: &LeastSquares, x: &Ranks, levels: &[u32]) -> Result<(Self, Vec<f64>)> {
        let score = |level: usize| normal_quantile(x.pseudo_observation(&x.span(level)));
        let knot_levels = knot_levels(x, (x.len() / ROWS_PER_KNOT).min(MOST_KNOTS));
        let knots: Vec<f64> = knot_levels.iter().map(|&level| score(level)).collect();
        let ramps = tabulate(levels.len(), knots.len() - 1, |position, cells| {
            let own = score(levels[position] as usize);
            cells.iter_mut().zip(ramps_at(&knots, own)).for_each(|(cell, ramp)| *cell = ramp);
        })?;
        let mut by_level = vec![0.0; x.n_levels()];
        (0..).zip(levels).for_each(|(at, &level)| by_level[level as usize] += fit.weight(at));
        // The rows at an inner knot count half in each of its segments.
        let (first, last) = (0, x.n_levels() - 1);
        let shared = |level: usize| {
            if level == first || level == last { 0.0 } else { by_level[level] / 2.0 }
        };
        let count = |ends: &[usize]| {
            by_level[ends[0]..=ends[1]].iter().sum::<f64>() - shared(ends[0]) - shared(ends[1])
        };
        let counts: Vec<f64> = knot_levels.windows(2).map(count).collect();
        let slopes = likeliest_slopes(fit.residual_products(ramps.view())?, &counts)?;
        let values = times(ramps.view(), &slopes)?;
        Ok((Self { knots, slopes }, values))
    }

    pub(super) fn at(&self, score: f64) -> f64 {
        ramps_at(&self.knots, score).zip(&self.slopes).map(|(ramp, slope)| ramp * slope).sum()
    }
}

/// How far `score` reaches into each segment between the knots.
fn ramps_at(knots: &[f64], score: f64) -> impl Iterator<Item = f64> {
    knots.windows(2).map(move |ends| score.clamp(ends[0], ends[1]) - ends[0])
}

/// An increasing cubic spline in the variable's own values.
pub(super) struct OfValues {
    splines: Splines,
    /// The coefficient of each B-spline.
    heights: Vec<f64>,
}

impl OfValues {
    /// `values` is by row and finite, and `rows` gives the row at each position.
    pub(super) fn fit(fit: &LeastSquares, x: &Ranks, values: &[f64], rows: &[u32]) -> Result<Self> {
        let count = (x.len() / ROWS_PER_KNOT).min(MOST_KNOTS);
        let (splines, values) = (Splines::new(x, count, |row| values[row]), gather(values, rows));
        // The sum of the B-splines from one on rises from 0 to 1. Its slope is a quadratic one.
        let steps = tabulate(rows.len(), splines.len(2), |position, cells| {
            let (first, [_, a, b, c]) = splines.at(values[position]);
            cells[..first].fill(1.0);
            cells[first..first + 3].copy_from_slice(&[a + b + c, b + c, c]);
        })?;
        let mut counts = vec![0.0; splines.len(2)];
        for (position, &value) in values.iter().enumerate() {
            let (first, shares) = splines.at::<3>(value);
            let weighted = shares.map(|share| share * fit.weight(position));
            counts[first..].iter_mut().zip(weighted).for_each(|(count, own)| *count += own);
        }
        counts.iter_mut().for_each(|count| *count = count.max(0.5));
        let rises = likeliest_slopes(fit.residual_products(steps.view())?, &counts)?;
        let mut heights = vec![0.0];
        rises.iter().for_each(|rise| heights.push(heights[heights.len() - 1] + rise));
        Ok(Self { splines, heights })
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        let (first, splines) = self.splines.at::<4>(value);
        splines.iter().zip(&self.heights[first..]).map(|(spline, height)| spline * height).sum()
    }
}

/// Minimises `a' S a / 2 - Σ counts log a` by Newton's method. Each slope stays positive.
fn likeliest_slopes(mut products: Array2<f64>, counts: &[f64]) -> Result<Vec<f64>> {
    products.diag_mut().zip_mut_with(&aview1(counts), |own, count| *own = own.max(1e-9 * count));
    let total: f64 = counts.iter().sum();
    let mut slopes = vec![(total / products.sum().max(1e-9 * total)).sqrt(); counts.len()];
    for _ in 0..MOST_STEPS {
        // In terms of each slope's relative change.
        let scaled = |(k, l): (usize, usize)| slopes[k] * products[[k, l]] * slopes[l];
        let mut curvature = Array2::from_shape_fn(products.dim(), scaled);
        let descent = &aview1(counts) - &curvature.sum_axis(ndarray::Axis(1));
        curvature.diag_mut().zip_mut_with(&aview1(counts), |own, count| *own += count);
        let step = match Cholesky::new(curvature.view()) {
            // The fit is then exact to rounding.
            Err(Error::SingularCovariance) => break,
            factor => factor?.solve(descent),
        };
        let fall = step.iter().fold(0.0, |most: f64, change| most.max(-change));
        let length = ((1.0 - LEAST_KEPT_SHARE) / fall.abs()).min(1.0);
        slopes.iter_mut().zip(&step).for_each(|(slope, change)| *slope *= 1.0 + length * change);
        if step.iter().all(|change| change.abs() < 1e-7) {
            break;
        }
    }
    Ok(slopes)
}
