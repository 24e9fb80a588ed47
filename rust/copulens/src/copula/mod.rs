//! Copulas: parametric families and their fits, and asymmetric models.

mod family;
mod fit;
mod khoudraji;
mod liouville;
mod parametric;
mod points;

pub use family::Family;
pub(crate) use family::Point;
pub use khoudraji::Khoudraji;
pub use liouville::{Liouville, Radial};
pub use parametric::Copula;
