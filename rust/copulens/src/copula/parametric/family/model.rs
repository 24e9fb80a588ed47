//! What every family provides, and what follows from that for all of them.

use std::sync::LazyLock;

use rand::RngExt;

use super::inversion::quantile;
use crate::copula::Tail;
use crate::numeric::quadrature::{Rule, crowded_at_ends, integrate};
use crate::resample::Stream;

/// The parts of a log-density at one point that do not depend on the parameter.
pub(crate) type Point = [f64; 3];

/// A bivariate copula. Arguments lie strictly between 0 and 1, except for `cdf`.
pub(crate) trait Model: Send + Sync {
    fn prepare(&self, u: f64, v: f64) -> Point;

    fn log_density(&self, point: &Point) -> f64;

    /// The sum of the log-densities.
    fn log_likelihood(&self, points: &[Point]) -> f64 {
        points.iter().map(|point| self.log_density(point)).sum()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64;

    /// `P(U ≤ u | V = v)`.
    fn conditional(&self, u: f64, v: f64) -> f64;

    /// `P(V ≤ v | U = u)`. A copula that is not exchangeable must give its own.
    fn conditional_on_first(&self, u: f64, v: f64) -> f64 {
        self.conditional(v, u)
    }

    /// The `u` at which [`Self::conditional`] reaches `level`.
    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        quantile(level, |u| self.conditional(u, v), |u| self.log_density(&self.prepare(u, v)))
    }

    /// The `v` at which [`Self::conditional_on_first`] reaches `level`. A copula that is not
    /// exchangeable must give [`solve_for_second`].
    fn conditional_quantile_on_first(&self, u: f64, level: f64) -> f64 {
        self.conditional_quantile(level, u)
    }

    fn tau(&self) -> f64;

    /// The limit, as `t` nears 0, of the mass over `t` of the box with sides `t * ratio` and `t` in
    /// the corner of `tail`. At `ratio` 1 it is the coefficient of tail dependence.
    fn tail_copula(&self, _tail: Tail, _ratio: f64) -> f64 {
        0.0
    }

    /// The product of the two partial derivatives of the distribution function.
    fn slope_product(&self, u: f64, v: f64) -> f64 {
        self.conditional(u, v) * self.conditional_on_first(u, v)
    }

    /// Fills `point` with one draw in as many dimensions.
    fn draw(&self, stream: &mut Stream, point: &mut [f64]);

    /// As [`Self::draw`], on any increasing scale that is cheaper. It serves where only ranks count.
    fn draw_unscaled(&self, stream: &mut Stream, point: &mut [f64]) {
        self.draw(stream, point);
    }

    fn cdf(&self, u: f64, v: f64) -> f64 {
        if u.min(v) <= 0.0 || u.max(v) >= 1.0 {
            return u.min(v);
        }
        self.interior_cdf(u, v).max(lower_bound(u, v)).min(u.min(v))
    }

    /// The chance that one variable is in its tail of probability `q`, given that the other is.
    /// At `q` 0 it is the limit.
    fn tail_dependence(&self, tail: Tail, q: f64) -> f64 {
        match tail {
            // Further out, the upper formula has fewer correct digits than the limit.
            Tail::Upper if q > 1e-10 => {
                ((self.cdf(1.0 - q, 1.0 - q) - (1.0 - q) + q) / q).clamp(0.0, 1.0)
            }
            Tail::Lower if q > 0.0 => self.cdf(q, q) / q,
            _ => self.tail_copula(tail, 1.0),
        }
    }
}

/// [`Model::conditional_quantile_on_first`] of any model.
pub(crate) fn solve_for_second(model: &impl Model, u: f64, level: f64) -> f64 {
    let log_density = |v| model.log_density(&model.prepare(u, v));
    quantile(level, |v| model.conditional_on_first(u, v), log_density)
}

/// Fréchet's lower bound `max(u + v - 1, 0)`, without rounding away a tiny argument.
pub(super) fn lower_bound(u: f64, v: f64) -> f64 {
    (u.min(v) - (1.0 - u.max(v))).max(0.0)
}

/// Kendall's tau of `u^β D(u^(1-β), v)`, which at β = 0 is that of the model `D` itself.
///
/// It is `1 - 4 ∫∫ ∂C/∂u ∂C/∂v`, of which the part without both derivatives of `D` gives `β`.
pub(crate) fn tilted_tau(model: &dyn Model, beta: f64, is_negative: bool) -> f64 {
    static RULE: LazyLock<Rule> = LazyLock::new(|| crowded_at_ends(40));
    let across = |u: f64| {
        let root = u.powf(1.0 - beta).min(1.0 - 1e-9);
        let product = |v: f64| model.slope_product(root, v);
        // Strong dependence makes the product steep on a diagonal, so the rule crowds there.
        let ridge = if is_negative { 1.0 - root } else { root };
        u.powf(beta)
            * (integrate(&RULE, 0.0, ridge, product) + integrate(&RULE, ridge, 1.0, product))
    };
    (1.0 - beta) * (1.0 - 4.0 * integrate(&RULE, 0.0, 1.0, across))
}

pub(super) struct Independence;

impl Model for Independence {
    fn prepare(&self, _: f64, _: f64) -> Point {
        Point::default()
    }

    fn log_density(&self, _: &Point) -> f64 {
        0.0
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        u * v
    }

    fn conditional(&self, u: f64, _: f64) -> f64 {
        u
    }

    fn conditional_quantile(&self, level: f64, _: f64) -> f64 {
        level
    }

    fn tau(&self) -> f64 {
        0.0
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        point.fill_with(|| stream.random());
    }
}

/// A radially symmetric model whose point is `[u, v, 0]`.
pub(super) trait Mirror: Model {
    /// `u - C(u, 1 - v)`, in a form that does not cancel.
    fn mirrored_cdf(&self, u: f64, v: f64) -> f64;
}

/// The copula of `(U, 1 - V)`.
pub(super) struct Mirrored<M>(pub M);

impl<M: Mirror> Model for Mirrored<M> {
    fn prepare(&self, u: f64, v: f64) -> Point {
        self.0.prepare(u, v)
    }

    fn log_density(&self, &[u, v, unused]: &Point) -> f64 {
        self.0.log_density(&[u, 1.0 - v, unused])
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        self.0.mirrored_cdf(u, v)
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        self.0.conditional(u, 1.0 - v)
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        self.0.conditional_quantile(level, 1.0 - v)
    }

    fn tau(&self) -> f64 {
        -self.0.tau()
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.0.draw(stream, point);
        point[1] = 1.0 - point[1];
    }
}
