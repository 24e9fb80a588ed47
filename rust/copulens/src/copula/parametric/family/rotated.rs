//! Rotations of the families that are dependent in one tail only.

use super::model::{Model, Point};
use crate::Result;
use crate::copula::Tail;
use crate::error::require;
use crate::resample::Stream;

/// A rotation of the unit square, counterclockwise. For an exchangeable copula of `(U, V)`, it is
/// the same as reversing one variable or both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rotation {
    /// The copula itself.
    #[default]
    None,
    /// The copula of `(1 - U, V)`.
    By90,
    /// The survival copula, that of `(1 - U, 1 - V)`.
    By180,
    /// The copula of `(U, 1 - V)`.
    By270,
}

impl Rotation {
    /// By increasing angle.
    pub(crate) const ALL: [Self; 4] = [Self::None, Self::By90, Self::By180, Self::By270];

    /// The rotation by this angle.
    ///
    /// # Errors
    /// Unless it is 0, 90, 180 or 270.
    pub fn from_degrees(degrees: usize) -> Result<Self> {
        let is_valid = matches!(degrees, 0 | 90 | 180 | 270);
        require!(is_valid, "degrees", "must be 0, 90, 180 or 270, but is {degrees}");
        Ok(Self::ALL[degrees / 90])
    }

    /// Its angle.
    pub fn degrees(self) -> usize {
        90 * self as usize
    }

    /// Whether it makes positive dependence negative.
    pub(crate) fn changes_sign(self) -> bool {
        matches!(self, Self::By90 | Self::By270)
    }

    /// Whether it reverses the first variable, and the second.
    fn reversals(self) -> [bool; 2] {
        [matches!(self, Self::By90 | Self::By180), matches!(self, Self::By180 | Self::By270)]
    }
}

/// A probability with its complement, so that reversing a variable loses no digits.
#[derive(Clone, Copy)]
pub(super) struct Probability {
    pub below: f64,
    pub above: f64,
}

impl Probability {
    pub(super) fn new(u: f64, is_reversed: bool) -> Self {
        let plain = Self { below: u, above: 1.0 - u };
        if is_reversed { plain.flipped() } else { plain }
    }

    pub(super) fn of_log(log: f64) -> Self {
        Self { below: log.exp(), above: -log.exp_m1() }
    }

    pub(super) fn flipped(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    pub(super) fn ln(self) -> f64 {
        if self.below < 0.99 { self.below.ln() } else { (-self.above).ln_1p() }
    }
}

/// An exchangeable model that can give the mass of each quadrant without cancellation.
pub(super) trait OneTailed: Model {
    /// As [`Model::prepare`].
    fn point(&self, u: Probability, v: Probability) -> Point;

    /// The logarithms of `P(U ≤ u | V ≤ v)` and `P(U ≤ u | V = v)`, accurate where they near 0.
    fn log_share_and_conditional(&self, u: Probability, v: Probability) -> (f64, f64);

    /// The `u` at which `P(U ≤ u | V = v)` reaches `level`.
    fn quantile(&self, level: Probability, v: Probability) -> Probability;

    /// As [`Model::conditional_quantile`].
    fn plain_quantile(&self, level: f64, v: f64) -> f64 {
        self.quantile(Probability::new(level, false), Probability::new(v, false)).below
    }

    /// `P(U > u, V > v)`.
    fn survival(&self, u: Probability, v: Probability) -> f64;
}

pub(super) struct Rotated<M> {
    base: M,
    reversals: [bool; 2],
}

impl<M: OneTailed + 'static> Rotated<M> {
    pub(super) fn boxed(base: M, rotation: Rotation) -> Box<dyn Model> {
        match rotation {
            Rotation::None => Box::new(base),
            _ => Box::new(Self { base, reversals: rotation.reversals() }),
        }
    }
}

impl<M: OneTailed> Rotated<M> {
    /// The point as the base sees it.
    fn undo(&self, u: f64, v: f64) -> (Probability, Probability) {
        (Probability::new(u, self.reversals[0]), Probability::new(v, self.reversals[1]))
    }

    fn reverse(&self, point: &mut [f64]) {
        for (column, u) in point.iter_mut().enumerate() {
            if self.reversals[column.min(1)] {
                *u = 1.0 - *u;
            }
        }
    }

    fn quantile_given(&self, level: Probability, other: Probability, is_reversed: bool) -> f64 {
        let found = self.base.quantile(level, other);
        if is_reversed { found.above } else { found.below }
    }

    fn given(&self, own: Probability, other: Probability, is_reversed: bool) -> f64 {
        let log = self.base.log_share_and_conditional(own, other).1;
        if is_reversed { -log.exp_m1() } else { log.exp() }
    }
}

impl<M: OneTailed> Model for Rotated<M> {
    fn prepare(&self, u: f64, v: f64) -> Point {
        let (u, v) = self.undo(u, v);
        self.base.point(u, v)
    }

    fn log_density(&self, point: &Point) -> f64 {
        self.base.log_density(point)
    }

    fn log_likelihood(&self, points: &[Point]) -> f64 {
        self.base.log_likelihood(points)
    }

    fn interior_cdf(&self, u: f64, v: f64) -> f64 {
        let (u, v) = self.undo(u, v);
        let (reversed, kept) = match self.reversals {
            [true, true] => return self.base.survival(u, v),
            [true, false] => (u, v),
            [false, _] => (v, u),
        };
        -kept.below * self.base.log_share_and_conditional(reversed, kept).0.exp_m1()
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let (u, v) = self.undo(u, v);
        self.given(u, v, self.reversals[0])
    }

    fn conditional_on_first(&self, u: f64, v: f64) -> f64 {
        let (u, v) = self.undo(u, v);
        self.given(v, u, self.reversals[1])
    }

    fn conditional_quantile(&self, level: f64, v: f64) -> f64 {
        let (level, v) = self.undo(level, v);
        self.quantile_given(level, v, self.reversals[0])
    }

    fn conditional_quantile_on_first(&self, u: f64, level: f64) -> f64 {
        let (u, level) = self.undo(u, level);
        self.quantile_given(level, u, self.reversals[1])
    }

    fn tau(&self) -> f64 {
        if self.reversals == [true, true] { self.base.tau() } else { -self.base.tau() }
    }

    fn tail_copula(&self, tail: Tail, ratio: f64) -> f64 {
        if self.reversals == [true, true] {
            self.base.tail_copula(tail.opposite(), ratio)
        } else {
            0.0
        }
    }

    fn draw(&self, stream: &mut Stream, point: &mut [f64]) {
        self.base.draw(stream, point);
        self.reverse(point);
    }

    fn draw_unscaled(&self, stream: &mut Stream, point: &mut [f64]) {
        self.base.draw_unscaled(stream, point);
        self.reverse(point);
    }
}
