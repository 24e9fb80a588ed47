//! The Gumbel copula, `exp(-((-ln u)^θ + (-ln v)^θ)^(1/θ))`.

use std::f64::consts::PI;

use rand::distr::{Distribution, Open01};

use super::frailty::{self, exponential};
use super::model::{Model, Point};
use crate::resample::Stream;

pub(super) struct Gumbel(pub f64);

impl Gumbel {
    /// The logarithm of the θ-norm of `(-ln u, -ln v)`.
    fn log_norm(&self, &[low, high, _]: &Point) -> f64 {
        high + (1.0 + (self.0 * (low - high)).exp()).ln() / self.0
    }
}

impl Model for Gumbel {
    fn prepare(&self, u: f64, v: f64) -> Point {
        let (low, high) = (-u.max(v).ln(), -u.min(v).ln());
        [low.ln(), high.ln(), low + high]
    }

    fn log_density(&self, point: &Point) -> f64 {
        let (excess, log_norm) = (self.0 - 1.0, self.log_norm(point));
        let norm = log_norm.exp();
        point[2] - norm
            + excess * (point[0] + point[1] - 2.0 * log_norm)
            + (1.0 + excess / norm).ln()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        (-self.log_norm(&self.prepare(u, v)).exp()).exp()
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let (log_norm, given) = (self.log_norm(&self.prepare(u, v)), -v.ln());
        (given - log_norm.exp() + (self.0 - 1.0) * (given.ln() - log_norm)).exp()
    }

    fn tau(&self) -> f64 {
        1.0 - 1.0 / self.0
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // The frailty is positive stable, by Kanter's (1975) representation.
        let (theta, turn): (f64, f64) = (self.0, Open01.sample(stream));
        let log_sine = |share: f64| (share * PI * turn).sin().ln();
        let spread = log_sine((theta - 1.0) / theta) - exponential(stream).ln();
        let frailty = log_sine(1.0 / theta) - theta * log_sine(1.0) + (theta - 1.0) * spread;
        frailty::fill(point, frailty, stream, |t| (-(t / theta).exp()).exp());
    }
}
