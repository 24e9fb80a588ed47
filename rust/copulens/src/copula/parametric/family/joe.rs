//! The Joe copula, `1 - (a + b - a b)^(1/θ)` with `a = (1 - u)^θ` and `b = (1 - v)^θ`.

use statrs::function::gamma::digamma;

use super::frailty::{self, log_exponential_cdf, log_gamma_draw, log_geometric_draw};
use super::gumbel::logistic_tail;
use super::inversion::convex_root;
use super::model::{Model, Point};
use super::rotated::{OneTailed, Probability};
use crate::copula::Tail;
use crate::numeric::log_sum;
use crate::resample::Stream;

pub(super) struct Joe(pub f64);

impl Joe {
    /// `ln(a + b - a b)`.
    fn log_base(&self, &[low, high, _]: &Point) -> f64 {
        let (low, high) = (self.0 * low, self.0 * high);
        if high > -0.01 {
            return (-low.exp_m1() * high.exp_m1()).ln_1p();
        }
        high + (1.0 + (low - high).exp() * (1.0 - high.exp())).ln()
    }

    /// `ln(1 + a (1 - b) / b) / θ`, by which `ln(1 - C)` exceeds `ln(1 - v)`.
    fn growth(&self, u: Probability, v: Probability) -> f64 {
        let (log_a, log_b) = (self.0 * u.flipped().ln(), self.0 * v.flipped().ln());
        log_sum(0.0, log_a - log_b + (-log_b.exp_m1()).ln()) / self.0
    }
}

impl Model for Joe {
    fn prepare(&self, u: f64, v: f64) -> Point {
        [(-u.max(v)).ln_1p(), (-u.min(v)).ln_1p(), 0.0]
    }

    fn log_density(&self, point: &Point) -> f64 {
        let (excess, base) = (self.0 - 1.0, self.log_base(point));
        (1.0 / self.0 - 2.0) * base + excess * (point[0] + point[1]) + (excess + base.exp()).ln()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        -(self.log_base(&self.prepare(u, v)) / self.0).exp_m1()
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let share = (-v).ln_1p() - self.log_base(&self.prepare(u, v)) / self.0;
        -((self.0 - 1.0) * share).exp() * (self.0 * (-u).ln_1p()).exp_m1()
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        self.plain_quantile(level, v)
    }

    fn tau(&self) -> f64 {
        let tau =
            |theta: f64| 1.0 + 2.0 * (digamma(2.0) - digamma(2.0 / theta + 1.0)) / (2.0 - theta);
        // At θ = 2 the formula is 0 / 0, so a line bridges that point.
        const REACH: f64 = 2e-5;
        let share = (self.0 - 2.0 + REACH) / (2.0 * REACH);
        if (0.0..1.0).contains(&share) {
            return (1.0 - share) * tau(2.0 - REACH) + share * tau(2.0 + REACH);
        }
        tau(self.0)
    }

    fn tail_copula(&self, tail: Tail, ratio: f64) -> f64 {
        if tail == Tail::Upper { logistic_tail(self.0, ratio) } else { 0.0 }
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // The frailty follows Sibuya's distribution: geometric, with a chance from a beta variable.
        let theta = self.0;
        let success = log_gamma_draw(1.0 / theta, stream);
        let failure = log_gamma_draw((theta - 1.0) / theta, stream);
        let frailty = log_geometric_draw(success - log_sum(success, failure), stream);
        frailty::fill(point, frailty, stream, |t| -(log_exponential_cdf(t) / theta).exp_m1());
    }
}

impl OneTailed for Joe {
    fn point(&self, u: Probability, v: Probability) -> Point {
        let (x, y) = (u.flipped().ln(), v.flipped().ln());
        [x.min(y), x.max(y), 0.0]
    }

    fn log_share_and_conditional(&self, u: Probability, v: Probability) -> (f64, f64) {
        let growth = self.growth(u, v);
        let log_complement = log_exponential_cdf((-self.0 * u.flipped().ln()).ln());
        let share_above = (v.above * growth.exp_m1() / v.below).min(1.0);
        ((-share_above).ln_1p(), log_complement - (self.0 - 1.0) * growth)
    }

    fn quantile(&self, level: Probability, v: Probability) -> Probability {
        // With `t` the odds of `a`, `-ln level` is `(ln(1 + t) + (θ - 1) ln(1 + t / b)) / θ`.
        let (target, excess, log_b) =
            (-self.0 * level.ln(), self.0 - 1.0, self.0 * v.flipped().ln());
        let log_rise = |value: f64| value + (-(-value).exp_m1()).ln();
        let start = log_rise(target).min(log_rise(target / excess) + log_b);
        let log_odds = convex_root(start, 1.0, |at| {
            let [own, other] = [at, at - log_b].map(|at| {
                let small = (-at.abs()).exp();
                (at.max(0.0) + small.ln_1p(), if at > 0.0 { 1.0 } else { small } / (1.0 + small))
            });
            (own.0 + excess * other.0 - target, own.1 + excess * other.1)
        });
        Probability::of_log(-log_sum(0.0, -log_odds) / self.0).flipped()
    }

    fn survival(&self, u: Probability, v: Probability) -> f64 {
        let (u, v) = if u.above <= v.above { (u, v) } else { (v, u) };
        u.above - v.above * self.growth(u, v).exp_m1()
    }
}
