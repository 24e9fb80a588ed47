//! The Frank copula with positive θ.

use std::f64::consts::PI;

use rand::RngExt;

use super::frailty::{self, log_exponential_cdf, log_geometric_draw};
use super::model::{Mirror, Model, Point};
use crate::numeric::log_sum;
use crate::resample::Stream;

pub(super) struct Frank {
    theta: f64,
    /// `1 - exp(-θ)`.
    whole: f64,
}

impl Frank {
    pub(super) fn new(theta: f64) -> Self {
        Self { theta, whole: -(-theta).exp_m1() }
    }

    fn rise(&self, u: f64) -> f64 {
        let t = self.theta * u;
        if t < 0.01 { -(-t).exp_m1() } else { 1.0 - (-t).exp() }
    }

    /// `(whole - rise(u) rise(v)) exp(θ min(u, v))`, as a sum that does not cancel.
    fn denominator(&self, u: f64, v: f64) -> f64 {
        self.rise(u.max(v)) + (-self.theta * (u - v).abs()).exp() * self.rise(1.0 - u.max(v))
    }
}

impl Model for Frank {
    fn prepare(&self, u: f64, v: f64) -> Point {
        [u, v, 0.0]
    }

    fn log_density(&self, &[u, v, _]: &Point) -> f64 {
        (self.theta * self.whole / self.denominator(u, v).powi(2)).ln() - self.theta * (u - v).abs()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        if self.theta * u.min(v) < 1.0 {
            return -(-self.rise(u) * self.rise(v) / self.whole).ln_1p() / self.theta;
        }
        u.min(v) - (self.denominator(u, v) / self.whole).ln() / self.theta
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        (-self.theta * (v - u.min(v))).exp() * self.rise(u) / self.denominator(u, v)
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        let (own, other) = (level.ln(), (-level).ln_1p() - self.theta * v);
        let rise = self.whole / (1.0 + (other - own).exp());
        if rise < 0.5 {
            return -(-rise).ln_1p() / self.theta;
        }
        (log_sum(own, other) - log_sum(own - self.theta, other)) / self.theta
    }

    fn tau(&self) -> f64 {
        let theta = self.theta;
        if theta < 0.2 {
            let square = theta * theta;
            return theta / 9.0
                * (1.0 - square / 100.0 * (1.0 - square / 58.8 * (1.0 - square / 51.43)));
        }
        // The Debye integral of t / (exp(t) - 1) up to θ, as π²/6 less its tail.
        let terms = (1..=(40.0 / theta).ceil() as u32).rev().map(f64::from);
        let tail: f64 = terms.map(|k| (-k * theta).exp() * (theta + 1.0 / k) / k).sum();
        1.0 - 4.0 / theta * (1.0 - (PI * PI / 6.0 - tail) / theta)
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // The frailty follows the logarithmic series, a mixture of geometric distributions.
        let theta = self.theta;
        let frailty = log_geometric_draw(-theta * stream.random::<f64>(), stream);
        frailty::fill(point, frailty, stream, |t| {
            if theta < 1.0 {
                -(-self.whole * (-t.exp()).exp()).ln_1p() / theta
            } else {
                -log_sum(log_exponential_cdf(t), -theta - t.exp()) / theta
            }
        });
    }
}

impl Mirror for Frank {
    fn mirrored_cdf(&self, u: f64, v: f64) -> f64 {
        let log_rises = (self.rise(u) / self.whole * self.rise(v)).ln();
        log_sum(0.0, self.theta * (u.min(v) - (1.0 - u.max(v))) + log_rises) / self.theta
    }
}
