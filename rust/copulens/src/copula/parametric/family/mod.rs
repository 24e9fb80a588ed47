//! The parametric families: their ranges, and the formulas of each in a file of its own.

mod clayton;
mod elliptical;
mod frailty;
mod frank;
mod gumbel;
mod inversion;
mod joe;
mod model;
mod plackett;
mod rotated;

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::mem::discriminant;

use strum::VariantNames;

use crate::Result;
use crate::error::require;
use crate::numeric::roots::increasing_root;
pub(super) use frailty::log_gamma_draw;
use model::{Independence, Mirrored};
pub(crate) use model::{Model, Point};
pub(super) use model::{solve_for_second, tilted_tau};
use rotated::Rotated;
pub use rotated::Rotation;

/// A family of bivariate copulas with one parameter, or independence with none.
#[derive(Debug, Clone, Copy, Default, PartialEq, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Family {
    /// With a correlation strictly between -1 and 1.
    #[default]
    Gaussian,
    /// With a correlation strictly between -1 and 1.
    Student {
        /// The degrees of freedom, or `None` for a fit to estimate them.
        df: Option<f64>,
    },
    /// With theta over -1. It is independence at 0.
    Clayton,
    /// With theta at least 1, which is independence.
    Gumbel,
    /// With any theta. It is independence at 0.
    Frank,
    /// With theta at least 1, which is independence.
    Joe,
    /// With a positive theta, the odds ratio. It is independence at 1.
    Plackett,
    /// The one copula `u v`. Its parameter is 0, and stands for nothing.
    Independence,
    /// A rotation of another family, from [`Family::rotated`]. It has that family's parameter.
    #[strum(disabled)]
    Rotated(RotatedFamily),
}

/// What [`Family::Rotated`] holds. Read it with [`Family::unrotated`] and [`Family::rotation`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RotatedFamily {
    /// The position in [`Family::UNROTATED`], since a `Copy` type cannot hold itself.
    base: usize,
    df: Option<f64>,
    rotation: Rotation,
}

impl VariantNames for Family {
    const VARIANTS: &[&str] =
        &["gaussian", "student", "clayton", "gumbel", "frank", "joe", "plackett", "independence"];
}

impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = Self::VARIANTS[self.index()];
        match self.rotation().degrees() {
            0 => formatter.pad(name),
            degrees => formatter.pad(&format!("{degrees}-degree rotated {name}")),
        }
    }
}

/// Beyond this, formulas lose their digits, and tau is within 1e-3 of 1 in every family.
const LARGEST_THETA: f64 = 1e8;

impl Family {
    /// In the order of their names.
    pub(crate) const UNROTATED: [Self; 8] = [
        Self::Gaussian,
        Self::Student { df: None },
        Self::Clayton,
        Self::Gumbel,
        Self::Frank,
        Self::Joe,
        Self::Plackett,
        Self::Independence,
    ];

    /// This family, rotated further by `rotation`.
    ///
    /// ```
    /// use copulens::copula::{Copula, Family, Rotation, Tail};
    ///
    /// let survival = Copula::new(Family::Clayton.rotated(Rotation::By180), 1.0)?;
    /// assert_eq!(survival.tail_dependence(Tail::Upper, 0.0)?, 0.5);
    /// assert_eq!(survival.family().rotated(Rotation::By180), Family::Clayton);
    /// # Ok::<(), copulens::Error>(())
    /// ```
    #[must_use]
    pub fn rotated(self, rotation: Rotation) -> Self {
        match Rotation::ALL[(self.rotation().degrees() + rotation.degrees()) / 90 % 4] {
            Rotation::None => self.unrotated(),
            rotation => {
                Self::Rotated(RotatedFamily { base: self.index(), df: self.df(), rotation })
            }
        }
    }

    /// The family without its rotation.
    #[must_use]
    pub fn unrotated(self) -> Self {
        let Self::Rotated(RotatedFamily { base, df, .. }) = self else { return self };
        Self::UNROTATED[base].with_df(df)
    }

