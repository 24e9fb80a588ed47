//! The Plackett copula with an odds ratio θ of at least 1.

use rand::RngExt;

use super::model::{Mirror, Model, Point, tilted_tau};
use crate::resample::Stream;

pub(super) struct Plackett(pub f64);

impl Plackett {
    /// The density's numerator over θ, and the discriminant, as sums that do not cancel.
    fn parts(&self, u: f64, v: f64) -> (f64, f64) {
        let excess = self.0 - 1.0;
        let crossed = excess * (u * (1.0 - v) + v * (1.0 - u));
        (1.0 + crossed, 1.0 + 2.0 * crossed + (excess * (u - v)).powi(2))
    }
}

impl Model for Plackett {
    fn prepare(&self, u: f64, v: f64) -> Point {
        [u, v, 0.0]
    }

    fn log_density(&self, &[u, v, _]: &Point) -> f64 {
        let (numerator, discriminant) = self.parts(u, v);
        (self.0 * numerator / (discriminant * discriminant.sqrt())).ln()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        2.0 * self.0 * u * v / (1.0 + (self.0 - 1.0) * (u + v) + self.parts(u, v).1.sqrt())
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let lean = (self.0 - 1.0) * (v - u) + 1.0 - 2.0 * u;
        let root = self.parts(u, v).1.sqrt();
        if lean > 0.0 {
            return 2.0 * self.0 * u * (1.0 - u) / (root * (root + lean));
        }
        0.5 - lean / (2.0 * root)
    }

    fn tau(&self) -> f64 {
        if self.0 == 1.0 { 0.0 } else { tilted_tau(self, 0.0, false) }
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        // Inverting the conditional distribution is solving a quadratic.
        let (theta, u, level) = (self.0, stream.random::<f64>(), stream.random::<f64>());
        let (spread, square) = (level * (1.0 - level), (theta - 1.0).powi(2));
        let middle = 2.0 * spread * (u * theta * theta + 1.0 - u) + theta * (1.0 - 2.0 * spread);
        let root = (theta * (theta + 4.0 * spread * u * (1.0 - u) * square)).sqrt();
        point.copy_from_slice(&[
            u,
            (middle - (1.0 - 2.0 * level) * root) / (2.0 * (theta + spread * square)),
        ]);
    }
}

impl Mirror for Plackett {
    fn mirrored_cdf(&self, u: f64, v: f64) -> f64 {
        // The root of `(θ - 1) C² + linear C - u v`.
        let excess = self.0 - 1.0;
        let linear = 1.0 + excess * ((1.0 - u.max(v)) - u.min(v));
        let root = (linear * linear + 4.0 * excess * u * v).sqrt();
        if linear > 0.0 { 2.0 * u * v / (linear + root) } else { (root - linear) / (2.0 * excess) }
    }
}
