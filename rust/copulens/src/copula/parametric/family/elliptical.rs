//! The Gaussian and Student copulas.

use std::f64::consts::{FRAC_2_PI, TAU};
use std::sync::{LazyLock, OnceLock};

use rand_distr::{ChiSquared, Distribution, StandardNormal};

use super::model::{Model, Point, lower_bound};
use crate::copula::Tail;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::quadrature::{Rule, gauss_legendre, integrate_adaptively};
use crate::numeric::{StudentDistribution, StudentQuantiles};
use crate::resample::Stream;

const NODES: usize = 14;
/// Each panel of angles ends where the one before it starts, and is a third as long.
const PANELS: usize = 26;

/// The nodes of one panel: their weights, and the factors of `(x - y)²` and of `x y`.
struct Panel {
    weights: [f64; NODES],
    across: [f64; NODES],
    along: [f64; NODES],
}

impl Panel {
    fn new(start: f64, end: f64) -> Self {
        static RULE: LazyLock<Rule> = LazyLock::new(|| gauss_legendre(NODES));
        let circle: [_; NODES] =
            std::array::from_fn(|k| (start + (end - start) * RULE[k].0).sin_cos());
        Self {
            weights: std::array::from_fn(|k| (end - start) * RULE[k].1 / TAU),
            across: circle.map(|(sine, _)| sine.powi(-2)),
            along: circle.map(|(_, cosine)| 2.0 / (1.0 + cosine)),
        }
    }
}

pub(super) struct Gaussian {
    rho: f64,
    /// `-ln(1 - ρ²) / 2`.
    log_scale: f64,
    /// The panels from `arccos |ρ|` toward 0, each built when it is first needed.
    panels: OnceLock<Vec<OnceLock<Panel>>>,
}

impl Gaussian {
    pub(super) fn new(rho: f64) -> Self {
        Self { rho, log_scale: -0.5 * (rho.ln_1p() + (-rho).ln_1p()), panels: OnceLock::new() }
    }

    fn residual(&self, x: f64, y: f64) -> f64 {
        (x - self.rho * y) * self.log_scale.exp()
    }

    /// Normal variables of which every two have correlation ρ, which may be negative.
    fn draw_normal(&self, stream: &mut Stream, point: &mut [f64]) {
        point.fill_with(|| StandardNormal.sample(stream));
        let count = point.len() as f64;
        let mean = point.iter().sum::<f64>() / count;
        let (own, shared) = ((1.0 - self.rho).sqrt(), (1.0 + (count - 1.0) * self.rho).sqrt());
        point.iter_mut().for_each(|x| *x = own * (*x - mean) + shared * mean);
    }

    /// The distribution function of an elliptical pair at `(u, v)`, whose quantiles are `(x, y)`.
    ///
    /// Its slope in the angle `arccos ρ` is `-beyond(Mahalanobis distance²) / 2π`, with `beyond`
    /// the survival function of the squared radius. At angle 0 it is `min(u, v)`.
    fn angular_cdf(
        &self,
        (u, v): (f64, f64),
        (x, y): (f64, f64),
        beyond: impl Fn(f64) -> f64,
    ) -> f64 {
        let least = u.min(v);
        if least > 1e-6 {
            let value = if self.rho < 0.0 {
                lower_bound(u, v) + self.departure(x, -y, &beyond)
            } else {
                least - self.departure(x, y, &beyond)
            };
            if value > 1e-4 * least {
                return value;
            }
        }
        // Far out, fixed nodes lose their digits. Integrating from ρ = -1 adds positive terms only.
        let slope = |angle: f64| {
            let (sine, cosine) = angle.sin_cos();
            let y = if cosine > 0.0 { -y } else { y };
            beyond(((x - y) / sine).powi(2) + 2.0 * x * y / (1.0 + cosine.abs()))
        };
        lower_bound(u, v) + integrate_adaptively(0.0, (-self.rho).acos(), slope) / TAU
    }

    /// How far the distribution function with correlation |ρ| is below `min(u, v)`.
    fn departure(&self, x: f64, y: f64, beyond: impl Fn(f64) -> f64) -> f64 {
        // The slope drops to 0 where the angle nears |x - y|, so panels shrink toward angle 0.
        let panels = self.panels.get_or_init(|| (0..PANELS).map(|_| OnceLock::new()).collect());
        let end = |panel: i32| self.rho.abs().acos() / 3.0_f64.powi(panel);
        let (square, product, mut total) = ((x - y).powi(2), x * y, 0.0);
        for (panel, index) in panels.iter().zip(0..) {
            let panel = panel.get_or_init(|| Panel::new(end(index + 1), end(index)));
            let mut slopes = panel.weights;
            for (node, slope) in slopes.iter_mut().enumerate() {
                *slope *= beyond(square * panel.across[node] + product * panel.along[node]);
            }
            let part: f64 = slopes.iter().sum();
            total += part;
            // The slope at the least angle bounds what the remaining panels can add.
            if 10.0 * slopes[0] <= 1e-13 * total && slopes[0] <= slopes[1] {
                break;
            }
        }
        total
    }
}