    /// Its rotation.
    pub fn rotation(self) -> Rotation {
        if let Self::Rotated(family) = self { family.rotation } else { Rotation::None }
    }

    /// The degrees of freedom of a Student family, rotated or not, if they are known.
    pub fn df(self) -> Option<f64> {
        if let Self::Student { df } = self.unrotated() { df } else { None }
    }

    fn index(self) -> usize {
        let own = discriminant(&self.unrotated());
        Self::UNROTATED
            .iter()
            .position(|family| discriminant(family) == own)
            .expect("all are listed")
    }

    /// A Student family with other degrees of freedom. Any other family stays as it is.
    pub(crate) fn with_df(self, df: Option<f64>) -> Self {
        match self {
            Self::Student { .. } => Self::Student { df },
            Self::Rotated(_) => self.unrotated().with_df(df).rotated(self.rotation()),
            _ => self,
        }
    }

    /// Whether a fit must estimate Student's degrees of freedom.
    pub(crate) fn lacks_df(self) -> bool {
        self.unrotated() == Self::Student { df: None }
    }

    /// Whether its rotations are new families. Those of a radially symmetric one are not.
    pub(crate) fn is_one_tailed(self) -> bool {
        matches!(self.unrotated(), Self::Clayton | Self::Gumbel | Self::Joe)
    }

    /// 1 if tau grows with the parameter, and -1 if it falls.
    pub(crate) fn direction(self) -> f64 {
        if self.rotation().changes_sign() { -1.0 } else { 1.0 }
    }

    /// Whether the family has taus of the sign of this one.
    pub(crate) fn has_sign_of(self, tau: f64) -> bool {
        match self.unrotated() {
            Self::Gumbel | Self::Joe => tau * self.direction() >= 0.0,
            Self::Independence => tau == 0.0,
            _ => true,
        }
    }

    /// What to say when [`Self::has_sign_of`] fails.
    pub(super) fn lacking_sign(self) -> String {
        if self.unrotated() == Self::Independence {
            return "the independence copula has no parameter; use another family".into();
        }
        let sign = if self.direction() > 0.0 { "negative" } else { "positive" };
        format!(
            "the {self} family has no {sign} dependence; rotate it by 90 degrees, reverse one \
             column, or use gaussian, student, frank or plackett"
        )
    }

    pub(crate) fn check(self) -> Result<()> {
        if let Some(df) = self.df() {
            require!((1.0..=1000.0).contains(&df), "df", "must be from 1 to 1,000, but is {df}");
        }
        Ok(())
    }

    pub(super) fn check_parameter(self, value: f64) -> Result<()> {
        let (is_above, least) = match self {
            Self::Gaussian | Self::Student { .. } => {
                require!(
                    value.abs() < 1.0,
                    "rho",
                    "must be strictly between -1 and 1, but is {value}"
                );
                return Ok(());
            }
            Self::Clayton => (value > -1.0, "over -1"),
            Self::Gumbel | Self::Joe => {
                (value >= 1.0, "at least 1 (it has no negative dependence)")
            }
            Self::Frank => (value >= -LARGEST_THETA, "at least -1e8"),
            Self::Plackett => (value >= 1.0 / LARGEST_THETA, "at least 1e-8"),
            Self::Independence => {
                require!(value == 0.0, "parameter", "of independence must be 0, but is {value}");
                return Ok(());
            }
            Self::Rotated(_) => return self.unrotated().check_parameter(value),
        };
        let is_valid = is_above && value <= LARGEST_THETA;
        require!(
            is_valid,
            "theta",
            "of a {self} copula must be {least} and at most 1e8, but is {value}"
        );
        Ok(())
    }

