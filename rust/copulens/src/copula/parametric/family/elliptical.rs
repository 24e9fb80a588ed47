//! The Gaussian and Student copulas.

use std::f64::consts::{FRAC_2_PI, TAU};
use std::sync::LazyLock;

use rand_distr::{ChiSquared, Distribution, StandardNormal};

use super::model::{Model, Point};
use crate::numeric::StudentDistribution;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::quadrature::{Rule, gauss_legendre, integrate};
use crate::resample::Stream;

pub(super) struct Gaussian {
    rho: f64,
    /// `-ln(1 - ρ²) / 2`.
    log_scale: f64,
}

impl Gaussian {
    pub(super) fn new(rho: f64) -> Self {
        Self { rho, log_scale: -0.5 * (rho.ln_1p() + (-rho).ln_1p()) }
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
        static RULE: LazyLock<Rule> = LazyLock::new(|| gauss_legendre(14));
        let (v, y) = if self.rho < 0.0 { (1.0 - v, -y) } else { (v, y) };
        let slope = |angle: f64| {
            let (sine, cosine) = angle.sin_cos();
            beyond(((x - y) / sine).powi(2) + 2.0 * x * y / (1.0 + cosine))
        };
        // The slope drops to 0 where the angle nears |x - y|, so panels shrink toward angle 0.
        let (mut end, mut lost) = (self.rho.abs().acos(), 0.0);
        while end > 0.0 {
            let is_last = x == y || end < 1e-12;
            let start = if is_last { 0.0 } else { end / 3.0 };
            let panel = integrate(&RULE, start, end, slope);
            lost += panel;
            end = if panel <= 1e-13 * lost { 0.0 } else { start };
        }
        let positive = u.min(v) - lost / TAU;
        if self.rho < 0.0 { u - positive } else { positive }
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

    fn tau(&self) -> f64 {
        FRAC_2_PI * self.rho.asin()
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.draw_normal(stream, point);
        point.iter_mut().for_each(|x| *x = normal_cdf(*x));
    }
}

pub(super) struct Student {
    core: Gaussian,
    margin: StudentDistribution,
    given_one: StudentDistribution,
}

impl Student {
    pub(super) fn new(rho: f64, df: f64) -> Self {
        let (margin, given_one) =
            (StudentDistribution::new(df), StudentDistribution::new(df + 1.0));
        Self { core: Gaussian::new(rho), margin, given_one }
    }

    /// The probability that the first score is at most `x`, given that the second is `y`.
    fn score_given(&self, x: f64, y: f64) -> f64 {
        let df = self.margin.df;
        self.given_one.cdf(self.core.residual(x, y) * ((df + 1.0) / (df + y * y)).sqrt())
    }

    fn scores(&self, u: f64, v: f64) -> (f64, f64) {
        (self.margin.quantile(u), self.margin.quantile(v))
    }
}

impl Model for Student {
    fn prepare(&self, u: f64, v: f64) -> Point {
        let ((x, y), twice_df) = (self.scores(u, v), 2.0 * self.margin.df);
        let margins = self.margin.log_density(x) + self.margin.log_density(y);
        [(x - y).powi(2) / twice_df, (x + y).powi(2) / twice_df, margins + TAU.ln()]
    }

    fn log_density(&self, &[across, along, margins]: &Point) -> f64 {
        let Gaussian { rho, log_scale } = self.core;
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

    fn slope_product(&self, u: f64, v: f64) -> f64 {
        let (x, y) = self.scores(u, v);
        self.score_given(x, y) * self.score_given(y, x)
    }

    fn tau(&self) -> f64 {
        self.core.tau()
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        let df = self.margin.df;
        self.core.draw_normal(stream, point);
        let scale = (df / ChiSquared::new(df).expect("df is positive").sample(stream)).sqrt();
        point.iter_mut().for_each(|x| *x = self.margin.cdf(*x * scale));
    }
}
