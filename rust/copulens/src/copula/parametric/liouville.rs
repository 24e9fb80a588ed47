//! Liouville copulas (McNeil and Nešlehová, 2010), which are asymmetric but not Khoudraji's.

use ndarray::Array2;
use statrs::function::{beta::beta_reg, gamma::ln_gamma};

use super::family::log_gamma_draw;
use super::points;
use crate::Result;
use crate::error::require;
use crate::numeric::log_sum;
use crate::numeric::quadrature::{crowded_at_ends, integrate};
use crate::numeric::roots::increasing_root;
use crate::ranks::map_in_order;

const SHAPES: std::ops::RangeInclusive<f64> = 0.05..=100.0;
const KNOTS: usize = 512;
/// Tails beyond a probability of about `exp(-TAIL)` are cut off.
const TAIL: f64 = 28.0;

/// The distribution of the radius.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Radial {
    /// A gamma variable.
    #[default]
    Gamma,
    /// The reciprocal of one.
    InverseGamma,
}

/// The survival copula of a radius times a Dirichlet vector.
///
/// ```
/// use copulens::copula::{Liouville, Radial};
///
/// let u = Liouville::new(&[1.0, 1.0 / 3.0], Radial::Gamma, 5.0)?.sample(2000, 0)?;
/// assert!((u.mean().unwrap() - 0.5).abs() < 0.02);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Liouville {
    radius: Radius,
    margins: Vec<Coordinate>,
}

/// The logarithm of the radius: `sign` times that of a gamma variable.
#[derive(Debug, Clone, Copy)]
struct Radius {
    shape: f64,
    sign: f64,
}

/// The survival function of one coordinate's logarithm, which has no closed form. Its knots are
/// even in the inverse hyperbolic sine, so they are dense near `centre` and reach far tails.
#[derive(Debug, Clone)]
struct Coordinate {
    shape: f64,
    centre: f64,
    scale: f64,
    reach: f64,
    survival: Vec<f64>,
}

impl Liouville {
    /// One Dirichlet shape per variable. Equal shapes give a symmetric copula.
    ///
    /// # Errors
    /// Unless there are at least two shapes, and all shapes are from 0.05 to 100.
    pub fn new(shapes: &[f64], radial: Radial, radial_shape: f64) -> Result<Self> {
        let are_valid = shapes.len() >= 2 && shapes.iter().all(|shape| SHAPES.contains(shape));
        require!(are_valid, "shapes", "must be two or more numbers from 0.05 to 100");
        require!(SHAPES.contains(&radial_shape), "radial_shape", "must be from 0.05 to 100");
        let sign = if radial == Radial::Gamma { 1.0 } else { -1.0 };
        let (radius, total) = (Radius { shape: radial_shape, sign }, shapes.iter().sum::<f64>());
        let margins =
            map_in_order(shapes.len(), |k| Coordinate::new(radius, shapes[k], total - shapes[k]));
        Ok(Self { radius, margins: margins? })
    }

    /// `rows` draws, with uniform margins.
    ///
    /// # Errors
    /// If they cannot fit in memory.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>> {
        points::sample((rows, self.margins.len()), seed, |stream, point| {
            for (cell, margin) in point.iter_mut().zip(&self.margins) {
                *cell = log_gamma_draw(margin.shape, stream);
            }
            let total = point.iter().copied().fold(f64::NEG_INFINITY, log_sum);
            let shift = self.radius.sign * log_gamma_draw(self.radius.shape, stream) - total;
            point
                .iter_mut()
                .zip(&self.margins)
                .for_each(|(cell, m)| *cell = m.survival(*cell + shift));
        })
    }
}

impl Radius {
    fn range(self) -> (f64, f64) {
        let fall = |t: f64| self.shape * (t.exp_m1() - t) - TAIL;
        let ends = [-increasing_root(0.0, 1e3, |t| fall(-t)), increasing_root(0.0, 7.0, fall)];
        let [a, b] = ends.map(|end| self.sign * (self.shape.ln() + end));
        (a.min(b), a.max(b))
    }
}

impl Coordinate {
    fn new(radius: Radius, shape: f64, others: f64) -> Result<Self> {
        let ((low, high), log_norm) = (radius.range(), ln_gamma(radius.shape));
        let centre = radius.sign * radius.shape.ln() + (shape / (shape + others)).ln();
        let scale = radius.shape.max(1.0).sqrt().recip();
        let reach = libm::asinh((high - centre).max(centre - low + TAIL / shape) / scale);
        let rule = crowded_at_ends(24);
        let survival = map_in_order(KNOTS, |knot| {
            let x =
                centre + scale * (reach * (2.0 * knot as f64 / (KNOTS - 1) as f64 - 1.0)).sinh();
            let above = |t: f64| {
                let own = radius.sign * t;
                let density = (radius.shape * own - own.exp() - log_norm).exp();
                density * (1.0 - beta_cdf(shape, others, x - t))
            };
            let from = x.clamp(low, high);
            let panels = ((high - from) / (3.0 * scale)).ceil();
            let edge = |panel: usize| from + (high - from) * panel as f64 / panels;
            Ok((0..panels as usize).map(|k| integrate(&rule, edge(k), edge(k + 1), above)).sum())
        })?;
        Ok(Self { shape, centre, scale, reach, survival })
    }

    /// The cubic through the four nearest knots.
    fn survival(&self, x: f64) -> f64 {
        let last = (KNOTS - 1) as f64;
        let position =
            (libm::asinh((x - self.centre) / self.scale) / self.reach + 1.0) * last / 2.0;
        let knot = (position as usize).clamp(1, KNOTS - 3);
        let (t, y) = (position.clamp(0.0, last) - knot as f64, &self.survival[knot - 1..]);
        (t - 2.0) * (t + 1.0) * (y[1] * (t - 1.0) - y[2] * t) / 2.0
            + t * (t - 1.0) * (y[3] * (t + 1.0) - y[0] * (t - 2.0)) / 6.0
    }
}

/// The beta distribution function at `exp(log_x)`, which for small shapes matters even where
/// that is within rounding of 0 or 1.
fn beta_cdf(a: f64, b: f64, log_x: f64) -> f64 {
    if log_x < -30.0 {
        beta_reg(a, b, (-30.0_f64).exp()) * (a * (log_x + 30.0)).exp()
    } else if log_x < -0.5 {
        beta_reg(a, b, log_x.exp())
    } else {
        1.0 - beta_reg(b, a, (-log_x.exp_m1()).max(0.0))
    }
}
