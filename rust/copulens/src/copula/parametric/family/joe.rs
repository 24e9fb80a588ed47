//! The Joe copula, `1 - (a + b - a b)^(1/θ)` with `a = (1 - u)^θ` and `b = (1 - v)^θ`.

use statrs::function::gamma::digamma;

use super::frailty::{self, log_exponential_cdf, log_gamma_draw, log_geometric_draw, log_sum};
use super::model::{Model, Point};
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

    fn tau(&self) -> f64 {
        let tau =
            |theta: f64| 1.0 + 2.0 * (digamma(2.0) - digamma(2.0 / theta + 1.0)) / (2.0 - theta);
        // At θ = 2 the formula is 0 / 0, so a line bridges the gap.
        const GAP: f64 = 2e-5;
        let share = (self.0 - 2.0 + GAP) / (2.0 * GAP);
        if (0.0..1.0).contains(&share) {
            return (1.0 - share) * tau(2.0 - GAP) + share * tau(2.0 + GAP);
        }
        tau(self.0)
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // The frailty follows Sibuya's law: geometric, with a chance from a beta law.
        let theta = self.0;
        let success = log_gamma_draw(1.0 / theta, stream);
        let failure = log_gamma_draw((theta - 1.0) / theta, stream);
        let frailty = log_geometric_draw(success - log_sum(success, failure), stream);
        frailty::fill(point, frailty, stream, |t| -(log_exponential_cdf(t) / theta).exp_m1());
    }
}