    /// The formulas at a valid parameter. Student's `df` must be known.
    pub(crate) fn model(self, parameter: f64) -> Box<dyn Model> {
        let (base, rotation) = (self.unrotated(), self.rotation());
        // A radially symmetric family holds its own rotations.
        let parameter = match base {
            _ if !rotation.changes_sign() || self.is_one_tailed() => parameter,
            Self::Plackett => 1.0 / parameter,
            _ => -parameter,
        };
        match base {
            Self::Gaussian => Box::new(elliptical::Gaussian::new(parameter)),
            Self::Student { df } => {
                Box::new(elliptical::Student::new(parameter, df.expect("callers settle df first")))
            }
            Self::Clayton | Self::Frank if parameter.abs() < 1e-100 => Box::new(Independence),
            Self::Gumbel | Self::Joe if parameter == 1.0 => Box::new(Independence),
            Self::Clayton => Rotated::boxed(clayton::Clayton::new(parameter), rotation),
            Self::Gumbel => Rotated::boxed(gumbel::Gumbel(parameter), rotation),
            Self::Joe => Rotated::boxed(joe::Joe(parameter), rotation),
            Self::Frank if parameter < 0.0 => Box::new(Mirrored(frank::Frank::new(-parameter))),
            Self::Frank => Box::new(frank::Frank::new(parameter)),
            Self::Plackett if parameter < 1.0 => {
                Box::new(Mirrored(plackett::Plackett(1.0 / parameter)))
            }
            Self::Plackett => Box::new(plackett::Plackett(parameter)),
            Self::Independence | Self::Rotated(_) => Box::new(Independence),
        }
    }

    /// The parameter at a *position*: a scale for searches, on which independence is 0 and the
    /// likelihood is close to a parabola of the same width everywhere.
    pub(crate) fn parameter_at(self, position: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Student { .. } => position.tanh(),
            Self::Clayton => position.exp_m1(),
            Self::Gumbel | Self::Joe => position.exp(),
            Self::Frank => 6.0 * position.sinh(),
            Self::Plackett => (2.5 * position).exp(),
            Self::Independence => 0.0,
            Self::Rotated(_) => self.unrotated().parameter_at(position),
        }
    }

    /// It takes `asinh` from libm, because that of std would need glibc 2.35.
    pub(crate) fn position_of(self, parameter: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Student { .. } => parameter.atanh(),
            Self::Clayton => parameter.ln_1p(),
            Self::Gumbel | Self::Joe => parameter.ln(),
            Self::Frank => libm::asinh(parameter / 6.0),
            Self::Plackett => parameter.ln() / 2.5,
            Self::Independence => 0.0,
            Self::Rotated(_) => self.unrotated().position_of(parameter),
        }
    }

    /// The positions that a fit searches.
    pub(super) fn search_range(self) -> (f64, f64) {
        match self.unrotated() {
            // Under theta -1/2 the density is unbounded, so the likelihood has no maximum.
            Self::Clayton => (0.5_f64.ln(), 5.3),
            Self::Gumbel => (0.0, 4.6),
            Self::Joe => (0.0, 5.3),
            Self::Plackett => (-4.4, 4.4),
            Self::Independence => (0.0, 0.0),
            _ => (-4.85, 4.85),
        }
    }

    /// For a tau that the family has, of at most 0.999 in size.
    pub(crate) fn parameter_of_tau(self, tau: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Student { .. } => (FRAC_PI_2 * tau).sin(),
            Self::Clayton => 2.0 * tau / (1.0 - tau),
            Self::Gumbel => 1.0 / (1.0 - tau),
            Self::Rotated(_) => self.unrotated().parameter_of_tau(self.direction() * tau),
            _ => {
                let excess =
                    |at: f64| self.model(self.parameter_at(at)).tau().atanh() - tau.abs().atanh();
                let far = if self == Self::Plackett { 7.0 } else { 8.0 };
                let position = if tau == 0.0 { 0.0 } else { increasing_root(0.0, far, excess) };
                self.parameter_at(position.copysign(tau))
            }
        }
    }
}
