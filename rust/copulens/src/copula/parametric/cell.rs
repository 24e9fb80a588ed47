//! The likelihood of one pair of values: at a point, or on a rectangle where the data is tied.

use std::sync::LazyLock;

use super::{Model, points};
use crate::numeric::log_sum;
use crate::numeric::quadrature::{Rule, crowded_at_ends};

/// An interval narrower than this share of its distance from the edges stands for its middle.
const NARROW: f64 = 2e-3;
/// A difference under this share of its largest term has lost too many digits.
const CANCELLED: f64 = 1e-9;

/// Where a value lies on the copula's scale: at a point if the ends are equal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub(super) fn at(point: f64) -> Self {
        Self { low: point, high: point }
    }

    pub(super) fn between(low: f64, high: f64) -> Self {
        if high - low <= (NARROW * low.min(1.0 - high)).max(1e-12) {
            return Self::at(points::inside(low.midpoint(high)));
        }
        Self { low, high }
    }

    /// Whether it only says that a value is above `low`, as a censored or a highest value does.
    pub(super) fn is_bound(self) -> bool {
        self.high == 1.0
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// One pair of values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell(pub [Interval; 2]);

impl Cell {
    /// The logarithm of the model's mean density over the cell, which is 0 under independence.
    pub(super) fn log_likelihood(self, model: &dyn Model) -> f64 {
        self.log_likelihood_given(model, || self.corners().map(|[u, v]| model.cdf(u, v)))
    }

    pub(super) fn is_rectangle(self) -> bool {
        self.0.iter().all(|side| side.width() > 0.0)
    }

    pub(super) fn corners(self) -> [[f64; 2]; 4] {
        let [u, v] = self.0;
        [[u.high, v.high], [u.high, v.low], [u.low, v.high], [u.low, v.low]]
    }

    /// As [`Self::log_likelihood`], given the distribution function at the [`Self::corners`].
    pub(super) fn log_likelihood_given(
        self,
        model: &dyn Model,
        at_corners: impl FnOnce() -> [f64; 4],
    ) -> f64 {
        let [u, v] = self.0;
        let edge = |end: f64, inner: &dyn Fn(f64) -> f64| {
            if end > 0.0 && end < 1.0 { inner(end) } else { end }
        };
        let strip = |side: Interval, below: &dyn Fn(f64) -> f64| {
            (edge(side.high, below), edge(side.low, below), side.width())
        };
        let (largest, excess, size) = match (u.width() > 0.0, v.width() > 0.0) {
            (false, false) => return model.log_density(&model.prepare(u.low, v.low)),
            (true, false) => strip(u, &|u| model.conditional(u, v.low)),
            (false, true) => strip(v, &|v| model.conditional_on_first(u.low, v)),
            (true, true) => {
                let [top, right, left, bottom] = at_corners();
                (top, right + (left - bottom), u.width() * v.width())
            }
        };
        if largest - excess > CANCELLED * largest {
            return ((largest - excess) / size).ln();
        }
        self.log_mean_density(model)
    }

    /// By quadrature, for a cell that has almost no mass.
    fn log_mean_density(self, model: &dyn Model) -> f64 {
        static RULE: LazyLock<Rule> = LazyLock::new(|| crowded_at_ends(6));
        let [across, along] = self.0.map(|side| {
            let rule = if side.width() > 0.0 { &RULE[..] } else { &[(0.0, 1.0)] };
            rule.iter()
                .map(move |&(t, weight)| (points::inside(side.low + t * side.width()), weight))
        });
        let nodes = across.flat_map(|first| along.clone().map(move |second| (first, second)));
        let terms =
            nodes.map(|((u, a), (v, b))| (a * b).ln() + model.log_density(&model.prepare(u, v)));
        terms.filter(|term| term.is_finite()).fold(f64::NEG_INFINITY, log_sum)
    }
}
