//! Joint exceedances of a Gaussian or Student copula, by separating its variables (Genz and Bretz,
//! 2002): each is drawn beyond its bound given the earlier ones, and the chances of that multiply.

use std::f64::consts::FRAC_PI_2;

use ndarray::Array2;

use crate::copula::inside;
use crate::error::require;
use crate::kendall::pairs;
use crate::measure::{Column, Measure};
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::{Cholesky, StudentDistribution, StudentQuantiles, dot};
use crate::ranks::{Ranks, map_in_order};
use crate::rows::Weights;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// The points of the rule for a chance, which give about three digits, and for its slopes.
const POINTS: usize = 4096;
const SLOPE_POINTS: usize = 128;
/// The step of a difference in a correlation.
const STEP: f64 = 1e-5;

pub(super) struct Elliptical {
    correlation: Array2<f64>,
    /// For Student: the distribution of a variable given 0, 1, ... others, up to its scale.
    given: Vec<(StudentDistribution, StudentQuantiles)>,
    /// The increments of Richtmyer's rule: the roots of the primes.
    increments: Vec<f64>,
}

impl Elliptical {
    pub(super) fn new(correlation: Array2<f64>, df: Option<f64>) -> Result<Self> {
        let size = correlation.nrows();
        let is_valid = |((a, b), value): ((usize, usize), &f64)| {
            (value - if a == b { 1.0 } else { correlation[[b, a]] }).abs() < 1e-8
        };
        let is_valid =
            correlation.indexed_iter().all(is_valid) && Cholesky::new(correlation.view()).is_ok();
        require!(is_valid, "copula", "needs a positive definite correlation matrix");
        let student = |df: f64| {
            (StudentDistribution::new(df), StudentQuantiles::new(StudentDistribution::new(df)))
        };
        let given = (0..size).filter_map(|known| df.map(|df| student(df + known as f64))).collect();
        let primes = (2_u32..).filter(|&n| (2..=n.isqrt()).all(|divisor| n % divisor != 0));
        let increments = primes.take(size).map(|prime| f64::from(prime).sqrt()).collect();
        Ok(Self { correlation, given, increments })
    }

    /// That all exceed and that any does, if each variable does with the chance in `shares`.
    pub(super) fn chances(&self, shares: &[f64]) -> Result<[f64; 2]> {
        self.integrate(&self.correlation, shares, POINTS)
    }

    /// The same from few points, which suffice for a ratio to the chances at nearby shares.
    pub(super) fn rough_chances(&self, shares: &[f64]) -> Result<[f64; 2]> {
        self.integrate(&self.correlation, shares, SLOPE_POINTS)
    }

    /// Each row's effect on both chances, if each correlation came from its pair's tau.
    pub(super) fn scores(
        &self,
        shares: &[f64],
        columns: &[Ranks],
        weights: Option<&[f64]>,
    ) -> Result<[Vec<f64>; 2]> {
        let (pairs, rows) = (Vec::from_iter(pairs(columns.len())), columns[0].len());
        ensure_memory("the scores of all pairs", 8.0 * (pairs.len() * rows) as f64)?;
        let (centre, tau) = (self.rough_chances(shares)?, Measure::Tau.estimator(None)?);
        let by_pair = map_in_order(pairs.len(), |index| {
            let ((a, b), mut moved) = (pairs[index], self.correlation.clone());
            let rho = moved[[a, b]];
            let step = -STEP.copysign(rho);
            (moved[[a, b]], moved[[b, a]]) = (rho + step, rho + step);
            let after = match self.integrate(&moved, shares, SLOPE_POINTS) {
                Err(Error::SingularCovariance) => centre,
                other => other?,
            };
            let per_tau = FRAC_PI_2 * (1.0 - rho * rho).sqrt() / step;
            let [x, y] = [a, b].map(|k| Column { values: &[], ranks: &columns[k] });
            let mut scores = vec![0.0; rows];
            if tau.scores(x, y, Weights::sampling(weights), &mut scores).is_none() {
                scores.fill(0.0);
            }
            Ok(([0, 1].map(|event| (after[event] - centre[event]) * per_tau), scores))
        })?;
        Ok([0, 1].map(|event| {
            let sum = |row: usize| {
                by_pair.iter().map(|(slopes, scores)| slopes[event] * scores[row]).sum()
            };
            (0..rows).map(sum).collect()
        }))
    }

    /// Any exceedance is split by which variable is the first to exceed, so that each integral
    /// starts from a rare event and keeps its relative accuracy.
    fn integrate(
        &self,
        correlation: &Array2<f64>,
        shares: &[f64],
        points: usize,
    ) -> Result<[f64; 2]> {
        let mut order: Vec<usize> = (0..shares.len()).collect();
        order.sort_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        let exceeding: Vec<_> = order.iter().map(|&k| (k, 1.0)).collect();
        let all = self.orthant(correlation, shares, &exceeding, points)?;
        let mut any = 0.0;
        for first in 0..order.len() {
            let below = order[first + 1..].iter().map(|&k| (k, -1.0));
            let sides: Vec<_> = [(order[first], 1.0)].into_iter().chain(below).collect();
            any += self.orthant(correlation, shares, &sides, points)?;
        }
        Ok([all, any.min(1.0)])
    }

    /// The chance that each of some variables is on its side: 1 above its threshold, -1 below.
    fn orthant(
        &self,
        correlation: &Array2<f64>,
        shares: &[f64],
        sides: &[(usize, f64)],
        points: usize,
    ) -> Result<f64> {
        if shares[sides[0].0] == 0.0 {
            return Ok(0.0);
        }
        let size = sides.len();
        let signed = |(a, b): (usize, usize)| {
            sides[a].1 * sides[b].1 * correlation[[sides[a].0, sides[b].0]]
        };
        let factor = Cholesky::new(Array2::from_shape_fn((size, size), signed).view())?;
        // By symmetry, the lower tails stand for the upper ones.
        let bounds: Vec<f64> =
            sides.iter().map(|&(k, side)| side * self.quantile(0, shares[k])).collect();
        let (mut sum, mut drawn) = (0.0, Vec::with_capacity(size));
        for point in 0..points {
            checkpoint()?;
            drawn.clear();
            let mut product = 1.0;
            for (known, (row, bound)) in factor.rows().iter().zip(&bounds).enumerate() {
                let scale = self.given.first().map_or(1.0, |(margin, _)| {
                    ((margin.df + dot(&drawn, &drawn)) / (margin.df + known as f64)).sqrt()
                });
                let chance =
                    self.cdf(known, (bound - dot(&row[..known], &drawn)) / (row[known] * scale));
                product *= chance;
                if product == 0.0 || known + 1 == size {
                    break;
                }
                let middle = point as f64 + 0.5;
                let level = match known {
                    0 => middle / points as f64,
                    _ => (2.0 * (middle * self.increments[known - 1]).fract() - 1.0).abs(),
                };
                drawn.push(scale * self.quantile(known, level * chance));
            }
            sum += product;
        }
        Ok(sum / points as f64)
    }

    fn cdf(&self, known: usize, value: f64) -> f64 {
        self.given.get(known).map_or_else(|| normal_cdf(value), |(student, _)| student.cdf(value))
    }

    fn quantile(&self, known: usize, level: f64) -> f64 {
        // Further out, the squares of Student's quantiles could overflow.
        let level = inside(level).max(1e-60);
        self.given
            .get(known)
            .map_or_else(|| normal_quantile(level), |(_, student)| student.at(level))
    }
}
