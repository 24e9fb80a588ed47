//! Khoudraji's (1995) asymmetric copulas.

use ndarray::{Array2, ArrayView2};
use rand::RngExt;

use super::Copula;
use super::family::{Family, Model, Point, solve_for_second, tilted_tau};
use super::points::{self, inside};
use crate::Result;
use crate::copula::Tail;
use crate::error::require;
use crate::numeric::log_sum;
use crate::numeric::roots::increasing_root;
use crate::resample::Stream;

/// `C(u, v) = u^β D(u^(1-β), v)` for a base copula `D`, which is usually symmetric.
///
/// ```
/// use copulens::copula::{Copula, Family, Khoudraji};
///
/// let model = Khoudraji::new(Copula::from_tau(Family::Gumbel, 0.75)?, 0.25)?;
/// let values = model.cdf(ndarray::array![[0.3, 0.6], [0.6, 0.3]].view())?;
/// assert!(values[0] > values[1] && model.tau() < 0.75);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Khoudraji {
    pub(super) base: Copula,
    pub(super) beta: f64,
}

impl Khoudraji {
    /// The base itself at `beta` 0. Larger values loosen the first variable from the second.
    ///
    /// # Errors
    /// Unless `beta` is at least 0 and under 1.
    pub fn new(base: Copula, beta: f64) -> Result<Self> {
        Self::check_beta(beta).map(|()| Self { base, beta })
    }

    pub(crate) fn check_beta(beta: f64) -> Result<()> {
        let is_valid = (0.0..1.0).contains(&beta);
        require!(is_valid, "beta", "must be at least 0 and under 1, but is {beta}");
        Ok(())
    }

    /// The model with this `beta` and this Kendall's tau, on a base of `family`.
    ///
    /// # Errors
    /// If no base with a tau of at most 0.98 in size gives it.
    pub fn from_tau(family: Family, beta: f64, tau: f64) -> Result<Self> {
        require!(!tau.is_nan(), "tau", "must be a number, but is NaN");
        let (model, is_capped) = Self::nearest_to_tau(family, beta, tau)?;
        require!(
            !is_capped,
            "tau",
            "is {tau}, but with beta {beta} a {family} base reaches only {:.3}",
            model.tau()
        );
        Ok(model)
    }

    /// The least and the greatest tau that a fit gives its base.
    pub(crate) fn base_taus(family: Family) -> (f64, f64) {
        [-0.98, 0.98].map(|tau| if family.has_sign_of(tau) { tau } else { 0.0 }).into()
    }

    /// The model whose tau is nearest, and whether that falls short because its base is at a limit.
    pub(crate) fn nearest_to_tau(family: Family, beta: f64, tau: f64) -> Result<(Self, bool)> {
        Self::check_beta(beta)?;
        let (least, greatest) = Self::base_taus(family);
        let end = |base_tau| {
            Copula::from_tau(family, base_tau).map(|base| family.position_of(base.parameter))
        };
        let at =
            |at: f64| Self { base: Copula { family, parameter: family.parameter_at(at) }, beta };
        let (one, other) = (end(least)?, end(greatest)?);
        let excess = |position| family.direction() * (at(position).tau() - tau);
        let model = at(increasing_root(one.min(other), one.max(other), excess));
        Ok((model, (model.tau() - tau).abs() > 1e-7))
    }

    /// The copula `D`.
    pub fn base(&self) -> Copula {
        self.base
    }

    /// The asymmetry.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// Its Kendall's tau, by quadrature.
    pub fn tau(&self) -> f64 {
        self.model().tau()
    }

    /// As [`Copula::tail_dependence`].
    ///
    /// # Errors
    /// Unless `q` is from 0 to 0.5.
    pub fn tail_dependence(&self, tail: Tail, q: f64) -> Result<f64> {
        points::tail_dependence(&*self.model(), tail, q)
    }

    /// The distribution function at each row of `u`.
    ///
    /// # Errors
    /// As for [`Copula::cdf`].
    pub fn cdf(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let model = self.model();
        points::evaluate(u, false, |u, v| model.cdf(u, v))
    }

    /// The logarithm of the density at each row of `u`.
    ///
    /// # Errors
    /// As for [`Copula::log_density`].
    pub fn log_density(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let model = self.model();
        points::evaluate(u, true, |u, v| model.log_density(&model.prepare(u, v)))
    }

    /// As [`Copula::conditional_cdf`].
    ///
    /// # Errors
    /// As for [`Copula::conditional_cdf`].
    pub fn conditional_cdf(&self, u: ArrayView2<f64>, given: usize) -> Result<Vec<f64>> {
        points::conditional_cdf(&*self.model(), u, given)
    }

    /// As [`Copula::conditional_ppf`].
    ///
    /// # Errors
    /// As for [`Copula::conditional_cdf`].
    pub fn conditional_ppf(&self, u: ArrayView2<f64>, given: usize) -> Result<Vec<f64>> {
        points::conditional_ppf(&*self.model(), u, given)
    }

    /// `rows` pairs.
    ///
    /// # Errors
    /// If they cannot fit in memory.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<Array2<f64>> {
        let model = self.model();
        points::sample((rows, 2), seed, |stream, point| model.draw(stream, point))
    }

    pub(crate) fn model(&self) -> Box<dyn Model> {
        let base = self.base.model();
        if self.beta == 0.0 { base } else { Box::new(Tilted { base, beta: self.beta }) }
    }
}

impl From<Copula> for Khoudraji {
    /// The same copula, with beta 0.
    fn from(base: Copula) -> Self {
        Self { base, beta: 0.0 }
    }
}

/// The formulas at a positive beta.
struct Tilted {
    base: Box<dyn Model>,
    beta: f64,
}

impl Tilted {
    /// The base's first argument.
    fn root(&self, u: f64) -> f64 {
        inside(u.powf(1.0 - self.beta))
    }
}

impl Model for Tilted {
    fn prepare(&self, u: f64, v: f64) -> Point {
        [u, v, 0.0]
    }

    fn log_density(&self, &[u, v, _]: &Point) -> f64 {
        let (base, beta, root) = (&self.base, self.beta, self.root(u));
        let joint = (1.0 - beta).ln() + base.log_density(&base.prepare(root, v));
        let apart = (beta * base.conditional(root, v) / root).ln();
        let (low, high) = (joint.min(apart), joint.max(apart));
        if high.is_finite() { log_sum(low, high) } else { high }
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        let root = self.root(u);
        u / root * self.base.cdf(root, v)
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let root = self.root(u);
        u / root * self.base.conditional(root, v)
    }

    fn conditional_on_first(&self, u: f64, v: f64) -> f64 {
        let root = self.root(u);
        self.beta * self.base.cdf(root, v) / root
            + (1.0 - self.beta) * self.base.conditional_on_first(root, v)
    }

    fn conditional_quantile_on_first(&self, u: f64, level: f64) -> f64 {
        solve_for_second(self, u, level)
    }

    fn tau(&self) -> f64 {
        tilted_tau(&*self.base, self.beta, self.base.cdf(0.5, 0.5) < 0.25)
    }

    fn tail_copula(&self, tail: Tail, ratio: f64) -> f64 {
        // The factor `u^β` leaves no dependence in the lower tail.
        if tail == Tail::Upper {
            self.base.tail_copula(tail, (1.0 - self.beta) * ratio)
        } else {
            0.0
        }
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.base.draw(stream, point);
        let apart = stream.random::<f64>().powf(1.0 / self.beta);
        point[0] = point[0].powf(1.0 / (1.0 - self.beta)).max(apart);
    }
}
