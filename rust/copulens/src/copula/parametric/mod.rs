//! Parametric families, their fits, and the asymmetric models that are built on them.

mod cell;
mod copula;
mod family;
mod fit;
mod fit_data;
mod impute;
mod khoudraji;
mod khoudraji_fit;
mod liouville;
mod multivariate;
mod observations;
mod points;
mod rank_intervals;
mod select;
mod standard_errors;

pub use copula::Copula;
pub use family::{Family, RotatedFamily, Rotation};
pub(crate) use family::{Model, Point};
pub use fit_data::Sampling;
pub(crate) use fit_data::{FitData, Sensitivity, positive_weights};
pub(crate) use impute::impute_ties;
pub use khoudraji::Khoudraji;
pub use khoudraji_fit::KhoudrajiEstimate;
pub use liouville::{Liouville, Radial};
pub use multivariate::{EllipticalCopula, EllipticalFit, EllipticalFitOptions};
pub(crate) use observations::Observations;
pub(crate) use points::inside;
pub(crate) use rank_intervals::RankIntervals;
pub use select::{CopulaFit, CopulaSelectionOptions, Criterion, select_copula, select_copula_with};