impl Model for Gaussian {
    fn prepare(&self, u: f64, v: f64) -> Point {
        let (x, y) = (normal_quantile(u), normal_quantile(v));
        [(x - y).powi(2), (x + y).powi(2), 0.0]
    }

    fn log_density(&self, &[across, along, _]: &Point) -> f64 {
        self.log_scale - self.rho / 4.0 * (across / (1.0 - self.rho) - along / (1.0 + self.rho))
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        let scores = (normal_quantile(u), normal_quantile(v));
        self.angular_cdf((u, v), scores, |square| (-square / 2.0).exp())
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        normal_cdf(self.residual(normal_quantile(u), normal_quantile(v)))
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        normal_cdf(self.rho * normal_quantile(v) + normal_quantile(level) * (-self.log_scale).exp())
    }

    fn tau(&self) -> f64 {
        FRAC_2_PI * self.rho.asin()
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.draw_normal(stream, point);
        point.iter_mut().for_each(|x| *x = normal_cdf(*x));
    }

    fn draw_unscaled(&self, stream: &mut Stream, point: &mut [f64]) {
        self.draw_normal(stream, point);
    }
}

pub(super) struct Student {
    core: Gaussian,
    margin: StudentDistribution,
    quantiles: StudentQuantiles,
    given_one: StudentDistribution,
    quantiles_given_one: StudentQuantiles,
}

impl Student {
    pub(super) fn new(rho: f64, df: f64) -> Self {
        let (margin, given_one) =
            (StudentDistribution::new(df), StudentDistribution::new(df + 1.0));
        Self {
            core: Gaussian::new(rho),
            margin,
            quantiles: StudentQuantiles::new(margin),
            given_one,
            quantiles_given_one: StudentQuantiles::new(given_one),
        }
    }

    /// The probability that the first score is at most `x`, given that the second is `y`.
    fn score_given(&self, x: f64, y: f64) -> f64 {
        let df = self.margin.df;
        self.given_one.cdf(self.core.residual(x, y) * ((df + 1.0) / (df + y * y)).sqrt())
    }

    fn scores(&self, u: f64, v: f64) -> (f64, f64) {
        (self.quantiles.at(u), self.quantiles.at(v))
    }
}

impl Model for Student {
    fn prepare(&self, u: f64, v: f64) -> Point {
        let ((x, y), twice_df) = (self.scores(u, v), 2.0 * self.margin.df);
        let margins = self.margin.log_density(x) + self.margin.log_density(y);
        [(x - y).powi(2) / twice_df, (x + y).powi(2) / twice_df, margins + TAU.ln()]
    }

    fn log_density(&self, &[across, along, margins]: &Point) -> f64 {
        let Gaussian { rho, log_scale, .. } = self.core;
        let distance = across / (1.0 - rho) + along / (1.0 + rho);
        log_scale - margins - (self.margin.df / 2.0 + 1.0) * (1.0 + distance).ln()
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        let (df, whole) = (self.margin.df, self.margin.df as i32);
        // A whole power is several times quicker.
        let beyond = |square: f64| match 1.0 + square / df {
            base if df == f64::from(whole) && whole <= 30 => base.sqrt().recip().powi(whole),
            base => base.powf(-df / 2.0),
        };
        self.core.angular_cdf((u, v), self.scores(u, v), beyond)
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let (x, y) = self.scores(u, v);
        self.score_given(x, y)
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        let (df, y) = (self.margin.df, self.quantiles.at(v));
        let scale = ((df + y * y) / (df + 1.0)).sqrt() * (-self.core.log_scale).exp();
        self.margin.cdf(self.core.rho * y + scale * self.quantiles_given_one.at(level))
    }

    fn slope_product(&self, u: f64, v: f64) -> f64 {
        let (x, y) = self.scores(u, v);
        self.score_given(x, y) * self.score_given(y, x)
    }

    fn tau(&self) -> f64 {
        self.core.tau()
    }

    fn tail_copula(&self, _: Tail, ratio: f64) -> f64 {
        let (df, Gaussian { rho, log_scale, .. }) = (self.margin.df, &self.core);
        let share = |ratio: f64| {
            self.given_one.cdf((df + 1.0).sqrt() * log_scale.exp() * (rho - ratio.powf(1.0 / df)))
        };
        ratio * share(ratio) + share(1.0 / ratio)
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.draw_unscaled(stream, point);
        point.iter_mut().for_each(|x| *x = self.margin.cdf(*x));
    }

    fn draw_unscaled(&self, stream: &mut Stream, point: &mut [f64]) {
        let df = self.margin.df;
        self.core.draw_normal(stream, point);
        let scale = (df / ChiSquared::new(df).expect("df is positive").sample(stream)).sqrt();
        point.iter_mut().for_each(|x| *x *= scale);
    }
}
