//! Fits by weighted maximum pseudo-likelihood.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::Copula;
use super::family::{Family, Point};
use super::points;
use crate::error::require;
use crate::kendall::normalized;
use crate::numeric::roots::minimize;
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// The range in which Student's degrees of freedom are sought.
const DF_RANGE: (f64, f64) = (2.0, 50.0);
/// The points of one partial sum. It is fixed, so that the threads do not change the rounding.
const CHUNK: usize = 4096;

impl Copula {
    /// The member of `family` that is most likely to have given the rows of `u`.
    ///
    /// The search covers taus up to about 0.99 in size: see [`Self::limit_reached`]. Student's
    /// degrees of freedom are sought from 2 to 50 if they are `None`.
    ///
    /// # Errors
    /// Unless `u` has two columns strictly between 0 and 1 that are not constant, and the weights
    /// are finite and not negative.
    pub fn fit(family: Family, u: ArrayView2<f64>, weights: Option<&[f64]>) -> Result<Self> {
        family.check()?;
        points::check_square(u, true)?;
        let weights = weights.map(|weights| normalized(weights, u.nrows())).transpose()?;
        let weights = weights.as_deref();
        let counts = |row: &usize| weights.is_none_or(|weights| weights[*row] > 0.0);
        for (column, values) in u.columns().into_iter().enumerate() {
            let mut values = (0..u.nrows()).filter(counts).map(|row| values[row]);
            let first = values.next();
            require!(first.is_some(), "u", "has no rows");
            if values.all(|value| Some(value) == first) {
                return Err(Error::ConstantColumn { column, group: None });
            }
        }
        let fit = |family: Family| {
            let model = family.model(family.parameter_at(0.5));
            let points = points::evaluate(u, true, |u, v| model.prepare(u, v))?;
            let parameter = family.estimate(&points, weights, None);
            Ok((Self { family, parameter }, family.log_likelihood(parameter, &points, weights)))
        };
        let mut family = family;
        if family == (Family::Student { df: None }) {
            let with_df = |log_df: f64| Family::Student {
                df: Some(log_df.exp().clamp(DF_RANGE.0, DF_RANGE.1)),
            };
            let loss = |log_df| fit(with_df(log_df)).map_or(0.0, |fit: (Self, f64)| -fit.1);
            family = with_df(minimize((DF_RANGE.0.ln(), DF_RANGE.1.ln()), (1.8, 0.4), 1e-4, loss));
        }
        let fitted: Result<_> = fit(family);
        checkpoint().and(fitted).map(|(copula, _)| copula)
    }

    /// If Student's degrees of freedom are at an end of the range in which a fit seeks them: that.
    pub fn df_limit_reached(&self) -> Option<f64> {
        let Family::Student { df: Some(df) } = self.family else { return None };
        [DF_RANGE.0, DF_RANGE.1].into_iter().find(|end| (df / end - 1.0).abs() < 1e-3)
    }

    /// If a fit stopped at an end of the range that it searches: why that is so.
    pub fn limit_reached(&self) -> Option<String> {
        let (family, (low, high)) = (self.family, self.family.search_range());
        let position = family.position_of(self.parameter);
        if position < low + 1e-5 && !family.has_negative_dependence() {
            return Some(family.only_positive());
        }
        (position < low + 1e-5 || position > high - 1e-5)
            .then(|| format!("a {family} fit goes no further than tau {:.2}", self.tau()))
    }
}

impl Family {
    /// The pairs in the form that [`Self::estimate`] takes. Student's `df` must be known.
    pub(crate) fn prepare(self, pairs: impl Iterator<Item = (f64, f64)>) -> Vec<Point> {
        let model = self.model(self.parameter_at(0.5));
        pairs.map(|(u, v)| model.prepare(u, v)).collect()
    }

    /// The most likely parameter. A `start` near it saves steps.
    pub(crate) fn estimate(
        self,
        points: &[Point],
        weights: Option<&[f64]>,
        start: Option<f64>,
    ) -> f64 {
        // The Gaussian log-density is linear in its point, so the mean point stands for all.
        let mean = (self == Self::Gaussian).then(|| [mean_point(points, weights)]);
        let (points, weights) = mean.as_ref().map_or((points, weights), |mean| (mean, None));
        let loss = |at: f64| -self.log_likelihood(self.parameter_at(at), points, weights);
        // A Clayton copula with negative dependence can give a point no density at all.
        let start = start.map(|start| if self == Self::Clayton { start.max(0.0) } else { start });
        let start = start.map_or((0.5, 0.3), |start| (self.position_of(start), 0.1));
        self.parameter_at(minimize(self.search_range(), start, 1e-6, loss))
    }

    fn log_likelihood(self, parameter: f64, points: &[Point], weights: Option<&[f64]>) -> f64 {
        let model = self.model(parameter);
        let part = |(chunk, points): (usize, &[Point])| {
            let weight = |row: usize| weights.map_or(1.0, |weights| weights[chunk * CHUNK + row]);
            let counted = points.iter().enumerate().filter(|(row, _)| weight(*row) > 0.0);
            counted.map(|(row, point)| weight(row) * model.log_density(point)).sum::<f64>()
        };
        if points.len() <= CHUNK {
            return part((0, points));
        }
        // A cancelled search ends at once on a flat function, and its caller reports the error.
        let part = |chunk| if checkpoint().is_ok() { part(chunk) } else { 0.0 };
        points.par_chunks(CHUNK).enumerate().map(part).collect::<Vec<_>>().iter().sum()
    }
}

fn mean_point(points: &[Point], weights: Option<&[f64]>) -> Point {
    let (mut sum, mut total) = (Point::default(), 0.0);
    for (row, point) in points.iter().enumerate() {
        let weight = weights.map_or(1.0, |weights| weights[row]);
        sum = std::array::from_fn(|k| sum[k] + weight * point[k]);
        total += weight;
    }
    sum.map(|sum| sum / total)
}
