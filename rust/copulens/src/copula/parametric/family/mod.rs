//! The parametric families: their ranges, and the formulas of each in a file of its own.

mod clayton;
mod elliptical;
mod frailty;
mod frank;
mod gumbel;
mod joe;
mod model;
mod plackett;

use std::f64::consts::FRAC_PI_2;

use crate::Result;
use crate::error::require;
use crate::numeric::roots::increasing_root;
pub(super) use frailty::{log_gamma_draw, log_sum};
pub(super) use model::tilted_tau;
use model::{Independence, Mirrored};
pub(crate) use model::{Model, Point};

/// A family of symmetric copulas with one parameter.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, strum::EnumString, strum::VariantNames, strum::Display,
)]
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
}

/// Beyond this, formulas lose their digits, and tau is within 1e-3 of 1 in every family.
const LARGEST_THETA: f64 = 1e8;

impl Family {
    pub(crate) fn has_negative_dependence(self) -> bool {
        !matches!(self, Self::Gumbel | Self::Joe)
    }

    pub(super) fn only_positive(self) -> String {
        format!(
            "the {self} family has no negative dependence; reverse one column, or use gaussian, \
             student, frank or plackett"
        )
    }

    pub(crate) fn check(self) -> Result<()> {
        if let Self::Student { df: Some(df) } = self {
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
        match self {
            Self::Gaussian => Box::new(elliptical::Gaussian::new(parameter)),
            Self::Student { df } => {
                Box::new(elliptical::Student::new(parameter, df.expect("callers settle df first")))
            }
            Self::Clayton | Self::Frank if parameter.abs() < 1e-100 => Box::new(Independence),
            Self::Gumbel | Self::Joe if parameter == 1.0 => Box::new(Independence),
            Self::Clayton => Box::new(clayton::Clayton::new(parameter)),
            Self::Gumbel => Box::new(gumbel::Gumbel(parameter)),
            Self::Joe => Box::new(joe::Joe(parameter)),
            Self::Frank if parameter < 0.0 => Box::new(Mirrored(frank::Frank::new(-parameter))),
            Self::Frank => Box::new(frank::Frank::new(parameter)),
            Self::Plackett if parameter < 1.0 => {
                Box::new(Mirrored(plackett::Plackett(1.0 / parameter)))
            }
            Self::Plackett => Box::new(plackett::Plackett(parameter)),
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
        }
    }

    pub(crate) fn position_of(self, parameter: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Student { .. } => parameter.atanh(),
            Self::Clayton => parameter.ln_1p(),
            Self::Gumbel | Self::Joe => parameter.ln(),
            Self::Frank => (parameter / 6.0).asinh(),
            Self::Plackett => parameter.ln() / 2.5,
        }
    }

    /// The positions that a fit searches.
    pub(super) fn search_range(self) -> (f64, f64) {
        match self {
            // Under theta -1/2 the density is unbounded, so the likelihood has no maximum.
            Self::Clayton => (0.5_f64.ln(), 5.3),
            Self::Gumbel => (0.0, 4.6),
            Self::Joe => (0.0, 5.3),
            Self::Plackett => (-4.4, 4.4),
            _ => (-4.85, 4.85),
        }
    }

    /// For a tau that the family has, of at most 0.999 in size.
    pub(crate) fn parameter_of_tau(self, tau: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Student { .. } => (FRAC_PI_2 * tau).sin(),
            Self::Clayton => 2.0 * tau / (1.0 - tau),
            Self::Gumbel => 1.0 / (1.0 - tau),
            _ => {
                let gap =
                    |at: f64| self.model(self.parameter_at(at)).tau().atanh() - tau.abs().atanh();
                let far = if self == Self::Plackett { 7.0 } else { 8.0 };
                let position = if tau == 0.0 { 0.0 } else { increasing_root(0.0, far, gap) };
                self.parameter_at(position.copysign(tau))
            }
        }
    }
}
