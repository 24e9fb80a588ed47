//! The Clayton copula, `(u^-θ + v^-θ - 1)^(-1/θ)`.

use super::frailty::{self, exponential, log_gamma_draw};
use super::model::{Model, Point};
use super::rotated::{OneTailed, Probability};
use crate::copula::Tail;
use crate::numeric::log_sum;
use crate::resample::Stream;

pub(super) struct Clayton {
    theta: f64,
    log_scale: f64,
}

impl Clayton {
    pub(super) fn new(theta: f64) -> Self {
        Self { theta, log_scale: theta.ln_1p() }
    }

    /// `ln(u^-θ + v^-θ - 1)`, or `None` where negative dependence leaves no mass.
    fn log_base(&self, &[low, high, _]: &Point) -> Option<f64> {
        let (low, high) = (self.theta * low, self.theta * high);
        if high > 36.0 {
            return Some(log_sum(low, high));
        }
        // The plain functions are twice as fast, and lose nothing away from independence.
        if self.theta > 0.01 {
            return Some((low.exp() + high.exp() - 1.0).ln());
        }
        if high < -1.0 {
            return Some(low.exp_m1() + high.exp()).filter(|&base| base > 0.0).map(f64::ln);
        }
        Some(low.exp_m1() + high.exp_m1()).filter(|&excess| excess > -1.0).map(f64::ln_1p)
    }
}

impl Model for Clayton {
    fn prepare(&self, u: f64, v: f64) -> Point {
        [-u.max(v).ln(), -u.min(v).ln(), 0.0]
    }

    fn log_density(&self, point: &Point) -> f64 {
        let margins = self.log_scale + (1.0 + self.theta) * (point[0] + point[1]);
        self.log_base(point)
            .map_or(f64::NEG_INFINITY, |base| margins - (2.0 + 1.0 / self.theta) * base)
    }

    fn log_likelihood(&self, points: &[Point]) -> f64 {
        // Eight bases of at most exp(37) share one logarithm.
        let batch = |points: &[Point]| {
            if self.theta <= 0.01 || points.iter().any(|point| self.theta * point[1] > 36.0) {
                return points.iter().map(|point| self.log_density(point)).sum();
            }
            let (mut product, mut margins) = (1.0, 0.0);
            for &[low, high, _] in points {
                product *= (self.theta * low).exp() + (self.theta * high).exp() - 1.0;
                margins += self.log_scale + (1.0 + self.theta) * (low + high);
            }
            margins - (2.0 + 1.0 / self.theta) * f64::ln(product)
        };
        points.chunks(8).map(batch).sum::<f64>()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        self.log_base(&self.prepare(u, v)).map_or(0.0, |base| (-base / self.theta).exp())
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        (self.interior_cdf(u, v) / v).powf(1.0 + self.theta)
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        self.plain_quantile(level, v)
    }

    fn tau(&self) -> f64 {
        self.theta / (self.theta + 2.0)
    }

    fn tail_copula(&self, tail: Tail, ratio: f64) -> f64 {
        let is_dependent = tail == Tail::Lower && self.theta > 0.0;
        if is_dependent {
            ratio * (1.0 + ratio.powf(self.theta)).powf(-1.0 / self.theta)
        } else {
            0.0
        }
    }

    fn draw_unscaled(&self, stream: &mut Stream, point: &mut [f64]) {
        if self.theta < 0.0 {
            return self.draw(stream, point);
        }
        frailty::fill(point, log_gamma_draw(1.0 / self.theta, stream), stream, |t| -t);
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        let theta = self.theta;
        if theta > 0.0 {
            let frailty = log_gamma_draw(1.0 / theta, stream);
            return frailty::fill(point, frailty, stream, |t| (-log_sum(0.0, t) / theta).exp());
        }
        // Negative dependence has no frailty: invert the conditional distribution.
        let (first, level) = (exponential(stream), exponential(stream));
        let excess = (theta * first).exp() * (level * theta / (1.0 + theta)).exp_m1();
        point.copy_from_slice(&[(-first).exp(), (-excess.ln_1p() / theta).exp()]);
    }
}

impl OneTailed for Clayton {
    fn point(&self, u: Probability, v: Probability) -> Point {
        let (x, y) = (-u.ln(), -v.ln());
        [x.min(y), x.max(y), 0.0]
    }

    fn log_share_and_conditional(&self, u: Probability, v: Probability) -> (f64, f64) {
        // `C / v` is `(1 + (u^-θ - 1) v^θ)^(-1/θ)`.
        let (theta, x, y) = (self.theta, -u.ln(), -v.ln());
        let log_base = if theta > 0.0 {
            log_sum(0.0, theta * (x - y) + (-(-theta * x).exp_m1()).ln())
        } else {
            ((theta * x).exp_m1() * (-theta * y).exp()).max(-1.0).ln_1p()
        };
        (-log_base / theta, -log_base / theta * (1.0 + theta))
    }

    fn quantile(&self, level: Probability, v: Probability) -> Probability {
        // `u^-θ` is `1 + v^-θ (level^(-θ / (1 + θ)) - 1)`.
        let (theta, power) = (self.theta, -self.theta * v.ln());
        let exponent = -level.ln() * theta / (1.0 + theta);
        let log_base = if theta > 0.0 {
            log_sum(0.0, power + exponent + (-(-exponent).exp_m1()).ln())
        } else if power.exp() * exponent.exp_m1() > -0.5 {
            (power.exp() * exponent.exp_m1()).ln_1p()
        } else {
            ((power + exponent).exp() - power.exp_m1()).ln()
        };
        Probability::of_log(-log_base / theta)
    }

    fn survival(&self, u: Probability, v: Probability) -> f64 {
        // `C / (u v)` is `(1 - product)^(-1/θ)`.
        let product = (self.theta * u.ln()).exp_m1() * (self.theta * v.ln()).exp_m1();
        if product > 0.5 {
            return u.above - v.below + self.cdf(u.below, v.below);
        }
        u.above * v.above + u.below * v.below * (-(-product).ln_1p() / self.theta).exp_m1()
    }
}
