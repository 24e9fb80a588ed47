//! The Gumbel copula, `exp(-((-ln u)^θ + (-ln v)^θ)^(1/θ))`.

use std::f64::consts::PI;

use rand::distr::{Distribution, Open01};

use super::frailty::{self, exponential};
use super::inversion::convex_root;
use super::model::{Model, Point};
use super::rotated::{OneTailed, Probability};
use crate::copula::Tail;
use crate::numeric::log_sum;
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

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        self.plain_quantile(level, v)
    }

    fn tau(&self) -> f64 {
        1.0 - 1.0 / self.0
    }

    fn tail_copula(&self, tail: Tail, ratio: f64) -> f64 {
        if tail == Tail::Upper { logistic_tail(self.0, ratio) } else { 0.0 }
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // The frailty is positive stable, by Kanter's (1975) representation.
        let (theta, angle): (f64, f64) = (self.0, Open01.sample(stream));
        let log_sine = |share: f64| (share * PI * angle).sin().ln();
        let spread = log_sine((theta - 1.0) / theta) - exponential(stream).ln();
        let frailty = log_sine(1.0 / theta) - theta * log_sine(1.0) + (theta - 1.0) * spread;
        frailty::fill(point, frailty, stream, |t| (-(t / theta).exp()).exp());
    }
}

/// The upper tail copula of the Gumbel and Joe families at `(ratio, 1)`, for a `ratio` up to 1.
pub(super) fn logistic_tail(theta: f64, ratio: f64) -> f64 {
    ratio - (ratio.powf(theta).ln_1p() / theta).exp_m1()
}

impl OneTailed for Gumbel {
    fn point(&self, u: Probability, v: Probability) -> Point {
        let (x, y) = (-u.ln(), -v.ln());
        [x.min(y).ln(), x.max(y).ln(), x + y]
    }

    fn log_share_and_conditional(&self, u: Probability, v: Probability) -> (f64, f64) {
        let (x, y) = (-u.ln(), -v.ln());
        // The logarithm of the θ-norm over `y`.
        let growth = log_sum(0.0, self.0 * (x.ln() - y.ln())) / self.0;
        let log_share = -y * growth.exp_m1();
        (log_share, log_share - (self.0 - 1.0) * growth)
    }

    fn quantile(&self, level: Probability, v: Probability) -> Probability {
        // With `g` the growth above, `-ln level` is `y (exp(g) - 1) + (θ - 1) g`.
        let (target, y, excess) = (-level.ln(), (-v.ln()).max(1e-300), self.0 - 1.0);
        let start = (target / y).ln_1p().min(target / (y + excess));
        let growth = convex_root(start, 0.0, |growth| {
            let rise = y * growth.exp_m1();
            (rise + excess * growth - target, rise + y + excess)
        });
        let log_ratio = growth + (-(-self.0 * growth).exp_m1()).ln() / self.0;
        Probability::of_log(-y * log_ratio.exp())
    }

    fn survival(&self, u: Probability, v: Probability) -> f64 {
        let (x, y) = (-u.ln(), -v.ln());
        let log_ratio = x.max(y) * logistic_tail(self.0, x.min(y) / x.max(y));
        u.above * v.above - (log_ratio - x - y).exp() * (-log_ratio).exp_m1()
    }
}
